"""Warning of faults in the signal that last. Good recordings have brief ones too."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._tuning import (
    COMMON_MODE_FACTOR,
    LASTING_SHARE,
    LIKELY_FAULT_SPAN,
    PLAIN_FAULT_SPAN,
    UNSURE_FAULT_SPAN,
    VERY_NOISY_FACTOR,
)
from ..._warnings import warn
from ...data import Array
from ...exceptions import SignalWarning
from ._profile import AVERAGE, NO_REFERENCE, OTHER, EpochFaults


class ChannelMonitor:
    """Follows the findings of a `SignalProfile`, and names each lasting fault once."""

    def __init__(self, ch_names: Sequence[str] | None, compared_with: str) -> None:
        self._ch_names, self._before = ch_names, compared_with
        self._n_seen = self._n_sound = 0  # the second counts those of the usual size
        self._recent: dict[tuple[str, int], tuple[int, Array]] = {}  # and how many were seen then
        self._said: set[tuple[str, int]] = set()

    def add(self, found: EpochFaults) -> None:
        """Take the findings in the next epochs."""
        shared = (found.common > COMMON_MODE_FACTOR) | (found.common < 1 / COMMON_MODE_FACTOR)
        self._n_seen += len(shared)
        self._n_sound += int(np.count_nonzero((found.gain == 1) & ~found.blank))
        if not (shared | found.unusual).any():
            return
        changed, bad = found.reference != NO_REFERENCE, (found.flat | (found.noise > 0)).any(axis=1)

        flat = self._lasting("flat", found.flat, PLAIN_FAULT_SPAN)
        if len(flat):
            self._warn_of_channels(flat, "flat or railed")
        noisy = [
            *self._lasting("noisy", found.noise > VERY_NOISY_FACTOR, LIKELY_FAULT_SPAN),
            *self._lasting("noisy", found.noise > 0, UNSURE_FAULT_SPAN),
        ]
        if noisy:
            self._warn_of_channels(noisy, f"far noisier than {self._before}")

        gain = np.where(found.blank, 1, found.gain)[:, None]
        size = np.abs(np.log(gain))
        if self._lasting("units", size > np.log(250), PLAIN_FAULT_SPAN) + self._lasting(
            "units", size > 0, UNSURE_FAULT_SPAN
        ):
            self._warn_of_gain(float(np.median(gain[gain != 1])))

        if self._lasting("reference", changed[:, None], LIKELY_FAULT_SPAN):
            kinds, counts = np.unique(found.reference[changed], return_counts=True)
            kind = int(kinds[counts.argmax()])
            named = {AVERAGE: "an average reference", OTHER: "a reference of its own"}
            warn(
                f"The signal has {named.get(kind) or f'{self._names([kind])} as its reference'}, "
                f"which is not the same reference as {self._before}. Use the same reference for "
                "both, or calibrate again.",
                SignalWarning,
            )
        elif self._lasting("reference", (shared & ~bad)[:, None], UNSURE_FAULT_SPAN):
            warn(
                f"The signal common to all channels is far larger or smaller than {self._before}, "
                "so the reference seems to have changed, or its electrode is loose. Check it, or "
                "calibrate again.",
                SignalWarning,
            )

    def _lasting(self, fault: str, shown: Array, span: tuple[int, int]) -> list[int]:
        """Return the columns of `shown` in which `fault` has now lasted for the first time."""
        window, fewest = span
        if not shown.any():
            return []
        then, history = self._recent.get((fault, window), (0, shown[:0]))
        sound = np.zeros((min(self._n_seen - len(shown) - then, window), shown.shape[1]), bool)
        history = np.concatenate([history, sound, shown])
        self._recent[fault, window] = self._n_seen, history[-window:]
        counts = np.cumsum(np.r_[np.zeros((1, shown.shape[1])), history], axis=0)
        ends = np.arange(max(len(history) - len(shown) + 1, fewest), len(history) + 1)
        lengths = np.minimum(ends, window)
        lasted = (counts[ends] - counts[ends - lengths] >= LASTING_SHARE * lengths[:, None]).any(
            axis=0
        )
        new = [
            int(i) for i in np.flatnonzero(lasted & shown.any(0)) if (fault, i) not in self._said
        ]
        self._said |= {(fault, i) for i in new}
        return new

    def _names(self, channels: Sequence[int]) -> str:
        names = self._ch_names
        return ", ".join(names[i] if names else f"channel {i}" for i in channels)

    def _warn_of_gain(self, factor: float) -> None:
        """Blame the units only for a power of 1,000 that has held from the start."""
        from_start = self._n_sound <= (1 - LASTING_SHARE) * min(self._n_seen, UNSURE_FAULT_SPAN[1])
        said = f"The signal is about {factor:.2g} times as large as {self._before}"
        if from_start and np.isclose(np.log10(factor) / 3, round(np.log10(factor) / 3)):
            said += ", so it seems to be in other units. It is rescaled to match; check the "
            warn(f"{said}amplifier's units and gain.", SignalWarning)
        else:
            said += ", so the cap may have slipped. Check the electrodes and the reference"
            gain = ", and then the amplifier's gain and units" if from_start else ""
            warn(f"{said}{gain}. Meanwhile it is rescaled to match.", SignalWarning)

    def _warn_of_channels(self, channels: Sequence[int], fault: str) -> None:
        counting = "" if self._ch_names else " (counting from 0)"
        warn(
            f"The signal of {self._names(channels)}{counting} is {fault}. While that lasts, "
            "decoding continues with the other channels, if there are any. Check the electrode's "
            "contact and its lead.",
            SignalWarning,
        )
