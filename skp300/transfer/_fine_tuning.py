"""Training a pretrained network further, on one person. Importing this loads torch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from skorch.callbacks import Initializer, LoadInitState, LRScheduler

from ..classifiers.networks import copy_network, uncompiled
from ..data import Array

_SCHEDULERS_RATES = {"base_lr", "max_lr", "min_lr", "eta_min"}


def fine_tuned(
    pretrained: Any,
    X: Array,
    y: Array,
    *,
    max_epochs: int,
    lr_factor: float,
    freeze: Sequence[str] | str | None,
    seed: int | None,
) -> Any:
    """Train a copy by its own recipe, with a new optimiser, at a share of each learning rate."""
    net = copy_network(pretrained)
    net.set_params(max_epochs=max_epochs).initialize_optimizer().initialize_history()
    net.lr *= lr_factor
    for group in net.optimizer_.param_groups:
        group["lr"] *= lr_factor
    net.callbacks_ = [  # those that set the first weights would undo the pretraining
        (name, callback)
        for name, callback in net.callbacks_
        if not isinstance(callback, Initializer | LoadInitState)
    ]
    for _, callback in net.callbacks_:
        if isinstance(callback, LRScheduler):
            own = {
                name: getattr(callback, name) for name in _SCHEDULERS_RATES & vars(callback).keys()
            }
            vars(callback).update({k: np.multiply(v, lr_factor).tolist() for k, v in own.items()})
        callback.initialize()
    if seed is not None:
        net.seed_ = seed
    module = uncompiled(net.module_)
    with _kept_fixed(module, _matching(module, freeze)):
        if any(weight.requires_grad for weight in module.parameters()):
            net.partial_fit(X, y)
    return net


def most_passes(net: Any) -> float:
    """Return the passes that a network's scheduler was written for, which it may not outlast."""
    scheduled = any(isinstance(callback, LRScheduler) for _, callback in net.callbacks_)
    return net.max_epochs if scheduled else np.inf


def _matching(module: Any, patterns: Sequence[str] | str | None) -> set[str]:
    names, found = [name for name, _ in module.named_parameters()], set()
    for pattern in [patterns] if isinstance(patterns, str) else patterns or ():
        matches = {n for n in names if isinstance(pattern, str) and fnmatchcase(n, pattern)}
        if not matches:
            raise ValueError(
                f"freeze has the pattern {pattern!r}, which matches no parameter of "
                f"{type(module).__name__}. Use * for any text. The names are {', '.join(names)}."
            )
        found |= matches
    return found


@contextmanager
def _kept_fixed(module: Any, names: set[str]) -> Iterator[None]:
    """Freeze these parameters, and the statistics of each batch norm that they make up."""
    weights = dict(module.named_parameters())
    before = {name: weights[name].requires_grad_(False).clone() for name in names}
    hooks = []
    for path, layer in module.named_modules():
        own = {name for name, _ in layer.named_parameters(path)}
        if own and own <= names and getattr(layer, "track_running_stats", False):
            hooks.append(layer.register_forward_pre_hook(_use_running_statistics))
    yield
    for hook in hooks:
        hook.remove()
    for name, values in before.items():  # a constraint or a callback may have changed them
        weights[name].requires_grad_(False).copy_(values)


def _use_running_statistics(layer: Any, _: Any) -> None:
    layer.eval()
