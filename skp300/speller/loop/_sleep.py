"""When the keyboard sleeps, and what wakes it."""

from __future__ import annotations

import numpy as np

from ..._tuning import (
    DECOY_MARGIN,
    LONG_SLEEP_SELECTION_FLASHES,
    SLEEP_SELECTION_FLASHES,
    WAKE_EVIDENCE,
    WAKE_PRIOR,
    WAKE_RESET,
)
from ...data import REST, Array, Layout
from ..language import SLEEP_KEY


def wake_keys(layout: Layout) -> tuple[str, str]:
    """Return the key that wakes the keyboard, and a decoy far from it, which flashes as often.

    Whatever any lone flash evokes, the decoy evokes too, so waking needs a response to one alone.
    """
    keys = [key for row in layout.grid for key in row] if layout.grid else layout.symbols
    wake = SLEEP_KEY if SLEEP_KEY in keys else keys[-1]
    return wake, keys[0 if keys.index(wake) >= len(keys) / 2 else -1]


class Sleep:
    """Falls asleep on the sleep key or `after` so many rests in a row; with None, never.

    Asleep, each selection is a sequential test of whether the user attends to the wake key. With
    `carries`, its evidence goes on into the next. `blank` says that no response is known yet.
    """

    def __init__(self, after: int | None, layout: Layout, *, carries: bool, blank: bool) -> None:
        self.after, self._n_rests, self._n_symbols = after, 0, len(layout)
        self.keys = [layout.symbols.index(key) for key in wake_keys(layout)]
        self.asleep, self._carries, self._carried = False, carries, np.zeros(2)
        self._long = blank or not carries

    @property
    def prior(self) -> Array:
        """The probability of each symbol and, last, of a rest, while asleep."""
        prior = np.zeros(self._n_symbols + 1)
        prior[self.keys] = WAKE_PRIOR
        prior[-1] = 1 - prior.sum()
        return prior

    def is_settled(self, posterior: Array, n_flashes: int) -> bool:
        """Check whether the selection is over."""
        most = LONG_SLEEP_SELECTION_FLASHES if self._long else SLEEP_SELECTION_FLASHES
        return n_flashes >= most or self._gives_up(posterior) or self._wakes(posterior)

    def _gives_up(self, posterior: Array) -> bool:
        wake, decoy = self._ratios(posterior)
        return wake < -WAKE_RESET or decoy > DECOY_MARGIN

    def _wakes(self, posterior: Array) -> bool:
        wake, decoy = self._ratios(posterior)
        return wake > WAKE_EVIDENCE and decoy < -DECOY_MARGIN

    def _ratios(self, posterior: Array) -> list[float]:
        """Return the log-likelihood ratios of the wake key and of the decoy, against a rest."""
        gains = np.log(posterior[[*self.keys, -1]].clip(1e-300) / self.prior[[*self.keys, -1]])
        return (self._carried + gains[:2] - gains[2]).tolist()

    def follow(self, symbol: str, posterior: Array) -> None:
        """Take the end of a selection."""
        if self._carries and symbol != REST:
            self._long = False
        if self.asleep:
            self.asleep, self._n_rests = not self._wakes(posterior), 0
            goes_on = self._carries and self.asleep and not self._gives_up(posterior)
            self._carried = goes_on * np.maximum(self._ratios(posterior), -DECOY_MARGIN)
        elif self.after is not None:
            self._n_rests = self._n_rests + 1 if symbol == REST else 0
            self.asleep = self._n_rests >= self.after or symbol == SLEEP_KEY
