"""Files are whole or not there."""

import os
import signal
import subprocess
import sys

import pytest

from skp300._atomic_write import atomic_path

posix = pytest.mark.skipif(os.name != "posix", reason="permissions, pipes and signals of POSIX")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "a"
    path.write_text("old", encoding="utf-8")
    mode = path.stat().st_mode
    with pytest.raises(KeyError), atomic_path(path) as temporary:
        temporary.write_text("half", encoding="utf-8")
        raise KeyError
    assert (os.listdir(tmp_path), path.read_text(encoding="utf-8")) == (["a"], "old")
    with atomic_path(path) as temporary:
        temporary.write_text("new", encoding="utf-8")
    assert (path.read_text(encoding="utf-8"), path.stat().st_mode) == ("new", mode)
    for wrong in (tmp_path, tmp_path / "missing" / "a"):
        with pytest.raises(ValueError, match="folder"), atomic_path(wrong):
            pass


def write(path, text):
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_permissions_and_links_are_kept(tmp_path, mode):
    write(path := tmp_path / "a", "old")
    path.chmod(mode)
    (link := tmp_path / "link").symlink_to("a")
    write(link, "new")
    assert (link.is_symlink(), path.read_text(encoding="utf-8"), path.stat().st_mode & 0o777) == (
        True,
        "new",
        mode,
    )


@posix
def test_a_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    reader = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    write(path, "through")
    assert (os.read(reader, 99), path.is_fifo()) == (b"through", True)
    os.close(reader)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_is_reported_with_the_name():
    with pytest.raises(OSError, match="No space left.*/dev/full"):
        write("/dev/full", "text")


@posix
def test_sigterm_leaves_nothing_behind(tmp_path):
    code = """if True:
        import signal
        from skp300._atomic_write import atomic_path
        with atomic_path("a"):
            signal.raise_signal(signal.SIGTERM)
    """
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == -signal.SIGTERM
    assert not os.listdir(tmp_path)
