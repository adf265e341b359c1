"""How large a response to expect of a flash, if the user wants this or that symbol."""

from __future__ import annotations

import math

import numpy as np

from ..._tuning import MOST_LOSS, PERSON_SD, RECOVERY_SECONDS, USUAL_FLASH_INTERVAL, USUAL_SURPRISE
from ...data import Array

_USUAL_REFRACTORINESS = RECOVERY_SECONDS / USUAL_FLASH_INTERVAL
_USUAL_RECENCY = 0.3  # the mean inverse interval among rows and columns, where the size is 1


class ResponseSizes:
    """Follows the flashes of one selection.

    `refractoriness` is the share of a response that is lost if its symbol was lit in the very last
    flash, with flashes `measured_at` seconds apart. The loss falls with the inverse of the time.
    `surprise` is the share of a response that the first flash evokes, whatever it lights.
    """

    def __init__(
        self,
        n_symbols: int,
        refractoriness: float = _USUAL_REFRACTORINESS,
        surprise: float = USUAL_SURPRISE,
        measured_at: float | None = USUAL_FLASH_INTERVAL,
    ) -> None:
        self._refractoriness = self._loss = refractoriness
        self._surprise, self._measured_at = surprise, measured_at
        self._last_lit = np.full(n_symbols, -1e9)  # counted from the next flash, which is 0

    def set_pace(self, flash_interval: float | None) -> None:
        """Take the seconds between the flashes to come; None if they are unknown."""
        self._loss = self._refractoriness * _speed_up(self._measured_at, flash_interval)

    def ahead(self, lit: Array) -> tuple[Array, Array]:
        """Foresee the (flashes, symbols) `lit` without taking them.

        Returns each flash's response if each symbol is wanted and, last, if none is; and the
        response to each symbol, were it wanted and lit in the flash after these.
        """
        times = np.arange(len(lit) + 1.0)[:, None]
        last_lit = np.concatenate([self._last_lit[None], np.where(lit, times[:-1], -np.inf)])
        if_lit = self._after(times - np.maximum.accumulate(last_lit))
        sizes = np.zeros((len(lit), len(self._last_lit) + 1))
        sizes[:1] = self._surprise
        np.copyto(sizes[:, :-1], if_lit[:-1], where=lit)
        return sizes, if_lit[-1]

    def step(self, lit: Array) -> Array:
        """Take a flash, and give its row of `ahead`."""
        sizes = np.full(len(lit) + 1, self._surprise)
        np.copyto(sizes[:-1], self._after(-self._last_lit), where=lit)
        self._last_lit, self._surprise = np.where(lit, -1.0, self._last_lit - 1), 0.0
        return sizes

    def _after(self, intervals: Array) -> Array:
        rested = 1 / (1 - self._refractoriness * _USUAL_RECENCY)
        return rested * (1 - np.minimum(self._loss / intervals, MOST_LOSS))


def _speed_up(before: float | None, now: float | None) -> float:
    """Return how many times quicker flashes come than before; 1 if either interval is unknown.

    It is rounded to thirds of an octave, so that jitter does not make live and offline decoding
    differ.
    """
    if before is None or now is None or not (0 < before < math.inf and 0 < now < math.inf):
        return 1.0
    return 2 ** (round(3 * math.log2(before / now)) / 3)


def fit_response_sizes(
    responses: list[Array], labels: list[Array], flash_interval: float | None
) -> tuple[float, float]:
    """Estimate a person's refractoriness and surprise, starting from the usual ones.

    Each selection has the measured response to each flash, scaled to 0 for the mean non-target and
    1 for the mean target, and its labels.
    """
    pairs = list(zip(responses, labels, strict=True))
    noise = np.concatenate([values - y for values, y in pairs]).var() + 1e-6
    weight = noise / PERSON_SD**2

    hits = np.concatenate([values[y == 1] for values, y in pairs])
    recency = np.concatenate([1 / np.diff(np.flatnonzero(y), prepend=-np.inf) for _, y in pairs])
    usual = recency.mean()
    recency -= usual
    loss = min(_USUAL_REFRACTORINESS * _speed_up(USUAL_FLASH_INTERVAL, flash_interval), MOST_LOSS)
    expected = loss / (1 - loss * usual)
    slope = max((weight * expected - recency @ hits) / (weight + recency @ recency), 0)

    firsts = [values[0] for values, y in pairs if not y[0]]
    surprise = (weight * USUAL_SURPRISE + sum(firsts)) / (weight + len(firsts))
    return float(min(slope / (1 + slope * usual), MOST_LOSS)), float(np.clip(surprise, 0, 0.9))
