"""Whether models differ, with the person as the unit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ...data import Array
from ._columns import (
    ALONE,
    FLASH_MEASURES,
    OBJECT_COLUMNS,
    PRETRAINED,
    metric_range,
    metric_title,
    model_names,
    recipes_in,
    warnings_in,
)
from ._pooling import (
    always_no,
    at_train_size,
    chance_levels,
    people_by_models,
    pool_folds,
    unpaired_models,
)
from ._table import PaperTable, seed_deviations

_FEWEST_SEEDS = 3  # any two points lie on a line
_FEWEST_PEOPLE = 3
_FEW_PEOPLE = 6  # with fewer, not even a unanimous permutation test reaches 0.05
_NO_SPREAD = 1e-12
_PAIR_COLUMNS = ["model_a", "model_b", "difference", "low", "high", "p_paired", "p_holm", "p_tukey"]
_MOST_PERMUTATIONS = 2**14  # all that 14 people have; for more people, so many are drawn


@dataclass(frozen=True, eq=False, repr=False)
class Statistics:
    """What :func:`compare_statistics` found; its docstring describes the fields."""

    title: str
    values: pd.DataFrame
    intervals: pd.DataFrame
    anova: pd.DataFrame
    pairs: pd.DataFrame
    notes: list[str]
    recipes: dict[Any, str]
    correlations: pd.DataFrame
    _names: dict[Any, str]
    _chance: pd.Series  # of each person
    _seed_deviations: Callable[[], pd.Series]
    _confidence: float

    def name(self, model: Any) -> str:
        """Name a model together with its recipe."""
        return self._names[model]

    def table(self, baseline: Any = None) -> pd.DataFrame:
        """Return a table for a paper; :func:`compare_statistics` describes its columns."""
        values = self.values
        baseline = checked_baseline(values, baseline)
        table = PaperTable(index=values.columns.rename("model"))
        table["recipe"] = [self.recipes[model] for model in values]
        if any(name.endswith(ALONE) for name in self._names.values()):
            table["training"] = [
                ALONE if self.name(m).endswith(ALONE) else PRETRAINED for m in values
            ]
        table["n_people"], table["mean"], table["sd"] = values.count(), values.mean(), values.std()
        table["sd_seeds"] = self._seed_deviations()
        differences = values.sub(values[baseline], axis="index").dropna(axis="columns")
        table["difference"] = differences.mean()
        others = differences.drop(columns=baseline, errors="ignore")
        _, low, high = mean_interval(others.to_numpy(), self._confidence)
        table["low"], table["high"] = (pd.Series(end, others.columns, float) for end in (low, high))
        table["p"] = _corrected_p(others, both_sides=True)
        gains = values.sub(self._chance[values.index], axis="index").dropna(axis="columns")
        table["p_chance"] = _corrected_p(gains, both_sides=False)
        return table if any(self.recipes.values()) else table.drop(columns="recipe")

    def __repr__(self) -> str:
        tables = {
            "Means": self.intervals,
            "One-way ANOVA": self.anova,
            "Pairs": self.pairs.drop(columns=["p_paired", "p_tukey", "p_permutation"]),
            "Correlation with symbol accuracy over seeds": self.correlations,
        }
        texts = [f"{name}:\n{self._text(table)}" for name, table in tables.items() if len(table)]
        return "\n\n".join([self.title, *texts, *self.notes])

    def _text(self, table: pd.DataFrame) -> str:
        named = {c: table[c].map(self.name) for c in table if c.startswith("model")}
        table = table.assign(**named).drop(columns=table.filter(like="recipe").columns)
        return str(table.to_string(index=False, float_format="{:.4g}".format))


def checked_baseline(values: pd.DataFrame, baseline: Any) -> Any:
    """Return the model that the others are compared with, by default the first."""
    by_text = {str(model): model for model in values}  # compare turns numbers into text
    if baseline is not None and str(baseline) not in by_text:
        raise ValueError(
            f"The baseline {baseline!r} has no such results. Choose from {list(values.columns)}."
        )
    return values.columns[0] if baseline is None else by_text[str(baseline)]


def cautions_about(results: pd.DataFrame, train_size: int | None) -> list[str]:
    """List what a reader must know of a table's results at one train size."""
    rows = at_train_size(results, train_size)[0]
    absent = [str(model) for model in results["model"].unique() if model not in set(rows["model"])]
    lacking = f"At train size {train_size} there is no result for {', '.join(absent)}."
    return [*([lacking] if absent else []), *unpaired_models(rows), *warnings_in(rows)]


def check_confidence(confidence: float) -> None:
    """Refuse a confidence level that is no probability."""
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must be a probability such as 0.95, not {confidence!r}.")


def mean_interval(values: Array, confidence: float) -> tuple[Any, Any, Any]:
    """Return the mean over the first axis, and Student's interval; NaN ends for too few values."""
    check_confidence(confidence)
    mean = values.mean(axis=0)
    half = np.nan
    if len(values) >= _FEWEST_PEOPLE:
        half = stats.sem(values) * stats.t.ppf((1 + confidence) / 2, len(values) - 1)
    return mean, mean - half, mean + half


def model_intervals(values: pd.DataFrame, metric: str, confidence: float) -> pd.DataFrame:
    """Return each model's mean over people, and its interval within the metric's range."""
    rows = []
    for model, column in values.items():
        known = column.dropna().to_numpy()
        ends = mean_interval(known, confidence) if len(known) else (np.nan,) * 3
        rows.append([model, len(known), *np.clip(ends, *metric_range(metric))])
    return pd.DataFrame(rows, columns=["model", "n_people", "mean", "low", "high"])


def compare_statistics(
    results: pd.DataFrame,
    metric: str = "auc",
    *,
    n_repetitions: int | None = None,
    train_size: int | None = None,
    confidence: float = 0.95,
) -> Statistics:
    """Return confidence intervals and tests of a comparison, with the person as the unit.

    Each person counts once, with their folds and sessions merged by :func:`pool_folds`.
    Intervals and tests need three people; with fewer, ``notes`` says so and only means are given. A
    model that lacks a result for someone is left out of the tests.

    The t-test assumes that the differences are normal, which a few people cannot confirm. The
    permutation test does not: it swaps the two models' results within people in every possible
    way, or in 16,384 random ways for more than 14 people.

    Parameters
    ----------
    results : pandas.DataFrame
        What :func:`compare` returned.
    metric : str, default="auc"
        The measure to compare: "auc", "flash_accuracy", "recall", "precision", "f1", "accuracy",
        "itr", "n_parameters", "fit_time", "predict_time", or the column of a scorer.
    n_repetitions : int, default=None
        For accuracy and ITR; by default the most that everyone has.
    train_size : int, default=None
        For results with `train_sizes`; by default the largest. Sizes are never pooled.
    confidence : float, default=0.95
        The level of the intervals.

    Returns
    -------
    object
        It prints as a summary, and has these attributes.

        - ``title``: the measure, in words.
        - ``values``: a row for each person, and a column for each model.
        - ``intervals``: for each ``model``, ``n_people``, the ``mean``, and Student's interval
          from ``low`` to ``high``, cut to the measure's range.
        - ``anova``: one row with the one-way ANOVA's ``F``, ``df_models``, ``df_error`` and ``p``.
        - ``pairs``: for each ``model_a`` and ``model_b``, the mean ``difference`` (a minus b) with
          its uncorrected interval from ``low`` to ``high``; the paired t-test's ``p_paired``; that
          after Holm's correction, ``p_holm``; ``p_tukey`` from Tukey's HSD; and the paired
          permutation test's ``p_permutation``, with ``p_permutation_holm`` after the correction.
          Report this last one.
        - ``notes``: sentences on what could not be tested, and on warnings that affect the scores.
        - ``recipes``: each model's recipe, by its name. ``intervals`` has it as ``recipe``, and
          ``pairs`` as ``recipe_a`` and ``recipe_b``.
        - ``correlations``: for "accuracy", after a comparison with three or more seeds, Pearson's
          r of each flash measure with symbol accuracy over the seeds, for each ``person`` and
          ``model`` (Liu et al., 2018, section 5.2). It is NaN where either does not vary.

        Its method ``table(baseline=None)`` gives a DataFrame for a paper, with a row for each
        model: the ``mean`` and ``sd`` over people; ``sd_seeds``, the SD of that mean over seeds;
        the ``difference`` from the baseline (by default the first model) with its interval from
        ``low`` to ``high``; and the permutation tests of that difference, ``p``, and of being above
        chance, ``p_chance``. Each p has Holm's correction within its column. The table's
        ``to_latex()`` escapes the names.

    See Also
    --------
    compare : Gives the results.
    plot_comparison : Draws each person and the means.
    write_report : Puts it all on a page.

    Examples
    --------
    >>> import skp300
    >>> people = [
    ...     skp300.simulate_speller("CAT", n_repetitions=4, sfreq=64, person=i, random_state=i)
    ...     for i in range(3)
    ... ]
    >>> found = skp300.compare_statistics(skp300.compare(["default", "slda"], people, cv=2))
    >>> found.values.shape  # 3 people, 2 models
    (3, 2)
    >>> bool(found.pairs["p_permutation"][0] >= 0.25)  # three people can show no more
    True
    """
    everything = results
    results, train_size = at_train_size(results, train_size)
    pooled = pool_folds(results)
    recipes, names = recipes_in(pooled), model_names(pooled)
    values, n_repetitions = people_by_models(pooled, metric, n_repetitions)
    complete = values.dropna(axis="columns")
    notes = [
        f"{names[model]} has no result for {missing} of {len(values)} "
        "people, as it failed or gives no such measure, so it is left out of the tests and any "
        "mean of it is not comparable."
        for model, missing in values.isna().sum().items()
        if missing
    ]
    anova = pd.DataFrame(columns=["F", "df_models", "df_error", "p"])
    pairs = pd.DataFrame(columns=[*_PAIR_COLUMNS, "p_permutation", "p_permutation_holm"])
    if len(values) < _FEWEST_PEOPLE:
        notes.append(
            f"Too few people for confidence intervals or tests: {len(values)}, where at least "
            f"{_FEWEST_PEOPLE} are needed. One person's folds are not independent, so they cannot "
            "replace people."
        )
    elif complete.shape[1] < 2:
        notes.append("Tests need two models with a result for everyone.")
    else:
        anova, pairs = _tests(complete, confidence)
        if pairs["p_paired"].isna().any():
            notes.append("Two models that differ by the same amount for everyone have no t-test.")
        if len(values) < _FEW_PEOPLE:
            notes.append(
                f"With only {len(values)} people the tests have little power: a large p does not "
                "show that models are equal."
            )
        if pooled["protocol"].isin(["people", "transfer"]).any():
            notes.append("The people share training data, so intervals and tests are approximate.")
    if metric == "flash_accuracy":
        notes.append(
            f"Always predicting non-target gets {always_no(pooled):.1%} of the flashes right."
        )
    correlations = seed_correlations(results, n_repetitions if metric == "accuracy" else None)
    if correlations.isna().any(axis=None):
        notes.append(
            "A correlation is missing where the measure or the symbol accuracy is the same for "
            "every seed. Use a model that draws random numbers, and fewer repetitions."
        )
    notes += cautions_about(everything, train_size)
    intervals = model_intervals(values, metric, confidence)
    intervals["recipe"] = intervals["model"].map(recipes)
    pairs = pairs.assign(**{f"recipe_{k}": pairs[f"model_{k}"].map(recipes) for k in "ab"})
    numbers = results.drop(columns=[*OBJECT_COLUMNS, "best_params"], errors="ignore")
    return Statistics(
        metric_title(metric, n_repetitions, train_size),
        values, intervals, anova, pairs, notes, recipes, correlations, names,
        chance_levels(pooled, metric),
        partial(seed_deviations, numbers, metric, n_repetitions),
        confidence,
    )  # fmt: skip


def _tests(table: pd.DataFrame, confidence: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    groups = table.to_numpy().T
    n_models, n_people = groups.shape
    f, p, tukey = np.nan, np.nan, np.full((n_models, n_models), np.nan)
    if np.ptp(groups, axis=1).max() > _NO_SPREAD:
        (f, p), tukey = stats.f_oneway(*groups), stats.tukey_hsd(*groups).pvalue
    anova = {"F": f, "df_models": n_models - 1, "df_error": n_models * (n_people - 1), "p": p}
    rows = []
    for a, b in combinations(range(n_models), 2):
        differences = groups[a] - groups[b]
        if np.ptp(differences) > _NO_SPREAD:
            ends = mean_interval(differences, confidence)
            p = stats.ttest_rel(groups[a], groups[b]).pvalue
        else:
            ends, p = (differences.mean(), np.nan, np.nan), np.nan
        rows.append([*table.columns[[a, b]], *ends, p, np.nan, tukey[a, b]])
    pairs = pd.DataFrame(rows, columns=_PAIR_COLUMNS)
    pairs["p_holm"] = _holm(pairs["p_paired"])
    pairs["p_permutation"] = _permutation_p([a - b for a, b in combinations(groups, 2)], True)
    pairs["p_permutation_holm"] = _holm(pairs["p_permutation"])
    return pd.DataFrame([anova]), pairs


def _corrected_p(differences: pd.DataFrame, both_sides: bool) -> pd.Series:
    """Test each column against zero, with Holm's correction; nothing for too few people."""
    if len(differences) < _FEWEST_PEOPLE or differences.empty:
        return pd.Series(dtype=float)
    return _holm(
        pd.Series(_permutation_p(differences.to_numpy().T, both_sides), differences.columns)
    )


def _permutation_p(differences: Any, both_sides: bool) -> Array:
    """Test each row of people's differences, by changing their signs in every way."""

    def total(signed: Array, axis: int) -> Array:
        # Rounding keeps sums that are equal, as they often are for accuracies, from differing.
        sums = signed.sum(axis=axis).round(10)
        return np.abs(sums) if both_sides else sums

    return stats.permutation_test(
        (np.array(differences),),
        total,
        permutation_type="samples",
        n_resamples=_MOST_PERMUTATIONS,
        batch=256,
        alternative="greater",
        axis=1,
        random_state=0,
    ).pvalue


def _holm(p: pd.Series) -> pd.Series:
    ranked = p.sort_values()  # untested pairs come last, and still count
    return (ranked * np.arange(len(ranked), 0, -1)).cummax().clip(upper=1)


def seed_correlations(results: pd.DataFrame, n_repetitions: int | None) -> pd.DataFrame:
    """Return Pearson's r of each flash measure with symbol accuracy, for each person and model.

    This is equation 22 of Liu et al. (2018). Without `n_repetitions`, the table has no rows.
    """
    rows = []
    if n_repetitions and "seed" in results and results["seed"].nunique() >= _FEWEST_SEEDS:
        chosen = results[results["n_repetitions"] == n_repetitions]
        seeds = pd.concat(pool_folds(own) for _, own in chosen.groupby("seed")).dropna(
            subset="accuracy"
        )
        for key, own in seeds.groupby(["person", "model", "recipe"], sort=False):
            r = [_pearson(own[name], own["accuracy"]) for name in FLASH_MEASURES]
            rows.append([*key, len(own), *r])
    return pd.DataFrame(rows, columns=["person", "model", "recipe", "n_seeds", *FLASH_MEASURES])


def _pearson(measure: pd.Series, accuracy: pd.Series) -> float:
    pairs = np.column_stack([measure, accuracy])[measure.notna().to_numpy()]
    varies = len(pairs) >= _FEWEST_SEEDS and np.ptp(pairs, axis=0).min() > 1e-12
    return float(np.corrcoef(pairs.T)[0, 1]) if varies else np.nan
