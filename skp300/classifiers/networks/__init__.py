"""The networks as skorch classifiers. Importing this part loads torch."""

from ._device import (
    available_device,
    copy_network,
    move_network,
    resolve_device,
    restore_optimizer,
    seeded,
)
from ._net import NetClassifier
from ._outputs import EPSILON, OutputFormat, columns_of, uncompiled
from ._published import (
    BN3Classifier,
    CecottiCNNClassifier,
    CNNRClassifier,
    DeepConvNetClassifier,
    EEGNetClassifier,
    FCNNClassifier,
    OCLNNClassifier,
    SepConv1DClassifier,
    ShallowConvNetClassifier,
)
from ._training import BlockSplit, SigmoidSquaredError, has_sigmoid_outputs

__all__ = [
    "EPSILON",
    "BN3Classifier",
    "BlockSplit",
    "CNNRClassifier",
    "CecottiCNNClassifier",
    "DeepConvNetClassifier",
    "EEGNetClassifier",
    "FCNNClassifier",
    "NetClassifier",
    "OCLNNClassifier",
    "OutputFormat",
    "SepConv1DClassifier",
    "ShallowConvNetClassifier",
    "SigmoidSquaredError",
    "available_device",
    "columns_of",
    "copy_network",
    "has_sigmoid_outputs",
    "move_network",
    "resolve_device",
    "restore_optimizer",
    "seeded",
    "uncompiled",
]
