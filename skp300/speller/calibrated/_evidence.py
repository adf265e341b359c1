"""The evidence of a calibrated detector, as the typing loop takes it."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import softmax

from ..._tuning import REST_LEVELS
from ..._warnings import warn
from ...data import Array, distinct_groups
from ...exceptions import SignalWarning
from ..loop import Complements, ResponseScale, ResponseSizes
from ..signal import response_log_odds
from ._evidence_map import EvidenceMap, design_effect, with_separation

_MOST_FLASHES = 1_000  # of one selection, that are remembered one by one
_FEW_HITS = 5
_LOOK_AHEAD = 48  # flashes at a time, as the work grows with their square


class CalibratedEvidence:
    """Credits the score of each flash to the symbols that it lit.

    `score` checks epochs and scores them, with NaN for one that holds no signal. `distance` is that
    between the calibration's classes, in standard deviations.
    """

    def __init__(
        self,
        score: Callable[[Any], Array],
        mapping: EvidenceMap,
        distance: float,
        n_symbols: int,
        size: ResponseScale,
    ) -> None:
        self._score, self._map, self._distance = score, mapping, distance
        self._n_symbols, self._size = n_symbols, size
        self._for_sizes = mapping if len(size.sizes) == 1 else with_separation(mapping)
        self._levels = np.array(REST_LEVELS if size.used else ())
        self._ignored: deque[bool] = deque(maxlen=_MOST_FLASHES)
        self._warned = False

    @property
    def separation(self) -> float:
        """The squared size of the response that is expected, in units of noise."""
        return (self._map.separation or 2.0) * self._size.expected**2

    def measure(self, X: Any) -> Array:
        """Score epochs, and warn once if many of the scores are outliers."""
        scores = self._score(X)
        outlying = ~self._map.in_range(scores) & ~np.isnan(scores)
        self._ignored.extend(outlying.tolist())
        recent = outlying if len(outlying) > len(self._ignored) else self._ignored
        enough = len(outlying) > 1 or len(recent) >= 100
        if enough and outlying.any() and np.mean(recent) > 0.25 and not self._warned:
            self._warned = True
            warn(
                f"{np.mean(recent):.0%} of the flashes score far outside the calibration's range "
                "and were ignored as artifacts. Check the electrodes, and that the signal is like "
                "the calibration's in size.",
                SignalWarning,
            )
        return scores

    def start_selection(self) -> ResponseSizes:
        """Forget the last selection."""
        self._totals = np.zeros(len(self._levels) + len(self._size.sizes) * (self._n_symbols + 1))
        self._unweighed: list[tuple[Array, Array, Array]] = []
        self._by_group: dict[bytes, tuple[int, Array]] = {}
        self._seen: deque[tuple[Array, Array]] = deque(maxlen=_MOST_FLASHES)
        m = self._map
        return ResponseSizes(self._n_symbols, m.refractoriness, m.surprise, m.flash_interval)

    def add(self, measurements: Array, lit: Array, sizes: Array) -> None:
        """Take flashes. They are weighed once that is needed, since many together are quicker."""
        self._unweighed.append((measurements, lit, sizes))
        self.add_unused(measurements, lit)
        if len(self._unweighed) == _MOST_FLASHES:
            self._weigh()

    @property
    def log_likelihoods(self) -> Array:
        """That of the selection so far under each hypothesis."""
        self._weigh()
        return self._averaged(self._totals)

    def look_ahead(self, measurements: Array, lit: Array, sizes: Array) -> Array:
        """Return the log-likelihoods as they would be after each of the first of these flashes."""
        self._weigh()
        first = slice(_LOOK_AHEAD)
        _, members, counts, sums = self._sums_of(lit[first])
        evidence = self._evidence(measurements[first], sizes[first])
        earlier = np.tril(members[:, None] == members, -1)
        counts, sums = counts[members] + earlier.sum(axis=1), sums[members] + earlier @ evidence
        gains = self._weights(counts + 1)[:, None] * (sums + evidence)
        steps = np.cumsum(gains - self._weights(counts)[:, None] * sums, axis=0)
        return self._averaged(self._totals + steps)

    def _evidence(self, scores: Array, sizes: Array) -> Array:
        """Return a row for each flash: a rest at each raised level, then all hypotheses by size."""
        scaled = (self._size.sizes[:, None] * sizes[:, None]).reshape(len(sizes), -1)
        raised = self._levels + sizes[:, -1:]
        return self._for_sizes(scores[:, None], np.concatenate([raised, scaled], axis=1))

    def _by_size(self, totals: Array) -> Array:
        """Turn sums of such rows into (..., sizes, hypotheses), without the raised levels."""
        return totals[..., len(self._levels) :].reshape(*totals.shape[:-1], -1, self._n_symbols + 1)

    def _averaged(self, totals: Array) -> Array:
        """Average over today's size. A weakened response must explain more than a raised rest."""
        by_size, sizes = self._by_size(totals), self._size.sizes
        if len(self._levels):
            gains = totals[..., : len(self._levels)] - by_size[..., sizes == 1, -1]
            weakened = np.outer(sizes < 1, np.arange(self._n_symbols + 1) < self._n_symbols)
            by_size = by_size - gains.max(axis=-1, initial=0)[..., None, None] * weakened
        return self._size.average(by_size)

    def _sums_of(self, lit: Array) -> tuple[list[bytes], Array, Array, Array]:
        """Return the groups in `lit`, each flash's group, and their counts and sums so far."""
        groups, numbers = distinct_groups(lit)
        nothing = 0, np.zeros(len(self._totals))
        counts, sums = zip(*(self._by_group.get(key, nothing) for key in groups), strict=True)
        return groups, numbers, np.array(counts), np.array(sums)

    def _weights(self, counts: Array) -> Array:
        """Return the weight of a group's sum. Its repeats tell less, as its errors persist."""
        return 1 / design_effect(counts, self._map.correlation)

    def _weigh(self) -> None:
        if not self._unweighed:
            return
        scores, lit, sizes = map(np.concatenate, zip(*self._unweighed, strict=True))
        self._unweighed = []
        groups, positions, counts, sums = self._sums_of(lit)
        members = np.arange(len(groups))[:, None] == positions
        self._totals -= self._weights(counts) @ sums
        counts, sums = (
            counts + members.sum(axis=1),
            sums + members @ self._evidence(scores, sizes),
        )
        self._totals += self._weights(counts) @ sums
        self._by_group.update(zip(groups, zip(counts, sums, strict=True), strict=True))
        while len(self._by_group) > _MOST_FLASHES:
            del self._by_group[next(iter(self._by_group))]

    def add_unused(self, measurements: Array, lit: Array) -> None:
        """Let flashes show whether there was a response, without weighing them for a symbol."""
        if self._distance:
            self._seen.append((measurements, lit))

    def end_selection(self, log_prior: Array) -> float:
        """Learn today's size, and give the log-odds that the selection showed a response."""
        log_odds = self._response_log_odds()
        if len(self._size.sizes) > 1:
            rest = softmax(log_prior + self.log_likelihoods)[-1]
            self._size.update(self._by_size(self._totals), log_prior, rest)
        return log_odds

    def _response_log_odds(self) -> float:
        if not self._seen:
            return 0.0
        scores, lit = map(np.concatenate, zip(*self._seen, strict=True))
        usable = np.flatnonzero(self._map.in_range(scores))[-_MOST_FLASHES:]
        if not len(usable):
            return 0.0
        scores, lit = scores[usable], lit[usable]
        log_odds = response_log_odds(scores, lit, self._distance * min(self._size.expected, 1))
        ratios = self.log_likelihoods[:-1] - self.log_likelihoods[-1]
        if self._map.separation and lit[:, ratios.argmax()].sum() <= _FEW_HITS:
            # So few flashes cannot stand out from each other, but can match the calibration.
            return max(log_odds, _log_mean_exp(ratios))
        if self._map.separation and Complements.among(lit):
            # Any difference makes one of two complements stand out, so it must also match.
            return min(log_odds, _log_mean_exp(self._map(scores) @ lit))
        return log_odds

    def learned(self) -> dict[str, Any]:
        """Return nothing: a calibrated decoder stays as it is."""
        return {}


def _log_mean_exp(values: Array) -> float:
    return float(np.logaddexp.reduce(values) - np.log(len(values)))
