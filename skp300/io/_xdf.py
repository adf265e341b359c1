"""XDF, as LabRecorder writes it: one stream of EEG, and markers on clocks of their own."""

from __future__ import annotations

import json
import logging
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyxdf

from ..data import Array, as_group, is_trigger_name, named_as_other
from ..exceptions import SignalWarning
from ..recording import (
    Flashes,
    Hints,
    Recording,
    check_channels,
    check_rate,
    check_values,
    failures_as_damage,
)
from ..recording.channels import channels_to_load, numbered_channels
from ..recording.events import Events, find_flashes, trigger_events, whole_numbers
from .streams import Clock, read_clock, volts_per

_KIND = "XDF"
_STREAM_HEADER, _SAMPLES = 2, 3  # tags of chunks
_ANY_SIGNAL = ("", "signal", "signals", "biosignal", "exg", "data", "raw", "unknown", "n/a")


def read_xdf(path: Path, hints: Hints) -> list[Recording]:
    """Read the EEG stream, and put every marker at the sample nearest to it in time."""
    _check_chunks(path)
    with failures_as_damage(_KIND), _logged_by_pyxdf() as records:
        streams = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    complaints = [record.getMessage() for record in records if record.levelno >= logging.ERROR]
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    eeg = _eeg_stream(streams, hints.stream)
    signal, rate = eeg["time_series"].T, _rate(eeg)
    check_rate(rate)
    clock = read_clock(eeg["time_stamps"], hints, stated=rate, in_seconds=True)
    labels, types, units = _channels(eeg, len(signal))
    names = labels or numbered_channels(len(signal))
    is_trigger = [
        is_trigger_name(n) or is_trigger_name(t) for n, t in zip(names, types, strict=True)
    ]
    own_type = _text(eeg["info"], "type").casefold()  # some programs repeat it for each channel
    is_eeg = [
        t in ("eeg", own_type, *_ANY_SIGNAL) and not named_as_other(n)
        for n, t in zip(names, types, strict=True)
    ]
    order, omissions = channels_to_load(names, is_eeg, hints.picks)
    if not order:
        raise ValueError(
            f"None of its channels, {list(names)[:40]}, is EEG by its type and name. Choose them "
            "with picks=, by name or by position from 0."
        )

    damage = [
        SignalWarning(f"Part of it is damaged, and is skipped ({c}).") for c in complaints[:1]
    ]
    sources = [
        trigger_events(names[i], whole_numbers(signal[i]), rate, hints)
        for i in np.flatnonzero(is_trigger)
    ]
    sample_times = clock.fitted(eeg["time_stamps"])
    markers: list[Events] = []
    for stream in streams:
        of_markers = not _rate(stream) or is_trigger_name(_text(stream["info"], "type"))
        if of_markers and stream is not eeg:
            markers += _marker_events(stream, sample_times, clock, hints)
    sources += _with_restarts_joined(markers)
    flashes = _own_flashes(sources, hints) or find_flashes(sources, rate, hints, clock.breaks)

    scales = [volts_per(units[i]) for i in order]
    in_volts = None not in scales and not hints.unit
    recording = Recording.of(
        flashes.noting([*damage, *clock.warnings], omissions),
        signal=signal[order] * np.array(scales)[:, None] if in_volts else signal[order],
        sfreq=rate,
        ch_names=tuple(names[i] for i in order) if labels else None,
        unit="V" if in_volts else None,
        breaks=clock.breaks,
        bad_spans=tuple(span for source in sources for span in source.bad_spans()),
        stored_volts=float(max(scales, key=scales.count) or 1.0),
    )
    return [recording]


def _text(node: Any, key: str) -> str:
    """Return the text of an XML element as pyxdf presents it, or the empty string."""
    value = _child(node, key)
    return value.strip() if isinstance(value, str) else ""


def _child(node: Any, key: str) -> Any:
    return (node.get(key) or [None])[0] if isinstance(node, dict) else None


def _rate(stream: dict[str, Any]) -> float:
    return float(_text(stream["info"], "nominal_srate") or 0)


def _eeg_stream(streams: list[dict[str, Any]], choice: str | int | None) -> dict[str, Any]:
    """Find the stream with this name or id, or else the one that its type shows to be EEG."""
    sampled = [s for s in streams if _rate(s) and isinstance(s["time_series"], np.ndarray)]

    def having(key: str, *values: str) -> list[dict[str, Any]]:
        return [stream for stream in sampled if _text(stream["info"], key).casefold() in values]

    if choice is None:
        found = having("type", "eeg") or having("type", *_ANY_SIGNAL)
    else:
        found = having("name", choice.casefold()) if isinstance(choice, str) else []
        found = found or [s for s in sampled if str(s["info"]["stream_id"]) == str(choice)]
    if len(found) == 1:
        return found[0]
    if not sampled:
        raise ValueError("It has no stream of samples at a fixed rate. Record the amplifier's too.")
    listed = "; ".join(
        f"stream={s['info']['stream_id']} for {_text(s['info'], 'name')!r} (type "
        f"{_text(s['info'], 'type')!r}, {s['time_series'].shape[1]} channels at {_rate(s):g} Hz, "
        f"from {_text(s['info'], 'source_id') or _text(s['info'], 'hostname') or 'no source'})"
        for s in sampled
    )
    what = "of type EEG" if choice is None else f"with the name or id {choice!r}"
    raise ValueError(f"It has {len(found)} streams {what}. Choose the one to read: {listed}.")


def _channels(stream: dict[str, Any], n: int) -> tuple[list[str] | None, list[str], list[str]]:
    """Return the labels if every channel has its own, and the types and units in lower case."""
    listing = _child(_child(stream["info"], "desc"), "channels")
    described = listing.get("channel", []) if isinstance(listing, dict) else []
    labels, types, units = (
        [_text(channel, key) for channel in (described if len(described) == n else [None] * n)]
        for key in ("label", "type", "unit")
    )
    lower = [[text.casefold() for text in texts] for texts in (types, units)]
    return labels if all(labels) and len(set(labels)) == n else None, lower[0], lower[1]


def _marker_events(
    stream: dict[str, Any], sample_times: Array, clock: Clock, hints: Hints
) -> Iterator[Events]:
    """Yield the events of each channel of a marker stream."""
    name, times = f"the stream {_text(stream['info'], 'name')}", stream["time_stamps"]
    for values in np.array(stream["time_series"], object).T:
        numeric = not isinstance(values[0], str)
        if numeric and _rate(stream):
            events = trigger_events(name, whole_numbers(values.astype(float)), _rate(stream), hints)
        else:
            names = [f"{value:.12g}" if numeric else value for value in values]
            # Zero is a line's return to rest, unless it is one of an oddball's two labels.
            rest = "0" if len(set(names)) > 2 else None
            rows = [i for i, text in enumerate(names) if text not in ("", rest)]
            events = Events.of(name, rows, (names[i] for i in rows))
        yield events.placed_at(clock.samples_at(times[events.samples], sample_times))


def _with_restarts_joined(sources: list[Events]) -> list[Events]:
    """Join the streams that a restarted program leaves: the same events, one after the other."""
    joined: list[Events] = []
    for later in sources:
        at = next((i for i, first in enumerate(joined) if first.takes_turns_with(later)), None)
        if at is None:
            joined.append(later)
        else:
            joined[at] = joined[at].joined(later)
    return joined


def _own_flashes(sources: list[Events], hints: Hints) -> Flashes | None:
    """Read the JSON markers that skp300 publishes while someone types."""
    own = next((s for s in sources if s.source == "the stream skp300" and len(s.samples)), None)
    if own is None or hints.event_id is not None:
        return None
    with failures_as_damage(_KIND):
        markers = [json.loads(name) for name in own.names if name.startswith("{")]
        kinds = np.array([marker["event"] for marker in markers], object)
        groups = [tuple(marker["symbols"]) for marker in markers if marker["event"] == "flash"]
    if not groups:
        return None
    groups = [as_group(group, hints.layout) for group in groups] if hints.layout else groups
    samples = own.samples[[name.startswith("{") for name in own.names]]
    cued = np.array([None, *(m.get("symbol") for m in markers if m["event"] == "cue")], object)
    n_lost = sum('"flash"' in name for name in own.outside)
    return Flashes(
        onsets=samples[kinds == "flash"],
        codes=np.fromiter(groups, object, len(groups)),
        selections=np.cumsum((kinds == "decision") | (kinds == "cue"))[kinds == "flash"],
        wanted=cued[np.cumsum(kinds == "cue")[kinds == "flash"]] if len(cued) > 1 else None,
        all_whole=kinds[-1] == "decision",
    ).noting([f"{n_lost} flashes have no EEG at their time, and are dropped."] if n_lost else [])


@contextmanager
def _logged_by_pyxdf() -> Iterator[list[logging.LogRecord]]:
    """Collect what pyxdf logs, as it raises no error for the parts that it cannot read."""
    handler, thread = BufferingHandler(sys.maxsize), threading.get_ident()
    handler.addFilter(lambda record: record.thread == thread)
    logging.getLogger("pyxdf").addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logging.getLogger("pyxdf").removeHandler(handler)


def _check_chunks(path: Path) -> None:
    """Check the counts for which pyxdf would take memory, in one skip the chunks."""
    size, widths = path.stat().st_size, dict[bytes, int]()
    with path.open("rb") as file:
        if file.read(4) != b"XDF:":
            raise ValueError("It does not begin as an XDF file does. Copy the recording again.")
        while file.tell() < size:
            length = _read_count(file)
            end = file.tell() + length
            tag, stream = int.from_bytes(file.read(2), "little"), file.read(4)
            if length < 2 or length > size:
                raise ValueError(
                    f"A chunk claims {length} bytes in a file of {size}. It is cut short or "
                    "damaged; copy the recording again."
                )
            if tag == _STREAM_HEADER:
                count = re.search(rb"<channel_count>\s*(\d{1,99})", file.read(max(length - 6, 0)))
                widths[stream] = int(count[1]) if count else 0
                check_channels(widths[stream])
            elif tag == _SAMPLES:
                check_values(_read_count(file) * widths.get(stream, 1), -(-length // 1000))
            file.seek(end)


def _read_count(file: BinaryIO) -> int:
    n_bytes = file.read(1)
    if n_bytes not in (b"", b"\1", b"\4", b"\10"):
        raise ValueError(f"It is damaged at byte {file.tell()}. Copy the recording again.")
    return int.from_bytes(file.read(n_bytes[0] if n_bytes else 0), "little")
