"""Bayesian inference of one person's response to a target, from a mixture of beliefs about it.

A whitened epoch is taken to be a constant, plus the response times a known size, plus Gaussian
noise. Flashes then speak of the response through two statistics alone. Their *contrast* is the sum
of the centred epochs, each times its size, and their *strength* is the summed square of the
centred sizes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import expit, softmax

from ..data._signal_info import Array

# All that the blank belief says: a response is smooth, and lies between these times.
_WAVE_SECONDS = 0.045
_BEGINS, _ENDS, _EDGE_SECONDS = 0.1, 0.55, 0.025
USUAL_SEPARATION = 3.0  # its squared size, in units of noise; a flash AUC of 0.89
_OWN_PATTERN = 0.6  # how far it leans towards the electrodes at which a response has been seen
_MOST_DIMENSIONS = 320


class Belief(NamedTuple):
    """Gaussians over flattened responses, with one covariance: ``factor @ factor.T``."""

    means: Array  # (n_gaussians, n_features)
    weights: Array  # the prior probability of each
    factor: Array


def separable_factor(spatial: Array, temporal: Array) -> Array:
    """Give a factor of ``kron(spatial, temporal)``, without the dimensions that hardly vary."""
    (a, U), (b, V) = np.linalg.eigh(spatial), np.linalg.eigh(temporal)
    variances = np.outer(a.clip(0), b.clip(0))
    kept = np.argsort(-variances, axis=None, kind="stable")[:_MOST_DIMENSIONS]
    kept = kept[variances.flat[kept] >= 2e-3 * variances.max()]
    i, j = np.unravel_index(kept, variances.shape)
    return (U[:, None, i] * V[:, j] * np.sqrt(variances[i, j])).reshape(-1, len(kept))


def blank_belief(
    n_channels: int, times: Array, whitening: Array, level: float, seen: Array | None = None
) -> Belief:
    """Give the belief that has no mean, and so needs no other person.

    `whitening` is the matrix that whitened the epochs in time, and `level` their variance. `seen`
    is the user's response as estimated so far, whose few sources the rest of it will share.
    """
    envelope = expit((times - _BEGINS) / _EDGE_SECONDS) * expit((_ENDS - times) / _EDGE_SECONDS)
    temporal = np.exp(-0.5 * ((times[:, None] - times) / _WAVE_SECONDS) ** 2)
    temporal = whitening.T @ (temporal * np.outer(envelope, envelope)) @ whitening
    energy = USUAL_SEPARATION * level
    own = np.zeros((n_channels, n_channels)) if seen is None else _OWN_PATTERN * seen @ seen.T
    spatial = own + np.eye(n_channels) * max(energy - np.trace(own), 0.3 * energy) / n_channels
    factor = separable_factor(spatial, temporal / np.trace(temporal))
    return Belief(np.zeros((1, len(factor))), np.ones(1), factor)


class _Frame(NamedTuple):
    """A belief in coordinates in which the noise is white and its dimensions are independent."""

    columns: slice
    variances: Array
    means: Array
    log_weights: Array
    responses: Array  # the response that each coordinate stands for, as a column


class ResponseModel:
    """Weighs beliefs about the response against flashes, given the covariance of the noise."""

    def __init__(self, beliefs: Sequence[Belief], noise: Array) -> None:
        lower = linalg.cholesky(noise, lower=True, check_finite=False)
        total = sum(belief.weights.sum() for belief in beliefs)
        self._frames, axes, start = [], [], 0
        for means, weights, factor in beliefs:
            if means.any():  # a little spread along each mean puts it inside the coordinates
                factor = np.c_[factor, 0.01 * means.T]
            white = linalg.solve_triangular(lower, factor, lower=True, check_finite=False)
            variances, turn = np.linalg.eigh(white.T @ white)
            kept = variances > 1e-9 * variances[-1]
            variances, turn = variances[kept], turn[:, kept] / np.sqrt(variances[kept])
            axes.append(
                linalg.solve_triangular(
                    lower, white @ turn, lower=True, trans=1, check_finite=False
                )
            )
            columns, start = slice(start, start + len(variances)), start + len(variances)
            self._frames.append(
                _Frame(columns, variances, means @ axes[-1], np.log(weights / total), factor @ turn)
            )
        self._axes = np.hstack(axes)

    def features(self, Z: Array) -> Array:
        """Give whitened epochs in the coordinates in which contrasts are to be summed."""
        return Z.reshape(len(Z), -1) @ self._axes

    def log_odds(self, contrast: Array, strength: Array) -> Array:
        """Give how much likelier flashes are with a response than with none."""
        each = [self._log_odds_by_mean(frame, contrast, strength) for frame in self._frames]
        return np.logaddexp.reduce(np.concatenate(each, axis=-1), axis=-1)

    def trust(self, contrast: Array, strength: float) -> Array:
        """Give the posterior probability of each belief."""
        each = [self._log_odds_by_mean(frame, contrast, strength) for frame in self._frames]
        return softmax([np.logaddexp.reduce(odds) for odds in each])

    def response(self, contrast: Array, strength: float, belief: int) -> Array:
        """Give the posterior mean of the flattened response under one of the beliefs."""
        frame = self._frames[belief]
        mean = softmax(self._log_odds_by_mean(frame, contrast, strength)) @ frame.means
        seen = mean + frame.variances * contrast[frame.columns]
        return frame.responses @ (seen / (1 + strength * frame.variances))

    @staticmethod
    def _log_odds_by_mean(frame: _Frame, contrast: Array, strength: Array | float) -> Array:
        contrast, strength = contrast[..., frame.columns], np.asarray(strength)[..., None]
        doubt = 1 / (1 + strength * frame.variances)
        weighed = contrast * doubt
        fit = (weighed * contrast) @ frame.variances + np.log(doubt).sum(axis=-1)
        agreement = 2 * weighed @ frame.means.T - strength * (doubt @ np.square(frame.means).T)
        return (fit[..., None] + agreement) / 2 + frame.log_weights
