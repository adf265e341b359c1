"""The parts of training that recipes choose: the split, Cecotti's loss, and augmentation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F
from torch.utils.data import Subset

from .._splits import held_out_run
from ._outputs import uncompiled


@dataclass(frozen=True)
class BlockSplit:
    """A skorch ``train_split`` that holds out a run of consecutive flashes.

    Neighbouring epochs overlap, so a shuffled validation set would share samples with the
    training set. The latest run that contains both classes is used. If there is none, the last
    flashes of each class are held out. If a class has only one flash, nothing is held out. Given
    ``groups``, the run grows to whole groups if that leaves both classes to train on.

    Parameters
    ----------
    share : float, default=0.1
        The share of the flashes to hold out.

    See Also
    --------
    NetClassifier : Takes it as `train_split`.

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> X = skp300.ChannelScaler().fit_transform(X)
    >>> net = skp300.FCNNClassifier(train_split=skp300.BlockSplit(0.2), max_epochs=1).fit(X, y)
    >>> len(X), sum(net.history[0, "batches", :, "valid_batch_size"])
    (540, 108)
    """

    share: float = 0.1

    def __call__(
        self, dataset: Any, y: Any, groups: Any = None, **fit_params: Any
    ) -> tuple[Any, Any]:
        """Split `dataset` into its training and validation parts."""
        if not 0 < self.share < 1:
            raise ValueError(f"share must lie between 0 and 1, not {self.share!r}.")
        valid = held_out_run(np.unique(y, return_inverse=True)[1], self.share)
        if not len(valid):
            return dataset, None
        if groups is not None:
            whole = np.isin(groups, np.asarray(groups)[valid])
            valid = np.flatnonzero(whole) if len(np.unique(np.asarray(y)[~whole])) > 1 else valid
        train = np.setdiff1d(np.arange(len(y)), valid)
        return Subset(dataset, train.tolist()), Subset(dataset, valid.tolist())


class SigmoidSquaredError(torch.nn.Module):
    """Cecotti's loss: half the squared error of two sigmoid outputs, summed over the batch.

    With the sum, a step on a batch is to first order the paper's steps on its single flashes.
    """

    weight: Tensor | None
    reduction = "sum"

    def __init__(self, weight: Tensor | None = None) -> None:
        super().__init__()
        self.register_buffer("weight", weight)

    def forward(self, logits: Tensor, y: Tensor) -> Tensor:
        """Compare the outputs with one-hot targets."""
        errors = (logits.sigmoid() - F.one_hot(y, 2)).square().sum(1) / 2
        errors = errors if self.weight is None else errors * self.weight[y]
        return errors if self.reduction == "none" else errors.sum()


def augment(X: Tensor, shift: int, noise: float) -> Tensor:
    """Move each epoch by up to `shift` samples, repeating its edge, and add white noise."""
    if shift:
        moves = torch.randint(-shift, shift + 1, (len(X), 1, 1), device=X.device)
        times = (torch.arange(X.shape[2], device=X.device) + moves).clamp(0, X.shape[2] - 1)
        X = X.gather(2, times.expand_as(X))
    return X.add(torch.randn_like(X), alpha=noise) if noise else X


def has_sigmoid_outputs(net: Any) -> bool:
    """Check whether a fitted network was trained with a sigmoid on each output."""
    if net.criterion_ is None:  # a saved copy has no criterion
        return bool(net.sigmoid_outputs_)
    return isinstance(uncompiled(net.criterion_), SigmoidSquaredError)
