"""Forward selection of channels by the Mahalanobis distance between the two classes."""

from __future__ import annotations

import numpy as np

from .._tuning import SELECTION_CLIP, SELECTION_RATE, SELECTION_SHRINKAGE
from .._warnings import withheld_warnings
from ..data import Array, SignalInfo, with_info
from ..preprocessing import ChannelScaler, Resampler


def select_by_distance(X: Array, y: Array, info: SignalInfo, count: int) -> tuple[Array, Array]:
    """Give the positions of `count` channels, and the distance after each is added.

    This is a Cholesky factorisation of the covariance, with a channel's samples as one pivot. It
    needs only each channel's covariance with itself and with the chosen ones.
    """
    with withheld_warnings():  # the choice hardly depends on the rate
        Z = Resampler(SELECTION_RATE).fit_transform(with_info(X, info))
        Z = np.asarray(ChannelScaler(clip=SELECTION_CLIP).fit_transform(Z), dtype=float)
    means = np.array([Z[y == label].mean(axis=0) for label in (0, 1)])
    Z = (Z - means[y]).transpose(1, 2, 0).copy() * np.sqrt((1 - SELECTION_SHRINKAGE) / len(y))
    n_channels, n_times, _ = Z.shape
    # Each channel's response and noise, without what the chosen channels predict of them.
    response = means[1] - means[0]
    noise = Z @ Z.transpose(0, 2, 1) + SELECTION_SHRINKAGE * np.eye(n_times)
    factor = np.zeros((n_channels, n_times, 0))
    picks: list[int] = []
    gains = []
    for _ in range(count):
        gain = np.vecdot(response, np.linalg.solve(noise, response[..., None])[..., 0])
        gain[picks] = -np.inf
        picks.append(best := int(gain.argmax()))
        gains.append(gain[best])
        whitener = np.linalg.inv(np.linalg.cholesky(noise[best]))
        shared = (Z @ Z[best].T - factor @ factor[best].T) @ whitener.T
        shared[picks] = 0
        response = response - shared @ (whitener @ response[best])
        noise = noise - shared @ shared.transpose(0, 2, 1)
        factor = np.concatenate([factor, shared], axis=2)
    return np.array(picks), np.sqrt(np.cumsum(gains))
