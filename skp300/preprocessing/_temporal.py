"""Filtering, resampling and detrending of epochs."""

from __future__ import annotations

import math
from fractions import Fraction

from scipy import signal

from .._warnings import warn
from ..data import Array, SignalInfo, check_count
from ..exceptions import SignalWarning
from ._assumed_rate import RateAssumedInfo, warn_of_assumed_rate
from ._base import TimeOperator
from ._filtering import butterworth, zero_phase, zero_phase_mirrored


def resample(x: Array, up: int, down: int) -> Array:
    """Resample the last axis by up/down through a zero-phase, anti-aliasing FIR filter."""
    if up == down or x.shape[-1] == 1:
        return x
    # The filter's phases differ slightly in gain, which would turn a large offset into ripple.
    mean = x.mean(axis=-1, keepdims=True)
    return signal.resample_poly(x - mean, up, down, axis=-1, padtype="reflect") + mean


def rate_ratio(new: float, old: float) -> tuple[int, int]:
    """Approximate new/old by a fraction that a polyphase filter can realise."""
    ratio = Fraction(new / old).limit_denominator(max(256, math.ceil(old / new)))
    return ratio.numerator, ratio.denominator


class ButterworthBandpass(TimeOperator):
    """Filter each epoch with a zero-phase Butterworth filter.

    Filtering the continuous signal, as the readers do, is better wherever it is possible: a short
    epoch cannot show slow waves.

    Parameters
    ----------
    l_freq, h_freq : float or None
        The cut-offs in Hz. None leaves that side open.
    order : int, default=4
        The order, as scipy's ``N``.
    padding : {"auto", "odd", "mirror"}, default="auto"
        "odd" gives the result of :func:`scipy.signal.sosfiltfilt`, with less padding where an epoch
        is too short for scipy's. A high-pass whose period is longer than the epoch, such as the
        papers' 0.1 Hz, cannot settle in that padding and adds an offset as large as the signal, so
        it warns. "mirror" continues the epoch with its mirror images, and adds no offset. "auto"
        is "mirror" for such a high-pass, and otherwise "odd".
    sfreq : float, default=None
        The sampling rate, for plain arrays.

    Attributes
    ----------
    sos_ : ndarray or None
        The filter, as second-order sections.

    See Also
    --------
    Resampler : Has a low-pass of its own, in the same step.
    EpochDetrend : Removes drift without a filter.

    Examples
    --------
    A wave at 40 Hz is all but removed.

    >>> import numpy as np
    >>> import skp300
    >>> X = np.sin(2 * np.pi * 40 * np.arange(256) / 256).reshape(1, 1, -1)
    >>> filtered = skp300.ButterworthBandpass(None, 12, sfreq=256).fit_transform(X)
    >>> bool(np.abs(filtered[:, :, 64:192]).max() < 0.01)
    True
    """

    def __init__(
        self,
        l_freq: float | None,
        h_freq: float | None,
        *,
        order: int = 4,
        padding: str = "auto",
        sfreq: float | None = None,
    ) -> None:
        self.l_freq = l_freq
        self.h_freq = h_freq
        self.order = order
        self.padding = padding
        self.sfreq = sfreq

    def _design(self) -> None:
        check_count(self.order, "order")
        if self.padding not in ("auto", "odd", "mirror"):
            raise ValueError(f"padding must be 'auto', 'odd' or 'mirror', not {self.padding!r}.")
        if self.info_.sfreq is None:
            raise ValueError(
                "ButterworthBandpass needs the sampling rate, which a plain array does not know. "
                "Pass sfreq=, or give mne.Epochs or SpellerData."
            )
        self.sos_ = butterworth(self.l_freq, self.h_freq, self.info_.sfreq, self.order)
        if self.padding == "odd" and self._cannot_settle():
            warn(
                f"A high-pass at {self.l_freq:g} Hz cannot settle in an epoch of "
                f"{self.n_times_in_ / self.info_.sfreq:.3g} s, and adds an offset that can be as "
                "large as the signal. Set padding='mirror', or filter the continuous signal with "
                "the reader's l_freq.",
                SignalWarning,
            )

    def _cannot_settle(self) -> bool:
        n_times = self.n_times_in_
        return n_times > 1 and 0 < (self.l_freq or 0) * n_times < self.info_.rate_for(n_times)

    def _operate(self, x: Array) -> Array:
        mirrors = self.padding == "mirror" or (self.padding == "auto" and self._cannot_settle())
        run = zero_phase_mirrored if mirrors else zero_phase
        return x if self.sos_ is None else run(self.sos_, x)


class Decimator(TimeOperator):
    """Keep every `factor`-th sample, after a zero-phase low-pass that prevents aliasing.

    Parameters
    ----------
    factor : int
        By how much the rate falls. An epoch keeps ``ceil(n_times / factor)`` samples.

    See Also
    --------
    Resampler : Brings any rate to one rate.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("A", random_state=0)
    >>> data.sfreq, skp300.Decimator(4).fit_transform(data).sfreq
    (256.0, 64.0)
    """

    def __init__(self, factor: int) -> None:
        self.factor = factor

    def _design(self) -> None:
        check_count(self.factor, "factor")

    def _operate(self, x: Array) -> Array:
        return resample(x, 1, self.factor)

    def _output_info(self) -> SignalInfo:
        return self._info_with(sfreq=self.info_.sfreq and self.info_.sfreq / self.factor)


class Resampler(TimeOperator):
    """Bring epochs of any rate to one rate, with an optional low-pass in the same step.

    This is the first step of the tuned detectors, so it adapts where other steps would refuse.
    Without a known rate it skips the low-pass and sets the number of samples as if the epoch
    lasted the readers' usual 0.8 s, with a warning where that changes the result.

    Parameters
    ----------
    rate : float
        The new rate in Hz.
    h_freq : float, default=None
        The cut-off of a fourth-order zero-phase low-pass, skipped if the Nyquist frequency is
        lower.
    upsample : bool, default=False
        Whether slower data is raised to `rate`. Networks with long kernels need that.
    sfreq : float, default=None
        The sampling rate, for plain arrays.

    Attributes
    ----------
    ratio_ : tuple of int
        The new rate over the old, as (numerator, denominator).

    See Also
    --------
    Decimator : Divides the rate by a whole number.

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("A", random_state=0).flashes()
    >>> X.shape, skp300.Resampler(32).fit_transform(X).shape
    ((180, 8, 205), (180, 8, 26))
    """

    def __init__(
        self,
        rate: float,
        *,
        h_freq: float | None = None,
        upsample: bool = False,
        sfreq: float | None = None,
    ) -> None:
        self.rate = rate
        self.h_freq = h_freq
        self.upsample = upsample
        self.sfreq = sfreq

    def _design(self) -> None:
        if not 0 < self.rate < math.inf:
            raise ValueError(f"rate must be a positive rate in Hz, not {self.rate!r}.")
        sfreq = self.info_.sfreq
        old = self.info_.rate_for(self.n_times_in_)
        changes = self.n_times_in_ > 1 and (self.upsample or self.rate < old)
        self.ratio_ = rate_ratio(self.rate, old) if changes else (1, 1)
        self.sos_ = None
        if sfreq and self.h_freq and self.h_freq < sfreq / 2:
            self.sos_ = butterworth(None, self.h_freq, sfreq)
        if self._relies_on_assumed_rate():
            step = "Resampler skips its low-pass and" if self.h_freq else "Resampler"
            warn_of_assumed_rate(self.info_, self.n_times_in_, step)

    def _relies_on_assumed_rate(self) -> bool:
        matters = self.ratio_ != (1, 1) or bool(self.h_freq)
        return self.info_.sfreq is None and self.n_times_in_ > 1 and matters

    def _operate(self, x: Array) -> Array:
        if self.sos_ is not None:
            # Mirrored padding: scipy's default would leave the first and last sample unfiltered.
            x = signal.sosfiltfilt(self.sos_, x, padtype="even", padlen=x.shape[-1] - 1)
        return resample(x, *self.ratio_)

    def _output_info(self) -> SignalInfo:
        if self._relies_on_assumed_rate():
            return RateAssumedInfo(**vars(self.info_))
        up, down = self.ratio_
        return self._info_with(sfreq=self.info_.sfreq and self.info_.sfreq * up / down)


class EpochDetrend(TimeOperator):
    """Remove the least-squares line, and so the mean, from each channel of each epoch.

    See Also
    --------
    ButterworthBandpass : Keeps a band of frequencies.

    Examples
    --------
    >>> import numpy as np
    >>> import skp300
    >>> drifting = np.array([[[10.0, 11.0, 15.0, 13.0, 14.0]]])
    >>> skp300.EpochDetrend().fit_transform(drifting).round(1)
    array([[[-0.6, -0.6,  2.4, -0.6, -0.6]]])
    """

    def _operate(self, x: Array) -> Array:
        return signal.detrend(x, axis=-1)
