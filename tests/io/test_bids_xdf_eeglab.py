"""BIDS, XDF and epoched EEGLAB."""

import json
import struct
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from skp300 import Layout, LeakageWarning, read_flashes, read_speller
from skp300.io import unstated_in
from tests.file_writers import UNFILTERED, USUAL, count_refusals, session, windows, with_stim

LAYOUT = Layout.matrix(USUAL)
S = session("CAT")
X = windows(S.signal * 1e-6, S.onsets, 80)
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def write_bids(root, person="01", run=1, events=None, **saving):
    """The recording's own markers are renumbered, as a converter leaves them."""
    folder = root / f"sub-{person}" / "ses-a" / "eeg"
    folder.mkdir(parents=True, exist_ok=True)
    stem = f"sub-{person}_ses-a_task-p300_run-{run}"
    with_stim(S, -S.code % 13).save(folder / f"{stem}_eeg.fif", overwrite=True, verbose="error")
    columns = events or {"trial_type": S.codes, "value": 13 - S.codes}
    table = pd.DataFrame({"onset": S.onsets / 100, "duration": "n/a"} | columns)
    table.to_csv(folder / f"{stem}_events.tsv", **({"sep": "\t", "index": False} | saving))
    return folder / f"{stem}_eeg.fif"


@pytest.mark.parametrize(
    "saving", [{}, {"encoding": "utf-8-sig"}, {"encoding": "utf-16", "decimal": ","}, {"sep": ";"}]
)
def test_bids_events_outrank_the_recording(tmp_path, saving):
    file = write_bids(tmp_path, **saving)
    for path in (file, *file.parents[:4]):
        data = read_speller(path, layout=LAYOUT, **UNFILTERED)
        assert_array_equal(data.codes, S.codes)
        assert_allclose(data.flashes()[0], X, rtol=1e-6)


def test_bids_labels_beside_codes_and_inherited_channels(tmp_path):
    write_bids(
        tmp_path, events={"trial_type": np.where(S.flags, "target", "nontarget"), "value": S.codes}
    )
    rows = [
        "name\ttype\tstatus",
        "Pz\tEEG\tbad",
        "Fz\tEOG\tgood",
        "Cz\tEEG\tgood",
        "STI 014\tTRIG\tgood",
    ]
    (tmp_path / "task-p300_channels.tsv").write_text("\n".join(rows), encoding="utf-8")
    data = read_speller(tmp_path, layout=LAYOUT)
    assert ("".join(data.targets), data.ch_names) == ("CAT", ["Cz", "Pz"])
    assert data.to_epochs().info["bads"] == ["Pz"]


def test_a_bids_event_with_no_onset_is_not_dropped_in_silence(tmp_path):
    onsets = ["n/a", *(S.onsets[1:] / 100)]
    write_bids(tmp_path, events={"onset": onsets, "trial_type": S.codes})
    with pytest.warns(UserWarning, match="1 row.*no onset"):
        assert_array_equal(read_speller(tmp_path, layout=LAYOUT).codes, S.codes[1:])


def test_a_bids_root_of_several_people_warns(tmp_path):
    warnings.simplefilter("ignore", LeakageWarning)  # one signal stands for each run
    for person, run in [("01", 10), ("01", 2), ("02", 1)]:
        write_bids(tmp_path, person, run)
    write_bids(tmp_path / "derivatives")
    assert read_speller(tmp_path / "sub-01", layout=LAYOUT).runs.max() == 1
    with pytest.warns(UserWarning, match="2 people"):
        assert read_speller(tmp_path, layout=LAYOUT).runs.max() == 2


@pytest.mark.slow
def test_damaged_bids_events_raise_only_value_errors(tmp_path):
    file = write_bids(tmp_path)
    table = file.with_name(file.name.replace("eeg.fif", "events.tsv"))

    def read(_):
        try:
            read_speller(file, layout=LAYOUT)
        except ValueError as error:
            assert file.name in str(error)
            raise ValueError(table.name) from None

    assert count_refusals(table, read, within=300, n=40) > 10


def chunk(tag, content):
    return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content


def xdf_stream(number, name, kind, rate, rows, times, offset=0.0, labels=(), channel_type=""):
    """One stream, whose clock is `offset` seconds behind the recorder's."""
    text = isinstance(rows[0][0], str)
    described = "".join(
        f"<channel><label>{n}</label><type>{channel_type}</type><unit>microvolts</unit></channel>"
        for n in labels
    )
    header = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(rows[0])}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate>"
        f"<channel_format>{'string' if text else 'float32'}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    own = struct.pack("<I", number)
    samples = b"".join(
        b"\x08"
        + struct.pack("<d", time - offset)
        + (bytes([1, len(row[0])]) + row[0].encode() if text else np.float32(row).tobytes())
        for row, time in zip(rows, times, strict=True)
    )
    offsets = (chunk(4, own + struct.pack("<dd", t - offset, offset)) for t in (990, 1000, 1030))
    body = chunk(3, own + b"\x04" + struct.pack("<I", len(rows)) + samples)
    return chunk(2, own + header.encode()) + body + b"".join(offsets)


def write_xdf(path, *streams):
    path.write_bytes(b"XDF:" + chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams))
    return path


CLOCK = 1000 + np.arange(len(S.code)) / 100.03


def eeg_stream(times=CLOCK, offset=0.0, number=1, name="amp"):
    return xdf_stream(number, name, "EEG", 100, S.signal.T, times, offset, ["Fz", "Cz", "Pz"])


@pytest.mark.parametrize("seed", range(6))
def test_xdf_with_random_clocks_and_markers(tmp_path, seed):
    rng = np.random.default_rng(seed)
    at, (first, second) = CLOCK[S.onsets], rng.uniform(-500, 500, 2)
    codes = [[str(code) if seed % 2 else code] for code in S.codes]
    labels = [["Target" if flag else "NonTarget"] for flag in S.flags]
    streams = [
        eeg_stream(CLOCK + rng.normal(0, 0.002, len(CLOCK)), first),
        xdf_stream(2, "codes", "Markers", 0, codes, at, second),
        xdf_stream(3, "labels", "Markers", 0, labels, at, -second),
        xdf_stream(4, "keys", "Markers", 0, [["ENTER"], ["ESC"]], [999, 1001]),
    ]
    path = write_xdf(tmp_path / "a.xdf", *(streams[i] for i in rng.permutation(4)))
    data = read_speller(path, layout=LAYOUT, **UNFILTERED)
    assert ("".join(data.targets), data.sfreq, data.ch_names) == ("CAT", 100, ["Fz", "Cz", "Pz"])
    assert_allclose(data.flashes()[0], X, rtol=1e-6)


def test_xdf_with_a_dropout_or_two_amplifiers(tmp_path):
    times = CLOCK + 0.6 * (np.arange(len(CLOCK)) > S.onsets[24] - 100)
    markers = xdf_stream(2, "codes", "Markers", 0, S.codes[:, None], times[S.onsets])
    path = write_xdf(tmp_path / "a.xdf", eeg_stream(times), markers, eeg_stream(number=3, name="b"))
    with pytest.raises(ValueError, match="2 streams.*stream="):
        read_speller(path, layout=LAYOUT)
    with pytest.warns(UserWarning, match="timestamps jump"):
        data = read_speller(path, layout=LAYOUT, stream="amp", **UNFILTERED)
    assert_allclose(data.flashes()[0], X, rtol=1e-6)


def test_xdf_whose_clocks_do_not_meet(tmp_path):
    markers = xdf_stream(2, "codes", "Markers", 0, S.codes[:, None], CLOCK[S.onsets] + 500)
    with pytest.raises(ValueError, match="72 markers.*no EEG at their time"):
        read_flashes(write_xdf(tmp_path / "a.xdf", eeg_stream(), markers))


def test_xdf_with_skp300s_own_markers(tmp_path):
    rows, times = [], []
    for i, (onset, code) in enumerate(zip(S.onsets, S.codes, strict=True)):
        rows.append([json.dumps({"event": "flash", "symbols": LAYOUT[code]})])
        times.append(CLOCK[onset])
        if i % 24 == 23:
            rows.append([json.dumps({"event": "decision", "symbol": "A", "confidence": 0.9})])
            times.append(CLOCK[onset] + 0.8)
    path = write_xdf(
        tmp_path / "a.xdf", eeg_stream(), xdf_stream(2, "skp300", "Markers", 0, rows, times)
    )
    data = read_speller(path, layout=LAYOUT)
    assert_array_equal(data.lit, LAYOUT.lit(S.codes))
    assert_array_equal(data.selections, S.selections)


@pytest.fixture
def xdf(tmp_path):
    markers = xdf_stream(2, "codes", "Markers", 0, [[str(c)] for c in S.codes], CLOCK[S.onsets])
    return write_xdf(tmp_path / "a.xdf", markers, eeg_stream())


@pytest.mark.parametrize("within", [1800, 10**6])
@pytest.mark.slow
def test_damaged_xdf_raises_only_value_errors(xdf, within):
    assert count_refusals(xdf, read_flashes, within=within, n=30) > 5


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (
            b"<channel_count>3</channel_count><nominal_srate>100",
            b"<channel_count>9999</channel_count><nominal_srate>",
        ),
        (b"\x04" + struct.pack("<I", 72) + b"\x08", b"\x04\xff\xff\xff\x7f\x08"),
    ],
)
def test_absurd_counts_in_xdf_are_refused(xdf, old, new):
    xdf.write_bytes(xdf.read_bytes().replace(old, new, 1))
    with pytest.raises(ValueError, match="a.xdf.*limit"):
        read_flashes(xdf)


def write_eeglab_epochs(path, kinds, urevents=True, kept=slice(None)):
    """Each epoch lists every flash that falls within it, as EEGLAB's own do."""
    events = [
        (kinds[j], i * 90 + 10 + int(other - onset) + 1.0, i + 1, j + 1)
        for i, onset in enumerate(S.onsets[kept])
        for j, other in enumerate(S.onsets)
        if -10 <= other - onset < 80
    ]
    originals = list(zip(kinds, S.onsets + 1.0, strict=True))
    fields = {
        "data": windows(S.signal, S.onsets[kept] - 10, 90).transpose(1, 2, 0).astype(np.float32),
        "nbchan": 3, "pnts": 90, "trials": len(S.onsets[kept]), "srate": 100.0,
        "xmin": -0.1, "xmax": 0.79,
        "chanlocs": np.array([("Fz",), ("Cz",), ("Pz",)], [("labels", object)]),
        "event": np.array(events, [(n, object) for n in ("type", "latency", "epoch", "urevent")]),
        "urevent": np.array(originals * urevents, [("type", object), ("latency", object)]),
    }  # fmt: skip
    savemat(path, fields if urevents else {"EEG": fields}, appendmat=False)
    return path


@pytest.mark.parametrize("urevents", [True, False])
def test_epoched_eeglab_takes_the_event_at_time_zero(tmp_path, urevents):
    path = write_eeglab_epochs(tmp_path / "a.set", S.codes.astype(float), urevents)
    data = read_speller(path, layout=LAYOUT, targets=None if urevents else "CAT", tmax=0.5)
    assert_array_equal([data.codes, data.selections], [S.codes, S.selections])
    assert_allclose(data.flashes()[0], X[:, :, :50], rtol=1e-6)
    assert unstated_in(path) == {"layout"}


@pytest.mark.parametrize("lost", range(3))
def test_a_selection_that_was_rejected_in_eeglab(tmp_path, lost):
    path = write_eeglab_epochs(tmp_path / "a.set", S.codes * 1.0, kept=S.selections != lost)
    with pytest.warns(UserWarning, match="Every epoch of"):
        assert len(read_speller(path, layout=LAYOUT)) == 2


def test_epoched_oddballs_give_flashes(tmp_path):
    warnings.simplefilter("ignore", LeakageWarning)  # one signal stands for each run
    path = write_eeglab_epochs(tmp_path / "a.set", np.where(S.flags, "odd", "usual").tolist())
    with pytest.raises(ValueError, match="a.set.*event_id="):
        read_flashes(path)
    epochs, y = read_flashes([path, path], event_id={"odd": "target", "usual": "nontarget"})
    assert_array_equal(y, np.tile(S.flags, 2))
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    again, y = read_flashes(tmp_path / "a-epo.fif")
    assert_array_equal([y, again.metadata["run"]], [np.tile(S.flags, 2), np.repeat([0, 1], 72)])
    with pytest.raises(ValueError, match="read_flashes"):
        read_speller(path, layout=LAYOUT)


def test_xdf_of_a_calibration_has_its_cues_as_targets(tmp_path):
    rows, times = [], []
    for i, (onset, code) in enumerate(zip(S.onsets, S.codes, strict=True)):
        if i % 24 == 0:
            rows.append([json.dumps({"event": "cue", "symbol": "CAT"[i // 24]})])
            times.append(CLOCK[onset] - 0.2)
        rows.append([json.dumps({"event": "flash", "symbols": LAYOUT[code]})])
        times.append(CLOCK[onset])
    markers = xdf_stream(2, "skp300", "Markers", 0, rows, times)
    data = read_speller(write_xdf(tmp_path / "a.xdf", eeg_stream(), markers), layout=LAYOUT)
    assert "".join(data.targets) == "CAT"
