"""Selections whose epochs are a single Gaussian score, so that the true posterior is known."""

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from skp300 import Layout, SpellerData

MATRIX = Layout.matrix(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"])


class PassThrough(ClassifierMixin, BaseEstimator):
    """Takes an epoch's first value for its score."""

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        return self

    def decision_function(self, X):
        return X[:, 0, 0]


def scored(n=40, gap=1.5, repetitions=10, seed=0, layout=MATRIX, text=None, twins=False, **extra):
    """Selections whose epochs are a Gaussian score, so the true posterior is known."""
    rng = np.random.default_rng(seed)
    targets = rng.choice(layout.symbols, n) if text is None else list(text)
    codes = rng.permuted(np.tile(layout.codes, (len(targets) * repetitions, 1)), axis=1).ravel()
    selections = np.arange(len(codes)) // (repetitions * len(layout.codes))
    y = np.array([targets[s] in layout[c] for s, c in zip(selections, codes, strict=True)])
    noise = rng.normal(size=len(codes))
    if twins:  # each code keeps its error through a selection
        noise = rng.normal(size=(len(targets), max(codes) + 1))[selections, codes]
    X = (gap * y + noise)[:, None, None]
    return SpellerData(X, codes, selections, layout, targets=targets, **extra)
