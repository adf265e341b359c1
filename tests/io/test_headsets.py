"""The tables of each headset's own program, as written and as saved again."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skp300 import read_flashes
from skp300.io import unstated_in
from tests.file_writers import UNFILTERED, count_refusals, session, windows, with_lines

S = session("A", n_channels=2, lead=20)
N, EEG = len(S.code), S.signal / 8
SECONDS = np.arange(N) / 250
MARKER = np.zeros(N, int)
MARKER[S.onsets] = S.flags + 1
NOISE = np.random.default_rng(0).normal(size=N).round(3)
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def openbci():
    columns = {"Sample Index": np.arange(N) % 256, "EXG Channel 0": EEG[0], "EXG Channel 1": EEG[1]}
    columns |= {"Accel Channel 0": NOISE, "Not Used": 0, "Digital Channel 0 (D11)": MARKER}
    bursts = 1557936053329 + np.repeat(SECONDS[::10], 10)[:N] * 1000
    columns |= {"Analog Channel 0": NOISE, "Timestamp": bursts, "Marker Channel": MARKER * 1.0}
    title = ["%OpenBCI Raw EXG Data", "%Number of channels = 2", "%Sample Rate = 250 Hz"]
    return title, pd.DataFrame(columns), ["EXG Channel 0", "EXG Channel 1"]


def emotiv():
    columns = {"Timestamp": 1.7e9 + SECONDS, "EEG.Counter": np.arange(N) % 250}
    columns |= {"EEG.AF3": EEG[0], "EEG.O1": EEG[1], "EEG.RawCq": NOISE, "MOT.Q0": NOISE}
    columns |= {"MarkerValueInt": np.where(MARKER, MARKER, np.nan), "CQ.AF3": 4}
    title = ["title:marker test, start timestamp:1700000000.0, sampling rate:eeg_250;mot_64"]
    return title, pd.DataFrame(columns), ["AF3", "O1"]


def mind_monitor():
    times = pd.to_datetime(1.7e9 + SECONDS, unit="s").round("ms")
    rows = pd.DataFrame(
        {"TimeStamp": times, "Alpha_TP9": NOISE, "RAW_TP9": EEG[0], "RAW_AF7": EEG[1]}
    )
    names = [f"/Marker/{m}" for m in MARKER[S.onsets]] + ["/muse/elements/blink"]
    events = pd.DataFrame({"TimeStamp": times[[*S.onsets, 3]], "Elements": names})
    return [], pd.concat([rows, events]).sort_values("TimeStamp", kind="stable"), ["TP9", "AF7"]


def openvibe():
    ids, dates = np.full((2, N), "", object)
    for onset, code, flag in zip(S.onsets, S.codes, S.flags, strict=True):
        row = onset // 4 * 4  # an event's own date overrides its row
        ids[row] = f"{33024 + code}:{33286 - flag}:32779"
        dates[row] = ":".join([f"{10 + SECONDS[onset]:.4f}"] * 3)
    columns = {"Time:250Hz": 10 + SECONDS, "Epoch": np.arange(N) // 32, "Cz": EEG[0], "Pz": EEG[1]}
    events = {"Event Id": ids, "Event Date": dates, "Event Duration": ""}
    return [], pd.DataFrame(columns | events), ["Cz", "Pz"]


def assert_right(path, names, **options):
    epochs, y = read_flashes(path, **UNFILTERED, **options)
    assert (epochs.ch_names, epochs.info["sfreq"]) == (names, 250)
    assert_allclose(epochs.get_data(), windows(EEG * 1e-6, S.onsets, 200), rtol=1e-6)
    assert_array_equal(y, S.flags)


def save(path, title, frame, rng=None, header=True):
    def choose(*options):
        return options[0 if rng is None else rng.integers(len(options))]

    sep, decimal = choose(",.", ";,", ";.", "\t.", "\t,", ",,")
    text = frame.to_csv(sep=sep, decimal=decimal, index=False, header=header)
    text = text.replace(sep, choose(sep, f"{sep} ")) if decimal == "." else text
    text = choose("\n", "\r\n").join([*title, *text.splitlines()])
    path.write_bytes(text.encode(choose("utf-8", "utf-8-sig", "utf-16", "cp1252")))
    return path


@pytest.mark.parametrize("make", [openbci, emotiv, mind_monitor, openvibe])
def test_each_table_in_random_ways_of_saving(tmp_path, make):
    title, frame, names = make()
    for rng in (None, *map(np.random.default_rng, range(5))):
        assert_right(save(tmp_path / "a.csv", title, frame, rng), names)


@pytest.mark.parametrize("make", [openbci, emotiv, mind_monitor, openvibe])
@pytest.mark.slow
def test_damaged_tables_raise_only_value_errors(tmp_path, make):
    title, frame, _ = make()
    path = save(tmp_path / "a.csv", title, frame[:240])
    assert count_refusals(path, read_flashes, within=1500, n=25) > 3


@pytest.mark.parametrize("seed", range(4))
def test_any_other_table_by_its_columns(tmp_path, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {"n": NOISE, "left": EEG[0], "right": EEG[1], "at": SECONDS, "cue": MARKER}
    )
    for header, names in [(True, ["left", "right"]), (False, ["Ch1", "Ch2"])]:
        path = save(tmp_path / "a.txt", [], frame, rng, header)
        with pytest.raises(ValueError, match="a.txt.*eeg_columns=, marker_column="):
            read_flashes(path)
        assert_right(path, names, eeg_columns=[1, 2], marker_column=4, time_column=3)
    options = {"eeg_columns": [1, 2], "marker_column": 4}
    assert unstated_in(path, **options) == {"layout", "sfreq", "ch_names"}
    assert unstated_in(path, **options, time_column=3, ch_names="ab") == {"layout"}
    assert_right(path, ["Cz", "Pz"], **options, sfreq=250, ch_names=["Cz", "Pz"])
    path = save(tmp_path / "a.txt", [], frame, rng)
    assert_right(
        path,
        ["left", "right"],
        eeg_columns=["left", "right"],
        marker_column="cue",
        time_column="at",
    )
    with pytest.raises(ValueError, match="no single column 9"):
        read_flashes(path, marker_column=9)


def test_mind_monitors_default_of_a_row_a_second_is_refused(tmp_path):
    frame = mind_monitor()[1]
    frame["TimeStamp"] = pd.to_datetime(np.arange(len(frame)), unit="s")
    with pytest.raises(ValueError, match="too slow for EEG"):
        read_flashes(save(tmp_path / "a.csv", [], frame))


def test_emotivs_edf_in_which_everything_is_microvolts(tmp_path):
    s = session("A")
    others = {
        "COUNTER": np.arange(len(s.code)) % 128,
        "GYROX": s.signal[0, ::-1],
        "CQ_Fz": 0 * s.code,
    }
    lines = others | {"MARKER": (s.code > 0) + s.flag}
    raw = with_lines(s, kind="eeg", **{name: values * 1e-6 for name, values in lines.items()})
    raw.export(tmp_path / "a.edf", verbose="error")
    epochs, y = read_flashes(tmp_path / "a.edf")
    assert epochs.ch_names == ["Fz", "Cz", "Pz"]
    assert_array_equal(y, s.flags)
