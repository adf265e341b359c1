"""The sizes that the readers accept, so that a damaged header cannot exhaust the memory."""

from __future__ import annotations

MAX_CHANNELS = 4096
MAX_SFREQ = 1e6
MAX_VALUES = 2**32
MAX_VALUES_PER_BYTE = 1100  # a little over what deflate can reach
_ALWAYS_LOADED = 2**25  # values
_MOST_COMPRESSION = 20  # values a byte in a larger file; EEG has about one


def check_channels(n_channels: int) -> None:
    """Refuse an absurd number of channels."""
    if not 1 <= n_channels <= MAX_CHANNELS:
        raise ValueError(
            f"It claims {n_channels} channels, outside the limit of 1 to {MAX_CHANNELS}. The "
            "header is damaged or the axes are swapped; export the recording again."
        )


def check_rate(sfreq: float) -> None:
    """Refuse an absurd sampling rate."""
    if not 1 <= sfreq <= MAX_SFREQ:
        raise ValueError(
            f"It claims a sampling rate of {sfreq:g} Hz, outside the limit of 1 to "
            f"{MAX_SFREQ:.0f}. The header is damaged; export the recording again."
        )


def check_values(n_values: int, n_bytes: int) -> None:
    """Refuse a file whose arrays together are too large for it, before they are allocated."""
    limit = max(_ALWAYS_LOADED, _MOST_COMPRESSION * n_bytes)
    limit = min(limit, MAX_VALUES, MAX_VALUES_PER_BYTE * n_bytes)
    if not 0 <= n_values <= limit:
        raise ValueError(
            f"It claims arrays of {n_values} values, over the limit of {limit} for a file of "
            f"{n_bytes} bytes. If the header is not damaged, split the recording or save it "
            "without compression."
        )
