"""Recordings from an ``mne.io.Raw``."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..data._layout import Layout
from ..data._signal_info import Array, ReaderFilter
from ..data._speller_data import SpellerData
from ._epoching import check_layout, filter_and_cut, prepare_speller, to_speller_data
from ._events import EventId, flashes_from_events, list_events
from ._recording import Flashes, Recording, align
from ._states import STATES, flashes_from_states, steps

_BRAIN_TYPES = ("eeg", "csd", "seeg", "ecog", "mag", "grad")
# EDF, BrainVision and others store no channel types, so MNE calls these EEG.
_TRIGGER = re.compile(r"(sti|stim|status|trig|trigger|marker|event)s?[ _]?\d*", re.IGNORECASE)
_NOT_BRAIN = re.compile(r"[hv]?(eog|ecg|ekg|emg)", re.IGNORECASE)
_JOIN = re.compile(r"edge|bad[ _]boundary|bad_acq_skip|boundary$|new segment", re.IGNORECASE)


def from_raw(
    raw: Any,
    layout: Layout,
    event_id: EventId | None,
    targets: Iterable[str] | None,
    window: tuple[float, float],
    band: ReaderFilter,
    picks: Sequence[str | int] | None,
    flashes_per_selection: int | None,
) -> SpellerData:
    """Do the work of `SpellerData.from_raw`."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise ValueError(
            f"Give an mne.io.Raw, not {type(raw).__name__}. Use read_speller for a file and "
            "SpellerData.from_epochs for Epochs."
        )
    check_layout(layout)
    files = align([raw_recordings(raw, layout, event_id)], picks)
    parts = prepare_speller(files, layout, targets, flashes_per_selection, *window)
    return to_speller_data(parts, filter_and_cut(parts, *window, band))


def raw_recordings(
    raw: Any, layout: Layout | None, event_id: EventId | None, *, strict: bool = True
) -> list[Recording]:
    """Read the brain channels and the flashes, and cut them at every join.

    Unless `strict`, events that are not understood give no flashes instead of an error.
    """
    types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    triggers = [n for n, kind in types.items() if kind == "stim" or _TRIGGER.fullmatch(n)]
    rest = [n for n in types if n not in triggers and n not in STATES and not _NOT_BRAIN.match(n)]
    names = [name for name in rest if types[name] in _BRAIN_TYPES] or rest
    if not names:
        raise ValueError("It has no EEG channel. Set the types with raw.set_channel_types.")
    volts = all(types[name] in ("eeg", "seeg", "ecog") for name in names)
    whole = Recording.of(
        _find_flashes(raw, triggers, layout, event_id, strict),
        signal=_get(raw, names),
        sfreq=float(raw.info["sfreq"]),
        ch_names=tuple(names),
        units="V" if volts else None,
    )
    return whole.stretches(_unbroken(raw)) or [whole.take(slice(0))]


def _get(raw: Any, names: Sequence[str]) -> Array:
    return raw.get_data([raw.ch_names.index(name) for name in names], verbose="error")


def _annotation_samples(raw: Any, seconds: Array) -> Array:
    # A Raw keeps its annotations on the clock of the acquisition, which began before first_samp.
    return np.round(seconds * raw.info["sfreq"]).astype(np.int64) - raw.first_samp


def _trigger_values(raw: Any, name: str) -> Array:
    values = np.nan_to_num(_get(raw, [name])[0], posinf=0, neginf=0)
    if 0 < np.abs(values).max() < 0.1:
        values = values * 1e6  # stored as if it were microvolts
    whole = np.round(values).astype(np.int64)
    if name == "Status":
        whole &= 0xFFFF  # BioSemi's higher bits report on the amplifier
    return whole


def _event_sources(raw: Any, triggers: Sequence[str]) -> Iterator[tuple[Array, Array]]:
    yield _annotation_samples(raw, raw.annotations.onset), raw.annotations.description
    for name in triggers:
        values = _trigger_values(raw, name)
        samples = steps(values)
        yield samples, values[samples]


def _find_flashes(
    raw: Any, triggers: Sequence[str], layout: Layout | None, event_id: EventId | None, strict: bool
) -> Flashes:
    if "StimulusCode" in raw.ch_names:
        states = {name: _trigger_values(raw, name) for name in STATES if name in raw.ch_names}
        if event_id is None:
            return flashes_from_states(states)
        triggers = [*triggers, "StimulusCode"]

    def worth(flashes: Flashes) -> tuple[int, int, bool, bool]:
        n, codes = len(flashes.onsets), flashes.codes
        shown = 0 if layout is None or codes is None else np.isin(codes, layout.codes).sum()
        variety = 0 if codes is None else len(np.unique(codes))
        telling = variety > 1 or flashes.flags is not None
        return shown * telling, n * telling, flashes.flags is not None, n > 0

    sources = list(_event_sources(raw, triggers))
    found = [flashes_from_events(*s, raw.info["sfreq"], layout, event_id) for s in sources]
    best = max(found, key=worth)
    names = [name for _, own in sources for name in own if not _JOIN.match(str(name))]
    if strict and names and not len(best.onsets):
        problem = "is a stimulus code or a label" if event_id is None else "is in event_id"
        raise ValueError(
            f"It has no events that mark flashes: none of {list_events(names)} {problem}. Map "
            "each flash to its code with event_id=, such as {'row 1': 1}, or to its label, as in "
            "{'rare': 'target', 'often': 'nontarget'}."
        )
    for other in found:  # the labels may be kept apart from the codes
        beside = len(other.onsets) == len(best.onsets) and other.flags is not None
        if best.flags is None and beside and (np.abs(other.onsets - best.onsets) <= 1).all():
            best = replace(best, flags=other.flags)
    return best


def _unbroken(raw: Any) -> list[tuple[int, int]]:
    """List the spans between the joins of concatenated Raws and the gaps in acquisition."""
    notes = raw.annotations
    firsts = _annotation_samples(raw, notes.onset)
    ends = _annotation_samples(raw, notes.onset + notes.duration)
    spans, at = [], 0
    for first, end, name in sorted(zip(firsts, ends, notes.description, strict=True)):
        if _JOIN.match(name):
            spans.append((at, min(int(first), raw.n_times)))
            # Only a skip has filler in it: the duration of EEGLAB's boundary is what was removed.
            at = max(at, int(end if name.upper().startswith("BAD_ACQ") else first))
    spans.append((at, int(raw.n_times)))
    return [(first, end) for first, end in spans if first < end]
