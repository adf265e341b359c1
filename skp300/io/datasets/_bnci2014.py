"""BNCI Horizon 2020 data sets 008-2014 (Riccio et al. 2013) and 009-2014 (Arico et al. 2014)."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...data import USUAL_MATRIX, Layout, has_columns_first
from ...recording import Flashes, Hints, Recording
from ...recording.events import flashes_from_states
from .._mat import channel_names, channels_first, numbers, structs, texts

_SFREQ, _ITBA_SFREQ = 256.0, 250.0
_FLASH_INTERVAL = 0.25  # seconds, in all these sets
_N_CHANNELS_OF_009 = 16  # its samples are tenths of a microvolt, as MOABB's loader has it


def is_bnci2014(variables: dict[str, Any]) -> bool:
    """Check whether ``data`` holds one or more runs of these sets."""
    return bool(structs(variables.get("data"), "X", "y_stim"))


def read_bnci2014(variables: dict[str, Any], hints: Hints) -> list[Recording]:
    """Read each struct of ``data`` as a run."""
    runs = structs(variables["data"], "X", "y_stim")
    return [replace(_read_run(run, hints), run=i) for i, run in enumerate(runs)]


def _read_run(run: dict[str, Any], hints: Hints) -> Recording:
    states = {"StimulusCode": numbers(run, "y_stim", 1)}
    if "y" in run:
        states["StimulusType"] = numbers(run, "y", 1) == 2
    flashes = _with_trials(flashes_from_states(states), run)
    signal = channels_first(run, "X", len(states["StimulusCode"]))
    interval = np.median(np.diff(flashes.onsets)) if len(flashes.onsets) > 1 else 0
    itba = abs(interval - _FLASH_INTERVAL * _ITBA_SFREQ) < 1
    if itba and hints.sfreq is None:
        guess = (
            f"It stores no rate, and its flashes are {interval:g} samples apart as in the ITBA "
            f"set, so the rate is assumed to be {_ITBA_SFREQ:g} Hz. Give it with sfreq=."
        )
        flashes = flashes.noting([guess])
    layout = _layout(texts(run.get("classes_stim", [])))
    return Recording.of(
        flashes,
        signal=signal * (1e-7 if len(signal) == _N_CHANNELS_OF_009 else 1e-6),
        sfreq=float(hints.sfreq or (_ITBA_SFREQ if itba else _SFREQ)),
        ch_names=channel_names(run.get("channels", []), len(signal)),
        unit="V",
        layout=layout,
        layout_assumed=True,
        rows_first=layout is not None and not has_columns_first(layout),
    )


def _with_trials(flashes: Flashes, run: dict[str, Any]) -> Flashes:
    """Take selections from ``trial``, whether it counts samples from 0 or from 1."""
    if not np.size(run.get("trial", [])):
        return flashes
    starts = np.sort(np.atleast_1d(numbers(run, "trial", 0, 1)).astype(np.float64))
    selections = np.searchsorted(starts - 1, flashes.onsets, "right")
    one_each = 2 * len(np.unique(selections)) > len(selections)
    return flashes if one_each else replace(flashes, selections=selections)


def _layout(code_names: list[str]) -> Layout | None:
    """Return the usual matrix in the order that names such as ``Row1`` and ``Col1`` say."""
    found = [re.fullmatch(r"(row|col)\D*([1-6])", name.casefold()) for name in code_names]
    lines = [(match[1], int(match[2])) for match in found if match]
    if not len(set(lines)) == len(lines) == len(found) == 12:
        return None
    rows_first = Layout.matrix(USUAL_MATRIX, "rows")
    groups = {code: rows_first[k + 6 * (kind == "col")] for code, (kind, k) in enumerate(lines, 1)}
    layout = Layout(groups)
    return next((m for m in (rows_first, Layout.matrix(USUAL_MATRIX)) if m == layout), layout)
