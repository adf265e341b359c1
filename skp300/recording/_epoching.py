"""From the recordings of one or more files to epochs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._warnings import warn
from ..data._flash_array import with_info
from ..data._layout import Layout
from ..data._signal_info import Array, ReaderFilter, SignalInfo
from ..data._speller_data import SpellerData
from ..data._validation import check_count
from ..preprocessing._filtering import filter_signal
from ._errors import NoCodesError, errors_prefixed_with
from ._events import is_oddball
from ._recording import Recording
from ._selections import find_selections, measure_timing, whole_selections
from ._targets import settle_targets, split_targets, spread_targets
from ._windows import cut_epochs, window_samples

Files = Sequence[Sequence[Recording]]


def check_layout(layout: Any) -> None:
    """Refuse a ``layout=`` that is neither a Layout nor None."""
    if layout is not None and not isinstance(layout, Layout):
        raise ValueError(f"layout must be a Layout, not {layout!r}. See Layout.matrix.")


def settle_layout(stored: Layout | None, given: Layout | None) -> Layout:
    """Choose between the layout that a file stores and the user's; they must agree."""
    check_layout(given)
    if stored is not None and given is not None and stored != given:
        raise ValueError(f"layout= contradicts the file, which stores {stored}. Leave layout= out.")
    layout = stored or given
    if layout is None:
        raise ValueError(
            "It does not store a layout (which symbols each code lit). Pass layout=, such as "
            "Layout.matrix(['ABCDEF', ...], first='rows'), or use read_flashes."
        )
    return layout


def prepare_speller(
    files: Files,
    layout: Layout | None,
    targets: Iterable[Any] | None,
    flashes_per_selection: int | None,
    tmin: float,
    tmax: float,
) -> list[Recording]:
    """Settle the layout, selections and targets of aligned files, keeping what gives epochs."""
    if flashes_per_selection is not None:
        check_count(flashes_per_selection, "flashes_per_selection")
    layout = _common_layout(files, layout)
    window = window_samples(tmin, tmax, files[0][0].sfreq)
    with errors_prefixed_with(_sources(files)):
        texts: Sequence[Array | None] = (
            [None] if targets is None else split_targets(targets, layout, len(files))
        )
    groups = [files] if len(texts) == 1 else [[file] for file in files]
    prepared = [
        file
        for group, text in zip(groups, texts, strict=True)
        for file in _whole_and_labelled(group, layout, text, flashes_per_selection, window)
    ]
    parts, n_selections = [], 0
    for part in keep_fitting(prepared, tmin, tmax):
        own = np.unique(np.asarray(part.selections), return_inverse=True)[1]
        parts.append(replace(part, selections=own + n_selections))
        n_selections += own[-1] + 1
    return parts


def keep_fitting(files: Files, tmin: float, tmax: float) -> list[Recording]:
    """Drop, with a warning, the flashes whose epoch reaches outside their recording."""
    window = window_samples(tmin, tmax, files[0][0].sfreq)
    parts = []
    for file in files:
        kept = [part.take(part.fits(*window)) for part in file]
        before, after = (sum(len(part.onsets) for part in both) for both in (file, kept))
        if not after:
            raise ValueError(
                f"{file[0].source}: No flash has signal from tmin={tmin:g} to tmax={tmax:g} s "
                "around it. Shorten the window, which is in seconds."
            )
        if after < before:
            warn(
                f"{file[0].source}: {before - after} of {before} flashes are dropped, as their "
                f"epoch ({tmin:g} to {tmax:g} s) reaches outside the recorded signal."
            )
        parts += [part for part in kept if len(part.onsets)]
    return parts


def filter_and_cut(
    parts: Sequence[Recording],
    tmin: float,
    tmax: float,
    band: ReaderFilter,
    dtype: type = np.float32,
) -> Array:
    """Filter each recording alone, and cut all the epochs into one array that carries its info."""
    sfreq = parts[0].sfreq
    start, n_times = window_samples(tmin, tmax, sfreq)
    bounds = np.cumsum([0] + [len(part.onsets) for part in parts])
    X: Array = np.empty((bounds[-1], len(parts[0].signal), n_times), dtype=dtype)
    for part, at, end in zip(parts, bounds, bounds[1:], strict=False):
        with errors_prefixed_with(part.source):
            cut_epochs(filter_signal(part.signal, sfreq, band), part.onsets + start, X[at:end])
    names = next((part.ch_names for part in parts if part.ch_names), None)
    return with_info(X, SignalInfo(sfreq, names, start / sfreq, band))


def join_field(parts: Sequence[Recording], field: str) -> Array | None:
    """Join one field of all the recordings; None unless each of them has it."""
    values = [getattr(part, field) for part in parts]
    return None if any(value is None for value in values) else np.concatenate(values)


def join_labels(parts: Sequence[Recording], field: str) -> Array | None:
    """Join `targets` or `flags`, warning if only some of the recordings have them."""
    lacking = [part for part in parts if getattr(part, field) is None]
    if 0 < len(lacking) < len(parts):
        warn(
            f"{_sources([lacking])}: Only some of what was read has targets, so the result has "
            "none. Give them all with targets=, or read labelled and unlabelled files apart."
        )
    return join_field(parts, field)


def to_speller_data(parts: Sequence[Recording], X: Array) -> SpellerData:
    """Join what `prepare_speller` gave with the epochs `X` that were cut from it."""
    layout = settle_layout(parts[0].layout, None)
    flash_interval, pause = measure_timing(parts)
    with errors_prefixed_with(_sources([parts])):
        return SpellerData(
            X,
            np.asarray(join_field(parts, "codes")),
            np.asarray(join_field(parts, "selections")),
            layout,
            targets=join_labels(parts, "targets"),
            runs=[part.run for part in parts for _ in np.unique(np.asarray(part.selections))],
            flash_interval=flash_interval,
            pause=pause,
        )


def _sources(files: Files) -> str:
    return ", ".join(dict.fromkeys(part.source for file in files for part in file))


def _common_layout(files: Files, given: Layout | None) -> Layout:
    layouts = []
    for file in files:
        first, codes = file[0], join_field(file, "codes")
        with errors_prefixed_with(first.source):
            if codes is None or (first.layout is None and is_oddball(codes, given)):
                raise NoCodesError(
                    "It has no stimulus codes that say which symbols each flash lit, so nothing "
                    "can be spelled from it. Use read_flashes to get its flashes and labels."
                )
            replaceable = given is not None and first.layout_assumed
            layouts.append(settle_layout(None if replaceable else first.layout, given))
            layouts[-1].lit(codes)  # refuses a code that the layout lacks
            unseen = sorted(set(layouts[-1].codes) - set(codes.tolist()))
            if unseen and len(codes) >= 2 * len(layouts[-1].codes):
                warn(
                    f"{first.source}: The codes {unseen} of the layout never flash. Check that "
                    "layout= is what was shown, and that event_id= leaves no flash out."
                )
            if layouts[-1] != layouts[0]:
                raise ValueError(
                    f"Its layout is {layouts[-1]}, but that of {files[0][0].source} is "
                    f"{layouts[0]}. Read the files apart."
                )
    return layouts[0]


def _whole_and_labelled(
    files: Files, layout: Layout, text: Array | None, size: int | None, window: tuple[int, int]
) -> Files:
    """Keep the whole selections of the files that `text` covers, and give them their targets."""
    files = find_selections(files, size, None if text is None else len(text))
    masks = [whole_selections(file, len(layout.codes), size, *window) for file in files]
    for file, own in zip(files, masks, strict=True):
        _report_broken(file[0].source, np.concatenate(own))
    flat = [whole for own in masks for whole in own]
    with errors_prefixed_with(_sources(files)):
        given = iter([None] * len(flat) if text is None else spread_targets(text, flat))
    kept: list[list[Recording]] = []
    for file, own in zip(files, masks, strict=True):
        kept.append([])
        for part, whole in zip(file, own, strict=True):
            with errors_prefixed_with(part.source):
                targets = settle_targets(part, layout, whole, next(given))
            part = part.take(whole[np.asarray(part.selections)])
            kept[-1].append(replace(part, layout=layout, targets=targets))
    return kept


def _report_broken(source: str, whole: Array) -> None:
    if not whole.any():
        raise ValueError(
            f"{source}: It holds no whole selection: the recording is cut short, or the window "
            "(tmin to tmax, in seconds) is longer than the signal. read_flashes needs no "
            "selections."
        )
    if not whole.all():
        warn(
            f"{source}: The recording stops or starts in mid-selection. Incomplete selection(s) "
            f"{(np.flatnonzero(~whole) + 1).tolist()} are dropped and {whole.sum()} kept."
        )
