"""Choosing and mixing channels."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral

import numpy as np

from ..data._info import Array, SignalInfo, find_channels
from ._base import EpochTransformer


def channel_covariance(X: Array, shrinkage: float) -> Array:
    """Give the channels' second moments over all epochs, shrunk towards their mean variance."""
    total = np.zeros((X.shape[1], X.shape[1]))
    for start in range(0, len(X), 256):
        block = X[start : start + 256].astype(float)
        total += np.tensordot(block, block, axes=([0, 2], [0, 2]))
    covariance = total / (len(X) * X.shape[2])
    level = np.trace(covariance) / len(covariance) or 1.0
    return (1 - shrinkage) * covariance + shrinkage * level * np.eye(len(covariance))


class ChannelPicker(EpochTransformer):
    """Keep some channels, in the order given.

    Parameters
    ----------
    picks : sequence of str or int
        Channel names, in any letter case, or positions.
    ch_names : sequence of str, optional
        The names of the input's channels, for plain arrays.

    Attributes
    ----------
    picks_ : ndarray of int
        The positions of the kept channels.
    """

    def __init__(
        self, picks: Sequence[str | int], *, ch_names: Sequence[str] | None = None
    ) -> None:
        self.picks = picks
        self.ch_names = ch_names

    def _fit(self, X: Array) -> None:
        picks = [self.picks] if isinstance(self.picks, str | Integral) else list(self.picks)
        self.picks_ = np.array([self._position(pick) for pick in picks], dtype=int)
        if not picks or len(set(self.picks_)) != len(picks):
            raise ValueError(f"picks={picks} must name one or more channels, each once.")

    def _position(self, pick: object) -> int:
        n_channels = self.n_features_in_
        if isinstance(pick, str):
            if self.info_.ch_names is None:
                raise ValueError(
                    f"Cannot pick channel {pick!r}: the data has no channel names. Pass "
                    "ch_names=, give mne.Epochs or named SpellerData, or pick by position."
                )
            return find_channels([pick], self.info_.ch_names)[0]
        if isinstance(pick, Integral) and not isinstance(pick, bool):
            position = int(pick)
            if -n_channels <= position < n_channels:
                return position % n_channels
        raise ValueError(
            f"Cannot pick channel {pick!r} from data with n_features = {n_channels} channels. "
            f"Give names, or positions from 0 to {n_channels - 1}."
        )

    def _apply(self, X: Array) -> Array:
        return X.take(self.picks_, axis=1)

    def _output_info(self) -> SignalInfo:
        names = self.info_.ch_names
        return self._info_with(ch_names=names and tuple(names[i] for i in self.picks_))


class ChannelWhitener(EpochTransformer):
    """Decorrelate centred channels, keeping each as close as possible to its electrode (ZCA).

    Neighbouring electrodes share most of their noise. Without it, a network finds the response in
    far fewer steps, and different people look more alike.

    Parameters
    ----------
    shrinkage : float
        The share of the covariance that is replaced by its mean variance, above 0 and up to 1. It
        keeps flat channels and rank-deficient data from blowing up.

    Attributes
    ----------
    filters_ : ndarray of shape (n_channels, n_channels)
        The symmetric matrix that multiplies each epoch.
    """

    def __init__(self, *, shrinkage: float = 0.05) -> None:
        self.shrinkage = shrinkage

    def _fit(self, X: Array) -> None:
        if not 0 < self.shrinkage <= 1:
            raise ValueError(f"shrinkage must be above 0 and at most 1, not {self.shrinkage!r}.")
        values, vectors = np.linalg.eigh(channel_covariance(X, self.shrinkage))
        self.filters_ = (vectors / np.sqrt(values)) @ vectors.T

    def _apply(self, X: Array) -> Array:
        return self.filters_.astype(X.dtype) @ X
