"""The unit of the samples: stated by the user, or checked against the size that EEG has."""

from __future__ import annotations

import numpy as np
from scipy import signal

from ..data import VOLTS_PER_UNIT, Array

UNITS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}

_BAND = (1.0, 20.0)  # Hz; without offsets, drift and the mains
_USUAL_VOLTS = 1e-5  # the size of EEG in that band
_PLAUSIBLE_VOLTS = (5e-8, 1e-3)
_ENOUGH = 30.0  # seconds of signal, of at most this many channels, to judge by


def checked_unit(unit: str) -> str:
    """Return the key of `UNITS` that the user means."""
    plain = str(unit).replace("\xb5", "u").replace("\u03bc", "u")
    if plain not in UNITS:
        raise ValueError(f"unit must be one of {', '.join(map(repr, UNITS))}, not {unit!r}.")
    return plain


def factor_to_volts(stated: str, unit: str | None, stored_volts: float) -> float:
    """Return what turns a signal in `unit` into volts, if the file's numbers are `stated`.

    `stored_volts` is what the reader took each of the file's numbers for.
    """
    return UNITS[stated] * (1.0 if unit is None else VOLTS_PER_UNIT[unit] / stored_volts)


def unit_warnings(X: Array, sfreq: float, unit: str | None, stored_volts: float) -> list[str]:
    """Say so if a signal, or epochs, cannot be EEG in the unit that the file claims."""
    n = min(X.shape[-1], round(_ENOUGH * sfreq))
    if unit is None or sfreq < 10 or n < sfreq / 4:
        return []
    first, most = (X.shape[-1] - n) // 2, round(_ENOUGH)
    some = X[:: -(-len(X) // most), ..., first : first + n].astype(np.float64)
    sos = signal.butter(2, np.minimum(_BAND, 0.45 * sfreq), "bandpass", fs=sfreq, output="sos")
    with np.errstate(all="ignore"):
        sizes = np.median(np.abs(signal.sosfiltfilt(sos, some, padlen=n - 1)), axis=-1)
        sizes = sizes[np.ptp(some, axis=-1) > 0]  # a flat channel has no size
        volts = float(np.median(sizes)) * VOLTS_PER_UNIT[unit] if len(sizes) else np.nan
    if not 0 < volts < np.inf or _PLAUSIBLE_VOLTS[0] < volts < _PLAUSIBLE_VOLTS[1]:
        return []
    size = volts / stored_volts
    likely = min(UNITS, key=lambda name: abs(np.log(size * UNITS[name] / _USUAL_VOLTS)))
    return [
        f"Its signal is about {volts * 1e6:.3g} microvolts in size after filtering, where EEG has "
        "about 10, so the unit is probably not the one that it claims. State the unit of the "
        f'numbers in it: unit="{likely}" fits best.'
    ]
