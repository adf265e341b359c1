"""What several people have in common, and a discriminant that starts from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.special import expit
from sklearn.pipeline import make_pipeline

from .._tuning import (
    POOL_LAG_WEIGHTS,
    POOL_LAGS,
    POOL_LOG_ODDS,
    POOL_MEAN_SHARE,
    POOL_NOISE_FLASHES,
    POOL_SHRINKAGE,
    POOL_TEMPERATURE,
)
from ..classifiers import StructuredLDA, block_folds, fit_log_odds
from ..classifiers.linear import Scatter, centred_by_class, noise_covariance
from ..data import Array
from ..preprocessing import shrunk
from ..recipes import whitening
from ._response_model import MixturePrior, ResponseModel, blank_prior, separable_factor


def whiten(X: Array) -> Array:
    """Whiten one person's epochs by their own statistics."""
    return make_pipeline(*whitening()).fit_transform(X)


@dataclass(frozen=True, eq=False, repr=False)
class ResponsePrior:
    """A Gaussian over people's whitened responses to targets, and their usual noise."""

    mean: Array  # (channels, times)
    spatial: Array  # the responses' covariance is kron(spatial, temporal)
    temporal: Array
    noise: Array

    @classmethod
    def of(cls, people: Sequence[tuple[Array, Array]]) -> ResponsePrior:
        """Learn it from each person's epochs on a grid, and labels."""
        responses, noise = [], np.zeros(())
        for X, y in people:
            Z, means = centred_by_class(np.asarray(whiten(X)), y)
            responses.append(means[1] - means[0])
            noise = noise + noise_covariance(Z, 0) / len(people)
        return cls.around(responses, noise)

    @classmethod
    def around(cls, responses: Sequence[Array], noise: Array) -> ResponsePrior:
        """Make it from each person's whitened response, and the mean covariance of their noise."""
        mean = np.mean(responses, axis=0)
        spread = np.array(responses) - POOL_MEAN_SHARE * mean
        # Few people understate how much the next will differ.
        spread *= np.sqrt(1 + 4 / len(responses) ** 2)
        spatial = np.einsum("nct,ndt->cd", spread, spread) / spread[:, 0].size
        temporal = np.einsum("nct,ncs->ts", spread, spread) / np.square(spread).sum()
        temporal *= len(temporal)
        return cls(
            mean,
            shrunk(spatial, POOL_SHRINKAGE),
            shrunk(temporal, POOL_SHRINKAGE),
            shrunk(noise, POOL_SHRINKAGE),
        )

    @property
    def covariance(self) -> Array:
        """The covariance of flattened responses."""
        return np.kron(self.spatial, self.temporal)

    def with_lags(self, times: Array) -> MixturePrior:
        """Return it as a mixture that allows for the response to come earlier or later."""
        means = [[np.interp(times - lag, times, row) for row in self.mean] for lag in POOL_LAGS]
        factor = separable_factor(self.spatial, self.temporal)
        return MixturePrior(
            np.reshape(means, (len(POOL_LAGS), -1)), np.array(POOL_LAG_WEIGHTS), factor
        )

    def blended_noise(self, scatter: Scatter, stationarity: float = 0.5) -> Array:
        """Return the covariance of a user's centred epochs, leaning on the pool's while few."""
        own = len(scatter) / (len(scatter) + POOL_NOISE_FLASHES)
        return own * scatter.covariance(stationarity) + (1 - own) * self.noise


class PooledLDA(StructuredLDA):
    """StructuredLDA blended with a discriminant that starts from other people.

    The pool's share grows with how well it predicts the user's response, and with how much better
    it does than the user's own discriminant on held-out flashes. The target must be labelled 1.
    """

    denoise = True

    def __init__(self, prior: ResponsePrior, *, stationarity: float = 0.5, cv: int = 4) -> None:
        self.prior = prior
        self.stationarity = stationarity
        self.cv = cv

    def _fit(self, X: Array, y: Array) -> None:
        folds, scores = block_folds(y, self.cv), np.zeros((len(y), 2))
        for train, test in folds:
            weights, means, _ = self._discriminants(X[train], y[train])
            scores[test] = (X[test] - means.mean(axis=0)).reshape(len(test), -1) @ weights
        weights, means, log_bayes_factor = self._discriminants(X, y)
        spread = scores.std(axis=0)
        distances = scores[y == 1].mean(axis=0) - scores[y == 0].mean(axis=0)
        own, pooled = distances / np.where(spread > 0, spread, 1)
        lead = (pooled - own) * np.sqrt(y.sum())  # roughly in standard errors
        share = expit(POOL_LOG_ODDS + log_bayes_factor / POOL_TEMPERATURE + lead)
        blend = np.array([1 - share, share])
        self._set_discriminant((weights @ blend).reshape(X.shape[1:]), means, y)
        if folds:
            slope, intercept = fit_log_odds(scores @ blend, y)
            self.coef_ = slope * self.coef_
            self.intercept_ = intercept - float(np.vdot(self.coef_, means.mean(axis=0)))

    def _discriminants(self, X: Array, y: Array) -> tuple[Array, Array, float]:
        """Return the user's own weights beside the pool's, the class means, and the pool's merit.

        That is the log Bayes factor of the pool's prior against the blank one.
        """
        Z, means = centred_by_class(X, y)
        scatter, response = Scatter.of(Z), means[1] - means[0]
        uncertainty = float((1 / np.bincount(y)).sum())
        n_channels, n_times = response.shape
        times = (self.info_.tmin or 0) + np.arange(n_times) / self.info_.rate_for(n_times)
        noise = self.prior.blended_noise(scatter, self.stationarity)
        blank = blank_prior(n_channels, times, np.eye(n_times), scatter.variance or 1.0)
        model = ResponseModel([blank, self.prior.with_lags(times)], noise)
        statistics = model.features(response[None])[0] / uncertainty, 1 / uncertainty
        pooled = linalg.solve(noise, model.response(*statistics, 1), assume_a="pos")
        weights = np.c_[self._weights(scatter, response, uncertainty), pooled]
        return weights, means, float(np.diff(model.log_marginals(*statistics))[0])
