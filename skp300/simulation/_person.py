"""A simulated person who answers flashes as they are shown."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..data import Array
from ._head import ELECTRODES, JITTER, WAVES, background, bumps, scalp_pattern

_NOISE_SECONDS = 60  # are made at a time
_RESPONSE_SECONDS = 1.0


class SimulatedPerson:
    """Gives EEG in microvolts, a chunk at a time, with responses to the flashes seen so far.

    Times are in seconds from the first sample. `amplitude` is that of `simulate_speller`.
    """

    ch_names = tuple(ELECTRODES)

    def __init__(self, sfreq: float, amplitude: float, random_state: Any = None) -> None:
        self.sfreq, self.n_samples = sfreq, 0
        self._amplitude, self._rng = amplitude, np.random.default_rng(random_state)
        self._patterns = [scalp_pattern(np.array(wave[3]), 0.5) for wave in WAVES]
        self._noise = np.empty((len(ELECTRODES), 0))
        self._flashes: list[tuple[float, bool, float]] = []

    def see(self, time: float, is_target: bool) -> None:
        """Take a flash. Any part of its response that is already past is lost."""
        self._flashes.append((time, is_target, self._rng.normal(0, JITTER)))

    def next_samples(self, n_samples: int) -> Array:
        """Return the next (channels, samples) chunk."""
        while self._noise.shape[1] < n_samples:
            head = np.random.default_rng(300)  # the same for every stretch of noise
            more = background(round(_NOISE_SECONDS * self.sfreq), self.sfreq, head, self._rng)
            self._noise = np.hstack([self._noise, more])
        chunk, self._noise = self._noise[:, :n_samples].copy(), self._noise[:, n_samples:]
        now = self.n_samples / self.sfreq
        self.n_samples += n_samples
        self._flashes = [flash for flash in self._flashes if flash[0] > now - _RESPONSE_SECONDS]
        onsets, is_target, jitter = np.reshape(self._flashes, (-1, 3)).T
        for wave, pattern in zip(WAVES, self._patterns, strict=True):
            latency, width, size, _, targets_only = wave
            times = onsets - now + latency + jitter * targets_only
            sizes = size * (self._amplitude * is_target if targets_only else np.ones(len(times)))
            chunk += np.outer(pattern, bumps(times, sizes, width, n_samples, self.sfreq))
        return chunk
