"""A file that cannot be loaded is refused for its true cause."""

import re
import warnings
import zipfile

import pytest
from sklearn.exceptions import InconsistentVersionWarning
from sklearn.preprocessing import StandardScaler

import skp300


def test_load_expands_the_home_folder_as_save_does(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    skp300.save(skp300.ChannelScaler(clip=3), "~/m.skp300")
    assert skp300.load("~/m.skp300").clip == 3
    with pytest.raises(ValueError, match="is a folder"):
        skp300.load("~")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (rb'"protocol":\d+', b'"protocol":99', "newer skops.*Upgrade skops"),
        (rb'"ChannelScaler"', b'"FutureScaler"', "FutureScaler.*Upgrade skp300"),
    ],
)
def test_a_file_from_later_software_asks_for_an_upgrade(tmp_path, old, new, cause):
    skp300.save(skp300.ChannelScaler(), tmp_path / "m")
    with zipfile.ZipFile(tmp_path / "m") as source, zipfile.ZipFile(tmp_path / "n", "w") as out:
        for name in source.namelist():
            out.writestr(name, re.sub(old, new, source.read(name)))
    with pytest.raises(ValueError, match=cause):
        skp300.load(tmp_path / "n")


def test_a_model_of_another_scikit_learn_warns_and_is_not_called_damaged(tmp_path, monkeypatch):
    skp300.save(StandardScaler(with_mean=False), tmp_path / "m")
    monkeypatch.setattr("sklearn.base.__version__", "9.9")
    with pytest.warns(InconsistentVersionWarning):
        assert not skp300.load(tmp_path / "m").with_mean
    with warnings.catch_warnings(action="error"), pytest.raises(InconsistentVersionWarning):
        skp300.load(tmp_path / "m")
