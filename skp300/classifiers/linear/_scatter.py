"""The products of centred epochs, formed once and shared by every fit on most of them.

numpy and scipy each bring a BLAS, whose idle threads spin and starve those of the other. All large
products here therefore go through scipy's.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import DTypeLike
from scipy import linalg
from scipy.linalg.blas import dgemm, dsyrk, get_blas_funcs

from ...data import Array
from ._covariance import ledoit_wolf_from

_LARGE = 512  # features, from which factorising takes most of a fit


@dataclass(frozen=True, eq=False)
class Scatter:
    """What a covariance needs to know of centred epochs.

    Epochs are flattened sample by sample and only the upper triangle is held, so that the blocks
    of one lag lie along a diagonal and LAPACK can work in place.
    """

    products: Array  # (times * channels, times * channels), zero below the diagonal
    lengths: Array  # each epoch's sum of squares
    n_channels: int

    @classmethod
    def of(cls, Z: Array) -> Scatter:
        """Multiply centred epochs of shape (flashes, channels, times)."""
        rows = _rows(Z)
        return cls(dsyrk(1.0, rows.T, lower=1).T, np.einsum("ij,ij->i", rows, rows), Z.shape[1])

    def roughly(self) -> Scatter:
        """Return it in single precision where that saves time and is safe, for a fold's fit."""
        if len(self.products) < _LARGE or not 1e-6 < self.variance < 1e6:
            return self
        return replace(self, products=self.products.astype(np.float32))

    def without(self, Z: Array, y: Array, held_out: Array) -> tuple[Scatter, Array]:
        """Take some epochs out, and centre each class again; also give how far its mean moves.

        `Z` and `y` are all the epochs behind this scatter, centred by class, and their labels.
        """
        kept, gone = np.delete(np.arange(len(y)), held_out), Z[held_out]
        counts = np.bincount(y[kept])[:, None, None]
        moves = -np.array([gone[y[held_out] == label].sum(axis=0) for label in (0, 1)]) / counts
        removed = _rows(np.concatenate([gone, np.sqrt(counts) * moves]), self.products.dtype)
        syrk = get_blas_funcs("syrk", [removed])
        products = syrk(-1.0, removed.T, beta=1.0, c=self.products.T, lower=1).T
        flat = moves.reshape(2, -1)
        crossed = dgemm(2.0, Z.reshape(len(Z), -1).T, flat.T, trans_a=1)
        change = np.square(flat).sum(axis=1) - crossed
        return Scatter(products, self.lengths[kept] + change[kept, y[kept]], self.n_channels), moves

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def variance(self) -> float:
        """The mean square of a sample."""
        return float(self.lengths.mean()) / len(self.products)

    def shrinkage(self) -> float:
        """Return the Ledoit-Wolf shrinkage of the sample covariance."""
        rows = np.einsum("ij,ij->i", self.products, self.products)
        squares = (2 * rows - np.square(self.products.diagonal())).sum(dtype=float)
        return ledoit_wolf_from(squares, self.lengths, len(self.products))

    def covariance(self, stationarity: float) -> Array:
        """Blend the sample covariance with its block-Toeplitz average, channel by channel."""
        upper = self._blend(stationarity, 1 / len(self))
        blocks = self._blocks(upper + np.triu(upper, 1).T)
        return blocks.transpose(1, 0, 3, 2).reshape(upper.shape)

    def solve(self, b: Array, stationarity: float, shrinkage: float) -> Array:
        """Solve with the shrunk `covariance`; `b` and the result are (channels, times)."""
        upper = self._blend(stationarity, (1 - shrinkage) / len(self))
        upper.flat[:: len(upper) + 1] += shrinkage * (self.variance or 1.0)
        factor = linalg.cho_factor(upper.T, lower=True, overwrite_a=True, check_finite=False)
        solution = linalg.cho_solve(factor, b.T.astype(upper.dtype).ravel(), check_finite=False)
        return solution.astype(float).reshape(b.T.shape).T

    def _blocks(self, matrix: Array) -> Array:
        n_times = len(matrix) // self.n_channels
        return matrix.reshape(n_times, self.n_channels, n_times, self.n_channels)

    def _blend(self, stationarity: float, scale: float) -> Array:
        upper = self.products * float((1 - stationarity) * scale)
        own, blended = self._blocks(self.products), self._blocks(upper)
        n_times = len(own)
        lags = np.zeros(own.shape[1:], own.dtype)
        for t in range(n_times):
            lags[:, : n_times - t] += own[t, :, t:]
        # Dividing every lag's sum by the full length tapers it, and keeps the matrix positive.
        lags *= stationarity * scale / n_times
        for t in range(n_times):
            blended[t, :, t:] += lags[:, : n_times - t]
        return upper


def _rows(Z: Array, dtype: DTypeLike = float) -> Array:
    return np.ascontiguousarray(Z.transpose(0, 2, 1), dtype).reshape(len(Z), -1)
