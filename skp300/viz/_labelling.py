"""The names of models and the level of chance, as the plots of a comparison show them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..evaluation import (
    chance_levels,
    model_names,
    recipes_in,
)
from ._style import percent_axis

CHANCE_STYLE: dict[str, Any] = {"color": "0.2", "linestyle": ":", "linewidth": 1}


def names_in(ax: Axes, pooled: pd.DataFrame) -> dict[Any, str]:
    """Name each model with its recipe or, where all have the same, say that once above the plot."""
    recipes = recipes_in(pooled)
    first, *others = set(recipes.values())
    if first and not others:
        ax.set_title(f"Recipes: {first}", loc="left", fontsize="small", color="0.3")
    return model_names(pooled, recipes=bool(others))


def chance_of(pooled: pd.DataFrame, metric: str) -> tuple[float, str]:
    """Return the chance level, averaged over people, and its label. NaN if there is none."""
    level = float(chance_levels(pooled, metric).mean())
    if metric == "flash_accuracy":
        return level, f"Always saying no ({level:.1%})"
    return level, f"Chance ({level:.1%})" if metric == "accuracy" else f"Chance ({level:.2f})"


def name_chance(ax: Axes, level: float, label: str) -> None:
    """Write beside the line of chance what it is."""
    place: dict[str, Any] = {
        "xycoords": ax.get_yaxis_transform(),
        "xytext": (-2, 2),
        "textcoords": "offset points",
    }
    ax.annotate(label, (1, level), ha="right", va="bottom", size="small", color="0.3", **place)


def mark_chance(ax: Axes, pooled: pd.DataFrame, metric: str) -> None:
    level, label = chance_of(pooled, metric)
    if not np.isnan(level):
        ax.axhline(level, label=label, **CHANCE_STYLE)
        name_chance(ax, level, label)
        ax.autoscale_view(scalex=False)
    if metric in ("accuracy", "flash_accuracy"):
        percent_axis(ax, *ax.get_ylim())
