"""Evidence from a response that is learned, with no labels, while the user types."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from scipy.special import logsumexp, softmax
from sklearn.pipeline import make_pipeline

from ..._tuning import (
    FIRST_FIT_FLASHES,
    FLASHES_TO_FIND,
    NOISE_FLASHES,
    NOISE_STATIONARITY,
    RAISED_REST,
    REFIT_GROWTH,
    REOPENED_SELECTIONS,
    RESPONSE_FOUND,
    REST_LEVELS,
    SURE_REST,
    USUAL_FLASH_INTERVAL,
    USUAL_SEPARATION,
    WAITING_LOG_ODDS,
)
from ...classifiers.linear import noise_covariance
from ...data import Array, as_flashes, with_info
from ...preprocessing import transform_checked
from ...recipes import whitening
from ...transfer import (
    ChannelTimeGrid,
    ResponseModel,
    ResponsePrior,
    blank_prior,
)
from ..loop import Complements, ResponseScale, ResponseSizes
from ..signal import ChannelMonitor, SignalProfile
from ._labellings import Labellings, SufficientStatistics
from ._polarity import Positivity, warn_of_tie

_MOST_FLASHES, _MOST_VALUES = 3_000, 2_000_000  # what is remembered, which bounds time and memory


@dataclass
class _Selection:
    epochs: Array  # on the grid, as they came
    lit: Array
    sizes: Array  # (flashes, hypotheses)
    log_prior: Array
    posterior: Array  # the probability of each hypothesis, as last labelled
    size: float  # the factor on its responses


class LearnedEvidence:
    """Labels all remembered selections together, as they must share one response.

    `priors` are what other people, or earlier days, say of that response. They are mixed with an
    uninformative prior, and weighted by how well they fit this user.
    """

    def __init__(
        self,
        grid: ChannelTimeGrid | None,
        priors: Sequence[ResponsePrior],
        n_symbols: int,
        memory: int,
        method: int,
        size: ResponseScale,
    ) -> None:
        self._size = size
        self._grid, self._priors, self._n_symbols, self._memory = grid, priors, n_symbols, memory
        self._usual_interval = USUAL_FLASH_INTERVAL if method > 2 else None
        self._waiting = WAITING_LOG_ODDS if method > 2 else 0.0
        self._complements: Complements | None = None
        self._warned_of_tie = False
        self._past: list[_Selection] = []
        self._labellings: Labellings | None = None
        self._profile: SignalProfile | None = None
        self._monitor: ChannelMonitor | None = None
        self._response: Array | None = None
        self._pool_weights = np.zeros(len(priors))
        self._n_fitted = 0
        self._found = 0.0  # the log-odds that there is a response to learn
        self._room = _MOST_FLASHES
        self._separation = USUAL_SEPARATION

    @property
    def separation(self) -> float:
        """The squared size of the response that is expected, in units of noise."""
        return self._separation * self._size.expected**2

    def measure(self, X: Any) -> Array:
        """Put epochs on the grid. With no pool, the first epochs set it."""
        X, info = as_flashes(X)
        X = np.atleast_3d(X)
        self._grid = self._grid or ChannelTimeGrid.common_to([(X.shape, info)])
        if self._monitor is None:
            names = self._grid.info.ch_names or info.ch_names
            self._monitor = ChannelMonitor(names, "usual")
        return np.asarray(self._grid.place(X, info))

    def start_selection(self) -> ResponseSizes:
        """Begin with no flashes."""
        self._flashes: deque[tuple[Array, Array, Array]] = deque()
        self._unweighed: list[tuple[Array, Array, Array]] = []
        self._sums: SufficientStatistics | None = None
        return ResponseSizes(self._n_symbols, measured_at=self._usual_interval)

    def add(self, measurements: Array, lit: Array, sizes: Array) -> None:
        """Take flashes. They are weighed once that is needed, since many together are quicker."""
        self._room = min(_MOST_FLASHES, _MOST_VALUES // measurements[0].size)
        for flash in zip(np.array(measurements), lit, sizes, strict=True):
            self._unweighed.append(flash)
            enough = max(FIRST_FIT_FLASHES, REFIT_GROWTH * self._n_fitted)
            if self._n_remembered + len(self._unweighed) >= min(enough, 2 * self._room):
                self._weigh()
                if self._n_remembered >= enough:
                    self._learn()

    @property
    def log_likelihoods(self) -> Array:
        """That of the selection so far under each hypothesis."""
        return self._size.average(self._by_size())

    def _by_size(self) -> Array:
        """Return the log-likelihoods with a row for each of today's sizes."""
        self._weigh()
        sizes, sums, tie = self._size.sizes, self._sums, self._tie
        if self._labellings is None or sums is None:
            return np.zeros((len(sizes), self._n_symbols + 1))
        rows = [self._labellings.log_likelihoods(sums.scaled(size)) for size in sizes]
        by_size = np.array(rows if tie is None else [tie.allow_for_inversion(row) for row in rows])
        if self._size.used:  # a rest may also be at a raised level
            *raised, plain = self._labellings.log_likelihoods(sums.constant(np.r_[REST_LEVELS, 0]))
            log_odds = np.logaddexp.reduce(raised) - plain + np.log(RAISED_REST / len(raised))
            by_size[:, -1] += np.logaddexp(np.log1p(-RAISED_REST), log_odds)
        return by_size

    def look_ahead(self, measurements: Array, lit: Array, sizes: Array) -> Array:
        """Return nothing, since each flash may change the model."""
        return sizes[:0]

    def add_unused(self, measurements: Array, lit: Array) -> None:
        """Ignore flashes that came after the decision: live, they would never have been shown."""

    def end_selection(self, log_prior: Array) -> float:
        """Remember the selection, unless it was surely a rest, and learn from all of them."""
        by_size = self._by_size()
        likelihoods = self._size.average(by_size)
        symbols = log_prior[:-1] - logsumexp(log_prior[:-1])
        log_odds = float(logsumexp(symbols + likelihoods[:-1]) - likelihoods[-1])
        posterior = np.exp(log_prior + likelihoods - logsumexp(log_prior + likelihoods))
        size = self._size.update(by_size, log_prior, posterior[-1])
        if self._flashes and posterior[-1] < SURE_REST:
            epochs, lit, sizes = map(np.array, zip(*self._flashes, strict=True))
            self._past.append(_Selection(epochs, lit, sizes, log_prior, posterior, size))
            self._flashes.clear()
            self._forget()
            if self._n_remembered >= FIRST_FIT_FLASHES:
                self._learn()
        if self._tie and not self._warned_of_tie:
            self._warned_of_tie = True
            warn_of_tie()
        if self._found > RESPONSE_FOUND:
            return log_odds
        # While no response is known, one selection says little, but many flashes without one do.
        self._found = max(self._found + log_odds, -RESPONSE_FOUND)
        missing = self._n_remembered >= FLASHES_TO_FIND and self._found < -RESPONSE_FOUND / 3
        return -RESPONSE_FOUND if missing else max(self._found - RESPONSE_FOUND / 2, 0.0)

    def learned(self) -> dict[str, Any]:
        """Return the user's response and noise as a prior, with none of their EEG."""
        if self._response is None or not self._response.any() or self._tie:
            return {}
        own = ResponsePrior.around([self._response], self._noise)
        return {"grid_": self._grid, "own_prior_": own}

    def detector(self) -> Callable[[Array], Array]:
        """Return a function that scores measured epochs by the response that is known now."""
        if self._response is None or not self._response.any():
            return lambda X: np.zeros(len(X))
        steps, response = self._whitening, self._response.ravel()
        weights = np.linalg.solve(self._noise, response)
        weights /= np.sqrt(weights @ response)  # so that the noise has a deviation of 1
        return lambda X: transform_checked(steps, X).reshape(len(X), -1) @ weights

    @property
    def _n_remembered(self) -> int:
        return len(self._flashes) + sum(len(one.sizes) for one in self._past)

    @property
    def _tie(self) -> Complements | None:
        """The symbols that may be exchanged, unless a pool or an earlier day tells them apart."""
        return None if self._priors else self._complements

    def _sizes(self, lit: Array, sizes: Array) -> Array:
        """Return the response sizes. Fine differences may be wrong, and must not break a tie."""
        return sizes if self._complements is None else np.c_[lit, np.zeros(len(lit))]

    def _features(self, model: ResponseModel, Z: Array, X: Array) -> Array:
        """Return the model's features of whitened epochs and, last, their positivity."""
        positivity = self._positivity(X) if self._tie else np.zeros(len(X))
        return np.c_[model.features(Z), positivity]

    def _weigh(self) -> None:
        """Check the new flashes, and add them to the selection's sums."""
        if not self._unweighed:
            return
        assert self._monitor is not None
        flashes, self._unweighed = self._unweighed, []
        X, lit, sizes = map(np.array, zip(*flashes, strict=True))
        if self._profile is not None:
            X, found = self._profile.repair(X)
            self._monitor.add(found)
            if found.unusual.any():
                kept = ~found.blank
                X, lit, sizes = X[kept], lit[kept], sizes[kept]
                flashes = list(compress(flashes, kept))
        self._flashes.extend(flashes)
        while len(self._flashes) > self._room:
            self._flashes.popleft()
        if self._labellings is not None and flashes:
            features = self._features(self._labellings.model, self._whiten(X), X)
            sums = SufficientStatistics.of(features, self._sizes(lit, sizes))
            self._sums = sums if self._sums is None else self._sums.plus(sums)

    def _forget(self) -> None:
        """Make room, by dropping likely rests before selections that teach something."""
        past = self._past
        while len(past) > self._memory or self._n_remembered > self._room:
            rests = [i for i, one in enumerate(past[:-1]) if one.posterior[-1] > 0.5]
            del past[rests[0] if rests else 0]

    def _whiten(self, X: Array) -> Array:
        return np.asarray(transform_checked(self._whitening, X), dtype=float)

    def _learn(self) -> None:
        """Estimate the noise, which needs no labels, and then label the selections again."""
        assert self._grid is not None
        self._whitening = whitening()
        X = self._checked_epochs()
        Z = make_pipeline(*self._whitening).fit_transform(with_info(X, self._grid.info))
        Z = np.asarray(Z, dtype=float)
        self._complements = Complements.among(
            np.vstack([one.lit for one in self._past] + [lit for _, lit, _ in self._flashes])
        )
        if self._tie:
            self._positivity = Positivity(X, self._grid.times)
        Z_centred, self._n_fitted = Z - Z.mean(axis=0), len(Z)
        level = float(Z_centred.var()) or 1.0

        # While flashes are few, the noise is assumed to be white or, if that fits, the pool's.
        own = len(Z) / (len(Z) + NOISE_FLASHES * Z[0].size)
        noise = own * noise_covariance(Z_centred, NOISE_STATIONARITY)
        noise.flat[:: len(noise) + 1] += (1 - own) * level * max(1 - self._pool_weights.sum(), 0)
        for weight, prior in zip(self._pool_weights, self._priors, strict=True):
            noise += (1 - own) * weight * prior.noise
        self._noise, times = noise, self._grid.times
        temporal = self._whitening[-1].temporal_
        blank = blank_prior(Z.shape[1], times, temporal, level, self._response)
        model = ResponseModel([blank, *(prior.with_lags(times) for prior in self._priors)], noise)
        self._relabel(model, self._features(model, Z, X))
        if self._past:
            self._estimate_response(Z.shape[1:], level)

    def _checked_epochs(self) -> Array:
        """Return all remembered epochs, repaired with the channel statistics of the majority."""
        assert self._monitor is not None
        current = [epoch[None] for epoch, _, _ in self._flashes]
        X = np.concatenate([one.epochs for one in self._past] + current)
        if (profile := SignalProfile.of(X)) is None:
            return X
        unchecked, self._profile = self._profile is None, profile.levelled()
        X, found = self._profile.repair(X)
        if unchecked:
            self._monitor.add(found)
        return X

    def _relabel(self, model: ResponseModel, features: Array) -> None:
        labellings = Labellings.empty(model, features.shape[1], self._waiting)
        *parts, current = np.split(features, np.cumsum([len(one.sizes) for one in self._past]))
        for i, (one, part) in enumerate(zip(self._past, parts, strict=True)):
            reopened = i >= len(self._past) - REOPENED_SELECTIONS
            allowed = np.flatnonzero(np.isfinite(one.log_prior) if reopened else one.posterior > 0)
            labellings = labellings.extended(
                SufficientStatistics.of(part, one.size * self._sizes(one.lit, one.sizes)),
                one.log_prior,
                allowed,
            )
        for one, chosen in zip(self._past, labellings.labels.T, strict=True):
            one.posterior = np.bincount(chosen, labellings.weights, len(one.posterior))
        self._labellings, self._sums = labellings, None
        if self._flashes:
            _, lit, sizes = zip(*self._flashes, strict=True)
            self._sums = SufficientStatistics.of(
                current, self._sizes(np.array(lit), np.array(sizes))
            )

    def _estimate_response(self, shape: tuple[int, ...], level: float) -> None:
        assert self._labellings is not None
        model, weights = self._labellings.model, self._labellings.weights
        response, shares = np.zeros(shape), []
        for weight, contrast, information in zip(
            weights, *self._labellings.sums.statistics(), strict=True
        ):
            contrast = contrast[:-1]
            shares.append(softmax(model.log_marginals(contrast, information)))
            for prior, share in enumerate(shares[-1]):
                mean = model.response(contrast, information, prior)
                response += weight * share * mean.reshape(shape)
        self._response, self._pool_weights = response, (weights @ np.array(shares))[1:]
        self._separation = float(np.clip(np.square(response).sum() / level, 1, 10))
