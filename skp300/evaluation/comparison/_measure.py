"""Measuring one model on one fold. This runs on a worker."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator

from ..._nesting import at_last_step, final_estimators, parts
from ..._warnings import withheld_warnings
from ...classifiers import flash_auc, flash_scores
from ...classifiers.foreign import up_to_last_step
from ...data import REST, Array, epochs_of, known_target
from ...io.people import Person
from ...speller import SpellerDecoder
from ..measures import first_posteriors, shown_for_each_kept, spell_by_repetitions, spell_by_sums
from ._fitting import BareDetector, fitted
from ._models import Model
from ._scoring import scorer_measures

_SAMPLED = 50  # outputs of a model, by which the cache tells whether it behaves as it did


@dataclass(frozen=True)
class Request:
    """What is wanted of each fold besides the usual measures."""

    scorers: Mapping[str, Any]
    estimator: bool = False
    scores: bool = False
    behaviour: bool = False  # a sample of the outputs, for the cache


def measure(
    model: Model, train: Sequence[Person], tests: Sequence[Person], request: Request
) -> dict[str, Any]:
    """Return the measures of each of the ``tests``, or the ``error`` that prevented them.

    The ``warnings`` come along, since a worker could not show them.
    """
    result: dict[str, Any]
    with withheld_warnings() as withheld, known_target():
        try:
            start = perf_counter()
            trained = fitted(model, train, {person.name for person in tests})
            cost = {"fit_time": perf_counter() - start}
            cost["n_parameters"] = sum(map(_count_parameters, final_estimators(trained)))
            estimator = trained.estimator_ if isinstance(trained, BareDetector) else trained
            searches = _searches(estimator)
            result = {
                "tests": [cost | _test(trained, test, request) for test in tests],
                "best_params": _best_params(searches),
            }
            if request.behaviour:
                tried = (getattr(s, "cv_results_", {}).get("mean_test_score", ()) for s in searches)
                result["behaviour"] = [float(score) for scores in tried for score in scores]
            if request.estimator:
                result["estimator"] = estimator
        except Exception as error:
            result = failure(error)
    return result | {"warnings": as_lists(withheld)}


def failure(error: Exception) -> dict[str, Any]:
    """Return the result of a fold that failed."""
    return {"error": f"{type(error).__name__}: {error}"}


def as_lists(warnings: Sequence[Warning]) -> list[list[str]]:
    """Return the class and the message of each warning."""
    return [[type(each).__name__, str(each)] for each in warnings]


def _searches(estimator: Any) -> list[Any]:
    found = {id(part): part for part in parts(estimator, fitted=True)}.values()
    return [p for p in found if not isinstance(p, FrozenEstimator) and hasattr(p, "best_params_")]


def _best_params(searches: Sequence[Any]) -> dict[str, Any]:
    """Merge what the searches chose. Where two have a parameter, their numbers tell them apart."""
    chosen = [(i, k, v) for i, s in enumerate(searches, 1) for k, v in s.best_params_.items()]
    names = [name for _, name, _ in chosen]
    return {
        f"{name} ({i})" if names.count(name) > 1 else name: (
            value.item() if isinstance(value, np.generic) else value
        )
        for i, name, value in chosen
    }


def _test(model: Any, test: Person, request: Request) -> dict[str, Any]:
    start = perf_counter()
    model, X = at_last_step(model, test.X)
    epochs = epochs_of(X) if test.spells else X
    detects = isinstance(model, BareDetector | SpellerDecoder)
    scores = model.score_flashes(epochs) if detects else model.predict(X)
    result: dict[str, Any] = {"predict_time": perf_counter() - start}
    outputs = [scores] if detects else []
    if detects:
        labels = test.flashes()[1]
        result["auc"] = flash_auc(labels, scores)
        result |= _flash_measures(labels == 1, _detections(model, epochs))
        result |= scorer_measures(request.scorers, model, epochs, labels)
        if request.scores:
            result["scores"] = scores
    if test.spells:
        is_bare = isinstance(model, BareDetector)
        symbols, spent = spell_by_sums(X, scores) if is_bare else spell_by_repetitions(model, X)
        right = symbols == test.y
        result["curve"] = {
            "accuracy": right.mean(axis=1).tolist(),
            "n_rests": (right & (test.y == REST)).sum(axis=1).tolist(),
            "shown": (spent * shown_for_each_kept(test.X)).mean(axis=1).tolist(),
        }
        if request.behaviour and not is_bare:
            outputs.append(first_posteriors(model, X).ravel())
    if request.behaviour:
        samples = ([*each[:: 1 + len(each) // _SAMPLED], np.abs(each).mean()] for each in outputs)
        result["behaviour"] = [float(value) for sample in samples for value in sample]
    return result


def _detections(model: BareDetector | SpellerDecoder, X: Array) -> Array:
    """Find which flashes a fitted detector takes for targets, by its own threshold."""
    last, X = up_to_last_step(model.estimator_, X, model.flatten_)
    if not hasattr(last, "predict"):
        return flash_scores(last, X) > 0
    return np.ravel(last.predict(X)) == getattr(last, "classes_", (0, 1))[model.target_column_]


def _flash_measures(wanted: Array, detected: Array) -> dict[str, float]:
    """Count also a fold with no target, whose false alarms belong in the person's precision."""
    hits, n_targets, n_detected = (int(np.sum(x)) for x in (wanted & detected, wanted, detected))
    return {
        "flash_accuracy": float(np.mean(wanted == detected)),
        "recall": hits / (n_targets or np.nan),
        "precision": hits / (n_detected or np.nan),
        "f1": 2 * hits / (n_targets + n_detected or np.nan),
        "n_targets": n_targets,
        "n_detected": n_detected,
    }


def _count_parameters(last: Any) -> float:
    """Count the weights of a classifier; NaN for one, such as a tree, that has none."""
    if hasattr(last, "module_"):
        return float(sum(weights.numel() for weights in last.module_.parameters()))
    if hasattr(last, "coef_"):
        return float(np.prod(last.coef_.shape) + np.size(getattr(last, "intercept_", [])))
    if hasattr(last, "prototypes_"):
        return float(sum(np.size(each) for each in last.prototypes_))
    return np.nan
