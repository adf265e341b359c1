"""Flattening epochs at the point where they reach a step that needs two dimensions."""

from __future__ import annotations

from collections.abc import Callable, Collection
from itertools import count
from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.ensemble import StackingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.metadata_routing import MetadataRequest

from ..._nesting import is_search, members, members_parameter, receivers
from ..._warnings import withheld_warnings
from ...data import Array, FlashInputMixin, uses_time
from ...preprocessing import ArrayTransformer

_TRIAL_FLASHES = 150  # of each class, to find out what a step of another library takes
_REFUSALS = (ValueError, TypeError, RuntimeError, AssertionError)


def flattened(X: Array) -> Array:
    """Copy epochs into rows of float64, which other libraries may do with as they like."""
    return np.array(X, dtype=float, order="C").reshape(len(X), -1)


class EpochFlattener(ArrayTransformer):
    """Turn each epoch into one row. What already has two dimensions passes untouched."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Note whether there is anything to flatten."""
        self.needed_ = getattr(X, "ndim", 2) > 2
        self.shape_: tuple[int, ...] | None = X.shape[1:] if self.needed_ else None
        return self

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Name each column by its channel and sample, as ``Pz_3``."""
        if not self.needed_ and input_features is not None:
            return np.array(input_features, dtype=object)
        if self.shape_ is None:
            raise ValueError("The flattener has not recorded the shape of epochs. Fit it on some.")
        n_channels, n_times = self.shape_[0], int(np.prod(self.shape_[1:]))
        names = [f"x{i}" for i in range(n_channels)] if input_features is None else input_features
        return np.array([f"{name}_{t}" for name in names for t in range(n_times)], dtype=object)

    def transform(self, X: Any) -> Any:
        """Return a row for each epoch."""
        return flattened(X) if getattr(X, "ndim", 2) > 2 else X


class CandidatePipeline(Pipeline):
    """A pipeline that another estimator fits. It places its flatteners in its own `fit`.

    By then a search has swapped its steps, and it is plain what input the other estimator gives.
    """

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Fit the steps, with flatteners where they need them."""
        plain = Pipeline(**self.get_params(deep=False))
        if "groups" in params and not plain.get_metadata_routing().consumes("fit", ["groups"]):
            del params["groups"]
        fitted, flat = fit_flattening(plain, X, y, lambda step, X: step.fit(X, y, **params))
        self.steps = (behind_flattener(fitted, X) if flat else fitted).steps
        return self

    def get_metadata_routing(self) -> Any:
        """Ask for the groups, which a step that is swapped in may want."""
        request = MetadataRequest(owner=type(self).__name__)
        request.fit.add_request(param="groups", alias=True)
        return super().get_metadata_routing().add_self_request(request)


class FlattenedMember(Pipeline):
    """A member of an ensemble with a flattener, whose parameters keep their names in a grid."""

    def set_params(self, **params: Any) -> Self:
        """Set parameters of the pipeline or, failing that, of the member."""
        own = self.get_params()
        super().set_params(**{k if k in own else f"member__{k}": v for k, v in params.items()})
        return self


def behind_flattener(fitted: Any, X: Array) -> Pipeline:
    """Make an estimator that was fitted on the rows of `X` take `X` itself."""
    steps = fitted.steps if type(fitted) is Pipeline else [("member", fitted)]
    return Pipeline([(_free_name(steps), EpochFlattener().fit(X)), *steps])


def fit_flattening(
    estimator: Any, X: Array, y: Array, fit: Callable[[Any, Array], Any]
) -> tuple[Any, bool]:
    """Call ``fit(copy, X)`` on a copy of `estimator` that has the flatteners it needs.

    Returns the copy, and whether it must itself be given flattened epochs. Steps that do not say
    what they take are given epochs. If the fit then fails, each of them is tried on its own, and
    those that refuse epochs but accept rows get rows.
    """
    refuse_lost_time(estimator, X.shape[1:])

    def attempt(refusing: Collection[type]) -> tuple[Any, bool]:
        copy = clone(estimator)
        flat = _needs_rows(copy, refusing)
        if not flat:
            _insert_flatteners(copy, refusing)
        fit(copy, flattened(X) if flat else X)
        _drop_idle_flatteners(copy)
        return copy, flat

    try:
        return attempt(())
    except _REFUSALS:
        unknown = (part for part in receivers(estimator) if _is_unknown(part))
        refusing = {type(part) for part in unknown if _accepts_only_rows(part, X, y)}
        searches = (p for p in receivers(estimator) if is_search(p) and not _is_scikit_learns(p))
        refusing = refusing or {type(p) for p in searches if _accepts_only_rows(p, X, y)}
        if not refusing:
            raise
    return attempt(refusing)


def refuse_lost_time(estimator: Any, shape: tuple[int, ...], flattening: Any = None) -> Any:
    """Refuse a step that works along time behind one that flattens the epochs.

    `flattening` is the step that has flattened the input, if any. Returns that of the output.
    """
    if len(shape) < 2 or shape[1] == 1 or isinstance(estimator, FrozenEstimator):
        return None
    if isinstance(estimator, Pipeline):
        for step in members(estimator):
            flattening = refuse_lost_time(step, shape, flattening)
        return flattening
    if flattening is not None and uses_time(estimator, shape):
        raise ValueError(
            f"{type(flattening).__name__} needs each epoch as one row, so "
            f"{type(estimator).__name__} would get {np.prod(shape)} channels of one sample, but it "
            "works along time. Use steps that keep epochs: ChannelScaler(robust=False, "
            "per_sample=True) to standardise, or DetectorEnsemble for an ensemble."
        )
    if is_search(estimator) and isinstance(estimator.estimator, Pipeline) and flattening is None:
        return None  # each candidate is checked when it is fitted
    held = members(estimator)
    if not held and _is_unknown(estimator):
        return None  # it may make epochs of rows again
    if not held and hasattr(getattr(estimator, "estimator", None), "fit"):
        held = [estimator.estimator]
    flattens = _is_scikit_learns(estimator) or getattr(estimator, "_flattens_epochs", False)
    if flattens and flattening is None and not members(estimator):
        flattening = estimator
    for member in held:
        refuse_lost_time(member, shape, flattening)
    return flattening


def _is_scikit_learns(step: Any) -> bool:
    takes_anything = isinstance(step, FunctionTransformer) and not step.validate
    return type(step).__module__.startswith("sklearn.") and not takes_anything


def _is_unknown(step: Any) -> bool:
    ours = isinstance(step, FlashInputMixin | EpochFlattener)
    return not (ours or members_parameter(step) or _is_scikit_learns(step))


def _accepts_only_rows(step: Any, X: Array, y: Array) -> bool:
    few = np.sort(np.concatenate([np.flatnonzero(y == k)[:_TRIAL_FLASHES] for k in np.unique(y)]))

    def accepts(sample: Array) -> bool:
        trial = clone(step)
        _insert_flatteners(trial, ())
        try:
            with withheld_warnings():
                getattr(trial, "fit_transform", trial.fit)(sample, y[few])
        except Exception:
            return False
        return True

    return not accepts(X[few].astype(float)) and accepts(flattened(X[few]))


def _needs_rows(step: Any, refusing: Collection[type]) -> bool:
    """Check whether nothing in `step` would see epochs if they were passed to it."""
    if isinstance(step, FrozenEstimator):
        return _needs_rows(step.estimator, refusing)
    inside = members(step)
    if type(step) in refusing or not inside:
        return type(step) in refusing or _is_scikit_learns(step)
    if isinstance(step, Pipeline):
        return _needs_rows(inside[0], refusing)
    if isinstance(step, StackingClassifier) and step.passthrough:
        return True
    if is_search(step):  # any step may come to be the first
        inside = list(receivers(step))[1:]
    return all(_needs_rows(member, refusing) for member in inside)


def _insert_flatteners(holder: Any, refusing: Collection[type], rows_out: bool = False) -> None:
    """Change an unfitted estimator that gets epochs. `rows_out`: the next step needs rows."""
    name = members_parameter(holder)
    if name == "steps":
        _insert_between_steps(holder, refusing, rows_out)
    elif is_search(holder) and type(holder.estimator) in (Pipeline, CandidatePipeline):
        holder.estimator = CandidatePipeline(**holder.estimator.get_params(deep=False))
    elif name == "estimator":
        holder.estimator = _as_member(holder.estimator, refusing, False)
    elif name:
        joined = rows_out and isinstance(holder, FeatureUnion)
        held = getattr(holder, name)
        setattr(holder, name, [(key, _as_member(m, refusing, joined)) for key, m in held])
    elif _is_unknown(holder):
        for key, held in list(getattr(holder, "__dict__", {}).items()):
            if type(held) is Pipeline and not _needs_rows(held, refusing):
                setattr(holder, key, CandidatePipeline(**held.get_params(deep=False)))


def _insert_between_steps(pipeline: Any, refusing: Collection[type], rows_out: bool) -> None:
    needs_rows = [_needs_rows(step, refusing) for step in members(pipeline)]
    needs = iter(zip(needs_rows, [*needs_rows[1:], rows_out], strict=False))
    steps: list[tuple[str, Any]] = []
    for name, step in pipeline.steps:
        if hasattr(step, "fit"):
            own, following = next(needs)
            if own:
                steps.append((_free_name([*steps, *pipeline.steps]), EpochFlattener()))
            else:
                _insert_flatteners(step, refusing, following)
        steps.append((name, step))
    pipeline.steps = steps


def _as_member(member: Any, refusing: Collection[type], rows_out: bool) -> Any:
    if member == "passthrough" and rows_out:
        return EpochFlattener()
    if not hasattr(member, "fit"):
        return member
    if _needs_rows(member, refusing):
        return FlattenedMember([("flatten", EpochFlattener()), ("member", member)])
    _insert_flatteners(member, refusing, rows_out)
    if rows_out:
        return FlattenedMember([("member", member), ("flatten", EpochFlattener())])
    return member


def _free_name(steps: list[tuple[str, Any]]) -> str:
    names = ("flatten" if i == 1 else f"flatten-{i}" for i in count(1))
    return next(name for name in names if name not in dict(steps))


def _drop_idle_flatteners(fitted: Any) -> None:
    """Leave a pipeline that flattens by itself with the steps that the user gave it."""
    if isinstance(fitted, Pipeline):
        fitted.steps = [
            (name, step)
            for name, step in fitted.steps
            if not isinstance(step, EpochFlattener) or getattr(step, "needed_", True)
        ]
        for step in members(fitted):
            _drop_idle_flatteners(step)
