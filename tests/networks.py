"""Modules as users write them, with nothing of skp300's in them."""

import torch
from torch import nn


class Line(nn.Module):
    """One dense layer, and then `ending`."""

    def __init__(self, n_chans, n_times, n_outputs=2, ending=None):
        super().__init__()
        self.line, self.ending = nn.Linear(n_chans * n_times, n_outputs), ending or (lambda x: x)

    def forward(self, x):
        return self.ending(self.line(x.flatten(1)))


class Conv(nn.Module):
    """A small convolutional net, in skorch's convention. It needs 8 samples or more."""

    def __init__(self, n_chans, n_times, dropout=0.0):
        super().__init__()
        self.conv = nn.Conv1d(n_chans, 8, 5)
        self.norm = nn.BatchNorm1d(8)
        self.dropout = nn.Dropout(dropout)
        self.head = nn.Linear(8 * ((n_times - 4) // 4), 2)

    def forward(self, x):
        maps = nn.functional.avg_pool1d(nn.functional.elu(self.norm(self.conv(x))), 4)
        return self.head(self.dropout(maps.flatten(1))).softmax(1)


class MaxNorm(Conv):
    """It enforces a constraint as ports of EEGNet do."""

    def forward(self, x):
        self.conv.weight.data = torch.renorm(self.conv.weight.data, 2, 0, 0.3)
        return super().forward(x)


# The number of columns, the last step, and what that makes of the logits.
ENDINGS = {
    "one logit": (1, lambda x: x, "logits"),
    "squeezed logit": (1, lambda x: x.squeeze(), "logits"),
    "trailing axes": (2, lambda x: x[:, :, None, None], "logits"),
    "softmax": (2, lambda x: x.softmax(1), "probabilities"),
    "second of softmax": (2, lambda x: x.softmax(1)[:, 1], "probabilities"),
    "sigmoid": (1, torch.sigmoid, "probabilities"),
    "sigmoid by hand": (1, lambda x: 1 / (1 + (-x).exp()), "probabilities"),
    "log_softmax": (2, lambda x: x.log_softmax(1), "log_probabilities"),
    "logsigmoid": (1, nn.functional.logsigmoid, "log_probabilities"),
    "tuple of logits": (2, lambda x: (x, x.mean()), "logits"),
    "tuple of sigmoid": (1, lambda x: (x.sigmoid(), x), "probabilities"),
}
