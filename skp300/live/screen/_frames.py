"""What each frame shows. Flashes and pauses are counted in frames, not timed."""

from __future__ import annotations

from collections import deque
from dataclasses import replace
from typing import Any, NamedTuple

from ._view import View

_LIT_SHARE = 4 / 7  # of the time from one flash to the next
_LEAD_IN = 1.0  # seconds to find one's symbol again, after an interruption


class Show(NamedTuple):
    """An order to change these fields of the view."""

    fields: dict[str, Any]


class Flash(NamedTuple):
    """An order to light symbols when their turn comes."""

    symbols: tuple[str, ...]
    selection: int


class Announce(NamedTuple):
    """An order to drop the flashes that wait, and to show a decision or a cue for a while."""

    fields: dict[str, Any]  # of the view, during the pause
    marker: dict[str, Any] | None
    reading: float = 0.0  # seconds more of pause
    pauses: bool = True


class Hold(NamedTuple):
    """An order to stop flashing and say why or, with no reason, to go on."""

    reason: str


Order = Show | Flash | Announce | Hold


class Frame(NamedTuple):
    """One frame, with what begins in it."""

    view: View
    flash: Flash | None = None
    marker: dict[str, Any] | None = None


class Sequencer:
    """Turns orders into frames. A flash that has begun always lasts its full count."""

    def __init__(self, view: View, refresh_rate: float, interval: float, pause: float) -> None:
        self._view = view
        self._interval, self._pause = interval, pause
        self._count_frames(refresh_rate)
        self._flashes: deque[Flash] = deque()
        self._announcements: deque[Announce] = deque()
        self._lit: tuple[str, ...] = ()
        self._since_flash = self._n_cycle
        self._announced: dict[str, Any] = {}
        self._announced_for = self._wait = 0
        self._reason = ""

    @property
    def interval(self) -> int:
        """The frames from one flash to the next."""
        return self._n_cycle

    @property
    def is_flashing(self) -> bool:
        """Whether the last frame was part of a flash or of the dark after it."""
        return self._since_flash < self._n_cycle

    def set_refresh_rate(self, rate: float) -> None:
        """Keep the flashes and pauses as long as they were, at another rate."""
        ratio, was_flashing = rate / self._rate, self.is_flashing
        self._count_frames(rate)
        self._since_flash = int(self._since_flash * ratio) if was_flashing else self._n_cycle
        self._wait = round(max(self._wait, 0) * ratio)
        self._announced_for = round(max(self._announced_for, 0) * ratio)

    def _count_frames(self, rate: float) -> None:
        self._rate = rate
        self._n_cycle = max(2, round(self._interval * rate))
        self._n_lit = round(_LIT_SHARE * self._n_cycle)
        self._n_pause, self._n_lead_in = round(self._pause * rate), round(_LEAD_IN * rate)

    def take(self, order: Order) -> None:
        """Take an order."""
        if isinstance(order, Show):
            self._view = replace(self._view, **order.fields)
        elif isinstance(order, Flash):
            self._flashes.append(order)
        elif isinstance(order, Announce):
            self._flashes.clear()
            self._announcements.append(order)
        else:
            if self._reason and not order.reason:
                self._wait = max(self._wait, self._n_lead_in)
            self._reason = order.reason

    def next_frame(self) -> Frame:
        """Return the next frame."""
        self._since_flash += 1
        self._announced_for -= 1
        self._wait -= 1
        flash = marker = None
        if self._announcements and self._since_flash >= self._n_lit:
            self._announced, marker, reading, pauses = self._announcements.popleft()
            # The last part of the pause is plain, so that the eyes can move on.
            self._announced_for = max(1, round(0.7 * self._n_pause))
            self._wait = pauses * self._n_pause + round(reading * self._rate)
        elif self._flashes and not (self.is_flashing or self._reason or self._wait > 0):
            flash, self._since_flash = self._flashes.popleft(), 0
            self._lit, marker = flash.symbols, {"event": "flash", "symbols": list(flash.symbols)}
            if self._view.asleep and not flash.symbols:  # a blank flash slot
                marker = None
        fields = dict(self._announced) if self._announced_for > 0 else {}
        if self._reason:
            fields |= {"status": self._reason, "tone": "alert", "marked": None}
        lit = self._lit if self._since_flash < self._n_lit else ()
        return Frame(replace(self._view, lit=lit, **fields), flash, marker)
