"""The mean response to target flashes and to the others."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..data import with_info
from ..evaluation import mean_interval
from ..io.people import each_person, pooled
from ..preprocessing import ChannelPicker
from ._style import COLOURS, GREY, axes, legend

_VOLTS = 1e-3  # EEG in any other unit is far larger than this


def plot_responses(
    data: Any,
    y: Any = None,
    *,
    channel: str | int | None = None,
    confidence: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot the mean target and non-target responses at one channel, with confidence bands.

    The bands are Student's intervals over flashes, for each time on its own. Data small enough to
    be in volts is shown in microvolts.

    Parameters
    ----------
    data : SpellerData, mne.Epochs or array of shape (n_flashes, n_channels, n_times)
        The flashes. SpellerData must have targets.
    y : array-like of shape (n_flashes,), default=None
        For epochs, any two labels. The target is identified by its name, or else as the rarer
        label.
    channel : str or int, default=None
        A name or position; by default the channel where the classes differ most for its noise.
    confidence : float, default=0.95
        The level of the bands.
    ax : matplotlib.axes.Axes, default=None
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    plot_spatial_filters : Shows where on the scalp a detector finds the response.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("BRAIN", sfreq=64, random_state=0)
    >>> ax = skp300.plot_responses(data, channel="Pz")
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['Target (n = 150)', 'Non-target (n = 750)']
    """
    person = pooled(list(each_person([data if y is None else (data, y)])))
    (X, y), info = person.flashes(), person.info
    X, remark = np.asarray(X), ""
    if channel is None:
        difference = X[y == 1].mean(axis=0) - X[y == 0].mean(axis=0)
        noise = X.std(axis=(0, 2), dtype=float)
        channel = int(np.argmax(difference.std(axis=1) / np.where(noise > 0, noise, np.inf)))
        remark = " (largest difference)" if X.shape[1] > 1 else ""
    (pick,) = ChannelPicker([channel]).fit(with_info(X[:1], info)).picks_
    signal = X[:, pick].astype(float)
    in_volts = 0 < np.median(np.abs(signal)) < _VOLTS
    times = np.arange(X.shape[2]) / (info.sfreq or 1) + ((info.tmin or 0) if info.sfreq else 0)

    ax, lines = axes(ax), []
    ax.axhline(0, color=GREY, linewidth=0.6)
    for label, name in ((1, "Target"), (0, "Non-target")):
        flashes = signal[y == label] * (1e6 if in_volts else 1)
        mean, low, high = mean_interval(flashes, confidence)
        ax.fill_between(times, low, high, color=COLOURS[label], alpha=0.2, linewidth=0)
        lines += ax.plot(times, mean, color=COLOURS[label], label=f"{name} (n = {len(flashes)})")
    name = info.ch_names[pick] if info.ch_names else f"Channel {pick}"
    ax.set_title(name + remark, parse_math=False)
    ax.set_xlabel("Time after the flash (s)" if info.sfreq else "Sample")
    ax.set_ylabel("Amplitude (\N{MICRO SIGN}V)" if in_volts else "Amplitude (as recorded)")
    ax.margins(x=0)
    legend(ax, lines)
    return ax
