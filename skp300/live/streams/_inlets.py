"""Finding an LSL stream, and reading it through stalls and restarts."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..._warnings import warn
from ...data import Array
from ...exceptions import GuessWarning
from .._extra import require
from ._clock import StreamClock

SEARCH_SECONDS = 10.0
_OTHER_CLOCK = 30.0  # seconds between stamp and arrival, beyond which the clock is not LSL's
_SLOWEST_EEG = 100.0  # Hz, of a stream that does not say that it is EEG
_ANSWER_SECONDS = 10.0
_SILENCE = 2.0  # seconds, after which a stream may have been replaced by another of its name


class NoStreamError(ValueError):
    """The stream is not there, or not yet."""


class StreamDescription(NamedTuple):
    """What a stream says of itself. A label, type or unit that it does not give is empty."""

    name: str
    sfreq: float
    labels: tuple[str, ...]
    types: tuple[str, ...]
    units: tuple[str, ...]
    type: str = "EEG"


def find_stream(name: str, seconds: float = SEARCH_SECONDS) -> Any:
    """Return the one stream of this name."""
    return _find(lambda seen, _: [s for s in seen if s.name() == name], name, seconds)


def find_eeg(name: str | None, seconds: float = SEARCH_SECONDS, besides: str = "") -> Any:
    """Return the one stream of this name or, with none, the one that is EEG or can only be EEG.

    `besides` names a stream that is known to be something else.
    """

    def choose(seen: list[Any], patient: bool) -> list[Any]:
        seen = [s for s in seen if (s.name() == name if name else s.name() != besides)]
        typed = [s for s in seen if s.type().casefold() == "eeg"]
        fast = [s for s in typed or seen if _is_sampled(s) and s.nominal_srate() >= _SLOWEST_EEG]
        if name or typed:
            return fast or typed or seen
        return [] if patient else fast  # one of type EEG may yet answer

    found = _find(choose, name, seconds, _is_sampled)
    if not _is_sampled(found):
        raise ValueError(
            f"The stream {found.name()!r} does not send numbers at a regular rate, so it is not "
            "EEG. Name the amplifier's stream with stream=."
        )
    if not name and found.type().casefold() != "eeg":
        warn(
            f"No LSL stream has the type EEG, so {found.name()!r} is used. That is the "
            f"only one with a regular rate of {_SLOWEST_EEG:g} Hz or more. Confirm it with "
            f"stream={found.name()!r}.",
            GuessWarning,
        )
    return found


def _is_sampled(found: Any) -> bool:
    return bool(found.channel_format() != require("pylsl").cf_string and found.nominal_srate() > 0)


def _find(
    choose: Callable[[list[Any], bool], list[Any]],
    name: str | None,
    seconds: float,
    may_serve: Callable[[Any], bool] = lambda _: True,
) -> Any:
    """Search until `choose`, which is also told if the search has only begun, gives a stream.

    If there is none, the error offers the streams that `may_serve`.
    """
    pylsl, began = require("pylsl"), time.monotonic()
    while True:
        seen, spent = pylsl.resolve_streams(1.0), time.monotonic() - began
        if (found := choose(seen, spent < min(seconds, 1.9))) or spent > seconds:
            break
    if len(found) == 1:
        return found[0]
    kind = f"named {name!r}" if name else "of type EEG"
    listing = ", ".join(
        sorted(f"{s.name()!r} ({s.type()})" for s in found or filter(may_serve, seen))
    )
    if found:
        kind = kind if name else "that may be EEG"
        cure = "Stop or rename all but one" if name else "Choose one by its name with stream="
        raise ValueError(f"There are {len(found)} LSL streams {kind}: {listing}. {cure}.")
    others = f" Or name one of these with stream=: {listing}." if listing and not name else ""
    others = others or (f" There are only: {listing}." if listing else "")
    raise NoStreamError(
        f"No LSL stream {kind} was found in {seconds:g} s. Start the program that sends it, and "
        f"check that no firewall blocks it.{others}"
    )


def _describe(info: Any) -> StreamDescription:
    """Read the channels from ``desc/channels`` or, as some programs have it, from ``desc``."""
    rows, desc = [], info.desc()
    node = (desc if desc.child("channels").empty() else desc.child("channels")).child("channel")
    while not node.empty():
        label = node.child_value("label") or node.child_value("name")
        unit = node.child_value("unit") or node.child_value("units") or desc.child_value("unit")
        rows.append((label.strip(), node.child_value("type").strip(), unit.strip()))
        node = node.next_sibling("channel")
    if len(rows) != info.channel_count():
        rows = [("", "", desc.child_value("unit").strip())] * info.channel_count()
    labels, types, units = zip(*rows, strict=True)
    return StreamDescription(info.name(), info.nominal_srate(), labels, types, units, info.type())


class Inlet:
    """Gives a stream's samples with their times, as its `clock` converts them.

    If the stream's program is started again, the new stream of the same name takes its place.
    """

    def __init__(self, found: Any, tolerance: float = _OTHER_CLOCK) -> None:
        self.clock = StreamClock(tolerance)
        self._pylsl = require("pylsl")
        self._failures = (self._pylsl.util.LostError, self._pylsl.util.TimeoutError)
        self._inlet: Any = None
        self._search: Any = None
        self._pulled = 0.0  # the time of the last look
        try:
            self.description = self._open(found)
        except self._failures:
            raise ValueError(
                f"The stream {found.name()!r} was found, but does not answer. Check that its "
                "program still runs, and that no firewall blocks it."
            ) from None

    def pull(self, seconds: float) -> tuple[Array, Array]:
        """Wait this long, and give what came as (channels, samples), and the times."""
        if self._inlet is None:
            time.sleep(seconds)
        else:
            try:
                samples, stamps = self._inlet.pull_chunk(seconds, 1024, as_numpy=True)
            except self._failures:
                self._inlet = None
            else:
                since, self._pulled = self._pulled, self._pylsl.local_clock()
                if len(stamps):
                    self._heard, self._search = time.monotonic(), None
                    with suppress(*self._failures):
                        self._correction = self._inlet.time_correction(0.0)
                    times = self.clock.convert(stamps, self._correction, self._pulled, since)
                    return samples.T, times
        silent = self.description.sfreq and time.monotonic() - self._heard > _SILENCE
        if self._inlet is None or silent:
            self._look_for_successor()
        return np.empty((len(self.description.labels), 0)), np.empty(0)

    def close(self) -> None:
        """Close the stream."""
        self._inlet = self._search = None

    def _open(self, found: Any) -> StreamDescription:
        # LSL's own recovery needs a source_id, which many programs leave out or change.
        inlet = self._pylsl.StreamInlet(found, recover=False)
        info = inlet.info(_ANSWER_SECONDS)
        self._correction = inlet.time_correction(_ANSWER_SECONDS)
        inlet.open_stream(_ANSWER_SECONDS)
        self._inlet, self._uid, self._heard = inlet, found.uid(), time.monotonic()
        self.clock.restart()
        self._pulled = self._pylsl.local_clock()
        return _describe(info)

    def _look_for_successor(self) -> None:
        self._search = self._search or self._pylsl.ContinuousResolver(forget_after=2.0)
        before = self.description
        for found in self._search.results():
            is_new = self._inlet is None or found.uid() != self._uid
            if is_new and (found.name(), found.type()) == (before.name, before.type):
                with suppress(*self._failures):
                    if self._open(found) != before:
                        raise ValueError(
                            f"The stream {before.name!r} came back with another rate, other "
                            "channels or other units. Set it as it was, and start again."
                        )
                    return
