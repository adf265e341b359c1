"""The parameters that a network takes through ``**kwargs``, made known to scikit-learn."""

from __future__ import annotations

import inspect
from typing import Any, TypeVar

import torch

from .._fit_parameters import taken_by

_Class = TypeVar("_Class", bound=type)


def with_inherited_parameters(cls: _Class) -> _Class:
    """Add the parameters that a class passes to its bases to the signature of its ``__init__``.

    scikit-learn prints every parameter for which it finds no default there.
    """
    init, *inherited = (vars(base).get("__init__") for base in cls.__mro__)
    if init is None:
        return cls
    *named, rest = inspect.signature(init).parameters.values()
    if rest.kind is not rest.VAR_KEYWORD:
        return cls
    known = {parameter.name: parameter for parameter in named}
    for base_init in filter(inspect.isfunction, inherited):
        for name, parameter in inspect.signature(base_init).parameters.items():
            if parameter.default is not parameter.empty:
                known.setdefault(name, parameter.replace(kind=parameter.KEYWORD_ONLY))
    init.__signature__ = inspect.signature(init).replace(parameters=[*known.values(), rest])
    return cls


def module_defaults(module: Any) -> dict[str, Any]:
    """Return the options of a module's class as ``module__name``. Its shape comes from the data."""
    if not isinstance(module, type):
        return {}
    return {
        f"module__{name}": parameter.default
        for name, parameter in inspect.signature(module).parameters.items()
        if parameter.default is not parameter.empty and name not in ("n_chans", "n_times")
    }


def shape_parameters(module: Any) -> list[str]:
    """Name those of ``n_chans`` and ``n_times`` that a module's class or factory takes."""
    factory = type(module) if isinstance(module, torch.nn.Module) else module
    return list(taken_by(factory, dict.fromkeys(["n_chans", "n_times"])))


def takes_label_smoothing(criterion: Any) -> bool:
    """Check whether `criterion` is a class with that option. An instance has its own settings."""
    return (
        isinstance(criterion, type) and "label_smoothing" in inspect.signature(criterion).parameters
    )
