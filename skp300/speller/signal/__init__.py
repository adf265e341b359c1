"""Checking new EEG against the calibration: repairing its channels, and warning of faults."""

from ._channel_monitor import ChannelMonitor
from ._profile import SignalProfile
from ._response_monitor import (
    NothingTypedWarning,
    ResponseMonitor,
    class_distance,
    response_log_odds,
)

__all__ = [
    "ChannelMonitor",
    "NothingTypedWarning",
    "ResponseMonitor",
    "SignalProfile",
    "class_distance",
    "response_log_odds",
]
