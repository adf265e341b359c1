"""Shan, Liu and Stefanov (2018)."""

from __future__ import annotations

import math

from torch import Tensor, nn

from ._layers import Conv1d, Dropout, EpochModule, glorot, must_be_called, pad_to, strided_conv


class OCLNN(EpochModule):
    """One convolution over all channels and a segment of time, then the output layer.

    The end of the epoch is padded with zeros to a whole number of segments. An epoch with fewer
    samples than `n_segments` has a segment for each sample.

    Parameters
    ----------
    n_chans, n_times : int
        The shape of an epoch.
    n_filters : int, default=16
        The number of feature maps.
    n_segments : int, default=15
        The number of segments in an epoch.
    dropout : float, default=0.25
        The dropout probability.

    See Also
    --------
    skp300.OCLNNClassifier : This network as a scikit-learn estimator.

    References
    ----------
    Shan, Liu and Stefanov (2018). A simple convolutional neural network for accurate P300 detection
    and character spelling in brain computer interface. IJCAI, 1604-1610.
    https://www.ijcai.org/Proceedings/2018/222

    Examples
    --------
    >>> import torch
    >>> from skp300.nn import OCLNN
    >>> module = OCLNN(n_chans=64, n_times=240)
    >>> sum(weights.numel() for weights in module.parameters())
    16882
    >>> module(torch.zeros(5, 64, 240)).shape
    torch.Size([5, 2])
    """

    def __init__(
        self,
        n_chans: int,
        n_times: int,
        n_filters: int = 16,
        n_segments: int = 15,
        dropout: float = 0.25,
    ) -> None:
        super().__init__(n_chans, n_times, n_filters=n_filters, n_segments=n_segments)
        self.n_segments = min(n_segments, n_times)
        kernel = math.ceil(n_times / self.n_segments)
        self.conv = Conv1d(n_chans, n_filters, kernel, stride=kernel)
        self.dropout = Dropout(dropout)
        self.output = nn.Linear(n_filters * self.n_segments, 2)
        glorot(self)

    def _channel_kernels(self) -> Tensor:
        return self.conv.weight

    def _logits(self, x: Tensor) -> Tensor:
        conv = self.conv
        if must_be_called(conv):
            maps = conv(pad_to(x, self.n_segments * math.ceil(self.n_times / self.n_segments)))
        else:
            maps = strided_conv(x, conv.weight, conv.bias, conv.stride[0], self.n_segments)
        return self.output(self.dropout(maps.flatten(1).relu()))
