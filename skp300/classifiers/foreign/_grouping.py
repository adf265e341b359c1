"""Passing the selections, as groups, to the searches and steps inside a detector."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from sklearn import config_context
from sklearn.ensemble import StackingClassifier
from sklearn.model_selection import BaseCrossValidator, check_cv
from sklearn.model_selection._search import BaseSearchCV
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from ..._nesting import is_search, members, receivers
from ...data import Array
from ...preprocessing import ChannelSubset
from .._base import CompositeDetector, DetectorMixin


class SelectionFolds(BaseCrossValidator):
    """Folds of whole, consecutive selections, or of consecutive flashes if there are too few.

    A `preferred` splitter is used instead wherever it can split the selections at hand.
    """

    __metadata_request__split: ClassVar = {"groups": True}

    def __init__(self, n_splits: int = 5, preferred: Any = None) -> None:
        self.n_splits = n_splits
        self.preferred = preferred

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Array, Array]]:
        """Return the training and the test flashes of each fold."""
        yield from self._folds(X, y, groups)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Count the folds."""
        return self.n_splits if X is None else len(self._folds(X, y, groups))

    def _folds(self, X: Any, y: Any, groups: Any) -> list[tuple[Array, Array]]:
        n_splits, selections = self.n_splits, np.unique([] if groups is None else groups)
        if self.preferred is not None and len(selections) > 1:
            with suppress(ValueError):
                return list(self.preferred.split(X, y, groups))
            n_splits = min(n_splits, len(selections))
        if len(selections) >= n_splits:
            tests = [np.isin(groups, block) for block in np.array_split(selections, n_splits)]
            # A fold of nothing but rests holds no target, and so could not be scored.
            if y is None or all(len(np.unique(np.asarray(y)[test])) > 1 for test in tests):
                return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tests]
        return list(check_cv(n_splits, y, classifier=True).split(X, y))


def _keep_selections_whole(estimator: Any, lenient: bool) -> None:
    """Make the searches in an unfitted `estimator` that name no splitter split by selection."""
    for part in receivers(estimator):
        holder = _splitter_holder(part)
        cv = getattr(holder, "cv", None)
        if _takes_groups_to_split(part) and (
            cv is None or (isinstance(cv, Integral) and int(cv) > 1)
        ):
            part.cv = SelectionFolds(int(cv or 5))
        elif lenient and _splits_by_group(cv) and not isinstance(cv, SelectionFolds):
            holder.cv = SelectionFolds(max(2, getattr(cv, "n_splits", 2)), cv)


def fit_with_groups(
    estimator: Any,
    X: Any,
    y: Array,
    groups: Any,
    *,
    lenient: bool = True,
    to_networks: bool = False,
) -> Any:
    """Fit your own copy of an estimator, with `groups` for each part that wants them.

    With `lenient`, a splitter that asks for more groups than there are uses fewer.
    With `to_networks`, a network gets them even if its validation split could do without.
    """
    if groups is None:
        return estimator.fit(X, y)
    _keep_selections_whole(estimator, lenient)
    _split_in_advance(estimator, y, groups)
    direct = dict(_direct_takers(estimator, to_networks))
    # Metadata routing reaches everything, but not every estimator can be fitted under it.
    routed = any(
        _needs_groups(part) and not any(part is taker for taker in direct.values())
        for part in receivers(estimator)
    )
    if not (routed or direct):
        return estimator.fit(X, y)
    with config_context(enable_metadata_routing=routed):
        if routed:
            for part in receivers(estimator):
                if _needs_groups(part) and has_fit_parameter(part, "groups"):
                    part.set_fit_request(groups=True)
        return estimator.fit(X, y, **dict.fromkeys(["groups"] if routed else direct, groups))


def _split_in_advance(estimator: Any, y: Array, groups: Array) -> None:
    """Give a stack its folds: scikit-learn has no way to pass groups to its splitter."""
    if isinstance(estimator, StackingClassifier) and _splits_by_group(estimator.cv):
        estimator.cv = list(estimator.cv.split(y, y, groups))
    elif isinstance(estimator, Pipeline):
        _split_in_advance(members(estimator)[-1], y, groups)


def _direct_takers(
    estimator: Any, to_networks: bool, prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    """Yield the parts that want groups and that a fit parameter reaches, by its name."""
    if isinstance(estimator, Pipeline):
        for name, step in estimator.steps:
            yield from _direct_takers(step, to_networks, f"{prefix}{name}__")
    elif is_search(estimator):
        if _takes_groups_to_split(estimator) and _splits_by_group(estimator.cv):
            yield f"{prefix}groups", estimator
    elif (
        (to_networks and isinstance(estimator, DetectorMixin) and _splits_itself(estimator))
        or isinstance(estimator, CompositeDetector)
        or (
            _needs_groups(estimator)
            and (has_fit_parameter(estimator, "groups") or hasattr(estimator, "train_split"))
        )
    ):
        yield f"{prefix}groups", estimator


def _splits_itself(net: Any) -> bool:
    """Check whether a network's validation split is no scikit-learn splitter, as ``BlockSplit``."""
    return hasattr(net, "train_split") and not hasattr(net.train_split, "cv")


def _takes_groups_to_split(part: Any) -> bool:
    return isinstance(part, BaseSearchCV) or (is_search(part) and has_fit_parameter(part, "groups"))


def _splitter_holder(part: Any) -> Any:
    """Return the object whose ``cv`` is the splitter: the part, or a network's ``train_split``."""
    own = getattr(part, "__dict__", {})
    return own.get("train_split", part if "cv" in own else None)


def _splits_by_group(cv: Any) -> bool:
    if isinstance(cv, str) or not hasattr(cv, "split"):
        return False
    if not type(cv).__module__.startswith("sklearn."):
        return True  # it may, and scikit-learn's protocol obliges it to accept them
    return bool(get_routing_for_object(cv).consumes("split", ["groups"]))


def _needs_groups(part: Any) -> bool:
    if isinstance(part, ChannelSubset):  # one that cross-validates an estimator
        return getattr(part, "estimator", None) is not None
    if (holder := _splitter_holder(part)) is not None:
        cv = getattr(holder, "cv", None)
        if isinstance(cv, SelectionFolds):
            return cv.preferred is not None
        return _splits_by_group(cv) and (
            type(cv).__module__.startswith("sklearn.") or holder is not part
        )
    if isinstance(part, CompositeDetector):
        return any(map(_needs_groups, receivers(part.estimator)))
    return hasattr(part, "fit") and has_fit_parameter(part, "groups")
