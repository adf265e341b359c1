"""SpellerData from ``mne.Epochs``, by their metadata or else by the names of their events."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np

from ..._warnings import warn
from ...data import (
    Array,
    Layout,
    Sensors,
    SpellerData,
    as_codes,
    as_flashes,
    as_targets,
    flashes_per_repetition,
    is_epochs,
    quietly,
    read_fact,
    with_info,
    with_sensors,
)
from ...exceptions import GuessWarning
from .._errors import NoCodesError
from .._event_table import NO_FLASH
from .._options import Hints, Picks
from .._recording import Flashes, Recording
from ..channels import numbered_channels, pick_channels, report
from ..epochs import warn_of_lost
from ..events import (
    Events,
    find_flashes,
    is_oddball,
    list_events,
    read_annotations,
    stored_layout,
    unmatched_entries,
)
from ..selections import (
    find_selections,
    layout_for_mne,
    measure_timing,
    settle_layout,
    settle_targets,
    warn_of_unmarked,
)
from ._dropped import lost_selections, with_dropped
from ._raw_flashes import annotation_events

_USUAL_RATES = (100, 128, 200, 240, 250, 256, 500, 512, 1000, 1024, 1200, 2000, 2048, 2400)


@quietly
def from_epochs(epochs: Any, hints: Hints, source: str = "the Epochs") -> SpellerData:
    """Do the work of `SpellerData.from_epochs`."""
    if not is_epochs(epochs):
        raise ValueError(
            f"Give mne.Epochs, not {type(epochs).__name__}. For an array use SpellerData(...)."
        )
    if not epochs.preload:
        epochs = epochs.copy().load_data()  # rejects epochs now, and their metadata with them
    check_some_remain(epochs)
    stored, replaced = layout_for_mne(stored_layout(epochs.info), hints.layout)
    flashes, rows = flashes_of_epochs(epochs, replace(hints, layout=stored or hints.layout))
    if flashes.codes is None or is_oddball(flashes.codes, stored or hints.layout):
        raise NoCodesError(
            "The epochs have no metadata column code, and their events are not named by codes. "
            "Add the columns code and selection, pass both to SpellerData(epochs, codes, "
            "selections, layout), or use read_flashes."
        )
    layout = settle_layout(stored, hints.layout)
    part = replace(flashes, codes=as_codes(flashes.codes, layout), layout=layout, source=source)
    report([part.noting(replaced)], source, hints)
    table = {} if epochs.metadata is None else epochs.metadata
    if "subject" in table and (n_subjects := table["subject"].nunique()) > 1:
        warn(
            f"The metadata names {n_subjects} subjects, but SpellerData is one person's. Convert "
            'each by itself, as in epochs[epochs.metadata["subject"] == name].',
            GuessWarning,
        )
    n_targets = None if hints.targets is None else len(as_targets(hints.targets, layout))
    part = find_selections([[part]], hints.flashes_per_selection, n_targets)[0][0]
    notes = read_fact(epochs.info["description"], "speller") or {}
    timing = measure_timing([part]) if part.sfreq_stated else (None, None)
    kept = part.take(rows >= 0)
    if lost := _lost_selections(epochs, part, rows, layout):
        warn_of_lost(" and of ".join(lost), source)
    selections = np.asarray(kept.selections)
    firsts = rows[rows >= 0][np.r_[True, np.diff(selections) != 0]]
    data = SpellerData(
        epoch_array(epochs, rows[rows >= 0], hints.picks),
        kept.codes,
        selections,
        layout,
        targets=_targets(part, rows, layout, hints),
        runs=table["run"].iloc[firsts].tolist() if "run" in table else None,
        flash_interval=notes.get("flash_interval", timing[0]),
        pause=notes.get("pause", timing[1]),
    )
    return with_sensors(data, Sensors.of(epochs.info))


def check_some_remain(epochs: Any) -> None:
    """Refuse ``Epochs`` of which none is left."""
    if not len(epochs.events):
        raise ValueError(
            "Every epoch was rejected or dropped, so no selection is left. epochs.drop_log has the "
            "reasons; reject less, or leave a bad channel out first."
        )


def epoch_array(epochs: Any, rows: Array, picks: Picks | None) -> Array:
    """Return some epochs as float32 with their info, in the unit that the readers gave them."""
    X, info = as_flashes(epochs, [pick for pick in picks or () if isinstance(pick, str)])
    notes = read_fact(epochs.info["description"], "speller") or {}
    if "ch_names" in notes.get("unknown", ()) and info.ch_names == numbered_channels(X.shape[1]):
        info = replace(info, ch_names=None)
    if "tmin" in notes.get("unknown", ()) and info.tmin == 0:
        info = replace(info, tmin=None)
    if picks is not None:
        order = pick_channels(picks, info, X.shape[1])
        X, info = X[:, order], info.picked(order)
    own = replace(info, unit=info.file_unit or info.unit, file_unit=None)
    X = info.scaled_like(X if len(rows) == len(X) else X[rows], own)
    return with_info(X.astype(np.float32), own)


def flashes_of_epochs(epochs: Any, hints: Hints) -> tuple[Recording, Array]:
    """Return the flashes, with no signal, and the epoch of each: -1 for one that was rejected."""
    table = {} if epochs.metadata is None else epochs.metadata
    names = {number: name for name, number in epochs.event_id.items()}
    samples, sfreq = epochs.events[:, 0], float(epochs.info["sfreq"])
    events = Events.of("the events", samples, (names[number] for number in epochs.events[:, 2]))
    flags = np.asarray(table["is_target"]) if "is_target" in table else None
    if flags is not None and not np.isin(flags, (0, 1)).all():
        raise ValueError("The metadata column is_target must be True or False for every epoch.")
    flashes, rows, rate = _by_metadata(table, samples), np.arange(len(samples)), None
    if flashes.codes is not None:
        hints.refuse("The metadata says what each flash was.", "event_id")
        if flags is None and set(names.values()) == {"target", "nontarget"}:
            flags = epochs.events[:, 2] == epochs.event_id["target"]
    else:
        described = flashes
        flashes, rate = _by_events(epochs, events, hints)
        row_at = {sample: row for row, sample in enumerate(samples.tolist())}
        rows = np.array([row_at.get(onset, -1) for onset in flashes.onsets.tolist()], int)
        if flags is not None or described.selections is not None:
            flashes, rows = flashes.take(rows >= 0), rows[rows >= 0]
        if described.selections is not None:
            described = described.take(rows)
            flashes = replace(flashes, selections=described.selections, wanted=described.wanted)
    unknown = {kind.name for kind in flashes.event_kinds if kind.taken_as == NO_FLASH}
    spare = (names[number] for number in np.delete(epochs.events[:, 2], rows[rows >= 0]))
    if hints.event_id is None and (others := [name for name in spare if name in unknown]):
        said = f"The epochs of {list_events(others)} are dropped, as nothing says what they mean."
        flashes = replace(flashes, unclear=(*flashes.unclear, said))
    if flags is not None:
        flashes = replace(flashes, flags=flags[rows].astype(bool))
    if flashes.selections is None and rate is None and len(rows) == len(samples):
        flashes, at = with_dropped(flashes, epochs.drop_log, hints.layout)
        rows = np.where(at >= 0, rows[at], -1)
    no_signal = np.zeros((1, 0))
    part = Recording.of(flashes, signal=no_signal, sfreq=rate or sfreq, sfreq_stated=bool(rate))
    return part, rows


def _by_metadata(table: Any, samples: Array) -> Flashes:
    codes = table["code"].to_numpy() if "code" in table else None
    if "lit" in table:
        groups = (tuple(json.loads(lit) if isinstance(lit, str) else lit) for lit in table["lit"])
        codes = np.fromiter(groups, object, len(table))
    elif codes is not None and codes.dtype == object and all(map(np.isscalar, codes)):
        codes = np.array(codes.tolist())
    if "selection" not in table:
        return Flashes(onsets=samples, codes=codes)
    if table["selection"].isna().any():
        raise ValueError("The metadata column selection has gaps. Give every flash its selection.")
    selections = table["selection"].to_numpy()
    starts = np.r_[True, selections[1:] != selections[:-1]]
    if len(set(selections)) != starts.sum():
        raise ValueError(
            "The flashes of a selection are not consecutive. Put the epochs in time order, and "
            "number the selections through all runs instead of restarting."
        )
    for name in {"run", "target"} & set(table):
        values = table[name].astype(str).fillna("").to_numpy()
        if ((values[1:] != values[:-1]) & ~starts[1:]).any():
            raise ValueError(
                f"The metadata column {name} changes within a selection. Number the selections "
                "through all runs, and give each of them one target."
            )
    known = "target" in table and table["target"].notna().all()
    wanted = np.array([str(symbol) for symbol in table["target"]], object) if known else None
    return Flashes(onsets=samples, codes=codes, selections=np.cumsum(starts) - 1, wanted=wanted)


def _by_events(epochs: Any, events: Events, hints: Hints) -> tuple[Flashes, float | None]:
    """Read the annotations of the ``Raw``, which still hold the rejected flashes, or the events.

    The events count samples of that ``Raw``. Give its rate too, if the annotations show it.
    """
    sfreq = float(epochs.info["sfreq"])

    def read(source: Events, rate: float) -> Flashes:
        own = None if hints.event_id else read_annotations(source, hints.layout)
        source = replace(source, has_holes=True)
        return own or find_flashes([source], rate, replace(hints, strict=False))

    event_id, numbers = hints.event_id, Events.of(events.source, *epochs.events[:, [0, 2]].T)
    by_name, by_number = (
        unmatched_entries(sorted(set(own.names)), hints.layout, event_id)
        for own in (events, numbers)
    )
    if len(by_number) < len(by_name):  # event_id refers to the trigger values
        return read(numbers, sfreq), None
    pairs = set(zip(events.samples.tolist(), events.names, strict=True))
    if epochs.annotations is not None and len(epochs.annotations) >= len(pairs):
        for rate in (*(sfreq * factor for factor in range(1, 17)), *_USUAL_RATES):
            notes = annotation_events(epochs.annotations, rate)
            if pairs <= set(zip(notes.samples.tolist(), notes.names, strict=True)):
                return read(notes, rate), float(rate)
    return read(events, sfreq), None


def _lost_selections(epochs: Any, part: Recording, rows: Array, layout: Layout) -> list[str]:
    """Name the selections that have no epoch left: among the flashes, or else by the drop log."""
    selections, kept = np.asarray(part.selections), rows >= 0
    if len(emptied := np.setdiff1d(selections, selections[kept])):
        return [f"selection(s) {(emptied + 1).tolist()}"]
    if epochs.metadata is not None and "selection" in epochs.metadata:
        labels = epochs.metadata["selection"].to_numpy()[rows[kept]]
    elif part.sfreq_stated:  # the annotations hold every flash
        return []
    else:
        labels = selections[kept].astype(str)  # counted again, so they skip nothing
    a_round = flashes_per_repetition(np.asarray(part.codes), layout)
    return lost_selections(epochs, rows[kept], labels, a_round)


def _targets(part: Recording, rows: Array, layout: Layout, hints: Hints) -> Array | None:
    """Return the target of each selection that has an epoch left."""
    selections = np.asarray(part.selections)
    remains = np.bincount(selections, rows >= 0) > 0
    text = hints.targets
    if text is None and part.wanted is not None and None not in part.wanted:
        text = part.wanted[np.unique(selections, return_index=True)[1]][remains]
    given = None
    if text is not None:
        symbols = as_targets(text, layout)
        if len(symbols) != remains.sum():
            raise ValueError(
                f"targets has {len(symbols)} symbols, but {remains.sum()} selections remain. Give "
                "one for each selection, in order."
            )
        given = np.full(len(remains), "", symbols.dtype)
        given[remains] = symbols
        part = replace(part, wanted=None)
    targets, unmarked = settle_targets(part, layout, remains, given)
    warn_of_unmarked([targets], unmarked, part.source)
    return targets
