"""Evidence for each symbol, flash by flash. Offline and live decoding both run on this."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..data._layout import Layout
from ..data._signal_info import Array
from ..data._validation import check_count

ABSTAINED = ""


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


def worth(total: Any, count: Any, correlation: float) -> Any:
    """Give what the summed evidence of `count` equally correlated flashes is worth."""
    return total / (1 + correlation * (count - 1) * (count > 0))


class Accumulator:
    """The posterior over the symbols in one selection.

    `correlation` is that between the errors of one code's flashes, as when a neighbouring row
    keeps catching the eye. Repeating a code then tells less than a fresh flash would.
    """

    def __init__(
        self,
        layout: Layout,
        rule: StoppingRule,
        prior: Array | None = None,
        correlation: float = 0.0,
    ) -> None:
        self._symbols, self._rule, self._correlation = layout.symbols, rule, correlation
        self._sums = dict.fromkeys(layout.codes, 0.0)
        self._lit = dict(zip(layout.codes, layout.lit(layout.codes), strict=True))
        self._seen = dict.fromkeys(layout.codes, 0)
        self._totals = np.zeros(len(layout)) if prior is None else np.log(prior)
        self.n_flashes = 0
        self.done = False

    def add(self, code: int, evidence: float) -> None:
        """Credit a flash to the symbols that it lit, unless its code has had its repetitions."""
        rule = self._rule
        if self.done or self._seen[code] == rule.n_repetitions:
            return
        before = worth(self._sums[code], self._seen[code], self._correlation)
        self._seen[code] += 1
        self._sums[code] += evidence
        after = worth(self._sums[code], self._seen[code], self._correlation)
        self._totals[self._lit[code]] += after - before
        self.n_flashes += 1
        self.done = (
            self.n_flashes == rule.max_flashes
            or self.n_flashes == (rule.n_repetitions or 0) * len(self._seen)
            or (self.n_flashes >= rule.min_flashes and self._is_sure())
        )

    def _is_sure(self) -> bool:
        return self._rule.stop_at is not None and self.posterior.max() >= self._rule.stop_at

    @property
    def posterior(self) -> Array:
        """The probability of each symbol."""
        weights = np.exp(self._totals - self._totals.max())
        return weights / weights.sum()

    def outcome(self) -> tuple[str, float, int]:
        """Give the symbol, its probability and the flashes used, as things stand."""
        best = int(self._totals.argmax())
        symbol = ABSTAINED if self._rule.abstain and not self._is_sure() else self._symbols[best]
        return symbol, float(self.posterior[best]), self.n_flashes
