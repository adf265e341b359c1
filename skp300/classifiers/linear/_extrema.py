"""Discriminants on the points where Student's t between the classes has a local extremum."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ...data import Array, check_count
from ...preprocessing import second_moments, warn_of_assumed_rate
from ._covariance import centred_by_class
from ._lda import LinearDetector, ShrinkageLDA


def student_t(values: Array, y: Array) -> Array:
    """Return the two-sample t of each value along the first axis; 0 where it never changes."""
    Z, means = centred_by_class(values, y)
    variance = np.square(Z).sum(axis=0) / max(len(y) - 2, 1) * (1 / np.bincount(y)).sum()
    error = np.maximum(np.sqrt(variance), 1e-9 * np.abs(means).max() or 1.0)
    return (means[1] - means[0]) / error


def local_extrema(t: Array) -> Array:
    """Mark the positive peaks and negative troughs of each map in a stack of them."""
    size = (1, *[3] * (t.ndim - 1))
    highest, lowest = ndimage.maximum_filter(t, size), ndimage.minimum_filter(t, size)
    return np.where(t > 0, t == highest, t == lowest)


class ExtremaLDA(LinearDetector):
    """Shrinkage LDA on the extrema of t in a linear transform, which a subclass chooses."""

    max_features: int

    def _transform(self, X: Array) -> tuple[Array, Array]:
        """Return spatial filters (signals, channels), and temporal ones (..., times)."""
        raise NotImplementedError

    def _fit(self, X: Array, y: Array) -> None:
        check_count(self.max_features, "max_features")
        mean = X.mean(axis=0, dtype=float)
        X = X - mean
        spatial, temporal = self._transform(X)
        signals, kernels = (spatial @ X).transpose(1, 0, 2), temporal.reshape(-1, X.shape[2])
        t = np.array([student_t(signal @ kernels.T, y) for signal in signals])
        found = np.flatnonzero(local_extrema(t.reshape(len(t), *temporal.shape[:-1])))
        strongest = found[np.argsort(-np.abs(t.flat[found]), kind="stable")[: self.max_features]]
        rows, columns = np.unravel_index(strongest, t.shape)
        features = [signals[row] @ kernels[at] for row, at in zip(rows, columns, strict=True)]
        lda = ShrinkageLDA().fit(np.transpose(features), y)
        self.coef_ = spatial[rows].T @ (lda.coef_ * kernels[columns])
        self.intercept_ = float(lda.intercept_ - np.vdot(self.coef_, mean))


class WaveletLDA(ExtremaLDA):
    """LDA on the extrema of t in each channel's Mexican-hat transform (t-CWT).

    Parameters
    ----------
    widths : sequence of float, default=(0.02, 0.03, 0.045, 0.065, 0.095, 0.14, 0.2, 0.3)
        The widths of the hat's central lobe in seconds, in rising order.
    max_features : int, default=200
        The maximum number of extrema. The largest are kept.

    Attributes
    ----------
    coef_ : ndarray of shape (n_channels, n_times)
        The product of the wavelets and the discriminant.
    intercept_ : float

    References
    ----------
    After Bostanov (2004). BCI competition 2003, data sets Ib and IIb: feature extraction from
    event-related brain potentials with the continuous wavelet transform and the t-value
    scalogram. IEEE Transactions on Biomedical Engineering 51(6), 1057-1061.
    """

    _works_along_time = True

    def __init__(
        self,
        *,
        widths: Sequence[float] = (0.02, 0.03, 0.045, 0.065, 0.095, 0.14, 0.2, 0.3),
        max_features: int = 200,
    ) -> None:
        self.widths = widths
        self.max_features = max_features

    def _transform(self, X: Array) -> tuple[Array, Array]:
        if not len(self.widths) or min(self.widths) <= 0:
            raise ValueError(f"widths must be one or more times in seconds, not {self.widths!r}.")
        n_times = X.shape[2]
        if n_times > 1:
            warn_of_assumed_rate(self.info_, n_times, type(self).__name__)
        lags = (np.arange(n_times) - np.arange(n_times)[:, None]) / self.info_.rate_for(n_times)
        squares = np.square(2 * lags / np.reshape(self.widths, (-1, 1, 1)))
        return np.eye(X.shape[1]), (1 - squares) * np.exp(-squares / 2)


class ComponentLDA(ExtremaLDA):
    """LDA on the extrema of t over time in each principal component of the channels.

    It follows Zhou's entry to BCI Competition III, as Cecotti and Gräser (2011) outline it.

    Parameters
    ----------
    n_components : int, default=None
        How many components to keep, the largest first; by default all that hold any signal.
    max_features : int, default=200
        The maximum number of extrema. The largest are kept.

    Attributes
    ----------
    coef_ : ndarray of shape (n_channels, n_times)
        The product of the components and the discriminant.
    intercept_ : float
    """

    def __init__(self, *, n_components: int | None = None, max_features: int = 200) -> None:
        self.n_components = n_components
        self.max_features = max_features

    def _transform(self, X: Array) -> tuple[Array, Array]:
        if self.n_components is not None:
            check_count(self.n_components, "n_components")
        powers, components = np.linalg.eigh(second_moments(X, 1))
        alive = components.T[powers >= 1e-10 * powers[-1]]
        return alive[::-1][: self.n_components], np.eye(X.shape[2])
