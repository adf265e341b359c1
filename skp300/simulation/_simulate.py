"""Simulated speller recordings, for demos and tests."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import fft

from ..data._flash_array import with_info
from ..data._layout import USUAL_MATRIX, Layout, as_targets, lights_target, symbol_positions
from ..data._signal_info import Array, ReaderFilter, SignalInfo
from ..data._speller_data import SpellerData
from ..data._validation import check_count
from ..preprocessing._filtering import filter_signal
from ..recording._windows import cut_epochs, window_samples

if TYPE_CHECKING:
    import mne

# Positions seen from above, on a head of radius 1 with the nose at +y.
_ELECTRODES = {
    "Fz": (0.0, 0.4), "Cz": (0.0, 0.0), "P3": (-0.33, -0.42), "Pz": (0.0, -0.4),
    "P4": (0.33, -0.42), "PO7": (-0.47, -0.65), "Oz": (0.0, -0.8), "PO8": (0.47, -0.65),
}  # fmt: skip
# Latency (s), width (s), amplitude (uV), centre on the scalp, and whether only targets evoke it.
_WAVES = (
    (0.10, 0.020, 1.5, (0.0, -0.8), False),
    (0.17, 0.028, -1.8, (0.0, -0.7), False),
    (0.21, 0.030, -4.0, (0.0, -0.75), True),
    (0.34, 0.065, 6.7, (0.0, -0.2), True),
)
_NOISE_UV = 10.0
_BLINK_UV = 90.0
_BLINKS_PER_SECOND = 0.1
_JITTER = 0.02
_LEAD = 2.0  # seconds of signal before the first flash and after the last


def simulate_speller(
    text: Iterable[str],
    *,
    layout: Layout | None = None,
    n_repetitions: int = 15,
    sfreq: float = 256.0,
    amplitude: float = 1.0,
    person: int = 0,
    flash_interval: float = 0.175,
    pause: float = 2.5,
    tmin: float = 0.0,
    tmax: float = 0.8,
    l_freq: float | None = 0.5,
    h_freq: float | None = 20.0,
    causal: bool = False,
    random_state: Any = None,
) -> SpellerData:
    """Simulate a person copying `text` with a speller.

    Eight channels, in volts, hold coloured and spatially correlated noise, blinks, a visual
    response to every flash, and an N200 and a P300 with latency jitter after each target flash.
    Responses overlap, as real ones do. By default a flash is detected with an AUC near 0.85.

    Parameters
    ----------
    text : str or sequence of str
        The symbols to spell. In a sequence, ``""`` is a rest, in which no flash is a target.
    layout : Layout, optional
        Any layout; by default the usual 6 x 6 matrix, columns first.
    n_repetitions : int
        How often each code flashes in a selection.
    sfreq : float
        The sampling rate in Hz.
    amplitude : float
        Scales the response to targets; 0 leaves nothing to detect.
    person : int
        Who is simulated. People differ in the latency, size and place of their responses and in
        their noise. One person with another `random_state` is another session.
    flash_interval, pause : float
        Seconds between flashes, and further seconds between selections.
    tmin, tmax, l_freq, h_freq, causal
        The epoch window and the filter, as in :func:`read_speller`.
    random_state : int, numpy generator or None
        Seeds the noise and the order of the flashes.

    Returns
    -------
    SpellerData
    """
    layout = layout or Layout.matrix(USUAL_MATRIX)
    targets = as_targets(text, layout)
    start, n_times = window_samples(tmin, tmax, sfreq)
    if tmin < -_LEAD or tmax > _LEAD:
        raise ValueError(f"Keep tmin and tmax within {_LEAD:g} s of the flash.")
    signal, onsets, codes = _simulate(
        targets, layout, n_repetitions, sfreq, amplitude, person, flash_interval, pause,
        random_state,
    )  # fmt: skip
    band = ReaderFilter(l_freq, h_freq, causal)
    X = np.empty((len(onsets), len(signal), n_times), dtype=np.float32)
    cut_epochs(filter_signal(signal, sfreq, band), onsets + start, X)
    return SpellerData(
        with_info(X, SignalInfo(float(sfreq), tuple(_ELECTRODES), start / sfreq, band, "V")),
        codes,
        np.repeat(np.arange(len(targets)), len(codes) // len(targets)),
        layout,
        targets=targets,
        flash_interval=flash_interval,
        pause=pause,
    )


def simulate_raw(
    text: Iterable[str],
    *,
    layout: Layout | None = None,
    n_repetitions: int = 15,
    sfreq: float = 256.0,
    amplitude: float = 1.0,
    person: int = 0,
    flash_interval: float = 0.175,
    pause: float = 2.5,
    random_state: Any = None,
) -> mne.io.BaseRaw:
    """Simulate the continuous, unfiltered recording behind :func:`simulate_speller`.

    Parameters
    ----------
    text, layout, n_repetitions, sfreq, amplitude, person, flash_interval, pause, random_state
        As in :func:`simulate_speller`.

    Returns
    -------
    mne.io.Raw
        Eight EEG channels, and a stimulus channel ``STI`` with the code at each flash. It brings
        its layout, so the readers need none.
    """
    import mne

    from ..recording._annotations import store_layout

    layout = layout or Layout.matrix(USUAL_MATRIX)
    signal, onsets, codes = _simulate(
        as_targets(text, layout), layout, n_repetitions, sfreq, amplitude, person, flash_interval,
        pause, random_state,
    )  # fmt: skip
    stim = np.zeros(signal.shape[1])
    stim[onsets] = codes
    info = mne.create_info([*_ELECTRODES, "STI"], sfreq, ["eeg"] * len(signal) + ["stim"])
    info["description"] = "Simulated by skp300"
    store_layout(info, layout)
    return mne.io.RawArray(np.vstack([signal, stim]), info, verbose="error")


def _simulate(
    targets: Array,
    layout: Layout,
    n_repetitions: int,
    sfreq: float,
    amplitude: float,
    person: int,
    flash_interval: float,
    pause: float,
    random_state: Any,
) -> tuple[Array, Array, Array]:
    """Give the signal in volts, and the onset and code of each flash."""
    check_count(n_repetitions, "n_repetitions")
    check_count(person, "person", 0)
    if not len(targets):
        raise ValueError("The text is empty. Give at least one symbol.")
    if not (sfreq > 0 and flash_interval * sfreq >= 1 and pause >= 0):
        raise ValueError("Give a positive sfreq, flashes a sample or more apart, and pause >= 0.")
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31)
    rng, traits = np.random.default_rng(random_state), np.random.default_rng([300, person])

    codes = rng.permuted(np.tile(layout.codes, (len(targets) * n_repetitions, 1)), axis=1).ravel()
    flashes = np.arange(len(codes))
    selections = flashes // (len(codes) // len(targets))
    onsets = np.round((_LEAD + flashes * flash_interval + selections * pause) * sfreq).astype(int)
    is_target = lights_target(layout.lit(codes), symbol_positions(layout, targets)[selections])

    signal = _background(onsets[-1] + round(_LEAD * sfreq) + 1, sfreq, traits, rng)
    delay = traits.normal(0, 0.02)
    for latency, width, size, centre, targets_only in _WAVES:
        pattern = _scalp_pattern(centre + traits.normal(0, 0.1, 2), 0.5)
        size *= traits.lognormal(0, 0.15)
        times = onsets / sfreq + latency
        if targets_only:
            size *= amplitude
            times = times[is_target] + delay + rng.normal(0, _JITTER, is_target.sum())
        sizes = size * rng.lognormal(0, 0.2, len(times))
        signal += np.outer(pattern, _bumps(times, sizes, width, signal.shape[1], sfreq))

    duration = signal.shape[1] / sfreq
    blinks = rng.uniform(0, duration, rng.poisson(_BLINKS_PER_SECOND * duration))
    sizes = _BLINK_UV * rng.lognormal(0, 0.3, len(blinks))
    signal += np.outer(
        _scalp_pattern(np.array([0.0, 1.0]), 0.6),
        _bumps(blinks, sizes, 0.07, signal.shape[1], sfreq),
    )
    return signal * 1e-6, onsets, codes


def _scalp_pattern(centre: Array, spread: float) -> Array:
    distances = np.linalg.norm(np.array(list(_ELECTRODES.values())) - centre, axis=1)
    return np.exp(-0.5 * (distances / spread) ** 2)


def _bumps(times: Array, sizes: Array, width: float, n_samples: int, sfreq: float) -> Array:
    """Sum a Gaussian bump at each time."""
    reach = int(4 * width * sfreq) + 1
    samples = np.round(times * sfreq).astype(int)[:, None] + np.arange(-reach, reach + 1)
    values = sizes[:, None] * np.exp(-0.5 * ((samples / sfreq - times[:, None]) / width) ** 2)
    inside = (samples >= 0) & (samples < n_samples)
    return np.bincount(samples[inside], values[inside], n_samples)


def _background(
    n_samples: int, sfreq: float, traits: np.random.Generator, rng: np.random.Generator
) -> Array:
    """Mix 1/f sources with an alpha peak over the scalp, and add each electrode's own noise."""
    n_channels = len(_ELECTRODES)
    centres = np.array(list(_ELECTRODES.values())) + traits.normal(0, 0.15, (n_channels, 2))
    mixing = np.array([_scalp_pattern(centre, 0.5) for centre in centres]).T
    mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
    mixing = np.hstack([mixing, 0.3 * np.eye(n_channels)])
    n_fft = fft.next_fast_len(int(n_samples), real=True)
    freqs = fft.rfftfreq(n_fft, 1 / sfreq)
    power = 1 / (freqs + 0.5) + 0.25 * np.exp(-0.5 * (freqs - traits.uniform(9, 11.5)) ** 2)
    white = fft.rfft(rng.standard_normal((2 * n_channels, n_fft)))
    # The density is fixed, so the noise in any band is the same at every rate.
    sources = fft.irfft(white * np.sqrt(power * sfreq / 12), n_fft)[:, :n_samples]
    return _NOISE_UV * mixing @ sources
