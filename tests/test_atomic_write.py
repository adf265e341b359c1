"""Files are whole or not there."""

import os

import pytest

from skp300._atomic_write import atomic_path


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "a"
    path.write_text("old")
    mode = path.stat().st_mode
    with pytest.raises(KeyError), atomic_path(path) as temporary:
        temporary.write_text("half")
        raise KeyError
    assert (os.listdir(tmp_path), path.read_text()) == (["a"], "old")
    with atomic_path(path) as temporary:
        temporary.write_text("new")
    assert (path.read_text(), path.stat().st_mode) == ("new", mode)
    for wrong in (tmp_path, tmp_path / "missing" / "a"):
        with pytest.raises(ValueError, match="folder"), atomic_path(wrong):
            pass
