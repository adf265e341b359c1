"""Telling when epochs are too far from unit size for a network."""

from __future__ import annotations

import numpy as np

from ...data import Array

_SMALLEST, _LARGEST = 0.01, 50.0  # the spread of usable input
_LARGEST_OFFSET = 5.0  # in units of 1, and of the channel's spread
_FLASHES = 32  # are enough to tell


def scale_fault(X: Array) -> str | None:
    """Say what is clearly unscaled about (flashes, channels, times), if anything is."""
    sample = X[:: 1 + len(X) // _FLASHES, :, :: 1 + X.shape[2] // 16]
    low, centre, high = np.percentile(sample, [16, 50, 84], axis=(0, 2))
    spread = (high - low) / 2
    offsets = np.abs(centre) * (np.abs(centre) > _LARGEST_OFFSET * np.maximum(1, spread))
    if offsets.any():
        return f"a channel has an offset of {centre[offsets.argmax()]:.3g}"
    if np.median(spread) > _LARGEST:
        return f"its values spread over about {np.median(spread):.3g}"
    # One artifact leaves the rest of standardised data small, so here every sample counts.
    if spread.max() < _SMALLEST:
        largest = max(X[:, channel].std(dtype=float) for channel in range(X.shape[1]))
        if 0 < largest < _SMALLEST:
            return f"its values spread over only {largest:.3g}"
    return None
