"""Manor and Geva (2015), as tabled by Alvarado-González et al. (2019)."""

from __future__ import annotations

from torch import Tensor, nn
from torch.nn import functional as F

from ._layers import Dropout, EpochModule, glorot, n_windows, pad_to


class CNNR(EpochModule):
    """Three convolutions, two wide ReLU layers and two outputs, with a smoothness penalty.

    Where a map is shorter than the next kernel or pool, it is padded with zeros at the end.

    Parameters
    ----------
    n_chans, n_times : int
        The shape of an epoch.
    n_hidden : tuple of int, default=(2048, 4096)
        The widths of the two dense layers.
    dropout : float, default=0.8
        The dropout probability after each dense layer.
    smoothness : float, default=0.01
        The weight of `penalty`.

    See Also
    --------
    skp300.CNNRClassifier : This network as a scikit-learn estimator.

    References
    ----------
    Manor and Geva (2015). Convolutional neural network for multi-category rapid serial visual
    presentation BCI. Frontiers in Computational Neuroscience 9, 146.
    https://doi.org/10.3389/fncom.2015.00146

    The layers are those of table A.8 in Alvarado-González et al. (2019).
    https://arxiv.org/abs/1909.06970

    Examples
    --------
    >>> import torch
    >>> from skp300.nn import CNNR
    >>> module = CNNR(n_chans=6, n_times=206)
    >>> sum(weights.numel() for weights in module.parameters())
    19848098
    >>> module(torch.zeros(5, 6, 206)).shape
    torch.Size([5, 2])
    """

    def __init__(
        self,
        n_chans: int,
        n_times: int,
        n_hidden: tuple[int, int] = (2048, 4096),
        dropout: float = 0.8,
        smoothness: float = 0.01,
    ) -> None:
        super().__init__(n_chans, n_times)
        self.smoothness = smoothness
        self.spatial = nn.Conv1d(n_chans, 96, 1)
        self.temporal = nn.ModuleList([nn.Conv1d(96, 128, 6), nn.Conv1d(128, 128, 6)])
        for _ in self.temporal:
            n_times = n_windows(n_windows(n_times, 3, 2), 6, 1)
        self.hidden = nn.ModuleList([nn.Linear(128 * n_times, n_hidden[0]), nn.Linear(*n_hidden)])
        self.dropout = Dropout(dropout)
        self.output = nn.Linear(n_hidden[1], 2)
        glorot(self)

    def penalty(self, x: Tensor) -> Tensor:
        """Return the term to add to the loss, which favours spatial maps that change slowly.

        Parameters
        ----------
        x : Tensor of shape (batch, n_chans, n_times)
            The epochs.

        Returns
        -------
        Tensor
            `smoothness` times the summed squared steps of an epoch's spatial maps, averaged over
            the batch.
        """
        return self.smoothness * self.spatial(x).diff(dim=2).square().sum() / len(x)

    def _channel_kernels(self) -> Tensor:
        return self.spatial.weight

    def _logits(self, x: Tensor) -> Tensor:
        x = self.spatial(x).relu()
        for conv in self.temporal:
            x = conv(pad_to(F.max_pool1d(pad_to(x, 3), 3, 2), 6)).relu()
        x = x.flatten(1)
        for layer in self.hidden:
            x = self.dropout(layer(x).relu())
        return self.output(x)
