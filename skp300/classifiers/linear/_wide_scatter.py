"""The same as `Scatter` for a dense cap, where its matrix would be too large to form and factor.

The covariance is only multiplied with vectors, and conjugate gradients solve with it. The products
are in single precision, and go through scipy's BLAS for the reason that `_scatter` gives.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import fft, linalg
from scipy.linalg.blas import cherk, sgemm, sgemv, ssyrk
from scipy.sparse.linalg import LinearOperator, cg

from ...data import Array
from ._covariance import ledoit_wolf_from

_FEWEST_FEATURES = 2500  # below which the matrix is as quick
_TOLERANCE, _ROUGH_TOLERANCE = 1e-7, 1e-4  # of the residual
_MOST_STEPS = 2000  # whitened epochs need about 20


def is_wide(Z: Array) -> bool:
    """Check whether epochs have so many features that `WideScatter` is the quicker."""
    return bool(Z[0].size >= max(_FEWEST_FEATURES, len(Z)))


@dataclass(frozen=True, eq=False)
class WideScatter:
    """Centred epochs, of which some may be taken out, with the sums that all subsets share."""

    rows: Array  # (flashes, channels * times), divided by `scale`
    scale: float
    gram: Array  # the products of the kept rows with each other
    spectra: Array  # (frequencies, channels, channels): the cross-spectra of the kept epochs
    kept: Array
    shifts: Array  # rows whose products are subtracted, which centres each class again
    tolerance: float = _TOLERANCE
    _inverses: list[Array] = field(default_factory=list)  # the preconditioner, made once for all

    @classmethod
    def of(cls, Z: Array) -> WideScatter:
        """Take centred epochs of shape (flashes, channels, times)."""
        scale = float(np.sqrt(np.einsum("nct,nct->", Z, Z) / Z.size)) or 1.0
        epochs = np.divide(Z, scale, out=np.empty(Z.shape, np.float32), casting="same_kind")
        rows = epochs.reshape(len(Z), -1)
        upper = ssyrk(1.0, rows.T, trans=1)
        gram = upper + np.triu(upper, 1).T
        return cls(rows, scale, gram, _cross_spectra(epochs), np.ones(len(Z), bool), rows[:0])

    def roughly(self) -> WideScatter:
        """Return it with the tolerance that is enough for a fold's fit."""
        return replace(self, tolerance=_ROUGH_TOLERANCE)

    def without(self, Z: Array, y: Array, held_out: Array) -> tuple[WideScatter, Array]:
        """Do what `Scatter.without` does."""
        kept, gone = ~np.isin(np.arange(len(y)), held_out), self.rows[held_out]
        labels = y[kept]
        counts = np.bincount(labels)[:, None]
        sums = [gone[y[held_out] == label].sum(axis=0, dtype=float) for label in (0, 1)]
        moves = -np.array(sums) / counts
        shifts = (np.sqrt(counts) * moves).astype(np.float32)
        gram = self.gram[kept][:, kept]
        members = np.eye(2, dtype=np.float32)[labels]
        for _ in range(2):  # the means of the classes leave its rows, and then its columns
            means = sgemm(1.0, members / counts.T.astype(np.float32), gram, trans_a=1)
            gram = (gram - means[labels]).T
        removed = _cross_spectra(np.concatenate([gone, shifts]).reshape(-1, *Z.shape[1:]))
        rest = replace(self, gram=gram, spectra=self.spectra - removed, kept=kept, shifts=shifts)
        return rest, self.scale * moves.reshape(2, *Z.shape[1:])

    @property
    def variance(self) -> float:
        """The mean square of a sample."""
        return float(self.gram.diagonal().mean(dtype=float)) * self.scale**2 / self.rows.shape[1]

    def shrinkage(self) -> float:
        """Return the Ledoit-Wolf shrinkage of the sample covariance."""
        squares = np.einsum("ij,ij->i", self.gram, self.gram).sum(dtype=float)
        return ledoit_wolf_from(squares, self.gram.diagonal().astype(float), self.rows.shape[1])

    def solve(self, b: Array, stationarity: float, shrinkage: float) -> Array:
        """Do what `Scatter.solve` does."""
        n_times, share = b.shape[1], (1 - shrinkage) / len(self.gram)
        ridge = shrinkage * (self.variance / self.scale**2 or 1.0)
        if not self._inverses:
            stationary = self.spectra * np.float32(share / n_times)
            stationary += np.float32(ridge) * np.eye(len(b), dtype=np.float32)
            self._inverses.append(np.array([linalg.inv(one) for one in stationary]))

        def multiply(v: Array) -> Array:
            v = v.astype(np.float32)
            scores = sgemv(1.0, self.rows.T, v, trans=1) * self.kept
            sample = sgemv(1.0, self.rows.T, scores) - (self.shifts @ v) @ self.shifts
            averaged = _filtered(self.spectra, v.reshape(b.shape)) / n_times
            blended = (1 - stationarity) * sample + stationarity * averaged
            return np.asarray(share * blended + ridge * v, float)

        def precondition(v: Array) -> Array:
            return _filtered(self._inverses[0], v.reshape(b.shape).astype(np.float32)).astype(float)

        size = np.abs(b).max() or 1.0
        matrix, inverse = (
            LinearOperator((b.size, b.size), f, dtype=float) for f in (multiply, precondition)
        )
        solution, _ = cg(
            matrix, b.ravel() / size, rtol=self.tolerance, maxiter=_MOST_STEPS, M=inverse
        )
        return np.asarray(solution.reshape(b.shape) * (size / self.scale**2))


def _cross_spectra(epochs: Array) -> Array:
    """Sum the products of the channels at each frequency, with padding so that no lag wraps."""
    _, n_channels, n_times = epochs.shape
    total = np.zeros((n_times + 1, n_channels, n_channels), np.complex64)
    for start in range(0, len(epochs), 256):
        block = np.ascontiguousarray(epochs[start : start + 256].transpose(2, 0, 1))
        for frequency, values in enumerate(fft.rfft(block, 2 * n_times, axis=0)):
            total[frequency] += cherk(1.0, values.T)
    return total + np.triu(total, 1).conj().transpose(0, 2, 1)


def _filtered(spectra: Array, v: Array) -> Array:
    """Multiply (channels, times) values by the block-Toeplitz matrix that has these spectra."""
    n_times = v.shape[1]
    product = np.einsum("fcd,fd->fc", spectra, fft.rfft(v, 2 * n_times).T.copy())
    return np.asarray(fft.irfft(product.T)[:, :n_times].ravel())
