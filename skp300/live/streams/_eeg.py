"""The stream of EEG, whose last seconds show its channels, its unit and its quality."""

from __future__ import annotations

import statistics
import time
from collections import deque
from typing import Any

import numpy as np

from ...data import Array
from ...recording import Picks
from .._channel_quality import ChannelQuality
from ._channels import Channels, check_stream, settle_channels
from ._clock import StreamClock
from ._inlets import Inlet
from ._quality import check_signal

SAMPLE_SECONDS = 2.0  # of signal, by which channels are judged
_STALL = 1.0  # seconds of silence, beyond the usual time between bursts
_BETWEEN_BURSTS = (0.25, 2.0)  # seconds, at the least and at the most


class RecentEEG:
    """Reads the EEG stream, and keeps its last few seconds."""

    def __init__(self, inlet: Inlet, decoder: Any, picks: Picks | None) -> None:
        check_stream(inlet.description, decoder, picks)
        self._inlet, self._decoder, self._picks = inlet, decoder, picks
        self.description = inlet.description
        self._size = round(SAMPLE_SECONDS * self.description.sfreq)
        self.samples, self.stamps = np.empty((len(self.description.labels), 0)), np.empty(0)

    @property
    def clock(self) -> StreamClock:
        """How its timestamps relate to LSL's clock."""
        return self._inlet.clock

    def pull(self, seconds: float) -> tuple[Array, Array]:
        """Do `Inlet.pull`."""
        chunk, stamps = self._inlet.pull(seconds)
        if len(stamps):
            self.samples = np.hstack([self.samples, chunk])[:, -self._size :]
            self.stamps = np.r_[self.stamps, stamps][-self._size :]
        return chunk, stamps

    def settle(self, any_size: bool = False) -> Channels | None:
        """Do `settle_channels`; None while the stream has sent too little, or stands still."""
        if len(self.stamps) < self._size:
            return None
        if np.diff(np.nan_to_num(self.samples), axis=1).any(axis=0).mean() < 0.25:
            return None
        return settle_channels(self.description, self.samples, self._decoder, self._picks, any_size)

    def quality(self, channels: Channels) -> list[ChannelQuality]:
        """Judge the last seconds of the decoder's channels."""
        volts = channels.arrange(self.samples)[: channels.n_eeg]
        return check_signal(channels.eeg_names, volts, channels.sfreq, channels.in_counts)

    def close(self) -> None:
        """Close the stream."""
        self._inlet.close()


class StallDetector:
    """Tells a stream that has stopped from one that comes in bursts."""

    def __init__(self, patience: float = _STALL) -> None:
        self.stalled = False
        self._patience, self._heard = patience, time.monotonic()
        self._silences = deque([0.0], maxlen=5)

    def update(self, heard: bool) -> None:
        """Take whether the latest look at the stream found signal."""
        silence = time.monotonic() - self._heard
        if heard:
            self._heard += silence
        if heard and silence > _BETWEEN_BURSTS[0]:  # one burst may take several looks
            self._silences.append(min(silence, _BETWEEN_BURSTS[1]))
        usual = statistics.median_low(self._silences)
        self.stalled = not heard and silence > self._patience + usual
