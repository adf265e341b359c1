"""What MNE knows of the electrodes, carried from a ``Raw`` or ``Epochs`` back into ``Epochs``."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

_LANDMARKS = ("nasion", "lpa", "rpa")


@dataclass(frozen=True)
class Sensors:
    """The montage, the channels marked bad, and the band that the signal had before it was read.

    It holds plain values that JSON takes, and nothing about the person.
    """

    positions: dict[str, list[float]] = field(default_factory=dict)  # metres, in the head's frame
    landmarks: dict[str, list[float]] = field(default_factory=dict)
    bads: list[str] = field(default_factory=list)
    highpass: float | None = None
    lowpass: float | None = None

    @classmethod
    def of(cls, info: Any) -> Sensors:
        """Take them from an ``mne.Info``."""
        places = {channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]}
        points = {point["ident"]: point["r"] for point in info["dig"] or () if point["kind"] == 1}
        return cls(
            {n: p.tolist() for n, p in places.items() if np.isfinite(p).all() and p.any()},
            {
                n: points[i].tolist()
                for n, i in zip(_LANDMARKS, (2, 1, 3), strict=True)
                if i in points
            },
            list(info["bads"]),
            float(info["highpass"] or 0) or None,
            float(info["lowpass"]) if 0 < (info["lowpass"] or 0) < info["sfreq"] / 2 else None,
        )

    def joined(self, other: Sensors) -> Sensors:
        """Return those of two recordings together: a channel that is bad in either is bad."""
        return replace(
            self,
            positions=other.positions | self.positions,
            landmarks=self.landmarks or other.landmarks,
            bads=list(dict.fromkeys(self.bads + other.bads)),
        )
