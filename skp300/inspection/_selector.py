"""Choosing electrodes from the training data."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from numbers import Integral
from typing import Any, Self

import numpy as np
from joblib import Parallel, delayed
from sklearn import config_context, get_config
from sklearn.model_selection import check_cv
from sklearn.utils import ClassifierTags, Tags

from .._tuning import SELECTION_CLIP, SELECTION_RATE, SELECTION_SHRINKAGE
from .._warnings import warn, withheld_warnings
from ..classifiers import block_folds, flash_auc
from ..classifiers.foreign import (
    fit_detector,
    target_scores,
    unretrainable_part,
)
from ..data import (
    Array,
    SignalInfo,
    SpellerData,
    check_count,
    encode_labels,
    flash_labels,
    inferred_target,
    known_target,
    with_info,
)
from ..preprocessing import ChannelScaler, ChannelSubset, Resampler
from ..speller.loop import Decoder, wanted_symbols

Folds = list[tuple[Array, Array]]


class ChannelSelector(ChannelSubset):
    """Keep the channels that together best separate targets from non-targets.

    Channels are added one at a time, each time the one that adds most to those already chosen. So
    a channel that only cancels noise may be kept, and a near copy of a chosen one is skipped.
    The choice is made in `fit`, so in a pipeline it never sees the test data. Put it before any
    step that mixes channels, such as :class:`EpochWhitener`.

    Parameters
    ----------
    n_channels : int, default=8
        How many channels to keep.
    estimator : classifier, default=None
        A detector whose cross-validated flash AUC judges the channels. It is fitted about
        ``n_channels * n_channels_in * cv`` times. None is much quicker: it takes the shrunk
        Mahalanobis distance between the mean target and non-target epochs.
    cv : int, splitter or list of splits, default=3
        The folds for `estimator`. A number gives consecutive blocks of flashes, made of whole
        selections or groups where these are known.
    n_jobs : int, default=None
        How many channels `estimator` judges at once. The result does not depend on it.
    ch_names : sequence of str, default=None
        The names of the input's channels, for plain arrays.

    Attributes
    ----------
    picks_ : ndarray of int
        The positions of the kept channels, the most useful first. The output has this order, and
        ``get_feature_names_out()`` gives their names. Of ``mne.Epochs``, only EEG channels count.
    scores_ : ndarray of shape (n_channels,)
        The distance, or the AUC of `estimator`, after each channel was added. It was used for the
        choice, so it is higher than new data would give.

    See Also
    --------
    ChannelPicker : Keeps the channels that you name.
    epoch_importance : Measures what a fitted model uses.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("BRAIN", sfreq=64, random_state=0).flashes()
    >>> model = make_pipeline(skp300.ChannelSelector(3), skp300.make_detector()).fit(X, y)
    >>> model[0].transform(X).shape
    (900, 3, 51)
    """

    def __init__(
        self,
        n_channels: int = 8,
        *,
        estimator: Any = None,
        cv: Any = 3,
        n_jobs: int | None = None,
        ch_names: Sequence[str] | None = None,
    ) -> None:
        self.n_channels = n_channels
        self.estimator = estimator
        self.cv = cv
        self.n_jobs = n_jobs
        self.ch_names = ch_names

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Choose the channels.

        Parameters
        ----------
        X : array-like of shape (n_flashes, n_channels, n_times), mne.Epochs or SpellerData
            The epochs, in time order. A 2-D array counts as one sample for each channel.
        y : array-like of shape (n_flashes,), default=None
            Any two labels. For SpellerData, the wanted symbols; by default its targets.
        groups : array-like of shape (n_flashes,), default=None
            What `cv` keeps whole. For SpellerData, these are its selections by default.

        Returns
        -------
        self
        """
        check_count(self.n_channels, "n_channels")
        spells = isinstance(X, SpellerData)
        if spells:
            if y is None or len(y) != len(X.selections) or np.asarray(y).dtype.kind not in "biuf":
                y = flash_labels(X, wanted_symbols(X, y))
            groups = X.selections if groups is None else groups
        X = self._learn_input(X)
        try:
            classes, y = encode_labels(y, len(X))
            if self.n_channels > X.shape[1]:
                raise ValueError(
                    f"Cannot keep n_channels={self.n_channels} of data with n_features = "
                    f"{X.shape[1]} channels. Set n_channels to at most {X.shape[1]}."
                )
            if self.estimator is None:
                self.picks_, self.scores_ = select_by_distance(X, y, self.info_, self.n_channels)
            else:
                with known_target() if spells else inferred_target(classes, y):
                    self.picks_, self.scores_ = self._select_by_auc(X, y, groups)
        except BaseException:
            del self.info_  # so that it does not transform by an earlier choice
            raise
        return self

    def fit_transform(self, X: Any, y: Any = None, groups: Any = None) -> Any:
        """Fit and transform.

        Parameters
        ----------
        X, y, groups
            As in `fit`.

        Returns
        -------
        ndarray or SpellerData
        """
        return self.fit(X, y, groups).transform(X)

    def _select_by_auc(self, X: Array, y: Array, groups: Any) -> tuple[Array, Array]:
        if isinstance(self.estimator, Decoder):
            raise ValueError("estimator must be a detector of flashes. Give the decoder's own.")
        if part := unretrainable_part(self.estimator):
            raise ValueError(
                f"estimator holds {part}, which cannot be retrained on other channels. Give "
                "an unfitted detector."
            )
        groups = None if groups is None else np.asarray(groups)
        if groups is not None and len(groups) != len(y):
            raise ValueError(f"groups must name a group for each of the {len(y)} flashes.")
        folds = _folds(self.cv, y, groups)
        judge = partial(_held_out_auc, self.estimator, y, groups, folds, get_config())
        picks: list[int] = []
        scores, said = [], {}
        with Parallel(self.n_jobs) as parallel:
            for _ in range(self.n_channels):
                trials = [[*picks, i] for i in range(X.shape[1]) if i not in picks]
                found = parallel(delayed(judge)(X[:, t], self.info_.picked(t)) for t in trials)
                best = int(np.argmax([auc for auc, _ in found]))
                picks, said = trials[best], {str(w): type(w) for w in found[best][1]}
                scores.append(found[best][0])
        for message, category in said.items():
            warn(message, category)
        return np.array(picks), np.array(scores)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "info_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.classifier_tags = ClassifierTags(multi_class=False)  # it takes two labels
        return tags


def _folds(cv: Any, y: Array, groups: Array | None) -> Folds:
    def are_usable(folds: Folds) -> bool:
        return bool(folds) and all(len(set(y[rows])) == 2 for fold in folds for rows in fold)

    if isinstance(cv, Integral):
        check_count(cv, "cv", 2)
        folds = []
        if groups is not None:
            blocks = np.array_split(np.array(list(dict.fromkeys(groups.tolist()))), int(cv))
            tests = [np.isin(groups, block) for block in blocks if len(block)]
            folds = [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tests]
        folds = folds if are_usable(folds) else block_folds(y, int(cv))
    else:
        folds = list(check_cv(cv, y, classifier=True).split(y, y, groups))
    if not are_usable(folds):
        raise ValueError(
            "Each fold of cv needs target and non-target flashes on both sides. Give more data, or "
            "use fewer folds."
        )
    return folds


def _held_out_auc(
    estimator: Any,
    y: Array,
    groups: Array | None,
    folds: Folds,
    config: dict[str, Any],
    X: Array,
    info: SignalInfo,
) -> tuple[float, list[Warning]]:
    """Return the mean AUC over the folds, and the warnings, in any thread or process."""
    aucs, X = [], with_info(X, info)
    with config_context(**config), withheld_warnings() as withheld:
        for train, test in folds:
            own = None if groups is None else groups[train]
            detector, flat = fit_detector(estimator, X[train], y[train], own, subset=True)
            aucs.append(flash_auc(y[test], target_scores(detector, X[test], flat, 1, "llr")))
    return float(np.mean(aucs)), withheld


def select_by_distance(X: Array, y: Array, info: SignalInfo, count: int) -> tuple[Array, Array]:
    """Return the positions of `count` channels, and the distance after each is added.

    This is a Cholesky factorisation of the covariance, with a channel's samples as one pivot. It
    needs only each channel's covariance with itself and with the chosen ones.
    """
    with withheld_warnings():  # the choice hardly depends on the rate
        Z = Resampler(SELECTION_RATE).fit_transform(with_info(X, info))
        Z = np.asarray(ChannelScaler(clip=SELECTION_CLIP).fit_transform(Z), dtype=float)
    means = np.array([Z[y == label].mean(axis=0) for label in (0, 1)])
    Z = (Z - means[y]).transpose(1, 2, 0).copy() * np.sqrt((1 - SELECTION_SHRINKAGE) / len(y))
    n_channels, n_times, _ = Z.shape
    # Each channel's response and noise, without what the chosen channels predict of them.
    response = means[1] - means[0]
    noise = Z @ Z.transpose(0, 2, 1) + SELECTION_SHRINKAGE * np.eye(n_times)
    factor = np.zeros((n_channels, n_times, 0))
    picks: list[int] = []
    gains = []
    for _ in range(count):
        gain = np.vecdot(response, np.linalg.solve(noise, response[..., None])[..., 0])
        gain[picks] = -np.inf
        picks.append(best := int(gain.argmax()))
        gains.append(gain[best])
        whitener = np.linalg.inv(np.linalg.cholesky(noise[best]))
        shared = (Z @ Z[best].T - factor @ factor[best].T) @ whitener.T
        shared[picks] = 0
        response = response - shared @ (whitener @ response[best])
        noise = noise - shared @ shared.transpose(0, 2, 1)
        factor = np.concatenate([factor, shared], axis=2)
    return np.array(picks), np.sqrt(np.cumsum(gains))
