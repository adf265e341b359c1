"""Alvarado-González, Fuentes-Pineda and Cervantes-Ojeda (2019)."""

from __future__ import annotations

from torch import Tensor, nn

from ._layers import Conv1d, EpochModule, glorot, must_be_called, n_windows, pad_to, strided_conv


class SepConv1D(EpochModule):
    """A depthwise separable convolution with tanh, then one sigmoid unit (returned as a logit).

    An epoch that is shorter than the kernel even with its padding is padded further at the end.

    Parameters
    ----------
    n_chans, n_times : int
        The shape of an epoch.
    n_filters : int, default=1
        The paper uses 1 within a person and 8 across people.
    kernel_size, stride, padding : int, default=16, 8 and 4
        The convolution in time; `padding` zeros go on each side.

    See Also
    --------
    skp300.SepConv1DClassifier : This network as a scikit-learn estimator.

    References
    ----------
    Alvarado-González, Fuentes-Pineda and Cervantes-Ojeda (2019). A few filters are enough:
    convolutional neural network for P300 detection. https://arxiv.org/abs/1909.06970

    Examples
    --------
    >>> import torch
    >>> from skp300.nn import SepConv1D
    >>> module = SepConv1D(n_chans=6, n_times=206)
    >>> sum(weights.numel() for weights in module.parameters())
    129
    >>> module(torch.zeros(5, 6, 206)).shape
    torch.Size([5, 1])
    """

    def __init__(
        self,
        n_chans: int,
        n_times: int,
        n_filters: int = 1,
        kernel_size: int = 16,
        stride: int = 8,
        padding: int = 4,
    ) -> None:
        super().__init__(
            n_chans, n_times, n_filters=n_filters, kernel_size=kernel_size, stride=stride
        )
        self.padding = padding
        self.n_out = n_windows(n_times + 2 * padding, kernel_size, stride)
        self.depthwise = Conv1d(
            n_chans, n_chans, kernel_size, stride, padding, groups=n_chans, bias=False
        )
        self.pointwise = Conv1d(n_chans, n_filters, 1)
        self.output = nn.Linear(n_filters * self.n_out, 1)
        glorot(self)

    def _channel_kernels(self) -> Tensor:
        # Nothing stands between the two convolutions, so they are one with a product kernel.
        return self.pointwise.weight * self.depthwise.weight.transpose(0, 1)

    def _logits(self, x: Tensor) -> Tensor:
        if must_be_called(self.depthwise, self.pointwise):
            x = pad_to(x, self.depthwise.kernel_size[0] - 2 * self.padding)
            maps = self.pointwise(self.depthwise(x))
        else:
            kernel, stride = self._channel_kernels(), self.depthwise.stride[0]
            maps = strided_conv(x, kernel, self.pointwise.bias, stride, self.n_out, self.padding)
        return self.output(maps.flatten(1).tanh())


class FCNN(EpochModule):
    """A few tanh units on the whole epoch, then one sigmoid unit (returned as a logit).

    Parameters
    ----------
    n_chans, n_times : int
        The shape of an epoch.
    n_hidden : int, default=2
        The number of hidden units.

    See Also
    --------
    skp300.FCNNClassifier : This network as a scikit-learn estimator.

    References
    ----------
    Alvarado-González, Fuentes-Pineda and Cervantes-Ojeda (2019). A few filters are enough:
    convolutional neural network for P300 detection, table 1. https://arxiv.org/abs/1909.06970

    Examples
    --------
    >>> import torch
    >>> from skp300.nn import FCNN
    >>> module = FCNN(n_chans=6, n_times=206)
    >>> sum(weights.numel() for weights in module.parameters())
    2477
    >>> module(torch.zeros(5, 6, 206)).shape
    torch.Size([5, 1])
    """

    def __init__(self, n_chans: int, n_times: int, n_hidden: int = 2) -> None:
        super().__init__(n_chans, n_times, n_hidden=n_hidden)
        self.hidden = nn.Linear(n_chans * n_times, n_hidden)
        self.output = nn.Linear(n_hidden, 1)
        glorot(self)

    def _channel_kernels(self) -> Tensor:
        return self.hidden.weight.view(-1, self.n_chans, self.n_times)

    def _logits(self, x: Tensor) -> Tensor:
        return self.output(self.hidden(x.flatten(1)).tanh())
