"""The signal check: the size of each channel, and whether that is good."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...data import Array, ReaderFilter
from ...preprocessing import filter_signal
from .._channel_quality import ChannelQuality

BAND = ReaderFilter(1.0, 20.0, causal=True)
_FLAT, _NOISY = 0.3e-6, 150e-6  # volts RMS in that band
_ODD_ONE_OUT = 6.0
_TRACE_POINTS = 128


def channel_sizes(sample: Array, sfreq: float) -> Array:
    """Return each channel's RMS in the band of the response."""
    return _filtered(sample, sfreq).std(axis=1)


def check_signal(
    names: Sequence[str], volts: Array, sfreq: float, in_counts: bool = False
) -> list[ChannelQuality]:
    """Judge each channel. An amplifier's counts can be judged only against each other."""
    filtered = _filtered(volts, sfreq)
    sizes = filtered.std(axis=1)
    usual = np.median(sizes[sizes >= _FLAT]) if (sizes >= _FLAT).any() else 0
    most = min(np.inf if in_counts else _NOISY, _ODD_ONE_OUT * usual)
    verdicts = ["flat" if size < _FLAT else "noisy" if size > most else "good" for size in sizes]
    traces = 1e6 * filtered[:, :: max(1, filtered.shape[1] // _TRACE_POINTS)]
    rows = zip(names, (1e6 * sizes).tolist(), verdicts, map(tuple, traces.tolist()), strict=True)
    return [ChannelQuality(*row) for row in rows]


def is_good(channels: Sequence[ChannelQuality]) -> bool:
    """Check whether enough channels are good to decode with: half of them, or more."""
    return 2 * sum(channel.verdict == "good" for channel in channels) >= len(channels)


def faults(channels: Sequence[ChannelQuality]) -> str:
    """Name the channels that are not good."""
    named = {
        verdict: ", ".join(channel.name for channel in channels if channel.verdict == verdict)
        for verdict in ("flat", "noisy")
    }
    return "; ".join(
        f"{names} {'are' if ', ' in names else 'is'} {verdict}"
        for verdict, names in named.items()
        if names
    )


def _filtered(sample: Array, sfreq: float) -> Array:
    """Filter, and leave out the time in which the filter settles."""
    finite = np.nan_to_num(sample.astype(float), posinf=0, neginf=0)
    filtered = filter_signal(finite - finite[:, :1], sfreq, BAND)
    return filtered[:, filtered.shape[1] // 4 :].astype(float)
