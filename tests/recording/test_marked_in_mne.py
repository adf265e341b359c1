"""Projectors and bad channels count as they do in MNE, and its objects go into the readers."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skp300 import Layout, SignalWarning, SpellerData, read_flashes, read_speller
from tests.file_writers import UNFILTERED, USUAL, as_raw, session

LAYOUT = Layout.matrix(USUAL)
S = session("CAT")
LABELS = np.where(S.flags, "target", "standard")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def by_mne(raw, **options):
    return mne.Epochs(raw, tmin=0, tmax=0.79, baseline=None, preload=True, verbose=0, **options)


@pytest.mark.parametrize("bads", [[], ["Fz"]])
@pytest.mark.parametrize("kind", ["average", "artifact"])
def test_projectors(tmp_path, kind, bads):
    raw = as_raw(S)
    raw.info["bads"] = bads
    if kind == "average":
        raw.set_eeg_reference(projection=True, verbose="error")
    else:
        raw.add_proj(mne.compute_proj_raw(raw, n_eeg=1, verbose="error"))
    raw.save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    for source in (raw, tmp_path / "a_raw.fif"):
        X = read_speller(source, layout=LAYOUT, **UNFILTERED).flashes()[0]
        assert_allclose(X, by_mne(raw).get_data(), atol=1e-9)
    assert_array_equal(raw.get_data(), S.signal * 1e-6)
    assert not raw.info["projs"][0]["active"]


def test_a_bad_channel_rejects_nothing_and_an_unmarked_one_is_named(tmp_path):
    raw = as_raw(S).apply_function(lambda x: 3 * x, picks="Cz")
    with pytest.raises(ValueError, match="exceeded by Cz in 72[.]"):
        SpellerData.from_raw(raw, LAYOUT, reject=2e-3, **UNFILTERED)
    with pytest.warns(SignalWarning, match="exceeded by Cz in"):
        SpellerData.from_raw(raw, LAYOUT, reject=5.25e-3, **UNFILTERED)
    raw.info["bads"] = ["Cz"]
    expected = by_mne(raw, reject={"eeg": 1.79e-3}).selection
    assert 0 < len(expected) < 72
    SpellerData.from_raw(raw, LAYOUT, **UNFILTERED).to_npz(tmp_path / "a.npz")
    for source in (raw, by_mne(raw), tmp_path / "a.npz"):
        options = {"layout": LAYOUT, "reject": 1.79e-3, **UNFILTERED}
        assert_array_equal(read_speller(source, **options).codes, S.codes[expected])
        assert len(read_flashes(source, **options)[0]) == len(expected)


def test_read_flashes_takes_raws_and_epochs():
    raw, other = as_raw(S, LABELS), as_raw(session("CAT", seed=1), LABELS)
    lazy = mne.Epochs(raw, tmin=0, tmax=0.79, baseline=None, verbose="error")
    for source in (raw, by_mne(raw), lazy):
        epochs, y = read_flashes(source, **UNFILTERED)
        assert_array_equal(y, S.flags)
        assert_allclose(epochs.get_data(), by_mne(raw).get_data(), atol=1e-9)
    assert not lazy.preload
    assert read_flashes([raw, other])[0].metadata["run"].tolist() == [0] * 72 + [1] * 72
    with pytest.raises(ValueError, match="Raw 2.*channels differ"):
        read_flashes([raw, other.drop_channels("Fz")])
    with pytest.raises(ValueError, match="only paths, only mne.io.Raw"):
        read_flashes([raw, "a.fif"])


def test_a_mark_counts_in_its_own_run_under_any_spelling():
    noisy, marked = (as_raw(session("CAT", seed=i), LABELS) for i in (1, 2))
    noisy.apply_function(lambda x: x * np.where(np.arange(len(x)) < 400, 3, 1), picks="Cz")
    marked.apply_function(lambda x: 3 * x, picks="Cz").info["bads"] = ["Cz"]
    marked.rename_channels({"Cz": "EEG CZ-Ref"})
    epochs = read_flashes([noisy, marked], reject=2e-3, **UNFILTERED)[0]
    assert len(epochs) == len(by_mne(noisy, reject={"eeg": 2e-3})) + 72 < 144
    assert epochs.info["bads"] == ["Cz"]


def test_a_projector_does_not_spread_the_nan_of_a_bad_channel():
    raw = as_raw(S).apply_function(lambda x: np.nan * x, picks="Cz")
    raw.info["bads"] = ["Cz"]
    raw.set_eeg_reference(projection=True, verbose="error")
    X = read_flashes(raw, picks=["Fz", "Pz"])[0].get_data()
    assert_allclose(X[:, 0], -X[:, 1], atol=1e-12)


def test_side_files_in_a_folder_are_skipped(tmp_path):
    as_raw(S, LABELS).save(tmp_path / "a_raw.fif", verbose="error")
    mne.write_events(tmp_path / "a-eve.fif", np.array([[1, 0, 1]]))
    assert_array_equal(read_flashes(tmp_path)[1], S.flags)
    with pytest.raises(ValueError, match="holds no signal"):
        read_flashes(tmp_path / "a-eve.fif")
