"""A summary of one file, as far as it can be read."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..data._epoch_access import flash_labels
from ..data._layout import Layout
from ..data._signal_info import Array, SignalInfo
from ..data._validation import as_flashes
from ..recording._epoching import join_field, prepare_speller
from ..recording._errors import check_file, errors_prefixed_with
from ..recording._events import EventId, is_oddball
from ..recording._recording import align
from ..recording._selections import find_selections, measure_timing
from ._epoch_files import holds_epochs, load_fif_epochs
from ._formats import NPZ, read_file, recognise
from ._npz import load_npz, read_npz

_KEYS = (
    "path", "format", "sfreq", "n_channels", "ch_names", "units", "duration", "n_times", "n_runs",
    "n_flashes", "n_target_flashes", "n_selections", "has_codes", "has_labels", "codes", "targets",
    "layout", "symbols", "grid", "flash_interval", "pause", "notes",
)  # fmt: skip


def describe(
    path: Path,
    layout: Layout | None,
    sfreq: float | None,
    event_id: EventId | None,
    size: int | None,
) -> dict[str, Any]:
    """Fill in every one of `_KEYS`. ``notes`` holds the warnings, and why it cannot be spelled."""
    with errors_prefixed_with(path):
        check_file(path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        if holds_epochs(path):
            with errors_prefixed_with(path):
                facts = _describe_epochs(path, layout, sfreq)
        else:
            facts = _describe_continuous(path, layout, sfreq, event_id, size)
    notes = [str(w.message) for w in caught if w.category is UserWarning] + facts.get("notes", [])
    facts["notes"] = list(dict.fromkeys(note.removeprefix(f"{path}: ") for note in notes))
    facts["has_labels"] = any(facts.get(k) is not None for k in ("targets", "n_target_flashes"))
    return dict.fromkeys(_KEYS) | facts | {"path": str(path)}


def _basics(
    info: SignalInfo, n_channels: int, codes: Array | None, layout: Layout | None
) -> dict[str, Any]:
    return {
        "sfreq": info.sfreq,
        "n_channels": n_channels,
        "ch_names": info.ch_names and list(info.ch_names),
        "has_codes": codes is not None and len(codes) > 0,
        "codes": None if codes is None else np.unique(codes).tolist(),
        "layout": layout and repr(layout),
        "symbols": layout and list(layout.symbols),
        "grid": [list(row) for row in layout.grid] if layout and layout.grid else None,
    }


def _describe_continuous(
    path: Path,
    layout: Layout | None,
    sfreq: float | None,
    event_id: EventId | None,
    size: int | None,
) -> dict[str, Any]:
    kind, parts = read_file(path, layout, sfreq, event_id, strict=False)
    first, codes, flags = parts[0], join_field(parts, "codes"), join_field(parts, "flags")
    if first.layout is None and is_oddball(codes, layout):
        codes = None  # the two events of an oddball are labels
    facts = _basics(first.info, len(first.signal), codes, layout or first.layout) | {
        "format": kind,
        "units": first.units,
        "duration": sum(part.skipped + part.n_samples for part in parts) / first.sfreq,
        "n_runs": len({part.run for part in parts}),
        "n_flashes": sum(len(part.onsets) for part in parts),
        "n_target_flashes": None if flags is None else int(flags.sum()),
    }
    try:
        files = align([parts])
        if codes is not None:
            found = find_selections(files, size, None)[0]
            facts["n_selections"] = sum(len(np.unique(np.asarray(p.selections))) for p in found)
            facts["flash_interval"], facts["pause"] = measure_timing(found)
        whole = prepare_speller(files, layout, None, size, 0.0, 0.8)
    except ValueError as error:
        return facts | {"notes": [str(error)]}
    targets = join_field(whole, "targets")
    facts["n_selections"] = len(np.unique(np.asarray(join_field(whole, "selections"))))
    return facts | {"targets": None if targets is None else targets.tolist()}


def _describe_epochs(path: Path, layout: Layout | None, sfreq: float | None) -> dict[str, Any]:
    kind, facts = recognise(path), dict[str, Any]()
    if kind == NPZ:
        columns, header = load_npz(path)
        X, info, layout = columns["epochs"], header["info"], layout or header.get("layout")
        facts = {name: header.get(name) for name in ("flash_interval", "pause")}
        try:
            data = read_npz(path, layout, sfreq)
            if data.targets is not None:
                facts["n_target_flashes"] = int(flash_labels(data, data.targets).sum())
        except ValueError as error:
            facts["notes"] = [str(error)]
    else:
        epochs = load_fif_epochs(path)
        X, info = as_flashes(epochs)
        table = {} if epochs.metadata is None else epochs.metadata
        columns = {f"{name}s": np.asarray(table[name]) for name in table}
        targets = columns.pop("targets", None)
        if targets is not None and "selections" in columns:
            firsts = np.sort(np.unique(columns["selections"], return_index=True)[1])
            columns["targets"] = targets[firsts]
        if "is_targets" in columns:
            facts["n_target_flashes"] = int(columns["is_targets"].sum())
    if "selections" in columns:
        facts["n_selections"] = len(np.unique(columns["selections"]))
    if "targets" in columns:
        facts["targets"] = list(columns["targets"].astype(str).tolist())
    facts |= _basics(info.completed(X.shape[1], sfreq), X.shape[1], columns.get("codes"), layout)
    n_runs = len(np.unique(columns.get("runs", 0)))
    return facts | {"format": kind, "n_times": X.shape[2], "n_flashes": len(X), "n_runs": n_runs}
