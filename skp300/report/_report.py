"""A comparison as one page."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import pandas as pd

from .._atomic_write import atomic_path
from ..evaluation._folds import PROTOCOLS
from ..evaluation._people import gather_people
from ..evaluation._pooling import (
    BY_REPETITIONS,
    METRICS,
    SHARES,
    people_by_models,
    pool_folds,
    shared_repetitions,
)
from ..evaluation._statistics import Statistics, compare_statistics, model_intervals
from ..viz._comparison import plot_comparison, plot_repetitions
from ..viz._responses import plot_responses
from ._html import element, page, picture, table

_FORMATS = {**dict.fromkeys(SHARES, ".3f"), "accuracy": ".1%", "itr": ".1f", "n_parameters": ",.0f"}
_SIMULATED = (
    "Simulated data. These figures show how the software works, and say nothing of how the models "
    "do on real EEG."
)


def write_report(
    results: pd.DataFrame,
    path: str | os.PathLike[str],
    *,
    data: Any = None,
    title: str = "Comparison of P300 detectors",
    notes: str | Sequence[str] = (),
    command: str | None = None,
    simulated: bool = False,
) -> None:
    """Write a comparison as one HTML page that needs no other file and no network.

    It holds the tables, statistics, plots and failures, and the settings that repeat it.

    Parameters
    ----------
    results : pandas.DataFrame
        What :func:`compare` returned.
    path : path-like
        Exactly the file to write. It replaces any other atomically.
    data : SpellerData, (X, y), list or dict, optional
        The data as :func:`compare` got it, to show each person's responses.
    title : str
        The page's heading.
    notes : str or sequence of str
        Paragraphs of plain text to put under the heading.
    command : str, optional
        A command line that repeats the comparison.
    simulated : bool
        Say at the top of the page, and on every plot, that the data is simulated.
    """
    pooled = pool_folds(results)
    people = [] if data is None else gather_people(data)
    draw = partial(picture, stamp="Simulated data" if simulated else "")
    parts = [element("aside", _SIMULATED)] if simulated else []
    parts += [element("p", note) for note in ([notes] if isinstance(notes, str) else notes)]
    if protocol := results.attrs.get("settings", {}).get("protocol"):
        parts.append(element("p", PROTOCOLS[protocol] + " Every model gets the same folds."))
    parts += _failures(pooled)
    if found := {m: compare_statistics(pooled, m) for m in METRICS if pooled[m].notna().any()}:
        parts += [*_summary(found), *_plots(pooled, found, draw), *_repetitions(pooled, found)]
        parts += _statistics({m: found[m] for m in ("auc", *BY_REPETITIONS) if m in found})
    if people:
        parts.append(element("h2", "Responses"))
        for person in people:
            plot = partial(_plot_person, person.name, *person.flashes())
            parts.append(draw(plot, f"Mean responses of person {person.name}"))
    parts += _settings(results.attrs, command)
    with atomic_path(path) as temporary:
        temporary.write_text(page(title, parts), encoding="utf-8", errors="backslashreplace")


def _plot_person(name: str, X: Any, y: Any, ax: Any) -> None:
    plot_responses(X, y, ax=ax)
    ax.set_title(f"Person {name}: {ax.get_title()}", parse_math=False)


def _number(value: float, metric: str) -> str:
    return "\N{EN DASH}" if pd.isna(value) else format(value, _FORMATS.get(metric, ".3g"))


def _with_interval(metric: str, mean: float, low: float, high: float) -> str:
    shown = pd.notna(low) and metric in (*SHARES, "itr")
    ends = f"\n[{_number(low, metric)},\u00a0{_number(high, metric)}]" if shown else ""
    return _number(mean, metric) + ends


def _p(value: float) -> str:
    return "< 0.001" if value < 0.001 else _number(value, "auc")


def _failures(pooled: pd.DataFrame) -> Iterator[str]:
    failed = pooled.dropna(subset="error").drop_duplicates(["person", "model"])
    if len(failed):
        yield element("h2", "Failures")
        yield element("aside", "A model has no result for a person for whom it failed.")
        groups = failed.groupby(["model", "error"], sort=False)["person"]
        rows = [(model, ", ".join(map(str, who)), error) for (model, error), who in groups]
        yield table(["Model", "People", "Error"], rows)


def _summary(found: dict[str, Statistics]) -> Iterator[str]:
    columns = [
        [_with_interval(metric, *row) for row in s.intervals[["mean", "low", "high"]].to_numpy()]
        for metric, s in found.items()
    ]
    first = next(iter(found.values())).intervals
    yield element("h2", "Results")
    header = ["Model", "People", *(s.title for s in found.values())]
    yield table(header, zip(first["model"], first["n_people"], *columns, strict=True))
    yield element(
        "small",
        "Means over people; with three or more, 95% confidence intervals are in brackets. Times "
        "are for one fold. Parameters are the weights of the final classifier.",
    )
    if "f1" in found:
        yield element(
            "small",
            "Recall, precision and F1 count a flash as detected if the model takes it for more "
            "likely a target than not. Unlike the AUC, they depend on how it weighs the classes.",
        )
    if "accuracy" not in found:
        yield element("small", "Data without stimulus codes has no symbol accuracy or ITR.")
    elif "itr" not in found:
        yield element("small", "There is no ITR, because the timing of the flashes is unknown.")


def _plots(
    pooled: pd.DataFrame, found: dict[str, Statistics], draw: Callable[..., str]
) -> Iterator[str]:
    for metric in found:
        if metric in ("auc", "accuracy"):
            yield draw(partial(plot_comparison, pooled, metric), f"{METRICS[metric]} by model")
    for metric in found:
        if metric in BY_REPETITIONS:
            plot = partial(plot_repetitions, pooled, metric)
            yield draw(plot, f"{METRICS[metric]} by repetitions")


def _repetitions(pooled: pd.DataFrame, found: dict[str, Statistics]) -> Iterator[str]:
    for metric in found:
        if metric in BY_REPETITIONS:
            rows = []
            for n in shared_repetitions(pooled):
                means = model_intervals(people_by_models(pooled, metric, n)[0], metric, 0.95)
                rows.append([n, *(_number(mean, metric) for mean in means["mean"])])
            yield element("h3", f"{METRICS[metric]} by repetitions")
            yield table(["Repetitions", *found[metric].values.columns], rows)


def _statistics(found: dict[str, Statistics]) -> Iterator[str]:
    yield element("h2", "People and statistics")
    for note in dict.fromkeys(note for s in found.values() for note in s.notes):
        yield element("p", note)
    if any(len(s.pairs) for s in found.values()):
        yield element(
            "small",
            "The person is the unit. The paired t-test uses that every model saw the same people; "
            "Holm's correction covers the pairs of one table. The ANOVA and Tukey's HSD treat the "
            "models as separate groups, and so tend to find less.",
        )
    for metric, s in found.items():
        yield element("h3", s.title)
        rows = [[name, *(_number(v, metric) for v in row)] for name, row in s.values.iterrows()]
        yield table(["Person", *s.values.columns], rows)
        for f, between, within, p in s.anova.dropna().itertuples(index=False):
            p_text = _p(p) if p < 0.001 else f"= {_p(p)}"
            yield element("p", f"One-way ANOVA: F({between}, {within}) = {f:.2f}, p {p_text}.")
        if len(s.pairs):
            header = ["A", "B", "A less B [95% interval]", "Paired p", "Holm's p", "Tukey's p"]
            rows = [
                [a, b, _with_interval(metric, mean, low, high).replace("\n", " "), *map(_p, ps)]
                for a, b, mean, low, high, *ps in s.pairs.itertuples(index=False)
            ]
            yield table(header, rows)


def _settings(attrs: dict[Any, Any], command: str | None) -> Iterator[str]:
    yield element("h2", "To repeat it")
    if command:
        yield element("pre", command)
    if "settings" not in attrs:
        yield element("p", "This table no longer carries the settings of its comparison.")
        return
    options = ", ".join(f"{name}={value!r}" for name, value in attrs["settings"].items())
    yield element("pre", f"skp300.compare(models, data, {options})")
    yield table(["Person", "Data"], attrs["people"].items())
    for label, model in attrs["models"].items():
        yield element("h3", label) + element("pre", model)
    yield element("small", ", ".join(" ".join(pair) for pair in attrs["versions"].items()))
