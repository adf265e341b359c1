"""Flashes that leave the sign of the response open.

Where one symbol is lit exactly when another is not, as with two keys or a 2 x 2 matrix, a response
to the first fits as well as an inverted response to the second, however many flashes there are.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._tuning import COMPLEMENT_SHARE, POSITIVE_SHARE
from ...data import Array


@dataclass(frozen=True)
class Complements:
    """For each hypothesis, the one that an inverted response would stand for, or else itself."""

    partners: Array

    @classmethod
    def among(cls, lit: Array) -> Complements | None:
        """Find them in (flashes, symbols); None unless at least half of the symbols have one."""
        signs = np.where(lit, 1.0, -1.0)
        differing = (1 - signs.T @ signs / len(lit)) / 2
        paired = differing.max(axis=1) >= COMPLEMENT_SHARE
        if paired.mean() < 0.5:
            return None
        own = np.arange(lit.shape[1])
        return cls(np.r_[np.where(paired, differing.argmax(axis=1), own), len(own)])

    def allow_for_inversion(self, log_likelihoods: Array) -> Array:
        """Mix each hypothesis with its partner, so that beam pruning cannot make one certain."""
        inverted = np.log(1 - POSITIVE_SHARE) + log_likelihoods[self.partners]
        return np.logaddexp(np.log(POSITIVE_SHARE) + log_likelihoods, inverted)
