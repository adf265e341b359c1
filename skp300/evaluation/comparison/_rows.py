"""From the results of folds to the rows of a comparison's table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...data import SpellerData
from ..measures import most_repetitions
from ..results import COLUMNS, with_itr
from ._measure import Request
from ._running import Task

Timing = tuple[float | None, float | None]  # the flash interval and the pause that the user gave


def rows_of(
    tasks: Sequence[Task], results: Sequence[Mapping[str, Any]], timing: Timing
) -> Iterator[dict[str, Any]]:
    """Yield a row for each tested part of each fold, and each number of repetitions."""
    tested = {person for _, fold in tasks for person, _ in fold.test}
    most = {person: most_repetitions(person.X) for person in tested if person.spells}
    for (model, fold), result in zip(tasks, results, strict=True):
        common = {
            "model": model.label,
            "recipe": model.recipe,
            "fold": fold.number,
            "seed": model.seed,
            "train_size": fold.train_size,
            "training": model.training if fold.pool else None,
            "best_params": result.get("best_params") or None,
            "estimator": result.get("estimator"),
        }
        found = result.get("tests") or [{"error": result["error"]}] * len(fold.test)
        for at, ((person, rows), measures) in enumerate(zip(fold.test, found, strict=True)):
            labels = person.labels(rows)
            row = {name: value for name, value in common.items() if value is not None} | measures
            row |= {"person": person.name, "n_flashes": len(labels), "always_no": 1 - labels.mean()}
            if fold.sessions:
                row["session"] = fold.sessions[at]
            if "scores" in row:
                row["labels"] = labels
            if person.spells:
                yield from _by_repetitions(row, person.X[rows], most[person], timing)
            else:
                yield row


def _by_repetitions(
    row: dict[str, Any], data: SpellerData, most: int, timing: Timing
) -> Iterator[dict[str, Any]]:
    interval = data.flash_interval if timing[0] is None else timing[0]
    pause = data.pause if timing[1] is None else timing[1]
    row |= {"n_selections": len(data), "n_symbols": len(data.layout)}
    curve = row.pop("curve", {"shown": [np.nan]})
    for n in range(1, most + 1):
        # Selections with fewer repetitions than the person's longest use all that they have.
        point = {name: values[min(n, len(values)) - 1] for name, values in curve.items()}
        seconds = np.nan if interval is None or pause is None else pause + point["shown"] * interval
        yield row | point | {"n_repetitions": n, "seconds": seconds}


def table_of(rows: Sequence[dict[str, Any]], request: Request) -> pd.DataFrame:
    """Make the table, with the columns that were asked for."""
    columns = [*COLUMNS, *request.scorers]
    table = pd.DataFrame(
        [{k: row[k] for k in columns if k in row} for row in rows], columns=columns
    )
    wanted = {"estimator": request.estimator, "scores": request.scores, "labels": request.scores}
    for name in filter(wanted.get, wanted):
        # pandas would take a pipeline or an array for a row of values.
        table[name] = np.fromiter((row.get(name, np.nan) for row in rows), object, len(rows))
    return with_itr(table)
