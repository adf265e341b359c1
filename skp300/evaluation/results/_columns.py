"""The columns of a comparison's table, and their names in words."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..measures import typing_itr

REQUIRED = [
    "person", "model", "n_repetitions", "auc", "accuracy", "itr", "seconds", "n_parameters",
    "fit_time", "predict_time", "n_selections", "n_flashes", "n_symbols", "error",
]  # fmt: skip
# Tables that earlier releases wrote lack some of the others.
COLUMNS = [
    *REQUIRED[:2], "fold", *REQUIRED[2:], "recall", "precision", "f1", "n_targets", "n_detected",
    "flash_accuracy", "always_no", "n_rests", "recipe", "seed", "warnings", "session", "train_size",
    "training", "best_params", "protocol",
]  # fmt: skip
OBJECT_COLUMNS = ("estimator", "scores", "labels")  # these are there only if they are asked for
PRETRAINED, ALONE = "pretrained", "person alone"  # the values of the column training
METRICS = {
    "auc": "Flash AUC",
    "flash_accuracy": "Flash accuracy",
    "recall": "Recall",
    "precision": "Precision",
    "f1": "F1",
    "accuracy": "Symbol accuracy",
    "itr": "ITR (bits/min)",
    "n_parameters": "Parameters",
    "fit_time": "Fit time (s)",
    "predict_time": "Predict time (s)",
}
FLASH_MEASURES = ("auc", "flash_accuracy", "recall", "precision", "f1")
SHARES = (*FLASH_MEASURES, "accuracy")
BY_REPETITIONS = ("accuracy", "itr")


def with_itr(table: pd.DataFrame) -> pd.DataFrame:
    """Work out each row's ITR from its own accuracy and time."""
    accuracy, seconds = table[["accuracy", "seconds"]].to_numpy(float).T
    resting = np.nan_to_num((table["n_rests"] / table["n_selections"]).to_numpy(float))
    rates = np.full(len(table), np.nan)
    for n_symbols in table["n_symbols"].dropna().unique():
        rows = (table["n_symbols"] == n_symbols).to_numpy()
        if n_symbols > 1:
            rates[rows] = typing_itr(accuracy[rows], resting[rows], int(n_symbols), seconds[rows])
    return table.assign(itr=rates)


def scorer_columns(results: pd.DataFrame) -> list[str]:
    """Name the numeric columns besides the usual ones, which are those of `scoring`."""
    known = {*COLUMNS, *OBJECT_COLUMNS}
    numeric = results.select_dtypes("floating").columns
    return [name for name in numeric if isinstance(name, str) and name not in known]


def metrics_in(results: pd.DataFrame) -> list[str]:
    """Name the measures that a table may hold."""
    return [*METRICS, *scorer_columns(results)]


def metric_title(metric: str, n_repetitions: int | None = None, train_size: Any = None) -> str:
    """Name a metric for a heading or an axis."""
    title = METRICS.get(metric) or metric[:1].upper() + metric[1:].replace("_", " ")
    if n_repetitions:
        title += f" at {n_repetitions} repetition{'' if n_repetitions == 1 else 's'}"
    return title if train_size is None else f"{title}, train size {train_size}"


def metric_range(metric: str) -> tuple[float, float]:
    """Return the values that a metric can take, as far as they are known."""
    if metric in (*SHARES, "balanced_accuracy", "average_precision", "roc_auc"):
        return 0, 1
    return (0 if metric in METRICS else -np.inf), np.inf


def model_names(pooled: pd.DataFrame, *, recipes: bool = True) -> dict[Any, str]:
    """Name each model with its recipe, and say so if it could not be pretrained like the others."""
    names = {}
    for model, recipe, training in pooled[["model", "recipe", "training"]].drop_duplicates().values:
        name = with_recipe(model, recipe if recipes else "")
        names[model] = f"{name}, {ALONE}" if training == ALONE else name
    return names


def recipes_in(pooled: pd.DataFrame) -> dict[Any, str]:
    """Return each model's recipe, which is empty for an estimator of the user's own."""
    return dict(zip(pooled["model"], pooled["recipe"], strict=True))


def warnings_in(results: pd.DataFrame) -> list[str]:
    """List the warnings that put a table's scores in doubt, also where it joins several."""
    cells = results["warnings"].dropna().unique() if "warnings" in results else ()
    return list(dict.fromkeys(line for cell in cells for line in cell.splitlines()))


def with_recipe(model: Any, recipe: str) -> str:
    """Name a model together with the recipe that it stands for."""
    return f"{str(model).removesuffix(f' ({recipe})')} ({recipe})" if recipe else str(model)
