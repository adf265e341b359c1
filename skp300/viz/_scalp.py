"""Spatial filters and electrode rankings, on the scalp where the channels have positions."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import signal

from ..data import Array, check_count
from ._electrode_labels import label_electrodes
from ._head import (
    BAR_INCHES,
    add_colour_bar,
    bar_beside,
    draw_map,
    inches_wide,
    room_for_maps,
    scalp_places,
)
from ._style import COLOURS, axes, name_ticks
from ._weights import Patterns, electrode_weights, response_patterns, warn_if_unlearned

_MOST_NAMES = 16
_LETTER_INCHES = 0.075
_WEAKEST_PEAK = 0.4  # of the strongest


def _peaks(patterns: Patterns) -> Array:
    """Return the samples at which the pattern peaks, the strongest first."""
    strength = np.linalg.norm(patterns.values, axis=0)
    at = signal.find_peaks(np.r_[-1, strength, -1], height=_WEAKEST_PEAK * strength.max())[0] - 1
    return at[np.argsort(-strength[at])]


def plot_spatial_filters(
    model: Any, *, max_filters: int = 10, montage: Any = None, ax: Axes | None = None
) -> Axes:
    """Plot a model's spatial filters on the scalp, or as a grid if a channel has no position.

    The scalers and whiteners before the model are composed into the filters, so these weigh the
    electrodes as recorded. Each is scaled to a largest weight of 1. Filters also cancel noise: a
    large weight does not show where the response comes from. It warns of a network whose filters
    are still close to their initial values.

    A linear detector, such as the default, has a filter for every sample, and is shown by its
    pattern instead: the covariance of each electrode with the score (Haufe et al., 2014). That does
    show the response. It is drawn at the times when it peaks, all on one scale.

    Parameters
    ----------
    model : estimator
        A fitted network, linear or xDAWN detector, or a :class:`DetectorEnsemble` of them, alone or
        in a pipeline or decoder. Your own module needs a method ``spatial_filters()`` that returns
        its weights as a tensor of shape (n_filters, n_chans).
    max_filters : int, default=10
        Show only this many: the first filters, or the strongest peaks. The title says so
        where some are left out.
    montage : str, mne.channels.DigMontage or mne.Info, default=None
        The electrodes' positions; by default those of the 10-05 system, found by name.
    ax : matplotlib.axes.Axes, default=None
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The scalp maps and the colour bar are its ``child_axes``.

    See Also
    --------
    plot_electrode_ranking : Sums the filters for each electrode.
    epoch_importance : Measures what any model loses without each electrode.

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> detector = skp300.make_detector("xdawn-lda").fit(X, y)
    >>> ax = skp300.plot_spatial_filters(detector, max_filters=2)
    """
    check_count(max_filters, "max_filters")
    if patterns := response_patterns(model):
        names, kind, unit = patterns.names, "Pattern at", "Relative amplitude"
        at = _peaks(patterns)
        n_all, at, shown = len(at), np.sort(at[:max_filters]), "The strongest {} of {} peaks"
        filters, labels = patterns.values.T[at], [f"{1000 * t:.0f} ms" for t in patterns.times[at]]
        peaks = np.abs(filters).max()
    else:
        warn_if_unlearned(weights := electrode_weights(model))
        names, kind, unit = weights.names, "Filter", "Relative weight"
        n_all, shown = len(weights.filters), "The first {} of {} filters"
        filters = weights.filters[:max_filters]
        labels = [str(i + 1) for i in range(len(filters))]
        peaks = np.abs(filters).max(axis=1, keepdims=True)
    filters = filters / np.where(peaks > 0, peaks, 1)
    places = scalp_places(names, montage)
    if places is None:
        ax = axes(ax, (max(5.4, len(names) / 6), 3.7))
        image = ax.imshow(filters, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
        name_ticks(ax, names)
        ax.set_yticks(range(len(filters)), labels)
        ax.set(xlabel="Channel", ylabel=kind)
        bar = ax.inset_axes((1.03, 0.15, 0.025, 0.7))
    else:
        n_rows = math.ceil(math.sqrt(len(filters) / 4))
        n_columns = math.ceil(len(filters) / n_rows)
        ax = axes(ax, (max(1.5 * n_columns, 2.4) + BAR_INCHES, 1.7 * n_rows + 0.4))
        ax.set_axis_off()
        room = room_for_maps(ax)
        for i, values in enumerate(filters):
            row, column = divmod(i, n_columns)
            width = room / n_columns
            head = ax.inset_axes(
                (column * width, 1 - (row + 1) / n_rows, 0.96 * width, 0.84 / n_rows)
            )
            image = draw_map(head, values, places, cmap="RdBu_r", vmin=-1, vmax=1)
            title = f"{kind} {labels[i]}"
            fits = width * inches_wide(ax) > _LETTER_INCHES * len(title)
            head.set_title(title if fits else labels[i], fontsize="small", pad=2)
        bar = bar_beside(ax, room)
    if len(filters) < n_all:
        ax.set_title(shown.format(len(filters), n_all), fontsize="medium")
    ax.figure.colorbar(image, cax=bar, label=unit, ticks=[-1, 0, 1])
    return ax


def plot_electrode_ranking(model: Any, *, montage: Any = None, ax: Axes | None = None) -> Axes:
    """Plot the weight that a model gives each electrode, on the scalp or as bars.

    An electrode's power is the sum of its absolute weights over the spatial filters (equation 12
    of Cecotti and Gräser, 2011). These are the learned weights alone, for the electrode after any
    scaling and whitening. A :class:`RankedChannelsClassifier` shows the ranking by which it chose.
    On the scalp, the 16 strongest are named. It warns of a network whose filters are still close to
    their initial values.

    Parameters
    ----------
    model, montage, ax
        As in :func:`plot_spatial_filters`.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    plot_spatial_filters : Shows each filter by itself.
    epoch_importance : Measures what any model loses without each electrode.

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> ax = skp300.plot_electrode_ranking(skp300.make_detector("xdawn-lda").fit(X, y))
    """
    warn_if_unlearned(weights := electrode_weights(model))
    shares = 100 * weights.powers / (weights.powers.sum() or 1)
    order = np.argsort(-shares, kind="stable")
    places, label = scalp_places(weights.names, montage), "Share of the weights (%)"
    if places is None:
        ax = axes(ax, (max(5.4, len(weights.names) / 6), 3.7))
        ax.bar(range(len(order)), shares[order], color=COLOURS[0])
        name_ticks(ax, [weights.names[i] for i in order])
        ax.set(xlabel="Channel", ylabel=label)
        return ax
    ax = axes(ax, (5.6, 4.6))
    image = draw_map(ax, shares, places, cmap="Blues", vmin=0, vmax=shares.max() or 1)
    add_colour_bar(ax, image, label)
    strongest = enumerate(order[:_MOST_NAMES], 1)
    label_electrodes(ax, places, {i: f"{n}. {weights.names[i].strip(' .')}" for n, i in strongest})
    return ax
