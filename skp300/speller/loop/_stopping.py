"""When a selection ends."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...data import Array, check_count


@dataclass(frozen=True)
class StoppingRule:
    """When a selection ends, and whether it may end with no symbol."""

    n_repetitions: int | None = None
    stop_at: float | None = None
    min_flashes: int = 1
    max_flashes: int | None = None
    abstain: bool = False

    def __post_init__(self) -> None:
        check_count(self.min_flashes, "min_flashes", 0)
        if self.n_repetitions is not None:
            check_count(self.n_repetitions, "n_repetitions")
        if self.max_flashes is not None:
            check_count(self.max_flashes, "max_flashes", max(1, self.min_flashes))
        if self.stop_at is not None and not 0 < self.stop_at <= 1:
            raise ValueError(f"stop_at must be a probability such as 0.99, not {self.stop_at!r}.")
        if self.abstain and self.stop_at is None:
            raise ValueError("abstain=True needs stop_at, the confidence below which to abstain.")


class Repetitions:
    """Counts the flashes of one selection against a limit on their repetitions.

    While every flash is one of the layout's `groups`, each group may come that often. Any other
    flashes may light each symbol twice for each repetition, on average.
    """

    def __init__(self, limit: int | None, groups: Array) -> None:
        self.limited = limit is not None
        self._left = Counter(group.tobytes() for _ in range(limit or 0) for group in groups)
        self._room = 2 * groups.any(axis=0).sum() * (limit or np.inf)

    def drop_codes(self) -> None:
        """Say that these flashes have no fixed codes."""
        self._left.clear()

    def admit(self, lit: Array) -> bool:
        """Count a flash, unless its code has had its repetitions."""
        if not self.limited:
            return True
        key = lit.tobytes()
        if key not in self._left:
            self.drop_codes()
        elif self._left[key]:
            self._left[key] -= 1
        else:
            return False
        self._room -= np.count_nonzero(lit)
        return True

    @property
    def spent(self) -> bool:
        """Whether the limit is reached."""
        return not any(self._left.values()) if self._left else self._room <= 0
