"""Recordings from an ``mne.io.Raw``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ...data import BRAIN_TYPES, Array, Sensors, SpellerData, named_as_other, quietly, read_fact
from .._options import Cutting, Hints
from .._recording import Break, Recording
from ..channels import align, channels_to_load
from ..epochs import cut_speller
from ..events import EEG_PREFIX, Events, has_symbol_lines, is_bad
from ..selections import layout_for_mne, prepare_speller
from ._edf_pauses import PAUSE, with_edf_pauses
from ._raw_flashes import JOIN, raw_flashes


@quietly
def from_raw(raw: Any, hints: Hints, cutting: Cutting) -> SpellerData:
    """Do the work of `SpellerData.from_raw`."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise ValueError(
            f"Give an mne.io.Raw, not {type(raw).__name__}. Use read_speller for a file and "
            "SpellerData.from_epochs for Epochs."
        )
    files = align([raw_recordings(with_edf_pauses(raw), hints)], hints)
    return cut_speller(prepare_speller(files, hints, cutting), cutting)


def raw_recordings(
    raw: Any,
    hints: Hints,
    more_events: Sequence[Events] = (),
    *,
    use_lines: bool = True,
    trust_types: bool = False,
) -> list[Recording]:
    """Read the brain channels with their projectors applied, the flashes and the breaks.

    Without `use_lines`, no channel is searched for events. With `trust_types`, a channel of a brain
    type is kept whatever its name.
    """
    names, types = list(raw.ch_names), raw.get_channel_types()
    spans = _annotated_spans(raw)
    breaks = _breaks(spans, float(raw.info["sfreq"]), int(raw.n_times))
    flashes, layout = raw_flashes(raw, hints, more_events, breaks, use_lines=use_lines)
    possible = [
        kind != "stim" and (trust_types or not named_as_other(name))
        for name, kind in zip(names, types, strict=True)
    ]
    if has_symbol_lines(names):
        possible = [name.startswith(EEG_PREFIX) for name in names]
        names = [name.removeprefix(EEG_PREFIX) for name in names]
    else:
        layout, replaced = layout_for_mne(layout, hints.layout)
        flashes = flashes.noting(replaced)
    is_eeg = [ok and kind in BRAIN_TYPES for ok, kind in zip(possible, types, strict=True)]
    order, omissions = channels_to_load(names, is_eeg if any(is_eeg) else possible, hints.picks)
    if not order:
        raise ValueError(
            "It has no EEG channel. Name the channels with picks=, or set their types with "
            "raw.set_channel_types."
        )
    volts = all(types[i] in ("eeg", "seeg", "ecog") for i in order)
    units = read_fact(raw.info["description"], "units") or {"unit": "V" if volts else None}
    signal = _projected(raw, order)
    for one in breaks:
        signal[:, one.first : one.end] = 0  # some programs fill a gap with NaN
    recording = Recording.of(
        flashes.noting(omissions=omissions),
        signal=signal,
        sfreq=float(raw.info["sfreq"]),
        ch_names=tuple(names[i] for i in order),
        unit=units["unit"],
        stored_volts=1.0,
        sensors=Sensors.of(raw.info),
        layout=layout,
        breaks=breaks,
        bad_spans=tuple(
            (first, max(end, first + 1))
            for first, end, name in spans
            if is_bad(name) and not JOIN.match(name)
        ),
    )
    inside = (recording.onsets >= 0) & (recording.onsets < recording.n_samples)
    if inside.all():
        return [recording]
    said = f"{(~inside).sum()} of {len(inside)} flashes have no EEG at their time, and are dropped."
    return [recording.take(inside).noting([said])]


def _projected(raw: Any, order: list[int]) -> Array:
    """Return these channels after the projectors, which leave bad channels as they are."""
    signal = raw.get_data(order, verbose="error")
    if all(projector["active"] for projector in raw.info["projs"]):
        return signal
    raw = raw.copy().load_data()
    if bads := raw.info["bads"]:
        raw.apply_function(lambda x: np.zeros(len(x)), bads)  # or a NaN would spread to all
    good = [raw.ch_names[i] not in bads for i in order]
    signal[good] = raw.apply_proj().get_data(order)[good]
    return signal


def _annotated_spans(raw: Any) -> list[tuple[int, int, str]]:
    notes = raw.annotations
    firsts, ends = (
        (np.round(seconds * raw.info["sfreq"]).astype(np.int64) - raw.first_samp).tolist()
        for seconds in (notes.onset, notes.onset + notes.duration)
    )
    return sorted(zip(firsts, ends, map(str, notes.description), strict=True))


def _breaks(
    annotated: Sequence[tuple[int, int, str]], sfreq: float, n_samples: int
) -> tuple[Break, ...]:
    """List the gaps in acquisition, the cuts, and the joins of concatenated Raws."""
    found: dict[int, Break] = {}
    for first, end, name in annotated:
        if name.upper().startswith("BAD_ACQ_SKIP"):
            found[first] = Break(max(first, 0), min(end, n_samples), "a gap in acquisition")
        elif JOIN.match(name) and 0 < first < n_samples:
            # The duration of EEGLAB's boundary is the time that was removed.
            missing = (end - first) / sfreq if end > first + 1 else None
            kind = "a pause in recording" if name == PAUSE else "a cut" if missing else "a join"
            found[first] = Break(first, first, kind, missing)
    return tuple(found.values())
