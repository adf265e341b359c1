"""Training one model on one fold, and measuring it. This is what runs on a worker."""

from __future__ import annotations

from collections.abc import Sequence
from time import perf_counter
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline

from ..._nesting import at_last_step, final_estimators, pipeline_steps
from ..._warnings import withheld_warnings
from ...classifiers import flash_auc
from ...data import REST, Array, epochs_of, known_target
from ...recipes import make_detector
from ...speller import SelfCalibratingDecoder, SpellerDecoder
from ..measures import shown_for_each_kept, spell_by_repetitions
from ._alignment import pooled
from ._bare_detector import BareDetector, as_scores, detections
from ._models import Model, is_decoder
from ._people import Person


def measure(model: Model, train: Sequence[Person], tests: Sequence[Person]) -> dict[str, Any]:
    """Give the measures of each of the ``tests``, or the ``error`` that prevented them.

    All is plain numbers and lists, as are the ``warnings``, which a worker could not show.
    """
    with withheld_warnings() as withheld, known_target():
        try:
            start = perf_counter()
            fitted = _fit(model, train, {person.name for person in tests})
            cost = {"fit_time": perf_counter() - start}
            cost["n_parameters"] = sum(map(_count_parameters, final_estimators(fitted)))
            result: dict[str, Any] = {"tests": [cost | _test(fitted, test) for test in tests]}
        except Exception as error:
            result = {"error": f"{type(error).__name__}: {error}"}
    return result | {"warnings": [[type(each).__name__, str(each)] for each in withheld]}


def _fit(model: Model, train: Sequence[Person], tested: set[str]) -> Any:
    estimator = clone(model.estimator)
    if not is_decoder(estimator):
        return BareDetector(estimator, pooled(train), model.evidence)
    if isinstance(estimator, FrozenEstimator):
        return estimator
    if isinstance(estimator, SpellerDecoder) and not train[0].spells:
        detector = make_detector() if estimator.estimator is None else estimator.estimator
        return BareDetector(detector, pooled(train), "llr")
    joined = pooled(train)
    *front, last = pipeline_steps(estimator)
    if not (isinstance(last, SelfCalibratingDecoder) and joined.spells):
        return estimator.fit(joined.X, joined.y)
    others = [person.X for person in train if person.name not in tested]  # never the user's labels
    if front:
        steps = make_pipeline(*front).fit(joined.X, joined.y)
        others = [steps.transform(data) for data in others]
    last.fit(others)
    return estimator


def _test(model: Any, test: Person) -> dict[str, Any]:
    start = perf_counter()
    model, X = at_last_step(model, test.X)
    epochs = epochs_of(X) if test.spells else X
    detects = isinstance(model, BareDetector | SpellerDecoder)
    scores = model.score_flashes(epochs) if detects else model.predict(X)
    result: dict[str, Any] = {"predict_time": perf_counter() - start}
    if detects:
        labels = test.flashes()[1]
        result["auc"] = flash_auc(labels, scores)
        result |= _flash_measures(labels == 1, detections(model, epochs))
    if test.spells:
        if isinstance(model, BareDetector):
            model, X = model.decoder, as_scores(X, scores)
        symbols, spent = spell_by_repetitions(model, X)
        right = symbols == test.y
        result["curve"] = {
            "accuracy": right.mean(axis=1).tolist(),
            "n_rests": (right & (test.y == REST)).sum(axis=1).tolist(),
            "shown": (spent * shown_for_each_kept(test.X)).mean(axis=1).tolist(),
        }
    return result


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
