"""One session's samples and flashes, on their way to the decoder and the recording."""

from __future__ import annotations

import math
import os
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._warnings import warn
from ..data import VOLTS_PER_UNIT, Array, Layout
from ..exceptions import SignalWarning
from ..io import Journal
from ..recording import window_samples
from ..speller import Decision, OnlineSpeller
from ._settings import with_settings
from .streams import HISTORY, Channels, Timeline, expected_by

_USUAL_WINDOW = {"tmin": 0.0, "tmax": 0.8}
_RECENT, _MANY = 20, 5  # so many unusable flashes among the recent ones are a fault
_OVERDUE = 5.0  # seconds by which the EEG may trail the flashes
_MANY_LOST = 0.01  # as a share of the samples
_WRONG_RATE = 0.05  # as a share of the stated one


class _Flash(NamedTuple):
    time: float
    symbols: tuple[str, ...] | None  # None ends the selection
    selection: int


class Session:
    """Places each flash among the samples, decodes, and records. It knows no LSL and no screen.

    The decoder gets just what a reader will get from the recording: the same float32 samples, the
    same breaks, and only the flashes whose epoch is whole. So both give the same text. With no
    decoder, as in a calibration, the session only records.
    """

    def __init__(
        self,
        channels: Channels,
        layout: Layout,
        decoder: Any = None,
        record: str | os.PathLike[str] | None = None,
        description: str = "",
        random_state: Any = None,
    ) -> None:
        self._channels, sfreq = channels, channels.sfreq
        self._timeline = Timeline(sfreq, channels.n_eeg, channels.counter)
        window = _USUAL_WINDOW | getattr(decoder, "reader_params_", {})
        self._window = window["tmin"], window["tmax"]
        self._reach = sum(window_samples(*self._window, sfreq))
        self._waiting: deque[_Flash] = deque()
        self._last_onset = -1
        self.n_usable = self.n_unusable = 0  # flashes with a whole epoch, and without
        self._causes: deque[str] = deque(maxlen=_RECENT)  # empty for a usable flash
        self._warned: set[str] = set()
        self.speller: OnlineSpeller | None = None
        if decoder is not None:
            info, n_needed = expected_by(decoder)
            names = channels.eeg_names if info.ch_names or not n_needed else None
            self.speller = OnlineSpeller(
                decoder,
                layout=layout,
                ch_names=names,
                sfreq=sfreq,
                max_delay=HISTORY,
                random_state=random_state,
            )
            self._volts = VOLTS_PER_UNIT[info.unit or "V"]
            description = with_settings(description, decoder, channels.eeg_names)
        types = {n: "eeg" if i < channels.n_eeg else "misc" for i, n in enumerate(channels.names)}
        self._journal = Journal(record, sfreq, types, layout, description) if record else None

    @property
    def n_samples(self) -> int:
        """How many samples there have been, with those missing in breaks."""
        return self._timeline.end

    @property
    def n_received(self) -> int:
        """How many samples have come, other than filler."""
        return self._timeline.n_received

    @property
    def n_lost(self) -> int:
        """How many samples were lost on their way, outside the outages."""
        return self._timeline.n_lost

    @property
    def outages(self) -> list[float]:
        """The seconds of each break in which the stream had stopped."""
        return self._timeline.outages

    @property
    def fault(self) -> str:
        """Why many of the recent flashes cannot be used; empty if they can."""
        if self._waiting and max(f.time for f in self._waiting) - self.newest > _OVERDUE:
            return "the EEG comes too late, or its clock is wrong"
        return self._usual_cause()

    def _usual_cause(self) -> str:
        causes = [cause for cause in self._causes if cause]
        return max(causes, key=causes.count) if len(causes) >= _MANY else ""

    @property
    def newest(self) -> float:
        """The time of the last sample."""
        return self._timeline.newest

    @property
    def n_waiting(self) -> int:
        """How many flashes still wait for their EEG."""
        return len(self._waiting)

    def add_flash(self, time: float, symbols: Sequence[str], selection: int) -> None:
        """Take a flash, with its time on the clock of the samples."""
        self._waiting.append(_Flash(time, tuple(symbols), selection))

    def end_selection(self, selection: int) -> None:
        """Say that a selection has no more flashes, so that it is decided once they are in."""
        self._waiting.append(_Flash(-math.inf, None, selection))

    def add_samples(self, chunk: Array, stamps: Array) -> list[Decision]:
        """Take the stream's next samples, which may be none, and give the decisions now due."""
        decisions, channels = self._advance(), self._channels
        chunk = channels.arrange(chunk)
        for samples, n_missing, n_bridged in self._timeline.add(chunk, stamps):
            first = self._timeline.end - samples.shape[1]
            if self._journal and n_missing:
                # Readers take zeros for padding, at which their filter restarts too.
                self._journal.add_samples(np.zeros((len(samples), n_missing), np.float32))
                self.note("gap", sample=first - n_missing, length=n_missing)
            if self._journal:
                self._journal.add_samples(samples)
            if n_bridged:
                self.note("interpolated", sample=first)
            if self.speller:
                eeg = samples[: channels.n_eeg].astype(float) / self._volts
                decisions += self._noted(self.speller.add_samples(eeg, first))
            decisions += self._advance()
        self._warn_of_faults()
        return decisions

    def note(self, event: str, **fields: Any) -> None:
        """Record an event, by default at the last sample."""
        if self._journal:
            fields.setdefault("sample", max(0, self.n_samples - 1))
            self._journal.add_event(event=event, **fields)

    def close(self) -> Path | None:
        """Finish the recording and give its path. A session with no flash leaves none."""
        flashes = [flash for flash in self._waiting if flash.symbols is not None]
        self._waiting.clear()
        for flash in flashes:
            self._note_flash(flash, self._timeline.place(flash.time, *self._window)[0], False)
        journal, self._journal = self._journal, None
        if journal and self.n_samples and (flashes or self.n_usable or self.n_unusable):
            return journal.finish()
        if journal:
            journal.discard()
        return None

    def _advance(self) -> list[Decision]:
        decisions: list[Decision] = []
        while self._waiting and self._waiting[0].time + self._window[1] <= self.newest:
            flash = self._waiting[0]
            if flash.symbols is None:
                self._waiting.popleft()
                decisions += self._noted(self.speller.end_selection() if self.speller else [])
                continue
            onset, whole = self._timeline.place(flash.time, *self._window)
            if whole and onset + self._reach > self.n_samples:
                break
            self._waiting.popleft()
            usable = whole and onset > self._last_onset
            self._note_flash(flash, onset, usable)
            cause = "the flashes' times are out of order" if whole else "EEG samples are being lost"
            if usable or flash.time + self._window[0] > self._timeline.resumed:
                self._causes.append("" if usable else cause)
            if not usable:
                self.n_unusable += 1
                continue
            self.n_usable, self._last_onset = self.n_usable + 1, onset
            if self.speller:
                made = self.speller.add_flash(onset, flash.symbols, flash.selection)
                decisions += self._noted(made)
        return decisions

    def _warn_of_faults(self) -> None:
        """Warn once of each."""
        sfreq, rate, found = self._channels.sfreq, self._timeline.measured_rate, {}
        if fault := self._usual_cause():
            found[fault] = f"Many flashes cannot be used: {fault}."
        if self.n_lost > _MANY_LOST * max(self.n_received, 10 * sfreq):
            found["lost"] = "EEG samples are being lost in transmission."
        if abs(rate / sfreq - 1) > _WRONG_RATE:
            found["rate"] = (
                f"The stream states {sfreq:g} Hz, but sends {rate:.0f} samples a second."
            )
        for kind in found.keys() - self._warned:
            self._warned.add(kind)
            warn(f"{found[kind]} Check the amplifier's link and its program.", SignalWarning)

    def _note_flash(self, flash: _Flash, onset: int, usable: bool) -> None:
        self.note(
            "flash", sample=onset, symbols=flash.symbols, selection=flash.selection, usable=usable
        )

    def _noted(self, decisions: list[Decision]) -> list[Decision]:
        for symbol, confidence, _, selection in decisions:
            self.note("decision", symbol=symbol, confidence=confidence, selection=selection)
        return decisions
