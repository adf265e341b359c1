"""BNCI Horizon 2020 data set 003-2015 (Guger et al. 2009)."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...data import USUAL_MATRIX, Layout
from ...recording import OTHER_FORMATS, Break, Recording
from ...recording.events import flashes_from_states
from .._mat import numbers

_RUNS = ("train", "test")
_SFREQ = 256.0
_CHANNELS = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")
_N_ROWS = len(_CHANNELS) + 3  # with the time before them, and the code and target flag after
_SETTLING = 4.0  # seconds that the amplifier rings for when a run starts
_LEAD = 3.0  # seconds always kept before the first flash
_TRANSIENT = 100  # times the usual amplitude


def find_subjects(variables: dict[str, Any]) -> list[dict[str, Any]]:
    """List the structs that hold a ``train`` or a ``test`` run."""
    return [v for v in variables.values() if isinstance(v, dict) and set(v) & set(_RUNS)]


def read_bnci2015(variables: dict[str, Any]) -> list[Recording]:
    """Read ``train`` and then ``test``, as two runs."""
    subject, *others = find_subjects(variables)
    if others:
        raise ValueError(f"It holds {len(others) + 1} subjects. Save each to a file of its own.")
    runs = [_read_run(subject, name) for name in _RUNS if name in subject]
    layout = Layout.matrix(USUAL_MATRIX)
    if any(np.max(np.asarray(run.codes), initial=0) > len(layout.codes) for run in runs):
        layout = Layout.single(layout.symbols)
    return [replace(run, run=i, layout=layout, layout_assumed=True) for i, run in enumerate(runs)]


def _read_run(subject: dict[str, Any], name: str) -> Recording:
    rows = numbers(subject, name, 2)
    if _N_ROWS not in rows.shape:
        raise ValueError(
            f"Its {name} run has shape {rows.shape}, but BNCI 2015-003 has {_N_ROWS} rows: time, "
            f"8 channels, code and target flag. {OTHER_FORMATS}"
        )
    rows = rows if len(rows) == _N_ROWS else rows.T
    flashes = flashes_from_states({"StimulusCode": rows[-2], "StimulusType": rows[-1]})
    run = Recording.of(flashes, signal=rows[1:-2], sfreq=_SFREQ, ch_names=_CHANNELS, unit="uV")
    # A low high-pass would carry the opening transient into the first selection.
    size = np.abs(run.signal)
    if len(run.onsets) and size[:, : int(_SFREQ)].max() > _TRANSIENT * np.median(size):
        first = int(np.clip(run.onsets[0] - _LEAD * _SFREQ, 0, _SETTLING * _SFREQ))
        return replace(run, breaks=(Break(0, first, "the opening transient"),))
    return run
