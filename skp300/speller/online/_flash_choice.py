"""Which symbols to light next."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._tuning import (
    CHOICE_NOISE,
    MOST_LIT,
    RHYTHM_BREAK_SHARE,
    SIMULATED_OUTCOMES,
    SLEEP_FLASH_GAPS,
)
from ...data import Array
from ..loop import Decoder, TypingLoop
from ..self_calibrating import SelfCalibratingDecoder

_EVENLY = np.arange(SIMULATED_OUTCOMES) / SIMULATED_OUTCOMES
# Reasons not to light a symbol. Each outweighs any information, but not a more serious reason.
_BESIDE, _IN_RHYTHM, _JUST_LIT, _TAKEN, _HIDDEN = 1e4, 2e4, 3e4, 4e4, 5e4


def chooser_for(decoder: Decoder, n_symbols: int, flashes: str) -> type[Any]:
    """Return the class that chooses flashes which suit this decoder."""
    if flashes == "layout" or getattr(decoder, "evidence", None) == "proba":
        return ShuffledCodes
    unguided = isinstance(decoder, SelfCalibratingDecoder) and decoder.grid_ is None
    return KeysAndBlanks if unguided and n_symbols == 2 else InformativeGroups


class KeysAndBlanks:
    """Each of two keys, or neither, at random, and no key twice in a row.

    Were every flash to light one key, a response to it would fit exactly as well as an inverted
    response to the other. The blank flashes show what no response looks like.
    """

    def __init__(self, loop: TypingLoop, rng: np.random.Generator) -> None:
        self._loop, self._rng, self._last = loop, rng, 2

    def choose(self, waiting: Sequence[Array]) -> Array:
        """Return the next group."""
        self._loop.repetitions.drop_codes()
        self._last = (self._last + int(self._rng.integers(1, 3))) % 3
        keys = np.arange(len(self._loop.layout))
        return (keys == self._last) & (keys < 2)


class SleepingFlashes:
    """The wake key and its decoy in turn, alone and at uneven times. The other slots are blank."""

    def __init__(self, loop: TypingLoop, rng: np.random.Generator) -> None:
        self._loop, self._rng = loop, rng
        self._beats: list[int] = []

    def choose(self, waiting: Sequence[Array]) -> Array:
        """Return the next group."""
        if not self._beats:
            self._beats = [-1] * self._rng.integers(*SLEEP_FLASH_GAPS, endpoint=True)
            self._beats[0], self._beats[len(self._beats) // 2] = self._loop.sleep.keys
        return np.arange(len(self._loop.layout)) == self._beats.pop()


class ShuffledCodes:
    """The layout's own groups, each once in every repetition, in a fresh order."""

    def __init__(self, loop: TypingLoop, rng: np.random.Generator) -> None:
        self._loop, self._rng = loop, rng
        self._order: list[int] = []
        self._last = -1

    def choose(self, waiting: Sequence[Array]) -> Array:
        """Return the next group. A selection begins with a whole repetition."""
        groups = self._loop.context.page.groups
        if not self._order or not (waiting or self._loop.n_flashes):
            self._order = self._rng.permutation(len(groups)).tolist()
            if self._order[-1] == self._last:
                self._order.reverse()
        self._last = self._order.pop()
        return groups[self._last]


class InformativeGroups:
    """Groups that are built, a symbol at a time, to give the most expected information.

    A flash tells more the more its response varies between the hypotheses that are still likely.
    All groups have one size, so that each flash is as bright as the last, and none can be told from
    its size to hold the favourite. No symbol is lit twice in a row, nor beside another.
    """

    def __init__(self, loop: TypingLoop, rng: np.random.Generator) -> None:
        self._loop, self._rng = loop, rng
        self._shown = deque([np.zeros(len(loop.layout), bool)] * 6, maxlen=6)

    def choose(self, waiting: Sequence[Array]) -> Array:
        """Return the next group, allowing for the flashes in `waiting`, which have no epoch yet."""
        loop, shown, n, page = (
            self._loop,
            self._shown,
            len(self._loop.layout),
            self._loop.context.page,
        )
        loop.repetitions.drop_codes()
        distance = math.sqrt(loop.evidence.separation)
        pending, if_lit = loop.sizes.ahead(np.array(waiting, bool).reshape(-1, n))
        posteriors = self._sample_posteriors(pending[:, : len(loop.choices)] * distance)[:n]
        responses = (if_lit * distance)[:, None]
        means = posteriors * responses
        blur = np.exp(CHOICE_NOISE * self._rng.standard_normal(n))

        penalties = shown[-1] * _JUST_LIT
        # A flash in a steady rhythm is predictable. And while the latency is unknown, a response to
        # one of two rivals that take turns looks like a later response to the other.
        in_rhythm = (shown[-2] & shown[-4]) | (shown[-3] & shown[-6] & ~shown[-1])
        penalties[in_rhythm & (self._rng.random(n) < RHYTHM_BREAK_SHARE)] = _IN_RHYTHM
        penalties[~page.shown] = _HIDDEN
        # In each outcome: the variance of the EEG after the group so far, and what a symbol adds.
        variance, added = np.ones(means.shape[1]), means * (responses - means)
        so_far, twice, ones = 0.0, 2 * means, np.ones(means.shape[1])
        for _ in range(min(max(int(page.shown.sum()) // 3, 1), MOST_LIT)):
            information = np.log(variance + added) @ ones
            pick = ((information - so_far) * blur - penalties).argmax()
            so_far, variance = information[pick], variance + added[pick]
            added[pick] = twice[pick] = 0
            added -= twice * means[pick]
            np.maximum(penalties, _BESIDE * page.neighbours[pick], out=penalties)
            penalties[pick] = _TAKEN
        shown.append(penalties == _TAKEN)
        return shown[-1]

    def _sample_posteriors(self, responses: Array) -> Array:
        """Draw posteriors, as columns, as they may be once flashes like these are answered."""
        posterior = self._loop.posterior
        if not len(responses):
            return posterior[:, None]
        truths = posterior.cumsum()[:-1].searchsorted(
            _EVENLY + self._rng.random() / SIMULATED_OUTCOMES
        )
        scores = (
            responses[:, truths] + self._rng.standard_normal((SIMULATED_OUTCOMES, len(responses))).T
        )
        ratios = responses.T @ scores - np.vecdot(responses.T, responses.T)[:, None] / 2
        weights = posterior[:, None] * np.exp(ratios - ratios.max(axis=0)) + 1e-300
        return weights / weights.sum(axis=0)
