"""What a comparison found, in two or three sentences."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import pandas as pd

from ..evaluation import SHARES, Statistics, compare_statistics, metrics_in, pool_folds

DECIDING = ("auc", "accuracy")  # the measures that a finding may rest on
_LEVEL = 0.05
_FORMATS = {
    **dict.fromkeys(SHARES, ".3f"),
    "accuracy": ".1%",
    "flash_accuracy": ".1%",
    "itr": ".1f",
    "n_parameters": ",.0f",
}


def number(value: float, metric: str) -> str:
    """Write a measure with the digits that suit it."""
    return (
        "\N{EN DASH}"
        if pd.isna(value)
        else format(value, _FORMATS.get(metric, ".3g" if metric.endswith("_time") else ".3f"))
    )


def with_interval(metric: str, mean: float, low: float, high: float) -> str:
    """Write a mean and, on a line of its own, its interval where that is of interest."""
    shown = pd.notna(low) and metric not in ("n_parameters", "fit_time", "predict_time")
    ends = f"\n[{number(low, metric)},\u00a0{number(high, metric)}]" if shown else ""
    return number(mean, metric) + ends


def p_value(value: float) -> str:
    """Write a p-value for a table."""
    return "< 0.001" if value < 0.001 else number(value, "auc")


def p_is(value: float) -> str:
    """Write a p-value as ``p = 0.012``."""
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def all_statistics(
    results: pd.DataFrame, n_repetitions: int | None, metrics: Iterable[str] | None = None
) -> dict[str, Statistics]:
    """Test each of these measures, or of all, that has results. These must be of one train size."""
    pooled = pool_folds(results)
    return {
        metric: compare_statistics(results, metric, n_repetitions=n_repetitions)
        for metric in metrics or metrics_in(pooled)
        if pooled[metric].notna().any()
    }


def finding(found: Mapping[str, Statistics]) -> str:
    """Say which model leads, by how much, and whether these people can show it.

    The measure is the flash AUC, unless more of the models can be compared by their symbols.
    """
    tables = {m: found[m].values.dropna(axis="columns") for m in DECIDING if m in found}
    metric = max(tables, key=lambda name: tables[name].shape[1], default=None)
    if metric is None or tables[metric].empty:
        return "No model has a result for everyone, so none can be said to lead."
    values, title, name = tables[metric], found[metric].title, found[metric].name
    best, *others = values.mean().sort_values(ascending=False, kind="stable").index
    people = "one person" if len(values) == 1 else f"{len(values)} people"
    mean = number(values[best].mean(), metric)
    result = f"{title[0].lower()}{title[1:]} is {mean} over {people}"
    if not others:
        return f"For {name(best)}, the mean {result}. There is no other model to compare it with."
    leads = values[best] - values[others[0]]
    lead = f"{leads.mean():.3f}" if metric == "auc" else f"{100 * leads.mean():.1f} points"
    if not float(lead.split()[0]):
        return (
            f"No model leads: for both {name(best)} and {name(others[0])}, the mean {result}. "
            "These data show no difference between the two."
        )
    share = f", and it is ahead for {(leads > 0).sum()} of them" if len(values) > 1 else ""
    some_lack = values.shape != found[metric].values.shape
    among = "Of the models with a result for everyone, the" if some_lack else "The"
    return (
        f"{among} leading model is {name(best)}, whose mean {result}. That is {lead} above the "
        f"next, {name(others[0])}{share}. "
        f"{_verdict(found[metric].pairs, {best, others[0]}, len(values))}"
    )


def _verdict(pairs: pd.DataFrame, models: set[str], n_people: int) -> str:
    if pairs.empty:
        return "That is too few people to test the lead, so it may not hold for anyone else."
    pair = next(row for row in pairs.itertuples() if {row.model_a, row.model_b} == models)
    tests = f"{p_is(pair.p_permutation_holm)} by the permutation test"
    if pd.notna(pair.p_holm):
        tests += f" and {p_is(pair.p_holm)} by the t-test"
    if len(pairs) > 1:
        tests += f", corrected for {len(pairs)} pairs of models"
    if pair.p_permutation_holm <= _LEVEL:
        return f"These {n_people} people show that this lead is more than chance ({tests})."
    if pair.p_holm <= _LEVEL:
        return f"These {n_people} people suggest this lead, but cannot establish it ({tests})."
    return f"These {n_people} people cannot show that this lead is more than chance ({tests})."
