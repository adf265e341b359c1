"""Simulated speller recordings, for demos and tests."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..data import (
    USUAL_MATRIX,
    Array,
    Layout,
    ReaderFilter,
    SignalInfo,
    SpellerData,
    as_generator,
    as_targets,
    check_count,
    lights_target,
    symbol_positions,
    with_info,
)
from ..preprocessing import filter_signal
from ..recording import cut_epochs, window_samples
from ._head import ELECTRODES, JITTER, WAVES, background, bumps, scalp_pattern

if TYPE_CHECKING:
    import mne

_BLINK_UV = 90.0
_BLINKS_PER_SECOND = 0.1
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
    layout : Layout, default=None
        Any layout; by default the usual 6 x 6 matrix, columns first.
    n_repetitions : int, default=15
        How often each code flashes in a selection.
    sfreq : float, default=256.0
        The sampling rate in Hz.
    amplitude : float, default=1.0
        Scales the response to targets; 0 leaves nothing to detect.
    person : int, default=0
        Who is simulated. People differ in the latency, size and place of their responses and in
        their noise. One person with another `random_state` is another session.
    flash_interval, pause : float, default=0.175 and 2.5
        Seconds between flashes, and additional seconds between selections.
    tmin, tmax, l_freq, h_freq, causal
        The epoch window and the filter, as in :func:`read_speller`.
    random_state : int, numpy generator or None, default=None
        Seeds the noise and the order of the flashes.

    Returns
    -------
    SpellerData

    See Also
    --------
    simulate_raw : The continuous recording behind it.
    read_speller : Gives the same object from your files.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> len(data), data.flashes()[0].shape  # 2 selections of 5 x 12 flashes
    (2, (120, 8, 205))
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
        with_info(X, SignalInfo(float(sfreq), tuple(ELECTRODES), start / sfreq, band, "V")),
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
        Eight EEG channels, and a stimulus channel ``STI`` with the code at each flash. It stores
        its layout, so the readers need none.

    See Also
    --------
    simulate_speller : The same session, filtered and cut into epochs.

    Examples
    --------
    >>> import skp300
    >>> raw = skp300.simulate_raw("HI", random_state=0)
    >>> raw.ch_names
    ['Fz', 'Cz', 'P3', 'Pz', 'P4', 'PO7', 'Oz', 'PO8', 'STI']
    >>> len(skp300.SpellerData.from_raw(raw, targets="HI"))
    2
    """
    import mne

    from ..recording.events import store_layout

    layout = layout or Layout.matrix(USUAL_MATRIX)
    signal, onsets, codes = _simulate(
        as_targets(text, layout), layout, n_repetitions, sfreq, amplitude, person, flash_interval,
        pause, random_state,
    )  # fmt: skip
    stim = np.zeros(signal.shape[1])
    stim[onsets] = codes
    info = mne.create_info([*ELECTRODES, "STI"], sfreq, ["eeg"] * len(signal) + ["stim"])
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
    """Return the signal in volts, and the onset and code of each flash."""
    check_count(n_repetitions, "n_repetitions")
    check_count(person, "person", 0)
    if not len(targets):
        raise ValueError("The text is empty. Give at least one symbol.")
    if not (sfreq > 0 and flash_interval * sfreq >= 1 and pause >= 0):
        raise ValueError("Give a positive sfreq, flashes a sample or more apart, and pause >= 0.")
    rng, traits = as_generator(random_state), np.random.default_rng([300, person])

    codes = rng.permuted(np.tile(layout.codes, (len(targets) * n_repetitions, 1)), axis=1).ravel()
    flashes = np.arange(len(codes))
    selections = flashes // (len(codes) // len(targets))
    onsets = np.round((_LEAD + flashes * flash_interval + selections * pause) * sfreq).astype(int)
    is_target = lights_target(layout.lit(codes), symbol_positions(layout, targets)[selections])

    signal = background(onsets[-1] + round(_LEAD * sfreq) + 1, sfreq, traits, rng)
    delay = traits.normal(0, 0.02)
    for latency, width, size, centre, targets_only in WAVES:
        pattern = scalp_pattern(centre + traits.normal(0, 0.1, 2), 0.5)
        size *= traits.lognormal(0, 0.15)
        times = onsets / sfreq + latency
        if targets_only:
            size *= amplitude
            times = times[is_target] + delay + rng.normal(0, JITTER, is_target.sum())
        sizes = size * rng.lognormal(0, 0.2, len(times))
        signal += np.outer(pattern, bumps(times, sizes, width, signal.shape[1], sfreq))

    duration = signal.shape[1] / sfreq
    blinks = rng.uniform(0, duration, rng.poisson(_BLINKS_PER_SECOND * duration))
    sizes = _BLINK_UV * rng.lognormal(0, 0.3, len(blinks))
    signal += np.outer(
        scalp_pattern(np.array([0.0, 1.0]), 0.6),
        bumps(blinks, sizes, 0.07, signal.shape[1], sfreq),
    )
    return signal * 1e-6, onsets, codes
