"""The published networks as plain torch modules.

Each is built as ``Module(n_chans, n_times, ...)`` with its source's defaults, takes
``(batch, n_chans, n_times)`` and returns logits: ``(batch, 2)``, or ``(batch, 1)`` where the paper
has one sigmoid output.
"""

from ._alvarado import FCNN, SepConv1D
from ._cecotti import CecottiCNN
from ._lawhern import EEGNet
from ._liu import BN3
from ._manor import CNNR
from ._schirrmeister import DeepConvNet, ShallowConvNet
from ._shan import OCLNN

__all__ = [
    "BN3",
    "CNNR",
    "FCNN",
    "OCLNN",
    "CecottiCNN",
    "DeepConvNet",
    "EEGNet",
    "SepConv1D",
    "ShallowConvNet",
]
