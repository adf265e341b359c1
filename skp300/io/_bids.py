"""BIDS recordings, whose ``events.tsv`` and ``channels.tsv`` override the signal file."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress, permutations
from pathlib import Path
from typing import Any

import numpy as np

from .._warnings import warn
from ..data import (
    BRAIN_TYPES,
    Array,
    channel_key,
    could_be_electrode,
    is_trigger_name,
    label_role,
    named_as_other,
)
from ..exceptions import GuessWarning
from ..recording import Hints, Recording
from ..recording.events import (
    Events,
    is_bad,
    is_end,
    is_response,
    meaning_by_name,
    unmatched_entries,
)
from ..recording.mne import JOIN, joined_times, raw_recordings
from .tables import read_text, tidy, to_number

_RECORDING = re.compile(r"sub-[^.]+_i?eeg\.(edf|bdf|vhdr|set|fif)", re.IGNORECASE)
_TASK = re.compile(r"(?:^|_)task-([^_.]+)")
_MISSING = ("", "n/a")
_OTHER_TYPES = re.compile(
    r"[HV]?EOG|ECG|EKG|EMG|AUDIO|EYEGAZE|GSR|MISC|PPG|PUPIL|REF|RESP|SYSCLOCK|TEMP|TRIG|STIM|DBS"
    r"|PD|ADC|DAC|ACCEL|GYRO|MEG.*"
)
_VALUE = "the column value"
_TRUTH = {"1": "target", "true": "target", "yes": "target"}
_TRUTH |= dict.fromkeys(("0", "false", "no"), "nontarget")
_MOST_CONDITIONS = 40  # in a column that could name the kinds of stimulus
_FEW = 0.05  # the share of a task's events that another task may lack, and still be alike


def bids_people(folder: Path) -> list[Path]:
    """List the folders of the people under a BIDS root; none for any other path."""
    return sorted(path for path in folder.glob("sub-*") if path.is_dir() and bids_recordings(path))


def bids_recordings(folder: Path, *, every_task: bool = False) -> list[Path]:
    """List the recordings of a root, person or session; by default only those with events."""
    levels = ("", "ses-*/", "sub-*/", "sub-*/ses-*/")
    below = [path for level in levels for path in folder.glob(f"{level}*eeg/sub-*")]
    files = [path for path in (*folder.glob("sub-*"), *below) if _RECORDING.fullmatch(path.name)]
    return [path for path in files if every_task or "events" in find_sidecars(path)] or files


def of_tasks(files: Sequence[Path], tasks: Sequence[str]) -> list[Path]:
    """Keep the recordings of these tasks, each of which must be among them."""
    present = sorted({_task_of(file) for file in files} - {""})
    if not present:
        raise ValueError("No file has a BIDS task in its name. Leave task= out.")
    wanted = {str(task).casefold().removeprefix("task-") for task in tasks}
    if not wanted or wanted - {task.casefold() for task in present}:
        raise ValueError(f"It has the tasks {present}, not {list(tasks)}. Choose with task=.")
    return [file for file in files if _task_of(file).casefold() in wanted]


def check_tasks_alike(files: Sequence[Path]) -> None:
    """Refuse to pool tasks whose events differ, as one number may then mean two things."""
    tasks = sorted({_task_of(file) for file in files if _RECORDING.fullmatch(file.name)} - {""})
    if len(tasks) < 2:
        return
    counts: dict[str, Counter[tuple[str, ...]]] = {task: Counter() for task in tasks}
    for file in files:
        if _task_of(file) in counts and (table := find_sidecars(file).get("events")):
            rows = _read_tsv(table, "onset")
            counts[_task_of(file)].update(
                (r.get("trial_type", ""), r.get("value", "")) for r in rows
            )
    choice = f'Choose one, as in task="{tasks[0]}", or several in a list.'
    if not any(counts.values()):
        said = f"The tasks {', '.join(tasks)} list no events to compare, and are pooled."
        warn(f"{files[0].parent}: {said} {choice}", GuessWarning)
    for own, other in permutations(counts.values(), 2):
        if sum(n for kind, n in own.items() if kind not in other) > _FEW * own.total():
            raise ValueError(
                f"It holds the tasks {', '.join(tasks)}, whose events differ. {choice}"
            )


def _task_of(path: Path) -> str:
    return match[1] if (match := _TASK.search(path.name)) else ""


def find_sidecars(path: Path) -> dict[str, Path]:
    """Find the ``events`` and ``channels`` of a recording: beside it, or inherited from above."""
    *entities, kind = path.name.split(".")[0].split("_")
    if kind.lower() not in ("eeg", "ieeg") or not entities:
        return {}
    folders = [path.absolute().parent]  # not resolved: the files may be links into a store
    while re.fullmatch(r"i?eeg|(ses|sub)-\w+", folders[-1].name):
        folders.append(folders[-1].parent)
    found: dict[str, Path] = {}
    for table in ("events", "channels"):
        for folder in reversed(folders):
            for file in sorted(folder.glob(f"*{table}.tsv"), key=lambda file: len(file.name)):
                *own, suffix = file.stem.split("_")
                if suffix == table and set(own) <= set(entities):
                    found[table] = file
    return found


def read_bids(raw: Any, sidecars: dict[str, Path], hints: Hints) -> list[Recording]:
    """Put the tables in place of what `raw` says, changing it, and read it."""
    if "channels" in sidecars:
        _apply_channels(raw, _read_tsv(sidecars["channels"], "name", "type"))
    events = _read_tsv(sidecars["events"], "onset") if "events" in sidecars else []
    timed = [row for row in events if row["onset"].lower() not in _MISSING]
    more = _apply_events(raw, timed, hints, sidecars["events"].name) if events else []
    parts = raw_recordings(
        raw, hints, more, use_lines=not events, trust_types="channels" in sidecars
    )
    if not events:
        lack = "Its events.tsv lists no event" if "events" in sidecars else "It has no events.tsv"
        said = f"{lack}, so the recording's own markers are used, which may be renumbered."
        unclear = (said,) if hints.event_id is None else ()
        return [replace(part, unclear=(*part.unclear, *unclear)) for part in parts]
    used = (k.source for k in parts[0].event_kinds if k.entry or k.taken_as == "labels")
    column = next((s for s in used if s != _VALUE and s in [e.source for e in more]), None)
    if column and hints.event_id is None:
        said = f"Its labels are taken from {column} of events.tsv, as trial_type has none."
        parts = [replace(part, unclear=(*part.unclear, said)) for part in parts]
    if len(timed) == len(events):
        return parts
    said = f"{len(events) - len(timed)} row(s) of events.tsv have no onset, and are dropped."
    return [part.noting([said]) for part in parts]


def _read_tsv(path: Path, *needed: str) -> list[dict[str, str]]:
    try:
        lines = [line for line in io.StringIO(read_text(path), newline=None) if line.strip()]
        lines = lines or ["\n"]
        delimiter = next((mark for mark in "\t;," if mark in lines[0]), "\t")
        header, *rows = [list(map(tidy, row)) for row in csv.reader(lines, delimiter=delimiter)]
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path.name} is not a table ({error}). Copy it again.") from None
    header = [name.casefold().replace(" ", "_") for name in header]
    if missing := [name for name in needed if name not in header]:
        raise ValueError(f"{path.name} has no column {missing[0]}, which BIDS requires. Add it.")
    for row in rows:
        if any(row[len(header) :]) or (any(row) and len(row) < len(header)):
            raise ValueError(
                f"{path.name} has the row {' '.join(row)[:60]!r}, with {len(row)} cells for "
                f"{len(header)} columns. Fix it, and write n/a in each empty cell."
            )
    return [dict(zip(header, row, strict=False)) for row in rows if any(row)]


def _apply_channels(raw: Any, rows: list[dict[str, str]]) -> None:
    if [channel_key(n) for n in raw.ch_names] != [channel_key(row["name"]) for row in rows]:
        by_key = {channel_key(row["name"]): row for row in rows}
        known = [by_key[key] for name in raw.ch_names if (key := channel_key(name)) in by_key]
        if len(known) == len(raw.ch_names):
            rows = known
        elif len(rows) == len(raw.ch_names) == len(by_key):  # BIDS lists them in the file's order
            raw.rename_channels({n: r["name"] for n, r in zip(raw.ch_names, rows, strict=True)})
        else:
            raise ValueError(
                f"channels.tsv lacks {[n for n in raw.ch_names if channel_key(n) not in by_key]}, "
                "which the recording has. Add a row for each."
            )
    pairs = list(zip(raw.ch_names, rows, strict=True))
    kinds = {kind.upper(): kind for kind in BRAIN_TYPES} | {"TRIG": "stim"}
    types = {name: kinds.get(row["type"].upper(), "misc") for name, row in pairs}
    written = {name: row["type"].upper() for name, row in pairs if types[name] == "misc"}
    types |= _types_by_name(raw, [n for n, t in written.items() if not _OTHER_TYPES.fullmatch(t)])
    raw.set_channel_types(types, on_unit_change="ignore", verbose="error")
    raw.info["bads"] = [name for name, row in pairs if row.get("status", "").lower() == "bad"]


def _types_by_name(raw: Any, names: list[str]) -> dict[str, str]:
    """Judge the channels of no known type. Among electrodes, another name is no electrode."""
    own: dict[str, str] = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    possible = [name for name in raw.ch_names if not named_as_other(name)]
    named = 2 * sum(map(could_be_electrode, possible)) > len(possible)
    other = [n for n in names if named_as_other(n) or (named and not could_be_electrode(n))]
    types = {name: "stim" if is_trigger_name(name) else "misc" for name in other}
    return {name: "stim" if own[name] == "stim" else types.get(name, own[name]) for name in names}


def _apply_events(raw: Any, rows: list[dict[str, str]], hints: Hints, name: str) -> list[Events]:
    """Make ``trial_type`` the annotations. Give the other columns that may say more."""
    onsets = np.array([to_number(row["onset"]) for row in rows])
    if not np.isfinite(onsets).all():
        cell = rows[np.argmin(np.isfinite(onsets))]["onset"]
        raise ValueError(f"{name} has the onset {cell[:40]!r}, which is not a number. Fix it.")
    if np.isnan(joined := joined_times(raw, onsets)).any():
        rows = list(compress(rows, np.isfinite(joined)))  # the recording was paused at their time
    onsets = joined[np.isfinite(joined)]
    if len(onsets) and np.median(onsets) > raw.times[-1]:
        raise ValueError(
            f"{name} has onsets up to {onsets.max():g}, but the recording lasts "
            f"{raw.times[-1]:g} s. Write them in seconds."
        )
    durations = np.nan_to_num([to_number(row.get("duration", "")) for row in rows], posinf=0)
    types, values = ([row.get(key, "") for row in rows] for key in ("trial_type", "value"))
    types, values = (_named_for_stimuli_only(cells, rows) for cells in (types, values))
    stimuli = []
    for i, row in enumerate(rows):
        called = [row.get(key, "") for key in ("trial_type", "type", "event_type")]
        tag = "end" if any(map(is_end, called)) else ""
        if any(map(is_response, called)):
            tag = "response"
        if tag and values[i].lower() not in _MISSING and not is_response(values[i]):
            values[i] = f"{tag}/{values[i]}"
        if not (tag or is_bad(types[i]) or JOIN.match(types[i])):
            stimuli.append(i)
    names = [v if t.lower() in _MISSING else t for t, v in zip(types, values, strict=True)]
    own = raw.annotations.description
    raw.set_annotations(
        raw.annotations[[i for i, n in enumerate(own) if JOIN.match(n) or is_bad(n)]]
    )
    raw.annotations.append(onsets + raw.first_time, np.maximum(durations, 0), names)
    samples = np.round(onsets * raw.info["sfreq"])
    known = {
        cells[i] for cells in (names, values) for i in stimuli if cells[i].lower() not in _MISSING
    }
    others = _other_columns([rows[i] for i in stimuli], samples[stimuli], known, hints)
    # Where each name has one value, the value is only a number that some program gave the name.
    if len(set(zip(names, values, strict=True))) == len(set(names)) and hints.event_id is None:
        return others
    given = [i for i, value in enumerate(values) if value.lower() not in _MISSING]
    given = [i for i in given if not JOIN.match(values[i])]
    return [Events.of(_VALUE, samples[given], (values[i] for i in given)), *others]


def _named_for_stimuli_only(cells: list[str], rows: list[dict[str, str]]) -> list[str]:
    """Where a trial's condition stands on all its rows, call its other events by their kind."""
    kinds = [row.get("event_type") or row.get("type", "") for row in rows]
    shown = [kind.casefold().startswith("stim") for kind in kinds]
    shown = shown if any(shown) else [not is_response(kind) for kind in kinds]
    of_stimuli = set(compress(cells, shown)) - {"", "n/a"}
    return [
        kind if cell in of_stimuli and not is_stimulus and kind.lower() not in _MISSING else cell
        for cell, kind, is_stimulus in zip(cells, kinds, shown, strict=True)
    ]


def _other_columns(
    rows: list[dict[str, str]], samples: Array, known: set[str], hints: Hints
) -> list[Events]:
    """Return the study's own columns that tell what its `known` types and values do not."""
    columns = {}
    for key in rows[0] if rows else ():
        cells = {i: row[key] for i, row in enumerate(rows) if row[key].lower() not in _MISSING}
        if label_role(key) == "target" and {c.lower() for c in cells.values()} <= set(_TRUTH):
            cells = {i: _TRUTH[cell.lower()] for i, cell in cells.items()}
        standard = key in ("onset", "duration", "sample", "trial_type", "value")
        if not (standard or is_response(key)) and 1 < len(set(cells.values())) <= _MOST_CONDITIONS:
            columns[key] = Events.of(f"the column {key}", samples[list(cells)], cells.values())
    labelling = [key for key, events in columns.items() if _names_both_classes(events.names)]
    if len(labelling) > 1:  # so that event_id can choose
        columns |= {k: replace(columns[k], names=f"{k}/" + columns[k].names) for k in labelling}

    def n_unmatched(names: Iterable[str]) -> int:
        return len(unmatched_entries(sorted(set(names)), hints.layout, hints.event_id))

    if not isinstance(hints.event_id, Mapping) or n_unmatched(known) < len(hints.event_id):
        wanted = [] if _names_both_classes(known) else labelling
    else:
        wanted = [key for key in columns if n_unmatched(columns[key].names) < len(hints.event_id)]
    if not wanted and len(known) < 3 and not any(any(meaning_by_name(name)) for name in known):
        # Show the columns of text in the table of events, from which event_id is written.
        wanted = [
            key for key in columns if np.isnan([to_number(n) for n in columns[key].names]).all()
        ]
    return [columns[key] for key in wanted]


def _names_both_classes(names: Iterable[str]) -> bool:
    return {meaning_by_name(name).role for name in set(names)} >= {"target", "nontarget"}
