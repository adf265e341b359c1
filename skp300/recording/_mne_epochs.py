"""SpellerData to and from ``mne.Epochs``, whose metadata says what each flash was."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..data._epoch_access import epochs_of, flash_labels
from ..data._flash_array import info_of, with_info
from ..data._layout import Layout
from ..data._signal_info import Array, SignalInfo
from ..data._speller_data import SpellerData
from ..data._validation import as_flashes, is_epochs
from ._errors import NoCodesError
from ._recording import numbered_channels

_NOTES_PREFIX = "skp300 speller: "


def make_epochs(
    X: Array,
    info: SignalInfo,
    y: Array | None,
    metadata: dict[str, Any],
    samples: Array | None = None,
    notes: dict[str, Any] | None = None,
) -> mne.EpochsArray:
    """Wrap a float64 array, without copying it. The event id is the label, or 2 if unknown."""
    if info.sfreq is None:
        raise ValueError(
            "mne.Epochs need a sampling rate, and this data has none. Pass sfreq= when you read "
            "or make it."
        )
    names = list(info.ch_names or numbered_channels(X.shape[1]))
    mne_info = mne.create_info(names, info.sfreq, "eeg", verbose="error")
    lines = [info.filter.to_description()] if info.filter else []
    if notes:
        lines.append(_NOTES_PREFIX + json.dumps(notes, default=float))
    mne_info["description"] = "\n".join(lines) or None
    ids = np.full(len(X), 2) if y is None else y
    samples = np.arange(len(X)) * X.shape[2] if samples is None else samples
    columns = metadata | {"is_target": None if y is None else y.astype(bool)}
    return mne.EpochsArray(
        X,
        mne_info,
        np.c_[samples, np.zeros(len(X), int), ids],
        info.tmin or 0.0,
        {name: i for i, name in enumerate(("nontarget", "target", "flash")) if i in ids},
        metadata=pd.DataFrame({k: v for k, v in columns.items() if v is not None}),
        proj=False,
        verbose="error",
    )


def to_epochs(data: SpellerData) -> mne.EpochsArray:
    """Do the work of `SpellerData.to_epochs`."""
    return wrap_epochs(data, np.array(epochs_of(data), dtype=np.float64))


def wrap_epochs(data: SpellerData, X: Array, samples: Array | None = None) -> mne.EpochsArray:
    """Wrap `X`, the float64 epochs of `data`, with all that is known of each flash."""
    selections, targets = data.selections, data.targets
    metadata = {
        "code": data.codes,
        "selection": selections,
        "run": data.runs[selections],
        "target": None if targets is None else targets[selections],
    }
    # MNE has no place for the timing, and no way to leave names or tmin unknown.
    notes = {
        "flash_interval": data.flash_interval,
        "pause": data.pause,
        "unknown": [name for name in ("ch_names", "tmin") if getattr(data, name) is None],
    }
    y = None if targets is None else flash_labels(data, targets)
    return make_epochs(X, info_of(data), y, metadata, samples, notes)


def from_epochs(epochs: Any, layout: Layout, targets: Iterable[str] | None) -> SpellerData:
    """Read back the metadata that `to_epochs` writes."""
    if not is_epochs(epochs):
        raise ValueError(
            f"Give mne.Epochs, not {type(epochs).__name__}. For an array use SpellerData(...)."
        )
    if not epochs.preload:
        with mne.use_log_level("error"):
            epochs = epochs.copy().load_data()  # rejects epochs now, and their metadata with them
    table = epochs.metadata
    missing = [name for name in ("code", "selection") if table is None or name not in table]
    if missing:
        raise (NoCodesError if "code" in missing else ValueError)(
            f"The epochs have no metadata column {' or '.join(missing)}. Add it, or pass codes "
            "and selections to SpellerData(epochs, codes, selections, layout)."
        )
    X, info = as_flashes(epochs)
    _, found, text = (epochs.info["description"] or "").partition(_NOTES_PREFIX)
    notes = json.JSONDecoder().raw_decode(text)[0] if found else {}
    if "ch_names" in notes.get("unknown", ()) and info.ch_names == numbered_channels(X.shape[1]):
        info = replace(info, ch_names=None)
    if "tmin" in notes.get("unknown", ()) and info.tmin == 0:
        info = replace(info, tmin=None)
    selections = table["selection"].to_numpy()
    starts = np.r_[True, selections[1:] != selections[:-1]]
    for name in {"run", "target"} & set(table):
        values = table[name].astype(str).fillna("").to_numpy()
        if ((values[1:] != values[:-1]) & ~starts[1:]).any():
            raise ValueError(
                f"The metadata column {name} changes within a selection. Number the selections "
                "through all runs, and give each of them one target."
            )
    if targets is None and "target" in table and table["target"].notna().all():
        targets = [str(symbol) for symbol in table["target"][starts]]
    return SpellerData(
        with_info(X.astype(np.float32), info),
        table["code"].to_numpy(),
        selections,
        layout,
        targets=targets,
        runs=table["run"][starts].tolist() if "run" in table else None,
        flash_interval=notes.get("flash_interval"),
        pause=notes.get("pause"),
    )
