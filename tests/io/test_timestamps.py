"""Timestamps of a known clock are spoiled as links spoil them, and must give that clock back."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skp300.io.streams import read_clock
from skp300.recording import Hints

TRUE = np.arange(15_000) / 250


def on_arrival(true, size, rng, backdated=False):
    """Stamp chunks of `size` when they arrive, up to 4 ms late."""
    last = np.minimum((np.arange(len(true)) // size + 1) * size, len(true)) - 1
    late = rng.uniform(0, 0.004, len(true))[last]
    return (true if backdated else true[last]) + late


def stalling(stamps, n_held, every=900):
    stamps = stamps.copy()
    for start in range(700, len(stamps) - n_held - 300, max(every, 2 * n_held)):
        stamps[start : start + n_held] = stamps[start + n_held]
    return stamps


@given(
    size=st.integers(1, 200),
    backdated=st.booleans(),
    n_held=st.sampled_from([0, 35, 150, 1000]),
    stated=st.sampled_from([None, 250]),
)
def test_bursts_and_stalls_are_no_gaps(size, backdated, n_held, stated):
    stamps = on_arrival(TRUE, size, np.random.default_rng(size), backdated)
    stamps = 1.6e9 + stalling(stamps, n_held)
    clock = read_clock(stamps, Hints(), stated=stated)
    assert (clock.sfreq, clock.breaks, clock.warnings) == (250, (), ())
    assert np.abs(clock.fitted(stamps) - 1.6e9 - TRUE).max() < 0.008


@given(size=st.sampled_from([1, 10, 125]), seconds=st.sampled_from([0.15, 0.5, 40, -3, -500]))
def test_a_gap_among_bursts_is_found_at_its_sample(size, seconds):
    stamps = stalling(on_arrival(TRUE, size, np.random.default_rng(0)), 35)
    clock = read_clock(stamps + seconds * (np.arange(len(TRUE)) >= 5000), Hints())
    assert (clock.sfreq, [one.first for one in clock.breaks]) == (250, [5000])


@pytest.mark.parametrize("stated", [None, 250])
def test_short_losses_are_counted_and_move_no_sample(stated):
    rng = np.random.default_rng(0)
    kept = np.repeat(rng.random(1500) > 0.05, 10)
    stamps = on_arrival(TRUE, 10, rng, backdated=True)[kept]
    clock = read_clock(stamps, Hints(), stated=stated)
    assert clock.sfreq == 250
    assert int(str(clock.warnings[-1]).split("about ")[1].split()[0]) == pytest.approx(
        (~kept).sum(), 0.1
    )
    assert np.abs(clock.fitted(stamps) - TRUE[kept]).max() < 0.008


def test_a_table_of_separate_seconds_keeps_its_rate():
    clock = read_clock(TRUE + np.arange(len(TRUE)) // 250, Hints())
    assert (clock.sfreq, len(clock.breaks)) == (250, 59)


def test_stamps_in_whole_seconds_and_a_stray_one():
    stamps = np.floor(1.6e9 + TRUE)
    stamps[4321] = 0
    clock = read_clock(stamps, Hints())
    assert (clock.sfreq, clock.warnings) == (250, ())


@pytest.mark.parametrize("shown", [259, 263])
def test_a_rate_near_a_usual_one_is_asked_about(shown):
    stamps = np.arange(3000) / shown
    clock = read_clock(stamps, Hints())
    assert clock.sfreq == 256
    assert "sfreq=256" in str(clock.warnings[0])
    for sfreq in (256, shown):
        settled = read_clock(stamps, Hints(sfreq=sfreq))
        assert (settled.sfreq, settled.warnings) == (sfreq, ())


def test_real_muse_stamps(real):
    stamps = pd.read_csv(real / "muse" / "run1.csv", usecols=[0]).to_numpy()[:, 0]
    for n in (600, len(stamps)):
        clock = read_clock(stamps[:n], Hints())
        assert (clock.sfreq, clock.jumps, clock.warnings) == (256, (), ())
