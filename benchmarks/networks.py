"""Count each network's parameters at its paper's shape, and time it on one thread."""

import timeit
from functools import partial

import torch

from skp300 import nn

from . import report

UNSTRIDED = {"connect_all": True, "stride": 1, "n_temporal": 50}
NETWORKS = {
    "CNN-1": (nn.CecottiCNN, 64, 78),
    "CNN-2": (nn.CecottiCNN, 8, 78),
    "CNN-3": (partial(nn.CecottiCNN, n_spatial=1), 64, 78),
    "BN3": (nn.BN3, 64, 160),
    "OCLNN": (nn.OCLNN, 64, 240),
    "UCNN-1": (partial(nn.CecottiCNN, **UNSTRIDED), 6, 206),
    "UCNN-3": (partial(nn.CecottiCNN, n_spatial=1, **UNSTRIDED), 6, 206),
    "SepConv1D": (nn.SepConv1D, 6, 206),
    "FCNN": (nn.FCNN, 6, 206),
    "CNN-R": (nn.CNNR, 6, 206),
    "EEGNet": (nn.EEGNet, 6, 206),
    "DeepConvNet": (nn.DeepConvNet, 6, 206),
    "ShallowConvNet": (nn.ShallowConvNet, 6, 206),
}


@torch.inference_mode()
def microseconds(module: torch.nn.Module, X: torch.Tensor, repeats: int) -> str:
    """Write the median time for each flash of the batch `X`."""
    times = sorted(timeit.repeat(partial(module, X), number=1, repeat=repeats))
    return f"{1e6 * times[repeats // 2] / len(X):,.0f}"


def main() -> None:
    """Print a row for each network."""
    torch.set_num_threads(1)
    report.header("Network", "Shape", "Parameters", "One flash, µs", "In a batch of 180, µs")
    for name, (make, n_chans, n_times) in NETWORKS.items():
        module, X = make(n_chans, n_times).eval(), torch.randn(180, n_chans, n_times)
        count = sum(weights.numel() for weights in module.parameters())
        times = microseconds(module, X[:1], 101), microseconds(module, X, 5)
        report.row(name, f"{n_chans} x {n_times}", f"{count:,}", *times)


if __name__ == "__main__":
    main()
