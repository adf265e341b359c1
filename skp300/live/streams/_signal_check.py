"""Judging the channels and their unit again and again, while the electrodes are being adjusted."""

from __future__ import annotations

import math

from ..._warnings import warn, withheld_warnings
from ...exceptions import SignalWarning
from .._channel_quality import ChannelQuality
from ._channels import Channels
from ._eeg import SAMPLE_SECONDS, RecentEEG
from ._quality import faults, is_good

# In seconds.
_LAST_CONTACTS = 10.0  # for the other electrodes, once enough are good
_STEADY = 30.0  # a signal that stays too large for so long, with no railing, is in another unit


class SignalCheck:
    """Nothing is fixed, and nothing is warned of, until `conclude`."""

    def __init__(self, eeg: RecentEEG) -> None:
        self._eeg = eeg
        self.channels: Channels | None = None
        self.quality: list[ChannelQuality] = []
        self.ready = False  # the signal is good, and nothing is gained by waiting
        self._warnings: list[Warning] = []
        self._was_unsound = False
        self._sound_since = self._large_since = math.inf

    def update(self, now: float) -> None:
        """Judge the last seconds of the stream. `now` is in seconds, on any clock."""
        any_size = now - self._large_since > _STEADY
        with withheld_warnings() as self._warnings:
            self.channels = self._eeg.settle(any_size)
        self.quality = self._eeg.quality(self.channels) if self.channels else []
        verdicts = {channel.verdict for channel in self.quality}
        sound = bool(verdicts) and is_good(self.quality)
        large = verdicts == {"noisy"} or (any_size and verdicts == {"good"})
        self._large_since = min(self._large_since, now) if large else math.inf
        self._sound_since = min(self._sound_since, now) if sound else math.inf
        self._was_unsound |= bool(verdicts) and not sound
        # After a fault, the seconds that the session begins with must be clear of it.
        wait = SAMPLE_SECONDS * self._was_unsound if verdicts == {"good"} else _LAST_CONTACTS
        self.ready = now - self._sound_since >= wait

    def conclude(self) -> Channels:
        """Return the channels as they stand, and warn of what was guessed or is faulty."""
        assert self.channels is not None
        for warning in self._warnings:
            warn(str(warning), type(warning))
        if named := faults(self.quality):
            warn(
                f"{named}. Check the contact; a channel is used again once it recovers. A new "
                "model can do without it: choose the others with picks= when you make one.",
                SignalWarning,
            )
        return self.channels
