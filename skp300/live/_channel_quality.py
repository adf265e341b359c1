"""A row of the signal check. The window's process imports this, so it must stay light."""

from __future__ import annotations

from typing import NamedTuple


class ChannelQuality(NamedTuple):
    """One channel in the signal check."""

    name: str
    microvolts: float
    verdict: str  # "good", "flat" or "noisy"
    trace: tuple[float, ...] = ()  # in microvolts
