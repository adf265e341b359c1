"""The last step of a model, as a graph."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import BaggingClassifier
from sklearn.linear_model._base import LinearClassifierMixin
from sklearn.svm import SVC, NuSVC
from sklearn.utils.validation import check_is_fitted

from .._nesting import is_network
from ..classifiers import DetectorMixin
from ..classifiers.linear import LinearDetector
from ..data import Array
from ._graph import Tensor
from ._steps import check_not_overridden, refusal

_LINEAR = LinearDetector, LinearClassifierMixin, LinearDiscriminantAnalysis


def linear_weights(detector: Any) -> tuple[Array, float]:
    """Return the weights for a flattened epoch and the intercept, or refuse what is not linear."""
    check_not_overridden(detector)
    if isinstance(detector, BaggingClassifier):  # its score is the mean of its members'
        check_is_fitted(detector)
        weights, intercept = np.zeros(detector.n_features_in_), 0.0
        for member, seen in zip(detector.estimators_, detector.estimators_features_, strict=True):
            own, offset = linear_weights(member)
            np.add.at(weights, seen, own)
            intercept += offset
        return weights / len(detector.estimators_), intercept / len(detector.estimators_)
    linear_kernel = isinstance(detector, SVC | NuSVC) and detector.kernel == "linear"
    if not (linear_kernel or isinstance(detector, _LINEAR)):
        raise refusal(detector)
    check_is_fitted(detector)
    if len(detector.classes_) != 2:
        raise refusal(detector, f"it has {len(detector.classes_)} classes, not 2")
    weights = detector.coef_.toarray() if sparse.issparse(detector.coef_) else detector.coef_
    return np.asarray(weights, float).ravel(), float(np.ravel(detector.intercept_)[0])


def _weighted_sum(weights: Array, intercept: float, x: Tensor) -> Tensor:
    if x.factors:  # a filter that comes last can go into the weights
        weights, x = weights.reshape(x.shape) @ x.factors[1].T, x.factors[0]
    return x.flatten() @ weights.reshape(-1, 1) + intercept


def detector_graph(detector: Any) -> Callable[[Tensor], Tensor]:
    """Return the function that adds the detector's score to a graph, or refuse the detector."""
    if not (is_network(detector) and isinstance(detector, DetectorMixin)):
        return partial(_weighted_sum, *linear_weights(detector))
    from ._networks import network_score

    detector.check_is_fitted()  # type: ignore[attr-defined]
    return partial(network_score, detector)
