"""Keeping the flashes that give epochs, each with its selection and that selection's target."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._warnings import warn
from ...data import Array, Layout, are_free_groups, groups_of
from ...exceptions import GuessWarning
from .._errors import errors_prefixed_with
from .._options import Cutting, Hints
from .._recording import Files, Recording, name_sources
from .._windows import window_samples
from ._boundaries import ended_by_break, find_selections, whole_selections
from ._layouts import common_layout
from ._targets import settle_targets, split_targets, spread_targets, warn_of_unmarked

_MOST_NAMED = 5  # breaks


def prepare_speller(files: Files, hints: Hints, cutting: Cutting) -> list[Recording]:
    """Settle the layout, selections and targets of aligned files, keeping what gives epochs."""
    layout = common_layout(files, hints)
    files = [[replace(part, layout=part.layout or layout) for part in file] for file in files]
    window = window_samples(cutting.tmin, cutting.tmax, files[0][0].sfreq)
    with errors_prefixed_with(name_sources(files)):
        texts: Sequence[Array | None] = (
            [None] if hints.targets is None else split_targets(hints.targets, layout, len(files))
        )
    groups = [files] if len(texts) == 1 else [[file] for file in files]
    prepared = [
        file
        for group, text in zip(groups, texts, strict=True)
        for file in _whole_and_labelled(group, layout, text, hints.flashes_per_selection, window)
    ]
    fitting = keep_fitting(prepared, cutting)
    free = any(are_free_groups(np.asarray(part.codes)) for part in fitting)
    parts, n_selections = [], 0
    for part in fitting:
        own = np.unique(np.asarray(part.selections), return_inverse=True)[1]
        codes = groups_of(np.asarray(part.codes), layout) if free else part.codes
        parts.append(replace(part, codes=codes, selections=own + n_selections))
        n_selections += own[-1] + 1
    return parts


def keep_fitting(files: Files, cutting: Cutting) -> list[Recording]:
    """Drop, with a warning, the flashes whose epoch reaches a break or an end of the recording."""
    tmin, tmax = cutting.tmin, cutting.tmax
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
                f"epoch ({tmin:g} to {tmax:g} s) reaches {_obstacles(file, *window)}.",
                GuessWarning,
            )
        parts += [part for part in kept if len(part.onsets)]
    return parts


def _obstacles(file: Sequence[Recording], start: int, n_times: int) -> str:
    """Name what the epochs that do not fit run into."""
    named = [
        one.describe(part.sfreq)
        for part in file
        for one in sorted(part.breaks, key=lambda one: one.first)
        if part.overlaps([one[:2]], start, n_times).any()
    ]
    places = []
    if not all(replace(part, breaks=()).fits(start, n_times).all() for part in file):
        places.append("outside the recorded signal")
    if named:
        more = f", and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
        places.append(f"a break in the signal: {', '.join(named[:_MOST_NAMED])}{more}")
    return " or ".join(places)


def _whole_and_labelled(
    files: Files, layout: Layout, text: Array | None, size: int | None, window: tuple[int, int]
) -> Files:
    """Keep the whole selections of the files that `text` covers, and give them their targets."""
    files = find_selections(files, size, None if text is None else len(text))
    masks = [whole_selections(file, layout, size, *window) for file in files]
    if text is not None and len(text) < sum(whole.sum() for own in masks for whole in own):
        # The text may leave out the selection at which a run was stopped and joined to the next.
        fewer = [
            [whole & ~ended_by_break(part) for part, whole in zip(file, own, strict=True)]
            for file, own in zip(files, masks, strict=True)
        ]
        masks = fewer if len(text) == sum(whole.sum() for own in fewer for whole in own) else masks
    for file, own in zip(files, masks, strict=True):
        _report_broken(file[0].source, np.concatenate(own))
    flat = [whole for own in masks for whole in own]
    with errors_prefixed_with(name_sources(files)):
        given = iter([None] * len(flat) if text is None else spread_targets(text, flat))
    kept: list[list[Recording]] = []
    for file, own in zip(files, masks, strict=True):
        kept.append([])
        unmarked: list[bool] = []
        for part, whole in zip(file, own, strict=True):
            with errors_prefixed_with(part.source):
                targets, assumed = settle_targets(part, layout, whole, next(given))
            unmarked += assumed
            part = part.take(whole[np.asarray(part.selections)])
            kept[-1].append(replace(part, layout=layout, targets=targets))
        warn_of_unmarked([part.targets for part in kept[-1]], unmarked, file[0].source)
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
            f"{(np.flatnonzero(~whole) + 1).tolist()} are dropped and {whole.sum()} kept.",
            GuessWarning,
        )
