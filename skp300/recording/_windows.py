"""The window of an epoch, and cutting it from a continuous signal."""

from __future__ import annotations

import numpy as np

from ..data import Array


def window_samples(tmin: float, tmax: float, sfreq: float) -> tuple[int, int]:
    """Return the offset of an epoch from its flash, and its length. `tmax` is not included."""
    if not np.isfinite([tmin, tmax]).all() or round(tmax * sfreq) <= round(tmin * sfreq):
        raise ValueError(f"tmin={tmin} to tmax={tmax} s holds no sample. Put tmax after tmin.")
    return round(tmin * sfreq), round(tmax * sfreq) - round(tmin * sfreq)


def cut_epochs(x: Array, starts: Array, out: Array) -> None:
    """Copy the window that begins at each of `starts` into the (flashes, channels, times) `out`."""
    for epoch, start in zip(out, starts, strict=True):
        epoch[:] = x[:, start : start + out.shape[2]]
