"""Bayesian inference of one person's response to a target, under a mixture of Gaussian priors.

A whitened epoch is assumed to be a constant, plus the response times a known size, plus Gaussian
noise. The flashes are then summarised by two sufficient statistics. Their *contrast* is the
sum of the centred epochs, each times its size, and their Fisher *information* is the summed
square of the centred sizes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import expit, softmax

from .._tuning import (
    OWN_PATTERN_WEIGHT,
    RESPONSE_EDGE_SECONDS,
    RESPONSE_WAVE_SECONDS,
    RESPONSE_WINDOW,
    USUAL_SEPARATION,
)
from ..data import Array

_MOST_DIMENSIONS = 320


class MixturePrior(NamedTuple):
    """Gaussians over flattened responses, with one covariance: ``factor @ factor.T``."""

    means: Array  # (n_gaussians, n_features)
    weights: Array  # the prior probability of each
    factor: Array


def separable_factor(spatial: Array, temporal: Array) -> Array:
    """Return a factor of ``kron(spatial, temporal)``, without the dimensions that hardly vary."""
    (a, U), (b, V) = np.linalg.eigh(spatial), np.linalg.eigh(temporal)
    variances = np.outer(a.clip(0), b.clip(0))
    kept = np.argsort(-variances, axis=None, kind="stable")[:_MOST_DIMENSIONS]
    kept = kept[variances.flat[kept] >= 2e-3 * variances.max()]
    i, j = np.unravel_index(kept, variances.shape)
    return (U[:, None, i] * V[:, j] * np.sqrt(variances[i, j])).reshape(-1, len(kept))


def blank_prior(
    n_channels: int, times: Array, whitening: Array, level: float, seen: Array | None = None
) -> MixturePrior:
    """Return the prior that has no mean, and so needs no other person.

    `whitening` is the matrix that whitened the epochs in time, and `level` their variance. `seen`
    is the user's response as estimated so far, whose few sources the rest of it will share.
    """
    begins, ends = RESPONSE_WINDOW
    envelope = expit((times - begins) / RESPONSE_EDGE_SECONDS) * expit(
        (ends - times) / RESPONSE_EDGE_SECONDS
    )
    temporal = np.exp(-0.5 * ((times[:, None] - times) / RESPONSE_WAVE_SECONDS) ** 2)
    temporal = whitening.T @ (temporal * np.outer(envelope, envelope)) @ whitening
    energy = USUAL_SEPARATION * level
    own = np.zeros((n_channels, n_channels)) if seen is None else OWN_PATTERN_WEIGHT * seen @ seen.T
    spatial = own + np.eye(n_channels) * max(energy - np.trace(own), 0.3 * energy) / n_channels
    factor = separable_factor(spatial, temporal / np.trace(temporal))
    return MixturePrior(np.zeros((1, len(factor))), np.ones(1), factor)


class _Eigenbasis(NamedTuple):
    """A prior in coordinates in which the noise is white and its dimensions are independent."""

    axes: Array  # what turns a whitened epoch into these coordinates
    variances: Array
    means: Array
    responses: Array  # the response that each coordinate stands for, as a column

    @classmethod
    def of(cls, prior: MixturePrior, lower: Array) -> _Eigenbasis:
        """Find them, given the lower Cholesky factor of the noise."""
        means, _, factor = prior
        if means.any():  # a little spread along each mean puts it inside the coordinates
            factor = np.c_[factor, 0.01 * means.T]
        white = linalg.solve_triangular(lower, factor, lower=True, check_finite=False)
        variances, turn = np.linalg.eigh(white.T @ white)
        kept = variances > 1e-9 * variances[-1]
        variances, turn = variances[kept], turn[:, kept] / np.sqrt(variances[kept])
        axes = linalg.solve_triangular(lower, white @ turn, lower=True, trans=1, check_finite=False)
        return cls(axes, variances, means @ axes, factor @ turn)


class ResponseModel:
    """Weighs priors over the response against flashes, given the covariance of the noise.

    The coordinates of all priors stand side by side, so that one pass serves all their Gaussians.
    """

    def __init__(self, priors: Sequence[MixturePrior], noise: Array) -> None:
        lower = linalg.cholesky(noise, lower=True, check_finite=False)
        bases = [_Eigenbasis.of(prior, lower) for prior in priors]
        axes, variances, means, responses = zip(*bases, strict=True)
        self._axes, self._responses = np.hstack(axes), np.hstack(responses)
        self._variances = np.concatenate(variances)
        self._means = linalg.block_diag(*means)  # (gaussians, coordinates)
        self._own = linalg.block_diag(*map(np.ones_like, variances))  # (priors, coordinates)
        self._squared_means = np.square(self._means)
        self._own_variances = self._own * self._variances
        self._prior_of = np.repeat(np.arange(len(priors)), [len(each) for each in means])
        weights = np.concatenate([prior.weights for prior in priors])
        self._log_weights = np.log(weights / weights.sum())

    def features(self, Z: Array) -> Array:
        """Return whitened epochs in the coordinates in which contrasts are to be summed."""
        return Z.reshape(len(Z), -1) @ self._axes

    def log_odds(self, contrast: Array, information: Array) -> Array:
        """Return how much more likely flashes are with a response than with none."""
        odds = self._log_odds_by_gaussian(contrast, information)
        most = odds.max(axis=0)  # several times quicker than np.logaddexp.reduce
        return (most + np.log(np.exp(odds - most).sum(axis=0))).reshape(np.shape(information))

    def log_marginals(self, contrast: Array, information: float) -> Array:
        """Return the log marginal likelihood of each prior, up to a constant."""
        odds = self._log_odds_by_gaussian(contrast, information)[:, 0]
        return np.logaddexp.reduceat(odds, np.unique(self._prior_of, return_index=True)[1])

    def response(self, contrast: Array, information: float, prior: int) -> Array:
        """Return the posterior mean of the flattened response under one of the priors."""
        held = self._prior_of == prior
        mean = (
            softmax(self._log_odds_by_gaussian(contrast, information)[held, 0]) @ self._means[held]
        )
        seen = mean + self._own_variances[prior] * contrast
        return self._responses @ (seen / (1 + information * self._variances))

    def _log_odds_by_gaussian(self, contrast: Array, information: Array | float) -> Array:
        """Return a column for each contrast. For a beam the arrays are large, so two are reused."""
        information = np.asarray(information).ravel()
        contrast = contrast.reshape(len(information), -1)
        shrinkage = np.einsum("n,k->nk", information, self._variances)
        shrinkage += 1
        np.reciprocal(shrinkage, out=shrinkage)
        weighed = contrast * shrinkage
        agreement, cost = self._means @ weighed.T, information * (self._squared_means @ shrinkage.T)
        weighed *= contrast
        fit = self._own_variances @ weighed.T + self._own @ np.log(shrinkage, out=shrinkage).T
        return (fit[self._prior_of] - cost) / 2 + agreement + self._log_weights[:, None]
