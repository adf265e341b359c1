"""From prepared recordings to epochs: filter, cut and reject."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import mne
import numpy as np

from ..._warnings import warn
from ...data import (
    Array,
    Sensors,
    SignalInfo,
    SpellerData,
    differing_timings,
    join_timings,
    with_info,
    with_sensors,
)
from ...exceptions import GuessWarning
from ...preprocessing import filter_signal
from .._errors import errors_prefixed_with
from .._options import Cutting
from .._recording import Recording, join_field, name_sources
from .._windows import cut_epochs, window_samples
from ..selections import measure_timing, settle_layout
from ._copies import warn_of_copies
from ._rejection import Bads, kept_flashes, without_rejected
from ._to_epochs import make_epochs, wrap_epochs


def cut_speller(parts: Sequence[Recording], cutting: Cutting) -> SpellerData:
    """Turn what `prepare_speller` gave into SpellerData."""
    data = _speller_data(parts, _filter_and_cut(parts, cutting, np.float32))
    return without_rejected(
        data, _bads(parts), _annotated(parts, cutting), cutting, name_sources([parts])
    )


def cut_flashes(parts: Sequence[Recording], cutting: Cutting, *, spelled: bool) -> mne.EpochsArray:
    """Turn recordings into ``Epochs``. They are `spelled` if they come from `prepare_speller`."""
    X = _filter_and_cut(parts, cutting, np.float64)
    keep = kept_flashes(X, _bads(parts), _annotated(parts, cutting), cutting, name_sources([parts]))
    # The flashes go on one clock, as if the recordings followed each other.
    ends = np.cumsum([part.n_samples for part in parts])
    samples = np.concatenate([p.onsets + e - p.n_samples for p, e in zip(parts, ends, strict=True)])
    if spelled:
        epochs = wrap_epochs(_speller_data(parts, X), np.asarray(X), samples)
    else:
        runs = np.repeat([part.run for part in parts], [len(part.onsets) for part in parts])
        flags, codes = _join_labels(parts, "flags"), join_field(parts, "codes")
        epochs = make_epochs(X, _sensors(parts), flags, codes, {"run": runs}, samples)
    return epochs if keep.all() else epochs.drop(~keep, verbose="error")


def _filter_and_cut(parts: Sequence[Recording], cutting: Cutting, dtype: type) -> Array:
    """Filter each span of signal alone, and cut all epochs into one array that carries its info."""
    sfreq = parts[0].sfreq
    start, n_times = window_samples(cutting.tmin, cutting.tmax, sfreq)
    n_flashes = sum(len(part.onsets) for part in parts)
    X: Array = np.empty((n_flashes, len(parts[0].signal), n_times), dtype=dtype)
    at, ends, sources = 0, [], []
    for part in parts:
        starts = part.onsets + start
        for first, end in part.live_spans:
            own = starts[(starts >= first) & (starts < end)] - first
            if len(own):
                with errors_prefixed_with(part.source):
                    filtered = filter_signal(part.signal[:, first:end], sfreq, cutting.band)
                cut_epochs(filtered, own, X[at : at + len(own)])
                at += len(own)
                ends.append(at)
                sources.append(part.source)
    warn_of_copies(np.split(X, ends[:-1]), sources)
    names = next((part.ch_names for part in parts if part.ch_names), None)
    return with_info(X, SignalInfo(sfreq, names, start / sfreq, cutting.band, parts[0].unit))


def _annotated(parts: Sequence[Recording], cutting: Cutting) -> Array:
    window = window_samples(cutting.tmin, cutting.tmax, parts[0].sfreq)
    return np.concatenate([part.overlaps(part.bad_spans, *window) for part in parts])


def _bads(parts: Sequence[Recording]) -> Bads:
    return [(part.sensors.bads, len(part.onsets)) for part in parts]


def _sensors(parts: Sequence[Recording]) -> Sensors:
    return reduce(Sensors.joined, (part.sensors for part in parts))


def _join_labels(parts: Sequence[Recording], field: str) -> Array | None:
    """Join `targets` or `flags`, warning if only some of the recordings have them."""
    lacking = [part for part in parts if getattr(part, field) is None]
    if 0 < len(lacking) < len(parts):
        warn(
            f"{name_sources([lacking])}: Only some of what was read has targets, so the result has "
            "none. Give them all with targets=, or read labelled and unlabelled files separately.",
            GuessWarning,
        )
    return join_field(parts, field)


def _speller_data(parts: Sequence[Recording], X: Array) -> SpellerData:
    flash_interval, pause = measure_timing(parts)
    with errors_prefixed_with(name_sources([parts])):
        data = SpellerData(
            X,
            np.asarray(join_field(parts, "codes")),
            np.asarray(join_field(parts, "selections")),
            settle_layout(parts[0].layout, None),
            targets=_join_labels(parts, "targets"),
            runs=[part.run for part in parts for _ in np.unique(np.asarray(part.selections))],
            flash_interval=flash_interval,
            pause=pause,
        )
    paces = {run: measure_timing([p for p in parts if p.run == run]) for run in set(data.runs)}
    timings = np.array([paces[run] for run in data.runs], dtype=float)
    if len(paces) > 1 and not np.isnan(timings[:, 0]).any() and differing_timings(timings * [1, 0]):
        join_timings(data, np.where(np.isnan(timings), np.array(pause, dtype=float), timings))
    return with_sensors(data, _sensors(parts))
