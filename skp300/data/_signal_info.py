"""What is known about epochs besides their samples."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from numpy.typing import NDArray

from ._channel_names import channel_key, match_channels

Array = NDArray[Any]

_USUAL_SECONDS = 0.8  # the readers' default window
_PLAUSIBLE_VOLTS = (1e-8, 1.0)  # for the largest sample of a few epochs
VOLTS_PER_UNIT = {"V": 1.0, "uV": 1e-6}


@dataclass(frozen=True)
class ReaderFilter:
    """The band-pass that a reader ran over the continuous signal. None is an open side."""

    l_freq: float | None
    h_freq: float | None
    causal: bool = False

    def __str__(self) -> str:
        return f"l_freq={self.l_freq}, h_freq={self.h_freq}, causal={self.causal}"


@dataclass(frozen=True)
class SignalInfo:
    """Rate, channel names, time of the first sample, filter and unit. None is unknown."""

    sfreq: float | None = None
    ch_names: tuple[str, ...] | None = None
    tmin: float | None = None
    filter: ReaderFilter | None = None
    unit: str | None = None  # a key of VOLTS_PER_UNIT
    file_unit: str | None = None  # what the readers give, where it was turned into volts for MNE

    def completed(
        self, n_channels: int, sfreq: float | None = None, ch_names: Sequence[str] | None = None
    ) -> SignalInfo:
        """Add what the user says of the data, refusing what contradicts it."""
        info = self
        if sfreq is not None:
            if isinstance(sfreq, str) or not 0 < sfreq < math.inf:
                raise ValueError(f"sfreq must be a positive rate in Hz, not {sfreq!r}.")
            if self.sfreq is None:
                info = replace(info, sfreq=float(sfreq))
            elif not same_rate(sfreq, self.sfreq):
                raise ValueError(
                    f"sfreq={sfreq:g} contradicts the data, which is at {self.sfreq:g} Hz here. "
                    "Leave sfreq= out: data that knows its rate passes it on."
                )
        if ch_names is not None:
            names = tuple(str(name) for name in ch_names)
            if len(names) != n_channels or len(set(names)) != n_channels:
                raise ValueError(
                    f"ch_names has {len(names)} names ({len(set(names))} distinct) for "
                    f"{n_channels} channels. Give each channel one name of its own."
                )
            if self.ch_names is None:
                info = replace(info, ch_names=names)
            elif [channel_key(n) for n in names] != [channel_key(n) for n in self.ch_names]:
                raise ValueError(
                    f"ch_names={list(names)} contradicts the data, whose channels are "
                    f"{list(self.ch_names)}. Leave ch_names out."
                )
        return info

    def picked(self, positions: Iterable[int]) -> SignalInfo:
        """Return the info of the channels at these positions."""
        names = self.ch_names
        return replace(self, ch_names=names and tuple(names[i] for i in positions))

    def rate_for(self, n_times: int) -> float:
        """Return the rate or, if unknown, that at which the epochs would last the usual time."""
        return self.sfreq or n_times / _USUAL_SECONDS

    def reader_params(self, n_times: int) -> dict[str, Any]:
        """Return the keywords with which the readers make epochs like these, as far as known."""
        params = asdict(self.filter) if self.filter else {}
        if self.sfreq and self.tmin is not None:
            params |= {"tmin": self.tmin, "tmax": self.tmin + n_times / self.sfreq}
        return params

    def check_prepared_like(self, other: SignalInfo, whose: str) -> None:
        """Refuse a rate, start or filter that is known to differ from that of `other`."""
        if self.sfreq and other.sfreq and not same_rate(self.sfreq, other.sfreq):
            raise ValueError(
                f"The data is sampled at {self.sfreq:g} Hz, but {whose} at {other.sfreq:g} Hz. "
                "Resample so that the rates (sfreq) agree."
            )
        known = self.tmin is not None and other.tmin is not None
        if known and abs((self.tmin or 0) - (other.tmin or 0)) * (other.sfreq or 1e3) > 0.5:
            raise ValueError(
                f"The epoch window starts at tmin={self.tmin:g} s, but {whose} at "
                f"tmin={other.tmin:g} s. Read both with the same tmin and tmax."
            )
        if self.filter and other.filter and self.filter != other.filter:
            raise ValueError(
                f"The data was read with the filter {self.filter}, but {whose} with "
                f"{other.filter}. Read both with the same filter."
            )

    def without_implausible_unit(self, X: Array) -> SignalInfo:
        """Forget a unit in which `X` cannot be EEG, as after the user has rescaled it."""
        if self.unit is None:
            return self
        volts = float(abs(X[:: max(1, len(X) // 4)]).max()) * VOLTS_PER_UNIT[self.unit]
        plausible = not volts or _PLAUSIBLE_VOLTS[0] < volts < _PLAUSIBLE_VOLTS[1]
        return self if plausible else replace(self, unit=None, file_unit=None)

    def scaled_like(self, X: Array, other: SignalInfo) -> Array:
        """Bring these epochs to the unit of `other`, where both are known."""
        # The info in a version 1 model has no unit at all; it was fitted on the file's own.
        wanted = vars(other).get("unit", self.file_unit)
        if self.unit is None or wanted in (None, self.unit):
            return X
        return X * (VOLTS_PER_UNIT[self.unit] / VOLTS_PER_UNIT[str(wanted)])

    def order_like(self, other: SignalInfo, whose: str) -> list[int] | None:
        """Find the order that puts these channels as in `other`; None if nothing moves."""
        if self.ch_names is None or other.ch_names is None or self.ch_names == other.ch_names:
            return None
        found = match_channels(other.ch_names, self.ch_names)
        order = [at for at in found if at is not None]
        if not len(set(order)) == len(found) == len(self.ch_names):
            raise ValueError(
                f"The channels differ from those of {whose}: missing "
                f"{[n for n, at in zip(other.ch_names, found, strict=True) if at is None]}, extra "
                f"{[n for i, n in enumerate(self.ch_names) if i not in order]}. "
                "Pick channels (picks= in the readers) or rename them, so that both have the same."
            )
        return order


def same_rate(a: float, b: float) -> bool:
    """Check whether two rates agree, allowing for rounding in file headers."""
    return math.isclose(a, b, rel_tol=1e-4)
