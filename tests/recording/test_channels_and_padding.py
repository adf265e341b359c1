"""What is signal: which channels, and which samples."""

import logging
import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skp300 import ChannelScaler, Layout, LeakageWarning, SpellerData, read_flashes, read_speller
from skp300.io import describe_file
from tests.file_writers import USUAL, as_raw, band_pass, session, windows, with_lines

LAYOUT = Layout.matrix(USUAL)
S = session("CAT", repetitions=3, step=44)
N, EEG = len(S.code), ["Fz", "Cz", "Pz"]
NOISE = np.random.default_rng(1).normal(size=N)
LABELS = (S.code > 0) + S.flag
NOT_EEG = {
    "DIN": LABELS,
    "Ch4": S.code,
    "Oz": S.flag,
    "photo": 5000 * S.flag + NOISE,
    "analog": 20 * S.flag + NOISE,
    "E9": np.convolve(LABELS, np.hanning(31), "same"),
    "n": np.arange(N) % 256,
    "Channel 9": np.arange(N) * 4.0,
    "level": np.cumsum(S.phase == 1) // 3,
    "spare": np.zeros(N),
}
STILL_EEG = {
    "Oz": np.zeros(N),
    "Ch4": np.full(N, 187500),
    "PO8": np.sign(np.convolve(NOISE, np.ones(200), "same")) * 3000,
    "left ear": np.where(np.arange(N) < 400, 20 * NOISE, 0),
    "coarse": np.round(np.convolve(NOISE, np.hanning(400), "same") / 2),
    "loose": 900 * np.sin(2 * np.pi * 50 * np.arange(N) / 250) + NOISE,
}
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def channels_found(way, name, values, folder, **options):
    raw = with_lines(S, STI=S.code)
    extra = mne.create_info([name], 250, "eeg")
    raw.add_channels([mne.io.RawArray(values[None] * 1e-6, extra, verbose="error")])
    if way == "raw":
        return SpellerData.from_raw(raw, LAYOUT, **options).ch_names
    if way == "csv":
        columns = dict(zip(EEG, S.signal, strict=True)) | {name: values, "Marker": S.code}
        pd.DataFrame(columns).to_csv(folder / "a.csv", index=False)
        return read_speller(folder / "a.csv", layout=LAYOUT, sfreq=250, **options).ch_names
    events = np.c_[S.onsets, 0 * S.onsets, S.codes]
    epochs = mne.Epochs(raw, events, tmin=0, tmax=0.6, baseline=None, verbose="error")
    return SpellerData.from_epochs(epochs, LAYOUT, **options).ch_names


@pytest.mark.parametrize("way", ["raw", "csv", "epochs"])
def test_content_decides_what_is_eeg(way, tmp_path, caplog):
    caplog.set_level(logging.INFO, "skp300")
    for name, values in NOT_EEG.items():
        caplog.clear()
        assert channels_found(way, name, values, tmp_path) == EEG, name
        assert name in caplog.text
    for name, values in STILL_EEG.items():
        assert channels_found(way, name, values, tmp_path) == [*EEG, name]


@pytest.mark.parametrize("way", ["raw", "csv", "epochs"])
@pytest.mark.parametrize("name", ["DIN", "Right AUX"])
def test_picks_override_name_and_content(way, name, tmp_path):
    assert channels_found(way, name, LABELS, tmp_path, picks=[name, "Cz"]) == [name, "Cz"]


@pytest.mark.parametrize("filtered", [False, True])
def test_an_estimator_holds_later_epochs_to_the_channels_of_fit(filtered):
    raw = with_lines(S, kind="eeg", DIN=LABELS * 1e-6)
    raw = raw.filter(1, 20, verbose="error") if filtered else raw
    events = np.c_[S.onsets, 0 * S.onsets, S.flags + 1]
    epochs = mne.Epochs(raw, events, tmin=0, tmax=0.4, baseline=None, verbose="error")
    scaler = ChannelScaler().fit(epochs)
    assert list(scaler.info_.ch_names) == EEG
    assert scaler.transform(epochs[0]).shape[:2] == (1, 3)


def test_a_marker_line_that_is_idle_in_one_file_is_left_out_of_all(tmp_path):
    warnings.simplefilter("ignore", LeakageWarning)  # one signal stands for each run
    for run, line in enumerate([LABELS, 0 * LABELS]):
        raw = with_lines(S, kind="eeg", Ch4=line * 1e-6, Trigger=S.code)
        raw.save(tmp_path / f"{run}_raw.fif", verbose="error")
    assert read_speller(tmp_path, layout=LAYOUT).ch_names == EEG
    assert "Ch4 (a marker line)" in " ".join(describe_file(tmp_path / "0_raw.fif")["omissions"])


def test_the_only_marker_line_is_used_under_any_name():
    with pytest.warns(UserWarning, match="DIN is treated as the marker line"):
        data = SpellerData.from_raw(with_lines(S, kind="eeg", DIN=S.code * 1e-6), LAYOUT)
    assert_array_equal(data.codes, S.codes)


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize(("before", "after", "level"), [(0, 900, 0), (3, 1, 0), (200, 200, 0.25)])
def test_padding_at_the_ends_is_not_signal(before, after, level, causal):
    s = session("CA")
    s.signal += 1e5
    expected = SpellerData.from_raw(as_raw(s), LAYOUT, causal=causal).flashes()[0]
    s.signal = np.pad(s.signal, [(0, 0), (before, after)], constant_values=level)
    s.onsets += before
    padded = SpellerData.from_raw(as_raw(s), LAYOUT, causal=causal)
    assert_array_equal(padded.flashes()[0], expected)


@pytest.mark.parametrize("length", [1, 30])
def test_padding_in_mid_selection_costs_only_its_flashes(length):
    s = session("CA", repetitions=3)
    s.signal += 1e5
    first = s.onsets[20] + 5
    s.signal[:, first : first + length] = 0
    with pytest.warns(UserWarning, match="break in the signal: padding of"):
        data = SpellerData.from_raw(as_raw(s), LAYOUT, targets="CA")
    end, x = first + length, s.signal * 1e-6
    early, late = s.onsets[s.onsets + 80 <= first], s.onsets[s.onsets >= end]
    expected = np.r_[
        windows(band_pass(x[:, :first], 100), early, 80),
        windows(band_pass(x[:, end:], 100), late - end, 80),
    ]
    assert_allclose(data.flashes()[0], expected, atol=1e-9)


def test_rejection_by_size_and_by_annotation(tmp_path):
    s = session("CA")
    s.signal[1, s.onsets[0] + 3] = 5000
    raw = as_raw(s)
    raw.annotations.append((s.onsets[-1] + 75) / 100, 0.02, "BAD_blink")
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    plain = {"layout": LAYOUT, "l_freq": None, "h_freq": None}
    for options, kept in [
        ({}, slice(None)),
        ({"reject": 2e-3}, slice(1, None)),
        ({"reject_by_annotation": True}, slice(-1)),
        ({"reject": {"eeg": 2e-3}, "reject_by_annotation": True}, slice(1, -1)),
    ]:
        assert_array_equal(SpellerData.from_raw(raw, **plain, **options).codes, s.codes[kept])
        epochs, _ = read_flashes(tmp_path / "a_raw.fif", **plain, **options)
        assert_array_equal(epochs.events[:, 0], s.onsets[kept])
    with pytest.raises(ValueError, match="48 of 48 epochs.*volts"):
        SpellerData.from_raw(raw, **plain, reject=1e-6)
    with pytest.raises(ValueError, match="reject must be"):
        SpellerData.from_raw(raw, **plain, reject={"eog": 1})
    raw.annotations.append(0, s.onsets[23] / 100 + 0.1, "bad")
    with pytest.warns(UserWarning, match=r"selection\(s\) \[1\]|25 of 48"):
        data = SpellerData.from_raw(raw, **plain, targets="CA", reject_by_annotation=True)
    assert data.targets.tolist() == ["A"]
