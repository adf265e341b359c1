"""Gradient boosting of least-squares fits."""

from __future__ import annotations

import numpy as np
from scipy import linalg, optimize
from scipy.special import expit

from ...data import Array, check_count
from ._lda import LinearDetector

_LONGEST_STEP = 100.0  # where the classes separate perfectly, the loss has no minimum


class LinearBoosting(LinearDetector):
    """Gradient boosting in which each round adds a spatial filter at one time sample.

    A round regresses the gradient of the log-likelihood on all channels, for each sample in turn.
    It keeps the sample with the least residual, and finds the step with the least logistic loss.

    Parameters
    ----------
    n_rounds : int, default=200
        The number of rounds.
    learning_rate : float, default=0.05
        The share of each best step that is taken, above 0 and up to 1.

    Attributes
    ----------
    coef_ : ndarray of shape (n_channels, n_times)
        Zero at the samples that no round chose.
    intercept_ : float

    References
    ----------
    Hoffmann et al. (2005). A boosting approach to P300 detection with application to
    brain-computer interfaces. IEEE EMBS Conference on Neural Engineering, 97-100.
    """

    def __init__(self, *, n_rounds: int = 200, learning_rate: float = 0.05) -> None:
        self.n_rounds = n_rounds
        self.learning_rate = learning_rate

    def _fit(self, X: Array, y: Array) -> None:
        check_count(self.n_rounds, "n_rounds")
        if not 0 < self.learning_rate <= 1:
            raise ValueError(
                f"learning_rate must be above 0 and at most 1, not {self.learning_rate!r}."
            )
        mean = X.mean(axis=0, dtype=float)
        samples = np.ascontiguousarray((X - mean).transpose(2, 1, 0))  # (times, channels, flashes)
        inverses = np.array([linalg.pinvh(each @ each.T, rtol=1e-10) for each in samples])
        coef, offset, log_odds = np.zeros(mean.shape), 0.0, np.zeros(len(y))
        for _ in range(self.n_rounds):
            gradient = y - expit(log_odds)
            products = samples @ gradient
            weights = np.einsum("tcd,td->tc", inverses, products)
            best = np.einsum("tc,tc->t", weights, products).argmax()
            fitted = weights[best] @ samples[best] + gradient.mean()
            step = self.learning_rate * _best_step(log_odds, fitted, y)
            coef[:, best] += step * weights[best]
            offset += step * gradient.mean()
            log_odds += step * fitted
        self.coef_, self.intercept_ = coef, float(offset - np.vdot(coef, mean))


def _best_step(log_odds: Array, direction: Array, y: Array) -> float:
    """Find how far along `direction` the logistic loss is least."""

    def descent(step: float) -> float:
        return float(direction @ (y - expit(log_odds + step * direction)))

    if descent(0) <= 0:
        return 0.0
    if descent(_LONGEST_STEP) >= 0:
        return _LONGEST_STEP
    return float(optimize.brentq(descent, 0, _LONGEST_STEP))
