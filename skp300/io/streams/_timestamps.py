"""The sampling rate and the gaps of a recording, from timestamps that jitter or repeat."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...data import Array
from ...exceptions import GuessWarning, SignalWarning
from ...recording import Break, Hints
from ._jitter import SHORTEST_GAP, Jump, dejitter, find_jumps, fit_period

_USUAL_RATES = np.array(
    [50, 60, 64, 100, 120, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600, 1000,
     1024, 1200, 2000, 2048]
)  # fmt: skip
_CLOCK_ERROR = 0.01  # how far a headset's clock may be from its nominal rate
_GIVEN_RATE_ERROR = 0.02  # less than the difference between 250 Hz and 256 Hz
_STAMP_ERROR = 0.04  # how far the stamps of a short run may be, while their program settles
_MANY_LOST = 0.005  # as a share of the samples
_DRIFT_WINDOW = 2.0  # seconds over which the jitter of timestamps is averaged out
_SLOWEST = 16  # Hz; timestamps that imply less are in a smaller unit than seconds


@dataclass(frozen=True)
class Clock:
    """The nominal rate of a signal, and the breaks at which its clock jumps."""

    sfreq: float
    breaks: tuple[Break, ...] = ()
    stated: bool = True  # by the file, and not only by the user
    warnings: tuple[Warning, ...] = ()
    jumps: tuple[int, ...] = ()  # the sample after each, even if it is too short to be a break

    def fitted(self, times: Array) -> Array:
        """Return the time of each sample in seconds, without jitter and bursts."""
        pieces = np.split(np.asarray(times, np.float64), self.jumps)
        period = fit_period(pieces, _rough_period(times, self.sfreq) or 1 / self.sfreq)
        return np.concatenate([dejitter(piece, period, _DRIFT_WINDOW) for piece in pieces])

    def samples_at(self, moments: Array, sample_times: Array) -> Array:
        """Find the sample nearest to each moment in seconds; -1 if the signal has none there."""
        after = np.minimum(np.searchsorted(sample_times, moments), len(sample_times) - 1)
        before = np.maximum(after - 1, 0)
        back, on = (np.abs(sample_times[side] - moments) for side in (before, after))
        near = np.minimum(back, on) <= 1.5 / self.sfreq
        return np.where(near, np.where(on <= back, after, before), -1)


def read_clock(
    times: Array, hints: Hints, *, stated: float | None = None, in_seconds: bool = False
) -> Clock:
    """Read timestamps in seconds or a smaller unit. `stated` is the rate in the file's header."""
    if not np.isfinite(times).all():
        raise ValueError("Some of its timestamps are not numbers. Export the recording again.")
    with np.errstate(all="ignore"):
        # A running median removes stray timestamps and leaves a true jump where it is.
        smooth = ndimage.median_filter(times - times[0], 9, mode="nearest")
        steps = np.diff(smooth)
        if np.count_nonzero(steps) < 3:
            problem = "Its timestamps are too few or too coarse to show a rate."
            return Clock(stated or hints.rate_or_refuse(problem), stated=stated is not None)
        if np.median(steps[steps != 0]) < 0 and smooth[-1] < smooth[0]:
            raise ValueError("Its timestamps run backwards. Sort the rows by time, oldest first.")
        period = _rough_period(smooth, stated)
    if not 0 < period < 1e12:
        raise ValueError(
            "Its timestamps do not advance. Fix the column, or delete it and give the rate with "
            "sfreq=."
        )
    if in_seconds and period * _SLOWEST > 1 and stated is None:
        raise ValueError(
            f"Its rows are {period:.2g} s apart, which is too slow for EEG. Record every sample "
            "of the raw signal."
        )
    smaller = 0 if in_seconds else max(np.ceil(np.log(period * _SLOWEST) / np.log(1000)), 0)
    unit = float(1000.0**smaller)
    rate, error, jumps = _measure(smooth / unit, period / unit)
    sfreq, said = _nominal_rate(rate, error, stated, hints)
    gaps = tuple(
        Break(at, at, "a jump of the timestamps", seconds if seconds > 0 else None)
        for at, seconds, _ in jumps
        if abs(seconds) > SHORTEST_GAP
    )
    if gaps:
        said.append(
            SignalWarning(
                f"The timestamps jump {len(gaps)} time(s), first after sample {gaps[0].first}. "
                "Neither the filter nor an epoch crosses such a gap."
            )
        )
    short = [jump.seconds for jump in jumps if abs(jump.seconds) <= SHORTEST_GAP]
    if (n_lost := round(sum(short) * rate)) > _MANY_LOST * len(times):
        said.append(
            SignalWarning(
                f"Its timestamps show that about {n_lost} samples were lost, in {len(short)} short "
                "dropouts, which distort their epochs. Check the link to the amplifier."
            )
        )
    shown = stated is not None or error <= _CLOCK_ERROR
    return Clock(sfreq, gaps, shown, tuple(said), tuple(jump.sample for jump in jumps))


def _rough_period(times: Array, stated: float | None) -> float:
    """Return the time from one sample to the next, well enough to look for jumps."""
    lag = min(len(times) // 4, 2048)
    if not lag:
        return 0.0
    period = float(np.median(times[lag:] - times[:-lag])) / lag  # bursts even out; losses do not
    if stated and abs(period * stated - 1) < 0.25:
        return 1 / stated
    steps = np.diff(times)
    fresh = np.flatnonzero(steps > period / 2)  # the last of each burst was not held up
    if period > 0 and (lag := lag * len(fresh) // len(times)):
        first, last = fresh[:-lag], fresh[lag:]
        period = float(np.median((times[last] - times[first]) / (last - first)))
    usual = np.median(steps)
    even = steps[np.abs(steps - usual) < usual / 2]
    if len(even) > 0.9 * len(steps) and (period <= 0 or period / 10 < usual < period):
        return float(even.mean())
    if period == 0:  # the stamps change more seldom than that
        return float(times[-1] - times[0]) / (len(times) - 1)
    return period


def _measure(times: Array, period: float) -> tuple[float, float, list[Jump]]:
    """Return the rate between the jumps, a bound on its relative error, and the jumps."""
    steps = np.abs(np.diff(times))
    resolution = float(np.quantile(steps[steps != 0], 0.99, method="lower"))
    for _ in range(2):
        jumps = [
            jump
            for jump in find_jumps(times, period, resolution)
            # A recording may end within a burst, where its stamps stand still.
            if jump.certain
            or times[-1] - times[jump.sample] > period * (len(times) - 1 - jump.sample) / 2
        ]
        pieces = np.split(times, [jump.sample for jump in jumps])
        period = float(np.clip(fit_period(pieces, period), period / 2, 2 * period))
    return 1 / period, (resolution / (max(map(len, pieces)) * period)) ** 2, jumps


def _nominal_rate(
    rate: float, error: float, stated: float | None, hints: Hints
) -> tuple[float, list[Warning]]:
    """Return the rate to use for timestamps that show `rate`, and what is to be said of it."""
    nearest = float(_USUAL_RATES[np.abs(_USUAL_RATES / rate - 1).argmin()])
    off = abs(rate / nearest - 1)
    if given := stated or hints.sfreq:
        if abs(given / rate - 1) <= _GIVEN_RATE_ERROR + error:
            return float(given), []
        if stated:
            lost = (
                f"It states a rate of {stated:g} Hz, which is used, but its timestamps show "
                f"{rate:.1f} Hz. Samples may have been lost; check the connection to the amplifier."
            )
            return float(stated), [SignalWarning(lost)]
        if given == nearest and off <= _STAMP_ERROR:
            return nearest, []
        raise ValueError(
            f"sfreq={given:g} contradicts its timestamps, which show {rate:.1f} Hz. Leave "
            "sfreq= out or, if the timestamps are wrong, delete their column."
        )
    if error > _CLOCK_ERROR:
        problem = f"Its timestamps are too coarse to show the rate ({rate:.0f} Hz?)."
        return hints.rate_or_refuse(problem), []
    if off > _STAMP_ERROR:
        return float(round(rate)), []
    guessed = (
        f"Its timestamps show {rate:.1f} Hz, which is rounded to the standard rate of {nearest:g} "
        f"Hz. Confirm that with sfreq={nearest:g}, or give the amplifier's own rate."
    )
    return nearest, ([GuessWarning(guessed)] if off > _CLOCK_ERROR else [])
