"""Epochs into ``mne.Epochs``, in volts, with metadata that says what each flash was."""

from __future__ import annotations

import json
import logging
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._warnings import log
from ...data import (
    VOLTS_PER_UNIT,
    Array,
    Sensors,
    SignalInfo,
    SpellerData,
    are_free_groups,
    epochs_of,
    flash_labels,
    info_of,
    match_channels,
    quietly,
    sensors_of,
    with_fact,
    with_info,
)
from ..channels import numbered_channels
from ..events import store_layout

UNSTATED_UNIT = "The unit of the samples is not documented, although MNE shows them as volts."

_LARGEST_VOLTS = 0.01  # of a filtered EEG epoch


@quietly
def to_epochs(data: SpellerData) -> mne.EpochsArray:
    """Do the work of `SpellerData.to_epochs`."""
    X = np.array(epochs_of(data), dtype=np.float64)
    if info_of(data).unit is None and X[0].std() > _LARGEST_VOLTS:
        log(f"{UNSTATED_UNIT} Give limits such as those of drop_bad in that unit.", logging.WARNING)
    return wrap_epochs(data, X)


def wrap_epochs(data: SpellerData, X: Array, samples: Array | None = None) -> mne.EpochsArray:
    """Wrap `X`, the float64 epochs of `data`, with all that is known of each flash."""
    selections, targets = data.selections, data.targets
    metadata = {
        "selection": selections,
        "run": data.runs[selections],
        "target": None if targets is None else targets[selections],
    }
    y = None if targets is None else flash_labels(data, targets)
    X = with_info(X, info_of(data))
    epochs = make_epochs(X, sensors_of(data), y, data.codes, metadata, samples)
    # MNE has no place for the timing, and no way to leave names or tmin unknown.
    notes = {
        "flash_interval": data.flash_interval,
        "pause": data.pause,
        "n_selections": len(data),
        "unknown": [name for name in ("ch_names", "tmin") if getattr(data, name) is None],
    }
    epochs.info["description"] = with_fact(epochs.info["description"], "speller", notes)
    store_layout(epochs.info, data.layout)
    return epochs


def make_epochs(
    X: Array,
    sensors: Sensors,
    y: Array | None,
    codes: Array | None,
    metadata: dict[str, Any],
    samples: Array | None = None,
) -> mne.EpochsArray:
    """Wrap a float64 array, scaling it to volts in place. The event id is the label, or else 2."""
    info, X = info_of(X), np.asarray(X)
    if info.unit not in (None, "V"):
        X *= VOLTS_PER_UNIT[str(info.unit)]
    ids = np.full(len(X), 2) if y is None else y.astype(np.int64)
    samples = np.arange(len(X)) * X.shape[2] if samples is None else samples
    columns: dict[str, Any] = {"code": codes}
    if codes is not None and are_free_groups(codes):
        columns = {"lit": [json.dumps(group, ensure_ascii=False) for group in codes]}
    columns |= metadata | {"is_target": None if y is None else y.astype(bool)}
    return mne.EpochsArray(
        X,
        _mne_info(info, sensors, X.shape[1]),
        np.c_[samples, np.zeros(len(X), int), ids],
        info.tmin or 0.0,
        {name: i for i, name in enumerate(("nontarget", "target", "flash")) if i in ids},
        metadata=pd.DataFrame({k: v for k, v in columns.items() if v is not None}),
        proj=False,
        verbose="error",
    )


def _mne_info(info: SignalInfo, sensors: Sensors, n_channels: int) -> mne.Info:
    if info.sfreq is None:
        raise ValueError(
            "mne.Epochs need a sampling rate, and this data has none. Pass sfreq= when you read "
            "or make it."
        )
    names = list(info.ch_names or numbered_channels(n_channels))
    band = info.filter
    description = None if info.unit else UNSTATED_UNIT
    if band:
        description = with_fact(description, "filter", vars(band))
    if info.unit:
        file_unit = info.file_unit if info.unit == "V" else info.unit
        description = with_fact(description, "units", {"unit": "V", "file_unit": file_unit})
    lows = [sensors.highpass, band.l_freq if band else None]
    highs = [sensors.lowpass, band.h_freq if band else None]
    fields = {
        "description": with_fact(description, "channels", names),
        "highpass": float(max(filter(None, lows), default=0)),
        "lowpass": float(min(filter(None, [*highs, info.sfreq / 2]))),
    }
    result = mne.Info({**mne.create_info(names, info.sfreq, "eeg", verbose="error"), **fields})
    bad = match_channels(sensors.bads, names)
    result["bads"] = [name for i, name in enumerate(names) if i in bad]
    positions = {name: np.array(at) for name, at in sensors.positions.items() if name in names}
    if positions:
        montage = mne.channels.make_dig_montage(positions, **sensors.landmarks, coord_frame="head")
        result.set_montage(montage, on_missing="ignore", verbose="error")
    return result
