"""Streams that are stamped by another clock than LSL's, such as Unix time."""

from __future__ import annotations

from collections import deque

import numpy as np

from ...data import Array

_REMEMBERED = 10.0  # seconds of arrivals, among which the quickest counts
_RESET = 2.0  # a clock that goes back by so many seconds has been started again


class StreamClock:
    """Brings a stream's timestamps near to this machine's LSL clock, and keeps them even.

    Stamps that are within `tolerance` seconds of their arrival are LSL's own. Any others get one
    shift, which lasts until their clock is started again. The chunks that arrive soonest show what
    is left over, which is the `skew`.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self.is_foreign, self.shift = False, 0.0
        self._possible = (0.0, 0.0)  # the least and the most that the shift can be
        self._last: float | None = None
        self._lags: deque[tuple[float, float]] = deque()  # arrival and lag, both rising

    @property
    def skew(self) -> float:
        """What to add to a time on LSL's clock, to compare it with the shifted stamps."""
        return -self._lags[0][1] if self._lags else 0.0

    def allows(self, shift: float) -> bool:
        """Check whether this shift, too, would have put the first stamps near their arrival."""
        return self._possible[0] <= shift <= self._possible[1]

    def restart(self) -> None:
        """Judge the next stamps again."""
        self._last = None

    def convert(self, stamps: Array, correction: float, now: float, since: float) -> Array:
        """Shift stamps that arrived between `since` and `now`.

        `correction` relates the LSL clock of the sender's machine to ours.
        """
        finite = np.isfinite(stamps)
        if not finite.any():
            return stamps
        if len(resets := np.flatnonzero(np.diff(stamps) < -_RESET)):
            before, after = np.split(stamps, [resets[-1] + 1])
            return np.r_[before + self.shift, self.convert(after, correction, now, since)]
        first, last = stamps[finite][[0, -1]].tolist()
        if self._last is None or first < self._last - _RESET:
            self._possible = since - last - self._tolerance, now - last + self._tolerance
            self.is_foreign = not self.allows(correction)
            self.shift = now - last
            self._lags.clear()
        self._last = last
        if self.is_foreign:
            self._note(now, now - last - self.shift)
        else:
            self.shift = correction
        return stamps + self.shift

    def _note(self, now: float, lag: float) -> None:
        lags = self._lags
        while lags and lags[-1][1] >= lag:
            lags.pop()
        lags.append((now, lag))
        while lags[0][0] < now - _REMEMBERED:
            lags.popleft()
