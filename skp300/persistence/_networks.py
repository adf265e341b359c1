"""Networks as plain arrays and settings. skorch's own state is a pickle, so it is never stored."""

from __future__ import annotations

import copy
import dataclasses
import json
from typing import Any

import numpy as np
from sklearn.base import clone

from .._nesting import is_network, map_parts
from ..data import FlashArray

_FITTED = ("classes_inferred_", "info_", "n_features_in_", "n_times_in_", "seed_")


@dataclasses.dataclass
class SavedNetwork:
    """A network classifier: its class, its parameters and, if it is fitted, its state."""

    kind: type
    params: dict[str, Any]
    state: dict[str, Any] | None


def with_networks_packed(model: Any) -> Any:
    """Copy `model` with each network in it turned into a SavedNetwork."""

    def pack(part: Any) -> Any:
        if isinstance(part, FlashArray):
            return np.asarray(part)
        return _pack(part) if is_network(part) else part

    return map_parts(model, pack)


def with_networks_unpacked(model: Any) -> Any:
    """Undo `with_networks_packed`."""
    return map_parts(model, lambda part: _unpack(part) if isinstance(part, SavedNetwork) else part)


def _pack(net: Any) -> SavedNetwork:
    import torch

    from ..classifiers import NetClassifier
    from ..classifiers.networks import uncompiled

    parts = net.module, net.criterion, net.optimizer
    if not isinstance(net, NetClassifier) or not all(isinstance(part, type) for part in parts):
        raise ValueError(
            f"Cannot save this {type(net).__name__} without pickle. Use a skp300.NetClassifier, "
            "untrimmed, whose module, criterion and optimizer are given as classes."
        )
    if net.initialized_ and not hasattr(net, "info_"):
        raise ValueError("Cannot save a network that was initialised but never fitted. Fit it.")

    def plain(value: Any) -> Any:
        return map_parts(value, lambda v: v.numpy(force=True) if torch.is_tensor(v) else v)

    # A clone's callbacks are free of what they gathered in training.
    params = {**clone(net).get_params(deep=False), "device": "cpu"}
    params = map_parts(params, _as_given)
    tensors = [name for name, value in params.items() if torch.is_tensor(value)]
    if tensors:
        raise ValueError(f"Cannot save the tensor in {tensors[0]}. Use class_weight instead.")
    if not net.initialized_:
        return SavedNetwork(type(net), params, None)
    state = {name: getattr(net, name) for name in _FITTED}
    module, optimizer = uncompiled(net.module_), net.optimizer_.state_dict()
    state["weights"] = plain(dict(module.state_dict()))
    state["constants"] = {
        key: plain(value)
        for key, value in _constants(module).items()
        if key not in state["weights"]
    }
    state["initial_filters"] = net.initial_filters_
    state["frozen"] = [name for name, p in module.named_parameters() if not p.requires_grad]
    state["output_format"] = net.output_format_ and dataclasses.asdict(net.output_format_)
    state["criterion"] = plain(dict(uncompiled(net.criterion_).state_dict()))
    state["optimizer"] = plain(optimizer["state"])
    state["optimizer_groups"] = plain(optimizer["param_groups"])  # a scheduler's rates are here
    state["history"] = json.dumps(net.history.to_list(), default=lambda v: np.asarray(v).tolist())
    return SavedNetwork(type(net), params, state)


def _constants(module: Any) -> dict[str, Any]:
    """Return the buffers and the array attributes, which may have been drawn at random."""
    import torch

    found = dict(module.named_buffers())
    for path, layer in module.named_modules():
        for name, value in vars(layer).items():
            numeric = isinstance(value, np.ndarray) and not value.dtype.hasobject
            if numeric or (torch.is_tensor(value) and not value.requires_grad):
                found[f"{path}.{name}".lstrip(".")] = value
    return found


def _as_given(callback: Any) -> Any:
    """Undo the circular references that callbacks such as ``Freezer`` put in their parameters."""
    from skorch.callbacks import ParamMapper

    if not isinstance(callback, ParamMapper):
        return callback
    callback = copy.copy(callback)
    if getattr(callback.schedule, "__name__", None) == "_default_schedule":
        callback.schedule = None
    if getattr(getattr(callback.at, "func", None), "__name__", None) == "_epoch_at":
        callback.at = callback.at.keywords["epoch"]
    return callback


def _unpack(saved: SavedNetwork) -> Any:
    import torch
    from skorch.history import History

    from ..classifiers import NetClassifier
    from ..classifiers.networks import OutputFormat, restore_optimizer, seeded

    # These three are called below, so a file must not put anything else in their place.
    kinds = [saved.kind, saved.params["module"], saved.params["criterion"]]
    for kind, base in zip(kinds, (NetClassifier, torch.nn.Module, torch.nn.Module), strict=True):
        if not issubclass(kind, base):
            raise ValueError(f"{kind.__name__} was found where a {base.__name__} belongs")
    net = saved.kind(**{**saved.params, "compile": False, "device": "cpu"})
    if saved.state is None:
        return net

    def tensors(value: Any) -> Any:
        return map_parts(value, lambda v: torch.from_numpy(v) if isinstance(v, np.ndarray) else v)

    vars(net).update({name: saved.state[name] for name in _FITTED})
    with seeded(0, "cpu"):  # the weights are about to be replaced
        net.initialize()
    net.module_.load_state_dict(tensors(saved.state["weights"]))
    for key, new in _constants(net.module_).items():
        if (value := saved.state["constants"].get(key)) is not None:
            path, _, name = key.rpartition(".")
            setattr(
                net.module_.get_submodule(path),
                name,
                tensors(value) if torch.is_tensor(new) else value,
            )
    if saved.state["frozen"] is not None:
        for name, weight in net.module_.named_parameters():
            weight.requires_grad_(name not in saved.state["frozen"])
    if saved.state["output_format"] is not None:
        net.output_format_ = OutputFormat(**saved.state["output_format"])
    if saved.state["criterion"]:
        net.criterion_.load_state_dict(tensors(saved.state["criterion"]))
    groups = tensors(saved.state["optimizer_groups"]) or [
        {"initial_lr": group["lr"]} for group in net.optimizer_.param_groups
    ]
    state = {"state": tensors(saved.state["optimizer"]), "param_groups": groups}
    restore_optimizer(net.optimizer_, state)
    net.initial_filters_ = saved.state["initial_filters"]
    net.history = History(json.loads(saved.state["history"]))
    return net
