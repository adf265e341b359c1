"""What every file format is read into: unbroken stretches of signal with their flashes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..data._layout import Layout
from ..data._signal_info import Array, SignalInfo, find_channels
from ._errors import errors_prefixed_with
from ._limits import check_channels, check_rate


@dataclass(frozen=True, eq=False, kw_only=True)
class Flashes:
    """When each flash began, in time order, and whatever else the file says of it."""

    onsets: Array  # in samples
    codes: Array | None = None
    flags: Array | None = None  # True where the flash lit the wanted symbol
    selections: Array | None = None

    def take(self, keep: Array | slice) -> Self:
        """Keep some of the flashes."""
        columns = {name: getattr(self, name) for name in ("onsets", "codes", "flags", "selections")}
        return replace(self, **{k: v[keep] for k, v in columns.items() if v is not None})


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording(Flashes):
    """One unbroken stretch of unfiltered signal. A filter may run over all of it, and no further.

    A format fills in what its files say. `prepare_speller` then settles `layout`, `selections`
    and `run`, which count from 0 through all the recordings, and `targets`.
    """

    signal: Array  # (channels, samples), of any real dtype; may be a view, so never write to it
    sfreq: float
    ch_names: tuple[str, ...] | None = None
    units: str | None = None  # "V", or None where the file does not say
    source: str = "the Raw"
    run: int = 0
    skipped: int = 0  # samples of the file between the stretch before and this one
    layout: Layout | None = None
    layout_assumed: bool = False  # usual for the format, but not written in the file
    targets: Array | None = None  # one for each selection of this stretch
    selection_size: int | None = None  # the flashes of a whole selection, by the header
    pause: float | None = None  # seconds, where the onsets cannot show it

    @classmethod
    def of(cls, flashes: Flashes, **fields: Any) -> Recording:
        """Put flashes and their signal together."""
        recording = cls(**vars(flashes), **fields)
        check_channels(len(recording.signal))
        check_rate(recording.sfreq)
        return recording

    @property
    def n_samples(self) -> int:
        """The length of the signal."""
        return self.signal.shape[1]

    @property
    def info(self) -> SignalInfo:
        """The rate and the channel names."""
        return SignalInfo(self.sfreq, self.ch_names)

    def fits(self, start: int, n_times: int) -> Array:
        """Tell which flashes have all of their epoch inside the signal."""
        return (self.onsets + start >= 0) & (self.onsets + start + n_times <= self.n_samples)

    def stretches(self, spans: Sequence[tuple[int, int]]) -> list[Recording]:
        """Cut out each (first sample, end) span, with the flashes inside it."""
        parts, previous = [], 0
        for first, end in spans:
            part = self.take((self.onsets >= first) & (self.onsets < end))
            signal, onsets = self.signal[:, first:end], part.onsets - first
            parts.append(replace(part, signal=signal, onsets=onsets, skipped=first - previous))
            previous = end
        return parts

    def with_channels(self, order: Sequence[int]) -> Recording:
        """Keep the channels at these positions."""
        names = self.info.picked(order).ch_names
        return replace(self, signal=self.signal[list(order)], ch_names=names)


def numbered_channels(n_channels: int) -> tuple[str, ...]:
    """Name channels that have no names."""
    return tuple(f"Ch{i + 1}" for i in range(n_channels))


def pick_channels(picks: Sequence[str | int] | str, info: SignalInfo, n: int) -> list[int]:
    """Find the position of each channel in `picks`, which holds names or positions."""
    names = info.ch_names or numbered_channels(n)
    order = [
        find_channels([pick], names)[0] if isinstance(pick, str) else int(pick)
        for pick in ([picks] if isinstance(picks, str) else picks)
    ]
    if not order or len(set(order)) < len(order) or not all(0 <= i < n for i in order):
        raise ValueError(f"picks={picks!r} must name one or more of the {n} channels, each once.")
    return order


def align(
    files: Sequence[Sequence[Recording]], picks: Sequence[str | int] | None = None
) -> list[list[Recording]]:
    """Give all files the channels of the first, in its order, and number their runs through.

    Stretches with no flash are left out.
    """
    aligned: list[list[Recording]] = []
    first, n_runs = None, 0
    for file in files:
        with errors_prefixed_with(file[0].source):
            parts = [part for part in file if len(part.onsets)]
            if not parts:
                raise ValueError(
                    "It has no events that mark flashes. Check that the markers were recorded; "
                    "if they have other names, map them with event_id=."
                )
            if picks is not None:
                order = pick_channels(picks, parts[0].info, len(parts[0].signal))
                parts = [part.with_channels(order) for part in parts]
            first = first or parts[0]
            runs = {run: n_runs + i for i, run in enumerate(sorted({p.run for p in parts}))}
            aligned.append([replace(_like(part, first), run=runs[part.run]) for part in parts])
            n_runs += len(runs)
    return aligned


def _like(part: Recording, first: Recording) -> Recording:
    part.info.check_prepared_like(first.info, first.source)
    order = part.info.order_like(first.info, first.source)
    if len(part.signal) != len(first.signal):
        raise ValueError(
            f"It has {len(part.signal)} channels, but {first.source} has {len(first.signal)}. "
            "Read the files apart, or choose common channels with picks=."
        )
    if part.units != first.units:
        raise ValueError(
            f"Its units are {part.units or 'unstated'}, but those of {first.source} are "
            f"{first.units or 'unstated'}. Read the files apart and bring them to one scale."
        )
    part = part if order is None else part.with_channels(order)
    for channel, samples in enumerate(part.signal):
        if samples.dtype.kind == "f" and not np.isfinite(samples).all():
            name = (part.ch_names or numbered_channels(len(part.signal)))[channel]
            raise ValueError(
                f"Channel {name} holds NaN or infinity, which a filter would spread. Interpolate "
                "the missing samples, or leave the channel out with picks=."
            )
    return replace(part, sfreq=first.sfreq)
