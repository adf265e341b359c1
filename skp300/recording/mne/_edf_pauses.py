"""The pauses of a discontinuous EDF+ or BDF+ file.

MNE joins the records of such a file but leaves its annotations at their true times, so every event
after a pause is misplaced, and those after the end of the joined signal are lost (its issue 13429).
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._warnings import warn
from ...data import Array
from ...exceptions import SignalWarning
from .._errors import failures_as_damage

PAUSE = "EDGE pause"  # the annotation of a pause, which lasts as long as that did

_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")
_ROUNDING = 0.005  # seconds by which the start of a record may differ with no pause


class _Records(NamedTuple):
    """The times of a file, in seconds from its first sample."""

    starts: Array
    length: float
    notes: list[tuple[float, float, str]]  # onset, duration and text

    def joined(self, times: Array) -> Array:
        """Return the places of true times in the joined signal; NaN for those in a pause."""
        record = (np.searchsorted(self.starts, times, "right") - 1).clip(0)
        within = times - self.starts[record]
        return np.where(within < self.length + _ROUNDING, record * self.length + within, np.nan)


def joined_times(raw: Any, times: Array) -> Array:
    """Place true times in the signal of `raw`. A time at which it was paused becomes NaN."""
    records = _paused_records(raw.filenames[0])
    return times if records is None else records.joined(times)


def with_edf_pauses(raw: Any) -> Any:
    """Return `raw` or, if its file was paused, a copy with corrected events and marked pauses."""
    paused = {name: records for name in set(raw.filenames) if (records := _paused_records(name))}
    if not paused or {PAUSE, "BAD_ACQ_SKIP"} & set(raw.annotations.description):
        return raw
    file, records = paused.popitem()
    own, first, end = raw.annotations, raw.first_time, (raw.last_samp + 1) / raw.info["sfreq"]
    times = np.array([note[0] for note in records.notes])
    keys, own_keys = np.round(times, 5), np.round(own.onset, 5)
    was_kept = (first <= times) & (times < end - 1 / raw.info["sfreq"])
    if len(raw.filenames) > 1 or not np.isin(keys[was_kept], own_keys).all():
        warn(
            f"{file}: The recording was paused, and MNE misplaces every event after a pause. That "
            "cannot be corrected once the Raw is joined to another or its events are edited. Give "
            "the file to read_speller or read_flashes instead.",
            SignalWarning,
        )
        return raw
    from_file = np.isin(own_keys, keys)
    notes = list(zip(own.onset, own.duration, own.description, strict=True))
    notes = [note for note, moves in zip(notes, from_file, strict=True) if moves]
    names = dict(zip(own_keys, own.description, strict=True))  # the user may have renamed them
    pairs = list(zip(keys, records.notes, strict=True))
    counts = dict(zip(*np.unique(keys, return_counts=True), strict=True))
    renamed = {note[2]: names[key] for key, note in pairs if key in names and counts[key] == 1}
    notes += [(t, d, renamed.get(text, text)) for key, (t, d, text) in pairs if key not in names]
    onsets = records.joined(np.array([note[0] for note in notes]))
    if n_lost := int(np.isnan(onsets).sum()):
        warn(
            f"{file}: {n_lost} events fall in a pause of the recording, and are dropped.",
            SignalWarning,
        )
    placed = [(onset, *note[1:]) for onset, note in zip(onsets, notes, strict=True)]
    gaps = np.diff(records.starts) - records.length
    placed += [((i + 1) * records.length, gaps[i], PAUSE) for i in np.flatnonzero(gaps > _ROUNDING)]
    raw = raw.copy()
    raw.annotations.delete(np.flatnonzero(from_file))
    if inside := [note for note in placed if first <= note[0] < end]:
        raw.annotations.append(*map(list, zip(*inside, strict=True)))
    return raw


def _paused_records(name: Any) -> _Records | None:
    """Read the annotations of a file, if its records do not all follow each other."""
    if not name or Path(name).suffix.lower() not in (".edf", ".bdf") or not Path(name).is_file():
        return None
    with open(name, "rb") as file, failures_as_damage("a discontinuous EDF+ file"):
        head = file.read(256)
        if head[192:197] not in (b"EDF+D", b"BDF+D"):
            return None
        n, length, width = int(head[252:256]), float(head[244:252]), 3 if head[0] == 255 else 2
        fields = file.read(256 * n)
        sizes = [width * int(fields[216 * n + 8 * i :][:8]) for i in range(n)]
        offsets = np.cumsum([0, *sizes]).tolist()
        signals = [i for i in range(n) if fields[16 * i + 1 :][:14] == b"DF Annotations"]
        starts, notes = [], []
        for record in range((Path(name).stat().st_size - 256 * (n + 1)) // offsets[-1]):
            found = []
            for i in signals:
                file.seek(256 * (n + 1) + record * offsets[-1] + offsets[i])
                found += _ANNOTATION.findall(file.read(sizes[i]))
            if signals and not found:
                raise ValueError(f"record {record + 1} does not state its time")
            starts += [float(onset) for onset, _, _ in found[:1]]
            notes += [
                (float(onset) - starts[0], float(duration or 0), _decode(text))
                for onset, duration, texts in found
                for text in filter(None, texts.split(b"\x14"))
            ]
        gaps = np.diff(starts) - length
        if (gaps < -length / 2).any():
            raise ValueError("the times of its records run backwards")
    if not (gaps > _ROUNDING).any():
        return None
    return _Records(np.subtract(starts, starts[0]), length, notes)


def _decode(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin1")
