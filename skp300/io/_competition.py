"""The Wadsworth Center's spellers in BCI Competitions II (set IIb) and III (set II)."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..data._layout import USUAL_MATRIX, Layout
from ..data._signal_info import Array
from ..recording._recording import Flashes, Recording
from ..recording._states import STATES, flashes_from_states
from ._mat import channels_first, numbers

_SFREQ = 240.0
_PAUSE = 2.5  # set III cuts it out of the signal
_CHANNELS = (
    "FC5", "FC3", "FC1", "FCz", "FC2", "FC4", "FC6", "C5", "C3", "C1", "Cz", "C2", "C4", "C6",
    "CP5", "CP3", "CP1", "CPz", "CP2", "CP4", "CP6", "Fp1", "Fpz", "Fp2", "AF7", "AF3", "AFz",
    "AF4", "AF8", "F7", "F5", "F3", "F1", "Fz", "F2", "F4", "F6", "F8", "FT7", "FT8", "T7", "T8",
    "T9", "T10", "TP7", "TP8", "P7", "P5", "P3", "P1", "Pz", "P2", "P4", "P6", "P8", "PO7", "PO3",
    "POz", "PO4", "PO8", "O1", "Oz", "O2", "Iz",
)  # fmt: skip


def read_competition_ii(variables: dict[str, Any]) -> list[Recording]:
    """Read one run: a signal and BCI2000's states beside it."""
    states = {name: numbers(variables, name, 1) for name in STATES if name in variables}
    signal = channels_first(variables, "signal", len(states["StimulusCode"]))
    return [_recording(flashes_from_states(states), signal)]


def read_competition_iii(variables: dict[str, Any]) -> list[Recording]:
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
    text = _text(variables.get("TargetChar", ""))
    if text and len(text) != len(signal):
        raise ValueError(
            f"TargetChar has {len(text)} symbols for {len(signal)} trials. Export the session "
            "again."
        )
    parts = []
    for i, trial in enumerate(signal):
        flashes = flashes_from_states({name: state[i] for name, state in states.items()})
        recorded = np.flatnonzero(trial.any(axis=1))
        end = recorded[-1] + 1 if len(recorded) else 0
        parts.append(
            _recording(
                replace(flashes, selections=np.zeros(len(flashes.onsets), int)),
                trial[:end].T,
                targets=np.array([text[i]]) if text else None,
                pause=_PAUSE,
            )
        )
    return parts


def _text(value: Any) -> str:
    items = np.ravel(value).tolist()
    return "".join(chr(item) if isinstance(item, int) else str(item) for item in items)


def _recording(flashes: Flashes, signal: Array, **fields: Any) -> Recording:
    return Recording.of(
        flashes,
        signal=signal,
        sfreq=_SFREQ,
        ch_names=_CHANNELS if len(signal) == len(_CHANNELS) else None,
        layout=Layout.matrix(USUAL_MATRIX),
        layout_assumed=True,
        **fields,
    )
