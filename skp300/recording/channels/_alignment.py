"""Bringing the recordings of several files onto the same channels, and saying what was done."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._warnings import log, warn
from ...exceptions import GuessWarning
from .._errors import OTHER_FORMATS, errors_prefixed_with
from .._event_table import with_table
from .._options import Hints
from .._recording import Files, Recording, join_field
from .._units import factor_to_volts, unit_warnings
from ._padding import with_padding_found
from ._picking import names_of, pick_channels, without_other_content


def align(files: Files, hints: Hints) -> list[list[Recording]]:
    """Give all files the EEG channels of the first, in its order, and number their runs through.

    Recordings with no flash are left out.
    """
    picks = hints.picks
    chosen = without_other_content(files) if picks is None else files
    aligned: list[list[Recording]] = []
    first, n_runs = None, 0
    for file in chosen:
        with errors_prefixed_with(file[0].source):
            parts = [part for part in file if len(part.onsets)]
            if not parts:
                said = "".join(f" {warning}" for warning in file[0].warnings)
                raise ValueError(
                    f"It has no events that mark flashes.{said} Check that the markers were "
                    f"recorded; if they have other names, map them with event_id=. {OTHER_FORMATS}"
                )
            if picks is not None:
                order = pick_channels(picks, parts[0].info, len(parts[0].signal))
                parts = [part.with_channels(order) for part in parts]
            parts = _in_stated_unit(parts, hints.unit) if hints.unit else _unit_checked(parts)
            first = first or parts[0]
            runs = {run: n_runs + i for i, run in enumerate(sorted({p.run for p in parts}))}
            parts = [replace(_like(part, first), run=runs[part.run]) for part in parts]
            aligned.append([with_padding_found(part) for part in parts])
            n_runs += len(runs)
        report(aligned[-1], file[0].source, hints)
    return aligned


def report(parts: Sequence[Recording], source: str, hints: Hints) -> None:
    """Give each warning about one file, and log each omission, once."""
    for omission in dict.fromkeys(text for part in parts for text in part.omissions):
        log(f"{source}: {omission}")
    for text, category in {str(w): type(w) for part in parts for w in part.warnings}.items():
        warn(f"{source}: {text}", category)
    if unclear := " ".join([*parts[0].unclear, *_one_class(parts, hints)]):
        kinds = parts[0].event_kinds
        warn(f"{source}: {with_table(unclear, kinds) if kinds else unclear}", GuessWarning)


def _one_class(parts: Sequence[Recording], hints: Hints) -> list[str]:
    """Say so if all the flashes have one label, unless they may be a speller's rests."""
    first, flags = parts[0], join_field(parts, "flags")
    if flags is None or len(np.unique(flags)) != 1:
        return []
    stated = any(given is not None for given in (first.wanted, first.targets, hints.targets))
    speller = first.codes is not None and len(set(first.codes)) > 2
    if not flags[0] and (stated or (speller and (hints.layout or first.layout))):
        return []  # `settle_targets` asks about rests
    return [f"There is no {'non-' if flags[0] else ''}target among its {len(flags)} flashes."]


def _in_stated_unit(parts: list[Recording], unit: str) -> list[Recording]:
    factor = factor_to_volts(unit, parts[0].unit, parts[0].stored_volts)
    return [replace(part, signal=part.signal * np.float64(factor), unit="V") for part in parts]


def _unit_checked(parts: list[Recording]) -> list[Recording]:
    longest = max(parts, key=lambda part: part.n_samples)
    first, end = max(longest.live_spans, key=lambda span: span[1] - span[0], default=(0, 0))
    found = unit_warnings(
        longest.signal[:, first:end], longest.sfreq, longest.unit, longest.stored_volts
    )
    return [part.noting(found) for part in parts]


def _like(part: Recording, first: Recording) -> Recording:
    part.info.check_prepared_like(first.info, first.source)
    order = part.info.order_like(first.info, first.source)
    if len(part.signal) != len(first.signal):
        raise ValueError(
            f"It has {len(part.signal)} channels, but {first.source} has {len(first.signal)}. "
            "Read the files separately, or choose common channels with picks=."
        )
    if (part.unit is None) != (first.unit is None):
        raise ValueError(
            f"Its units are {part.unit or 'unstated'}, but those of {first.source} are "
            f"{first.unit or 'unstated'}. Read the files separately, and give the unstated one as "
            "unit=."
        )
    part = part if order is None else part.with_channels(order)
    for name, samples in zip(names_of(part), part.signal, strict=True):
        if samples.dtype.kind == "f" and not np.isfinite(samples).all():
            raise ValueError(
                f"Channel {name} holds NaN or infinity, which a filter would spread. Interpolate "
                "the missing samples, or leave the channel out with picks=."
            )
    signal = part.info.scaled_like(part.signal, first.info)
    return replace(part, signal=signal, sfreq=first.sfreq, unit=first.unit)
