"""Finding the flashes of an ``mne.io.Raw``, in its annotations or on its channels."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...data import Array, Layout, is_site, is_stepwise, is_trigger_name
from .._options import Hints
from .._recording import Break, Flashes
from ..events import (
    STATES,
    Events,
    find_flashes,
    flashes_from_states,
    has_symbol_lines,
    is_bad,
    is_uncropped,
    meaning_by_name,
    read_annotations,
    read_symbol_lines,
    stored_layout,
    trigger_events,
    whole_numbers,
)

JOIN = re.compile(
    r"(comment/)?(edge|bad[ _]boundary|bad_acq_skip|boundary$|new segment)", re.IGNORECASE
)

_MOABB_LINES = (("Flash stim", "Target stim"), ("Flash", "Target"))
_MOABB_SHIFT = 2  # added to each code, to keep it apart from the labels 1 and 2


def annotation_events(annotations: Any, sfreq: float, first_samp: int = 0) -> Events:
    """Return the annotations that could mark flashes."""
    names = [str(name) for name in annotations.description]
    keep = [not (JOIN.match(name) or is_bad(name)) for name in names]
    # Annotations are on the clock of the acquisition, which began before first_samp.
    samples = np.round(annotations.onset * sfreq).astype(np.int64) - first_samp
    return Events.of("the annotations", samples[keep], np.array(names, object)[keep])


def raw_flashes(
    raw: Any, hints: Hints, more: Sequence[Events], breaks: Sequence[Break], *, use_lines: bool
) -> tuple[Flashes, Layout | None]:
    """Return the flashes, and the layout if `raw` brings one. `more` are events from elsewhere."""
    sfreq, names, line = raw.info["sfreq"], raw.ch_names, partial(_line, raw)
    if use_lines and has_symbol_lines(names):
        hints.refuse("Its channels say what each flash lit.", "event_id")
        return read_symbol_lines(names, line)
    layout = stored_layout(raw.info)
    hints = replace(hints, layout=hints.layout or layout)
    notes = annotation_events(raw.annotations, sfreq, raw.first_samp)
    if layout and hints.event_id is None and (own := read_annotations(notes, hints.layout)):
        return replace(own, all_whole=is_uncropped(raw)), layout
    if not use_lines:
        return find_flashes([notes, *more], sfreq, hints, breaks), layout
    if "StimulusCode" in names and hints.event_id is None:
        return flashes_from_states({name: line(name) for name in STATES if name in names}), layout
    if flashes := _moabb_flashes(raw, hints):
        return flashes, layout
    triggers = [
        name
        for name, kind in zip(names, raw.get_channel_types(), strict=True)
        if kind == "stim" or is_trigger_name(name) or name == "StimulusCode"
    ]
    sources = [notes, *more, *(trigger_events(n, line(n), sfreq, hints) for n in triggers)]
    if not any(len(source.samples) for source in sources):
        sources = [_unnamed_trigger(raw, name, hints) for name in names if not is_site(name)]
    return find_flashes(sources, sfreq, hints, breaks), layout


def _line(raw: Any, name: str) -> Array:
    values = whole_numbers(raw.get_data([raw.ch_names.index(name)], verbose="error")[0])
    return values & 0xFFFF if name == "Status" else values  # BioSemi's higher bits are no markers


def _unnamed_trigger(raw: Any, name: str, hints: Hints) -> Events:
    """Return the events of a channel that only its content shows to be a marker line."""
    values = _line(raw, name)
    events = trigger_events(name, values * is_stepwise(values), raw.info["sfreq"], hints)
    guess = f"The channel {name} is treated as the marker line, as no other has any events."
    return replace(events, unclear=(*events.unclear, guess))


def _moabb_flashes(raw: Any, hints: Hints) -> Flashes | None:
    """Read the two stimulus channels of MOABB's BNCI sets, unless `event_id` maps the codes."""
    lines = next((pair for pair in _MOABB_LINES if set(pair) <= set(raw.ch_names)), None)
    only_labels = isinstance(hints.event_id, Mapping) and all(
        meaning_by_name(str(key)).role for key in hints.event_id
    )
    if lines is None or not (hints.event_id is None or only_labels):
        return None
    codes, labels = (_line(raw, name) for name in lines)
    shown = np.unique(codes[codes != 0])
    if len(shown) < 2 or shown[0] <= _MOABB_SHIFT or not np.isin(labels[codes != 0], (1, 2)).all():
        return None
    if not (hints.layout and set(shown) == set(hints.layout.codes)):
        codes = np.where(codes, codes - _MOABB_SHIFT, 0)
    return flashes_from_states({"StimulusCode": codes, "StimulusType": labels == 2})
