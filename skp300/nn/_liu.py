"""Liu, Wu, Gu, Yu, Qi and Li (2018)."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from ._layers import (
    BatchNorm,
    Conv1d,
    Dropout,
    EpochModule,
    glorot,
    must_be_called,
    n_windows,
    pad_to,
    strided_conv,
)


class BN3(EpochModule):
    """Batch norm, spatial and temporal filters, batch norm, two tanh layers and one logit.

    The order is that of the paper's equations 1 to 9: the spatial filters have no activation, and
    dropout acts on the input of each tanh layer. The spatial maps are padded with zeros at the
    end, so that no sample is lost.

    Parameters
    ----------
    n_chans, n_times : int
        The shape of an epoch.
    n_spatial, n_temporal : int, default=16
        The numbers of spatial and of temporal maps.
    kernel_size, stride : int, default=20
        The temporal filters. The paper also tries strides of 10 and 5.
    n_hidden : int, default=128
        The width of the two tanh layers.
    dropout : float, default=0.2
        The dropout probability. The paper's p = 0.8 is the probability of keeping a unit.
    input_norm, conv_norm : bool, default=True
        The two batch norms. BN1 lacks `conv_norm`, BN2 lacks `input_norm`, and BN0 lacks both.
    restated : bool, default=False
        Follow Alvarado's table A.11 instead: a ReLU after each convolution, and dropout after each
        tanh layer.
    init : {"paper", "glorot"}, default="paper"
        Both draw the weights by Glorot's rule. "paper" draws the biases by it too, counting a
        bias's length as its inputs and its outputs; "glorot" starts them at zero.
    activation : {"relu", "sigmoid", "tanh"}, default="relu"
        What follows the second convolution's batch norm. The paper's section 5.3 tries the sigmoid.

    See Also
    --------
    skp300.BN3Classifier : This network as a scikit-learn estimator.

    References
    ----------
    Liu et al. (2018). Deep learning based on batch normalization for P300 signal detection.
    Neurocomputing 275, 288-297. https://doi.org/10.1016/j.neucom.2017.08.039

    Examples
    --------
    >>> import torch
    >>> from skp300.nn import BN3
    >>> module = BN3(n_chans=64, n_times=160)
    >>> sum(weights.numel() for weights in module.parameters())
    39489
    >>> module(torch.zeros(5, 64, 160)).shape
    torch.Size([5, 1])
    """

    activation = "relu"  # for a module that was pickled without one

    def __init__(
        self,
        n_chans: int,
        n_times: int,
        n_spatial: int = 16,
        n_temporal: int = 16,
        kernel_size: int = 20,
        stride: int = 20,
        n_hidden: int = 128,
        dropout: float = 0.2,
        input_norm: bool = True,
        conv_norm: bool = True,
        restated: bool = False,
        init: str = "paper",
        activation: str = "relu",
    ) -> None:
        super().__init__(
            n_chans, n_times, n_spatial=n_spatial, n_temporal=n_temporal, kernel_size=kernel_size,
            stride=stride, n_hidden=n_hidden,
        )  # fmt: skip
        if init not in ("paper", "glorot"):
            raise ValueError(f"init must be 'paper' or 'glorot', not {init!r}.")
        if activation not in ("relu", "sigmoid", "tanh"):
            raise ValueError(f"activation must be 'relu', 'sigmoid' or 'tanh', not {activation!r}.")
        self.restated, self.activation = restated, activation
        self.n_out = n_windows(n_times + stride - 1, kernel_size, stride)
        self.input_norm = BatchNorm(n_chans) if input_norm else None
        self.spatial = Conv1d(n_chans, n_spatial, 1)
        self.temporal = Conv1d(n_spatial, n_temporal, kernel_size, stride)
        self.conv_norm = BatchNorm(n_temporal) if conv_norm else nn.Identity()
        self.dropout = Dropout(dropout)
        self.hidden1 = nn.Linear(n_temporal * self.n_out, n_hidden)
        self.hidden2 = nn.Linear(n_hidden, n_hidden)
        self.output = nn.Linear(n_hidden, 1)
        glorot(self, biases=init == "paper")

    def _temporal_maps(self, x: Tensor) -> Tensor:
        """Run the input's batch norm and both convolutions, as one where all three are linear."""
        if must_be_called(self.input_norm, self.spatial, self.temporal):
            return self._temporal_maps_layer_by_layer(x)
        mixing, offset = self.spatial.weight[:, :, 0], self.spatial.bias
        assert offset is not None
        if self.input_norm is not None:
            count = len(x) * self.n_times
            moments = _moments(x) if self.training and count > 1 else None
            scale, shift = self.input_norm.fold(moments, count)
            mixing, offset = mixing * scale, F.linear(shift, mixing, offset)
        kernel, bias, stride = self.temporal.weight, self.temporal.bias, self.temporal.stride[0]
        if self.restated:
            maps = F.conv1d(x, mixing.unsqueeze(2), offset).relu()
            return strided_conv(maps, kernel, bias, stride, self.n_out).relu()
        # The offset counts only for a window's real samples, not for its padding.
        length = (self.n_out - 1) * stride + kernel.shape[2]
        real = pad_to(x.new_ones(self.n_times), length).unfold(0, kernel.shape[2], stride)
        constant = F.linear(real, offset @ kernel, bias).T
        return strided_conv(x, mixing.T @ kernel, None, stride, self.n_out) + constant

    def _temporal_maps_layer_by_layer(self, x: Tensor) -> Tensor:
        activation = torch.relu if self.restated else nn.Identity()
        maps = activation(self.spatial(x if self.input_norm is None else self.input_norm(x)))
        length = (self.n_out - 1) * self.temporal.stride[0] + self.temporal.kernel_size[0]
        return activation(self.temporal(pad_to(maps, length)))

    def _channel_kernels(self) -> Tensor:
        return self.spatial.weight

    def _logits(self, x: Tensor) -> Tensor:
        features = getattr(torch, self.activation)(
            self.conv_norm(self._temporal_maps(x)).flatten(1)
        )
        for layer in (self.hidden1, self.hidden2):
            if self.restated:
                features = self.dropout(layer(features).tanh())
            else:
                features = layer(self.dropout(features)).tanh()
        return self.output(features)


def _moments(x: Tensor) -> tuple[Tensor, Tensor]:
    """Return the mean and biased variance of each channel."""
    if x.requires_grad or not x.is_cpu:
        return x.mean((0, 2)), x.var((0, 2), correction=0)
    # Batch norm's own kernel is several times faster, above all on columns, but has no derivative.
    means, variances = torch.batch_norm_update_stats(x.flatten(1), None, None, 0.0)
    spread, mean = torch.var_mean(means.view(x.shape[1:]), 1, correction=0)
    return mean, spread + variances.view(x.shape[1:]).mean(1)
