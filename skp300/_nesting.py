"""Looking inside estimators. Only this module knows what the wrappers hold.

| Function | Gives |
|---|---|
| `parts` | every estimator in the parameters, or also in the fitted attributes |
| `receivers` | those that receive the input in the shape that it has by then |
| `steps_of` | the sequence that data goes through |
| `map_parts` | a copy in which some parts are replaced |
"""

from __future__ import annotations

import copy
import dataclasses
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import StackingClassifier, VotingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV
from sklearn.model_selection._search import BaseSearchCV
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import FeatureUnion, Pipeline

# These pass their input on with its shape unchanged, to what they hold under this parameter.
_HOLDERS = {
    "steps": (Pipeline,),
    "transformer_list": (FeatureUnion,),
    "estimators": (VotingClassifier, StackingClassifier),
    "estimator": (
        CalibratedClassifierCV,
        FixedThresholdClassifier,
        OneVsRestClassifier,
        TunedThresholdClassifierCV,
    ),
}


def is_network(estimator: Any) -> bool:
    """Check whether `estimator` is a skorch net, without importing torch."""
    skorch = sys.modules.get("skorch")
    return skorch is not None and isinstance(estimator, skorch.NeuralNet)


def is_search(estimator: Any) -> bool:
    """Check whether `estimator` is a search over parameters, of scikit-learn or of any library.

    A search cross-validates an ``estimator`` with ``cv``, and has a space to search or a ``refit``.
    Selectors of features and calibrators have neither.
    """
    if isinstance(estimator, BaseSearchCV):
        return True
    own = getattr(estimator, "__dict__", {})
    if "cv" not in own or not hasattr(own.get("estimator"), "fit"):
        return False
    return not type(estimator).__module__.startswith("sklearn.") and (
        "refit" in own or any(_spaces(estimator))
    )


def members_parameter(estimator: Any) -> str | None:
    """Name the parameter that holds the estimators to which `estimator` passes its input."""
    if is_search(estimator):
        return "estimator"
    return next((name for name, kinds in _HOLDERS.items() if isinstance(estimator, kinds)), None)


def members(estimator: Any) -> list[Any]:
    """Return the estimators to which `estimator` passes its input, in order."""
    name = members_parameter(estimator)
    if name is None:
        return []
    held = getattr(estimator, name)
    found = [held] if name == "estimator" else [member for _, member in held]
    return [member for member in found if hasattr(member, "fit")]


def receivers(estimator: Any) -> Iterator[Any]:
    """Yield `estimator`, its members at any depth, and those that a search may swap in."""
    yield estimator
    candidates = [value for value in search_values(estimator) if hasattr(value, "get_params")]
    for member in [*members(estimator), *candidates]:
        yield from receivers(member)


def parts(value: Any, *, fitted: bool = False, frozen: bool = True) -> Iterator[Any]:
    """Yield every estimator in `value` and in its parameters, at any depth.

    With `fitted`, those in the fitted attributes follow. Without `frozen`, a ``FrozenEstimator`` is
    not opened.
    """
    if isinstance(value, Mapping):
        inside = list(value.values())
    elif isinstance(value, list | tuple):
        inside = list(value)
    elif hasattr(value, "get_params") and not isinstance(value, type):
        yield value
        if isinstance(value, FrozenEstimator) and not frozen:
            return
        inside = list(value.get_params(deep=False).values())
        if fitted and not is_network(value):
            inside += [held for name, held in vars(value).items() if name.endswith("_")]
    else:
        inside = list(vars(value).values()) if fitted and _is_record(value) else []
    for each in inside:
        yield from parts(each, fitted=fitted, frozen=frozen)


def pipeline_steps(model: Any) -> list[Any]:
    """Flatten nested pipelines into their steps. Anything else is a single step."""
    if not isinstance(model, Pipeline):
        return [model]
    steps = [step for _, step in model.steps if step is not None and step != "passthrough"]
    return [inner for step in steps for inner in pipeline_steps(step)]


def steps_of(model: Any, through: tuple[type, ...] = ()) -> list[Any]:
    """Flatten pipelines, frozen estimators and fitted searches into the steps that data passes.

    A step of one of the types in `through` is followed by the steps of its fitted estimator.
    """
    found = []
    for step in pipeline_steps(model):
        if isinstance(step, FrozenEstimator):
            found += steps_of(step.estimator, through)
        elif hasattr(step, "best_estimator_"):
            found += steps_of(step.best_estimator_, through)
        else:
            held = fitted_estimator(step) if isinstance(step, through) else None
            found += [step] if held is None else [step, *steps_of(held, through)]
    return found


def fitted_estimator(holder: Any) -> Any:
    """Return the estimator with which `holder` scores, or None. A pretrained one needs no fit."""
    if hasattr(holder, "estimator_"):
        return holder.estimator_
    return getattr(getattr(holder, "pool", None), "generic", None)


def at_last_step(model: Any, data: Any) -> tuple[Any, Any]:
    """Return the last step of a fitted model, and `data` as it arrives there."""
    *front, last = steps_of(model)
    for step in front:
        data = step.transform(data)
    return last, data


def final_estimators(model: Any) -> list[Any]:
    """Return the fitted classifier at the end of `model`, or that of each member of an ensemble."""
    last = steps_of(model)[-1]
    if hasattr(last, "coef_"):
        return [last]
    if hasattr(last, "estimators_"):
        inside = list(last.estimators_)
    elif hasattr(last, "calibrated_classifiers_"):
        inside = [calibrated.estimator for calibrated in last.calibrated_classifiers_]
    else:
        inside = [] if (held := fitted_estimator(last)) is None else [held]
    return [final for each in inside for final in final_estimators(each)] or [last]


def map_parts(value: Any, convert: Callable[[Any], Any]) -> Any:
    """Copy containers, estimators and dataclasses, converting whatever is found inside."""
    if (converted := convert(value)) is not value:
        return converted
    if type(value) in (list, tuple):
        return type(value)(map_parts(item, convert) for item in value)
    if type(value) is dict:
        return {key: map_parts(item, convert) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.copy()
        items = np.ma.getdata(value)
        for index in np.ndindex(value.shape):
            items[index] = map_parts(items[index], convert)
    elif isinstance(value, BaseEstimator) or _is_record(value):
        value = copy.copy(value)
        vars(value).update(map_parts(vars(value), convert))
    return value


def _is_record(value: Any) -> bool:
    """Check whether `value` is no estimator itself, but may hold some in its attributes."""
    holds = dataclasses.is_dataclass(value) or type(value).__module__ == "sklearn.calibration"
    return holds and not isinstance(value, type) and hasattr(value, "__dict__")


def _spaces(search: Any) -> Iterator[Mapping[str, Any]]:
    """Yield the mappings from the names of the estimator's parameters to what they may be."""

    def within(value: Any) -> Iterator[Mapping[str, Any]]:
        if isinstance(value, Mapping):
            yield value
        elif isinstance(value, list | tuple):
            for item in value:
                yield from within(item)

    settings = [value for name, value in vars(search).items() if not name.endswith("_")]
    tunable = search.estimator.get_params() if hasattr(search.estimator, "get_params") else {}
    return (space for space in within(settings) if space.keys() & tunable.keys())


def search_values(estimator: Any) -> Iterator[Any]:
    """Return each value that a search lists for a parameter. Other estimators have none."""
    for space in _spaces(estimator) if is_search(estimator) else ():
        for values in space.values():
            # Other libraries keep the list in an object, such as a categorical distribution.
            for listed in (values, *getattr(values, "__dict__", {}).values()):
                if isinstance(listed, list | tuple):
                    yield from listed
