"""Files whose epochs are already cut, so that a window or a filter can only be checked."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import reduce
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._warnings import warn
from ..data import (
    VOLTS_PER_UNIT,
    Array,
    ReaderFilter,
    Sensors,
    SpellerData,
    check_joinable,
    epochs_of,
    info_of,
    sensors_of,
    with_channels,
    with_epochs,
    with_info,
)
from ..exceptions import GuessWarning
from ..recording import (
    Cutting,
    Hints,
    check_channels,
    check_values,
    errors_prefixed_with,
    factor_to_volts,
    failures_as_damage,
    join_field,
    unit_warnings,
    window_samples,
    with_table,
)
from ..recording.channels import pick_channels, report
from ..recording.epochs import (
    UNSTATED_UNIT,
    kept_flashes,
    make_epochs,
    warn_of_copies,
    without_rejected,
    wrap_epochs,
)
from ..recording.events import is_oddball, stored_layout
from ..recording.mne import check_some_remain, epoch_array, flashes_of_epochs, from_epochs
from ..recording.selections import split_targets
from ._eeglab import load_eeglab_epochs
from ._formats import EPOCH_FORMATS, FIF_EPOCHS, NPZ, check_hints_apply, recognise
from ._mne import later_parts
from ._npz import read_npz


def holds_epochs(path: Path) -> bool:
    """Check whether a file holds epochs instead of a continuous signal."""
    with errors_prefixed_with(path):
        return recognise(path) in EPOCH_FORMATS


def load_epochs(path: Path) -> Any:
    """Load a FIF or EEGLAB file as ``mne.Epochs``; None for an ``.npz`` archive."""
    with errors_prefixed_with(path):
        kind = recognise(path)
        if kind != FIF_EPOCHS:
            return None if kind == NPZ else load_eeglab_epochs(path)
        with failures_as_damage(kind):
            epochs = mne.read_epochs(path, preload=False, verbose="error")
        check_channels(len(epochs.ch_names))
        n_bytes = sum(file.stat().st_size for file in (path, *later_parts(path)))
        check_values(len(epochs.events) * len(epochs.ch_names) * len(epochs.times), n_bytes)
        with failures_as_damage(kind):
            epochs.load_data()
        check_some_remain(epochs)
        return epochs


def read_epoch_files(
    files: Sequence[Path], hints: Hints, cutting: Cutting, loaded: Sequence[Any] | None = None
) -> SpellerData:
    """Read and join files of epochs, refusing any request that they cannot honour."""
    parts: list[SpellerData] = []
    # One file's text may be needed to find its selections. That of several is shared out below.
    own = hints if len(files) == 1 else replace(hints, targets=None)
    for path, epochs in zip(files, loaded or map(load_epochs, files), strict=True):
        with errors_prefixed_with(path):
            part = _read_one(path, epochs, own)
            X = _in_unit(epochs_of(part), path, epochs, hints)
            part = with_epochs(part, _as_asked(X, hints, cutting))
            if epochs is None and hints.picks is not None:
                n_channels = epochs_of(part).shape[1]
                part = with_channels(part, pick_channels(hints.picks, info_of(part), n_channels))
            if parts:
                check_joinable(part, parts[0])
            parts.append(part)
    warn_of_copies([epochs_of(part) for part in parts], files)
    sources = ", ".join(map(str, files))
    if hints.targets is not None:
        with errors_prefixed_with(sources):
            _label(parts, hints.targets)
    data = parts[0] if len(parts) == 1 else SpellerData.concatenate(parts)
    bads = [(sensors_of(part).bads, len(part.codes)) for part in parts]
    return without_rejected(data, bads, None, cutting, sources)


def read_epoch_flashes(
    files: Sequence[Path], hints: Hints, cutting: Cutting, loaded: Sequence[Any] | None = None
) -> mne.EpochsArray:
    """Read the same files as single flashes, for which they need neither codes nor a layout."""
    loaded = loaded or [load_epochs(path) for path in files]
    if any(_can_spell(epochs, hints) for epochs in loaded):
        data = read_epoch_files(files, hints, cutting, loaded)
        with errors_prefixed_with(files[0]):
            return wrap_epochs(data, np.array(epochs_of(data), np.float64))
    arrays: list[Array] = []
    runs: list[Array] = []
    parts = []
    for path, epochs in zip(files, loaded, strict=True):
        with errors_prefixed_with(path):
            check_hints_apply(FIF_EPOCHS, hints)
            part, rows = flashes_of_epochs(epochs, hints)
            part, rows = part.take(rows >= 0), rows[rows >= 0]
            if not len(rows):
                problem = "None of its events is a stimulus code or a label, or is in event_id=."
                raise ValueError(with_table(problem, part.event_kinds))
            X = _in_unit(epoch_array(epochs, rows, hints.picks), path, epochs, hints)
            X = _as_asked(X, hints, cutting)
            arrays.append(_like(X, arrays[0]) if arrays else X)
        report([part], str(path), hints)
        parts.append(part)
        table = {} if epochs.metadata is None else epochs.metadata
        own = np.unique(table["run"], return_inverse=True)[1][rows] if "run" in table else 0 * rows
        runs.append(own + (runs[-1].max() + 1 if runs else 0))
    warn_of_copies(arrays, files)
    X = with_info(np.concatenate([np.asarray(x, np.float64) for x in arrays]), info_of(arrays[0]))
    sensors = reduce(Sensors.joined, (Sensors.of(epochs.info) for epochs in loaded))
    bads = [(epochs.info["bads"], len(x)) for epochs, x in zip(loaded, arrays, strict=True)]
    keep = kept_flashes(X, bads, None, cutting, ", ".join(map(str, files)))
    flags, codes = join_field(parts, "flags"), join_field(parts, "codes")
    result = make_epochs(X, sensors, flags, codes, {"run": np.concatenate(runs)})
    return result.drop(~keep, verbose="error")


def _can_spell(epochs: Any, hints: Hints) -> bool:
    if epochs is None or hints.targets is not None:
        return True
    layout = hints.layout or stored_layout(epochs.info)
    if layout is None:
        return False
    return not is_oddball(flashes_of_epochs(epochs, replace(hints, layout=layout))[0].codes, layout)


def _read_one(path: Path, epochs: Any, hints: Hints) -> SpellerData:
    check_hints_apply(FIF_EPOCHS, hints)
    if epochs is None:
        hints.refuse("Its epochs are already cut.", "event_id", "flashes_per_selection")
        return read_npz(path, hints.layout, hints.sfreq)
    layout = hints.layout or stored_layout(epochs.info)
    text = None if hints.targets is None or not layout else split_targets(hints.targets, layout, 1)
    stated = epochs.metadata is not None and "selection" in epochs.metadata
    targets = None if text is None or stated else text[0]
    return from_epochs(epochs, replace(hints, targets=targets), str(path))


def _like(X: Array, first: Array) -> Array:
    info, model = info_of(X), info_of(first)
    info.check_prepared_like(model, "the first file")
    order = info.order_like(model, "the first file")
    if X.shape[1:] != first.shape[1:]:
        raise ValueError(
            f"Its epochs have (channels, samples) {X.shape[1:]}, but those of the first file "
            f"{first.shape[1:]}. Read the files separately."
        )
    return info.scaled_like(X if order is None else np.asarray(X)[:, order], model)


def _in_unit(X: Array, path: Path, epochs: Any, hints: Hints) -> Array:
    """Bring the epochs from the user's unit to volts, or else check the unit that they claim."""
    info, eeglab = info_of(X), path.suffix.lower() == ".set"
    stored = 1e-6 if eeglab else VOLTS_PER_UNIT[info.unit or "V"] if epochs is None else 1.0
    if hints.unit:
        scaled = np.asarray(X) * factor_to_volts(hints.unit, info.unit, stored)
        return with_info(scaled, replace(info, unit="V", file_unit=None))
    if epochs is not None and UNSTATED_UNIT not in (epochs.info["description"] or ""):
        unit = info.unit or ("V" if "eeg" in epochs else None)
        for text in unit_warnings(np.asarray(X), epochs.info["sfreq"], unit, stored):
            warn(f"{path}: {text}", GuessWarning)
    return X


def _as_asked(X: Array, hints: Hints, cutting: Cutting) -> Array:
    """Check the rate, names and filter that were asked for, and crop to the window."""
    info = info_of(X).completed(X.shape[1], hints.sfreq, hints.ch_names)
    _check_filter(info.filter, cutting)
    X = with_info(np.asarray(X), info)
    return _crop(X, cutting.tmin, cutting.tmax) if cutting.given & {"tmin", "tmax"} else X


def _check_filter(stored: ReaderFilter | None, cutting: Cutting) -> None:
    # Where the filter is unknown, asking for none is the only request that is met.
    band, have = cutting.band, asdict(stored or ReaderFilter(None, None))
    unmet = {k: v for k, v in asdict(band).items() if (v or 0) != (have[k] or 0)}
    unusual = any(value != getattr(Cutting.band, name) for name, value in unmet.items())
    if unusual or cutting.given & unmet.keys():
        history = f"after the filter {stored}" if stored else "with no record of a filter"
        _refuse(
            f"Its epochs are already cut, {history}, so they cannot be read with {band}. Leave "
            "those arguments out, or read the continuous recording; ButterworthBandpass filters "
            "epochs.",
            unusual,
        )


def _refuse(message: str, unusual: bool) -> None:
    """Raise, or only warn if the values are the defaults, which released programs may pass."""
    if unusual:
        raise ValueError(message)
    warn(message, GuessWarning)


def _crop(X: Array, tmin: float, tmax: float) -> Array:
    info, stored = info_of(X), X.shape[2]
    if info.sfreq is not None:
        start, n_times = window_samples(tmin, tmax, info.sfreq)
        first = start - round((info.tmin or 0) * info.sfreq)
        if (first, n_times) == (0, stored):
            return X
        if info.tmin is not None and 0 <= first <= stored - n_times:
            cropped = np.array(X[:, :, first : first + n_times])
            return with_info(cropped, replace(info, tmin=start / info.sfreq))
    held = "an unknown window"
    if info.sfreq is not None and info.tmin is not None:
        held = f"{info.tmin:g} to {info.tmin + stored / info.sfreq:g} s"
    _refuse(
        f"Its epochs are already cut, to {stored} samples ({held}), so they cannot give "
        f"tmin={tmin:g} to tmax={tmax:g} s. Leave both out, or read the continuous recording.",
        (tmin, tmax) != (Cutting.tmin, Cutting.tmax),
    )
    return X


def _label(parts: Sequence[SpellerData], targets: Iterable[Any]) -> None:
    texts = split_targets(targets, parts[0].layout, len(parts))
    counts = [len(part) for part in parts]
    if [len(text) for text in texts] not in (counts, [sum(counts)]):
        raise ValueError(
            f"targets has {[len(text) for text in texts]} symbols for {counts} selections. Give "
            "one for each, in order."
        )
    for part, text in zip(parts, np.split(np.concatenate(texts), np.cumsum(counts)), strict=False):
        if part.targets is not None and (part.targets != text).any():
            raise ValueError(
                f"targets= says {''.join(text)!r} where {''.join(part.targets)!r} is stored. "
                "Leave targets= out."
            )
        part.targets = text
