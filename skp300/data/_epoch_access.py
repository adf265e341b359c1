"""How the other packages read and replace the epochs of SpellerData without copying them.

Epochs and what is known of them are passed together, as one array that carries its info. How
a subset shares the memory of the whole stays private to this package.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from ._flash_array import info_of, with_info
from ._sensors import Sensors
from ._signal_info import Array
from ._speller_data import SpellerData
from ._timing import set_timings, timings_of


def epochs_of(data: SpellerData) -> Array:
    """Return the epochs with their info, read-only, and without a copy if they are consecutive."""
    return data._flash_array()


def with_epochs(data: SpellerData, X: Array) -> SpellerData:
    """Return the same selections with the epochs `X`, one for each flash, and their info."""
    new = copy.copy(data)
    new._epochs, new._info = np.asarray(X), info_of(X)
    new._codes, new._rows = data.codes, np.arange(len(X))
    return new


def with_channels(data: SpellerData, positions: Sequence[int]) -> SpellerData:
    """Return the same selections with the channels at these positions."""
    X = np.asarray(epochs_of(data))[:, list(positions)]
    return with_epochs(data, with_info(X, data._info.picked(positions)))


def with_flashes(data: SpellerData, keep: Array) -> SpellerData:
    """Return the flashes for which `keep` is true. Selections that become empty are dropped."""
    counts = np.bincount(data.selections[keep], minlength=len(data))
    new = data[counts > 0]
    new._rows, new._bounds = data._rows[keep], np.r_[0, np.cumsum(counts[counts > 0])]
    set_timings(new, timings_of(data)[counts > 0])
    return new


def sensors_of(data: SpellerData) -> Sensors:
    """Return the montage, the bad channels and the band of the source."""
    return data._sensors


def with_sensors(data: SpellerData, sensors: Sensors) -> SpellerData:
    """Return the same data with another montage, bad channels and band."""
    new = copy.copy(data)
    new._sensors = sensors
    return new


def check_joinable(data: SpellerData, first: SpellerData) -> None:
    """Refuse data that `SpellerData.concatenate` could not put after `first`."""
    data[:1]._epochs_like(first)


def flash_labels(data: SpellerData, targets: Iterable[str]) -> Array:
    """Return 1 for each flash that lit the symbol which its selection wanted, and otherwise 0."""
    return data._labels(targets)


def checked_targets(data: SpellerData, targets: Iterable[str]) -> Array:
    """Turn text into one symbol of the layout for each selection, or refuse it."""
    return data._check_targets(targets)


def selection_slices(data: SpellerData) -> list[slice]:
    """Return a slice of the flashes for each selection."""
    return [slice(*ends) for ends in pairwise(data._bounds.tolist())]
