"""Finding and reading LSL streams: their channels, units, clocks and markers."""

from ._channels import Channels, expected_by
from ._eeg import SAMPLE_SECONDS, RecentEEG, StallDetector
from ._inlets import SEARCH_SECONDS, Inlet, NoStreamError, find_eeg, find_stream
from ._markers import MarkerReader
from ._quality import faults, is_good
from ._signal_check import SignalCheck
from ._timeline import HISTORY, Timeline

__all__ = [
    "HISTORY",
    "SAMPLE_SECONDS",
    "SEARCH_SECONDS",
    "Channels",
    "Inlet",
    "MarkerReader",
    "NoStreamError",
    "RecentEEG",
    "SignalCheck",
    "StallDetector",
    "Timeline",
    "expected_by",
    "faults",
    "find_eeg",
    "find_stream",
    "is_good",
]
