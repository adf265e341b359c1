"""Plots of scores and probabilities against the truth."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy import stats
from sklearn.metrics import auc, roc_curve

from ..data import Array, check_count, encode_labels
from ..evaluation import check_confidence
from ._style import axes, legend, line_style, unit_square

_FULL_BIN = 20  # cases


def _by_label(values: Any, n: int) -> dict[str, Array]:
    given = values if isinstance(values, Mapping) else {"": values}
    columns = {}
    for label, column in given.items():
        column = np.asarray(column, dtype=float)
        column = column[:, 1] if column.shape == (n, 2) else column
        if column.shape != (n,) or not n or not np.isfinite(column).all():
            raise ValueError(
                f"Give one finite number for each of the {n} labels; the shape is {column.shape}."
            )
        columns[str(label)] = column
    return columns


def plot_roc(y: ArrayLike, scores: Any, *, ax: Axes | None = None) -> Axes:
    """Plot ROC curves, with their areas in the legend.

    Parameters
    ----------
    y : array-like of shape (n_flashes,)
        Any two labels, of flashes that the detectors were not trained on.
    scores : array-like or dict of array-like
        What ``decision_function`` or ``predict_proba`` gave, or that for each of several labels.
        As in scikit-learn, a high score indicates the label that sorts last.
    ax : matplotlib.axes.Axes, default=None
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    plot_calibration : Shows whether probabilities are calibrated.

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> detector = skp300.make_detector().fit(X[:360], y[:360])
    >>> ax = skp300.plot_roc(y[360:], {"default": detector.decision_function(X[360:])})
    >>> ax.get_ylabel()
    'True positive rate'
    """
    y = encode_labels(y, np.size(y))[1]
    columns = _by_label(scores, len(y))
    ax, lines = axes(ax, (4, 4)), []
    for i, (label, column) in enumerate(columns.items()):
        false, true, _ = roc_curve(y, column)
        area = f"AUC {auc(false, true):.3f}"
        lines += ax.plot(false, true, label=f"{label} ({area})" if label else area, **line_style(i))
    unit_square(ax, "False positive rate", "True positive rate")
    legend(ax, lines, loc="lower right")
    return ax


def plot_calibration(
    y: ArrayLike,
    probabilities: Any,
    *,
    n_bins: int = 10,
    confidence: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot the observed frequency against the predicted probability.

    Each point is a bin of equal width, with Wilson's interval. A bin with fewer than 20 cases says
    little, so its point is hollow and is not joined to the others.

    Parameters
    ----------
    y : array-like of bool, or of 0 and 1
        Whether each flash was a target, or whether each symbol was spelled right.
    probabilities : array-like or dict of array-like
        A detector's ``predict_proba`` or a decoder's ``confidence``, or that for each of several
        labels.
    n_bins : int, default=10
        The number of bins from 0 to 1.
    confidence : float, default=0.95
        The level of the intervals.
    ax : matplotlib.axes.Axes, default=None
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    plot_roc : Shows how well scores separate the classes.

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> detector = skp300.make_detector().fit(X[:360], y[:360])
    >>> ax = skp300.plot_calibration(y[360:], detector.predict_proba(X[360:]), n_bins=5)
    >>> ax.get_ylabel()
    'Observed share'
    """
    check_count(n_bins, "n_bins")
    check_confidence(confidence)
    truth = np.asarray(y)
    if truth.ndim != 1 or not np.isin(truth, [0, 1]).all():
        raise ValueError("y must hold True and False, or 1 and 0. Pass y == target for others.")
    columns = _by_label(probabilities, len(truth))
    if any(column.min() < 0 or column.max() > 1 for column in columns.values()):
        raise ValueError("Probabilities lie from 0 to 1. Give predict_proba's, not scores.")
    ax, lines, any_thin = axes(ax, (4, 4)), [], False
    for i, (label, column) in enumerate(columns.items()):
        bins = np.minimum(column * n_bins, n_bins - 1).astype(int)
        points = []
        for inside in (bins == b for b in np.unique(bins)):
            test = stats.binomtest(int(truth[inside].sum()), int(inside.sum()))
            ends = test.proportion_ci(confidence, "wilson")
            points.append([column[inside].mean(), test.statistic, *ends, test.n])
        said, seen, low, high, counts = np.array(points).T
        style, full = line_style(i), counts >= _FULL_BIN
        ax.vlines(said, low, high, style["color"], linewidth=1, alpha=np.where(full, 0.6, 0.25))
        # A line must not bridge a bin that is empty or nearly so.
        line = np.full((2, n_bins), np.nan)
        line[:, np.unique(bins)[full]] = said[full], seen[full]
        line = line[:, bins.min() : bins.max() + 1]
        lines += ax.plot(*line, marker="o", markersize=4, label=label, **style)
        ax.scatter(said[~full], seen[~full], 16, "white", edgecolors=style["color"], zorder=2)
        any_thin |= not full.all()
    hollow = f"\n(hollow: fewer than {_FULL_BIN} cases)" if any_thin else ""
    unit_square(ax, f"Predicted probability{hollow}", "Observed share")
    if any(columns):
        legend(ax, lines, loc="upper left")
    return ax
