"""A proposed event_id is plausible, or leaves the roles open."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skp300 import GuessWarning, read_flashes
from tests.file_writers import pasted

OPEN = "target or nontarget"
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def oddball(counts, around=(), jitter=0.0):
    """Give a Raw with shuffled stimuli, each with the (seconds, name) events `around` it."""
    rng = np.random.default_rng(0)
    names = rng.permutation(np.repeat(list(counts), list(counts.values())))
    times = 1 + np.cumsum(1.5 + jitter * rng.random(len(names)))
    signal = rng.normal(0, 1e-5, (1, int(64 * (times[-1] + 3))))
    raw = mne.io.RawArray(signal, mne.create_info(["Pz"], 64, "eeg"), verbose="error")
    raw.annotations.append(times, 0, names)
    for seconds, name in around:
        raw.annotations.append(times + seconds, 0, name)
    return raw, names


def proposal(raw):
    with pytest.raises((ValueError, GuessWarning)) as caught:
        read_flashes(raw)
    return pasted(caught.value, "event_id")


@pytest.mark.parametrize("jitter", [0, 1])
@pytest.mark.parametrize("around", [[], [(0.7, "blank")], [(0.1, "blank"), (-0.4, "cross")]])
@pytest.mark.parametrize(
    "counts", [{"dog": 80, "cat": 20}, {"dog": 96, "cat": 4}, {"dog": 80, "target": 20}]
)
def test_what_comes_with_every_stimulus_is_no_class(counts, around, jitter):
    raw, names = oddball(counts, around, jitter)
    usual, rare = counts
    if rare == "target" or around:
        raw.annotations.append(0.5, 0, "start")
    event_id = proposal(raw)
    assert event_id == {usual: "nontarget", rare: "target"}
    assert_array_equal(read_flashes(raw, event_id=event_id)[1], names == rare)


def test_a_response_to_each_kind_does_not_make_the_standard_an_end():
    raw, names = oddball({"standard": 80, "target": 20})
    raw.annotations.append(raw.annotations.onset + 0.4, 0, np.where(names == "target", "hit", "cr"))
    assert_array_equal(read_flashes(raw)[1], names == "target")


def test_an_end_that_is_given_as_a_class_warns():
    raw = oddball({"dog": 80, "cat": 20}, [(0.7, "blank")])[0]
    with pytest.warns(GuessWarning) as caught:
        read_flashes(raw, event_id={"blank": "nontarget", "dog": "target"})
    assert "['blank'] come once with every stimulus" in str(caught[0].message)


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ({"left": 25, "right": 22}, {"left": OPEN, "right": OPEN}),
        ({"5": 25, "7": 22}, {"5": OPEN, "7": OPEN}),
        ({"dog": 80, "cat": 10, "owl": 10}, {"dog": "nontarget", "cat": OPEN, "owl": OPEN}),
    ],
)
def test_roles_that_nothing_shows_are_left_open(counts, expected):
    raw = oddball(counts)[0]
    assert proposal(raw) == expected
    with pytest.raises(ValueError, match="leaves the role of .* open"):
        read_flashes(raw, event_id=expected)


@pytest.mark.parametrize("delay", [0.3, 0.6, 0.75])
def test_a_numbered_response_to_every_stimulus_is_no_flash(delay):
    raw, names = oddball({"10": 80, "20": 20})
    raw.annotations.append(raw.annotations.onset + delay, 0, np.where(names == "10", "1", "2"))
    with pytest.warns(GuessWarning, match="treated as responses"):
        assert_array_equal(read_flashes(raw)[1], names == "20")
