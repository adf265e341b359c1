"""The sampling rate and the gaps of a recording, from timestamps that jitter or repeat."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy import ndimage

from ..data._signal_info import Array

_USUAL_RATES = np.array(
    [50, 60, 64, 100, 120, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600, 1000,
     1024, 1200, 2000, 2048]
)  # fmt: skip
_CLOCK_ERROR = 0.01  # how far a headset's clock may be from its nominal rate
_GIVEN_RATE_ERROR = 0.02  # less than parts 250 Hz from 256 Hz
_SHORTEST_GAP = 0.1  # seconds
_SLOWEST = 16  # Hz; timestamps that imply less are in a smaller unit than seconds
_CURE = "Give the rate with sfreq=."


def read_clock(times: Array, sfreq: float | None) -> tuple[float, list[tuple[int, int]]]:
    """Give the nominal rate, and the spans of samples between which the clock jumps."""
    whole = [(0, len(times))]
    # A running median removes stray timestamps and leaves a true jump where it is.
    smooth = ndimage.median_filter(times - times[0], 9, mode="nearest")
    steps = np.diff(smooth)
    if np.count_nonzero(steps) < 3:
        if sfreq is None:
            raise ValueError(f"Its timestamps are too few or too coarse to show a rate. {_CURE}")
        return sfreq, whole
    if np.median(steps[steps != 0]) < 0 and smooth[-1] < smooth[0]:
        raise ValueError("Its timestamps run backwards. Sort the rows by time, oldest first.")
    usual = np.quantile(np.abs(steps[steps != 0]), 0.99, method="lower")
    jumps = np.flatnonzero(np.abs(steps) > 4 * usual)
    period, error = _fit(np.split(smooth, jumps + 1), usual)
    if not 0 < period < 1e12:
        raise ValueError("Its timestamps do not advance. Mend the column, or delete it. " + _CURE)
    unit = 1000.0 ** max(np.ceil(np.log(period * _SLOWEST) / np.log(1000)), 0)
    rate = float(unit / period)
    if sfreq is None:
        sfreq = _nominal(rate, error)
    elif abs(sfreq / rate - 1) > _GIVEN_RATE_ERROR + error:
        raise ValueError(
            f"sfreq={sfreq:g} contradicts its timestamps, which show {rate:.1f} Hz. Leave sfreq= "
            "out or, if the timestamps are wrong, delete their column."
        )
    bounds = [0, *(jumps[np.abs(steps[jumps]) > _SHORTEST_GAP * unit] + 1).tolist(), len(times)]
    return sfreq, list(pairwise(bounds))


def _fit(pieces: list[Array], resolution: float) -> tuple[float, float]:
    """Fit one period to all the pieces; give it and a bound on its relative error."""
    index = np.concatenate([np.arange(len(piece)) - (len(piece) - 1) / 2 for piece in pieces])
    times = np.concatenate([piece - piece.mean() for piece in pieces])
    if not index.any() or not (period := float(index @ times / (index @ index))) > 0:
        return 0.0, np.inf
    longest = max(map(len, pieces)) * period
    return period, float(resolution / longest) ** 2


def _nominal(rate: float, error: float) -> float:
    if error > _CLOCK_ERROR:
        raise ValueError(
            f"Its timestamps are too coarse to show the rate ({rate:.0f} Hz?). {_CURE}"
        )
    nearest = _USUAL_RATES[np.abs(_USUAL_RATES / rate - 1).argmin()]
    return float(nearest if abs(nearest / rate - 1) <= _CLOCK_ERROR else round(rate))
