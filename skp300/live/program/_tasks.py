"""What a person does at the screen, and the task of copying a word to calibrate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from ...data import Layout
from ...speller import Decision, SelfCalibratingDecoder, Typist
from ...speller.language import usual_keys
from .._session import Session
from ..screen import Announce, Flash, Order, Show

SHOWN = 80  # symbols at the end of the text


class Task(Protocol):
    """Says what to flash, and what to show between selections."""

    @property
    def done(self) -> bool:
        """Whether the task has come to its end."""

    @property
    def wanted_key(self) -> str | None:
        """What a simulated person looks at now."""

    def begin(self, session: Session) -> list[Order]:
        """Return the first orders for the screen."""

    def next_flash(self) -> Flash | None:
        """Return the next flash, if there is to be one now. The one before it has been shown."""

    def advance(
        self, decisions: Sequence[Decision], none_queued: bool, faulty: bool
    ) -> list[Order]:
        """Take the latest decisions, if any, and give the orders that follow.

        `faulty` says that the signal or its link is failing just now.
        """

    def acknowledge(self) -> list[Order]:
        """Take a press of Enter, which shows that someone has come."""
        return []

    def listen(self) -> None:
        """Warn of any failure of the voice, before the task has begun."""
        return

    def advise(self, label: str) -> None:
        """Make the remark of this label, if it concerns the task."""
        return


class Copying(Task):
    """Looking at each of the `cues` in turn, until it has had its flashes with good EEG."""

    def __init__(self, layout: Layout, cues: Sequence[str], n_repetitions: int) -> None:
        self._layout, self._cues = layout, cues
        self._n_flashes = n_repetitions * len(layout.codes)
        self.n_copied = self._n_before = 0

    @property
    def done(self) -> bool:
        """Whether every cue has had its flashes."""
        return self.n_copied == len(self._cues)

    @property
    def wanted_key(self) -> str | None:
        """The cue."""
        return None if self.done else self._cues[self.n_copied]

    def begin(self, session: Session) -> list[Order]:
        """Cue the first symbol."""
        self._session = session
        # This typist is given no EEG, so its rate does not matter. It only shuffles the codes.
        decoder = SelfCalibratingDecoder().fit()
        self._shuffler = Typist(decoder, self._layout, sfreq=256, flashes="layout")
        return self._cue()

    def next_flash(self) -> Flash | None:
        """Return the next row or column, unless those in progress will be enough."""
        if self._n_usable + self._session.n_waiting >= self._n_flashes:
            return None
        return Flash(self._shuffler.next_flash(), self.n_copied)

    def advance(
        self, decisions: Sequence[Decision], none_queued: bool, faulty: bool
    ) -> list[Order]:
        """Go on to the next cue when this one has its flashes."""
        if self._n_usable < self._n_flashes or self._session.n_waiting or not none_queued:
            return []
        self._session.note("copied", symbol=self._cues[self.n_copied], selection=self.n_copied)
        self.n_copied += 1
        self._n_before = self._session.n_usable
        self._shuffler.end_selection()
        return [Show({"status": "Done. Thank you."})] if self.done else self._cue()

    @property
    def _n_usable(self) -> int:
        return self._session.n_usable - self._n_before

    def _cue(self) -> list[Order]:
        symbol = self._cues[self.n_copied]
        status = (
            f"Look at {_name_of(symbol, self._layout)} and count its flashes "
            f"({self.n_copied + 1} of {len(self._cues)})."
        )
        text = "".join(self._cues[: self.n_copied + 1][-SHOWN:])
        return [
            Show({"text": text, "status": status, "tone": "cue"}),
            Announce({"marked": symbol}, {"event": "cue", "symbol": symbol}),
        ]


def _name_of(symbol: str, layout: Layout) -> str:
    return dict(zip(usual_keys(layout), ("space", "backspace"), strict=True)).get(symbol, symbol)
