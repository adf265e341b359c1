"""Schirrmeister et al. (2017), as tabled by Alvarado-González et al. (2019)."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from ._layers import (
    BatchNorm,
    Conv2d,
    Dropout,
    EpochModule,
    glorot,
    must_be_called,
    n_windows,
    pad_to,
)


def _product_kernel(temporal: nn.Conv2d, spatial: nn.Conv2d) -> Tensor:
    return torch.einsum("ofc,fk->ock", spatial.weight[..., 0], temporal.weight[:, 0, 0])


def _filter_time_then_space(x: Tensor, temporal: nn.Conv2d, spatial: nn.Conv2d) -> Tensor:
    """Run both convolutions as one, which is exact because no activation lies between them."""
    x = pad_to(x, temporal.kernel_size[1])
    if must_be_called(temporal, spatial):
        return spatial(temporal(x.unsqueeze(1))).squeeze(2)
    assert temporal.bias is not None
    bias = F.linear(temporal.bias, spatial.weight.sum((2, 3)), spatial.bias)
    return F.conv1d(x, _product_kernel(temporal, spatial), bias)


class DeepConvNet(EpochModule):
    """Four blocks of convolution, batch norm, ELU, max pooling and dropout, then two outputs.

    Where a map is shorter than the next kernel it is padded with zeros at the end, and a map of
    one value is not pooled. Call `constrain` after each optimiser step.

    Parameters
    ----------
    n_chans, n_times : int
        The shape of an epoch.
    dropout : float, default=0.5
        The dropout probability: 0.5 within a person, 0.25 across people.

    See Also
    --------
    skp300.DeepConvNetClassifier : This network as a scikit-learn estimator.

    References
    ----------
    Schirrmeister et al. (2017). Deep learning with convolutional neural networks for EEG decoding
    and visualization. Human Brain Mapping 38(11), 5391-5420. https://doi.org/10.1002/hbm.23730

    The layers are those of table A.9 in Alvarado-González et al. (2019).
    https://arxiv.org/abs/1909.06970

    Examples
    --------
    >>> import torch
    >>> from skp300.nn import DeepConvNet
    >>> module = DeepConvNet(n_chans=6, n_times=206)
    >>> sum(weights.numel() for weights in module.parameters())
    139877
    >>> module(torch.zeros(5, 6, 206)).shape
    torch.Size([5, 2])
    """

    def __init__(self, n_chans: int, n_times: int, dropout: float = 0.5) -> None:
        super().__init__(n_chans, n_times)
        self.temporal = Conv2d(1, 25, (1, 5))
        self.spatial = Conv2d(25, 25, (n_chans, 1))
        self.convs = nn.ModuleList(nn.Conv1d(n, 2 * n, 5) for n in (25, 50, 100))
        self.norms = nn.ModuleList(BatchNorm(n) for n in (25, 50, 100, 200))
        self.dropout = Dropout(dropout)
        for _ in self.norms:
            n_times = n_windows(n_windows(n_times, 5, 1), 2, 2)
        self.output = nn.Linear(200 * n_times, 2)
        glorot(self)
        self.constrain()

    def _max_norms(self) -> list[tuple[Tensor, float]]:
        convs = [m for m in self.modules() if isinstance(m, nn.Conv1d | nn.Conv2d)]
        return [*((conv.weight, 2.0) for conv in convs), (self.output.weight, 0.5)]

    def _channel_kernels(self) -> Tensor:
        return _product_kernel(self.temporal, self.spatial)

    def _logits(self, x: Tensor) -> Tensor:
        x = _filter_time_then_space(x, self.temporal, self.spatial)
        for i, norm in enumerate(self.norms):
            if i:
                x = self.convs[i - 1](pad_to(x, 5))
            x = self.dropout(F.max_pool1d(F.elu(norm(x)), min(2, x.shape[2])))
        return self.output(x.flatten(1))


class ShallowConvNet(EpochModule):
    """Temporal and spatial filters, the log of their mean power in windows, and two outputs.

    An epoch shorter than the kernel is padded with zeros at the end, and a map shorter than the
    pool is averaged whole. Call `constrain` after each optimiser step.

    Parameters
    ----------
    n_chans, n_times : int
        The shape of an epoch.
    n_filters : int, default=40
        The number of temporal filters, and of spatial filters.
    dropout : float, default=0.5
        The dropout probability: 0.5 within a person, 0.25 across people.

    See Also
    --------
    skp300.ShallowConvNetClassifier : This network as a scikit-learn estimator.

    References
    ----------
    Schirrmeister et al. (2017). Deep learning with convolutional neural networks for EEG decoding
    and visualization. Human Brain Mapping 38(11), 5391-5420. https://doi.org/10.1002/hbm.23730

    The layers are those of table A.10 in Alvarado-González et al. (2019).
    https://arxiv.org/abs/1909.06970

    Examples
    --------
    >>> import torch
    >>> from skp300.nn import ShallowConvNet
    >>> module = ShallowConvNet(n_chans=6, n_times=206)
    >>> sum(weights.numel() for weights in module.parameters())
    12082
    >>> module(torch.zeros(5, 6, 206)).shape
    torch.Size([5, 2])
    """

    def __init__(
        self, n_chans: int, n_times: int, n_filters: int = 40, dropout: float = 0.5
    ) -> None:
        super().__init__(n_chans, n_times, n_filters=n_filters)
        self.temporal = Conv2d(1, n_filters, (1, 13))
        self.spatial = Conv2d(n_filters, n_filters, (n_chans, 1), bias=False)
        self.norm = BatchNorm(n_filters)
        self.dropout = Dropout(dropout)
        self.output = nn.Linear(n_filters * n_windows(n_windows(n_times, 13, 1), 35, 7), 2)
        glorot(self)
        self.constrain()

    def _max_norms(self) -> list[tuple[Tensor, float]]:
        return [(self.temporal.weight, 2.0), (self.spatial.weight, 2.0), (self.output.weight, 0.5)]

    def _channel_kernels(self) -> Tensor:
        return _product_kernel(self.temporal, self.spatial)

    def _logits(self, x: Tensor) -> Tensor:
        x = self.norm(_filter_time_then_space(x, self.temporal, self.spatial))
        power = F.avg_pool1d(x.square(), min(35, x.shape[2]), 7)
        return self.output(self.dropout(power.clamp(1e-7, 1e4).log()).flatten(1))
