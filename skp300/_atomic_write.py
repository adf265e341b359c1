"""Writing a file so that it is either whole or not there."""

from __future__ import annotations

import errno
import os
import shutil
import signal
import stat
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield an empty temporary file that replaces `path` if the block succeeds.

    A link is followed, and the permissions of an old file are kept. A pipe or a device is given
    the content once that is whole. The temporary file has the same suffix, so writers that append
    a missing suffix only do so where `path` lacks it too: hand those an open file.
    """
    path = Path(path).expanduser()
    with _temporary_for(path) as temporary:
        yield temporary
        if _is_stream(path):
            with temporary.open("rb") as content, path.open("ab") as stream:
                shutil.copyfileobj(content, stream)
        else:
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            _copy_permissions(path, temporary)
            temporary.replace(os.path.realpath(path))


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise what `atomic_path` would for this path, and write nothing."""
    with _temporary_for(Path(path).expanduser()) as temporary:
        temporary.write_bytes(b"0")


@contextmanager
def removed_afterwards(path: Path) -> Iterator[None]:
    """Remove a temporary file or folder after the block, and also if SIGTERM ends the process."""

    def remove() -> None:
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)

    def terminate(*_: object) -> None:
        remove()
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)

    # A program that handles the signal itself leaves the block in the usual way.
    unhandled = signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    if catch := unhandled and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        with suppress(OSError):
            remove()
        if catch:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def hidden_name(folder: Path, suffix: str = "") -> Path:
    """Return a new name for something temporary in this folder."""
    return folder / f".skp300-{uuid.uuid4().hex}{suffix[:16]}"


@contextmanager
def _temporary_for(path: Path) -> Iterator[Path]:
    """Make the temporary file, and name `path` in any error that writing it raises."""
    if path.is_dir():
        raise ValueError(f"{path} is a folder. Give the name of the file to write.")
    folder = Path(
        tempfile.gettempdir() if _is_stream(path) else Path(os.path.realpath(path)).parent
    )
    if not folder.is_dir():
        raise ValueError(f"Cannot write {path}: there is no folder {folder}. Create it first.")
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    temporary = hidden_name(folder, path.suffix)
    with removed_afterwards(temporary):
        try:
            # A new file follows the umask. One that replaces another is private until it is whole.
            temporary.touch(0o600 if path.exists() else 0o666, exist_ok=False)
            yield temporary
        except OSError as error:
            if error.errno is None or str(error.filename or temporary) != str(temporary):
                raise
            raise OSError(error.errno, error.strerror, str(path)) from None


def _is_stream(path: Path) -> bool:
    """Tell a pipe, a device or an open descriptor such as ``/dev/stdout`` from a file."""
    descriptor = path.as_posix().startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/"))
    return path.exists() and (descriptor or not path.is_file())


def _copy_permissions(old: Path, new: Path) -> None:
    if not old.exists():
        return
    status = old.stat()
    if hasattr(os, "chown"):
        for owner in (-1, status.st_uid):  # the group may be changed where the owner may not
            with suppress(OSError):
                os.chown(new, owner, status.st_gid)
    with suppress(OSError):  # some file systems have no permissions
        new.chmod(stat.S_IMODE(status.st_mode))
