"""The papers' baselines that are neither linear nor networks."""

from ._gaussian_svm import GaussianSVM
from ._prototypes import PrototypeClassifier

__all__ = ["GaussianSVM", "PrototypeClassifier"]
