"""Noticing epochs that have their samples before their channels."""

from __future__ import annotations

import numpy as np

from .._warnings import warn
from ..exceptions import GuessWarning
from ._signal_info import Array

_FLASHES = 32  # are enough to tell, and fewer are not
_FEWEST_SAMPLES = 10  # a first axis that is shorter cannot hold a response's time course


def warn_of_swapped_axes(X: Array, sfreq: float | None) -> None:
    """Warn if a plain array looks like (n_flashes, n_times, n_channels).

    Its content decides where it can, so that many channels of few samples raise no alarm.
    """
    if X.ndim != 3 or X.shape[1] < _FEWEST_SAMPLES or X.shape[2] < 2:
        return
    time_axis = _time_axis(X)
    if time_axis == 1 or (time_axis is None and _has_swapped_shape(X.shape[1], X.shape[2], sfreq)):
        warn(
            "The epochs seem to have their samples before their channels, but are read as "
            "(n_flashes, n_channels, n_times). If the axes are swapped, give X.transpose(0, 2, 1). "
            "If not, name the channels with ch_names= or give mne.Epochs.",
            GuessWarning,
        )


def _has_swapped_shape(n_channels: int, n_times: int, sfreq: float | None) -> bool:
    """Check whether the epochs are too short for a response, and would not be the other way."""
    if not sfreq:
        return n_channels > max(64, 20 * n_times)
    shortest = 0.3 if n_channels > 128 else 0.15  # seconds
    return n_times / sfreq < shortest and 0.3 <= n_channels / sfreq <= 1.5


def _time_axis(X: Array) -> int | None:
    """Find the axis along which the background is smooth and stationary, if only one is.

    Neighbouring samples differ by about as much anywhere in an epoch. Neighbours in a list of
    electrodes do not, as some lie side by side and some across the head.
    """
    if len(X) < _FLASHES or X.shape[2] < 4:
        return None
    sample = X[np.linspace(0, len(X) - 1, _FLASHES).astype(int)].astype(float)
    sample -= sample.mean(axis=0)  # without offsets and the evoked response
    sizes = np.abs(sample).mean(axis=(1, 2), keepdims=True)
    sample /= np.where(sizes > 0, sizes, 1)  # so that no artifact dominates
    steps = {axis: _steps(sample, axis) for axis in (1, 2)}
    for axis in (1, 2):
        (size, spread), (other_size, other_spread) = steps[axis], steps[3 - axis]
        smoother = size < min(0.55, 0.8 * other_size) and other_spread > max(0.25, 1.5 * spread)
        steadier = size < 0.9 and other_spread > max(0.5, 3 * spread)
        if spread < 0.3 and (smoother or steadier):
            return axis
    return None


def _steps(X: Array, axis: int) -> tuple[float, float]:
    """Return the usual step between neighbours over that between far places, and how steps vary."""
    steps = np.abs(np.diff(X, axis=axis)).mean(axis=(0, 3 - axis))
    low, usual, high = np.quantile(steps, [0.15, 0.5, 0.85])
    far = np.abs(X - np.roll(X, X.shape[axis] // 2, axis)).mean()
    return (usual / far, (high - low) / usual) if usual > 0 and far > 0 else (np.nan, np.nan)
