"""The spellers of BCI Competitions II (set IIb) and III (set II), and files in their form."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...data import REST, USUAL_MATRIX, Array, Layout
from ...recording import Hints, Recording
from ...recording.events import STATES, flashes_from_states
from .._mat import channels_first, numbers

_SFREQ = 240.0
_PAUSE = 2.5  # set III cuts it out of the signal
_REST_WORDS = ("", "idle", "rest", "none")
_CHANNELS = (
    "FC5", "FC3", "FC1", "FCz", "FC2", "FC4", "FC6", "C5", "C3", "C1", "Cz", "C2", "C4", "C6",
    "CP5", "CP3", "CP1", "CPz", "CP2", "CP4", "CP6", "Fp1", "Fpz", "Fp2", "AF7", "AF3", "AFz",
    "AF4", "AF8", "F7", "F5", "F3", "F1", "Fz", "F2", "F4", "F6", "F8", "FT7", "FT8", "T7", "T8",
    "T9", "T10", "TP7", "TP8", "P7", "P5", "P3", "P1", "Pz", "P2", "P4", "P6", "P8", "PO7", "PO3",
    "POz", "PO4", "PO8", "O1", "Oz", "O2", "Iz",
)  # fmt: skip


def read_competition_ii(variables: dict[str, Any], hints: Hints) -> list[Recording]:
    """Read one run: a signal and BCI2000's states beside it."""
    states = {name: numbers(variables, name, 1) for name in STATES if name in variables}
    signal = channels_first(variables, "signal", len(states["StimulusCode"]))
    flashes = flashes_from_states(states)
    if hints.sfreq is None and len(signal) != len(_CHANNELS):
        guess = (
            f"It has the variables of BCI Competition II but {len(signal)} channels, so its rate "
            f"is only assumed to be {_SFREQ:g} Hz. Give the rate with sfreq=."
        )
        flashes, hints = flashes.noting([guess]), replace(hints, sfreq=_SFREQ)
    source = _source(len(signal), states["StimulusCode"], hints)
    return [Recording.of(flashes, signal=signal, **source)]


def read_competition_iii(variables: dict[str, Any], hints: Hints) -> list[Recording]:
    """Read one session, in which every symbol is a separate trial padded with zeros."""
    states = {
        name: np.atleast_2d(numbers(variables, name, 1, 2)) for name in STATES if name in variables
    }
    shape = states["StimulusCode"].shape
    signal = numbers(variables, "Signal", 2, 3)
    if signal.ndim == 2:  # loading drops an axis of length one
        signal = signal[None] if shape[0] == 1 else signal[:, :, None]
    shapes = {"Signal": signal.shape[:2]} | {name: state.shape for name, state in states.items()}
    if len(set(shapes.values())) > 1:
        raise ValueError(
            f"Its variables disagree on (symbols, samples): {shapes}. Export the session again."
        )
    wanted = _wanted(variables.get("TargetChar", ""), len(signal))
    source = _source(signal.shape[2], states["StimulusCode"], hints)
    labelled = "StimulusType" in states and (states["StimulusType"] > 0).any()
    parts = []
    for i, trial in enumerate(signal):
        flashes = flashes_from_states({name: state[i] for name, state in states.items()})
        flags = states["StimulusType"][i, flashes.onsets] > 0 if labelled else None
        parts.append(
            Recording.of(
                replace(flashes, flags=flags, selections=np.zeros(len(flashes.onsets), int)),
                signal=trial.T,
                targets=np.array([wanted[i]]) if wanted else None,
                pause=_PAUSE if source["ch_names"] else None,
                **source,
            )
        )
    return parts


def _wanted(target_char: Any, n_trials: int) -> list[str]:
    """Return the target of each trial, from a text of letters or from a list of words."""
    items = target_char if isinstance(target_char, list) else np.ravel(target_char).tolist()
    words = [
        "".join(chr(c) if isinstance(c, int) else str(c) for c in np.ravel(item).tolist())
        for item in items
    ]
    if len(words) == 1 and (n_trials > 1 or not words[0]):
        words = list(words[0])
    if words and len(words) != n_trials:
        raise ValueError(
            f"TargetChar has {len(words)} symbols for {n_trials} trials. Export the session again."
        )
    words = [word.strip() or word for word in words]  # MATLAB pads the rows of a char matrix
    return [REST if word.casefold() in _REST_WORDS else word for word in words]


def _source(n_channels: int, codes: Array, hints: Hints) -> dict[str, Any]:
    """Return what these files do not store. Only 64 channels mark the competitions' own."""
    original = n_channels == len(_CHANNELS)
    problem = (
        f"It has the variables of BCI Competition III but {n_channels} channels, so it comes from "
        "elsewhere and its rate is unknown."
    )
    usual = Layout.matrix(USUAL_MATRIX)
    assumed = original or set(np.unique(codes[codes != 0])) == set(usual.codes)
    return {
        "sfreq": _SFREQ if original else hints.rate_or_refuse(problem),
        "sfreq_stated": original,
        "ch_names": _CHANNELS if original else None,
        "layout": usual if assumed else None,
        "layout_assumed": assumed,
    }
