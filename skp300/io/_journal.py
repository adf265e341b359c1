"""The journal of a live session, which can be read wherever it was cut off, and its FIF file.

A FIF file is whole only once it is closed. So a session is appended to a journal as it goes, and
that becomes the FIF file at the end. After `MAGIC` come records, each with a kind, a length and a
checksum. The first is the header as JSON. The others are float32 samples or an event as JSON.
"""

from __future__ import annotations

import json
import os
import struct
import zlib
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO

import mne
import numpy as np

from .._atomic_write import hidden_name, removed_afterwards
from ..data import Array, Layout, layout_from_json, layout_to_json, quietly, with_fact
from ..recording import failures_as_damage
from ..recording.events import (
    annotate_session,
    name_of_decision,
    name_of_unused_flash,
    store_layout,
)

MAGIC = b"skp300 journal 1\n"
_SUFFIX = ".journal"
_RECORD = struct.Struct("<cII")
_JSON, _SAMPLES = b"J", b"S"


def journal_and_fif(path: str | os.PathLike[str]) -> tuple[Path, Path]:
    """Return the paths of a recording's journal and of its FIF file, from either."""
    fif = os.fspath(Path(path).expanduser()).removesuffix(_SUFFIX)
    return Path(fif + _SUFFIX), Path(fif)


def check_new_recording(path: str | os.PathLike[str]) -> None:
    """Refuse a name under which a recording cannot be made without harm to another."""
    journal, fif = journal_and_fif(path)
    if not os.fspath(path).endswith(".fif") or not fif.parent.is_dir():
        raise ValueError(
            f"Cannot record to {path}. Create that folder first, or name a FIF file in a folder "
            "that exists, as in run_raw.fif."
        )
    if os.path.lexists(fif):
        raise ValueError(f"{fif} exists, and a recording is never overwritten. Choose a new name.")
    if os.path.lexists(journal):
        raise ValueError(
            f"{journal} holds a session that is running or was interrupted. Choose a new name, and "
            f"recover that session with: skp300 recover {fif}"
        )


class Journal:
    """Appends a session to the journal of the FIF file `path`. A kill loses a second at most."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        sfreq: float,
        channel_types: Mapping[str, str],
        layout: Layout,
        description: str,
    ) -> None:
        check_new_recording(path)
        self._path = journal_and_fif(path)[0]
        self._file = self._path.open("xb")
        self._sfreq = sfreq
        self._chunks: list[Array] = []
        self._n_held = self._n_unsynced = 0
        self._file.write(MAGIC)
        self.add_event(
            sfreq=sfreq,
            channels=list(channel_types.items()),
            layout=layout_to_json(layout),
            description=description,
            began=datetime.now(UTC).isoformat(),
        )

    def add_samples(self, chunk: Array) -> None:
        """Take the next (channels, samples) chunk."""
        self._chunks.append(chunk.T.astype("<f4"))
        self._n_held += chunk.shape[1]
        if self._n_held >= self._sfreq:
            self._write_samples()

    def add_event(self, **fields: Any) -> None:
        """Write an event, after the samples so far. `_annotate` lists the kinds."""
        self._write_samples()
        self._write(_JSON, json.dumps(fields).encode())

    def finish(self) -> Path:
        """Close the journal and turn it into the FIF file."""
        self._write_samples()
        self._file.close()
        fif = write_fif(self._path)
        self._path.unlink()
        return fif

    def discard(self) -> None:
        """Close the journal and delete it."""
        self._file.close()
        self._path.unlink()

    def _write_samples(self) -> None:
        if self._n_held:
            self._write(_SAMPLES, np.concatenate(self._chunks).tobytes())
            self._n_unsynced += self._n_held
            self._chunks, self._n_held = [], 0
        if self._n_unsynced >= 3 * self._sfreq:  # against a cut in power too
            os.fsync(self._file.fileno())
            self._n_unsynced = 0

    def _write(self, kind: bytes, payload: bytes) -> None:
        self._file.write(_RECORD.pack(kind, len(payload), zlib.crc32(payload)) + payload)
        self._file.flush()


@quietly
def write_fif(journal: Path) -> Path:
    """Write the FIF file of a journal, whole or not at all, and over no other file."""
    raw, fif = read_journal(journal), journal_and_fif(journal)[1]
    # A long recording is split into files that name each other, so they need their true names.
    # On Windows they would keep the owner-only access list of a folder that tempfile made.
    with removed_afterwards(folder := hidden_name(fif.parent)):
        folder.mkdir()
        try:
            raw.save(folder / fif.name, verbose="error")
        except OSError as error:
            cure = f"The session is safe in {journal}. Free space, and run: skp300 recover {fif}"
            raise OSError(f"Cannot write {fif} ({error.strerror or error}). {cure}") from error
        parts = {part: fif.with_name(part.name) for part in folder.iterdir()}
        if taken := next((path for path in parts.values() if os.path.lexists(path)), None):
            raise ValueError(
                f"{taken} exists, and is never overwritten. The session is safe in {journal}: "
                f"move {taken.name} away, and run: skp300 recover {fif}"
            )
        for part, path in parts.items():
            with part.open("rb+") as file:
                os.fsync(file.fileno())
            part.rename(path)
    return fif


@quietly
def read_journal(path: Path) -> Any:
    """Return all that is whole in a journal as an annotated ``Raw``, whose samples stay on disk."""
    events, offsets, sizes = [], array("q"), array("q", [0])
    with path.open("rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            raise ValueError(f"{path} is not a journal of skp300 type or skp300 calibrate.")
        for kind, payload in _records(file):
            if kind == _JSON:
                events.append(payload)
            else:
                offsets.append(file.tell() - len(payload))
                sizes.append(sizes[-1] + len(payload))
    if not offsets:
        raise ValueError(f"{path} ends before its first sample, so there is nothing to recover.")
    with failures_as_damage("a journal"):
        header = json.loads(events[0])
        names, types = zip(*header["channels"], strict=True)
        info = mne.create_info(list(names), header["sfreq"], list(types), verbose="error")
        info["description"] = with_fact(header["description"], "began", header["began"])
        raw = _RawJournal(info, path, offsets, np.array(sizes) // (4 * len(names)))
        _annotate(raw, layout_from_json(header["layout"]), map(json.loads, events[1:]))
    return raw


def unfinished_message(path: Path) -> str:
    """Return what the user had written, and not finished, when a journal ended."""
    with path.open("rb") as file:
        file.seek(len(MAGIC))
        events = [json.loads(payload) for kind, payload in _records(file) if kind == _JSON]
    return str(next((e["text"] for e in reversed(events) if e.get("event") == "unfinished"), ""))


def _records(file: BinaryIO) -> Iterator[tuple[bytes, bytes]]:
    size = os.fstat(file.fileno()).st_size
    while len(head := file.read(_RECORD.size)) == _RECORD.size:
        kind, length, checksum = _RECORD.unpack(head)
        payload = file.read(min(length, size))
        if kind not in (_JSON, _SAMPLES) or zlib.crc32(payload) != checksum:
            return
        yield kind, payload


def _annotate(raw: Any, layout: Layout, events: Iterator[dict[str, Any]]) -> None:
    flashes: list[tuple[int, Sequence[str], int, bool]] = []
    notes: list[tuple[int, int, str]] = []  # first sample, length and name
    targets: dict[int, str | None] = {}  # of the selections that came to their end
    for event in events:
        sample, kind = min(event["sample"], raw.n_times - 1), event["event"]
        if kind == "flash":
            lit = tuple(event["symbols"])
            flashes.append((sample, lit, event["selection"], event["usable"]))
        elif kind == "decision":
            targets[event["selection"]] = None
            notes.append(
                (sample, 0, name_of_decision(event["symbol"], event["confidence"], layout))
            )
        elif kind == "copied":
            targets[event["selection"]] = event["symbol"]
        elif kind == "gap":
            notes.append((sample, min(event["length"], raw.n_times - sample), "BAD_no_signal"))
        elif kind != "unfinished":
            notes.append((sample, 0, kind))
    used = []
    for sample, symbols, selection, usable in flashes:
        if usable and selection in targets:
            used.append((sample, symbols, selection))
        else:
            notes.append((sample, 0, name_of_unused_flash(symbols, layout)))
    store_layout(raw.info, layout)
    if notes:
        firsts, lengths, names = zip(*notes, strict=True)
        sfreq = raw.info["sfreq"]
        raw.annotations.append(np.divide(firsts, sfreq), np.divide(lengths, sfreq), names)
    if used:
        onsets, groups, selections = zip(*used, strict=True)
        wanted = [targets[selection] for selection in sorted(set(selections))]
        annotate_session(raw, layout, onsets, groups, selections, wanted)


class _RawJournal(mne.io.BaseRaw):
    """Reads samples as they are asked for, so that a long session needs no more memory."""

    def __init__(self, info: Any, path: Path, offsets: Sequence[int], starts: Array) -> None:
        extras = {"offsets": offsets, "starts": starts, "n_channels": info["nchan"]}
        super().__init__(
            info,
            last_samps=[starts[-1] - 1],
            filenames=[path],
            raw_extras=[extras],
            orig_format="single",
            verbose="error",
        )

    def _read_segment_file(
        self, data: Array, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        offsets, starts, n = (self._raw_extras[fi][k] for k in ("offsets", "starts", "n_channels"))
        at, block = start, bisect_right(starts, start) - 1
        with open(self.filenames[fi], "rb") as file:
            while at < stop:
                end = min(stop, starts[block + 1])
                file.seek(offsets[block] + 4 * n * (at - starts[block]))
                part = np.frombuffer(file.read(4 * n * (end - at)), "<f4").reshape(-1, n).T[idx]
                data[:, at - start : end - start] = part if mult is None else mult @ part
                at, block = end, block + 1
