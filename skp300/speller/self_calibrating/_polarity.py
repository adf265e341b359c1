"""The usual sign of a P300, which chooses between `Complements` where nothing else does."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from ..._tuning import POSITIVE_SHARE, POSITIVE_WINDOW
from ..._warnings import warn
from ...data import Array
from ...exceptions import GuessWarning


class Positivity:
    """Measures the mean over channels when a P300 is positive, in its standard deviations."""

    def __init__(self, X: Array, times: Array) -> None:
        inside = (times >= POSITIVE_WINDOW[0]) & (times < POSITIVE_WINDOW[1])
        self._window = inside / max(inside.sum(), 1) - inside.mean() / max(inside.sum(), 1)
        sizes = np.median(np.std(X, axis=2), axis=0)
        self._weights = 1 / np.where(sizes > 0, sizes, np.inf)
        self._weights /= 1.48 * np.median(np.abs(X @ self._window @ self._weights)) or np.inf

    def __call__(self, X: Array) -> Array:
        """Return a value for each epoch, with artifacts clipped."""
        return np.clip(X @ self._window @ self._weights, -4, 4)


def polarity_log_odds(z: Array) -> Array:
    """Return the log-odds from a prior that favours positive responses, given their z-scores."""
    return np.log(2 * (1 - POSITIVE_SHARE + (2 * POSITIVE_SHARE - 1) * ndtr(z)))


def warn_of_tie() -> None:
    """Say that the sign of the response was guessed."""
    warn(
        "Some symbols are lit exactly when others are not, so a response to one fits as well as "
        "an inverted response to the other. The P300 is assumed to be positive, but if it is not, "
        f"these symbols are exchanged throughout, and so the confidence stays under "
        f"{POSITIVE_SHARE}. To resolve this, calibrate with SpellerDecoder, give fit a pool "
        "from the same headset, or let a Typist choose the flashes (flashes='chosen').",
        GuessWarning,
    )
