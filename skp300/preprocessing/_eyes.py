"""Removing blinks and eye movements."""

from __future__ import annotations

import re

import numpy as np
from scipy import stats

from ..data import Array, channel_key, check_count
from ._base import EpochTransformer

_MAX_SAMPLES = 20_000
_NEAR_THE_EYES = re.compile(r"fp[z12]|af[z\d]|f[78]|.*eog.*", re.IGNORECASE)


def fast_ica(white: Array, max_iter: int = 100, tol: float = 1e-4) -> Array:
    """Unmix whitened (samples, components) by symmetric FastICA with the log-cosh contrast.

    Components with bursts settle at once and nearly Gaussian ones never do, which is harmless
    here. scikit-learn's ``FastICA`` would warn of it on nearly every recording.
    """
    unmixing = np.eye(white.shape[1])
    for _ in range(max_iter):
        contrast = np.tanh(unmixing @ white.T)
        step = contrast @ white / len(white) - (1 - contrast**2).mean(axis=1)[:, None] * unmixing
        left, _, right = np.linalg.svd(step)
        unmixing, before = left @ right, unmixing
        if np.abs(np.abs((unmixing * before).sum(axis=1)) - 1).max() < tol:
            break
    return unmixing


class EyeComponentRemover(EpochTransformer):
    """Subtract the independent components that come from the eyes.

    FastICA is fitted on the training epochs. A component is treated as an eye artifact if it comes
    in rare, large bursts and is strongest at Fp, AF, F7, F8 or an EOG channel. Where no channel has
    such a name, no component is removed.

    Parameters
    ----------
    n_components : int, default=20
        The maximum number of components.
    min_kurtosis : float, default=2.0
        The excess kurtosis above which a component counts as coming in bursts.

    Attributes
    ----------
    patterns_ : ndarray of shape (n_removed, n_channels)
        How each removed component shows at the channels.
    spatial_ : ndarray of shape (n_channels, n_channels)
        An epoch becomes ``spatial_ @ epoch``.
    """

    def __init__(self, *, n_components: int = 20, min_kurtosis: float = 2.0) -> None:
        self.n_components = n_components
        self.min_kurtosis = min_kurtosis

    def _fit(self, X: Array) -> None:
        check_count(self.n_components, "n_components")
        self.patterns_, self.spatial_ = np.zeros((0, X.shape[1])), np.eye(X.shape[1])
        names = self.info_.ch_names or ()
        near = [i for i, name in enumerate(names) if _NEAR_THE_EYES.fullmatch(channel_key(name))]
        if not near:
            return
        samples = np.hstack(list(X[:: 1 + X[:, 0].size // _MAX_SAMPLES])).T.astype(float)
        samples -= samples.mean(axis=0)
        powers, axes = np.linalg.eigh(np.cov(samples.T).reshape(X.shape[1], -1))
        kept = np.flatnonzero(powers > 1e-10 * powers[-1])[-self.n_components :]
        if len(kept) < 2:
            return
        axes, sizes = axes[:, kept], np.sqrt(powers[kept])
        white = samples @ axes / sizes
        unmixing = fast_ica(white)
        sources = white @ unmixing.T
        filters, patterns = unmixing @ (axes / sizes).T, unmixing @ (axes * sizes).T
        frontal = np.isin(np.abs(patterns).argmax(axis=1), near)
        eyes = frontal & (stats.kurtosis(sources) > self.min_kurtosis)
        self.patterns_ = patterns[eyes]
        self.spatial_ -= patterns[eyes].T @ filters[eyes]

    def _apply(self, X: Array) -> Array:
        return self.spatial_.astype(X.dtype) @ X
