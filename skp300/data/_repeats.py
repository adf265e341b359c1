"""Finding duplicate epochs."""

from __future__ import annotations

import numpy as np

from ._signal_info import Array

_N_PROBES = 7
_STEPS = 1000  # to which each log-ratio of two probes' energies is rounded
_FEWEST_VALUES = 8  # epochs with fewer may be alike by chance
_N_COMPARED, _FEWEST_COPIES = 128, 6
_COARSE = 16  # channels and bins of time
_FLOOR = 0.05  # of the mean variance, so that whitening does not blow up what was added to a copy
# With so many dimensions, no two epochs of EEG correlate this much by chance.
_FEWEST_DIMENSIONS, _ALIKE = 40, 0.8


def epoch_keys(X: Array) -> Array:
    """Give each epoch a number that only its copies share, in time that grows linearly.

    A copy may have another unit, offset, precision or order of channels. An epoch that is flat, or
    too small to be told from others, gets NaN, which ``numpy.isin`` finds nowhere.
    """
    X = np.atleast_3d(np.asarray(X))
    if X.shape[2] < _FEWEST_VALUES:
        X = X.reshape(len(X), 1, -1)
    if X.shape[2] < _FEWEST_VALUES:
        return np.full(len(X), np.nan)
    rng = np.random.default_rng(0)
    probes = rng.standard_normal((X.shape[2], _N_PROBES))
    probes -= probes.mean(axis=0)
    blocks = np.array_split(X, min(len(X), 1 + X.size // 2**17))  # which bounds the copies
    energies = np.concatenate([_energies(block, probes) for block in blocks])
    flat = (energies == 0).any(axis=1)
    ratios = np.diff(np.log(np.where(flat[:, None], 1, energies)), axis=1)
    mixers = rng.integers(2**62, size=_N_PROBES - 1)
    keys = (np.round(_STEPS * ratios).astype(np.int64) @ mixers) % 2**53
    return np.where(flat, np.nan, keys)


def _energies(X: Array, probes: Array) -> Array:
    """Return the energy of each epoch along each probe, summed over its channels."""
    rows = X.reshape(-1, X.shape[2])
    projections = np.subtract(rows, rows[:, :1], dtype=float) @ probes
    return np.square(projections).reshape(len(X), -1, probes.shape[1]).sum(axis=1)


def near_copies(X: Array) -> tuple[Array, Array]:
    """Find epochs that are repeated with added noise, a small shift, a filter or a new reference.

    A fixed number of epochs is compared with all, so the time grows linearly. Their rows are given,
    and those of their copies; or nothing, if so few have one that an artifact might be the cause.
    """
    features, nothing = _white_features(np.atleast_3d(np.asarray(X))), np.zeros(0, int)
    if features is None:
        return nothing, nothing
    norms = np.linalg.norm(features, axis=1)
    usual = np.flatnonzero((norms > 0) & (norms <= 1.5 * np.median(norms)))  # blinks are all alike
    units = (features[usual] / norms[usual, None]).astype(np.float32)
    probes = np.random.default_rng(0).permutation(len(usual))[:_N_COMPARED]
    correlations = units[probes] @ units.T
    correlations[np.arange(len(probes)), probes] = 0
    found = correlations.max(axis=1, initial=0) > _ALIKE
    if found.sum() < _FEWEST_COPIES:
        return nothing, nothing
    return usual[probes[found]], usual[correlations[found].argmax(axis=1)]


def _white_features(X: Array) -> Array | None:
    """Return coarse epochs, whitened in space and time; None if they have too few dimensions."""
    X = X[:, :: -(-X.shape[1] // _COARSE)]
    n_bins = min(X.shape[2], _COARSE)
    bins = np.arange(X.shape[2])[:, None] * n_bins // X.shape[2] == np.arange(n_bins)
    Z = (X @ (bins / bins.sum(axis=0)).astype(X.dtype)).astype(float)
    Z -= Z.mean(axis=2, keepdims=True)
    Z -= Z.mean(axis=0)
    sizes = np.sqrt(np.square(Z).mean(axis=2, keepdims=True))
    Z /= np.where((usual := np.median(sizes, axis=0)) > 0, usual, np.inf)
    dimensions = 1.0
    for _ in range(2):  # over time, and then over channels
        norms = np.sqrt(np.square(Z).sum(axis=(1, 2), keepdims=True))
        rows = (Z / np.where(norms > 0, norms, 1)).reshape(-1, Z.shape[2])
        variances, axes = np.linalg.eigh(rows.T @ rows)
        if not variances[-1] > 0:
            return None
        floored = variances + _FLOOR * variances.mean()
        dimensions *= (variances / floored).sum() ** 2 / np.square(variances / floored).sum()
        Z = (Z @ (axes / np.sqrt(floored))).swapaxes(1, 2)
    return Z.reshape(len(Z), -1) if dimensions >= _FEWEST_DIMENSIONS else None
