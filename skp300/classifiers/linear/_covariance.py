"""Regularised covariances of flattened epochs, and solving with them."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from ...data import Array

_MIN_SHRINKAGE = 1e-6  # keeps a solution unique where the Ledoit-Wolf estimate is 0


def centred_by_class(X: Array, y: Array) -> tuple[Array, Array]:
    """Return a float64 copy of `X` with each class's mean removed, and the two means."""
    X = X.astype(float)
    means = np.array([X[y == label].mean(axis=0) for label in (0, 1)])
    for label in (0, 1):
        X[y == label] -= means[label]
    return X, means


def ledoit_wolf(Z: Array) -> float:
    """Return the Ledoit-Wolf shrinkage of centred rows, from the smaller of their two products."""
    n, p = Z.shape
    squares = np.square(Z.T @ Z if p <= n else Z @ Z.T).sum()
    return ledoit_wolf_from(squares, np.einsum("ij,ij->i", Z, Z), p)


def ledoit_wolf_from(squares: float, lengths: Array, p: int) -> float:
    """Return it from the sum of the squares of ``Z'Z``, and of each of the rows of `p` values."""
    n = len(lengths)
    squares = squares / n**2
    distance = squares - (lengths.sum() / n) ** 2 / p
    error = (np.square(lengths).sum() / n - squares) / n
    return float(np.clip(error / distance, _MIN_SHRINKAGE, 1)) if distance > 0 else 1.0


def solve_ridge(Z: Array, b: Array) -> Array:
    """Solve ``(Z'Z + I) w = b``, in the space of the rows if they are fewer than the columns."""
    n, p = Z.shape
    gram = Z.T @ Z if p <= n else Z @ Z.T
    gram.flat[:: len(gram) + 1] += 1
    factor = linalg.cho_factor(gram, overwrite_a=True, check_finite=False)
    if p <= n:
        return linalg.cho_solve(factor, b)
    return b - Z.T @ linalg.cho_solve(factor, Z @ b)


def lag_covariances(Z: Array) -> Array:
    """Return ``E[z(t) z(t + lag)']`` for each lag of centred epochs, tapered linearly with the lag.

    Dividing every lag's sum by the full length is the taper, and keeps the matrix positive.
    """
    n, n_channels, n_times = Z.shape
    power = np.zeros((n_times + 1, n_channels, n_channels), dtype=complex)
    for start in range(0, n, 512):
        spectra = np.fft.rfft(Z[start : start + 512], 2 * n_times).transpose(2, 1, 0).copy()
        power += spectra.conj() @ spectra.transpose(0, 2, 1)
    return np.fft.irfft(power, axis=0)[:n_times] / (n * n_times)


def solve_block_toeplitz(lags: Array, b: Array) -> Array:
    """Solve a positive block-Toeplitz system by Levinson's recursion, never forming the matrix.

    Block (i, j) is ``lags[j - i]`` above the diagonal; `b` and the result are (times, channels).
    """
    size = lags.shape[1]
    above = np.hstack(list(lags))
    below = np.hstack(list(lags[::-1].transpose(0, 2, 1)))
    eye, zero = np.eye(size), np.zeros((size, size))
    # The first and the last block column of the inverse of the part solved so far.
    first = last = np.linalg.inv(lags[0])
    x = first @ b[0]
    for k in range(1, len(lags)):
        new_row = below[:, -(k + 1) * size : -size]
        e_first, e_last = new_row @ first, above[:, size : (k + 1) * size] @ last
        down, up = np.vstack([first, zero]), np.vstack([zero, last])
        first = (down - up @ e_first) @ np.linalg.inv(eye - e_last @ e_first)
        last = (up - down @ e_last) @ np.linalg.inv(eye - e_first @ e_last)
        x = np.r_[x, np.zeros(size)] + last @ (b[k] - new_row @ x)
    return x.reshape(b.shape)
