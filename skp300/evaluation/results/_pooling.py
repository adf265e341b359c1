"""From a comparison's folds to one result for each person."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ._columns import (
    BY_REPETITIONS,
    COLUMNS,
    REQUIRED,
    SHARES,
    metrics_in,
    scorer_columns,
    with_itr,
)

TELLING_ACCURACY = 0.7  # far from chance, and from the ceiling at which all models tie
# The counts whose sum weighs each fold's measure.
_WEIGHTS = {
    "auc": ["n_flashes"],
    "flash_accuracy": ["n_flashes"],
    "always_no": ["n_flashes"],
    "recall": ["n_targets"],
    "precision": ["n_detected"],
    "f1": ["n_targets", "n_detected"],
    "accuracy": ["n_selections"],
    "seconds": ["n_selections"],
}


def pool_folds(results: pd.DataFrame) -> pd.DataFrame:
    """Merge the folds of a comparison into one result for each person.

    Accuracy is the share of all the person's tested symbols, and ITR follows from that accuracy:
    the mean of the folds' rates would be too high. Flash accuracy, recall, precision and F1 are
    those of all the tested flashes together. AUC and the scorers are the folds' means, weighted by
    their flashes; parameters and times are plain means. Sessions are merged like folds, but train
    sizes stay separate. A model that failed in any of a person's folds has no measures for that
    person.

    Every test counts once, in the measures and in the counts. A selection that repeated folds or
    several seeds test ten times thus gives ten outcomes, and one that is never tested gives none.

    Parameters
    ----------
    results : pandas.DataFrame
        What :func:`compare` returned, or some of its rows.

    Returns
    -------
    pandas.DataFrame
        A row for each ``person``, ``model``, ``train_size`` and ``n_repetitions``, with the columns
        of `results` except those that describe a single fold.

    See Also
    --------
    compare : Gives the folds.
    compare_statistics : Tests the merged results.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("BRAIN", n_repetitions=3, sfreq=64, random_state=0)
    >>> results = skp300.compare(["default", "slda"], data, cv=2)
    >>> len(results), len(skp300.pool_folds(results))  # 2 models, 3 repetitions, 2 folds or 1
    (12, 6)
    """
    _check_table(results)
    of_a_fold, scorers = ("fold", "seed", "session", "best_params"), scorer_columns(results)
    columns = [name for name in (*COLUMNS, *scorers) if name not in of_a_fold]
    keys = ["person", "model", "n_repetitions", "train_size"]
    if results.duplicated([name for name in (*keys, *of_a_fold[:3]) if name in results]).any():
        raise ValueError(
            "A person and model occur twice with the same fold. Before joining comparisons, give "
            "their models or people different names."
        )
    table = pd.DataFrame({name: results[name].to_numpy() for name in columns if name in results})
    table = table.reindex(columns=columns)
    table["recipe"] = table["recipe"].astype(object).where(table["recipe"].notna(), "")
    if (table.groupby("model")["recipe"].nunique() > 1).any():
        raise ValueError(
            "One model name is used for two recipes. Before joining comparisons, give their "
            "models different names, or compare with paper='both'."
        )

    def grouped(values: Any) -> Any:
        return values.groupby([table[key] for key in keys], sort=False, dropna=False)

    pooled = grouped(table[["n_parameters", "fit_time", "predict_time", "n_symbols"]]).mean()
    for name, weight in (_WEIGHTS | {scorer: ["n_flashes"] for scorer in scorers}).items():
        weights = table[weight].sum(axis=1).where(table[name].notna())
        pooled[name] = grouped(table[name] * weights).sum() / grouped(weights).sum(min_count=1)
    pooled[list(SHARES)] = pooled[list(SHARES)].clip(0, 1)
    for name in ("n_selections", "n_flashes", "n_targets", "n_detected", "n_rests"):
        pooled[name] = grouped(table[name]).sum(min_count=1)
    for name in ("error", "recipe", "warnings", "training", "protocol"):
        pooled[name] = grouped(table[name]).first()
    pooled = with_itr(pooled.reset_index())[columns]
    pooled.loc[pooled["error"].notna(), [*metrics_in(pooled), "seconds"]] = np.nan
    pooled.attrs = results.attrs
    return pooled


def _check_table(results: Any) -> None:
    if not isinstance(results, pd.DataFrame) or results.empty or set(REQUIRED) - set(results):
        raise ValueError(f"Give rows of the table from compare, with its columns {REQUIRED}.")
    for column in "person", "model":
        names = results[column].unique()
        if len({isinstance(name, str) for name in names}) > 1:
            as_numbers = pd.to_numeric(pd.Series(names), errors="coerce").dropna()
            if as_numbers.duplicated().any():
                raise ValueError(
                    f"A {column} is named both by a number and by its text. Read a saved table "
                    f"with pandas.read_csv(path, dtype={{'person': str, 'model': str}})."
                )


def unpaired_models(results: pd.DataFrame) -> list[str]:
    """Say so if the table joins comparisons that tested a person's models on different folds."""
    design = [name for name in ("protocol", "fold", "session", "n_flashes") if name in results]
    folds = results[design].astype(str).agg(tuple, axis="columns").to_numpy()
    designs = pd.Series(folds).groupby([results[k].to_numpy() for k in ("person", "model")])
    if designs.agg(frozenset).groupby(level=0).nunique().max() < 2:
        return []
    return [
        "The table joins comparisons with different folds, protocols or data for the same person, "
        "so a difference between models may come from these. Run the models in one call."
    ]


def train_sizes_in(results: pd.DataFrame) -> list[int]:
    """List the train sizes of a table, in rising order."""
    _check_table(results)
    return (
        sorted(map(int, results["train_size"].dropna().unique())) if "train_size" in results else []
    )


def at_train_size(results: pd.DataFrame, train_size: int | None) -> tuple[pd.DataFrame, int | None]:
    """Return the rows of one train size, by default the largest, and that size."""
    sizes = train_sizes_in(results)
    if train_size is None and not sizes:
        return results, None
    if sizes and results["train_size"].isna().any():
        raise ValueError(
            "The table joins results with and without train_sizes. Give the rows of one kind, or "
            "fill in the column train_size."
        )
    train_size = sizes[-1] if train_size is None else train_size
    if train_size not in sizes:
        raise ValueError(
            f"The results have no train_size={train_size}. "
            + (f"Choose from {sizes}." if sizes else "Give compare train_sizes=.")
        )
    return results[results["train_size"] == train_size], int(train_size)


def shared_repetitions(pooled: pd.DataFrame) -> list[int]:
    """List the numbers of repetitions that everyone with codes has."""
    people = pooled.dropna(subset="n_repetitions").groupby("person")["n_repetitions"]
    each = [set(counts.astype(int)) for _, counts in people]
    return sorted(set.intersection(*each)) if each else []


def repetitions_to_compare(pooled: pd.DataFrame) -> int | None:
    """Return the number of repetitions that leaves the models most room to differ in accuracy.

    It looks only at the mean over all models and people, so it favours none of them.
    """
    means = pooled.groupby("n_repetitions")["accuracy"].mean()
    means = means.reindex(shared_repetitions(pooled)).dropna()
    return int((means - TELLING_ACCURACY).abs().idxmin()) if len(means) else None


def people_by_models(
    pooled: pd.DataFrame, metric: str, n_repetitions: int | None = None
) -> tuple[pd.DataFrame, int | None]:
    """Return `metric` at one train size as a table of people by models, and the repetitions."""
    if metric not in (known := metrics_in(pooled)):
        raise ValueError(f"Unknown metric {metric!r}. Choose from: {', '.join(known)}.")
    if pooled[metric].isna().all():
        raise ValueError(
            f"The results hold no {metric}. Accuracy needs SpellerData, ITR also flash_interval= "
            "and pause=, and a model that failed has its reason in the error column."
        )
    if metric in BY_REPETITIONS:
        shared = shared_repetitions(pooled)
        n_repetitions = max(shared, default=None) if n_repetitions is None else n_repetitions
        if n_repetitions not in shared:
            raise ValueError(
                f"Not everyone has n_repetitions={n_repetitions}. Choose from {shared}."
            )
        rows = pooled[pooled["n_repetitions"] == n_repetitions]
    else:
        rows, n_repetitions = pooled.drop_duplicates(["person", "model"]), None
    table = rows.pivot(index="person", columns="model", values=metric)
    table = table.reindex(index=pooled["person"].unique(), columns=pooled["model"].unique())
    return table.dropna(how="all"), n_repetitions


def always_no(pooled: pd.DataFrame) -> float:
    """Return the mean over people of the flash accuracy that never detecting a target would get."""
    return float(pooled.groupby("person")["always_no"].mean().mean())


def chance_levels(pooled: pd.DataFrame, metric: str) -> pd.Series:
    """Return each person's result by guessing; NaN for a metric that has no such level."""
    people = pooled.groupby("person", sort=False)[["always_no", "n_symbols"]].mean()
    levels = {
        **dict.fromkeys(["auc", "roc_auc", "balanced_accuracy"], 0.5),
        **dict.fromkeys(["precision", "average_precision"], 1 - people["always_no"]),
        "matthews_corrcoef": 0.0,
        "flash_accuracy": people["always_no"],
        "accuracy": 1 / people["n_symbols"],
    }
    return pd.Series(levels.get(metric, np.nan), people.index, float)
