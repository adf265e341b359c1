"""What a detector's scores say of the classes: log-odds, their range, and their AUC."""

from __future__ import annotations

import numpy as np
from scipy import optimize
from scipy.special import expit
from scipy.stats import rankdata

from .._tuning import CHANCE_AUC
from ..data import Array

# Scores that show no skill keep their order, but carry next to no weight.
_MIN_SLOPE = 0.01


def fit_log_odds(scores: Array, y: Array) -> tuple[float, float]:
    """Fit the slope, which is positive, and the intercept that turn scores into log-odds.

    This is Platt's method, whose softened labels keep the slope finite where the classes separate
    perfectly. Scores far outside the bulk are pulled in first, so an artifact cannot set the scale.
    """
    low, high = bulk(scores, y)
    scores = np.clip(scores, low - (high - low) / 2, high + (high - low) / 2)
    centre, spread = scores.mean(), scores.std() or 1.0
    z = (scores - centre) / spread
    n_ones = y.sum()
    soft = np.where(y == 1, (n_ones + 1) / (n_ones + 2), 1 / (len(y) - n_ones + 2))

    def loss(line: Array) -> tuple[float, Array]:
        odds = line[0] * z + line[1]
        error = expit(odds) - soft
        gradient = np.array([np.mean(error * z), error.mean()])
        return np.mean(np.logaddexp(0, odds) - soft * odds), gradient

    bounds = [(_MIN_SLOPE, None), (None, None)]
    slope, intercept = optimize.minimize(loss, [1.0, 0.0], jac=True, bounds=bounds).x
    return float(slope / spread), float(intercept - slope * centre / spread)


def bulk(scores: Array, y: Array) -> tuple[float, float]:
    """Return the range that holds the central 90% of each class's scores."""
    ends = [np.quantile(scores[y == label], [0.05, 0.95]) for label in np.unique(y)]
    low, high = float(np.min(ends)), float(np.max(ends))
    return (low, high) if high > low else (float(scores.min()), float(scores.max()))


def flash_auc(labels: Array, scores: Array) -> float:
    """Return the share of pairs in which the target outscores the other flash; NaN with no pair."""
    n_targets, n_others = int(labels.sum()), int((1 - labels).sum())
    wins = rankdata(scores)[labels == 1].sum() - n_targets * (n_targets + 1) / 2
    return float(wins / (n_targets * n_others)) if n_targets and n_others else np.nan


def auc_standard_error(labels: Array) -> float:
    """Return the standard error of the AUC of scores that are at chance, by Mann and Whitney."""
    return float(np.sqrt((len(labels) + 1) / (12 * np.bincount(labels).prod())))


def is_near_chance(auc: float, labels: Array) -> bool:
    """Check whether a held-out AUC is too poor to spell with, or one that luck could have given."""
    return auc < max(CHANCE_AUC, 0.5 + 2 * auc_standard_error(labels))
