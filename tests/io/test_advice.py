"""Each message names the true cause, and doing what it says gives the right result."""

import json
import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat, savemat

from skp300 import (
    GuessWarning,
    Layout,
    LeakageWarning,
    SignalWarning,
    SpellerData,
    read_flashes,
    read_speller,
)
from tests.file_writers import UNFILTERED, USUAL, as_raw, pasted, windows
from tests.io.test_bids_xdf_eeglab import (
    CLOCK,
    S,
    eeg_stream,
    write_bids,
    write_eeglab_epochs,
    write_xdf,
    xdf_stream,
)

LAYOUT = Layout.matrix(USUAL)
N, NAMES = len(S.code), ["Fz", "Cz", "Pz"]
MICROVOLTS = S.signal / 30
MARKER = np.zeros(N, int)
MARKER[S.onsets] = S.flags + 1
CODES = xdf_stream(9, "codes", "Markers", 0, S.codes[:, None], CLOCK[S.onsets])
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def assert_right(path, names=NAMES, **options):
    epochs, y = read_flashes(path, **UNFILTERED, **options)
    assert (epochs.ch_names, epochs.info["sfreq"]) == (names, 100)
    assert_allclose(epochs.get_data(), windows(MICROVOLTS * 1e-6, S.onsets, 80), atol=1e-8)
    assert_array_equal(y, S.flags)


def table(numbers=MICROVOLTS, **more):
    return pd.DataFrame(
        {"time": np.arange(N) / 100} | dict(zip(NAMES, numbers, strict=True)) | more
    )


def write(path, numbers):
    """Store these numbers in a format that takes them for microvolts, or a FIF for volts."""
    raw = as_raw(S, S.flags + 1)
    raw[:, :] = numbers * (1 if path.suffix == ".fif" else 1e-6)
    if path.suffix == ".csv":
        table(numbers, Marker=MARKER).to_csv(path, index=False)
    elif path.suffix == ".xdf":
        labels = xdf_stream(2, "labels", "Markers", 0, 1 + S.flags[:, None], CLOCK[S.onsets])
        write_xdf(path, xdf_stream(1, "amp", "EEG", 100, numbers.T, CLOCK, 0, NAMES), labels)
    elif "epo" in path.name:
        mne.Epochs(raw, tmin=0, tmax=0.79, baseline=None, verbose="error").save(path)
    else:
        (raw.save if path.suffix == ".fif" else raw.export)(path, verbose="error")
    return path


@pytest.mark.parametrize(
    ("name", "unit"),
    [(f"a.{suffix}", "nV") for suffix in ("csv", "xdf", "edf", "vhdr", "set")]
    + [("a.csv", "mV"), ("a.csv", "V"), ("a_raw.fif", "uV"), ("a_raw.fif", "mV")]
    + [("a-epo.fif", "uV")],
)
def test_another_unit_than_the_file_claims(tmp_path, name, unit):
    path = write(tmp_path / name, MICROVOLTS * {"nV": 1e3, "uV": 1, "mV": 1e-3, "V": 1e-6}[unit])
    with pytest.warns(GuessWarning, match=f'unit="{unit}"'):
        read_flashes(path)
    assert_right(path, unit=unit)


def test_offsets_and_the_mains_are_no_other_unit(tmp_path):
    hum = 2e5 + 5e3 * np.sin(2 * np.pi * 0.47 * np.arange(N))
    assert len(read_flashes(write(tmp_path / "a.csv", MICROVOLTS + hum), **UNFILTERED)[0]) == 72


def test_the_unit_of_a_raw():
    raw = as_raw(S)
    raw[:, :] = MICROVOLTS
    with pytest.warns(GuessWarning, match='unit="uV"'):
        SpellerData.from_raw(raw, LAYOUT)
    X = SpellerData.from_raw(raw, LAYOUT, unit="\xb5V", **UNFILTERED).flashes()[0]
    assert_allclose(X, windows(MICROVOLTS * 1e-6, S.onsets, 80), rtol=1e-6)
    assert_array_equal(raw.get_data(), MICROVOLTS)
    with pytest.raises(ValueError, match="unit must be one of"):
        SpellerData.from_raw(raw, LAYOUT, unit="MV")


def test_bids_tasks(tmp_path):
    warnings.simplefilter("ignore", LeakageWarning)  # one signal stands for each run
    for task, events in [("a", None), ("b", None), ("flankers", {"value": S.codes + 20})]:
        for file in write_bids(tmp_path, events=events).parent.glob("*task-p300*"):
            file.rename(file.with_name(file.name.replace("p300", task)))
        if task == "b":
            assert len(read_speller(tmp_path, layout=LAYOUT)) == 6
    with pytest.raises(ValueError, match="tasks a, b, flankers") as caught:
        read_flashes(tmp_path)
    assert len(read_speller(tmp_path, layout=LAYOUT, task=pasted(caught.value, "task"))) == 3
    assert len(read_speller(tmp_path, layout=LAYOUT, task=["A", "task-b"])) == 6
    with pytest.raises(ValueError, match="flankers.*not.*P3"):
        read_flashes(tmp_path, task="P3")
    with pytest.raises(ValueError, match="Leave task= out"):
        read_flashes(write(tmp_path / "a.csv", MICROVOLTS), task="a")
    for file in list(tmp_path.rglob("*events.tsv")):
        file.unlink()
    with pytest.warns(GuessWarning, match="a, b, flankers.*pooled"):
        read_flashes(tmp_path)


@pytest.mark.parametrize("kind", ["n/a", "unknown", "EEG."])
@pytest.mark.parametrize("other", ["VEOG", "X"])
def test_bids_channels_of_no_type(tmp_path, kind, other):
    write_bids(tmp_path)
    rows = ["name\ttype", *(f"{name}\t{kind}" for name in ("Fz", "Cz", other, "STI 014"))]
    (tmp_path / "task-p300_channels.tsv").write_text("\n".join(rows), encoding="utf-8")
    epochs, _ = read_flashes(tmp_path)
    assert epochs.ch_names == ["Fz", "Cz"]
    assert "not documented" not in epochs.info["description"]


def test_bids_responses_are_no_flashes_whatever_their_number(tmp_path):
    events = {"onset": np.r_[S.onsets, S.onsets[::3] + 5] / 100}
    events |= {"trial_type": ["stimulus"] * 72 + ["response"] * 24, "value": [*S.codes, *[1] * 24]}
    write_bids(tmp_path, events=events)
    for event_id in (None, {code: code for code in LAYOUT.codes}):
        assert_array_equal(read_speller(tmp_path, layout=LAYOUT, event_id=event_id).codes, S.codes)


def test_bids_events_beyond_the_signal_are_not_dropped_in_silence(tmp_path):
    write_bids(tmp_path, events={"onset": S.onsets / 100 + 4, "trial_type": S.codes})
    with pytest.warns(GuessWarning) as caught:
        read_flashes(tmp_path)
    n_beyond = (S.onsets + 400 >= N).sum()
    assert any(f"{n_beyond} of 72 flashes have no EEG" in str(w.message) for w in caught)


def test_bids_events_that_list_nothing(tmp_path):
    file = write_bids(tmp_path)
    file.with_name(file.name.replace("eeg.fif", "events.tsv")).write_text(
        "onset\tduration\n", encoding="utf-8"
    )
    with pytest.warns(GuessWarning, match="own markers are used") as caught:
        read_flashes(file)
    assert len(read_flashes(file, event_id=pasted(caught[0].message, "event_id"))[0]) == 72


@pytest.mark.filterwarnings("error")
def test_dates_with_the_day_first_raise_no_alarm(tmp_path):
    times = pd.to_datetime(1.7e9 + np.arange(N) / 100, unit="s").strftime("%d/%m/%Y %H:%M:%S.%f")
    table(Marker=MARKER, time=times).to_csv(tmp_path / "a.csv", index=False)
    assert_right(tmp_path / "a.csv")


def test_xdf_of_type_signal(tmp_path):
    stream = xdf_stream(1, "amp", "signal", 100, S.signal.T, CLOCK, 0, NAMES, "signal")
    path = write_xdf(tmp_path / "a.xdf", stream, CODES)
    assert read_flashes(path)[0].ch_names == NAMES
    assert read_flashes(path, stream="amp", picks=[2, 0])[0].ch_names == ["Pz", "Fz"]
    write_xdf(path, xdf_stream(1, "amp", "EEG", 100, S.signal.T, CLOCK, 0, NAMES, "misc"), CODES)
    with pytest.raises(ValueError, match="picks=, by name or by position"):
        read_flashes(path)
    for picks in ([2, 0], ["Pz", "Fz"], ["2", "0"]):
        assert read_flashes(path, picks=picks)[0].ch_names == ["Pz", "Fz"]


def test_xdf_streams_of_one_name(tmp_path):
    second = xdf_stream(5, "amp", "EEG", 100, S.signal[:2].T, CLOCK, 0, ["O1", "O2"])
    path = write_xdf(tmp_path / "a.xdf", eeg_stream(), second, CODES)
    with pytest.raises(ValueError, match="stream=1 for 'amp'.*3 channels") as caught:
        read_flashes(path, stream="amp")
    assert read_flashes(path, stream=pasted(caught.value, "stream"))[0].ch_names == ["O1", "O2"]


def test_xdf_with_bursts_keeps_every_flash_in_its_place(tmp_path):
    stamps = CLOCK.copy()
    for start in range(100, N - 100, 230):
        stamps[start : start + 15] = stamps[start + 15]
    path = write_xdf(tmp_path / "a.xdf", eeg_stream(stamps), CODES)
    X = read_speller(path, layout=LAYOUT, **UNFILTERED).flashes()[0]
    assert_allclose(X, windows(S.signal * 1e-6, S.onsets, 80), rtol=1e-6)


def test_one_xdf_flash_with_no_eeg_is_not_dropped_in_silence(tmp_path):
    times = np.r_[CLOCK[0] - 1, CLOCK[S.onsets[1:]]]
    markers = xdf_stream(2, "codes", "Markers", 0, S.codes[:, None], times)
    with pytest.warns(GuessWarning, match="1 markers of flashes.*no EEG"):
        assert len(read_flashes(write_xdf(tmp_path / "a.xdf", eeg_stream(), markers))[0]) == 71


def test_a_gap_is_a_fault_of_the_signal(tmp_path):
    times = np.arange(N) / 100 + (np.arange(N) > 100)
    table(Marker=MARKER, time=times).to_csv(tmp_path / "a.csv", index=False)
    with pytest.warns(SignalWarning, match="jump"):
        read_flashes(tmp_path / "a.csv")


@pytest.mark.parametrize("n_short", [0, 5, 250])
def test_a_marker_column_with_no_heading(tmp_path, n_short):
    lines = table(Marker=MARKER).to_csv(index=False).splitlines()
    lines[: n_short + 1] = [line.rpartition(",")[0] for line in lines[: n_short + 1]]
    (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
    with pytest.warns(GuessWarning, match="no heading") as caught:
        assert_right(tmp_path / "a.csv")
    assert_right(tmp_path / "a.csv", marker_column=pasted(caught[0].message, "marker_column"))


@pytest.mark.parametrize("name", ["epochs.fif", "a_raw.fif", "epochs.fif.gz"])
def test_epochs_under_another_name(tmp_path, name):
    data = SpellerData.from_raw(as_raw(S), LAYOUT, targets="CAT")
    data.to_epochs().save(tmp_path / name, verbose="error")
    assert "".join(read_speller(tmp_path / name).targets) == "CAT"
    data.to_epochs().average().save(tmp_path / name, overwrite=True, verbose="error")
    with pytest.raises(ValueError, match="holds averages"):
        read_speller(tmp_path / name)


@pytest.mark.parametrize("epoched", [False, True])
def test_a_missing_fdt(tmp_path, epoched):
    path = tmp_path / "a.set"
    write_eeglab_epochs(path, S.codes * 1.0) if epoched else as_raw(S).export(path, verbose="error")
    fields = {key: value for key, value in loadmat(path).items() if key[0] != "_"}
    savemat(path, fields | {"data": "a.fdt"}, appendmat=False)
    with pytest.raises(ValueError, match="a.fdt.*missing") as caught:
        read_flashes(path)
    assert "damaged" not in str(caught.value)
    (tmp_path / "a.fdt").write_bytes(fields["data"].astype("<f4").tobytes("F"))
    assert len(read_flashes(path)[0]) == 72


def test_a_missing_package(tmp_path, monkeypatch):
    def read_raw(*_, **__):
        mne.utils._soft_import("no_such_reader", "reading this")

    monkeypatch.setattr(mne.io, "read_raw", read_raw)
    (tmp_path / "a.cdt").write_text("samples", encoding="utf-8")
    with pytest.raises(ValueError, match="no_such_reader.*package which is missing"):
        read_flashes(tmp_path / "a.cdt")


def test_a_pointer_of_git(tmp_path):
    (tmp_path / "a.edf").write_text(
        "version https://git-lfs.github.com/spec/v1\nsize 9\n", encoding="utf-8"
    )
    with pytest.raises(ValueError, match="not downloaded"):
        read_flashes(tmp_path / "a.edf")


@pytest.mark.parametrize("n_accelerometers", [0, 3])
def test_neuroelectrics(tmp_path, n_accelerometers):
    moving = np.random.default_rng(0).normal(0, 900, (n_accelerometers, N))
    rows = np.vstack([MICROVOLTS * 1000, moving, MARKER, 1.6e12 + 10 * np.arange(N)])
    np.savetxt(tmp_path / "a.easy", rows.T, "%d", "\t")
    with pytest.raises(ValueError, match="a.info.*eeg_columns="):
        read_flashes(tmp_path / "a.easy")
    assert_right(tmp_path / "a.easy", ["Ch1", "Ch2", "Ch3"], eeg_columns=range(3))
    info = "Number of EEG channels: 3\nEEG sampling rate: 100 Samples/second\nEEG units: nV\n"
    montage = "".join(f"\tChannel {i}: {name}\n" for i, name in enumerate(NAMES, 1))
    (tmp_path / "a.info").write_text(f"{info}EEG montage:\n{montage}", encoding="utf-8")
    assert_right(tmp_path)


def test_emotivs_text_markers(tmp_path):
    index = np.where(MARKER, np.cumsum(MARKER > 0), np.nan)
    path = tmp_path / "a.md.bp.csv"
    table(MarkerIndex=index, MarkerValueInt=np.nan).to_csv(path, index=False)
    with pytest.raises(ValueError, match="72 markers have no value.*a.json"):
        read_flashes(path)
    for words, event_id in [
        (("target", "nontarget"), None),
        (("cat", "dog"), {"cat": "target", "dog": "nontarget"}),
    ]:
        values = enumerate(np.where(S.flags, *words).tolist(), 1)
        markers = [{"index": i, "label": "picture", "value": value} for i, value in values]
        (tmp_path / "a.json").write_text(json.dumps({"Markers": markers}), encoding="utf-8")
        assert_right(path, event_id=event_id)


def test_dsi_streamers_flat_lines_are_no_eeg(tmp_path):
    flat = dict.fromkeys(["Time_Offset", "ADC_Status", "ADC_Sequence", "Event"], 0)
    table(Trigger=MARKER, **flat, Comments="").to_csv(tmp_path / "a.csv", index=False)
    assert_right(tmp_path / "a.csv")
    rows = np.vstack([S.signal, 0 * S.code]).T
    stream = xdf_stream(1, "amp", "EEG", 100, rows, CLOCK, 0, ["Pz", "X1", "CM", "TRG"])
    assert "TRG" not in read_flashes(write_xdf(tmp_path / "a.xdf", stream, CODES))[0].ch_names
