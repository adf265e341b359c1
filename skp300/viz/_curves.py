"""A comparison's means against the repetitions, or against the size of the training data."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..evaluation import (
    BY_REPETITIONS,
    at_train_size,
    metric_title,
    model_intervals,
    people_by_models,
    pool_folds,
    shared_repetitions,
    train_sizes_in,
)
from ._labelling import CHANCE_STYLE, chance_of, mark_chance, name_chance, names_in
from ._style import MARKERS, axes, legend_below, line_style, percent_axis

_MOST_BANDS, _MOST_BARS = 2, 8  # models; with more, their intervals would hide each other
_CURVES_SIZE = 5.4, 4.3  # inches, with room for the legend


def _curves(ax: Axes, curves: pd.DataFrame, names: dict[Any, str], confidence: float) -> None:
    """Draw each model's ``mean`` against ``x``, with its interval unless there are too many."""
    lines, n_models, steps = [], len(names), np.diff(np.unique(curves["x"].astype(float)))
    spacing = min(0.08 * steps.min(initial=np.inf), 0.006 * max(steps.sum(), 12))
    for i, model in enumerate(names):
        curve = curves[curves["model"] == model]
        if curve["mean"].notna().any():
            x, style = curve["x"], line_style(i)
            if n_models <= _MOST_BANDS:
                ax.fill_between(
                    x, curve["low"], curve["high"], color=style["color"], alpha=0.14, lw=0
                )
            elif n_models <= _MOST_BARS:
                beside = x + spacing * (i - (n_models - 1) / 2)
                ax.vlines(beside, curve["low"], curve["high"], **style, lw=0.8, alpha=0.55)
            style |= {"marker": MARKERS[i % len(MARKERS)], "markersize": 4, "linewidth": 1.3}
            lines += ax.plot(x, curve["mean"], label=names[model], **style)
    if any(str(name) for name in names.values()):
        shown = n_models <= _MOST_BARS and curves["low"].notna().any()
        legend_below(
            ax, lines, title=f"Mean with {confidence * 100:g}% interval" if shown else None
        )


def plot_repetitions(
    results: pd.DataFrame,
    metric: str = "accuracy",
    *,
    train_size: int | None = None,
    confidence: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot symbol accuracy or ITR against the number of repetitions.

    For a comparison, each model's line is the mean over people, as far as everyone has
    repetitions. With three or more people it has confidence intervals: a band for one or two
    models, and bars side by side for up to eight.

    Parameters
    ----------
    results : pandas.DataFrame
        What :func:`compare` or :func:`accuracy_by_repetitions` returned.
    metric : {"accuracy", "itr"}, default="accuracy"
        The measure.
    train_size : int, default=None
        For results with `train_sizes`; by default the largest.
    confidence : float, default=0.95
        The level of the intervals.
    ax : matplotlib.axes.Axes, default=None
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    plot_comparison : Shows each person at one number of repetitions.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("BRAIN", n_repetitions=3, sfreq=64, random_state=0)
    >>> results = skp300.compare(["default", "slda"], data, cv=2)
    >>> [line.get_label() for line in skp300.plot_repetitions(results).lines]
    ['default', 'slda']
    """
    if metric not in BY_REPETITIONS:
        raise ValueError(f"metric must be 'accuracy' or 'itr', not {metric!r}.")
    single = {"n_repetitions", "text", metric} <= set(getattr(results, "columns", ()))
    if single:
        if results[metric].isna().all():
            raise ValueError(f"The table holds no {metric}. ITR needs flash_interval= and pause=.")
        curves = results.assign(model="", mean=results[metric], low=np.nan, high=np.nan)
    else:
        results, train_size = at_train_size(results, train_size)
        pooled = pool_folds(results)
        tables = [people_by_models(pooled, metric, n) for n in shared_repetitions(pooled) or [0]]
        curves = pd.concat(
            model_intervals(values, metric, confidence).assign(n_repetitions=n)
            for values, n in tables
        )
    ax = axes(ax, _CURVES_SIZE)
    names = {"": ""} if single else names_in(ax, pooled)
    _curves(ax, curves.assign(x=curves["n_repetitions"]), names, confidence)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="Repetitions", ylabel=metric_title(metric, None, train_size))
    if metric == "itr":
        ax.set_ylim(0, 1.08 * ax.dataLim.y1 or 1)
    elif single:
        percent_axis(ax, min(curves["mean"].min(), 0.8), 1)
    else:
        level, label = chance_of(pooled, metric)
        ax.hlines(level, 0, 1, transform=ax.get_yaxis_transform(), label=label, **CHANCE_STYLE)
        name_chance(ax, level, label)
        percent_axis(ax, 0, 1)
    return ax


def plot_learning_curve(
    results: pd.DataFrame,
    metric: str = "auc",
    *,
    n_repetitions: int | None = None,
    confidence: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot a measure against the size of the training data.

    Each model's line is the mean over people, with intervals as in :func:`plot_repetitions`. A
    dotted line marks chance.

    Parameters
    ----------
    results : pandas.DataFrame
        What :func:`compare` returned for several `train_sizes`.
    metric, n_repetitions, confidence
        As in :func:`compare_statistics`.
    ax : matplotlib.axes.Axes, default=None
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    plot_differences : Compares the models at one size.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("BRAIN", n_repetitions=3, sfreq=64, random_state=0)
    >>> results = skp300.compare(["default", "slda"], data, cv=2, train_sizes=[1, 2])
    >>> skp300.plot_learning_curve(results).get_xlabel()
    'Selections to train on'
    """
    if not (sizes := train_sizes_in(results)):
        raise ValueError("The results have no train sizes. Give compare train_sizes=[1, 2, 4].")
    pooled = pool_folds(results)
    _, n_repetitions = people_by_models(
        pool_folds(at_train_size(results, None)[0]), metric, n_repetitions
    )
    each = {size: pooled[pooled["train_size"] == size] for size in sizes}
    curves = pd.concat(
        model_intervals(people_by_models(own, metric, n_repetitions)[0], metric, confidence).assign(
            x=size
        )
        for size, own in each.items()
        if own[metric].notna().any()
    )
    ax = axes(ax, _CURVES_SIZE)
    names = names_in(ax, pooled)
    _curves(ax, curves, {model: names[model] for model in _models_in_order(results)}, confidence)
    unit = "Selections" if pooled["n_selections"].notna().all() else "Flashes"
    ax.set(xlabel=f"{unit} to train on", ylabel=metric_title(metric, n_repetitions))
    ax.yaxis.label.set_parse_math(False)
    if np.diff(sizes).min(initial=sizes[-1]) >= sizes[-1] / 20:
        ax.set_xticks(sizes)
    mark_chance(ax, pooled, metric)
    return ax


def _models_in_order(results: pd.DataFrame) -> Any:
    """List the models as at the largest size, which all have, so that each keeps its colour."""
    return pd.concat([at_train_size(results, None)[0]["model"], results["model"]]).unique()
