"""The ensemble of SVMs that won BCI Competition III."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed
from sklearn.svm import SVC

from ...data import Array, check_count, target_label
from .._splits import consecutive_blocks, held_out_run
from ..linear import LinearDetector

_LARGEST_KERNEL = 4000  # flashes; for more, their products are not all kept in memory at once


class EnsembleSVM(LinearDetector):
    """A linear SVM for each partition of the calibration, each with its own C and channels.

    For every C, the channels whose removal hurts least are eliminated step by step. The pair of C
    and channels with the best TP / (TP + FP + FN) on the other partitions is kept, and the SVMs'
    scores are summed.

    With fewer than two partitions' worth of flashes there is a single SVM. Its C and channels are
    chosen on a consecutive quarter, and it is then fitted on everything. If a class has one flash,
    it takes the middle C and all channels.

    Parameters
    ----------
    partition_size : int or None, default=900
        The consecutive flashes in a partition; a remainder is shared among them. None makes a
        single SVM.
    Cs : sequence of float, default=(0.1, 0.3, 1.0, 3.0, 10.0)
        The values of C to try, for standardised features and a kernel divided by their number.
    step : int, default=None
        How many channels are removed in each step; by default one in 16, rounded up. 0 keeps them
        all.
    n_jobs : int, default=None
        How many partitions to fit at once, in threads.

    Attributes
    ----------
    C_ : ndarray of shape (n_partitions,)
        The C of each SVM.
    channels_ : ndarray of bool, shape (n_partitions, n_channels)
        The channels that each SVM kept.
    coef_ : ndarray of shape (n_channels, n_times)
        The sum of the SVMs. Its score is a margin, not calibrated log-odds.
    intercept_ : float

    See Also
    --------
    DetectorEnsemble : An ensemble of any other detector.

    References
    ----------
    Rakotomamonjy and Guigue (2008). BCI competition III: dataset II - ensemble of SVMs for BCI
    P300 speller. IEEE Transactions on Biomedical Engineering 55(3), 1147-1154.

    Examples
    --------
    >>> import skp300
    >>> from sklearn.pipeline import make_pipeline
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, amplitude=2, random_state=0)
    >>> test = skp300.simulate_speller("HI", sfreq=64, amplitude=2, random_state=1)
    >>> detector = make_pipeline(skp300.Decimator(4), skp300.EnsembleSVM(partition_size=450))
    >>> decoder = skp300.SpellerDecoder(detector).fit(train)
    >>> "".join(decoder.predict(test))
    'HI'
    """

    def __init__(
        self,
        *,
        partition_size: int | None = 900,
        Cs: Sequence[float] = (0.1, 0.3, 1.0, 3.0, 10.0),
        step: int | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.partition_size = partition_size
        self.Cs = Cs
        self.step = step
        self.n_jobs = n_jobs

    def _fit(self, X: Array, y: Array) -> None:
        size = len(y) if self.partition_size is None else self.partition_size
        check_count(size, "partition_size")
        if self.step is not None:
            check_count(self.step, "step", 0)
        if not len(self.Cs) or min(self.Cs) <= 0:
            raise ValueError(f"Cs must be one or more positive numbers, not {self.Cs!r}.")
        mean, deviation = X.mean(axis=0, dtype=float), X.std(axis=0, dtype=float)
        flat = deviation <= 1e-12 * np.abs(mean)
        scale = np.where(flat, np.inf, deviation) * np.sqrt(mean.size)
        Z = np.ascontiguousarray(((X - mean) / scale).astype(np.float32).transpose(1, 0, 2))
        partitions = consecutive_blocks(y, len(y) // size)
        target = target_label(y)
        members = Parallel(self.n_jobs, prefer="threads")(
            delayed(self._fit_member)(Z, y, rows, target) for rows in partitions
        )
        self.C_, self.channels_, weights, biases = map(np.array, zip(*members, strict=True))
        self.coef_ = weights.sum(axis=0) / scale
        self.intercept_ = float(biases.sum() - np.vdot(self.coef_, mean))

    def _fit_member(
        self, Z: Array, y: Array, rows: Array, target: int
    ) -> tuple[float, Array, Array, float]:
        """Fit one partition's SVM. `Z` is (channels, flashes, times)."""
        valid = np.setdiff1d(np.arange(len(y)), rows)
        if not len(valid):
            valid = held_out_run(y, 0.25)
        C, kept = self.Cs[len(self.Cs) // 2], np.ones(len(Z), dtype=bool)
        if len(valid):
            train = np.setdiff1d(rows, valid)
            trials = (t for c in self.Cs for t in self._eliminate(Z, y, train, valid, c, target))
            _, C, kept = max(trials, key=lambda trial: trial[0])
        return C, kept, *_linear_svm(Z[:, rows], y[rows], kept, C)

    def _eliminate(
        self, Z: Array, y: Array, train: Array, valid: Array, C: float, target: int
    ) -> list[tuple[float, float, Array]]:
        """Return (criterion, C, channels) for each step of one recursive elimination."""
        step = -(-len(Z) // 16) if self.step is None else self.step or len(Z)
        sign, is_target = 1 if target else -1, y[valid] == target
        Z_train, kept, trials = Z[:, train], np.ones(len(Z), dtype=bool), []
        while kept.any():
            weights, bias = _linear_svm(Z_train, y[train], kept, C)
            parts = sign * np.array(
                [Z[c] @ weights[c].astype(np.float32) for c in np.flatnonzero(kept)]
            ).take(valid, axis=1)
            scores = parts.sum(axis=0) + sign * bias
            trials.append((float(_criterion(scores > 0, is_target)), C, kept.copy()))
            without = _criterion(scores > parts, is_target)
            kept[np.flatnonzero(kept)[np.argsort(-without, kind="stable")[:step]]] = False
        return trials


def _criterion(detected: Array, is_target: Array) -> Array:
    """Return TP / (TP + FP + FN) along the last axis."""
    return (detected & is_target).sum(axis=-1) / (detected | is_target).sum(axis=-1)


def _linear_svm(Z: Array, y: Array, kept: Array, C: float) -> tuple[Array, float]:
    features = Z[kept].transpose(1, 0, 2).reshape(len(y), -1).astype(float)
    kernel = "precomputed" if len(y) <= _LARGEST_KERNEL else "linear"
    svm = SVC(C=C, kernel=kernel, class_weight="balanced", random_state=0)
    svm.fit(features if kernel == "linear" else features @ features.T, y)
    weights = np.zeros((len(Z), Z.shape[2]))
    weights[kept] = (svm.dual_coef_[0] @ features[svm.support_]).reshape(-1, Z.shape[2])
    return weights, float(svm.intercept_[0])
