"""Batches as slices of one tensor. A DataLoader costs small nets a third more time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from skorch.dataset import Dataset
from skorch.utils import to_numpy
from torch import Tensor
from torch.utils.data import Subset

from ...data import Array

_MOST_BYTES_ON_DEVICE = 2**29  # of a data set that stays on a GPU, and leaves most of any card free


@contextmanager
def threads_for(module: torch.nn.Module, batch_values: int) -> Iterator[None]:
    """Run a small net on one thread, where a second gains nothing and stalls on a busy machine."""
    before = torch.get_num_threads()
    n_weights = sum(p.numel() for p in module.parameters() if not torch.nn.parameter.is_lazy(p))
    if batch_values < 2**19 and n_weights < 2**17:
        torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)


def as_tensor(X: Array) -> Tensor:
    """View `X` as a float32 tensor, and copy it only if it must be."""
    # torch warns of a read-only array, and refuses the stride of a reversed axis of length 1.
    return torch.from_numpy(np.require(np.asarray(X), np.float32, ["C", "W"]).ravel()).view(X.shape)


def epochs_and_weights(X: Any) -> tuple[Any, Any]:
    """Take apart the input of a dataset or batch, which with weights is a dict, as in skorch."""
    return (X["epochs"], X["sample_weight"]) if isinstance(X, dict) else (X, None)


def with_weights(X: Any, weights: Any) -> Any:
    """Undo `epochs_and_weights`."""
    return X if weights is None else {"epochs": X, "sample_weight": weights}


def plain_tensors(dataset: Any) -> tuple[Tensor, Any, Any, Any] | None:
    """Return X, its weights, y and the rows in use, if `dataset` does nothing but index tensors."""
    rows = None
    if type(dataset) is Subset:
        dataset, rows = dataset.dataset, torch.as_tensor(np.asarray(dataset.indices))
    X, weights = epochs_and_weights(dataset.X if type(dataset) is Dataset else None)
    if isinstance(X, Tensor) and X.is_cpu and X.dtype == torch.float32:
        return X, weights, None if dataset.y is None else torch.as_tensor(dataset.y), rows
    return None


@dataclass
class WholeBatches:
    """Gives the batches that a DataLoader would, each by one indexing of the whole tensor."""

    X: Tensor
    weights: Tensor | None
    y: Tensor | None
    rows: Tensor | None
    batch_size: int
    shuffle: bool = False

    def kept_on(self, device: Any) -> WholeBatches:
        """Copy the flashes in use to `device` once, if they are few enough."""
        if torch.device(device or "cpu").type == "cpu" or self.X.nbytes > _MOST_BYTES_ON_DEVICE:
            return self
        rows = torch.arange(len(self.X)) if self.rows is None else self.rows
        used, rows = rows.unique(return_inverse=True)
        X, weights, y = (
            t if t is None else t[used].to(device) for t in (self.X, self.weights, self.y)
        )
        assert X is not None
        return replace(self, X=X, weights=weights, y=y, rows=rows)

    def __len__(self) -> int:
        return math.ceil(len(self.X if self.rows is None else self.rows) / self.batch_size)

    def __iter__(self) -> Iterator[tuple[Any, Tensor]]:
        rows = torch.arange(len(self.X)) if self.rows is None else self.rows
        if self.shuffle:
            rows = rows[torch.randperm(len(rows))]
        rows = rows.to(self.X.device)
        labels = rows * 0 if self.y is None else self.y[rows]
        for batch, y in zip(
            rows.split(self.batch_size), labels.split(self.batch_size), strict=True
        ):
            weights = None if self.weights is None else self.weights[batch]
            yield with_weights(self._epochs(batch), weights), y

    def _epochs(self, rows: Tensor) -> Tensor:
        if not self.X.is_cpu:
            return self.X.index_select(0, rows)
        # numpy asks for huge pages, which makes fresh memory far cheaper to touch.
        X = torch.from_numpy(np.empty((len(rows), *self.X.shape[1:]), dtype=np.float32))
        return torch.index_select(self.X, 0, rows, out=X)


def unpack(dataset: Any, y: Any = None) -> tuple[Array, Any]:
    """Return the epochs of a torch dataset as an array, and its labels unless `y` is given."""
    items = [dataset[i] for i in range(len(dataset))]
    X = np.stack([to_numpy(torch.as_tensor(item[0])) for item in items])
    return X, np.array([np.asarray(item[1]) for item in items]) if y is None else y
