"""scikit-learn's scorers, as further measures of flashes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import get_scorer, get_scorer_names

from ..._warnings import warn
from ...classifiers import flash_probabilities, flash_scores
from ...classifiers.foreign import detector_input
from ...data import Array
from ..results import COLUMNS, OBJECT_COLUMNS

# Scorers whose measure the table always has, and the column that holds it.
_BUILT_IN = {"recall": "recall", "precision": "precision", "f1": "f1", "accuracy": "flash_accuracy"}


def gather_scorers(scoring: Any) -> dict[str, Any]:
    """Return each scorer under the name of its column."""
    if scoring is None:
        return {}
    if not isinstance(scoring, Mapping):
        listed = list(scoring) if isinstance(scoring, list | tuple | set) else [scoring]
        if "accuracy" in listed:
            warn(
                "The scorer 'accuracy' is in the column flash_accuracy. The column accuracy is the "
                "share of symbols right."
            )
        listed = [each for each in listed if not (isinstance(each, str) and each in _BUILT_IN)]
        scoring = {_name(each): each for each in listed}
        if len(scoring) < len(listed):
            raise ValueError("Two scorers have the same name. Give scoring a dict of names.")
    for name, scorer in scoring.items():
        if not isinstance(name, str) or name in (*COLUMNS, *OBJECT_COLUMNS):
            raise ValueError(f"A scorer's column cannot be named {name!r}. Choose another name.")
        if not (callable(scorer) or scorer in get_scorer_names()):
            raise ValueError(
                f"Unknown scorer {scorer!r}. Give a name from sklearn.metrics.get_scorer_names(), "
                "or a function scorer(estimator, X, y)."
            )
        if getattr(scorer, "__module__", "").startswith(("sklearn.metrics.", "skp300.")) and (
            hasattr(scorer, "__code__")
        ):
            raise ValueError(
                f"{name} is not a scorer of flashes. Give a scorer's name, or make_scorer(metric)."
            )
    return {name: get_scorer(scorer) for name, scorer in scoring.items()}


def _name(scorer: Any) -> str:
    function = getattr(scorer, "_score_func", scorer)
    name = scorer if isinstance(scorer, str) else getattr(function, "__name__", "score")
    return "score" if name == "<lambda>" else name


def scorer_measures(scorers: Mapping[str, Any], model: Any, X: Array, y: Array) -> dict[str, float]:
    """Run each scorer on a fitted model's detector. One that fails gives NaN, and a warning."""
    if not scorers:
        return {}
    detector, X = model.estimator_, detector_input(model.estimator_, X, model.flatten_)
    if model.target_column_ != 1 or list(getattr(detector, "classes_", (0, 1))) != [0, 1]:
        detector = _Relabelled(detector, model.target_column_)
    measures = {}
    for name, scorer in scorers.items():
        try:
            measures[name] = float(scorer(detector, X, y))
        except Exception as error:
            warn(
                f"The scorer {name!r} failed, and gives NaN. Its labels are 1 for a target and 0 "
                f"otherwise. {type(error).__name__}: {error}"
            )
            measures[name] = np.nan
    return measures


class _Relabelled(ClassifierMixin, BaseEstimator):
    """A frozen detector with labels of its own, as one whose target is 1."""

    classes_ = np.array([0, 1])

    def __init__(self, detector: Any, column: int) -> None:
        self.detector = detector
        self.column = column

    def decision_function(self, X: Array) -> Array:
        return flash_scores(self.detector, X) * (1 if self.column else -1)

    def predict_proba(self, X: Array) -> Array:
        return flash_probabilities(self.detector, X)[:, [1 - self.column, self.column]]

    def predict(self, X: Array) -> Array:
        return np.asarray(self.detector.predict(X) == self.detector.classes_[self.column], int)
