"""The parts of a report on a baseline, learning curves, sessions and searches."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from ..evaluation import (
    Statistics,
    checked_baseline,
    metric_title,
    model_names,
    people_by_models,
    pool_folds,
    train_sizes_in,
)
from ..viz import plot_differences, plot_learning_curve
from ._finding import number, p_value, with_interval
from ._html import element, table, titled_table


def against_baseline(
    results: pd.DataFrame,
    found: Mapping[str, Statistics],
    baseline: Any,
    n_repetitions: int | None,
    draw: Callable[..., str],
) -> Iterator[str]:
    """Yield the table for a paper, and the paired differences, for each measure."""
    if not found:
        return
    first = next(iter(found.values()))
    baseline = checked_baseline(first.values, baseline)
    yield element("h2", f"Against {first.name(baseline)} and chance")
    yield element(
        "small",
        "Both tests are permutation tests over people, with Holm's correction within the column. "
        "The SD over seeds is that of the mean over people.",
    )
    header = ["Model", "Mean", "SD, people", "SD, seeds", "Difference [95% interval]"]
    plots = []
    for metric, s in found.items():
        paper = s.table(baseline)
        rows = [
            [
                s.name(model),
                *(number(row[name], metric) for name in ("mean", "sd", "sd_seeds")),
                with_interval(metric, *row[["difference", "low", "high"]]).replace("\n", " "),
                *map(p_value, row[["p", "p_chance"]]),
            ]
            for model, row in paper.iterrows()
        ]
        yield element("h4", s.title) + table([*header, "p, baseline", "p, chance"], rows)
        if metric in ("auc", "accuracy") and paper["difference"].count() > 1:
            plot = partial(
                plot_differences, results, metric, baseline=baseline, n_repetitions=n_repetitions
            )
            plots.append(
                draw(plot, f"{s.title}, minus the baseline's", height=1.4 + 0.4 * len(paper))
            )
    yield from plots


def learning_curves(
    results: pd.DataFrame,
    metrics: Sequence[str],
    n_repetitions: int | None,
    draw: Callable[..., str],
) -> Iterator[str]:
    """Yield each measure at each train size, if there are several."""
    if len(train_sizes_in(results)) < 2:
        return
    yield element("h2", "Learning curves")
    for metric in metrics:
        plot = partial(plot_learning_curve, results, metric, n_repetitions=n_repetitions)
        yield draw(plot, f"{metric_title(metric)} by train size")
    for metric in metrics:
        yield _means_by(results, "train_size", metric, n_repetitions)


def sessions(
    results: pd.DataFrame, metrics: Sequence[str], n_repetitions: int | None
) -> Iterator[str]:
    """Yield each measure for each tested session."""
    if "session" in results and results["session"].notna().any():
        yield element("h2", "Sessions")
        yield element("small", "Each mean is over the people who have a session of that name.")
        for metric in metrics:
            yield _means_by(results, "session", metric, n_repetitions)


def means_by(
    results: pd.DataFrame, column: str, metric: str, n_repetitions: int | None
) -> tuple[list[str], list[list[str]]]:
    """Return the header and the rows of each model's mean, for each value of `column`."""
    names, rows = model_names(pool_folds(results)), []
    for value, own in results.groupby(column, sort=column == "train_size"):
        pooled, means = pool_folds(own), pd.Series(dtype=float)
        if pooled[metric].notna().any():
            means = people_by_models(pooled, metric, n_repetitions)[0].mean()
        label = f"{value:.0f}" if column == "train_size" else str(value)
        rows.append([label, *(number(mean, metric) for mean in means.reindex(list(names)))])
    return [column.replace("_", " ").capitalize(), *names.values()], rows


def _means_by(results: pd.DataFrame, column: str, metric: str, n_repetitions: int | None) -> str:
    title = metric_title(metric, n_repetitions if metric == "accuracy" else None)
    return titled_table(
        f"{title}, mean over people", *means_by(results, column, metric, n_repetitions)
    )


def chosen_parameters(results: pd.DataFrame, names: Mapping[Any, str]) -> Iterator[str]:
    """Count the folds in which each search chose each setting."""
    if "best_params" not in results or results["best_params"].isna().all():
        return
    folds = results.dropna(subset="best_params").drop_duplicates(
        ["person", "model", "fold", "seed"]
    )
    counts = folds.groupby(["model", folds["best_params"].map(_in_words)], sort=False).size()
    yield element("h2", "What the searches chose")
    rows = [(names[model], chosen, count) for (model, chosen), count in counts.items()]
    yield titled_table("Each choice", ["Model", "Parameters", "Folds"], rows)


def _in_words(chosen: Any) -> str:
    if not isinstance(chosen, dict):  # as in a table that was read from a file
        return str(chosen)
    return ", ".join(f"{name}={value!r}" for name, value in chosen.items())
