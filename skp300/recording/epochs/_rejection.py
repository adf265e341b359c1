"""Rejecting the epochs that are too large, or that overlap a ``BAD`` annotation."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._warnings import log, warn
from ...data import (
    VOLTS_PER_UNIT,
    Array,
    SpellerData,
    epochs_of,
    info_of,
    match_channels,
    with_flashes,
)
from ...exceptions import GuessWarning, SignalWarning
from .._options import Cutting
from ..channels import numbered_channels

_BEYOND_EEG = 0.05  # volts

Bads = Sequence[tuple[Sequence[str], int]]  # of each recording: its bad channels, and its flashes


def kept_flashes(
    X: Array, bads: Bads, annotated: Array | None, cutting: Cutting, source: str
) -> Array:
    """Find which epochs pass. `annotated` marks those that overlap a ``BAD`` annotation.

    As in MNE, a channel rejects nothing in a recording in which it is marked bad.
    """
    rejected = np.zeros(len(X), bool)
    if cutting.reject_by_annotation and annotated is not None:
        rejected |= annotated
    advice, cause = "Leave reject_by_annotation= out.", ""
    if cutting.reject is not None:
        unit, names = info_of(X).unit, info_of(X).ch_names or numbered_channels(X.shape[1])
        by_channel = np.ptp(np.asarray(X), axis=2) * VOLTS_PER_UNIT.get(unit or "", 1.0)
        ends = np.cumsum([n_flashes for _, n_flashes in bads])
        for (marked, _), own in zip(bads, np.split(by_channel, ends[:-1]), strict=True):
            own[:, [at for at in match_channels(marked, names) if at is not None]] = 0
        sizes = by_channel.max(axis=1)
        rejected |= sizes > cutting.peak_to_peak
        if unit and max(_BEYOND_EEG, sizes.max()) <= cutting.peak_to_peak < np.inf:
            warn(
                f"{source}: reject={cutting.peak_to_peak:g} is in volts, and so rejects nothing. "
                f"For microvolts, give reject={cutting.peak_to_peak:g}e-6.",
                GuessWarning,
            )
        if cause := _name_channels(by_channel > cutting.peak_to_peak, names):
            advice = (
                f"Their usual size is {np.median(sizes):.3g} peak to peak, in "
                f"{'volts' if unit else 'the unstated unit of the file'}. Raise reject=, or leave "
                "a bad channel out with picks=."
            )
    said = f"{source}: {rejected.sum()} of {len(X)} epochs are rejected.{cause}"
    if rejected.all():
        raise ValueError(f"{said} {advice}")
    if rejected.mean() > 0.5:
        warn(f"{said} {advice}", SignalWarning)
    elif rejected.any():
        log(said)
    return ~rejected


def _name_channels(too_large: Array, names: Sequence[str]) -> str:
    """Name the channels that exceed the limit most often, given a table of epochs by channels."""
    counts = too_large.sum(axis=0)
    worst = [i for i in np.argsort(-counts, kind="stable") if 0 < counts.max() <= 2 * counts[i]]
    listed = ", ".join(f"{names[i]} in {counts[i]}" for i in worst[:3])
    more = f", and {len(worst) - 3} more channels nearly as often" if len(worst) > 3 else ""
    return f" The limit is exceeded by {listed}{more}." if worst else ""


def without_rejected(
    data: SpellerData, bads: Bads, annotated: Array | None, cutting: Cutting, source: str
) -> SpellerData:
    """Drop the rejected flashes, and warn of any selection that is left with none."""
    keep = kept_flashes(epochs_of(data), bads, annotated, cutting, source)
    lost = np.setdiff1d(range(len(data)), data.selections[keep])
    if len(lost):
        warn_of_lost(f"selection(s) {(lost + 1).tolist()}", source)
    return data if keep.all() else with_flashes(data, keep)


def warn_of_lost(selections: str, source: str) -> None:
    """Say that the text is shorter by these selections, which count from 1."""
    warn(
        f"{source}: Every epoch of {selections} is rejected, so the text is shorter by that. "
        "Reject less, or leave a bad channel out first.",
        GuessWarning,
    )
