"""Measure a small network of the user's own beside oclnn, for each kind of output."""

import numpy as np
import torch
from joblib import Parallel, delayed
from torch import nn

import skp300

from . import protocols, report

OUTPUTS = {"two logits": 2, "softmax": 2, "log-softmax": 2, "one sigmoid": 1}


class MyNet(nn.Module):
    """The network of the tutorial, with a choice of last steps."""

    def __init__(self, n_chans: int, n_times: int, output: str = "softmax") -> None:
        super().__init__()
        self.output = output
        self.conv = nn.Conv1d(n_chans, 8, kernel_size=5, padding=2)
        self.head = nn.Linear(8 * (n_times // 2), OUTPUTS[output])

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        """Score a batch of epochs."""
        x = self.head(nn.functional.avg_pool1d(nn.functional.elu(self.conv(x)), 2).flatten(1))
        if self.output == "one sigmoid":
            return x.sigmoid()
        return {"softmax": x.softmax(1), "log-softmax": x.log_softmax(1)}.get(self.output, x)


def main() -> None:
    """Print the mean flash AUC on the 12-symbol protocol."""
    detectors = {"oclnn": skp300.make_detector("oclnn", random_state=0)}
    for output in OUTPUTS:
        detector = skp300.make_detector(MyNet, random_state=0)
        detectors[output] = detector.set_params(netclassifier__module__output=output)
    splits = protocols.splits("12-symbols")
    report.header("Network", "AUC")
    for name, detector in detectors.items():
        report.row(name, np.mean(Parallel(2)(delayed(split.auc)(detector) for split in splits)))


if __name__ == "__main__":
    main()
