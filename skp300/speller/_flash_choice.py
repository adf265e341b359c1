"""Which symbols to light next."""

from __future__ import annotations

import copy
from collections import deque
from collections.abc import Sequence

import numpy as np

from ..data._layout import Layout
from ..data._signal_info import Array
from ._loop import TypingLoop

_MOST_LIT = 6
_OUTCOMES = 24  # imagined answers to the flashes whose epochs are still to come
_BLUR = 0.1  # by about this share each symbol's worth is blurred, so that no pattern repeats
_OFF_THE_BEAT = 0.5  # the chance that a symbol which would keep a rhythm is held back


class ShuffledCodes:
    """The layout's own groups, each once in every repetition, in a fresh order."""

    def __init__(self, loop: TypingLoop, rng: np.random.Generator) -> None:
        self._loop, self._rng = loop, rng
        self._order: list[int] = []
        self._last = -1

    def choose(self, waiting: Sequence[Array]) -> Array:
        """Give the next group. A selection begins with a whole repetition."""
        if not self._order or not (waiting or self._loop.n_flashes):
            self._order = self._rng.permutation(len(self._loop.groups)).tolist()
            if self._order[-1] == self._last:
                self._order.reverse()
        self._last = self._order.pop()
        return self._loop.groups[self._last]


class InformativeGroups:
    """Groups that are built, a symbol at a time, to give the most expected information.

    A flash tells more the more its response varies between the hypotheses that are still likely.
    All groups have one size, so that each flash is as bright as the last, and none can be told from
    its size to hold the favourite. No symbol is lit twice in a row, nor beside another.
    """

    def __init__(self, loop: TypingLoop, rng: np.random.Generator) -> None:
        self._loop, self._rng = loop, rng
        self._neighbours = _neighbours(loop.layout)
        self._size = int(np.clip(len(loop.layout) // 3, 1, _MOST_LIT))
        self._shown = deque([np.zeros(len(loop.layout), bool)] * 6, maxlen=6)

    def choose(self, waiting: Sequence[Array]) -> Array:
        """Give the next group, allowing for the flashes in `waiting`, which have no epoch yet."""
        loop, shown, n = self._loop, self._shown, len(self._neighbours)
        loop.repetitions.drop_codes()
        sizes, separation = copy.copy(loop.sizes), loop.evidence.separation
        pending = np.array([sizes.step(lit) for lit in waiting]).reshape(-1, n + 1)
        beliefs = self._imagine(pending[:, : len(loop.choices)] * np.sqrt(separation))[:, :n]
        means = beliefs * (sizes.if_lit * np.sqrt(separation))
        squares = means * (sizes.if_lit * np.sqrt(separation))
        blur = np.exp(_BLUR * self._rng.standard_normal(n))

        lit = np.zeros(n, bool)
        barred = np.where(shown[-1], 2.0, 0.0)  # the higher, the less a symbol may be chosen
        # A flash on the beat is no surprise. And while the latency is unknown, a response to one of
        # two rivals that take turns looks like a later response to the other.
        on_the_beat = (shown[-2] & shown[-4]) | (shown[-3] & shown[-6] & ~shown[-1])
        barred[on_the_beat & (self._rng.random(n) < _OFF_THE_BEAT)] = 1.5
        mean, square, so_far = 0.0, 0.0, 0.0
        for _ in range(self._size):
            variances = square + squares - np.square(mean + means)
            information = np.log1p(np.abs(variances)).sum(axis=0)
            gains = (information - so_far) * blur
            gains[barred > barred.min()] = -np.inf
            pick = gains.argmax()
            lit[pick], barred[pick], so_far = True, 3.0, information[pick]
            np.maximum(barred, self._neighbours[pick], out=barred)
            mean, square = mean + means[:, pick, None], square + squares[:, pick, None]
        shown.append(lit)
        return lit

    def _imagine(self, responses: Array) -> Array:
        """Draw posteriors as they may be once flashes with these responses are answered."""
        posterior = self._loop.posterior
        if not len(responses):
            return posterior[None]
        evenly = (np.arange(_OUTCOMES) + self._rng.random()) / _OUTCOMES
        truths = np.searchsorted(np.cumsum(posterior), evenly).clip(max=len(posterior) - 1)
        scores = responses[:, truths].T + self._rng.standard_normal((_OUTCOMES, len(responses)))
        ratios = scores @ responses - np.square(responses).sum(axis=0) / 2
        weights = posterior * np.exp(ratios - ratios.max(axis=1, keepdims=True)) + 1e-300
        return weights / weights.sum(axis=1, keepdims=True)


def _neighbours(layout: Layout) -> Array:
    """Tell which symbols stand side by side, or one above the other, on the screen."""
    if layout.grid is None:
        return np.zeros((len(layout), len(layout)), bool)
    place = {s: (r, c) for r, row in enumerate(layout.grid) for c, s in enumerate(row)}
    places = np.array([place[symbol] for symbol in layout.symbols])
    return np.abs(places[:, None] - places).sum(axis=2) == 1
