"""Putting every network inside a model on one device."""

from __future__ import annotations

import copy
from typing import Any

from .._nesting import is_network, map_parts, parts
from .ensembles import DetectorEnsemble, RankedChannelsClassifier, or_cnn1


def on_device(model: Any, device: Any) -> Any:
    """Copy `model` with its networks on `device`. With None, or no network, give it back."""
    if device is None or not _has_network(model):
        return model
    from .networks import copy_network, move_network, resolve_device

    device = resolve_device(device)

    def convert(part: Any) -> Any:
        if _has_default_network(part):
            return map_parts(copy.copy(part).set_params(estimator=or_cnn1(None)), convert)
        return move_network(copy_network(part), device) if is_network(part) else part

    return map_parts(model, convert)


def check_device(model: Any, device: Any) -> None:
    """Refuse a device that this machine lacks, if `model` would use it."""
    if device is not None and _has_network(model):
        from .networks import available_device

        available_device(device)


def _has_network(model: Any) -> bool:
    return any(is_network(p) or _has_default_network(p) for p in parts(model, fitted=True))


def _has_default_network(part: Any) -> bool:
    return isinstance(part, DetectorEnsemble | RankedChannelsClassifier) and part.estimator is None
