"""The parts that the networks plug into skorch: split, batches, loss and callbacks."""

from __future__ import annotations

import copy
import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from skorch.callbacks import Callback
from skorch.dataset import Dataset
from torch import Tensor
from torch.nn import functional as F
from torch.utils.data import Subset

from ..data._info import Array
from ._splits import held_out_run

_GENERATOR_LOCK = threading.RLock()


@contextmanager
def seeded(seed: int | None, device: Any) -> Iterator[None]:
    """Run torch from `seed`, then put its generators back. None uses them as they are."""
    if seed is None:
        yield
        return
    device = torch.device(device or "cpu")
    accelerators = [] if device.type in ("cpu", "meta") else [device]
    kind = device.type if accelerators else "cuda"
    # The generator belongs to the process, so seeded fits in other threads wait their turn.
    with _GENERATOR_LOCK, torch.random.fork_rng(accelerators, device_type=kind):
        torch.default_generator.manual_seed(seed)
        if accelerators:
            torch.get_device_module(kind).manual_seed(seed)
        yield


@contextmanager
def threads_for(module: torch.nn.Module, batch_values: int) -> Iterator[None]:
    """Run a small net on one thread, where a second gains nothing and stalls on a busy machine."""
    before = torch.get_num_threads()
    if batch_values < 2**19 and sum(p.numel() for p in module.parameters()) < 2**17:
        torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)


@dataclass(frozen=True)
class BlockSplit:
    """A skorch ``train_split`` that holds out a run of consecutive flashes.

    Neighbouring epochs overlap, so a shuffled validation set would share samples with the
    training set. The run is the latest that holds both classes. Where there is none, the end of
    each class is held out; where a class has one flash, nothing is.

    Parameters
    ----------
    share : float
        The share of the flashes to hold out.
    """

    share: float = 0.1

    def __call__(self, dataset: Any, y: Any, **fit_params: Any) -> tuple[Any, Any]:
        """Split `dataset` into its training and validation parts."""
        if not 0 < self.share < 1:
            raise ValueError(f"share must lie between 0 and 1, not {self.share!r}.")
        valid = held_out_run(np.unique(y, return_inverse=True)[1], self.share)
        if not len(valid):
            return dataset, None
        train = np.setdiff1d(np.arange(len(y)), valid)
        return Subset(dataset, train.tolist()), Subset(dataset, valid.tolist())


def as_tensor(X: Array) -> Tensor:
    """View `X` as a float32 tensor that is only to be read; copy it only if it must be."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The given NumPy array is not writable")
        # A reversed axis of length 1 counts as contiguous, but torch refuses its stride.
        return torch.from_numpy(np.ascontiguousarray(X, np.float32).ravel()).view(X.shape)


def plain_tensors(dataset: Any) -> tuple[Tensor, Tensor | None, Tensor | None] | None:
    """Give X, y and the rows in use, if `dataset` does nothing but index two tensors."""
    rows = None
    if type(dataset) is Subset:
        dataset, rows = dataset.dataset, torch.as_tensor(np.asarray(dataset.indices))
    X = dataset.X if type(dataset) is Dataset else None
    if isinstance(X, Tensor) and X.is_cpu and X.dtype == torch.float32:
        return X, None if dataset.y is None else torch.as_tensor(dataset.y), rows
    return None


@dataclass
class WholeBatches:
    """Gives the batches that a DataLoader would, each by one indexing of the whole tensor."""

    X: Tensor
    y: Tensor | None
    rows: Tensor | None
    batch_size: int
    shuffle: bool = False

    def __len__(self) -> int:
        return math.ceil(len(self.X if self.rows is None else self.rows) / self.batch_size)

    def __iter__(self) -> Iterator[tuple[Tensor, Tensor]]:
        rows = torch.arange(len(self.X)) if self.rows is None else self.rows
        if self.shuffle:
            rows = rows[torch.randperm(len(rows))]
        labels = rows * 0 if self.y is None else self.y[rows]
        for batch, y in zip(
            rows.split(self.batch_size), labels.split(self.batch_size), strict=True
        ):
            # numpy asks for huge pages, which makes fresh memory far cheaper to touch.
            X = torch.from_numpy(np.empty((len(batch), *self.X.shape[1:]), dtype=np.float32))
            yield torch.index_select(self.X, 0, batch, out=X), y


class SigmoidSquaredError(torch.nn.Module):
    """Cecotti's loss: half the squared error of two sigmoid outputs, summed over the batch.

    With the sum, a step on a batch is to first order the paper's steps on its single flashes.
    """

    weight: Tensor | None

    def __init__(self, weight: Tensor | None = None) -> None:
        super().__init__()
        self.register_buffer("weight", weight)

    def forward(self, logits: Tensor, y: Tensor) -> Tensor:
        """Compare the outputs with one-hot targets."""
        errors = (logits.sigmoid() - F.one_hot(y, 2)).square().sum(1) / 2
        return (errors if self.weight is None else errors * self.weight[y]).sum()


class KeepBest(Callback):
    """Stops after `patience` passes without a lower validation loss, and restores the best."""

    def __init__(self, patience: int) -> None:
        self.patience = patience

    def on_train_begin(self, net: Any, **kwargs: Any) -> None:
        """Forget earlier calls."""
        self.best_loss_, self.misses_ = math.inf, 0
        self.weights_: dict[str, Tensor] | None = None

    def on_epoch_end(self, net: Any, **kwargs: Any) -> None:
        """Keep the weights if they are the best so far, or count a miss."""
        loss = net.history[-1].get("valid_loss")
        if loss is None:
            return
        self.misses_ += 1
        if loss < self.best_loss_:
            self.best_loss_, self.misses_ = loss, 0
            self.weights_ = copy.deepcopy(net.module_.state_dict())
        if self.misses_ >= self.patience:
            raise KeyboardInterrupt  # how a skorch callback ends training

    def on_train_end(self, net: Any, **kwargs: Any) -> None:
        """Go back to the best weights."""
        if self.weights_ is not None:
            net.module_.load_state_dict(self.weights_)
        self.weights_ = None


class CosineSchedule(Callback):
    """Lowers the learning rates along half a cosine over each call's passes."""

    def on_train_begin(self, net: Any, **kwargs: Any) -> None:
        """Note the rates to start from."""
        self.rates_ = [group["lr"] for group in net.optimizer_.param_groups]
        self.first_ = len(net.history)

    def on_epoch_begin(self, net: Any, **kwargs: Any) -> None:
        """Set this pass's rates."""
        done = (len(net.history) - 1 - self.first_) / net.max_epochs
        self._scale(net, (1 + math.cos(math.pi * done)) / 2)

    def on_train_end(self, net: Any, **kwargs: Any) -> None:
        """Put the rates back, for ``partial_fit``."""
        self._scale(net, 1)

    def _scale(self, net: Any, factor: float) -> None:
        for group, rate in zip(net.optimizer_.param_groups, self.rates_, strict=True):
            group["lr"] = rate * factor


def augment(X: Tensor, shift: int, noise: float) -> Tensor:
    """Move each epoch by up to `shift` samples, repeating its edge, and add white noise."""
    if shift:
        moves = torch.randint(-shift, shift + 1, (len(X), 1, 1), device=X.device)
        times = (torch.arange(X.shape[2], device=X.device) + moves).clamp(0, X.shape[2] - 1)
        X = X.gather(2, times.expand_as(X))
    return X.add(torch.randn_like(X), alpha=noise) if noise else X
