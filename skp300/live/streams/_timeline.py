"""From times to samples: numbering a stream's samples through bursts and losses."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...data import Array
from ...io.streams import dejitter, find_jumps, fit_period

# All in seconds.
HISTORY = 30.0
_COMPARED = 5.0  # new timestamps are judged against so much of the past
_GAP = (0.15, 60.0)  # what a break takes in the recording. Readers overlook less, so it is bridged
_OUTAGE = 1.0  # after a longer break, the stream had stopped and did not merely lose samples
_HUM_CYCLE = 0.02
_FROZEN = 0.08  # after so long with one sample repeated, the stream carries no signal

_MOST_BRIDGED = 0.25  # as a share of an epoch


class Counter(NamedTuple):
    """A channel that counts the samples."""

    row: int
    step: int


class Piece(NamedTuple):
    """Unbroken signal. Either samples are missing before it, or its first are interpolated."""

    samples: Array
    n_missing: int = 0
    n_bridged: int = 0


class Timeline:
    """Numbers the samples of a stream, and finds the one that was taken at a given time.

    Samples that come late are held until it is clear whether they are a burst or follow a loss.
    A short loss is bridged by a line, so that what follows it keeps its place in an epoch.
    """

    def __init__(self, sfreq: float, n_eeg: int, counter: Counter | None = None) -> None:
        self.end = 0  # the number of the next sample
        self.n_received = self.n_lost = 0
        self.outages: list[float] = []  # the seconds of each, which do not count as lost samples
        self.resumed = -math.inf  # the time at which the last one ended
        self._sfreq, self._period = sfreq, 1 / sfreq
        self._cleaner = _Cleaner(sfreq, n_eeg, counter)
        self._held: Array | None = None
        self._held_stamps, self._held_skips = np.empty(0), np.empty(0, int)
        self._tail = np.empty((0, 0))  # the last samples, where a bridge begins
        # Of the recent samples that came since the last break:
        self._stamps, self._numbers = np.empty(0), np.empty(0, int)
        self._estimated = np.empty(0, int)  # the sample after each loss that no counter measured

    @property
    def newest(self) -> float:
        """The time of the last sample that has been given out."""
        if not len(self._stamps):
            return -math.inf
        return float(self._stamps[-1] - (self._numbers[-1] + 1 - self.end) * self._period)

    @property
    def measured_rate(self) -> float:
        """The rate that the timestamps show; the stated one until there are enough of them."""
        return 1 / self._period

    def add(self, chunk: Array, stamps: Array) -> Iterator[Piece]:
        """Take samples, and yield those that are settled, in pieces of a second at most."""
        chunk, stamps, skips = self._cleaner.clean(chunk, stamps)
        if not len(stamps):
            return
        self.n_received += len(stamps)
        if self._held is not None:
            chunk = np.hstack([self._held, chunk])
            stamps, skips = np.r_[self._held_stamps, stamps], np.r_[self._held_skips, skips]
        lost, n_settled = self._find_losses(stamps, skips)
        self._held = chunk[:, n_settled:]
        self._held_stamps, self._held_skips = stamps[n_settled:], skips[n_settled:]
        edges = [0, *(np.flatnonzero(lost[1:n_settled]) + 1).tolist(), n_settled]
        for first, end in zip(edges, edges[1:] if n_settled else [], strict=False):
            samples, counted = chunk[:, first:end], lost[first] == skips[first]
            yield from self._append(samples, stamps[first:end], int(lost[first]), counted)

    def place(self, time: float, tmin: float, tmax: float) -> tuple[int, bool]:
        """Return the sample nearest to `time`, and whether the window around it has its signal."""
        numbers = self._numbers
        if len(numbers) < 2:
            return max(0, self.end - 1), False
        pieces = self._pieces()
        start, stamps = next((piece for piece in pieces if piece[1][-1] >= time), pieces[-1])
        sample = start + round((time - dejitter(stamps, self._period)[0]) / self._period)
        first, end = sample + round(tmin * self._sfreq), sample + round(tmax * self._sfreq)
        if min(first, sample) < numbers[0] or time > self.newest:
            return max(0, min(sample, self.end - 1)), False
        n_came = np.searchsorted(numbers, end) - np.searchsorted(numbers, first)
        n_bridged = min(end, numbers[-1] + 1) - first - n_came
        return sample, bool(n_bridged <= _MOST_BRIDGED * (end - first))

    def _pieces(self) -> list[tuple[int, Array]]:
        """Return the first number and the stamps of each piece in which the numbering is exact.

        A sample that a counter showed to be lost has the stamp of the next, as in a burst.
        """
        edges = np.searchsorted(self._numbers, self._estimated[self._estimated > self._numbers[0]])
        pieces = zip(np.split(self._numbers, edges), np.split(self._stamps, edges), strict=True)
        return [
            (int(numbers[0]), np.repeat(stamps, np.diff(numbers, prepend=numbers[0] - 1)))
            for numbers, stamps in pieces
        ]

    def _find_losses(self, stamps: Array, skips: Array) -> tuple[Array, int]:
        """Return the samples lost before each new one, and how many of the new ones are settled.

        A negative number stands for a clock that went back.
        """
        recent = slice(-round(_COMPARED * self._sfreq), None)
        past, numbers = self._stamps[recent], self._numbers[recent]
        known = np.r_[numbers - self.end - np.arange(-len(past), 0), np.cumsum(skips)]
        lost = skips.copy()
        for jump in find_jumps(np.r_[past, stamps] - known * self._period, self._period):
            if (at := jump.sample - len(past)) >= 0:
                if not jump.certain:
                    return lost, at
                lost[at] += round(jump.seconds / self._period)
        return lost, len(stamps)

    def _append(self, samples: Array, stamps: Array, n_lost: int, counted: bool) -> Iterator[Piece]:
        n_missing = n_bridged = 0
        n_lost *= self.end > 0
        if n_lost >= _OUTAGE * self._sfreq:
            self.outages.append(n_lost / self._sfreq)
            self.resumed = float(stamps[0])
        else:
            self.n_lost += max(n_lost, 0)
        if 0 < n_lost < _GAP[0] * self._sfreq:
            n_bridged, samples = n_lost, np.hstack([self._bridge(samples, n_lost), samples])
        elif n_lost:
            n_missing = round(float(np.clip(n_lost / self._sfreq, *_GAP)) * self._sfreq)
            self._stamps, self._numbers, self._tail = np.empty(0), np.empty(0, int), samples[:, :0]
        tail = np.hstack([self._tail, samples]) if self._tail.size else samples
        self._tail = tail[:, -math.ceil(_HUM_CYCLE * self._sfreq) :]
        kept = slice(-round(HISTORY * self._sfreq), None)
        first, second = self.end + n_missing + n_bridged, math.ceil(self._sfreq)
        self._stamps = np.r_[self._stamps[kept], stamps]
        self._numbers = np.r_[self._numbers[kept], first + np.arange(len(stamps))]
        if not counted:
            self._estimated = np.r_[self._estimated[self._estimated > self._numbers[0]], first]
        if self.end // second != (first + len(stamps)) // second:
            self._follow_drift()
        for start in range(0, samples.shape[1], second):
            piece = Piece(samples[:, start : start + second], n_missing, n_bridged)
            self.end += n_missing + piece.samples.shape[1]
            n_missing = n_bridged = 0
            yield piece

    def _follow_drift(self) -> None:
        """Fit the period, since no amplifier samples at quite its nominal rate."""
        if pieces := [stamps for _, stamps in self._pieces() if len(stamps) > 3 * self._sfreq]:
            period = fit_period(pieces, self._period)
            self._period = float(np.clip(period, 0.25 / self._sfreq, 4 / self._sfreq))

    def _bridge(self, after: Array, n: int) -> Array:
        """Draw a line between the means on either side, in which the mains' hum cancels."""
        before, after = self._tail, after[:, : self._tail.shape[1]]
        start, stop = -(before.shape[1] + 1) / 2, n + (after.shape[1] - 1) / 2
        left, right = (side.mean(axis=1, keepdims=True, dtype=float) for side in (before, after))
        return (left + (right - left) * (np.arange(n) - start) / (stop - start)).astype(after.dtype)


class _Cleaner:
    """Drops the filler that programs send in place of signal, and reads the counter."""

    def __init__(self, sfreq: float, n_eeg: int, counter: Counter | None) -> None:
        self._sfreq, self._n_eeg, self._counter = sfreq, n_eeg, counter
        self._last: Array | None = None
        self._n_repeats = 0
        self._count = self._stamp = math.nan  # of the last sample that was kept
        self._lowest, self._highest = math.inf, -math.inf

    def clean(self, chunk: Array, stamps: Array) -> tuple[Array, Array, Array]:
        """Return the true samples, their stamps, and how many the counter skips before each.

        A channel that alone is not finite keeps its last value.
        """
        n_eeg, finite = self._n_eeg, np.isfinite(chunk)
        keep = (finite & ((chunk != 0) | (n_eeg == 1)))[:n_eeg].any(axis=0) & np.isfinite(stamps)
        chunk, stamps, finite = chunk[:, keep], stamps[keep], finite[:, keep]
        if len(stamps):
            before = np.zeros((len(chunk), 1), chunk.dtype) if self._last is None else self._last
            counts = np.arange(1, len(stamps) + 1)
            latest = np.maximum.accumulate(finite * counts, axis=1)
            chunk = np.take_along_axis(np.hstack([before, chunk]), latest, axis=1)
            changed = np.diff(chunk, axis=1, prepend=before)[:n_eeg].any(axis=0)
            repeats = counts - np.maximum.accumulate(np.where(changed, counts, -self._n_repeats))
            self._last, self._n_repeats = chunk[:, -1:], int(repeats[-1])
            keep = repeats < _FROZEN * self._sfreq
            chunk, stamps = chunk[:, keep], stamps[keep]
        return chunk, stamps, self._skips(chunk, stamps)

    def _skips(self, chunk: Array, stamps: Array) -> Array:
        if self._counter is None or not len(stamps):
            return np.zeros(len(stamps), int)
        counts, step = chunk[self._counter.row].astype(float), self._counter.step
        self._lowest = min(self._lowest, counts.min())
        self._highest = max(self._highest, counts.max())
        steps = np.diff(counts, prepend=self._count)
        steps[steps < 0] += self._highest - self._lowest + step  # it has come round
        skips = np.nan_to_num(np.round(steps / step) - 1).clip(0)
        # A counter that leaps by seconds while the clock does not is at fault itself.
        skips[skips > (np.diff(stamps, prepend=self._stamp) + 1) * self._sfreq] = 0
        if self._highest > 2**24:  # where float32 no longer holds every number
            skips[:] = 0
        self._count, self._stamp = counts[-1], stamps[-1]
        return np.asarray(skips, int)
