"""Noticing that selections show no response at all, when a decoder would still pick a symbol."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ..._tuning import (
    RESPONSE_ABSENT,
    RESPONSE_DECLINE,
    RESPONSE_SEEN,
    SILENT_AFTER_RESPONSE,
    SILENT_AT_START,
    SILENT_RUN,
    SILENT_WITH_RESTS,
)
from ..._warnings import warn
from ...data import Array
from ...exceptions import SignalWarning


class NothingTypedWarning(SignalWarning):
    """No response has been seen, as when the user rests. The typing program only mentions it."""


def class_distance(auc: float, *, held_out: bool) -> float:
    """Return how far the targets' scores lie above the others', in standard deviations."""
    distance = np.sqrt(2) * ndtri(np.clip(auc, 0.5, 0.99))
    return float(distance if held_out else min(distance / 2, 1))  # training scores are optimistic


def response_log_odds(scores: Array, lit: Array, distance: float) -> float:
    """Return the log-odds that one symbol's flashes stand out from the rest of their selection.

    `distance` is that between the calibration's classes, in standard deviations. Only the order of
    the scores matters, since their level and spread move from day to day.
    """
    if len(scores) < 4 or np.ptp(scores) == 0:
        return 0.0
    standard = ndtri((scores.argsort(kind="stable").argsort() + 0.5) / len(scores))
    shares = np.count_nonzero(lit, axis=0) / len(lit)
    share = shares.mean()
    size = RESPONSE_DECLINE * distance / np.sqrt(1 + share * (1 - share) * distance**2)
    each = size * standard @ (lit - shares) - size**2 * len(lit) * shares * (1 - shares) / 2
    return float(np.logaddexp.reduce(each) - np.log(len(each)))


class ResponseMonitor:
    """Weighs a fault, under which nothing responds, against normal use with rests in it.

    A selection with no response is evidence of 2 to 1 for a fault at most, as it may be a rest. One
    that responds resets the cumulative sum (Page's CUSUM test). It warns once. Nothing is judged
    while the keyboard sleeps, so it waits for no more rests than `sleep_after`, unless those are
    too few to tell.
    """

    def __init__(self, rests_expected: bool, sleep_after: int | None) -> None:
        self._rests_expected = rests_expected
        self._first_few = SILENT_WITH_RESTS if rests_expected else SILENT_AT_START
        if sleep_after is not None:
            self._first_few = min(self._first_few, max(sleep_after, SILENT_AT_START))
        self._responded = self._typed = self._warned = self._noted = False
        self._sound_cusum = self._fault_cusum = 0.0  # of log-ratios, never below 0
        self._streak, self._log_odds = 0, 0.0  # since the fault's sum was last 0
        self._in_run = self._n_selections = 0
        self._total, self._best = 0.0, -np.inf

    def add(self, log_odds: float, *, live: bool, typed: bool = True) -> None:
        """Take the log-odds that a selection showed a response, and whether it gave a symbol."""
        self._typed |= typed
        log_ratio = float(np.logaddexp(0, log_odds) - np.log(2))
        self._sound_cusum, self._fault_cusum = (
            max(self._sound_cusum + log_ratio, 0),
            max(self._fault_cusum - log_ratio, 0),
        )
        self._responded |= self._sound_cusum > RESPONSE_SEEN
        self._in_run += 1
        self._n_selections += 1
        self._total, self._best = self._total + log_odds, max(self._best, log_odds)
        never = self._best < RESPONSE_SEEN / 2 and self._total < RESPONSE_ABSENT
        if live and never and self._n_selections >= self._first_few:
            self._warn(self._n_selections)
        if not self._fault_cusum:
            self._streak, self._log_odds = 0, 0.0
            return
        self._streak += 1
        self._log_odds += log_odds
        if self._responded and not self._rests_expected:
            self._check(SILENT_AFTER_RESPONSE)
        elif live and not self._responded:
            self._check(self._first_few)

    def end_run(self) -> None:
        """Judge the run by itself, since it may be from another day than those before."""
        if self._streak >= self._in_run >= SILENT_RUN and not self._rests_expected:
            self._check(self._in_run)
        self._in_run = 0

    def end_data(self) -> None:
        """Judge a recording that has ended."""
        self.end_run()
        enough = self._n_selections >= (SILENT_RUN if self._rests_expected else 1)
        if enough and not self._responded and self._total < RESPONSE_ABSENT:
            self._warn(self._n_selections)

    def _check(self, fewest: int) -> None:
        suspect = self._streak >= fewest and self._fault_cusum > 0.7 * fewest * np.log(2)
        if suspect and self._log_odds < RESPONSE_ABSENT:
            self._warn(self._streak)

    def _warn(self, n_selections: int) -> None:
        if not self._typed:
            if not self._noted:
                self._noted = True
                warn(
                    f"No response to any symbol is seen in {n_selections} selection(s) in a row, "
                    "and nothing is typed. If the user is resting, all is well. If they are trying "
                    "to type, check the electrodes, the layout and the lag of the screen or "
                    "markers, and calibrate again.",
                    NothingTypedWarning,
                )
        elif not self._warned:
            self._warned = True
            if_resting = "all is well" if self._rests_expected else "set idle="
            warn(
                f"No response to any symbol is seen in {n_selections} selection(s) in a row, so "
                "any symbols may be wrong however sure they look. The likely causes are a "
                "screen or markers that lag more or less than before, electrodes that are swapped "
                "or referenced differently, the wrong layout, or a user who is not attending. "
                f"Check these, and calibrate again; if the user was resting, {if_resting}.",
                SignalWarning,
            )
