"""Noticing that one recording was read twice."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..._warnings import warn
from ...data import Array, epoch_keys
from ...exceptions import LeakageWarning

_MOST_NAMED = 5  # pairs of files


def warn_of_copies(arrays: Sequence[Array], sources: Sequence[object]) -> None:
    """Name the sources that share epochs. Each array holds those of one file or stretch."""
    if len(arrays) < 2:
        return
    first_in: dict[float, int] = {}
    pairs: Counter[tuple[str, str]] = Counter()
    for i, X in enumerate(arrays):
        keys, counts = np.unique(epoch_keys(X), return_counts=True)
        # Epochs that recur within one stretch are a test signal or a dead line, and no copies.
        for key in keys[(counts == 1) & np.isfinite(keys)].tolist():
            if first_in.setdefault(key, i) != i:
                pairs[str(sources[first_in[key]]), str(sources[i])] += 1
    if pairs:
        found = [
            f"{first} is given twice or repeats itself" if first == later
            else f"{later} repeats epochs of {first}"
            for first, later in pairs
        ]  # fmt: skip
        more = [f"and {len(found) - _MOST_NAMED} more"] if len(found) > _MOST_NAMED else []
        warn(
            f"{'; '.join(found[:_MOST_NAMED] + more)}. A model may then be tested on copies of "
            "what it was trained on, and score too well. Name each recording once, in one format.",
            LeakageWarning,
        )
