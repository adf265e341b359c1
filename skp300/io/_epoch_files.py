"""Files whose epochs are already cut, so that a window or a filter can only be checked."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..data._epoch_access import check_joinable, epochs_of, with_channels, with_epochs
from ..data._flash_array import info_of, with_info
from ..data._layout import Layout
from ..data._signal_info import ReaderFilter
from ..data._speller_data import SpellerData
from ..recording._epoching import settle_layout
from ..recording._errors import errors_prefixed_with, failures_as_damage
from ..recording._mne_epochs import from_epochs
from ..recording._recording import pick_channels
from ..recording._targets import split_targets
from ..recording._windows import window_samples
from ._formats import FIF_EPOCHS, NPZ, recognise
from ._npz import read_npz

_DEFAULT_WINDOW = (0.0, 0.8)
_DEFAULT_FILTER = ReaderFilter(0.5, 20.0)


def holds_epochs(path: Path) -> bool:
    """Tell whether a file holds epochs instead of a continuous signal."""
    with errors_prefixed_with(path):
        return recognise(path) in (NPZ, FIF_EPOCHS)


def load_fif_epochs(path: Path) -> Any:
    """Load what ``mne.Epochs.save`` wrote."""
    with failures_as_damage(FIF_EPOCHS):
        return mne.read_epochs(path, verbose="error")


def read_epoch_files(
    files: Sequence[Path],
    targets: Iterable[Any] | None,
    layout: Layout | None,
    sfreq: float | None,
    window: tuple[float, float],
    band: ReaderFilter,
    picks: Sequence[str | int] | None,
    **unusable: Any,
) -> SpellerData:
    """Read and join files of epochs, refusing any request that they cannot honour."""
    parts: list[SpellerData] = []
    for path in files:
        with errors_prefixed_with(path):
            for name, value in unusable.items():
                if value is not None:
                    raise ValueError(f"Its epochs are already cut. Leave {name}= out.")
            part = _read_one(path, layout, sfreq)
            _check_filter(part, band)
            part = _pick(_crop(part, *window), picks)
            if parts:
                check_joinable(part, parts[0])
            parts.append(part)
    if targets is not None:
        with errors_prefixed_with(", ".join(map(str, files))):
            _label(parts, targets)
    return parts[0] if len(parts) == 1 else SpellerData.concatenate(parts)


def _read_one(path: Path, layout: Layout | None, sfreq: float | None) -> SpellerData:
    if recognise(path) == NPZ:
        return read_npz(path, layout, sfreq)
    data = from_epochs(load_fif_epochs(path), settle_layout(None, layout), None)
    info_of(data).completed(epochs_of(data).shape[1], sfreq)
    return data


def _check_filter(data: SpellerData, band: ReaderFilter) -> None:
    stored = info_of(data).filter
    # Where the filter is unknown, asking for none is the only request that is met.
    have = astuple(stored or ReaderFilter(None, None))
    choices = zip(astuple(band), astuple(_DEFAULT_FILTER), have, strict=True)
    if any(asked != default and (asked or 0) != (own or 0) for asked, default, own in choices):
        raise ValueError(
            f"Its epochs are already cut, after {f'the filter {stored}' if stored else 'filtering'}"
            f", so they cannot be read with {band}. Leave those arguments out, or read the "
            "continuous recording; ButterworthBandpass filters epochs."
        )


def _crop(data: SpellerData, tmin: float, tmax: float) -> SpellerData:
    if (tmin, tmax) == _DEFAULT_WINDOW:
        return data
    info, stored = info_of(data), epochs_of(data).shape[2]
    if info.sfreq is not None:
        start, n_times = window_samples(tmin, tmax, info.sfreq)
        first = start - round((info.tmin or 0) * info.sfreq)
        if (first, n_times) == (0, stored):
            return data
        if info.tmin is not None and 0 <= first <= stored - n_times:
            X = np.array(epochs_of(data)[:, :, first : first + n_times])
            return with_epochs(data, with_info(X, replace(info, tmin=start / info.sfreq)))
    held = "an unknown window"
    if info.sfreq is not None and info.tmin is not None:
        held = f"{info.tmin:g} to {info.tmin + stored / info.sfreq:g} s"
    raise ValueError(
        f"Its epochs are already cut, to {stored} samples ({held}), so they cannot give "
        f"tmin={tmin:g} to tmax={tmax:g} s. Leave both out, or read the continuous recording."
    )


def _pick(data: SpellerData, picks: Sequence[str | int] | None) -> SpellerData:
    if picks is None:
        return data
    return with_channels(data, pick_channels(picks, info_of(data), epochs_of(data).shape[1]))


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
