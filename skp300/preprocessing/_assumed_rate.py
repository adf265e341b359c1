"""Saying, once in a pipeline, that a rate had to be assumed."""

from __future__ import annotations

from .._warnings import warn
from ..data import SignalInfo
from ..exceptions import GuessWarning


class RateAssumedInfo(SignalInfo):
    """The info of epochs without a rate, after a step has warned that it assumed one."""


def warn_of_assumed_rate(
    info: SignalInfo,
    n_times: int,
    step: str,
    takers: str = "the reader, to make_detector or to a Resampler in front",
) -> None:
    """Say that `step` relies on `info.rate_for`, unless the rate is known or this has been said."""
    if info.sfreq is None and not isinstance(info, RateAssumedInfo):
        rate = info.rate_for(n_times)
        warn(
            f"The sampling rate is unknown, so {step} assumes that an epoch's {n_times} samples "
            f"last {n_times / rate:g} s ({rate:.4g} Hz). Pass sfreq= to {takers}, or give "
            "mne.Epochs.",
            GuessWarning,
        )
