"""Flashes, and the ends of selections, that wait for their samples."""

from __future__ import annotations

import bisect
import heapq
from typing import NamedTuple


class Event(NamedTuple):
    """A flash or, with nothing lit, the end of a selection or a run. They sort in time order."""

    selection: int
    sample: float
    lit: tuple[str, ...] | None = None
    ends_run: bool = False


def _order(event: Event) -> tuple[int, float]:
    return event.selection, event.sample


class EventQueue:
    """Keeps events in order. Adding one, or finding none due, takes no longer as they pile up."""

    def __init__(self) -> None:
        self._events: list[Event] = []
        self._flashes: list[tuple[float, int]] = []  # a heap of each one's sample and selection

    def __len__(self) -> int:
        return len(self._events)

    def add(self, event: Event) -> None:
        """Queue an event, unless it is an end that waits already."""
        at = bisect.bisect_right(self._events, _order(event), key=_order)
        if event.lit is not None:
            heapq.heappush(self._flashes, (event.sample, event.selection))
        elif event in self._events[max(at - 2, 0) : at]:
            return
        self._events.insert(at, event)

    def due(self, newest: int) -> list[Event]:
        """Remove the events up to the last flash at or before `newest`, and the ends after it.

        A flash with an absurd time is so skipped as soon as a later selection has samples.
        """
        ready = []
        while self._flashes and self._flashes[0][0] <= newest:
            ready.append(heapq.heappop(self._flashes)[::-1])
        count = bisect.bisect_right(self._events, max(ready), key=_order) if ready else 0
        while count < len(self._events) and self._events[count].lit is None:
            count += 1
        events = self._events[:count]
        del self._events[:count]
        if sum(event.lit is not None for event in events) > len(ready):  # some were skipped
            self._flashes = sorted(_order(e)[::-1] for e in self._events if e.lit is not None)
        return events

    def drain(self) -> list[Event]:
        """Remove all events."""
        events, self._events, self._flashes = self._events, [], []
        return events
