"""Cecotti and Gräser (2011)."""

from __future__ import annotations

import math

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from ._layers import Conv1d, EpochModule, glorot, must_be_called


def scaled_tanh(x: Tensor) -> Tensor:
    """Apply LeCun's tanh, which maps 1 to 1 (eq. 3)."""
    return 1.7159 * torch.tanh(x * (2 / 3))


class CecottiCNN(EpochModule):
    """Spatial filters, temporal filters that subsample, a sigmoid layer and two outputs.

    The defaults are CNN-1. ``n_spatial=1`` is CNN-3, ``connect_all=True`` is Shan's CCNN, and
    ``connect_all=True, stride=1, n_temporal=50`` is Alvarado's UCNN-1 or UCNN-3. The spatial maps
    are padded with zeros to give ``ceil(n_times / stride)`` values a map: at the end, or on both
    sides where windows overlap.

    Parameters
    ----------
    n_chans, n_times : int
        The shape of an epoch.
    n_spatial : int, default=10
        The number of spatial maps.
    n_temporal : int, default=None
        The number of temporal maps in all; by default five for each spatial map.
    kernel_size : int, default=13
        The length of the temporal filters.
    stride : int, default=None
        The stride of the temporal filters; by default their length.
    n_hidden : int, default=100
        The number of sigmoid units.
    connect_all : bool, default=False
        Whether a temporal map reads every spatial map. In the paper it reads one.
    init : {"paper", "glorot", "alvarado"}, default="paper"
        "paper" draws weights and thresholds uniformly within plus or minus 1 over the unit's
        number of inputs. "alvarado" is "glorot", but draws the convolutions' weights from a normal
        distribution whose standard deviation is 1 over that number.

    See Also
    --------
    skp300.CecottiCNNClassifier : This network as a scikit-learn estimator.

    References
    ----------
    Cecotti and Gräser (2011). Convolutional neural networks for P300 detection with application to
    brain-computer interfaces. IEEE TPAMI 33(3), 433-445. https://doi.org/10.1109/TPAMI.2010.125

    Examples
    --------
    >>> import torch
    >>> from skp300.nn import CecottiCNN
    >>> module = CecottiCNN(n_chans=64, n_times=78)
    >>> sum(weights.numel() for weights in module.parameters())
    31652
    >>> module(torch.zeros(5, 64, 78)).shape
    torch.Size([5, 2])
    """

    def __init__(
        self,
        n_chans: int,
        n_times: int,
        n_spatial: int = 10,
        n_temporal: int | None = None,
        kernel_size: int = 13,
        stride: int | None = None,
        n_hidden: int = 100,
        connect_all: bool = False,
        init: str = "paper",
    ) -> None:
        n_temporal = 5 * n_spatial if n_temporal is None else n_temporal
        stride = kernel_size if stride is None else stride
        super().__init__(
            n_chans, n_times, n_spatial=n_spatial, n_temporal=n_temporal, kernel_size=kernel_size,
            stride=stride, n_hidden=n_hidden,
        )  # fmt: skip
        if init not in ("paper", "glorot", "alvarado"):
            raise ValueError(f"init must be 'paper', 'glorot' or 'alvarado', not {init!r}.")
        self.n_out = math.ceil(n_times / stride)
        missing = max(0, (self.n_out - 1) * stride + kernel_size - n_times)
        left = missing // 2 if stride < kernel_size else 0
        self.padding = (left, missing - left)
        self.spatial = Conv1d(n_chans, n_spatial, 1)
        groups = 1 if connect_all else n_spatial
        self.temporal = Conv1d(n_spatial, n_temporal, kernel_size, stride, groups=groups)
        self.hidden = nn.Linear(n_temporal * self.n_out, n_hidden)
        self.output = nn.Linear(n_hidden, 2)
        if init == "paper":
            for layer in (self.spatial, self.temporal, self.hidden, self.output):
                for parameter in layer.parameters():
                    bound = 1 / layer.weight[0].numel()
                    nn.init.uniform_(parameter, -bound, bound)
        else:
            glorot(self)
        if init == "alvarado":
            for conv in (self.spatial, self.temporal):
                nn.init.normal_(conv.weight, std=1 / conv.weight[0].numel())

    def layer_rates(self, constant: float = 0.2) -> dict[str, float]:
        """Return each layer's learning rate by the paper's equations 9 and 10.

        Parameters
        ----------
        constant : float, default=0.2
            The paper's lambda.

        Returns
        -------
        dict of str to float
            The rate for each layer, by its attribute name.
        """
        sharing = {
            "spatial": 2 / self.n_times,
            "temporal": 2 / self.n_out,
            "hidden": 1,
            "output": 1,
        }
        return {
            name: constant * factor / math.sqrt(getattr(self, name).weight[0].numel())
            for name, factor in sharing.items()
        }

    def _channel_kernels(self) -> Tensor:
        return self.spatial.weight

    def _logits(self, x: Tensor) -> Tensor:
        maps = scaled_tanh(self._spatial_maps(x))
        features = self._temporal_features(F.pad(maps, self.padding))
        return self.output(self.hidden(scaled_tanh(features)).sigmoid())

    def _spatial_maps(self, x: Tensor) -> Tensor:
        if must_be_called(self.spatial):
            return self.spatial(x)
        # Convolutions this small are twice as fast as plain products.
        assert self.spatial.bias is not None
        mixing = self.spatial.weight[:, :, 0].expand(len(x), -1, -1)
        return torch.baddbmm(self.spatial.bias.unsqueeze(1), mixing, x)

    def _temporal_features(self, maps: Tensor) -> Tensor:
        conv, (batch, groups, _) = self.temporal, maps.shape
        tiled = not must_be_called(conv) and conv.stride == conv.kernel_size
        if not tiled or conv.groups != groups or conv.bias is None:
            return conv(maps).flatten(1)
        size = conv.kernel_size[0]
        windows, kernels = maps.transpose(0, 1).reshape(groups, -1, size), conv.weight
        out = torch.baddbmm(
            conv.bias.view(groups, 1, -1), windows, kernels.view(groups, -1, size).mT
        )
        return out.view(groups, batch, self.n_out, -1).permute(1, 0, 3, 2).flatten(1)
