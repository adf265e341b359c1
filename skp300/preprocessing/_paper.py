"""Giving a published model the input that its paper describes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._warnings import warn
from ..data import Array, SignalInfo, channel_key, find_channels, same_rate
from ._base import TimeOperator
from ._filtering import butterworth, zero_phase, zero_phase_mirrored
from ._temporal import rate_ratio, resample


class PaperMismatchWarning(UserWarning):
    """The data cannot give the rate, window, band or electrodes that a paper used.

    See Also
    --------
    PaperInput : The step that gives this warning.

    Examples
    --------
    Silence it once you have read what differs.

    >>> import warnings
    >>> import skp300
    >>> data = skp300.simulate_speller("A", random_state=0)
    >>> with warnings.catch_warnings(action="ignore", category=skp300.PaperMismatchWarning):
    ...     step = skp300.PaperInput(electrodes=64).fit(data)
    >>> len(step.mismatches_)
    1
    """


class PaperInput(TimeOperator):
    """Pick a paper's electrodes, cut its window, filter to its band and resample to its rate.

    Any requirement that the data cannot meet is skipped and reported in a
    :class:`PaperMismatchWarning`. The papers filter the continuous signal, so a high-pass that the
    reader has run is not run again. What is left is filtered on mirrored epochs, before the window
    is cut.

    Parameters
    ----------
    source : str, default="the paper"
        The paper, as the warning names it.
    rate : float, default=None
        Its rate in Hz. Slower data is not upsampled.
    window : tuple of float, default=None
        Its epoch's start and end, in seconds after the flash.
    band : tuple of float, default=None
        Its Butterworth band-pass, in Hz.
    order : int, default=4
        That filter's order, as scipy's ``N``.
    electrodes : int or sequence of str, default=None
        How many electrodes it used, or their names.
    sfreq : float, default=None
        The sampling rate, for plain arrays.

    Attributes
    ----------
    mismatches_ : list of str
        Each way in which the result differs from the paper's input.

    See Also
    --------
    make_detector : Begins each published recipe with this step.
    PaperMismatchWarning : Names what the data cannot give.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("A", h_freq=None, random_state=0)
    >>> step = skp300.PaperInput(rate=128, window=(0, 0.5), electrodes=["Cz", "Pz"])
    >>> step.fit_transform(data).flashes()[0].shape, step.mismatches_
    ((180, 2, 64), [])
    """

    def __init__(
        self,
        source: str = "the paper",
        *,
        rate: float | None = None,
        window: tuple[float, float] | None = None,
        band: tuple[float, float] | None = None,
        order: int = 4,
        electrodes: int | Sequence[str] | None = None,
        sfreq: float | None = None,
    ) -> None:
        self.source = source
        self.rate = rate
        self.window = window
        self.band = band
        self.order = order
        self.electrodes = electrodes
        self.sfreq = sfreq

    def _design(self) -> None:
        self.mismatches_: list[str] = []
        self.picks_: Array | None = None
        self.samples_, self.ratio_ = (0, self.n_times_in_), (1, 1)
        self.sos_: Array | None = None
        self.mirrors_ = True  # not in files of format version 1
        self._design_electrodes()
        if sfreq := self.info_.sfreq:
            self._design_window(sfreq)
            self._design_band(sfreq)
            if self.rate and self.rate > sfreq and not same_rate(self.rate, sfreq):
                self.mismatches_.append(f"the rate is {sfreq:g} Hz, not {self.rate:g} Hz")
            elif self.rate:
                self.ratio_ = rate_ratio(self.rate, sfreq)
        elif self.rate or self.window or self.band:
            self.mismatches_.append(
                "the rate is unknown (pass sfreq=), so its window, band and rate are skipped"
            )
        if self.mismatches_:
            message = f"This is not the input of {self.source}: {'; '.join(self.mismatches_)}."
            warn(message, PaperMismatchWarning)

    def _design_electrodes(self) -> None:
        wanted, names, n = self.electrodes, self.info_.ch_names or (), self.n_features_in_
        if isinstance(wanted, int):
            if wanted != n:
                self.mismatches_.append(f"there are {n} electrodes, not {wanted}")
        elif wanted is not None:
            if {channel_key(w) for w in wanted} <= {channel_key(name) for name in names}:
                self.picks_ = np.array(find_channels(wanted, names))
            else:
                self.mismatches_.append(
                    f"the electrodes {', '.join(wanted)} are not all there by name, so all {n} "
                    "channels are used"
                )

    def _design_window(self, sfreq: float) -> None:
        if self.window is None:
            return
        tmin, n_times = self.info_.tmin or 0.0, self.n_times_in_
        start, stop = (round((t - tmin) * sfreq) for t in self.window)
        if min(stop, n_times) > max(start, 0):
            self.samples_ = max(start, 0), min(stop, n_times)
        if self.samples_ != (start, stop):
            self.mismatches_.append(
                f"the window is {tmin:g} to {tmin + n_times / sfreq:.3g} s, which does not cover "
                f"{self.window[0]:g} to {self.window[1]:g} s (read it again with that window)"
            )

    def _design_band(self, sfreq: float) -> None:
        if self.band is None:
            return
        low, high = self.band
        usable = [edge if edge < sfreq / 2 else None for edge in self.band]
        if None in usable:
            self.mismatches_.append(f"the rate is too low for its cut-off at {high:g} Hz")
        read = self.info_.filter
        if read and (read.l_freq or 0) >= low:
            usable[0] = None
        self.sos_ = butterworth(usable[0], usable[1], sfreq, self.order)
        if read and ((read.l_freq or 0) > low or (read.h_freq or np.inf) < high):
            self.mismatches_.append(
                f"the reader's filter already cut into its {low:g}-{high:g} Hz band (read it "
                f"again with l_freq={low:g}, h_freq={high:g})"
            )

    def _operate(self, x: Array) -> Array:
        window = slice(*self.samples_)
        if self.sos_ is None:
            x = x[..., window]
        elif self.mirrors_:
            x = zero_phase_mirrored(self.sos_, x)[..., window]
        else:
            x = zero_phase(self.sos_, x[..., window])
        return resample(x, *self.ratio_)

    def _apply(self, X: Array) -> Array:
        return super()._apply(X if self.picks_ is None else X[:, self.picks_])

    def _output_info(self) -> SignalInfo:
        info = self.info_ if self.picks_ is None else self.info_.picked(self.picks_)
        if info.sfreq is None:
            return info
        return replace(
            info,
            sfreq=info.sfreq * self.ratio_[0] / self.ratio_[1],
            tmin=(info.tmin or 0.0) + self.samples_[0] / info.sfreq,
        )
