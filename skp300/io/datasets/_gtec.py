"""The MAT files of g.tec's BR41N.IO hackathons: labelled flashes with no codes."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...recording import OTHER_FORMATS, Flashes, Recording
from ...recording.events import steps
from .._mat import channels_first, numbers


def read_gtec(variables: dict[str, Any]) -> list[Recording]:
    """Read the signal ``y``, its rate ``fs``, and ``trig``: +1 at a target and -1 at another."""
    trig = numbers(variables, "trig", 1)
    onsets = steps(trig)
    if not np.isin(trig[onsets], (-1, 1)).all():
        raise ValueError(
            f"Its trig holds {np.unique(trig[onsets])[:8].tolist()}, but only +1 (target) and -1 "
            f"are known. {OTHER_FORMATS}"
        )
    flashes = Flashes(onsets=onsets, flags=trig[onsets] > 0)
    signal = channels_first(variables, "y", len(trig))
    return [Recording.of(flashes, signal=signal, sfreq=float(numbers(variables, "fs", 0)))]
