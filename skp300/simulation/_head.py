"""The simulated head: its electrodes, its responses and its noise, in microvolts."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ..data import Array

# Positions seen from above, on a head of radius 1 with the nose at +y.
ELECTRODES = {
    "Fz": (0.0, 0.4), "Cz": (0.0, 0.0), "P3": (-0.33, -0.42), "Pz": (0.0, -0.4),
    "P4": (0.33, -0.42), "PO7": (-0.47, -0.65), "Oz": (0.0, -0.8), "PO8": (0.47, -0.65),
}  # fmt: skip
# Latency (s), width (s), amplitude (uV), centre on the scalp, and whether only targets evoke it.
WAVES = (
    (0.10, 0.020, 1.5, (0.0, -0.8), False),
    (0.17, 0.028, -1.8, (0.0, -0.7), False),
    (0.21, 0.030, -4.0, (0.0, -0.75), True),
    (0.34, 0.065, 6.7, (0.0, -0.2), True),
)
_NOISE_UV = 10.0
JITTER = 0.02


def scalp_pattern(centre: Array, spread: float) -> Array:
    """Return how strongly a source at `centre` shows at each electrode."""
    distances = np.linalg.norm(np.array(list(ELECTRODES.values())) - centre, axis=1)
    return np.exp(-0.5 * (distances / spread) ** 2)


def bumps(times: Array, sizes: Array, width: float, n_samples: int, sfreq: float) -> Array:
    """Sum a Gaussian bump at each time."""
    reach = int(4 * width * sfreq) + 1
    samples = np.round(times * sfreq).astype(int)[:, None] + np.arange(-reach, reach + 1)
    values = sizes[:, None] * np.exp(-0.5 * ((samples / sfreq - times[:, None]) / width) ** 2)
    inside = (samples >= 0) & (samples < n_samples)
    return np.bincount(samples[inside], values[inside], n_samples)


def background(
    n_samples: int, sfreq: float, traits: np.random.Generator, rng: np.random.Generator
) -> Array:
    """Mix 1/f sources with an alpha peak over the scalp, and add each electrode's own noise."""
    n_channels = len(ELECTRODES)
    centres = np.array(list(ELECTRODES.values())) + traits.normal(0, 0.15, (n_channels, 2))
    mixing = np.array([scalp_pattern(centre, 0.5) for centre in centres]).T
    mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
    mixing = np.hstack([mixing, 0.3 * np.eye(n_channels)])
    n_fft = fft.next_fast_len(int(n_samples), real=True)
    freqs = fft.rfftfreq(n_fft, 1 / sfreq)
    power = 1 / (freqs + 0.5) + 0.25 * np.exp(-0.5 * (freqs - traits.uniform(9, 11.5)) ** 2)
    white = fft.rfft(rng.standard_normal((2 * n_channels, n_fft)))
    # The density is fixed, so the noise in any band is the same at every rate.
    sources = fft.irfft(white * np.sqrt(power * sfreq / 12), n_fft)[:, :n_samples]
    return _NOISE_UV * mixing @ sources
