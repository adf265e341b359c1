"""Weights for classes and for single flashes."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from sklearn.utils.class_weight import compute_class_weight
from torch import Tensor
from torch.utils.data import Subset

from ..._warnings import warn
from ...data import Array
from ._loss import ELEMENTWISE


def checked_weights(sample_weight: Any, y: Array) -> Array:
    """Validate a weight for each flash, and scale those above zero to a mean of 1."""
    weights = np.asarray(sample_weight, dtype=float)
    weights = np.full(len(y), weights) if weights.ndim == 0 else weights
    if weights.shape != y.shape or not np.isfinite(weights).all() or weights.min() < 0:
        raise ValueError(
            f"sample_weight must hold a finite weight of at least 0 for each of the {len(y)} "
            "flashes."
        )
    if set(y[weights > 0]) != set(y):
        raise ValueError("sample_weight is zero for a whole class. Give both classes some weight.")
    return (weights / weights[weights > 0].mean()).astype(np.float32)


def class_weights(setting: Any, classes: Array, y: Array, weights: Array | None) -> Array | None:
    """Return the weight of each class by ``class_weight``. `weights` are those of the flashes."""
    if setting in (None, "repeat") or (setting == "balanced" and y.min() == y.max()):
        return None
    if setting != "balanced":
        return np.asarray(compute_class_weight(setting, classes=classes, y=classes))
    totals = np.bincount(y, weights)
    return totals.mean() / totals


def weigh_classes(criterion: Any, weight: Tensor | None) -> Tensor | None:
    """Put the weights of the classes into `criterion`, or give them back if it has no place.

    They hide the criterion's buffer and do not replace it, so its ``state_dict`` stays the same.
    """
    name = "pos_weight" if isinstance(criterion, torch.nn.BCEWithLogitsLoss) else "weight"
    if weight is None:
        if name in getattr(criterion, "_buffers", ()):
            vars(criterion).pop(name, None)
        return None
    if isinstance(criterion, ELEMENTWISE):  # their own weight is for each element
        return weight
    if not hasattr(criterion, name):
        raise ValueError("This criterion takes no class weights; set class_weight=None.")
    if name in criterion.state_dict():
        warn(f"class_weight replaces the criterion's own {name}. Give only one of them.")
    vars(criterion)[name] = weight[1] / weight[0] if name == "pos_weight" else weight
    return None


def with_rare_class_repeated(dataset: Any, y: Array) -> Subset[Any]:
    """Repeat the flashes of the rarer class until the classes are about even."""
    whole, rows = _whole_and_rows(dataset)
    rare = y[rows] == np.bincount(y[rows], minlength=2).argmin()
    copies = np.where(rare, round((~rare).sum() / max(1, rare.sum())), 1)
    return Subset(whole, np.repeat(rows, copies).tolist())


def without_weightless(dataset: Any, weights: Array) -> Subset[Any] | None:
    """Leave out the flashes of weight zero, which would still sway batch norms and penalties."""
    whole, rows = _whole_and_rows(dataset)
    rows = rows[weights[rows] > 0]
    return Subset(whole, rows.tolist()) if len(rows) else None


def _whole_and_rows(dataset: Any) -> tuple[Any, Array]:
    if isinstance(dataset, Subset):
        return dataset.dataset, np.asarray(dataset.indices)
    return dataset, np.arange(len(dataset))
