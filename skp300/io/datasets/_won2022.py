"""The P300 speller of Won et al. (2022)."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...data import USUAL_MATRIX, Layout
from ...recording import Recording
from ...recording.events import flashes_from_states
from .._mat import channel_names, channels_first, numbers, structs, texts


def is_won2022(variables: dict[str, Any]) -> bool:
    """Check whether ``train`` or ``test`` lists runs of this set."""
    return bool(_runs(variables))


def read_won2022(variables: dict[str, Any]) -> list[Recording]:
    """Read the runs of ``train`` and then those of ``test``."""
    return [replace(_read_run(run), run=i) for i, run in enumerate(_runs(variables))]


def _runs(variables: dict[str, Any]) -> list[dict[str, Any]]:
    fields = ("data", "srate", "markers_seq")
    return [run for name in ("train", "test") for run in structs(variables.get(name), *fields)]


def _read_run(run: dict[str, Any]) -> Recording:
    layout, codes = Layout.matrix(USUAL_MATRIX, "rows"), numbers(run, "markers_seq", 1)
    # The set's own scripts take the values 1 to 12 of this line for flashes, and no others.
    states = {"StimulusCode": np.where(np.isin(codes, layout.codes), codes, 0)}
    if np.size(run.get("markers_target", [])):
        states["StimulusType"] = numbers(run, "markers_target", 1) == 1
    flashes = flashes_from_states(states)
    text = "".join(texts(run.get("text_to_spell", ""))).replace(" ", "_")
    if text and len(flashes.onsets) % (len(text) * len(layout.codes)) == 0:
        size = max(1, len(flashes.onsets) // len(text))
        flashes = replace(flashes, selections=np.arange(len(flashes.onsets)) // size)
    signal = channels_first(run, "data", len(codes))
    sites = run.get("chanlocs", [])
    labels = sites.get("labels", []) if isinstance(sites, dict) else structs(sites, "labels")
    labels = [label["labels"] if isinstance(label, dict) else label for label in labels]
    return Recording.of(
        flashes,
        signal=signal * 1e-6,
        sfreq=float(numbers(run, "srate", 0)),
        ch_names=channel_names(labels, len(signal)),
        unit="V",
        layout=layout,
        layout_assumed=True,
        rows_first=True,
        targets=np.array(list(text)) if text else None,
    )
