"""Finding the filler that programs write where they have no signal."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...data import Array
from .._recording import Break, Recording

_SHORTEST_ZEROS = 0.1  # seconds; fewer are padding only at an end, or far from the signal's level
_SHORTEST_FREEZE = 0.5  # seconds; a file's scaling may turn zeros into another constant
_FAR = 20  # times the usual step between samples


def with_padding_found(part: Recording) -> Recording:
    """Mark the spans in which all channels are zero, or all stand still."""
    signal, n = part.signal, part.n_samples
    zeros, still = np.arange(n), np.arange(1, n)
    for channel in signal:
        zeros, still = zeros[channel[zeros] == 0], still[channel[still] == channel[still - 1]]
    spans = [(a - 1, b) for a, b in _runs(still) if b - a >= _SHORTEST_FREEZE * part.sfreq]
    if len(zeros):
        live = np.delete(np.arange(n), zeros)[:5000]
        steps = np.abs(np.diff(signal[:, live].astype(np.float64)))
        far = _FAR * np.median(steps, axis=1) if steps.size else np.inf
        spans += [
            (a, b)
            for a, b in _runs(zeros)
            if (b - a >= _SHORTEST_ZEROS * part.sfreq)
            or ((a == 0 or b == n) and (b - a) * len(signal) > 1)
            or np.any(np.abs(signal[:, [max(a - 1, 0), min(b, n - 1)]]).min(axis=1) > far)
        ]
    # The filler of a known break is not named again.
    spans = [
        (a, b)
        for a, b in dict.fromkeys(spans)
        if not any(k.first <= a and b <= k.end for k in part.breaks)
    ]
    padded = replace(part, breaks=(*part.breaks, *(Break(a, b, "padding") for a, b in spans)))
    if not spans or max((b - a for a, b in padded.live_spans), default=0) < part.sfreq:
        return part  # a signal that is flat nearly throughout has nothing to pad
    seconds = (n - sum(b - a for a, b in padded.live_spans)) / part.sfreq
    return padded.noting(omissions=[f"{seconds:.2f} s of padding are ignored."])


def _runs(samples: Array) -> list[tuple[int, int]]:
    """Turn ascending samples into spans of consecutive ones."""
    pieces = np.split(samples, np.flatnonzero(np.diff(samples) > 1) + 1)
    return [(int(piece[0]), int(piece[-1]) + 1) for piece in pieces if len(piece)]
