"""Whitening the background EEG, and attenuating artifacts."""

from __future__ import annotations

import numpy as np

from ..data import Array
from ._base import EpochTransformer
from ._scaling import NORMAL_QUARTILE, quantiles

_MAX_EPOCHS = 4000  # more add nothing to a covariance of channels or of times
_ARTIFACT_POWER = 4.0  # an epoch counts with at most this many times the median power


def second_moments(X: Array, axis: int) -> Array:
    """Return the mean products of the channels (axis 1) or of the samples (axis 2)."""
    total = np.zeros((X.shape[axis], X.shape[axis]))
    for start in range(0, len(X), 64):
        block = np.ascontiguousarray(np.moveaxis(X[start : start + 64], axis, 2), dtype=float)
        rows = block.reshape(-1, len(total))
        total += rows.T @ rows
    return total * (X.shape[axis] / X.size)


def shrunk(covariance: Array, shrinkage: float) -> Array:
    """Move a covariance towards its mean variance times the identity."""
    level = np.trace(covariance) / len(covariance) or 1.0
    return (1 - shrinkage) * covariance + shrinkage * level * np.eye(len(covariance))


def _inverse_root(covariance: Array) -> Array:
    values, vectors = np.linalg.eigh(covariance)
    return (vectors / np.sqrt(values)) @ vectors.T


class EpochWhitener(EpochTransformer):
    """Decorrelate centred epochs across channels and across time, and attenuate artifacts.

    Background EEG is mostly slow and shared between electrodes. With that taken out, detectors
    need fewer flashes, artifacts stand out, and different people look more alike. The whitening
    is symmetric (ZCA), so each output stays as close as it can to its electrode and its time.
    Put :class:`ChannelScaler` before it.

    Parameters
    ----------
    shrinkage : float, default=0.05
        The share of the channel covariance that is replaced by its mean variance, above 0 and up
        to 1. It keeps flat channels and rank-deficient data from being amplified.
    floor : float, default=0.5
        Added to the power of each temporal component, in units of a typical one's, so that bands
        which a filter has emptied stay small.
    limit : float or None, default=4.0
        After whitening, each channel of each epoch is scaled halfway towards the usual power, and
        its samples are limited by a tanh to this many deviations. None leaves the
        transformation linear.

    Attributes
    ----------
    spatial_ : ndarray of shape (n_channels, n_channels)
    temporal_ : ndarray of shape (n_times, n_times)
        An epoch becomes ``spatial_ @ epoch @ temporal_``.
    power_ : float
        The usual power of a whitened channel in an epoch.

    See Also
    --------
    ChannelScaler : The step to put before it.
    StructuredLDA : The default step after it.

    Examples
    --------
    Two neighbouring electrodes share much less afterwards.

    >>> import numpy as np
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> X = skp300.ChannelScaler().fit_transform(X)
    >>> white = skp300.EpochWhitener().fit_transform(X)
    >>> [bool(np.corrcoef(Z[:, 2].ravel(), Z[:, 3].ravel())[0, 1] > 0.5) for Z in (X, white)]
    [True, False]
    """

    def __init__(
        self, *, shrinkage: float = 0.05, floor: float = 0.5, limit: float | None = 4.0
    ) -> None:
        self.shrinkage = shrinkage
        self.floor = floor
        self.limit = limit

    def _fit(self, X: Array) -> None:
        if not (0 < self.shrinkage <= 1 and self.floor > 0):
            raise ValueError("shrinkage must be above 0 and at most 1, and floor above 0.")
        if self.limit is not None and not self.limit > 0:
            raise ValueError(f"limit must be positive or None, not {self.limit!r}.")
        # With the channels first, each step is one large matrix product.
        X = np.array(X[:: 1 + len(X) // _MAX_EPOCHS].transpose(1, 0, 2), dtype=float, order="C")
        n_channels, _, n_times = shape = X.shape
        power = np.einsum("cnt,cnt->n", X, X)[:, None]
        X /= np.sqrt(np.maximum(1, power / (_ARTIFACT_POWER * np.median(power) or 1)))

        X = X.reshape(n_channels, -1)
        first = _inverse_root(shrunk(X @ X.T / X.shape[1], self.shrinkage))
        X = (first @ X).reshape(-1, n_times)
        times = X.T @ X / len(X)
        values = np.linalg.eigvalsh(times)
        typical = max(np.median(values[len(values) // 3 :]), 1e-6 * values[-1]) or 1.0
        self.temporal_ = _inverse_root(times + self.floor * typical * np.eye(len(times)))
        X = (X @ self.temporal_).reshape(n_channels, -1)
        # Slow waves dominated the first estimate; what is left has another spatial pattern.
        second = _inverse_root(shrunk(X @ X.T / X.shape[1], self.shrinkage))
        X = (second @ X).reshape(shape)

        medians = [quantiles(np.abs(channel), [0.5])[0] for channel in X]
        scale = np.array(medians) / NORMAL_QUARTILE
        scale = np.maximum(scale, 0.1 * scale.max()) if scale.any() else np.ones_like(scale)
        self.spatial_ = second @ first / scale[:, None]
        powers = np.einsum("cnt,cnt->nc", X, X) / n_times
        self.power_ = float(np.median(powers / scale**2)) or 1.0

    def _apply(self, X: Array) -> Array:
        out = self.spatial_.astype(X.dtype) @ X
        out = (out.reshape(-1, X.shape[2]) @ self.temporal_.astype(X.dtype)).reshape(X.shape)
        if self.limit is None:
            return out
        power = np.einsum("nct,nct->nc", out, out, dtype=float) / (X.shape[2] * self.power_)
        out /= (self.limit * np.sqrt((1 + power) / 2)).astype(X.dtype)[:, :, None]
        np.tanh(out, out=out)
        out *= self.limit
        return out
