"""Telling jitter, bursts and losses apart, in the timestamps of a file or of a live stream.

A sample's *delay* is its timestamp less the time at which an even clock would have taken it.
Jitter scatters the delay. In a burst it rises and falls back, since the samples were only held up.
After a loss it never falls back. So losses are the steps in the least delay still to come.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...data import Array

# All in seconds.
SHORTEST_GAP = 0.1  # a clock that goes back by less is only jittering
_LONGEST_STALL = 10.0
_CATCHING_UP = 0.6  # a delay that lasts so long, and longer than the usual burst, is a loss
_SCHEDULING = 0.012  # by so much a busy computer may delay its stamps for a good while


class Jump(NamedTuple):
    """A lasting step of the timestamps: forward where samples were lost, or back."""

    sample: int  # the first one after it
    seconds: float
    certain: bool  # else it is so near the end that a burst may still make up for it


def find_jumps(stamps: Array, period: float, resolution: float = 0.0) -> list[Jump]:
    """Find the jumps in timestamps that should be `period` apart, and come in steps no coarser."""
    delay = stamps - stamps[0] - period * np.arange(len(stamps))
    reach = round(max(_LONGEST_STALL, 3 * resolution) / period)
    fall = delay[1:] - _least_ahead(delay[::-1], reach)[:0:-1]
    back = np.flatnonzero(np.maximum(fall, np.diff(stamps)) < -SHORTEST_GAP) + 1
    jumps = [Jump(int(i), float(fall[i - 1]), True) for i in back]
    for first, end in pairwise([0, *back.tolist(), len(stamps)]):
        losses = _losses(delay[first:end], period, reach) if end - first > 1 else []
        jumps += [
            Jump(first + i, lost, end < len(stamps) or stamps[-1] - stamps[first + i] > wait)
            for i, lost, wait in losses
        ]
    return sorted(jumps)


def fit_period(pieces: list[Array], period: float) -> float:
    """Fit one period, which is roughly known, to the timestamps of unbroken pieces of signal."""
    products = squares = 0.0
    for stamps in pieces:
        index, delay = _prompt(stamps, period)
        index = index - index.mean()
        products, squares = products + index @ delay, squares + index @ index
    return float(period + products / squares) if squares else period


def dejitter(stamps: Array, period: float, seconds: float | None = None) -> Array:
    """Return the sample times of an unbroken piece, following drift over this many `seconds`."""
    index, delay = _prompt(stamps, period)
    everywhere = np.arange(len(stamps))
    if seconds is None:
        return np.asarray(stamps[0] + period * everywhere + delay.mean())
    size = max(1, round(min(seconds / period / len(stamps), 1) * len(index)))
    drift = np.interp(everywhere, index, ndimage.uniform_filter1d(delay, size))
    return np.asarray(stamps[0] + period * everywhere + drift)


def _losses(delay: Array, period: float, reach: int) -> list[tuple[int, float, float]]:
    """Return the sample after each loss, the seconds lost, and the seconds needed to detect it."""
    floor = _least_ahead(delay, reach)
    steps = np.diff(floor)
    if steps.max() <= 0.7 * period:
        return []
    wait = max(_CATCHING_UP, 1.5 * float(np.quantile(delay - floor, 0.9)))
    span = max(1, round(wait / period))
    # A loss never lowers the delay, so how far the least delay falls shows the jitter alone.
    least = _least_ahead(delay, span)
    falls = least[:-span] - least[span:]
    jitter = np.quantile(falls, 0.9) if len(falls) else 0.0
    tolerance = max(0.7 * period, 4 * jitter, min(_SCHEDULING, -5 * np.diff(delay).min()))
    after = (np.flatnonzero(steps > tolerance) + 1).tolist()
    return [
        (i, float(floor[i] - delay[max(before, i - span) : i].min()), wait)
        for before, i in pairwise([0, *after])
    ]


def _least_ahead(values: Array, size: int) -> Array:
    """Return the least of the `size` values from each one on."""
    size = max(1, min(size, len(values)))
    return np.asarray(ndimage.minimum_filter1d(values, size, mode="nearest", origin=-(size // 2)))


def _prompt(stamps: Array, period: float) -> tuple[Array, Array]:
    """Return the positions and delays of the samples that were not held up.

    Of samples that were stamped together, only the last was fresh. Outliers are left out too.
    """
    index = np.flatnonzero(np.r_[np.abs(np.diff(stamps)) > period / 2, True])
    delay = stamps[index] - stamps[0] - period * index
    misfit, half = delay, len(index) // 2
    if half > 4:  # a line through the medians of both halves, as the period may be off
        rise, run = (np.median(v[half:]) - np.median(v[:half]) for v in (delay, index))
        misfit = delay - rise / run * index
    misfit = np.abs(misfit - np.median(misfit))
    keep = misfit <= max(5 * np.median(misfit), period / 4)
    return index[keep], delay[keep]
