"""Linear discriminants."""

from __future__ import annotations

from numbers import Real

import numpy as np
from scipy import stats
from sklearn.linear_model import BayesianRidge

from ..._warnings import withheld_warnings
from ...data import Array, check_count, target_label
from .._base import Detector
from ._covariance import (
    centred_by_class,
    lag_covariances,
    ledoit_wolf,
    solve_block_toeplitz,
    solve_ridge,
)


class LinearDetector(Detector):
    """A detector whose score is a weighted sum of the epoch's samples.

    Its ``pattern_`` is the covariance of each training sample with the score for the target. The
    weights also cancel noise, but the pattern shows what they pick up (Haufe et al., 2014).
    """

    coef_: Array
    intercept_: float

    def _describe(self, X: Array, y: Array) -> None:
        with withheld_warnings():  # a doubt about the target changes no score
            scores = self._log_odds(X) * (1 if target_label(y) else -1)
        self.pattern_ = np.einsum("n,nct->ct", scores - scores.mean(), X) / len(X)

    def _set_discriminant(self, coef: Array, means: Array, y: Array) -> None:
        self.coef_ = coef
        prior = np.log(y.mean() / (1 - y.mean()))
        self.intercept_ = float(prior - np.vdot(coef, means.mean(axis=0)))

    def _log_odds(self, X: Array) -> Array:
        return np.einsum("nct,ct->n", X, self.coef_, dtype=float) + self.intercept_


def _shrinkage(setting: float | str, Z: Array) -> float:
    if setting == "auto":
        return ledoit_wolf(Z)
    if not isinstance(setting, Real) or not 0 <= float(setting) <= 1:
        raise ValueError(f"shrinkage must be 'auto' or from 0 to 1, not {setting!r}.")
    return max(float(setting), 1e-9)


def _deviation(Z: Array, axis: int | tuple[int, ...], means: Array) -> Array:
    """Return the spread of centred data; what is flat takes that of the rest, to weigh nothing."""
    deviation = np.sqrt(np.square(Z).mean(axis=axis))
    alive = deviation > 1e-12 * np.abs(means).max(axis=axis)
    return np.where(alive, deviation, deviation[alive].mean() if alive.any() else 1.0)


def _to_log_odds(fitted: Array, y: Array) -> float:
    """Return the factor that turns a regression on the labels into the discriminant."""
    scores, centres = centred_by_class(fitted, y)
    return float((centres[1] - centres[0]) / max(scores.var(), 1e-6))


class ShrinkageLDA(LinearDetector):
    """Linear discriminant analysis with a shrunk covariance.

    It equals scikit-learn's ``LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")`` on
    flattened epochs, and stays quick where features outnumber flashes.

    Parameters
    ----------
    shrinkage : "auto" or float, default="auto"
        How far each class's covariance moves towards its diagonal; "auto" is the Ledoit-Wolf
        estimate.

    Attributes
    ----------
    coef_ : ndarray of shape (n_channels, n_times)
    intercept_ : float

    See Also
    --------
    StructuredLDA : Does better with a short calibration.
    StepwiseLDA : Selects features instead of shrinking.

    Examples
    --------
    >>> import skp300
    >>> from sklearn.metrics import roc_auc_score
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> detector = skp300.ShrinkageLDA().fit(X[:360], y[:360])
    >>> bool(roc_auc_score(y[360:], detector.decision_function(X[360:])) > 0.65)
    True
    >>> detector.coef_.shape  # a weight for each channel and sample
    (8, 51)
    """

    def __init__(self, *, shrinkage: float | str = "auto") -> None:
        self.shrinkage = shrinkage

    def _fit(self, X: Array, y: Array) -> None:
        Z, means = centred_by_class(X.reshape(len(X), -1), y)
        pooled = _deviation(Z, 0, means)
        diagonal = np.zeros(Z.shape[1])
        for label in (0, 1):
            rows = Z[y == label]
            deviation = np.sqrt(np.einsum("ij,ij->j", rows, rows) / len(rows))
            deviation = np.where(deviation > 1e-6 * pooled, deviation, pooled)
            rows /= deviation
            shrinkage = _shrinkage(self.shrinkage, rows) if len(rows) > 2 else 1.0
            diagonal += shrinkage * deviation**2 * len(rows) / len(y)
            Z[y == label] *= np.sqrt((1 - shrinkage) / len(y))
        scale = np.sqrt(diagonal)
        Z /= scale
        coef = solve_ridge(Z, (means[1] - means[0]) / scale) / scale
        self._set_discriminant(coef.reshape(X.shape[1:]), means, y)


class ToeplitzLDA(LinearDetector):
    """Linear discriminant analysis that assumes that the noise is stationary within an epoch.

    The covariance of two samples then depends only on their channels and their lag. Averaging
    along the diagonals and tapering long lags leaves far fewer values to estimate.

    Parameters
    ----------
    shrinkage : "auto" or float, default="auto"
        How far the covariance of the standardised channels moves towards the identity; "auto" is
        the Ledoit-Wolf estimate.

    Attributes
    ----------
    coef_ : ndarray of shape (n_channels, n_times)
    intercept_ : float

    See Also
    --------
    ShrinkageLDA : Makes no assumption about the noise.
    StructuredLDA : Blends the two.

    References
    ----------
    Sosulski and Tangermann (2022). Introducing block-Toeplitz covariance matrices to remaster
    linear discriminant analysis for event-related potential brain-computer interfaces.

    Examples
    --------
    >>> import skp300
    >>> from sklearn.metrics import roc_auc_score
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> detector = skp300.ToeplitzLDA().fit(X[:360], y[:360])
    >>> bool(roc_auc_score(y[360:], detector.decision_function(X[360:])) > 0.65)
    True
    """

    _works_along_time = True

    def __init__(self, *, shrinkage: float | str = "auto") -> None:
        self.shrinkage = shrinkage

    def _fit(self, X: Array, y: Array) -> None:
        Z, means = centred_by_class(X, y)
        scale = _deviation(Z, (0, 2), means)[:, None]
        Z /= scale
        shrinkage = _shrinkage(self.shrinkage, Z.reshape(len(Z), -1))
        lags = (1 - shrinkage) * lag_covariances(Z)
        lags[0] += shrinkage * np.eye(X.shape[1])
        coef = solve_block_toeplitz(lags, ((means[1] - means[0]) / scale).T).T / scale
        self._set_discriminant(np.ascontiguousarray(coef), means, y)


class BayesianLDA(LinearDetector):
    """Ridge regression on the labels, with the penalty at which the data are most likely.

    It is scikit-learn's ``BayesianRidge`` on N/N1 for one class and -N/N0 for the other, rescaled
    to log-odds. The penalty is the same for all samples, so scale the channels first.

    Attributes
    ----------
    coef_ : ndarray of shape (n_channels, n_times)
    intercept_ : float

    References
    ----------
    Hoffmann et al. (2008). An efficient P300-based brain-computer interface for disabled
    subjects. Journal of Neuroscience Methods 167(1), 115-125.
    """

    def _fit(self, X: Array, y: Array) -> None:
        Z = X.reshape(len(X), -1).astype(float)
        means = np.array([Z[y == label].mean(axis=0) for label in (0, 1)])
        Z -= Z.mean(axis=0)
        scale = Z.std() or 1.0
        Z /= scale
        weights = BayesianRidge().fit(Z, (2 * y - 1) * len(y) / np.bincount(y)[y]).coef_
        coef = weights / scale * _to_log_odds(Z @ weights, y)
        self._set_discriminant(coef.reshape(X.shape[1:]), means, y)


class StepwiseLDA(LinearDetector):
    """Stepwise linear discriminant analysis, the clinical standard.

    A regression on the labels adds the most significant sample and removes those that are no longer
    significant. This repeats until nothing changes or `max_features` is reached.

    Parameters
    ----------
    p_enter, p_remove : float, default=0.1 and 0.15
        A feature enters below the first p-value and leaves above the second.
    max_features : int, default=60
        The maximum number of features.

    Attributes
    ----------
    coef_ : ndarray of shape (n_channels, n_times)
        Zero for the features left out.
    intercept_ : float

    See Also
    --------
    ShrinkageLDA : Keeps every feature.

    References
    ----------
    Krusienski et al. (2006). A comparison of classification techniques for the P300 speller.
    Journal of Neural Engineering 3(4), 299.

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> detector = skp300.StepwiseLDA(max_features=5).fit(X, y)
    >>> int((detector.coef_ != 0).sum())
    5
    """

    def __init__(
        self, *, p_enter: float = 0.10, p_remove: float = 0.15, max_features: int = 60
    ) -> None:
        self.p_enter = p_enter
        self.p_remove = p_remove
        self.max_features = max_features

    def _fit(self, X: Array, y: Array) -> None:
        check_count(self.max_features, "max_features")
        if not 0 < self.p_enter <= self.p_remove <= 1:
            raise ValueError("Set 0 < p_enter <= p_remove <= 1, or features would cycle for ever.")
        Z = X.reshape(len(X), -1).astype(float)
        means = np.array([Z[y == label].mean(axis=0) for label in (0, 1)])
        Z -= Z.mean(axis=0)
        scale = _deviation(Z, 0, means) * np.sqrt(len(y))
        Z /= scale
        chosen = self._select(Z, y - y.mean())
        weights = np.linalg.lstsq(Z[:, chosen], y - y.mean())[0]
        coef = np.zeros(Z.shape[1])
        coef[chosen] = weights / scale[chosen] * _to_log_odds(Z[:, chosen] @ weights, y)
        self._set_discriminant(coef.reshape(X.shape[1:]), means, y)

    def _select(self, Z: Array, target: Array) -> list[int]:
        """Run the F tests on columns of unit length."""
        products, lengths, total = Z.T @ target, np.einsum("ij,ij->j", Z, Z), target @ target
        columns: dict[int, Array] = {}  # the chosen features' columns of Z'Z
        for _ in range(10 * self.max_features):
            chosen = list(columns)
            gram = np.array(list(columns.values())).reshape(len(chosen), Z.shape[1])
            inverse = np.linalg.inv(gram[:, chosen])
            weights = inverse @ products[chosen]
            error = max(total - weights @ products[chosen], 1e-12 * total)
            freedom = len(Z) - len(chosen) - 1
            if chosen:
                losses = weights**2 / np.diag(inverse)
                if stats.f.sf(losses.min() / (error / freedom), 1, freedom) > self.p_remove:
                    del columns[chosen[losses.argmin()]]
                    continue
            if len(chosen) == self.max_features or freedom < 2:
                break
            new = lengths - np.einsum("kj,kj->j", gram, inverse @ gram)
            gains = np.where(new > 1e-8, (products - weights @ gram) ** 2 / new.clip(1e-8), 0)
            best = int(gains.argmax())
            rest = max(error - gains[best], 1e-12 * total) / (freedom - 1)
            if stats.f.sf(gains[best] / rest, 1, freedom - 1) >= self.p_enter:
                break
            columns[best] = Z.T @ Z[:, best]
        return list(columns)
