"""The timing of data that was joined from recordings at different paces."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._warnings import warn
from ..exceptions import GuessWarning
from ._signal_info import Array

# Runs at one setting differ by less than these shares. A pause often waits for the user.
_TOLERANCES = {"flash_interval": 0.1, "pause": 0.5}


def timings_of(data: Any) -> Array:
    """Return the flash interval and the pause of each selection; NaN where one is unknown."""
    stated = data.flash_interval, data.pause
    if data._timings is not None and _means(data, data._timings) == stated:  # not set again since
        return np.asarray(data._timings)
    return np.tile(np.array(stated, dtype=float), (len(data), 1))


def set_timings(data: Any, timings: Array) -> None:
    """Give new data the mean timing of its selections, and keep their own for its subsets."""
    if len(timings):
        data._timings = timings
        data.flash_interval, data.pause = _means(data, timings)


def _means(data: Any, timings: Array) -> tuple[float | None, ...]:
    """Return the means with which the selections take as long in all, as far as that is known."""
    means: list[float | None] = []
    for values, weights in zip(timings.T, (np.diff(data._bounds), np.ones(len(data))), strict=True):
        known = ~np.isnan(values)
        if len(set(values[known])) > 1:
            means.append(float(np.average(values[known], weights=weights[known])))
        else:
            means.append(float(values[known][0]) if known.any() else None)
    return tuple(means)


def differing_timings(timings: Array) -> list[str]:
    """Describe the flash interval and the pause, each only if it clearly differs between rows."""
    found = []
    for (name, tolerance), values in zip(_TOLERANCES.items(), timings.T, strict=True):
        known = values[~np.isnan(values)]
        if len(known) and known.max() > (1 + tolerance) * known.min():
            found.append(f"{name} ranges from {known.min():.3g} to {known.max():.3g} s")
    return found


def join_timings(data: Any, timings: Array) -> None:
    """Give joined data the timings of its parts, and warn if one value cannot stand for them."""
    set_timings(data, timings)
    if found := differing_timings(timings):
        warn(
            f"The joined recordings differ in timing: {', and '.join(found)}. Rates such as the "
            "ITR, and a decoder's evidence, use the mean. Keep the recordings apart to measure "
            "each at its own pace, or set the same flash_interval and pause on all.",
            GuessWarning,
        )
