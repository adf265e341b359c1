"""Any scikit-learn classifier as a detector of flashes."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from ..._nesting import is_network, is_search, parts, pipeline_steps, receivers
from ..._warnings import warn
from ...data import Array, FlashInputMixin, label_role
from ...exceptions import GuessWarning
from ...preprocessing import ChannelSubset, are_own_steps, transform_checked
from .._base import flash_probabilities, flash_scores
from .._log_odds import auc_standard_error, flash_auc
from ._flattening import fit_flattening, flattened
from ._grouping import fit_with_groups


def fit_detector(
    estimator: Any,
    X: Array,
    y: Array,
    selections: Array | None = None,
    *,
    subset: bool = False,
    people: Array | None = None,
) -> tuple[Any, bool]:
    """Fit a copy of any classifier, pipeline or search on epochs.

    The epochs are flattened where they reach a step that needs two dimensions, and whatever wants
    groups gets `selections`, the selection of each flash. `subset` says that these are only some
    of the user's selections, so that a splitter must accept fewer than it asks for. If the
    flashes are of several `people`, a network gets those as groups, to validate on whole people.

    Returns the fitted copy, and the `flat` to pass to `up_to_last_step` with it.
    """
    if not hasattr(estimator, "fit"):
        raise ValueError(
            f"estimator must be a classifier, not {estimator!r}. For a name, use make_detector."
        )

    held = list(parts(estimator))
    by_person = people is not None and any(map(is_network, held)) and not any(map(is_search, held))
    groups = people if by_person else selections

    def fit(copy: Any, X: Array) -> None:
        X = X if X.ndim == 2 else detector_input(copy, X, False)
        fit_with_groups(copy, X, y, groups, lenient=subset or by_person, to_networks=by_person)

    detector, flat = fit_flattening(estimator, X, y, fit)
    if not (hasattr(detector, "decision_function") or hasattr(detector, "predict_proba")):
        raise ValueError(
            f"{type(detector).__name__} has neither decision_function nor predict_proba. Use "
            "a classifier that scores flashes."
        )
    for part in receivers(getattr(detector, "best_estimator_", detector)):
        picks_columns = isinstance(part, ChannelSubset) and getattr(part, "n_times_in_", 0) == 1
        if picks_columns and part.n_features_in_ > X.shape[1]:
            warn(
                f"{type(part).__name__} comes after a step that flattens the epochs, so it picks "
                "single samples and not channels. Put it first.",
                GuessWarning,
            )
    return detector, flat


def target_column(detector: Any, X: Array, y: Array, flat: bool) -> int:
    """Find the target among a fitted detector's classes, where `y` is 1 for a target.

    A frozen detector has kept the user's own labels. Their names decide, or else its scores.
    """
    if not isinstance(pipeline_steps(detector)[-1], FrozenEstimator):
        return 1
    first, second = np.asarray(getattr(detector, "classes_", (0, 1))).tolist()
    if label_role(first) != label_role(second):
        return int(label_role(first) != "target" and label_role(second) != "nontarget")
    auc = flash_auc(y, flash_scores(*up_to_last_step(detector, X, flat)))
    decisive = abs(auc - 0.5) > 3 * auc_standard_error(y)
    column = int(auc > 0.5 or not decisive)
    if column == 0 if (first, second) == (0, 1) else not decisive:
        warn(
            f"The frozen detector's labels, {first!r} and {second!r}, do not name the target, and "
            f"{(first, second)[column]!r} is assumed to be the target. To confirm it, train the "
            "detector with the labels 'target' and 'nontarget'.",
            GuessWarning,
        )
    return column


def target_scores(detector: Any, X: Array, flat: bool, column: int, evidence: str) -> Array:
    """Score checked epochs, higher for a target: as probabilities if `evidence` is "proba"."""
    detector, X = up_to_last_step(detector, X, flat)
    if evidence == "proba":
        scores = flash_probabilities(detector, X)[:, column]
    else:
        scores = flash_scores(detector, X) * (1 if column else -1)
    if np.isnan(scores).any():
        raise ValueError("The detector scored flashes as NaN. Check its input's scale.")
    return np.clip(scores, -1e30, 1e30)


def up_to_last_step(detector: Any, X: Array, flat: bool) -> tuple[Any, Array]:
    """Return the remaining steps of a fitted detector and their input, for validated epochs."""
    if type(detector) is Pipeline and not flat:
        *steps, last = (step for _, step in detector.steps)
        if are_own_steps(steps):
            return last, transform_checked(steps, X)
    return detector, detector_input(detector, X, flat)


def detector_input(detector: Any, X: Array, flat: bool) -> Array:
    """Return epochs in the form that a fitted detector takes: a float64 copy for foreign steps."""
    if not isinstance(pipeline_steps(detector)[0], FlashInputMixin):
        return flattened(X) if flat else X.astype(float)
    return X.reshape(len(X), -1) if flat else X  # flat in files of format version 1
