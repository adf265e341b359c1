"""The record of a network that the user brings."""

from __future__ import annotations

import inspect
import sys
from functools import partial
from typing import Any

from sklearn.base import clone

from .. import classifiers
from .._nesting import is_network
from ..classifiers.foreign import warn_of_lost_training
from ._recipe import RATE, Recipe, network_recipe

_TRAINING = {"noise": 0.7}  # besides that of every tuned network


def is_module_class(model: Any) -> bool:
    """Check whether `model` is the class of a torch module, perhaps with some arguments bound."""
    torch, kind = sys.modules.get("torch"), model.func if isinstance(model, partial) else model
    return torch is not None and isinstance(kind, type) and issubclass(kind, torch.nn.Module)


def own_recipe(model: Any) -> Recipe | None:
    """Give a module class the tuned training, and leave a classifier its own. None for others."""
    if is_network(model):
        warn_of_lost_training(model)
        return Recipe(partial(clone, model), RATE, is_network=True)
    if not is_module_class(model):
        return None
    settings: dict[str, Any] = dict(_TRAINING)
    n_outputs = inspect.signature(model).parameters.get("n_outputs")  # as braindecode's take
    if n_outputs and n_outputs.default in (None, n_outputs.empty):
        settings["module__n_outputs"] = 2
    return network_recipe(partial(classifiers.NetClassifier, model), RATE, settings)
