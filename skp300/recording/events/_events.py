"""Named events from one source, such as annotations or the pulses of a trigger line."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...data import Array
from .._event_table import EventKind
from ._names import is_bad
from ._rhythm import once_in_every_trial


@dataclass(frozen=True, eq=False)
class Events:
    """The events in time order, and what was guessed or left out in finding them."""

    source: str
    samples: Array
    names: Array
    unclear: tuple[str, ...] = ()  # guesses that event_id would settle
    warnings: tuple[str, ...] = ()  # doubts that it would not
    omissions: tuple[str, ...] = ()
    outside: tuple[str, ...] = ()  # the names of further events, at whose time there is no signal
    two_is_target: bool = False  # against 1, by the custom of this kind of file
    has_holes: bool = False  # some may have been taken out, as those of rejected epochs are

    @classmethod
    def of(cls, source: str, samples: Iterable[int], names: Iterable[Any]) -> Events:
        """Put events in time order, with their names as text."""
        at = np.fromiter(samples, np.int64)
        order = np.argsort(at, kind="stable")
        return cls(source, at[order], np.array([str(name) for name in names], object)[order])

    def placed_at(self, samples: Array) -> Events:
        """Move the events to the samples of a signal, in which -1 is a time that it lacks."""
        inside = samples >= 0
        moved = self.of(self.source, samples[inside], self.names[inside])
        outside = tuple(self.names[~inside])
        return replace(self, samples=moved.samples, names=moved.names, outside=outside)

    def takes_turns_with(self, other: Events) -> bool:
        """Check whether both have events of one name, and one ends before the other begins."""
        if set(self.names).isdisjoint(other.names):
            return False
        return bool(self.samples[-1] < other.samples[0] or other.samples[-1] < self.samples[0])

    def joined(self, other: Events) -> Events:
        """Add the events of another source."""
        both = self.of(self.source, [*self.samples, *other.samples], [*self.names, *other.names])
        omissions = (*self.omissions, f"The events of {self.source} continue in another stream.")
        return replace(both, omissions=omissions, outside=self.outside + other.outside)

    def bad_spans(self) -> list[tuple[int, int]]:
        """Return the sample of each marker named ``BAD``, in a format that has no durations."""
        bad = list(filter(is_bad, set(self.names)))
        return [(at, at + 1) for at in self.samples[np.isin(self.names, bad)].tolist()]

    def framing(self) -> dict[str, str]:
        """Tell of each kind that comes with every stimulus whether it is its "end" or "cue"."""
        times = self._times()
        found = once_in_every_trial(times)
        stimuli = [own for name, own in times.items() if name not in found and len(own) > 3]
        first = min((own[0] for own in stimuli), default=0)
        return {name: "end" if times[name][0] > first else "cue" for name in found}

    def _times(self) -> dict[str, Array]:
        times: dict[str, list[int]] = {}
        for sample, name in zip(self.samples.tolist(), self.names, strict=True):
            times.setdefault(name, []).append(sample)
        return {name: np.array(own) for name, own in times.items()}

    def kinds(
        self, sfreq: float, taken: Mapping[str, tuple[str, Any]], otherwise: str
    ) -> tuple[EventKind, ...]:
        """Sum up the events of each name. `taken` has its ``taken_as`` and ``entry``."""
        times, framing = self._times(), self.framing()
        return tuple(
            EventKind(
                name,
                self.source,
                len(own),
                float(np.median(np.diff(own)) / sfreq) if len(own) > 1 else None,
                *taken.get(name, (framing.get(name, otherwise), None)),
            )
            for name, own in sorted(times.items(), key=lambda item: _natural(item[0]))
        )


def _natural(name: str) -> tuple[str, int, str]:
    return name.rstrip("0123456789"), len(name), name
