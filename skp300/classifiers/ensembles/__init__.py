"""Detectors that are made of other classifiers."""

from ._ensembles import (
    BagMemberLDA,
    DetectorEnsemble,
    FlatClassifier,
    RankedChannelsClassifier,
    or_cnn1,
)
from ._svm import EnsembleSVM

__all__ = [
    "BagMemberLDA",
    "DetectorEnsemble",
    "EnsembleSVM",
    "FlatClassifier",
    "RankedChannelsClassifier",
    "or_cnn1",
]
