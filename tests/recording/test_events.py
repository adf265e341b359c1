"""Events that are not clearly one train of flashes, and every form of event_id."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skp300 import GuessWarning, Layout, SpellerData, read_flashes, read_speller
from tests.file_writers import USUAL, as_raw, pasted, session, with_stim

LAYOUT = Layout.matrix(USUAL)
S = session("CAT", repetitions=3, step=40, lead=2600, pause=600)
ODDBALL = np.where(S.flags, "12", "22")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def saved(tmp_path):
    def save(names, more=(), at=()):
        raw = as_raw(S, names)
        raw.annotations.append(np.divide(at, 100), 0, [str(name) for name in more])
        raw.save(tmp_path / "a_raw.fif", overwrite=True, verbose="error")
        return tmp_path / "a_raw.fif"

    return save


def follow(path, match, **options):
    """Read, and read again with the event_id that the one warning gives."""
    with pytest.warns(GuessWarning, match=match) as caught:
        guessed = read_flashes(path, **options)
    assert len(caught) == 1
    return guessed, read_flashes(path, event_id=pasted(caught[0].message, "event_id"), **options)


FIRSTS, LASTS = S.onsets[::36], S.onsets[35::36]
STRAYS = {
    "blocks": ([201] * 3 + [200] * 3, np.r_[FIRSTS - 40, LASTS + 40]),
    "phases": ([201, 202, 203] * 3, (FIRSTS[:, None] - [120, 80, 40]).ravel()),
    "slow ticks": ([50] * 12, 100 + 200 * np.arange(12)),
    "one amid": ([255], [S.onsets[50] + 15]),
    "responses": ([90] * 18, S.onsets[S.flags] + 22),
}


@pytest.mark.parametrize("strays", STRAYS)
@pytest.mark.parametrize("layout", [None, LAYOUT])
def test_numbers_that_are_no_flashes_beside_codes(saved, strays, layout):
    path = saved(S.codes, *STRAYS[strays])
    for epochs, _ in follow(path, "dropped", layout=layout):
        assert_array_equal([epochs.events[:, 0], epochs.metadata["code"]], [S.onsets, S.codes])


@pytest.mark.parametrize("strays", STRAYS)
def test_numbers_that_are_no_flashes_in_an_oddball(saved, strays):
    for _, y in follow(saved(ODDBALL, *STRAYS[strays]), r"'12' +18 +\d\.\d\d s +target"):
        assert_array_equal(y, S.flags)


def test_ticks_at_the_pace_of_the_flashes_are_asked_about(saved):
    path = saved(["22"] * 108, [7] * 40, 100 + 40 * np.arange(40))
    follow(path, "part of the recording only")


def test_targets_at_a_fixed_period_make_no_responses_of_the_others(saved):
    flags = np.arange(108) % 5 == 4
    assert_array_equal(read_flashes(saved(np.where(flags, 2, 1)))[1], flags)


@pytest.mark.parametrize(("known", "other"), [("standard", "beep"), ("boop", "target")])
def test_labels_of_one_class_are_asked_about(saved, known, other):
    (_, before), (_, after) = follow(saved(np.where(S.flags, other, known)), "no (non-)?target")
    assert len(set(before)) == 1
    assert_array_equal(after, S.flags)


def test_unknown_names_are_refused_with_a_proposal(saved):
    path = saved(np.where(S.flags, "beep", "boop"))
    with pytest.raises(ValueError, match=r"'boop' +90 +0.40 s +no flash") as caught:
        read_flashes(path)
    assert_array_equal(read_flashes(path, event_id=pasted(caught.value, "event_id"))[1], S.flags)


@pytest.mark.parametrize("response", ["Response/R  1", "response/7", "target response", "KeyPress"])
@pytest.mark.parametrize(
    "words", [("Target Tone", "Standard Tone"), ("oddball_with_response", "non-target image")]
)
def test_labels_in_longer_names_and_named_responses(saved, words, response):
    path = saved(np.where(S.flags, *words), [response] * 18, S.onsets[S.flags] + 22)
    assert_array_equal(read_flashes(path)[1], S.flags)


def test_named_labels_outrank_a_line_with_further_numbers(tmp_path):
    line = np.zeros(len(S.code))
    line[S.onsets], line[100:1700:40] = 1, 2
    labels = as_raw(S, np.where(S.flags, "target", "standard")).annotations
    with_stim(S, line).set_annotations(labels).save(tmp_path / "a_raw.fif", verbose="error")
    assert_array_equal(read_flashes(tmp_path / "a_raw.fif")[1], S.flags)


def test_a_cue_with_the_word_target_is_no_label(saved):
    path = saved(S.codes, ["Target letter"] * 3, FIRSTS - 50)
    assert read_speller(path, layout=LAYOUT).targets is None


MARKERS = 100 + S.codes + 20 * S.flags
BY_NAME = {f"{'non' * (m < 120)}target/{m % 20}": m for m in np.unique(MARKERS).tolist()}


@pytest.mark.parametrize(
    "event_id",
    [
        BY_NAME,
        {marker: name for name, marker in BY_NAME.items()},
        lambda name: f"{'non' * (int(name) < 120)}target/{int(name) % 20}",
    ],
)
def test_event_id_means_one_thing_everywhere(saved, event_id):
    line = np.zeros(len(S.code))
    line[S.onsets] = MARKERS
    raw = with_stim(S, line)
    events = mne.find_events(raw, verbose="error")
    epochs = mne.Epochs(raw, events, None, 0, 0.5, None, verbose="error")
    for data in (
        read_speller(saved(MARKERS), layout=LAYOUT, event_id=event_id),
        SpellerData.from_raw(raw, LAYOUT, event_id=event_id),
        SpellerData.from_epochs(epochs, LAYOUT, event_id=event_id),
    ):
        assert_array_equal(data.codes, S.codes)
        assert "".join(data.targets) == "CAT"


def test_an_event_may_be_listed_as_no_flash_or_called_a_button(saved):
    path = saved(ODDBALL, *STRAYS["responses"])
    for event_id in ({"target": 12, 90: None}, {"target": 12, "response": 90}):
        assert_array_equal(read_flashes(path, event_id=event_id)[1], S.flags)
    buttons = {f"button {code}": code for code in LAYOUT.codes}
    assert_array_equal(SpellerData.from_raw(as_raw(S), LAYOUT, event_id=buttons).codes, S.codes)


def test_mnes_form_with_bare_codes_and_with_named_annotations():
    shifted = as_raw(S, S.codes + 1)
    event_id = {str(code): code + 1 for code in LAYOUT.codes}
    assert_array_equal(SpellerData.from_raw(shifted, LAYOUT, event_id=event_id).codes, S.codes)
    named = as_raw(S, [{m: n for n, m in BY_NAME.items()}[marker] for marker in MARKERS])
    assert_array_equal(SpellerData.from_raw(named, LAYOUT, event_id=BY_NAME).codes, S.codes)


@pytest.mark.parametrize("form", [str, list, set])
def test_a_function_gives_the_lit_symbols(form):
    labels = np.where(S.flags, "target", "nontarget")
    names = [f"{a}/on:{''.join(LAYOUT[code])}" for a, code in zip(labels, S.codes, strict=True)]
    data = SpellerData.from_raw(
        as_raw(S, names), LAYOUT, event_id=lambda name: form(name.split(":")[1])
    )
    assert_array_equal(data.lit, LAYOUT.lit(S.codes))
    assert "".join(data.targets) == "CAT"


@pytest.mark.parametrize("value", ["targte", "3", 1.5])
def test_a_value_that_means_nothing_is_refused(value):
    with pytest.raises(ValueError, match="event_id maps.*integer code"):
        SpellerData.from_raw(as_raw(S), LAYOUT, event_id={"1": value})


def test_epochs_of_an_unknown_event_are_not_dropped_in_silence(tmp_path):
    raw = as_raw(S, np.where(S.flags, "target", "standard"))
    raw.annotations.append(FIRSTS / 100 - 3, 0, ["novel"] * 3)
    mne.Epochs(raw, verbose="error").save(tmp_path / "a-epo.fif", verbose="error")
    for _, y in follow(tmp_path / "a-epo.fif", r"epochs of 'novel' \(3 x\) are dropped"):
        assert_array_equal(y, S.flags)


def labelled(text):
    s = session(text)
    return as_raw(
        s, [f"{'non' * (not f)}target/{c}" for f, c in zip(s.flags, s.codes, strict=True)]
    )


@pytest.mark.parametrize("text", ["CA**", "CA*", "**CA", "C**A", "***"])
def test_free_spelling_does_not_become_rests_in_silence(text):
    with pytest.warns(GuessWarning, match="free spelling") as caught:
        SpellerData.from_raw(labelled(text), LAYOUT)
    for targets in (pasted(caught[0].message, "targets"), list(text.replace("*", "Z"))):
        assert (
            SpellerData.from_raw(labelled(text), LAYOUT, targets=targets).targets.tolist()
            == targets
        )


@pytest.mark.parametrize("text", ["C*A", "*C**A*"])
def test_rests_between_symbols_raise_no_alarm(text):
    targets = SpellerData.from_raw(labelled(text), LAYOUT).targets
    assert [symbol or "*" for symbol in targets] == list(text)
