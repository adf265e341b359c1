"""A comparison as a table for a paper."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ._pooling import people_by_models, pool_folds


class PaperTable(pd.DataFrame):
    """A DataFrame whose ``to_latex`` escapes names, rounds, and leaves missing values blank."""

    @property
    def _constructor(self) -> type[PaperTable]:
        return PaperTable

    def to_latex(self, *args: Any, **options: Any) -> Any:
        """Write LaTeX as pandas does, with defaults that give a table which compiles."""
        defaults = {"escape": True, "na_rep": "", "float_format": _rounded}
        return super().to_latex(*args, **(defaults | options))


def _rounded(value: float) -> str:
    return f"{value:.1e}" if 0 < abs(value) < 0.0005 else f"{value:.3f}"


def seed_deviations(results: pd.DataFrame, metric: str, n_repetitions: int | None) -> pd.Series:
    """Return each model's SD over seeds of its mean over people; nothing for a single seed."""
    if "seed" not in results or results["seed"].nunique() < 2:
        return pd.Series(dtype=float)
    if n_repetitions:
        results = results[results["n_repetitions"] == n_repetitions]
    seeds = (pool_folds(own) for _, own in results.groupby("seed"))
    means = [people_by_models(own, metric)[0].mean() for own in seeds if own[metric].notna().any()]
    deviations = pd.DataFrame(means).std()
    return deviations.mask(deviations < 1e-12, 0.0)


def models_that_vary(results: pd.DataFrame) -> dict[Any, bool]:
    """Tell for each model whether the seed changes any of its results."""
    keys = ["person", "model", "fold", "n_repetitions", "session", "train_size"]
    groups = results.groupby([key for key in keys if key in results], dropna=False, sort=False)
    measures = groups[["auc", "accuracy"]]
    varies = (measures.max() - measures.min()).max(axis="columns") > np.finfo(float).eps
    return dict(varies.groupby("model", sort=False).any())
