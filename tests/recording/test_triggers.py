"""Trigger lines as hardware makes them, and events that could be misread in silence."""

import logging

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skp300 import Layout, SpellerData, read_flashes
from tests.file_writers import USUAL, as_raw, session, with_lines

LAYOUT = Layout.matrix(USUAL)
OWN = {code: code for code in LAYOUT.codes}
S = session("CAT", repetitions=3, step=44)
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def pulses(values, width=5, onsets=S.onsets, s=S):
    line = np.zeros(len(s.code), int)
    line[onsets[:, None] + np.arange(width)] = np.broadcast_to(values, onsets.shape)[:, None]
    return line


@pytest.fixture
def flashes(tmp_path):
    def read(raw, **options):
        raw.save(tmp_path / "a_raw.fif", overwrite=True, verbose="error")
        return read_flashes(tmp_path / "a_raw.fif", tmax=0.1, **options)

    return read


@pytest.fixture
def assert_found(flashes):
    def check(raw, **options):
        epochs, _ = flashes(raw, layout=LAYOUT, flashes_per_selection=36, **options)
        assert_array_equal([epochs.events[:, 0], epochs.metadata["code"]], [S.onsets, S.codes])

    return check


def annotated(names, onsets=S.onsets):
    raw = with_lines(S)
    return raw.set_annotations(mne.Annotations(onsets / 250, 0, [str(name) for name in names]))


@pytest.mark.parametrize(("sfreq", "width", "lag"), [(250, 1, 1), (250, 5, 1), (1000, 20, 3)])
@pytest.mark.parametrize("late", [0b0001, 0b0110, 0b1100])
def test_bits_that_settle_apart(assert_found, sfreq, width, lag, late):
    early = np.where(S.codes & ~late, S.codes & ~late, S.codes)
    line = pulses(early, width + lag) | pulses(S.codes & ~early, width + lag, S.onsets + lag)
    assert_found(with_lines(S, sfreq, STI=line))


def test_a_line_that_holds_each_code_until_the_next(flashes):
    codes = np.tile([1, 3, 2, 6, 4, 5, 7, 12, 8, 9, 11, 10], 9)
    line = np.repeat([0, *codes], np.diff([0, *S.onsets, len(S.code)]))
    line[S.onsets[1:]] = codes[1:] | codes[:-1]
    assert_array_equal(flashes(with_lines(S, STI=line), layout=LAYOUT)[0].metadata["code"], codes)


@pytest.mark.parametrize(
    "line",
    [
        np.where(S.code, S.code, 255),
        255 - S.code,
        0xFF00 + S.code,
        S.code - 256,
        S.code + 100,
        np.r_[0, 0, 128 + S.code[2:]],
    ],
)
@pytest.mark.parametrize("event_id", [None, OWN])
def test_a_line_that_idles_high(assert_found, line, event_id):
    assert_found(with_lines(S, STI=line), event_id=event_id)


def test_event_id_may_list_the_values_of_a_line_that_idles_high(assert_found):
    event_id = {255 - code: code for code in LAYOUT.codes}
    assert_found(with_lines(S, STI=255 - S.code), event_id=event_id)


@pytest.mark.parametrize(("button", "shift"), [(256, 0), (16, 0), (1, 1)])
@pytest.mark.parametrize(("width", "held"), [(1, 60), (20, 40)])
def test_a_button_on_the_same_line(assert_found, button, shift, width, held):
    presses = pulses(button, held, S.onsets[S.flags] + 78)
    raw = with_lines(S, STI=pulses(S.codes << shift, width) | presses)
    assert_found(raw, event_id={code << shift: code for code in LAYOUT.codes})
    if not shift:
        with pytest.warns(UserWarning, match=rf"value {button} \(\d+ x\).*button"):
            assert_found(raw)


def test_a_button_that_pulls_its_bit_low(assert_found):
    line = pulses(S.codes, 20) + 256 - pulses(256, 40, S.onsets[S.flags] + 78)
    assert_found(with_lines(S, STI=line), event_id=OWN)


@pytest.mark.parametrize(("lag", "name"), [(0, "{}"), (1, "{}"), (3, "Stimulus/S {}")])
def test_markers_stored_twice(assert_found, lag, name):
    assert_found(annotated([*S.codes, *map(name.format, S.codes)], np.r_[S.onsets, S.onsets + lag]))


def test_markers_sent_again_as_the_flash_ends(assert_found):
    with pytest.warns(UserWarning, match="108 second ones"):
        assert_found(annotated([*S.codes, *S.codes], np.r_[S.onsets, S.onsets + 25]))


@pytest.mark.parametrize("level", [255, 65280, 3])
@pytest.mark.parametrize("n_samples", [2, 150])
def test_a_line_that_starts_high(assert_found, level, n_samples):
    assert_found(with_lines(S, STI=np.r_[[level] * n_samples, S.code[n_samples:]]))


def test_a_ramp_that_became_annotations(assert_found):
    low = S.codes & -S.codes
    assert_found(annotated([*low, *S.codes], np.r_[S.onsets, S.onsets + 1]))


@pytest.mark.parametrize("labels", [S.flags + 1, 20 - 9 * S.flags, S.flags * 7])
@pytest.mark.parametrize("names", [("STI1", "STI2"), ("STI2", "STI1")])
def test_labels_and_codes_on_two_lines(flashes, labels, names):
    lines = {names[0]: pulses(labels, onsets=S.onsets + 2), names[1]: S.code}
    raw = with_lines(S, **dict(sorted(lines.items())))
    assert "".join(SpellerData.from_raw(raw, LAYOUT).targets) == "CAT"
    epochs, y = flashes(raw)
    assert_array_equal([y, epochs.metadata["code"]], [S.flags, S.codes])


def test_event_id_may_name_the_labels_of_one_line_only():
    raw = with_lines(S, STI1=pulses(2 - S.flags), STI2=S.code)
    data = SpellerData.from_raw(raw, LAYOUT, event_id={"target": 1, "nontarget": 2})
    assert "".join(data.targets) == "CAT"


def test_a_line_that_marks_selections_is_not_taken_for_labels():
    raw = with_lines(S, STI1=pulses(1, onsets=S.onsets[::36]), STI2=S.code)
    assert SpellerData.from_raw(raw, LAYOUT).targets is None


@pytest.mark.parametrize("names", [("Target stim", "Flash stim"), ("Target", "Flash")])
def test_moabbs_raw_for_the_bnci_sets(names):
    lines = {names[0]: pulses(S.flags + 1), names[1]: pulses(S.codes + 2)}
    data = SpellerData.from_raw(with_lines(S, **lines), LAYOUT)
    assert_array_equal(data.codes, S.codes)
    assert "".join(data.targets) == "CAT"


@pytest.mark.parametrize("name", ["{}", "target/{}", "row {}"])
def test_mnes_alphabetical_numbering(name):
    names = np.where(S.flags, name, name.replace("target", "nontarget"))
    raw = annotated([own.format(code) for own, code in zip(names, S.codes, strict=True)])
    event_id = mne.events_from_annotations(raw, verbose="error")[1]
    with pytest.warns(UserWarning, match="event_id.*alphabetical"):
        data = SpellerData.from_raw(raw, LAYOUT, event_id=event_id)
    assert np.array_equal(data.codes, S.codes) == (name != "row {}")


WITH_PRESSES = (
    [*np.where(S.flags, 12, 22), *[9] * 18],
    np.r_[S.onsets, S.onsets[S.flags] + 100],
)


@pytest.mark.parametrize("event_id", [None, {"target": 12}])
def test_responses_are_dropped_and_named(flashes, event_id):
    with pytest.warns(UserWarning, match=r"'9' \(18 x\).*responses"):
        assert_array_equal(flashes(annotated(*WITH_PRESSES), event_id=event_id)[1], S.flags)


def test_responses_that_event_id_leaves_out_are_only_logged(flashes, caplog):
    with caplog.at_level(logging.INFO, "skp300"):
        y = flashes(annotated(*WITH_PRESSES), event_id={"target": 12, "nontarget": 22})[1]
    assert_array_equal(y, S.flags)
    assert "'9' (18 x)" in caplog.text


def test_responses_that_share_a_code_of_the_layout():
    raw = annotated([*S.codes, *[9] * 18], WITH_PRESSES[1])
    with pytest.warns(UserWarning, match="out of rhythm"):
        SpellerData.from_raw(raw, LAYOUT, tmax=0.1)


def test_a_mistyped_event_id(flashes):
    with pytest.warns(UserWarning) as caught:
        flashes(annotated(*WITH_PRESSES), event_id={"target": 12, "nontarget": 21})
    assert any("{'nontarget': 21}, which matches none" in str(w.message) for w in caught)


def test_unlisted_events_in_the_rhythm_of_the_flashes(flashes):
    names = np.where(S.codes == 5, "novel", np.where(S.flags, "target", "standard"))
    with pytest.warns(UserWarning, match=r"'novel' \(9 x\).*rhythm"):
        assert len(flashes(annotated(names))[0]) == 99


def test_the_rarer_event_must_be_a_clear_minority(flashes):
    with pytest.warns(UserWarning, match=r"'3' \(45 x\), '4' \(63 x\) is a clear minority"):
        assert flashes(annotated(np.where(S.codes < 6, 3, 4)))[1] is None
    with pytest.warns(UserWarning, match=r"'9' \(100 x\)"):
        raw = annotated([1] * 108 + [9] * 100, np.r_[S.onsets, S.onsets[:100] + 17])
        assert flashes(raw)[1] is None


@pytest.mark.parametrize("words", [("deviant", "standard"), ("Rare", "Frequent")])
def test_words_of_the_oddball(flashes, words):
    assert_array_equal(flashes(annotated(np.where(S.flags, *words)))[1], S.flags)


@pytest.mark.parametrize("seed", range(8))
def test_jittered_flashes_raise_no_alarm(flashes, seed):
    rng = np.random.default_rng(seed)
    onsets = 200 + np.cumsum(rng.integers(25, 55, 108))
    names = rng.choice([1, 2, 3], 108, p=[0.7, 0.15, 0.15]) if seed % 2 else S.flags + 1
    assert len(flashes(annotated(names, onsets))[0]) == 108


@pytest.mark.parametrize("seed", range(5))
def test_widely_jittered_oddballs_are_told_from_responses(flashes, seed):
    rng = np.random.default_rng(seed)
    onsets, flags = 100 + np.cumsum(rng.integers(12, 72, 108)), rng.permutation(108) < 22
    assert_array_equal(flashes(annotated(flags + 1, onsets))[1], flags)
    raw = annotated([*flags + 1, *[9] * 22], np.r_[onsets, onsets[flags] + 7])
    with pytest.warns(UserWarning, match="treated as responses"):
        flashes(raw)


def test_two_codes_at_once_are_no_flash(flashes):
    with pytest.warns(UserWarning, match="1 of 108 flashes.*two at once"):
        raw = annotated([*S.codes, 13 - S.codes[50]], np.r_[S.onsets, S.onsets[50]])
        assert len(flashes(raw)[0]) == 107
    with pytest.raises(ValueError, match="108 of 108 flashes.*two at once"):
        flashes(annotated([*S.codes, *13 - S.codes], np.r_[S.onsets, S.onsets]), layout=LAYOUT)


def test_openvibes_cue_gives_the_targets():
    layout = Layout.matrix(USUAL, "rows")
    raw = annotated([*(33024 + S.codes), *[32779] * 108], np.r_[S.onsets, S.onsets])
    cues = [33025, 33033, 33025, 33031, 33028, 33032]
    raw.annotations.append(np.repeat(S.onsets[::36] - 150, 2) / 250, 0, list(map(str, cues)))
    assert "".join(SpellerData.from_raw(raw, layout).targets) == "CAT"


def test_one_long_selection_of_single_symbols_that_simply_stops():
    s = session("B", dict(enumerate("ABCDEFG", 1)), repetitions=20)
    s.codes = np.random.default_rng(0).integers(1, 8, 140)
    raw = as_raw(s, [f"{'non' * (c != 2)}target/{c}" for c in s.codes.tolist()])
    with pytest.warns(UserWarning, match="6 of 137 flashes are dropped"):
        data = SpellerData.from_raw(
            raw.crop(0, s.onsets[136] / 100 + 0.1), Layout.single("ABCDEFG")
        )
    assert data.targets.tolist() == ["B"]
