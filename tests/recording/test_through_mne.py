"""What survives the way through MNE and through files: layout, groups, rests, unit and sensors."""

from contextlib import nullcontext
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import skp300
from skp300 import Layout, SpellerData, read_flashes, read_raw_bci2000, read_speller
from skp300.io import describe_file
from skp300.recording.events import annotate_session
from tests.file_writers import (
    UNFILTERED,
    USUAL,
    as_raw,
    lit_by_code,
    session,
    speller_parameters,
    windows,
    write_dat,
)

LAYOUT = Layout.matrix([["yes", "a/b", "1"], ["ñ", " ", ":"]], "rows")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def quiet_mne():
    with mne.use_log_level("error"):
        yield


def live_session(targets, lengths=(30, 2, 25, 3)):
    """A Raw with free groups and selections of any length, which ends just after its last epoch."""
    rng = np.random.default_rng(0)
    selections = np.repeat(range(len(lengths)), lengths)
    onsets = 5 + 15 * np.arange(len(selections))
    groups = [tuple(s for s in LAYOUT.symbols if rng.random() < 0.4) for _ in onsets]
    signal = rng.normal(0, 1e-5, (2, onsets[-1] + 80))
    raw = mne.io.RawArray(signal, mne.create_info(["Cz", "Pz"], 100, "eeg"), first_samp=77)
    annotate_session(raw, LAYOUT, onsets, groups, selections, targets)
    return raw, groups, selections, windows(signal, onsets, 80)


@pytest.mark.parametrize("targets", [None, ["a/b", "", "1", " "], ["", "", "", ""], list("1111")])
def test_free_groups_and_rests_survive_every_way(tmp_path, targets):
    raw, groups, selections, X = live_session(targets)
    raw.save(tmp_path / "a_raw.fif")
    data = read_speller(tmp_path / "a_raw.fif", **UNFILTERED)
    data.to_npz(tmp_path / "a.npz")
    data.to_epochs().save(tmp_path / "a-epo.fif")
    epochs = mne.Epochs(raw, tmin=0, tmax=0.79, baseline=None)
    for read in (
        data,
        read_speller(tmp_path / "a.npz"),
        read_speller(tmp_path / "a-epo.fif"),
        SpellerData.from_epochs(read_flashes(tmp_path / "a_raw.fif", **UNFILTERED)[0]),
        SpellerData.from_epochs(epochs),
    ):
        assert (read.layout, read.layout.grid) == (LAYOUT, LAYOUT.grid)
        assert read.codes.tolist() == groups
        assert (None if read.targets is None else read.targets.tolist()) == targets
        assert_array_equal(read.selections, selections)
        assert_allclose(read.flashes()[0], X, rtol=1e-5)
    for name in ("a_raw.fif", "a.npz", "a-epo.fif"):
        facts = describe_file(tmp_path / name)
        assert (facts["targets"], facts["has_codes"], facts["notes"]) == (targets, True, [])


def test_files_with_codes_and_with_free_groups_are_read_together(tmp_path):
    live_session(["1"] * 4)[0].save(tmp_path / "a_raw.fif")
    raw = skp300.simulate_raw(["1"], layout=LAYOUT, n_repetitions=2, sfreq=100, random_state=0)
    raw.save(tmp_path / "b_raw.fif")
    with pytest.warns(UserWarning, match="differ in timing"):
        data = read_speller(tmp_path, picks=["Cz", "Pz"], targets="11111")
    assert data[4].lit.sum(axis=0).tolist() == [4] * 6


def test_a_raw_of_skp300s_brings_its_layout():
    raw = skp300.simulate_raw(["ñ", "1"], layout=LAYOUT, n_repetitions=2, sfreq=64, random_state=0)
    assert SpellerData.from_raw(raw.copy().crop(1).filter(1, 20)).layout == LAYOUT
    other = Layout.matrix(["abc", "def"], "rows")
    with pytest.warns(UserWarning, match="replaces the layout"):
        assert SpellerData.from_raw(raw, other).layout == other
    with pytest.raises(ValueError, match="layout="):
        SpellerData.from_raw(as_raw(session("A")))


@pytest.mark.parametrize("decim", [1, 2])
@pytest.mark.parametrize("keep", ["annotations", "events only"])
def test_bci2000_through_epochs_needs_no_metadata(tmp_path, decim, keep):
    s = session("BAD", lit_by_code(["ABC", "DEF"], "rows"), repetitions=6, step=20)
    raw = read_raw_bci2000(
        write_dat(tmp_path / "a.dat", s, speller_parameters(["ABC", "DEF"], "BAD"))
    )
    events, event_id = mne.events_from_annotations(raw)
    if keep == "events only":
        raw.set_annotations(None)
    epochs = mne.Epochs(raw, events, event_id, 0, 0.79, None, decim=decim, preload=True)
    # Losing a marker and a long stretch would mislead a reader of pauses.
    lost = [5, 6] if keep == "events only" else [*range(8, 20), 31]
    kept = np.isin(s.onsets, np.delete(events[:, 0], lost))
    data = SpellerData.from_epochs(epochs.drop(lost))
    assert "".join(data.targets) == "BAD"
    assert_array_equal([data.codes, data.selections], [s.codes[kept], s.selections[kept]])
    assert_allclose(
        data.flashes()[0], windows(s.signal * 1e-6, s.onsets[kept], 80)[..., ::decim], 1e-6
    )
    assert data.flash_interval == (pytest.approx(0.2) if keep == "annotations" else None)


@pytest.mark.parametrize("size", [None, 48])
@pytest.mark.parametrize("by", ["events", "metadata"])
@pytest.mark.parametrize(
    "lost",
    [[*range(5, 14), *range(60, 80), 100], [*range(3), *range(40, 55), 191], range(45, 99)],
    ids=["holes", "at the ends and across a pause", "a whole selection"],
)
def test_dropped_epochs_of_a_trigger_line_make_no_pause(lost, by, size):
    raw = skp300.simulate_raw("ABCD", n_repetitions=4, sfreq=64, random_state=0)
    events = mne.find_events(raw)
    table = pd.DataFrame({"code": events[:, 2]}) if by == "metadata" else None
    epochs = mne.Epochs(raw, events, None, 0, 0.5, None, metadata=table, preload=True)
    with pytest.warns(match=r"\[2\]|after number 1") if len(lost) > 48 else nullcontext():
        data = SpellerData.from_epochs(epochs.drop(list(lost)), flashes_per_selection=size)
    kept = np.delete(np.arange(192), lost)
    assert_array_equal(data.selections, np.unique(kept // 48, return_inverse=True)[1])
    assert_array_equal(data.codes, events[kept, 2])
    assert_allclose(data.flashes()[0], epochs.get_data("eeg"), 1e-6)


def test_is_target_gives_the_targets_and_refuses_others(train):
    epochs = train.to_epochs()
    epochs.metadata = epochs.metadata.drop(columns="target")
    assert "".join(SpellerData.from_epochs(epochs).targets) == "BRAIN_"
    with pytest.raises(ValueError, match="marks 'N'.*says 'X'"):
        SpellerData.from_epochs(epochs, targets="BRAIX_")


def test_montage_bad_channels_and_band_are_kept(tmp_path):
    raw = as_raw(session("CA")).filter(1, None)
    positions = {"Fz": (0, 0.06, 0.07), "Cz": (0, 0, 0.1), "Pz": (0, -0.06, 0.07)}
    raw.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))
    raw.info["bads"] = ["Cz"]
    data = SpellerData.from_raw(raw, Layout.matrix(USUAL), h_freq=12)
    data.to_npz(tmp_path / "a.npz")
    again = SpellerData.from_epochs(data.to_epochs())
    for one in (
        data[1:],
        again,
        again + data,
        read_speller(tmp_path / "a.npz", picks=["Pz", "Cz"]),
    ):
        epochs = one.to_epochs()
        assert (epochs.info["highpass"], epochs.info["lowpass"]) == (1, 12)
        assert epochs.info["bads"] == ["Cz"]
        assert_allclose(epochs.get_montage().get_positions()["ch_pos"]["Pz"], positions["Pz"])


@pytest.fixture
def microvolts(tmp_path):
    s = session("CAT", n_channels=8)
    rows = np.vstack([np.arange(len(s.code)), s.signal / 30, s.code, s.flag])
    savemat(tmp_path / "s1.mat", {"s1": {"train": rows}})
    return tmp_path / "s1.mat"


def test_epochs_are_in_volts_and_come_back_as_stored(microvolts):
    data = read_speller(microvolts)
    X = data.flashes()[0]
    for epochs in (data.to_epochs(), read_flashes(microvolts)[0]):
        assert_allclose(epochs.get_data(), X * 1e-6, rtol=1e-6)
        assert_allclose(SpellerData.from_epochs(epochs).flashes()[0], X, rtol=1e-6)
    assert len(read_speller(microvolts, reject=150e-6).codes) == len(X)


def test_a_model_gets_the_unit_that_it_was_fitted_on(microvolts):
    X, epochs = read_speller(microvolts).flashes()[0], read_flashes(microvolts)[0]
    expected = skp300.ChannelScaler().fit_transform(np.asarray(X))
    for training in (X, epochs, epochs.get_data(), X * 1e-6):
        assert_allclose(skp300.ChannelScaler().fit(training).transform(epochs), expected, atol=1e-4)
    assert_allclose(skp300.ChannelScaler().fit(epochs).transform(X), expected, atol=1e-4)
    version_1 = skp300.ChannelScaler().fit(X)
    version_1.info_ = replace(version_1.info_)
    del vars(version_1.info_)["unit"]
    assert_allclose(version_1.transform(epochs), expected, atol=1e-4)


def test_an_undocumented_unit_is_said(tmp_path, caplog):
    s = session("CA", n_channels=64)
    savemat(
        tmp_path / "a.mat", {"signal": s.signal.T, "StimulusCode": s.code, "StimulusType": s.flag}
    )
    data = read_speller(tmp_path / "a.mat")
    epochs = data.to_epochs()
    assert_array_equal(epochs.get_data(), data.flashes()[0])
    assert "not documented" in epochs.info["description"]
    assert "not documented" in caplog.text
