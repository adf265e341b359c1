"""What every file format is read into: a continuous signal with its flashes and breaks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from ..data import Array, Layout, Sensors, SignalInfo
from ..exceptions import GuessWarning
from ._event_table import EventKind
from ._limits import check_channels, check_rate

Spans = tuple[tuple[int, int], ...]  # each is (first sample, end)

_PER_FLASH = ("onsets", "codes", "flags", "selections", "wanted")


class Break(NamedTuple):
    """A place where the signal is interrupted. Neither the filter nor an epoch crosses it."""

    first: int
    end: int  # the samples from `first` to here are filler; there may be none
    name: str  # for a message, such as "a cut"
    missing: float | None = 0.0  # seconds that passed there with no samples; None if unknown

    def describe(self, sfreq: float) -> str:
        """Say what, how long and where it is."""
        seconds = (self.end - self.first) / sfreq + (self.missing or 0)
        length = f" of {seconds:.3g} s" if seconds else ""
        return f"{self.name}{length} at {self.first / sfreq:.1f} s"


@dataclass(frozen=True, eq=False, kw_only=True)
class Flashes:
    """When each flash began, in time order, and whatever else the file says of it."""

    onsets: Array  # in samples
    codes: Array | None = None  # numbers or, for free groups, a tuple of symbols each
    flags: Array | None = None  # True where the flash lit the wanted symbol
    selections: Array | None = None
    wanted: Array | None = None  # objects: the target that the file names at each flash, or None
    all_whole: bool = False  # the file holds whole selections only, however short
    rows_first: bool = False  # the program that made the codes gives the first ones to the rows
    event_kinds: tuple[EventKind, ...] = ()  # the events that they were found among
    unclear: tuple[str, ...] = ()  # guesses about those events, which event_id would settle
    warnings: tuple[Warning, ...] = ()  # whatever else may change the result
    omissions: tuple[str, ...] = ()  # what was left out routinely, to log

    def take(self, keep: Array | slice) -> Self:
        """Keep some of the flashes."""
        columns = {name: getattr(self, name) for name in _PER_FLASH}
        return replace(self, **{k: v[keep] for k, v in columns.items() if v is not None})

    def noting(self, warnings: Sequence[str | Warning] = (), omissions: Sequence[str] = ()) -> Self:
        """Add to what is to be said of these flashes. A plain text is a `GuessWarning`."""
        more = (GuessWarning(one) if isinstance(one, str) else one for one in warnings)
        return replace(
            self, warnings=(*self.warnings, *more), omissions=(*self.omissions, *omissions)
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording(Flashes):
    """The unfiltered signal of a run, or of a trial that was stored separately.

    A format fills in what its files say. `align` then chooses the channels and finds the padding.
    `prepare_speller` settles `layout`, `targets`, and `selections` and `run`, which count from 0
    through all the recordings.
    """

    signal: Array  # (channels, samples), of any real dtype; may be a view, so never write to it
    sfreq: float
    ch_names: tuple[str, ...] | None = None
    unit: str | None = None  # "V" or "uV", or None where neither the file nor its source says
    stored_volts: float = 1e-6  # what the reader took each number in the file for, given a unit
    sensors: Sensors = field(default_factory=Sensors)
    source: str = "the Raw"
    run: int = 0
    breaks: tuple[Break, ...] = ()
    bad_spans: Spans = ()  # annotated as BAD
    layout: Layout | None = None
    layout_assumed: bool = False  # usual for the format, but not written in the file
    sfreq_stated: bool = True  # by the file or its format, and not only by the user
    targets: Array | None = None  # one for each selection
    selection_size: int | None = None  # the flashes of a whole selection, by the header
    pause: float | None = None  # seconds, where the onsets cannot show it

    @classmethod
    def of(cls, flashes: Flashes, **fields: Any) -> Recording:
        """Put flashes and their signal together."""
        recording = cls(**(vars(flashes) | fields))
        check_channels(len(recording.signal))
        check_rate(recording.sfreq)
        return recording

    @property
    def n_samples(self) -> int:
        """The length of the signal."""
        return self.signal.shape[1]

    @property
    def info(self) -> SignalInfo:
        """The rate, the channel names and the unit."""
        return SignalInfo(self.sfreq, self.ch_names, unit=self.unit)

    @property
    def live_spans(self) -> Spans:
        """The spans that hold signal, between the breaks."""
        spans = sorted(one[:2] for one in self.breaks)
        edges = [0, *(edge for span in spans for edge in span), self.n_samples]
        edges = np.maximum.accumulate(np.clip(edges, 0, self.n_samples)).tolist()
        return tuple((a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b)

    def fits(self, start: int, n_times: int) -> Array:
        """Find which flashes have all of their epoch inside the signal."""
        inside = (self.onsets + start >= 0) & (self.onsets + start + n_times <= self.n_samples)
        return inside & ~self.overlaps([one[:2] for one in self.breaks], start, n_times)

    def overlaps(self, spans: Sequence[tuple[int, int]], start: int, n_times: int) -> Array:
        """Find which flashes have an epoch that reaches into one of the spans."""
        firsts, ends = (np.sort([span[i] for span in spans]) for i in (0, 1))
        begun = np.searchsorted(firsts, self.onsets + start + n_times)
        return begun > np.searchsorted(ends, self.onsets + start, "right")

    def with_channels(self, order: Sequence[int]) -> Recording:
        """Keep the channels at these positions."""
        names = self.info.picked(order).ch_names
        return replace(self, signal=self.signal[list(order)], ch_names=names)


Files = Sequence[Sequence[Recording]]


def join_field(parts: Sequence[Recording], name: str) -> Array | None:
    """Join one field of all the recordings; None unless each of them has it."""
    values = [getattr(part, name) for part in parts]
    return None if any(value is None for value in values) else np.concatenate(values)


def name_sources(files: Files) -> str:
    """Name the files, for a message."""
    return ", ".join(dict.fromkeys(part.source for file in files for part in file))
