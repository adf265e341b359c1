"""Telling which keywords of ``fit`` something takes, and refusing the others by name."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from typing import Any


class FitParameterError(TypeError, ValueError):
    """An estimator was given a keyword in ``fit`` that it has no use for."""


def taken_by(function: Callable[..., Any], params: dict[str, Any]) -> dict[str, Any]:
    """Return those of `params` that `function` accepts."""
    if not params:
        return params
    own = inspect.signature(function).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in own.values()):
        return params
    return {name: value for name, value in params.items() if name in own}


def refuse_fit_parameters(estimator: Any, names: Iterable[str]) -> None:
    """Raise if there are any `names`, which `estimator` does not take."""
    names = sorted(names)
    if not names:
        return
    cure = "Leave that out of fit; settings belong in the constructor or in set_params."
    if "sample_weight" in names:
        cure = "Leave out the flashes that should not count, or use a network, which takes weights."
    raise FitParameterError(f"{type(estimator).__name__} takes no {', '.join(names)}. {cure}")
