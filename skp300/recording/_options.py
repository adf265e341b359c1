"""The readers' keywords, gathered so that every step takes the same two objects."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from ..data import Layout, ReaderFilter, SignalInfo, check_count
from ._units import checked_unit

EventId = Mapping[Any, Any] | Callable[[str], Any]
Picks = Sequence[str | int]

USUAL_BAND = ReaderFilter(0.5, 20.0)


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What the user says of the recordings. None leaves it to them."""

    layout: Layout | None = None
    sfreq: float | None = None
    ch_names: Sequence[str] | None = None
    event_id: EventId | None = None
    targets: Iterable[Any] | None = None
    picks: Picks | None = None
    flashes_per_selection: int | None = None
    eeg_columns: Picks | None = None
    marker_column: str | int | None = None
    time_column: str | int | None = None
    stream: str | int | None = None
    task: str | Sequence[str] | None = None
    unit: str | None = None
    # For a look at a file: events that are not understood give no flashes instead of an error.
    strict: bool = True
    placeholder_sfreq: float | None = None  # for such a look, where the file states no rate

    def __post_init__(self) -> None:
        if self.layout is not None and not isinstance(self.layout, Layout):
            raise ValueError(f"layout must be a Layout, not {self.layout!r}. See Layout.matrix.")
        if self.flashes_per_selection is not None:
            check_count(self.flashes_per_selection, "flashes_per_selection")
        if not (self.event_id is None or isinstance(self.event_id, Mapping | Callable)):
            raise ValueError(
                f"event_id must be a dict such as {{'row 1': 1}}, not {self.event_id!r}."
            )
        SignalInfo().completed(0, self.sfreq)
        if self.unit is not None:
            object.__setattr__(self, "unit", checked_unit(self.unit))
        for name in ("picks", "eeg_columns", "task"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, [value] if isinstance(value, str) else list(value))

    def rate_or_refuse(self, problem: str) -> float:
        """Return the user's rate for a file that states none, for the reason in `problem`."""
        if rate := self.sfreq or self.placeholder_sfreq:
            return float(rate)
        raise ValueError(f"{problem} Give the rate with sfreq=.")

    def refuse(self, reason: str, *names: str) -> None:
        """Refuse those of these keywords that were given, for which a file has no use."""
        for name in names:
            if getattr(self, name) is not None:
                raise ValueError(f"{reason} Leave {name}= out.")


@dataclass(frozen=True)
class Cutting:
    """How to filter the signal, cut the epochs, and reject some of them.

    `given` names the settings that the user passed. Only those apply to ready epochs.
    """

    tmin: float = 0.0
    tmax: float = 0.8
    band: ReaderFilter = USUAL_BAND
    reject: float | Mapping[str, float] | None = None
    reject_by_annotation: bool = False
    given: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        limit = self.peak_to_peak
        number = isinstance(limit, Real) and not isinstance(limit, bool) and float(limit) > 0
        if self.reject is not None and not number:
            raise ValueError(
                "reject must be the largest peak-to-peak amplitude to keep, such as 100e-6 or "
                f"{{'eeg': 100e-6}}, not {self.reject!r}."
            )

    @property
    def peak_to_peak(self) -> Any:
        """The limit that `reject` sets, in either of its forms."""
        if isinstance(self.reject, Mapping) and list(self.reject) == ["eeg"]:
            return self.reject["eeg"]
        return self.reject
