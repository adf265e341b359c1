"""Any scikit-learn classifier as a detector of flashes."""

from __future__ import annotations

from typing import Any

from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ..data._signal_info import Array
from ..data._validation import FlashInputMixin
from ._flattening import fit_flattening, flattened
from ._grouping import fit_with_groups, keep_selections_whole


def fit_detector(
    estimator: Any, X: Array, y: Array, selections: Array | None = None, *, subset: bool = False
) -> tuple[Any, bool]:
    """Fit a copy of any classifier, pipeline or search on epochs.

    The epochs are flattened where they reach a step that needs two dimensions, and whatever wants
    groups gets `selections`, the selection of each flash. `subset` says that these are only some
    of the user's selections, so that a splitter must make do with fewer than it asks for.

    Returns the fitted copy, and the `flat` to pass to `detector_input` with it.
    """
    if not hasattr(estimator, "fit"):
        raise ValueError(
            f"estimator must be a classifier, not {estimator!r}. For a name, use make_detector."
        )
    estimator = clone(estimator)
    if selections is not None:
        keep_selections_whole(estimator, lenient=subset)

    def fit(copy: Any, X: Array) -> None:
        fit_with_groups(copy, X if X.ndim == 2 else detector_input(copy, X, False), y, selections)

    detector, flat = fit_flattening(estimator, X, y, fit)
    if not (hasattr(detector, "decision_function") or hasattr(detector, "predict_proba")):
        raise ValueError(
            f"{type(detector).__name__} has neither decision_function nor predict_proba. Use "
            "a classifier that scores flashes."
        )
    return detector, flat


def detector_input(detector: Any, X: Array, flat: bool) -> Array:
    """Give epochs as a fitted detector takes them. Other libraries' steps get their own float64."""
    if flat:
        return flattened(X)
    while isinstance(detector, Pipeline):
        detector = detector.steps[0][1]
    return X if isinstance(detector, FlashInputMixin) else X.astype(float)
