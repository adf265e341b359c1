"""When a fault has lasted so long that someone should be fetched."""

from __future__ import annotations

import math


class FaultAlarm:
    """Sounds once a fault has lasted `after` seconds, until it ends or someone silences it."""

    def __init__(self, after: float) -> None:
        self._after, self._due = after, math.inf
        self._faulty = False

    def update(self, faulty: bool, now: float) -> bool:
        """Take whether there is a fault, and tell whether to sound."""
        if faulty != self._faulty:
            self._faulty, self._due = faulty, now + self._after if faulty else math.inf
        return now >= self._due

    def silence(self) -> None:
        """Keep quiet until the next fault."""
        self._due = math.inf
