"""How events lie in time against the flashes. All arrays hold ascending samples."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from ...data import Array

_LONGEST_LEAD, _LONGEST_LAG = 1.0, 0.03  # seconds by which a label may miss its flash
_LONGEST_ECHO = 0.02  # seconds after a marker within which it may be stored again
_NOT_BY_CHANCE = 1e-6
_MOST_KINDS = 256
_MOST_IN_PAIRS = 6  # kinds; with more, they may be the rows and columns of a speller
_FEWEST = 4  # events that can show a rhythm


def gaps_around(samples: Array, others: Array) -> Array:
    """Give, for each sample, the distance back to the last of `others` and on to the next."""
    around = np.r_[-np.inf, others, np.inf]
    after = np.searchsorted(around, samples)
    return np.c_[samples - around[after - 1], around[after] - samples]


def pair(onsets: Array, samples: Array, sfreq: float) -> Array:
    """Find the label of each flash, the last one since the flash before it; -1 if it has none."""
    if not len(samples) or not len(onsets):
        return np.full(len(onsets), -1)
    interval = np.median(np.diff(onsets)) if len(onsets) > 1 else np.inf
    latest = onsets + min(_LONGEST_LAG * sfreq, interval / 3)
    latest = np.minimum(latest, np.r_[onsets[1:] - 1, np.inf])
    earliest = np.maximum(np.r_[-np.inf, latest[:-1]], onsets - _LONGEST_LEAD * sfreq)
    index = np.searchsorted(samples, latest, "right") - 1
    return np.where((index >= 0) & (samples[index] > earliest), index, -1)


def echoes(samples: Array, kinds: Array, sfreq: float) -> Array:
    """Find which events only repeat one of their own kind, a moment later."""
    intervals = np.diff(np.unique(samples))
    usual = np.quantile(intervals, 0.9) if len(intervals) else 0
    near = max(1, min(_LONGEST_ECHO * sfreq, usual / 4))
    order = np.lexsort((samples, kinds))
    again = np.zeros(len(samples), bool)
    again[order[1:]] = (np.diff(kinds[order]) == 0) & (np.diff(samples[order]) <= near)
    return again


def intervals_spanned(samples: Array, onsets: Array) -> float:
    """Measure how far apart the flashes on either side of most events are, in flash intervals."""
    if len(onsets) < _FEWEST:
        return np.inf
    spans = gaps_around(samples, onsets).sum(axis=1)
    interval = np.quantile(np.diff(onsets), 0.25)
    return float(np.quantile(spans, 0.65, method="higher") / interval) if interval else np.inf


def fall_between(samples: Array, onsets: Array) -> bool:
    """Check whether events fall between the flash slots, as button presses do.

    Further flashes would span two intervals, and come no nearer to the others than these to each
    other.
    """
    if len(onsets) < _FEWEST:
        return False
    nearest = np.median(gaps_around(samples, onsets).min(axis=1))
    too_near = nearest < 0.7 * np.quantile(np.diff(onsets), 0.1)
    return bool(too_near or intervals_spanned(samples, onsets) < 1.6)


def once_in_every_trial(times: Mapping[str, Array]) -> list[str]:
    """Name the kinds of event that come once with every stimulus, as a blank screen does.

    Such a kind is the most common, never comes twice in a row, and no other takes its turn.
    """
    left = {name: samples for name, samples in times.items() if len(samples) >= _FEWEST}
    found: list[str] = []
    while 2 < len(left) <= _MOST_KINDS:
        name = max(left, key=lambda name: len(left[name]))
        own = left.pop(name)
        others = np.sort(np.concatenate(list(left.values())))
        in_a_row = np.mean(np.diff(np.searchsorted(others, own)) == 0)
        amid = (samples[pauses_beside(samples, own) == 0] for samples in left.values())
        skips = any(len(some) >= _FEWEST and intervals_spanned(some, own) >= 1.6 for some in amid)
        if in_a_row > 0.05 or skips:
            break
        found.append(name)
    return found


def second_of_pairs(samples: Array, kinds: Array) -> Array:
    """Where a few kinds of event take turns with a few others, tell which events come second."""
    which = np.unique(kinds, return_inverse=True)[1]
    n_kinds = which.max(initial=0) + 1
    if not 2 < n_kinds <= _MOST_IN_PAIRS or len(which) < 40:
        return np.zeros(len(which), bool)
    groups = (bits >> which & 1 == 1 for bits in range(1, 2 ** (n_kinds - 1)))
    group = max(groups, key=lambda group: np.count_nonzero(np.diff(group)))
    if np.mean(np.diff(group)) < 0.9:
        return np.zeros(len(which), bool)
    before, after = (np.median(np.diff(samples)[side]) for side in (group[1:], group[:-1]))
    follows = before < after if abs(before - after) > 0.1 * after else not group[0]
    return group if follows else ~group


def pauses_beside(samples: Array, onsets: Array) -> Array:
    """Count the sides, of two, on which each event has no flash within the usual pace."""
    if len(onsets) < _FEWEST:
        return np.zeros(len(samples), int)
    gaps = np.c_[gaps_around(samples, onsets)[:, 0], gaps_around(samples + 1, onsets)[:, 1]]
    return (gaps > 2.5 * np.quantile(np.diff(onsets), 0.75)).sum(axis=1)


def stand_alone(onsets: Array) -> Array:
    """Find which flashes have a long pause, or the end of the recording, on both sides."""
    if len(onsets) < _FEWEST:
        return np.zeros(len(onsets), bool)
    pauses = np.r_[True, np.diff(onsets) > 4 * np.quantile(np.diff(onsets), 0.75), True]
    return pauses[:-1] & pauses[1:]


def count_crowded(onsets: Array) -> int:
    """Count the flashes between two that are one interval apart; 0 if jitter explains them."""
    if len(onsets) < 2 * _FEWEST:
        return 0
    beats = np.diff(onsets) / ndimage.median_filter(np.diff(onsets), 31, mode="reflect")
    crowded = int((beats[1:] + beats[:-1] < 1.2).sum())
    by_chance = np.searchsorted(np.sort(beats), 1.2 - beats).mean()  # were they in any order
    steady = np.mean(np.abs(beats - 1) < 0.2) > 0.5
    return crowded if steady or crowded > by_chance + 2.5 * np.sqrt(by_chance) else 0


def is_confined(own: Array) -> bool:
    """Check whether the flashes marked in `own` stay away for longer than chance would have it."""
    n, absence = own.sum(), np.diff(np.flatnonzero(np.r_[True, own, True])).max() - 1
    return bool((n + 1) * (1 - absence / len(own)) ** n < _NOT_BY_CHANCE)
