"""A comparison's results for each person, beside their means."""

from __future__ import annotations

from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..evaluation import (
    at_train_size,
    checked_baseline,
    mean_interval,
    metric_title,
    model_intervals,
    people_by_models,
    pool_folds,
)
from ._labelling import CHANCE_STYLE, mark_chance, names_in
from ._style import GREY, axes, line_style, name_ticks


def plot_comparison(
    results: pd.DataFrame,
    metric: str = "auc",
    *,
    n_repetitions: int | None = None,
    train_size: int | None = None,
    confidence: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot each person's results as a line across the models, beside each model's mean.

    With three or more people the means have confidence intervals. A dotted line marks chance or,
    for flash accuracy, what always predicting non-target would get.

    Parameters
    ----------
    results, metric, n_repetitions, train_size, confidence
        As in :func:`compare_statistics`.
    ax : matplotlib.axes.Axes, default=None
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    compare_statistics : Tests the differences.
    plot_repetitions : Follows the means over repetitions.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("BRAIN", n_repetitions=3, sfreq=64, random_state=0)
    >>> results = skp300.compare(["default", "slda"], data, cv=2)
    >>> skp300.plot_comparison(results, "accuracy", n_repetitions=2).get_ylabel()
    'Symbol accuracy at 2 repetitions'
    """
    results, train_size = at_train_size(results, train_size)
    pooled = pool_folds(results)
    values, n_repetitions = people_by_models(pooled, metric, n_repetitions)
    means = model_intervals(values, metric, confidence)
    ax = axes(ax)
    people = ax.plot(values.to_numpy().T, color=GREY, linewidth=0.8, marker="o", markersize=3)
    for i, (mean, low, high) in enumerate(means[["mean", "low", "high"]].to_numpy()):
        colour = line_style(i)["color"]
        ax.vlines(i + 0.12, low, high, color=colour, linewidth=2, zorder=3)
        ax.plot(i + 0.12, mean, "D", color=colour, markersize=7, markeredgecolor="white", zorder=4)
    name_ticks(ax, list(names_in(ax, pooled).values()))
    ax.set_xlim(-0.4, len(means) - 0.5)
    ax.set_ylabel(metric_title(metric, n_repetitions, train_size), parse_math=False)
    mark_chance(ax, pooled, metric)
    interval = f" with {confidence * 100:g}% interval" if means["low"].notna().any() else ""
    ax.set_xlabel(f"Grey: each person (n = {len(people)}). Diamond: mean{interval}.", size="small")
    return ax


def plot_differences(
    results: pd.DataFrame,
    metric: str = "auc",
    *,
    baseline: Any = None,
    n_repetitions: int | None = None,
    train_size: int | None = None,
    confidence: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot how much each model differs from a baseline, person by person.

    People differ far more than models do, and the intervals of :func:`plot_comparison` mostly show
    that. Paired differences leave it out.

    Parameters
    ----------
    results, metric, n_repetitions, train_size, confidence
        As in :func:`compare_statistics`.
    baseline : str, default=None
        The model that is subtracted; by default the first.
    ax : matplotlib.axes.Axes, default=None
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    compare_statistics : Its ``table`` has these differences, with their tests.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("BRAIN", n_repetitions=3, sfreq=64, random_state=0)
    >>> results = skp300.compare(["default", "slda"], data, cv=2)
    >>> ax = skp300.plot_differences(results, baseline="slda")
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['default']
    """
    results, train_size = at_train_size(results, train_size)
    pooled = pool_folds(results)
    values, n_repetitions = people_by_models(pooled, metric, n_repetitions)
    baseline = checked_baseline(values, baseline)
    differences = values.sub(values[baseline], axis="index").drop(columns=baseline)
    if differences.isna().all(axis=None):
        raise ValueError(
            f"There is nothing to compare with {baseline!r}. Compare two or more models."
        )
    ax = axes(ax, (5.4, 1.8 + 0.4 * differences.shape[1]))
    names, has_interval = names_in(ax, pooled), False
    for row, (model, column) in enumerate(differences.items()):
        if len(known := column.dropna().to_numpy()):
            mean, low, high = mean_interval(known, confidence)
            colour = line_style(list(values).index(model))["color"]
            ax.plot(
                known, np.full(len(known), row - 0.14), "o", color=GREY, markersize=3.5, alpha=0.8
            )
            ax.hlines(row + 0.1, low, high, color=colour, linewidth=2, zorder=3)
            ax.plot(
                mean, row + 0.1, "D", color=colour, markersize=7, markeredgecolor="white", zorder=4
            )
            has_interval |= not np.isnan(low)
    ax.axvline(0, **CHANCE_STYLE)
    ax.set_yticks(range(differences.shape[1]), [names[m] for m in differences], parse_math=False)
    ax.set_ylim(differences.shape[1] - 0.5, -0.6)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    if metric in ("accuracy", "flash_accuracy"):
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    interval = f" with {confidence * 100:g}% interval" if has_interval else ""
    label = f"{metric_title(metric, n_repetitions, train_size)}, minus {names[baseline]}"
    key = f"Grey: each person (n = {len(values)}). Diamond: mean{interval}."
    ax.set_xlabel(f"{fill(label, 48)}\n{fill(key, 40)}", size="small", parse_math=False)
    return ax
