"""Deciding whether a selection goes on across a break in the signal.

A break may lie within a selection, or hide the pause after one. The time that passed, the usual
length of a selection and the labels tell which.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data import Array
from .._recording import Recording


class Gaps(NamedTuple):
    """The seconds from each flash back to the one before. They are infinite at a first flash."""

    recorded: Array  # of signal
    elapsed: Array  # in all; NaN across a break of unknown length
    broken: Array  # whether a break lies between them

    @property
    def interval(self) -> float:
        """The usual time between flashes."""
        known = self.elapsed[np.isfinite(self.elapsed) & ~self.broken]
        return float(np.median(known)) if len(known) else np.inf

    @property
    def long(self) -> float:
        """The shortest gap that is certainly a pause."""
        return max(2.5 * self.interval, self.interval + 0.75)


def gaps_in(parts: Sequence[Recording]) -> Gaps:
    """Measure the gaps of several recordings in a row."""
    columns = []
    for part in parts:
        elapsed = np.r_[np.inf, np.diff(part.onsets) / part.sfreq]
        recorded, broken = elapsed.copy(), np.zeros(len(elapsed), bool)
        for first, end, _, missing in part.breaks:
            at = int(np.searchsorted(part.onsets, first))
            # If the next flash lies in the filler, the markers went on, and none is hidden.
            if 0 < at < len(elapsed) and part.onsets[at] >= end:
                broken[at] = True
                recorded[at] = max(recorded[at] - (end - first) / part.sfreq, 0)
                elapsed[at] += np.nan if missing is None else missing
        columns.append((recorded, elapsed, broken))
    return Gaps(*map(np.concatenate, zip(*columns, strict=True)))


def one_target_each(parts: Sequence[Recording], starts: Array, rows: slice = slice(None)) -> bool:
    """Check whether no code is both a target and not one between two starts, in these rows."""
    if any(part.flags is None for part in parts):
        return True
    codes, flags = (np.concatenate([getattr(p, k) for p in parts]) for k in ("codes", "flags"))
    table = np.c_[np.cumsum(starts[rows]), pd.factorize(codes[rows])[0], flags[rows]]
    return len(np.unique(table, axis=0)) == len(np.unique(table[:, :2], axis=0))


def with_hidden_starts(
    parts: Sequence[Recording], starts: Array, n_codes: int, size: int | None
) -> Array:
    """Add the starts of selections that a break hides. `size` is their flashes, if known."""
    gaps = gaps_in(parts)
    pauses = gaps.recorded[starts & ~gaps.broken & np.isfinite(gaps.recorded)]
    shortest = 0.8 * pauses.min() if len(pauses) else 1.5 * gaps.interval
    in_doubt = gaps.broken & ~starts & ~(gaps.elapsed < shortest)
    if not in_doubt.any():
        return starts
    codes = pd.factorize(np.concatenate([np.asarray(part.codes) for part in parts]))[0]
    size = size or _usual_size(starts, gaps, n_codes)
    edges = np.flatnonzero(np.r_[starts | in_doubt, True])
    # The mean pace includes any pauses between repetitions.
    duration = (size or 0) * gaps.elapsed[~starts & ~gaps.broken].mean()
    ends = np.flatnonzero(np.r_[starts, True])
    starts = starts.copy()
    for at, end in pairwise(edges):
        if not in_doubt[at]:
            continue
        first = np.flatnonzero(starts[:at])[-1]
        if not one_target_each(parts, starts, slice(first, end)):
            starts[at] = True
        elif size is None:  # every pause was taken out, or there is one selection
            rounds = _are_rounds(codes[first:at], n_codes) and _are_rounds(codes[at:end], n_codes)
            starts[at] = rounds or gaps.recorded[at] >= gaps.long
        elif end - first > size:
            starts[at] = True
        elif not (
            first + size in edges
            and first + size <= ends[ends > at][0]
            and _are_rounds(codes[first : first + size], n_codes)
        ):  # otherwise no flash is missing, so the speller waited too
            late = (
                gaps.elapsed[first + 1 : at + 1].sum() > duration + (shortest - gaps.interval) / 2
            )
            starts[at] = late or (len(pauses) > 0 and gaps.recorded[at] >= shortest)
    return starts


def slots(part: Recording, size: int) -> Array:
    """Give each flash its number, counting those lost in breaks, if the speller never pauses."""
    gaps, numbers = gaps_in([part]), np.arange(len(part.onsets))
    edges = [*np.flatnonzero(gaps.broken).tolist(), len(numbers)]
    for at, end in pairwise(edges):
        if (end - at) % size == 0 and (numbers[at] % size == 0 or np.isnan(gaps.elapsed[at])):
            numbers[at:] += -numbers[at] % size  # another run of whole selections
        elif len(numbers) % size and np.isfinite(gaps.elapsed[at]):
            pace = gaps.elapsed[1:][~gaps.broken[1:]].mean()
            numbers[at:] += max(round(gaps.elapsed[at] / pace) - 1, 0)
    return numbers


def _usual_size(starts: Array, gaps: Gaps, n_codes: int) -> int | None:
    """Return the flashes of a whole selection, in whole repetitions; None if nothing shows that."""
    if not (starts & np.isfinite(gaps.recorded)).any():
        return None
    piece = np.cumsum(starts) - 1
    sizes, inner = np.bincount(piece), gaps.broken & ~starts
    untouched = np.bincount(piece, inner | np.r_[gaps.broken[1:], False] | gaps.broken) == 0
    untouched[-1] &= sizes[-1] % n_codes == 0
    if untouched.any():
        sizes = sizes[untouched]
    else:  # count the flashes that the breaks took, where their length is known
        taken = np.nan_to_num(np.where(inner, gaps.elapsed, 0) / gaps.interval)
        sizes = sizes + np.bincount(piece, (taken - 1).clip(0)).round()
        sizes = sizes[sizes < 1.5 * np.quantile(sizes, 0.5, method="lower")]
    longest_stretch = np.bincount(np.cumsum(starts | gaps.broken)).max()
    return -(-int(max(sizes.max(), longest_stretch)) // n_codes) * n_codes


def _are_rounds(codes: Array, n_codes: int) -> bool:
    """Check whether the flashes are whole repetitions, in each of which every code comes once."""
    if len(codes) % n_codes:
        return False
    return bool(np.diff(np.sort(codes.reshape(-1, n_codes)), axis=1).all())
