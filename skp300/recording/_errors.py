"""How the readers refuse a file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_NEEDS_PACKAGE = re.compile(r"could not be imported|pip install|module .{1,60} is needed")  # MNE's
_STAND_IN = re.compile(rb"version https://git-lfs|[./\w]*annex/objects/")

OTHER_FORMATS = (
    'For other data, follow "Read a continuous signal with separate markers" or "Use ready epochs" '
    "in the manual (docs/data.md)."
)


class NoCodesError(ValueError):
    """The file does not say what each flash lit, so it serves for detection only."""


class MissingFileError(FileNotFoundError, ValueError):
    """There is no such file. Callers may catch it as either of its bases."""


@contextmanager
def errors_prefixed_with(source: object) -> Iterator[None]:
    """Put the name of a file before any ValueError that the block raises."""
    try:
        yield
    except ValueError as error:
        if str(error).startswith(f"{source}: "):
            raise
        kind = type(error) if isinstance(error, NoCodesError | MissingFileError) else ValueError
        raise kind(f"{source}: {error}") from error.__cause__


@contextmanager
def failures_as_damage(kind: str) -> Iterator[None]:
    """Turn whatever another library raises on a file into a ValueError that names the cause."""
    try:
        yield
    except Exception as error:
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        if isinstance(error, ImportError) or _NEEDS_PACKAGE.search(cause):
            cure = "That needs a package which is missing; install it with pip."
        elif isinstance(error, FileNotFoundError):
            cure = "A file that belongs to it is missing; put that beside it, under that name."
        elif isinstance(error, PermissionError):
            cure = "Get permission to read it, or close the program that holds it."
        elif isinstance(error, MemoryError):
            cure = "It is too large for the available memory; if it is not damaged, split it."
        else:
            cure = "It is cut short, damaged or of another format; copy or export it again."
        raise ValueError(f"It cannot be read as {kind} ({cause}). {cure}") from error


def check_file(path: Path) -> None:
    """Refuse a path that is missing, an empty file, or a pointer to a file."""
    if not path.exists():
        raise MissingFileError("No such file or folder. Check the path.")
    if path.is_file() and not path.stat().st_size:
        raise ValueError("The file is empty. Copy or export the recording again.")
    if path.is_file() and path.stat().st_size < 1024 and _STAND_IN.match(path.read_bytes()):
        raise ValueError(
            "It only points to a recording that is not downloaded yet. Fetch that with git lfs "
            "pull or datalad get."
        )
