"""Training one model for one fold, with or without pretraining. This runs on a worker."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline

from ..._nesting import pipeline_steps
from ...classifiers.foreign import fit_detector, target_column, target_scores
from ...data import Array
from ...io.people import Person, pooled
from ...recipes import make_detector
from ...speller import SelfCalibratingDecoder, SpellerDecoder
from ...transfer import pretrain
from ._models import Model, is_decoder


@dataclass(frozen=True)
class BareDetector:
    """A fitted detector that is compared as it is, and so spells by the sum of its scores."""

    estimator_: Any
    flatten_: bool = False
    target_column_: int = 1
    evidence: str = "llr"

    def score_flashes(self, X: Array) -> Array:
        """Return each flash's score or, for a sum of probabilities, its probability."""
        return target_scores(self.estimator_, X, self.flatten_, self.target_column_, self.evidence)


def pretrained(model: Model, pool: Sequence[Person]) -> Model:
    """Return the model after it has learned from other people."""
    assert model.pretraining is not None
    estimator = clone(model.estimator)
    if isinstance(estimator, SelfCalibratingDecoder):
        return replace(model, estimator=FrozenEstimator(estimator.fit(list(pool))))
    detector = pretrain(list(pool), **model.pretraining)
    if isinstance(estimator, SpellerDecoder):
        detector = estimator.set_params(estimator=detector)
    return replace(model, estimator=detector)


def fitted(model: Model, train: Sequence[Person], tested: set[str]) -> Any:
    """Return a fitted decoder or `BareDetector`. With nothing to `train` on, it is as it came."""
    estimator = clone(model.estimator)
    if is_decoder(estimator) and isinstance(estimator, FrozenEstimator):
        return estimator.estimator
    has_codes = bool(train) and train[0].spells
    if isinstance(estimator, SpellerDecoder) and not has_codes:
        estimator = make_detector() if estimator.estimator is None else estimator.estimator
    if not train:
        return BareDetector(estimator, evidence=model.evidence)
    joined = pooled(train)
    if not is_decoder(estimator):
        return _bare(estimator, train, joined, model.evidence)
    *front, last = pipeline_steps(estimator)
    if not (isinstance(last, SelfCalibratingDecoder) and has_codes):
        return estimator.fit(joined.X, joined.y)
    others = [person.X for person in train if person.name not in tested]  # never the user's labels
    if front:
        steps = make_pipeline(*front).fit(joined.X, joined.y)
        others = [steps.transform(data) for data in others]
    last.fit(others)
    return estimator


def _bare(estimator: Any, train: Sequence[Person], joined: Person, evidence: str) -> BareDetector:
    X, y = joined.flashes()
    selections = joined.X.selections if joined.spells else None
    people = None
    if len(train) > 1:
        people = np.asarray(joined.runs if selections is None else joined.runs[selections])
    detector, flat = fit_detector(estimator, X, y, selections, people=people)
    return BareDetector(detector, flat, target_column(detector, X, y, flat), evidence)
