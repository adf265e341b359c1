"""Lawhern et al. (2018), as tabled by Alvarado-González et al. (2019)."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from ._layers import BatchNorm, Conv1d, Conv2d, Dropout, EpochModule, glorot, must_be_called

# Up to this length a convolution is faster as a product with a banded matrix.
_MAX_BANDED = 512


class EEGNet(EpochModule):
    """Temporal filters, spatial filters for each, a separable convolution and two outputs.

    Convolutions are padded to keep their length, and a map shorter than a pool is averaged whole.
    Call `constrain` after each optimiser step.

    Parameters
    ----------
    n_chans, n_times : int
        The shape of an epoch.
    F1, D, F2 : int, default=8, 2 and 16
        The numbers of temporal filters, of spatial filters for each, and of separable filters.
    kernel_size : int, default=64
        The length of the temporal filters.
    dropout : float, default=0.5
        The dropout probability: 0.5 within a person, 0.25 across people.

    See Also
    --------
    skp300.EEGNetClassifier : This network as a scikit-learn estimator.

    References
    ----------
    Lawhern et al. (2018). EEGNet: a compact convolutional neural network for EEG-based
    brain-computer interfaces. Journal of Neural Engineering 15(5), 056013.
    https://doi.org/10.1088/1741-2552/aace8c

    The layers are those of table A.12 in Alvarado-González et al. (2019).
    https://arxiv.org/abs/1909.06970

    Examples
    --------
    >>> import torch
    >>> from skp300.nn import EEGNet
    >>> module = EEGNet(n_chans=6, n_times=206)
    >>> sum(weights.numel() for weights in module.parameters())
    1394
    >>> module(torch.zeros(5, 6, 206)).shape
    torch.Size([5, 2])
    """

    def __init__(
        self,
        n_chans: int,
        n_times: int,
        F1: int = 8,
        D: int = 2,
        F2: int = 16,
        kernel_size: int = 64,
        dropout: float = 0.5,
    ) -> None:
        super().__init__(n_chans, n_times, F1=F1, D=D, F2=F2, kernel_size=kernel_size)
        self.temporal = Conv2d(1, F1, (1, kernel_size), bias=False)
        self.temporal_norm = BatchNorm(F1)
        self.spatial = Conv2d(F1, F1 * D, (n_chans, 1), groups=F1, bias=False)
        self.spatial_norm = BatchNorm(F1 * D)
        self.depthwise = Conv1d(F1 * D, F1 * D, 16, groups=F1 * D, bias=False)
        self.pointwise = nn.Conv1d(F1 * D, F2, 1, bias=False)
        self.separable_norm = BatchNorm(F2)
        self.dropout = Dropout(dropout)
        self.output = nn.Linear(F2 * max(1, n_times // 4 // 8), 2)
        glorot(self)
        self.constrain()

    def _max_norms(self) -> list[tuple[Tensor, float]]:
        return [(self.spatial.weight, 1.0), (self.output.weight, 0.25)]

    def _first_block(self, x: Tensor) -> Tensor:
        """Return what temporal filters, batch norm and spatial filters give, in the cheaper order.

        The filters commute, so only the spatial maps are filtered in time, not every channel. The
        batch norm between them is a scale and a shift for each temporal filter.
        """
        if must_be_called(self.temporal, self.temporal_norm, self.spatial):
            image = F.pad(x.unsqueeze(1), _same_padding(self.temporal.kernel_size[1]))
            return self.spatial(self.temporal_norm(self.temporal(image))).squeeze(2)
        kernels, mixing = self.temporal.weight[:, 0, 0], self.spatial.weight[:, 0, :, 0]
        moments = _filtered_moments(x, kernels) if self.training and x.numel() > 1 else None
        scale, shift = self.temporal_norm.fold(moments, x.numel())
        depth = len(mixing) // len(kernels)
        maps = torch.bmm(mixing.expand(len(x), -1, -1), x)
        maps = _filter_each(maps, (kernels * scale[:, None]).repeat_interleave(depth, 0))
        return maps + (shift.repeat_interleave(depth) * mixing.sum(1))[:, None]

    def _channel_kernels(self) -> Tensor:
        return self.spatial.weight[:, 0]

    def _logits(self, x: Tensor) -> Tensor:
        x = self.dropout(_pool(F.elu(self.spatial_norm(self._first_block(x))), 4))
        if must_be_called(self.depthwise):
            x = self.depthwise(F.pad(x, _same_padding(self.depthwise.kernel_size[0])))
        else:
            x = _filter_each(x, self.depthwise.weight[:, 0])
        x = self.dropout(_pool(F.elu(self.separable_norm(self.pointwise(x))), 8))
        return self.output(x.flatten(1))


def _pool(x: Tensor, size: int) -> Tensor:
    return F.avg_pool1d(x, min(size, x.shape[2]))


def _same_padding(kernel_size: int) -> tuple[int, int]:
    return (kernel_size - 1) // 2, kernel_size // 2


def _filter_each(x: Tensor, kernels: Tensor) -> Tensor:
    """Convolve each map of (batch, maps, times) with its own kernel, keeping the length."""
    n_times = x.shape[2]
    left, right = _same_padding(kernels.shape[1])
    if n_times > _MAX_BANDED:
        return F.conv1d(F.pad(x, (left, right)), kernels[:, None], groups=len(kernels))
    band = F.pad(kernels, (n_times - 1 - left, n_times - 1 - right)).unfold(1, n_times, 1)
    return torch.bmm(x.transpose(0, 1), band.contiguous()).transpose(0, 1).flip(2).contiguous()


def _filtered_moments(x: Tensor, kernels: Tensor) -> tuple[Tensor, Tensor]:
    """Return the mean and variance that `x` would have after each kernel, without filtering it.

    They are a linear and a quadratic form of the kernel, in the moments of the input's windows.
    """
    n_times, size = x.shape[2], kernels.shape[1]
    padding = _same_padding(size)
    rows = x.reshape(-1, n_times)
    first = F.pad(rows.sum(0), padding).unfold(0, n_times, 1).sum(1) / x.numel()
    gram = F.pad(rows.T @ rows, padding * 2)
    width = len(gram)
    second = gram.as_strided((size, size, n_times), (width, 1, width + 1)).sum(2) / x.numel()
    mean = kernels @ first
    return mean, (((kernels @ second) * kernels).sum(1) - mean.square()).clamp_min(0)
