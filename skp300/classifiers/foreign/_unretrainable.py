"""Finding what an estimator has learned already, and would keep or lose through ``clone``."""

from __future__ import annotations

import inspect
from typing import Any

from sklearn.base import clone
from sklearn.frozen import FrozenEstimator

from ..._nesting import is_network, parts
from ..._warnings import warn
from ...exceptions import GuessWarning

_UPDATES_IN_CONSTRUCTION = 4  # at most, of a torch tensor: initialisers and trial passes


def unretrainable_part(estimator: Any) -> str | None:
    """Name a part, anywhere in `estimator`, that fitting a clone would not retrain.

    The phrase can follow "holds" in a message. skp300's ``PretrainedDetector`` is no such part.
    """
    return next(filter(None, map(_kept_by, parts(estimator))), None)


def warn_of_lost_training(estimator: Any) -> None:
    """Warn of a fitted network with ``warm_start``, whose training a clone of `estimator` drops."""
    for net in filter(is_network, parts(estimator, frozen=False)):
        keeps_weights = not isinstance(net.module, type) and not net.get_params_for("module")
        if net.warm_start and net.initialized_ and not keeps_weights:
            warn(
                f"This {type(net).__name__} is fitted and has warm_start=True, but it is cloned "
                "and trained from new weights, so its training is lost. To fine-tune, use "
                "skp300.pretrain(people, model=...) instead: each of its fits starts from the "
                "pretrained weights.",
                GuessWarning,
            )
            return


def _kept_by(estimator: Any) -> str | None:
    """Say what the estimator itself keeps, leaving aside the estimators that it holds."""
    if isinstance(estimator, FrozenEstimator):
        return f"a FrozenEstimator of {type(estimator.estimator).__name__}"
    params = estimator.get_params(deep=False)
    name, home = type(estimator).__name__, type(estimator).__module__.partition(".")[0]
    if isinstance(params.get("cv"), str) and params["cv"] == "prefit":
        return f'a {name} with cv="prefit"'
    if params.get("prefit") is True:
        return f"a {name} with prefit=True"
    if (home, name) == ("skorch", "LoadInitState"):
        return "a LoadInitState callback, which loads trained weights"
    for key, value in params.items():
        if inspect.ismethod(value) and _has_learned(value.__self__):
            return f"the method {value.__name__} of a fitted {type(value.__self__).__name__}"
        # skorch builds a module again if it is given settings for it.
        rebuilt = any(other.startswith(f"{key}__") for other in params)
        if not rebuilt and _is_trained_module(value):
            return f"a {name} whose {key} is a trained {type(value).__name__} and not its class"
    cloning = getattr(estimator, "__sklearn_clone__", None)
    cloned_its_own_way = cloning and not cloning.__module__.startswith(("sklearn.", "skp300."))
    if cloned_its_own_way and _has_learned(clone(estimator)):
        return f"a {name} that stays fitted when it is cloned"
    return None


def _has_learned(estimator: Any) -> bool:
    if not hasattr(estimator, "fit") or isinstance(estimator, type):
        return False
    if hasattr(estimator, "__sklearn_is_fitted__"):
        return bool(estimator.__sklearn_is_fitted__())
    return any(name.endswith("_") and name[0] != "_" for name in getattr(estimator, "__dict__", ()))


def _is_trained_module(module: Any) -> bool:
    """Look for the traces of training, since a module that was only just built is harmless."""
    if isinstance(module, type) or not hasattr(module, "named_buffers"):
        return False
    weights = list(module.parameters())
    updates = [weight._version for weight in weights]  # noqa: SLF001
    updates += [int(n) for key, n in module.named_buffers() if key.endswith("num_batches_tracked")]
    return bool(weights) and (
        not module.training
        or any(weight.grad is not None for weight in weights)
        or max(updates) > _UPDATES_IN_CONSTRUCTION
    )
