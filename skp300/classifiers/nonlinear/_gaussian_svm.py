"""A support vector machine with a Gaussian kernel."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import GridSearchCV
from sklearn.svm import SVC

from ...data import Array, check_count, target_label
from .._base import Detector
from .._splits import block_folds

_MOST_IN_SEARCH = 2000  # flashes; the cost of the search grows with their square


class GaussianSVM(Detector):
    """An SVM on all targets and some other flashes, with C and width from cross-validation.

    The search holds out blocks of consecutive flashes and compares AUCs. If a class has one flash,
    the middle values are taken. The score is a margin, not calibrated log-odds.

    Parameters
    ----------
    Cs : sequence of float, default=(1.0, 4.0, 16.0)
        The values of C to try.
    gammas : sequence of float, default=(0.05, 0.2, 0.8)
        The kernel's inverse widths to try, for epochs scaled to a total variance of 1.
    others_per_target : int, default=1
        How many other flashes are kept for each target, spread evenly over the calibration.
    cv : int, default=3
        The number of blocks.

    Attributes
    ----------
    C_, gamma_ : float
        The chosen values.
    support_vectors_ : ndarray of shape (n_vectors, n_channels * n_times)
    dual_coef_ : ndarray of shape (n_vectors,)
    intercept_ : float

    References
    ----------
    Kaper et al. (2004). BCI competition 2003, data set IIb: support vector machines for the P300
    speller paradigm. IEEE Transactions on Biomedical Engineering 51(6), 1073-1076.
    """

    def __init__(
        self,
        *,
        Cs: Sequence[float] = (1.0, 4.0, 16.0),
        gammas: Sequence[float] = (0.05, 0.2, 0.8),
        others_per_target: int = 1,
        cv: int = 3,
    ) -> None:
        self.Cs = Cs
        self.gammas = gammas
        self.others_per_target = others_per_target
        self.cv = cv

    def _fit(self, X: Array, y: Array) -> None:
        check_count(self.others_per_target, "others_per_target")
        check_count(self.cv, "cv", 2)
        for name, values in (("Cs", self.Cs), ("gammas", self.gammas)):
            if not len(values) or min(values) <= 0:
                raise ValueError(f"{name} must be one or more positive numbers, not {values!r}.")
        targets, others = (np.flatnonzero((y == target_label(y)) == k) for k in (True, False))
        kept = np.union1d(targets, _spread(others, self.others_per_target * len(targets)))
        X, y = X[kept], y[kept]
        self.center_ = X.mean(axis=0, dtype=float)
        self.scale_ = float(np.sqrt(X.var(axis=0, dtype=float).sum())) or 1.0
        rows = self._rows(X)
        share = min(1, _MOST_IN_SEARCH / len(y))
        few = np.union1d(*(_spread(np.flatnonzero(y == k), share * sum(y == k)) for k in (0, 1)))
        self.C_, self.gamma_ = self._search(rows[few], y[few])
        svm = _svm(self.C_).fit(rbf_kernel(rows, gamma=self.gamma_), y)
        self.support_vectors_, self.dual_coef_ = rows[svm.support_], svm.dual_coef_[0]
        self.intercept_ = float(svm.intercept_[0])

    def _search(self, rows: Array, y: Array) -> tuple[float, float]:
        folds = block_folds(y, self.cv)
        if not folds:
            return self.Cs[len(self.Cs) // 2], self.gammas[len(self.gammas) // 2]
        trials = []
        for gamma in self.gammas:
            search = GridSearchCV(_svm(), {"C": self.Cs}, scoring="roc_auc", cv=folds, refit=False)
            search.fit(rbf_kernel(rows, gamma=gamma), y)
            trials.append((search.best_score_, search.best_params_["C"], gamma))
        return max(trials, key=lambda trial: trial[0])[1:]

    def _rows(self, X: Array) -> Array:
        return ((X - self.center_) / self.scale_).reshape(len(X), -1)

    def _log_odds(self, X: Array) -> Array:
        blocks = (self._rows(X[start : start + 1024]) for start in range(0, len(X), 1024))
        kernels = (rbf_kernel(rows, self.support_vectors_, self.gamma_) for rows in blocks)
        return np.concatenate([kernel @ self.dual_coef_ for kernel in kernels]) + self.intercept_


def _svm(C: float = 1.0) -> SVC:
    return SVC(C=C, kernel="precomputed", class_weight="balanced", random_state=0)


def _spread(rows: Array, n: float) -> Array:
    """Take `n` of the rows at even distances, or all if they are fewer."""
    return rows[np.linspace(0, len(rows) - 1, min(int(np.ceil(n)), len(rows))).round().astype(int)]
