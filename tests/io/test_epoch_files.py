import json
import os

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skp300 import GuessWarning, Layout, SpellerData, read_flashes, read_speller, simulate_speller
from skp300.io import describe_file
from tests.file_writers import count_refusals

LAYOUT = Layout.matrix([["yes", "no", "<-"], ["ñ", " ", "A"]], first="rows")


@pytest.fixture(scope="module")
def data():
    settings = {"layout": LAYOUT, "n_repetitions": 2, "sfreq": 50, "tmin": -0.1, "l_freq": 1}
    parts = [simulate_speller(text, random_state=0, **settings) for text in (["no", " "], "ñA")]
    return parts[0] + parts[1]


@pytest.fixture
def bare(tmp_path, data):
    arrays = {"epochs": data.flashes()[0], "codes": data.codes, "selections": data.selections}
    np.savez_compressed(tmp_path / "bare.npz", **arrays)
    return tmp_path / "bare.npz"


def assert_same(a, b):
    for mine, theirs in zip(a.flashes(), b.flashes(), strict=True):
        assert_array_equal(mine, theirs)
    for name in ("codes", "targets", "runs", "flash_interval", "pause"):
        assert_array_equal(getattr(a, name), getattr(b, name))
    assert (a._info, repr(a.layout), a.layout.symbols) == (
        b._info,
        repr(b.layout),
        b.layout.symbols,
    )


def test_npz_round_trip_at_exactly_that_path(tmp_path, data):
    data[[3, 0]].to_npz(tmp_path / "session")
    assert os.listdir(tmp_path) == ["session"]
    assert_same(SpellerData.from_npz(tmp_path / "session"), data[[3, 0]])
    assert_same(read_speller(tmp_path / "session"), data[[3, 0]])
    with np.load(tmp_path / "session", allow_pickle=False) as archive:
        assert dict(archive)["targets"].tolist() == ["A", "no"]


@pytest.mark.filterwarnings("ignore::skp300.LeakageWarning")  # one signal stands for each run
def test_a_bare_archive_needs_a_layout(bare, data):
    with pytest.raises(ValueError, match="bare.npz.*layout="):
        read_speller(bare)
    read = read_speller([bare, bare], layout=LAYOUT, sfreq=50, targets=["no ñA", "no ñA"])
    assert (len(read), read.sfreq, read.tmin, read._info.filter) == (8, 50, None, None)
    assert_array_equal(read[4:].flashes()[1], data.flashes()[1])
    assert json.loads(json.dumps(describe_file(bare)))["n_selections"] == 4


@pytest.mark.parametrize("wish", [{"causal": True}, {"l_freq": 2}, {"tmax": 1.5}, {"tmin": -0.2}])
def test_a_request_that_cut_epochs_cannot_honour_is_refused(tmp_path, bare, data, wish):
    data.to_npz(tmp_path / "full.npz")
    for path in (bare, tmp_path / "full.npz"):
        with pytest.raises(ValueError, match=f"{path.name}.*already cut"):
            read_speller(path, layout=LAYOUT, sfreq=50, **wish)


def test_requests_that_the_archive_meets(tmp_path, data):
    path = tmp_path / "a.npz"
    data.to_npz(path)
    assert_same(read_speller(path, tmin=-0.1, l_freq=1, sfreq=50, layout=LAYOUT), data)
    assert_array_equal(read_speller(path, tmax=0.4).flashes()[0], data.flashes()[0][:, :, 5:25])
    assert_array_equal(read_flashes(path)[1], data.flashes()[1])
    for wrong in ({"sfreq": 60}, {"layout": Layout.single("ABCDE")}):
        with pytest.raises(ValueError, match="a.npz.*contradicts"):
            read_speller(path, **wrong)


def test_pickles_are_refused(tmp_path):
    np.savez(tmp_path / "a.npz", epochs=np.array([{}]), codes=[1], selections=[0])
    with pytest.raises(ValueError, match="a.npz.*pickled"):
        SpellerData.from_npz(tmp_path / "a.npz", layout=LAYOUT)


def test_damaged_archives_raise_only_value_errors(tmp_path, data):
    data[:1].to_npz(tmp_path / "a.npz")
    assert count_refusals(tmp_path / "a.npz", read_speller, within=10**6, n=150) > 100


def test_epochs_round_trip_through_a_file(tmp_path, data):
    epochs = data.to_epochs()
    assert list(epochs.metadata) == ["code", "selection", "run", "target", "is_target"]
    assert_array_equal(epochs["target"].get_data(), data.flashes()[0][data.flashes()[1] == 1])
    assert_same(SpellerData.from_epochs(epochs, LAYOUT), data)
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    lazy = mne.read_epochs(tmp_path / "a-epo.fif", preload=False, verbose="error")
    for read in (SpellerData.from_epochs(lazy, LAYOUT), read_speller(tmp_path, layout=LAYOUT)):
        assert_same(read, data)
    assert describe_file(tmp_path / "a-epo.fif")["targets"] == ["no", " ", "ñ", "A"]


def test_epochs_after_rejection(data):
    dropped = [0, *range(10, 20), 33]
    read = SpellerData.from_epochs(data.to_epochs().drop(dropped, verbose="error"), LAYOUT)
    assert read.targets.tolist() == ["no", "ñ", "A"]
    assert read.runs.tolist() == [0, 1, 1]
    assert_array_equal(read.flashes()[0], np.delete(data.flashes()[0], dropped, axis=0))


def test_what_is_unknown_stays_unknown_through_epochs(bare):
    data = read_speller(bare, layout=LAYOUT, sfreq=50)
    assert_same(SpellerData.from_epochs(data.to_epochs(), LAYOUT), data)
    with pytest.raises(ValueError, match="sfreq="):
        read_speller(bare, layout=LAYOUT).to_epochs()


def test_a_window_that_equals_the_default_crops_only_when_it_is_passed():
    data = simulate_speller("AB", n_repetitions=2, sfreq=50, tmin=-0.2, tmax=1.0, random_state=0)
    epochs = data.to_epochs()
    assert read_speller(epochs).flashes()[0].shape[2] == 60
    cropped = read_speller(epochs, tmin=0, tmax=0.8).flashes()[0]
    assert_array_equal(cropped, data.flashes()[0][:, :, 10:50])


@pytest.mark.parametrize("wish", [{"l_freq": 0.5}, {"h_freq": 20}, {"tmax": 0.8}])
def test_a_default_that_is_passed_and_cannot_be_honoured_warns(bare, data, wish):
    with pytest.warns(GuessWarning, match="already cut"):
        read = read_speller(bare, layout=LAYOUT, sfreq=50, **wish)
    assert_array_equal(read.flashes()[0], data.flashes()[0])
