"""Flashes from channels that hold a value at every sample, such as BCI2000's states."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...data import Array
from .._recording import Flashes

STATES = ("StimulusCode", "StimulusType", "StimulusBegin", "Flashing", "PhaseInSequence")


def steps(values: Array) -> Array:
    """Find the samples at which `values` changes to anything but zero."""
    return np.flatnonzero((values != 0) & np.r_[True, values[1:] != values[:-1]][: len(values)])


def flashes_from_states(states: Mapping[str, Array]) -> Flashes:
    """Read flashes from ``StimulusCode`` and any of the other `STATES`."""
    code = states["StimulusCode"]
    for name, values in states.items():
        if values.shape != code.shape or values.ndim != 1:
            raise ValueError(
                f"{name} has shape {values.shape}, but should hold one value for each of the "
                f"{len(code)} samples. Export the recording again."
            )
    if not (np.abs(code) < 2**32).all() or (code != np.round(code)).any():
        raise ValueError("The stimulus codes are not whole numbers. Export the recording again.")
    onsets = steps(code)
    for name in ("StimulusBegin", "Flashing"):
        # These separate two flashes of one code that have no blank between them.
        if name in states and len(gated := steps(code * (states[name] != 0))) >= len(onsets):
            onsets = gated
            break
    flags = selections = None
    if "StimulusType" in states and (states["StimulusType"][onsets] > 0).any():
        flags = states["StimulusType"][onsets] > 0
    if "PhaseInSequence" in states and len(starts := steps(states["PhaseInSequence"] == 1)):
        selections = np.searchsorted(starts, onsets, "right")
    codes = code[onsets].astype(np.int64)
    return Flashes(onsets=onsets, codes=codes, flags=flags, selections=selections)
