"""Speller data from MNE's ``Raw`` and ``Epochs``."""

from ._edf_pauses import joined_times, with_edf_pauses
from ._from_epochs import check_some_remain, epoch_array, flashes_of_epochs, from_epochs
from ._from_raw import from_raw, raw_recordings
from ._raw_flashes import JOIN

__all__ = [
    "JOIN",
    "check_some_remain",
    "epoch_array",
    "flashes_of_epochs",
    "from_epochs",
    "from_raw",
    "joined_times",
    "raw_recordings",
    "with_edf_pauses",
]
