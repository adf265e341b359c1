"""Ordinary files that invite a wrong reading: each is read right, or the doubt is said."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skp300 import (
    GuessWarning,
    LeakageWarning,
    SignalWarning,
    SpellerData,
    read_flashes,
    read_speller,
)
from tests.file_writers import as_raw, pasted, session, with_stim
from tests.io.test_advice import LAYOUT, MARKER, N, S, assert_right, table
from tests.io.test_bids_xdf_eeglab import CLOCK, eeg_stream, write_bids, write_xdf, xdf_stream

LABELS = np.where(S.flags, "target", "nontarget")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def save(raw, path):
    (raw.save if path.suffix == ".fif" else raw.export)(path, verbose="error")
    return path


@pytest.mark.parametrize("copy", ["run1.vhdr", "run1.edf", "run1.set"])
def test_one_run_in_two_formats(tmp_path, copy):
    for name in ("run1_raw.fif", copy):
        save(as_raw(S), tmp_path / name)
    save(as_raw(session("DOG", seed=1)), tmp_path / "run2_raw.fif")
    for read in (read_flashes, read_speller):
        with pytest.warns(LeakageWarning, match=f"run1_raw.fif repeats epochs of .*{copy}") as said:
            read(tmp_path, layout=LAYOUT)
        assert "run2" not in str(said[0].message)


def test_a_path_given_twice_and_a_raw_joined_to_itself(tmp_path):
    SpellerData.from_raw(as_raw(S), LAYOUT).to_npz(tmp_path / "a.npz")
    mne.Epochs(as_raw(S, LABELS), verbose="error").save(tmp_path / "a-epo.fif", verbose="error")
    for path in (save(as_raw(S), tmp_path / "a_raw.fif"), *tmp_path.glob("a[.-]*")):
        with pytest.warns(LeakageWarning, match=f"{path.name} is given twice"):
            read_flashes([path, path])
    with pytest.warns(LeakageWarning, match="repeats itself"):
        SpellerData.from_raw(mne.concatenate_raws([as_raw(S), as_raw(S)]), LAYOUT)


@pytest.mark.parametrize("end", ["{}_offset", "{} off", "{}/end", "{}Stop"])
def test_the_end_of_a_stimulus_is_no_flash(tmp_path, end):
    raw = as_raw(S, [f"{label}_onset" for label in LABELS])
    raw.annotations.append((S.onsets + 6) / 100, 0, list(map(end.format, LABELS)))
    assert_array_equal(read_flashes(save(raw, tmp_path / "a_raw.fif"))[1], S.flags)


def test_ends_that_have_codes_in_a_raw_xdf_and_bids(tmp_path):
    at, names = np.r_[S.onsets, S.onsets + 6], [*map(str, S.codes), *(f"off/{c}" for c in S.codes)]
    raw = as_raw(S).set_annotations(mne.Annotations(at / 100, 0, names))
    order = np.argsort(at)
    markers = xdf_stream(2, "m", "Markers", 0, np.array(names)[order, None], CLOCK[at[order]])
    events = {"onset": at / 100, "trial_type": np.repeat(["stim_onset", "stim_offset"], 72)}
    for data in (
        SpellerData.from_raw(raw, LAYOUT),
        read_speller(write_xdf(tmp_path / "a.xdf", eeg_stream(), markers), layout=LAYOUT),
        read_speller(
            write_bids(tmp_path, events=events | {"value": [*S.codes] * 2}), layout=LAYOUT
        ),
    ):
        assert_array_equal(data.codes, S.codes)


def test_a_symbol_that_is_named_like_an_end_is_not_lost_in_silence(tmp_path):
    names = [f"{'STOP' if code == 5 else 'go'}/{code}" for code in S.codes]
    with pytest.warns(GuessWarning, match="STOP/5.*rhythm"):
        read_flashes(save(as_raw(S, names), tmp_path / "a_raw.fif"))
    data = SpellerData.from_raw(as_raw(S, names), LAYOUT, event_id=lambda n: int(n.split("/")[1]))
    assert_array_equal(data.codes, S.codes)


@pytest.mark.parametrize("third", ["deviant", "rare distractor"])
def test_two_words_for_a_target(tmp_path, third):
    names = np.where((S.codes == 5) & ~S.flags, third, LABELS)
    path = save(as_raw(S, names), tmp_path / "a_raw.fif")
    with pytest.warns(GuessWarning, match=f"{third}.*all treated as targets") as said:
        read_flashes(path)
    event_id = pasted(said[0].message, "event_id") | {third: "nontarget"}
    assert_array_equal(read_flashes(path, event_id=event_id)[1], S.flags)


def test_a_target_that_got_no_response_is_a_target(tmp_path):
    names = np.where(S.flags & (S.selections == 1), "target_no_response", LABELS)
    assert_array_equal(read_flashes(save(as_raw(S, names), tmp_path / "a_raw.fif"))[1], S.flags)


@pytest.mark.parametrize("words", [("target/true", "target/false"), ("target/1", "target/0")])
def test_the_proposal_for_two_events_of_one_label(tmp_path, words):
    path = save(as_raw(S, np.where(S.flags, *words)), tmp_path / "a_raw.fif")
    with pytest.warns(GuessWarning, match="no non-target") as said:
        read_flashes(path)
    assert_array_equal(read_flashes(path, event_id=pasted(said[0].message, "event_id"))[1], S.flags)


def test_bad_spans_in_brainvision_bids_and_a_table(tmp_path):
    raw, at = as_raw(S, LABELS), S.onsets[30] + 3
    raw.annotations.append((at + 0.01) / 100, 0.01, "BAD_move")
    markers = np.where(MARKER, np.where(MARKER == 2, "target", "nontarget"), "")
    markers[at] = "BAD_move"
    table(Marker=markers).to_csv(tmp_path / "a.csv", index=False)
    events = {"onset": np.r_[S.onsets, at] / 100, "trial_type": [*LABELS, "BAD_move"]}
    clean = (S.onsets > at) | (S.onsets + 80 <= at)
    for path in (
        save(raw, tmp_path / "a.vhdr"),
        tmp_path / "a.csv",
        write_bids(tmp_path, events=events),
    ):
        assert_array_equal(read_flashes(path, reject_by_annotation=True)[1], S.flags[clean])


def test_a_limit_in_microvolts():
    with pytest.warns(GuessWarning, match="in volts.*reject=100e-6"):
        SpellerData.from_raw(as_raw(S), LAYOUT, reject=100)
    assert len(SpellerData.from_raw(as_raw(S), LAYOUT, reject=5e-3).codes) == 72


@pytest.mark.parametrize("step", [1, 1 / 6000, 1 / 8_640_000])
def test_times_in_samples_minutes_or_days(tmp_path, step):
    table(Marker=MARKER, time=np.arange(N) * step).to_csv(tmp_path / "a.csv", index=False)
    assert_right(tmp_path / "a.csv", sfreq=100)
    if step > 1e-6:
        with pytest.warns(GuessWarning, match="may count samples.*sfreq="):
            read_flashes(tmp_path / "a.csv", tmax=0.02)


def test_milliseconds_that_are_called_so(tmp_path):
    rows = table(Marker=MARKER, time=np.arange(N)).rename(columns={"time": "Time (ms)"})
    rows.to_csv(tmp_path / "a.csv", index=False)
    assert read_flashes(tmp_path / "a.csv", tmax=0.1)[0].info["sfreq"] == 1000
    with pytest.raises(ValueError, match="contradicts"):
        read_flashes(tmp_path / "a.csv", sfreq=100)


@pytest.mark.parametrize("form", ["%H:%M:%S.%f", "%M:%S.%f"])
def test_a_clock_that_passes_midnight(tmp_path, form):
    times = pd.to_datetime(86395 + np.arange(N) / 100, unit="s").strftime(form)
    table(Marker=MARKER, time=times).to_csv(tmp_path / "a.csv", index=False)
    assert_right(tmp_path / "a.csv")


def test_other_sensors_are_no_eeg(tmp_path):
    names = ["Temperature", "GSR", "Temp (C)", "EDA2", "Resp", "Heart Rate", "Photodiode"]
    noise = np.random.default_rng(0).normal(0, 9, (len(names), N))
    table(Marker=MARKER, **dict(zip(names, noise, strict=True))).to_csv(tmp_path / "a.csv")
    assert_right(tmp_path / "a.csv")
    raw = as_raw(S, ch_names=["Left temporal", "GSR1", "Pz"])
    assert list(SpellerData.from_raw(raw, LAYOUT).ch_names) == ["Left temporal", "Pz"]


@pytest.mark.parametrize("trial_type", ["stimulus", S.codes])
@pytest.mark.parametrize(
    "columns",
    [
        {"condition": LABELS, "response": LABELS[::-1]},
        {"is_target": S.flags * 1, "block": S.selections + 1},
        {"condition": LABELS, "previous": np.roll(LABELS, 1)},
    ],
)
def test_bids_labels_in_a_column_of_their_own(tmp_path, trial_type, columns):
    events = {"onset": S.onsets / 100, "trial_type": trial_type, "value": "n/a"}
    path = write_bids(tmp_path, events=events | columns)
    with pytest.warns(GuessWarning, match=f"from the column {next(iter(columns))}") as said:
        assert_array_equal(read_flashes(path)[1], S.flags)
    assert_array_equal(read_flashes(path, event_id=pasted(said[0].message, "event_id"))[1], S.flags)


def test_bids_conditions_that_event_id_must_explain(tmp_path):
    events = {"onset": S.onsets / 100, "trial_type": "stimulus", "value": "n/a"}
    path = write_bids(tmp_path, events=events | {"animal": np.where(S.flags, "cat", "dog")})
    with pytest.raises(ValueError, match="the column animal") as caught:
        read_flashes(path)
    assert_array_equal(read_flashes(path, event_id=pasted(caught.value, "event_id"))[1], S.flags)


@pytest.mark.parametrize("second", ["m", "block 2"])
def test_a_marker_stream_that_was_restarted(tmp_path, second):
    halves = [
        xdf_stream(2 + i, name, "Markers", 0, S.codes[own, None], CLOCK[S.onsets[own]])
        for i, (name, own) in enumerate([("m", slice(24)), (second, slice(24, None))])
    ]
    data = read_speller(write_xdf(tmp_path / "a.xdf", eeg_stream(), *halves), layout=LAYOUT)
    assert_array_equal(data.codes, S.codes)


def test_bids_whose_events_are_missing(tmp_path):
    file = write_bids(tmp_path)
    next(file.parent.glob("*events.tsv")).unlink()
    (tmp_path / "channels.tsv").write_text(
        "name\ttype\nFz\tEEG\nCz\tEEG\nPz\tEEG\nSTI 014\tTRIG", encoding="utf-8"
    )
    with pytest.warns(GuessWarning, match="no events.tsv"):
        read_speller(file, layout=LAYOUT)


@pytest.mark.parametrize("other", ["fixation", "response"])
def test_bids_with_the_condition_on_every_row_of_a_trial(tmp_path, other):
    events = {
        "onset": np.r_[S.onsets, S.onsets + 5] / 100,
        "trial_type": np.tile(LABELS, 2),
        "event_type": np.repeat(["stimulus", other], len(LABELS)),
    }
    assert_array_equal(read_flashes(write_bids(tmp_path, events=events))[1], S.flags)


@pytest.mark.parametrize(("name", "samples"), [("a.edf", "a.edf"), ("a.vhdr", "a.eeg")])
def test_a_file_that_is_cut_short(tmp_path, name, samples):
    path = save(as_raw(S, LABELS), tmp_path / name)
    assert_array_equal(read_flashes(path)[1], S.flags)
    content = (tmp_path / samples).read_bytes()
    (tmp_path / samples).write_bytes(content[: len(content) // 2])
    with (
        pytest.warns(SignalWarning, match="cut short"),
        pytest.warns(GuessWarning, match="dropped"),
    ):
        read_flashes(path)


def test_a_missing_marker_file_is_named(tmp_path):
    path = save(as_raw(S, LABELS), tmp_path / "a.vhdr")
    path.with_suffix(".vmrk").unlink()
    with pytest.raises(ValueError, match="a.vmrk"):
        read_flashes(path)


def test_a_label_behind_the_tag_flash():
    names = [f"flash/{label}/{code}" for label, code in zip(LABELS, S.codes, strict=True)]
    assert "".join(SpellerData.from_raw(as_raw(S, names), LAYOUT).targets) == "CAT"


def test_a_cue_that_has_the_number_of_a_flash():
    line = S.code.copy()
    line[S.onsets[::24] - 150] = [3, 1, 7]
    with pytest.warns(GuessWarning, match="stand alone"):
        data = SpellerData.from_raw(with_stim(S, line), LAYOUT)
    assert_array_equal(data.codes, S.codes)


def test_a_trigger_that_is_held_until_the_next(tmp_path):
    line = (1 + S.flags)[(np.searchsorted(S.onsets, np.arange(N), "right") - 1).clip(0)]
    path = save(with_stim(S, line), tmp_path / "a_raw.fif")
    with pytest.warns(GuessWarning, match="holds each value"):
        read_flashes(path, event_id={"1": "nontarget", "2": "target"})


@pytest.mark.parametrize("offset", [12, 100])
def test_mnes_event_id_whose_numbers_rise_with_its_names(offset):
    raw = with_stim(S, S.code + offset * S.flag)
    event_id = {f"nontarget/{code:02}": code for code in set(S.codes[~S.flags].tolist())}
    event_id |= {f"target/{code:02}": offset + code for code in set(S.codes[S.flags].tolist())}
    epochs = mne.Epochs(raw, mne.find_events(raw, verbose="error"), event_id, verbose="error")
    assert "".join(SpellerData.from_raw(raw, LAYOUT, event_id=event_id).targets) == "CAT"
    assert "".join(SpellerData.from_epochs(epochs, LAYOUT).targets) == "CAT"
    others = {code: code for code in LAYOUT.codes}
    with pytest.warns(GuessWarning, match="rhythm of the flashes.*None"):
        SpellerData.from_raw(raw, LAYOUT, event_id=others)
    others |= dict.fromkeys((offset + S.codes[S.flags]).tolist())
    assert len(SpellerData.from_raw(raw, LAYOUT, event_id=others).codes) == (~S.flags).sum()


def test_codes_that_count_from_zero():
    raw = as_raw(S, S.codes - 1)
    with pytest.raises(ValueError, match="Code 0") as refused:
        SpellerData.from_raw(raw, LAYOUT)
    data = SpellerData.from_raw(raw, LAYOUT, event_id=pasted(refused.value, "event_id"))
    assert_array_equal(data.codes, S.codes)


def test_rows_and_columns_that_are_numbered_apart(tmp_path):
    names = [f"col/{code}" if code <= 6 else f"row/{code - 6}" for code in S.codes]
    with pytest.warns(GuessWarning, match="share their numbers"):
        read_flashes(save(as_raw(S, names), tmp_path / "a_raw.fif"))
