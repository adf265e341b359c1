"""Joining recordings at different paces."""

import pytest

import skp300
from tests.people import person, rebuilt

pytestmark = pytest.mark.filterwarnings("error")


def test_the_order_does_not_matter_and_each_part_keeps_its_pace():
    fast = person(0, "ABC", flash_interval=0.125, pause=1)
    slow = person(1, "D", flash_interval=0.25, pause=4)
    with pytest.warns(skp300.GuessWarning, match="flash_interval ranges.*pause ranges"):
        joined, turned = fast + slow, slow + fast
    expected = pytest.approx(((3 * fast.flash_interval + slow.flash_interval) / 4, 1.75), abs=0.01)
    assert (
        (joined.flash_interval, joined.pause) == expected == (turned.flash_interval, turned.pause)
    )
    assert (joined[3:].flash_interval, joined[:3].pause) == (slow.flash_interval, fast.pause)
    joined.flash_interval = 0.5
    assert joined[3:].flash_interval == 0.5


def test_one_pace_is_kept_exactly_also_beside_an_unknown_one(train, test):
    assert (train + test).flash_interval == train.flash_interval
    joined = rebuilt(test, test.flashes()[0]) + train
    assert (joined.pause, joined[:2].pause) == (train.pause, None)


def test_files_at_two_paces(tmp_path):
    for i, interval in enumerate([0.125, 0.25]):
        raw = skp300.simulate_raw(
            "AB", n_repetitions=2, sfreq=64, flash_interval=interval, random_state=i
        )
        raw.save(tmp_path / f"{i}_raw.fif", verbose="error")
    with pytest.warns(skp300.GuessWarning, match="flash_interval ranges from 0.125 to 0.25"):
        data = skp300.read_speller(tmp_path)
    assert [part.flash_interval for part in data] == pytest.approx([0.125, 0.125, 0.25, 0.25])
