"""A comparison as one page."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import pandas as pd

from .._atomic_write import atomic_path
from ..evaluation import (
    ALONE,
    BY_REPETITIONS,
    FLASH_MEASURES,
    METRICS,
    PROTOCOLS,
    TELLING_ACCURACY,
    Statistics,
    always_no,
    at_train_size,
    cautions_about,
    model_names,
    models_that_vary,
    people_by_models,
    pool_folds,
    repetitions_to_compare,
    shared_repetitions,
    warnings_in,
)
from ..io.people import each_person
from ..viz import plot_comparison, plot_repetitions, plot_responses
from ._finding import all_statistics, finding, number, p_is, p_value, with_interval
from ._html import element, folded, page, picture, steps, table, titled_table
from ._study import against_baseline, chosen_parameters, learning_curves, sessions

_REPORTED_TEST = {"p_permutation_holm": "p (permutation test, Holm)"}
_OTHER_TESTS = {
    "p_permutation": "Permutation p",
    "p_paired": "t-test p",
    "p_holm": "t-test p, Holm",
    "p_tukey": "Tukey's p",
}
_RECIPES = {
    "tuned": "A tuned model is skp300's own pipeline around the method of that name. Its "
    "preprocessing and training are not the paper's, so do not cite it as the published baseline.",
    "published": "A published model follows its paper as far as the paper and the data allow. "
    "Where the source names no preprocessing, the epochs are only resampled and scaled.",
}
_SIMULATED = (
    "Simulated data. These figures show how the software works, and say nothing about how the "
    "models do on real EEG."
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
    n_repetitions: int | None = None,
    train_size: int | None = None,
    baseline: Any = None,
) -> None:
    """Write a comparison as one HTML page that needs no other file and no network.

    It opens with its finding: which model leads, by how much, and whether these people can show
    it. Any warnings of the comparison follow, then the tables, plots and statistics, each model's
    recipe and steps, and the settings that repeat it.

    Parameters
    ----------
    results : pandas.DataFrame
        What :func:`compare` returned.
    path : path-like
        The file to write; no suffix is added. An existing file is replaced atomically.
    data : optional, default=None
        The data as :func:`compare` got it, to show each person's responses.
    title : str, default="Comparison of P300 detectors"
        The page's heading.
    notes : str or sequence of str, default=()
        Paragraphs of plain text to put under the heading.
    command : str, default=None
        A command line that repeats the comparison.
    simulated : bool, default=False
        Say at the top of the page, and on every plot, that the data is simulated.
    n_repetitions : int, default=None
        The repetitions at which symbol accuracy and ITR are tested. By default it is the number
        at which the mean accuracy of all models is nearest 70%, far from both chance and the
        ceiling.
    train_size : int, default=None
        For results with `train_sizes`, the size that is tested; by default the largest. The
        learning curves show all.
    baseline : str, default=None
        The model that the others are compared with; by default the first.

    See Also
    --------
    compare : Gives the results.
    write_csv : Writes them for a spreadsheet.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import mkdtemp
    >>> import skp300
    >>> data = skp300.simulate_speller("BRAIN", n_repetitions=3, sfreq=64, random_state=0)
    >>> results = skp300.compare(["default", "slda"], data, cv=2)
    >>> path = Path(mkdtemp()) / "report.html"
    >>> skp300.write_report(results, path, simulated=True)
    >>> "too few people" in path.read_text(encoding="utf-8")
    True
    """
    all_sizes, (results, train_size) = results, at_train_size(results, train_size)
    pooled = pool_folds(results)
    draw = partial(picture, stamp="Simulated data" if simulated else "")
    chosen = n_repetitions is None
    n_repetitions = repetitions_to_compare(pooled) if chosen else n_repetitions
    found = all_statistics(results, n_repetitions)
    parts = [element("aside", _SIMULATED)] if simulated else []
    parts.append(element("header", finding(found)))
    parts += [element("aside", caution) for caution in cautions_about(all_sizes, train_size)]
    parts += [element("p", note) for note in ([notes] if isinstance(notes, str) else notes)]
    every_pooled = pool_folds(all_sizes)
    names = model_names(every_pooled)
    parts += [*_design(all_sizes, names), *_failures(every_pooled, names)]
    if found:
        parts += _summary(found, always_no(pooled), chosen=chosen)
        parts += [*_plots(pooled, found, n_repetitions, draw), *_repetitions(pooled, found)]
        main = [m for m in found if m in ("auc", "accuracy") or m not in METRICS]
        parts += against_baseline(
            results, {m: found[m] for m in main}, baseline, n_repetitions, draw
        )
        parts += [
            *learning_curves(all_sizes, main, n_repetitions, draw),
            *sessions(results, main, n_repetitions),
        ]
        tested = {m: found[m] for m in ("auc", *BY_REPETITIONS) if m in found}
        parts += _statistics(tested, said=warnings_in(results))
        parts += _correlations(found.get("accuracy"))
    parts += [*_models(every_pooled, names), *chosen_parameters(results, names)]
    if data is not None:
        parts += _responses(data, draw)
    parts += _settings(results.attrs, names, command)
    with atomic_path(path) as temporary:
        temporary.write_text(page(title, parts), encoding="utf-8", errors="backslashreplace")


def _plot_person(name: str, X: Any, y: Any, ax: Any) -> None:
    plot_responses(X, y, ax=ax)
    ax.set_title(f"Person {name}: {ax.get_title()}", parse_math=False)


def _design(results: pd.DataFrame, names: dict[Any, str]) -> Iterator[str]:
    protocol = results.attrs.get("settings", {}).get("protocol")
    if design := results.attrs.get("design") or PROTOCOLS.get(protocol):
        yield element("p", f"{design} Every model gets the same folds.")
    if "seed" in results and (n_seeds := results["seed"].nunique()) > 1:
        varies = models_that_vary(results[results["error"].isna()])
        fixed = ", ".join(names[model] for model in varies if not varies[model])
        if any(varies.values()):
            whose = ", ".join(names[model] for model in varies if varies[model])
            which = f"The results of {whose}" if fixed else "Results"
            yield element("p", f"{which} are pooled over {n_seeds} seeds.")
        if fixed:
            yield element(
                "p",
                f"Every seed gives the same result for {fixed}. Such a model draws no random "
                "numbers, or has a seed of its own.",
            )
    if any(name.endswith(ALONE) for name in names.values()):
        yield element(
            "p",
            f'A model marked "{ALONE}" cannot be pretrained. It is trained only on the tested '
            "person's data, and has no result at train size 0.",
        )


def _failures(pooled: pd.DataFrame, names: dict[Any, str]) -> Iterator[str]:
    failed = pooled.dropna(subset="error").drop_duplicates(["person", "model"])
    if len(failed):
        yield element("h2", "Failures")
        yield element("aside", "A model has no result for a person for whom it failed.")
        groups = failed.groupby(["model", "error"], sort=False)["person"]
        rows = [(names[model], ", ".join(map(str, who)), error) for (model, error), who in groups]
        yield table(["Model", "People", "Error"], rows)


def _means(title: str, found: dict[str, Statistics]) -> str:
    columns = [
        [with_interval(metric, *row) for row in s.intervals[["mean", "low", "high"]].to_numpy()]
        for metric, s in found.items()
    ]
    first = next(iter(found.values()))
    models = map(first.name, first.intervals["model"])
    rows = zip(models, first.intervals["n_people"], *columns, strict=True)
    header = ["Model", "People", *(s.title for s in found.values())]
    return element("h4", title) + table(header, rows)


def _is_of_flashes(metric: str) -> bool:
    return metric in FLASH_MEASURES or metric not in METRICS


def _summary(found: dict[str, Statistics], baseline: float, *, chosen: bool) -> Iterator[str]:
    yield element("h2", "Results")
    yield element(
        "small",
        "The means are over people. With three or more, 95% confidence intervals are in brackets.",
    )
    if flashes := {metric: s for metric, s in found.items() if _is_of_flashes(metric)}:
        yield _means("Single flashes", flashes)
    if "flash_accuracy" in found:
        yield element(
            "p", f"Always predicting non-target gets {baseline:.1%} of the flashes right."
        )
    if "f1" in found:
        yield element(
            "small",
            "Accuracy, recall, precision and F1 count the flashes that a model itself classifies "
            "as targets, and so depend on its threshold and on how it weighs the classes.",
        )
    if others := {metric: s for metric, s in found.items() if metric not in flashes}:
        yield _means("Symbols and cost" if "accuracy" in found else "Cost", others)
    yield element(
        "small", "Times are for one fold. Parameters are the weights of the final classifier."
    )
    if chosen and "accuracy" in found:
        yield element(
            "small",
            "With many repetitions nearly every model spells without error. Symbols are therefore "
            f"compared where the mean accuracy of all models is nearest {TELLING_ACCURACY:.0%}.",
        )
    if "accuracy" not in found:
        yield element("small", "Data without stimulus codes has no symbol accuracy or ITR.")
    elif "itr" not in found:
        yield element("small", "There is no ITR, because the timing of the flashes is unknown.")


def _plots(
    pooled: pd.DataFrame,
    found: dict[str, Statistics],
    n_repetitions: int | None,
    draw: Callable[..., str],
) -> Iterator[str]:
    for metric in found:
        if metric in ("auc", "accuracy"):
            plot = partial(plot_comparison, pooled, metric, n_repetitions=n_repetitions)
            yield draw(plot, f"{METRICS[metric]} by model")
    for metric in found:
        if metric in BY_REPETITIONS:
            plot = partial(plot_repetitions, pooled, metric)
            yield draw(plot, f"{METRICS[metric]} by repetitions")


def _repetitions(pooled: pd.DataFrame, found: dict[str, Statistics]) -> Iterator[str]:
    for metric in found:
        if metric in BY_REPETITIONS:
            rows = []
            for n in shared_repetitions(pooled):
                means = people_by_models(pooled, metric, n)[0].mean()
                rows.append([n, *(number(mean, metric) for mean in means)])
            header = ["Repetitions", *map(found[metric].name, found[metric].values.columns)]
            yield titled_table(f"{METRICS[metric]} by repetitions", header, rows)


def _statistics(found: dict[str, Statistics], said: Sequence[str]) -> Iterator[str]:
    yield element("h2", "People and statistics")
    for note in dict.fromkeys(note for s in found.values() for note in s.notes):
        if note not in said:
            yield element("p", note)
    if any(len(s.pairs) for s in found.values()):
        yield element(
            "small",
            "Each person counts once. The p to report is that of the paired permutation test, "
            "after Holm's correction for the pairs of one table. With n people, it is at least "
            "2 / 2ⁿ even if all agree.",
        )
    for metric, s in found.items():
        yield element("h3", s.title)
        rows = [[name, *(number(v, metric) for v in row)] for name, row in s.values.iterrows()]
        yield titled_table("Each person's result", ["Person", *map(s.name, s.values)], rows)
        if len(s.pairs):
            yield titled_table("Each pair of models", *_pairs(s, metric, _REPORTED_TEST))
            yield folded("Other tests", *_other_tests(s, metric))


def _pairs(s: Statistics, metric: str, tests: dict[str, str]) -> tuple[list[str], list[list[str]]]:
    differences = s.pairs[["model_a", "model_b", "difference", "low", "high"]].to_numpy()
    rows = [
        [s.name(a), s.name(b), with_interval(metric, *ends).replace("\n", " "), *map(p_value, ps)]
        for (a, b, *ends), ps in zip(differences, s.pairs[[*tests]].to_numpy(), strict=True)
    ]
    return ["A", "B", "A minus B [95% interval]", *tests.values()], rows


def _other_tests(s: Statistics, metric: str) -> Iterator[str]:
    yield element(
        "small",
        "The t-test is paired too, but assumes that the differences are normal. The ANOVA and "
        "Tukey's HSD treat the models as separate groups, and so tend to find less.",
    )
    yield table(*_pairs(s, metric, _OTHER_TESTS))
    for f, between, within, p in s.anova.dropna().itertuples(index=False):
        yield element("p", f"One-way ANOVA: F({between}, {within}) = {f:.2f}, {p_is(p)}.")


def _correlations(s: Statistics | None) -> Iterator[str]:
    if s is None or s.correlations.empty:
        return
    yield element("h2", "Flash measures and symbols")
    rows = [
        [person, s.name(model), n_seeds, *(number(r, "auc") for r in values)]
        for person, model, _, n_seeds, *values in s.correlations.itertuples(index=False)
    ]
    header = ["Person", "Model", "Seeds", *(METRICS[name] for name in FLASH_MEASURES)]
    yield titled_table(f"Pearson's r with the {s.title.lower()}, over seeds", header, rows)


def _models(pooled: pd.DataFrame, names: dict[Any, str]) -> Iterator[str]:
    known = pooled.attrs.get("steps", {})
    meanings = [text for recipe, text in _RECIPES.items() if recipe in set(pooled["recipe"])]
    if known or meanings:
        yield element("h2", "The models")
    yield from (element("p", text) for text in meanings)
    for model, name in names.items():
        if model in known:
            yield element("h4", name) + steps(known[model])


def _responses(data: Any, draw: Callable[..., str]) -> Iterator[str]:
    yield element("h2", "Responses")
    plots = [
        draw(partial(_plot_person, p.name, *p.flashes()), f"Mean responses of person {p.name}")
        for p in each_person(data)
    ]
    if len(plots) > 2:
        plots = [folded(f"A plot for each of {len(plots)} people", *plots)]
    yield from plots


def _settings(attrs: dict[Any, Any], names: dict[Any, str], command: str | None) -> Iterator[str]:
    yield element("h2", "To repeat it")
    if command:
        yield element("pre", command)
    if "settings" not in attrs:
        yield element("p", "This table no longer carries the settings of its comparison.")
        return
    options = ", ".join(
        f"{name}={value if name in ('cv', 'test') else repr(value)}"  # those two are kept as code
        for name, value in attrs["settings"].items()
    )
    yield element("pre", f"skp300.compare(models, data, {options})")
    yield folded("The data", table(["Person", "Data"], attrs["people"].items()))
    models = (
        element("h4", names.get(label, label)) + element("pre", text)
        for label, text in attrs["models"].items()
    )
    yield folded("The models' parameters", *models)
    yield element("small", ", ".join(" ".join(pair) for pair in attrs["versions"].items()))
