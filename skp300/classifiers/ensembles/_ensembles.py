"""Detectors made of other classifiers."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from joblib import Parallel, delayed
from sklearn import config_context, get_config
from sklearn.base import clone
from sklearn.ensemble import BaggingClassifier
from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV

from ..._nesting import receivers, steps_of
from ..._warnings import warn, withheld_warnings
from ...data import Array, check_count, target_label, with_info
from .._base import (
    CompositeDetector,
    draw_seeds,
    flash_probabilities,
    flash_scores,
    random_states,
    seed_from,
    seeded_clone,
)
from .._spatial_filters import spatial_filters_of
from .._splits import consecutive_blocks
from ..foreign import (
    behind_flattener,
    fit_detector,
    fit_with_groups,
    flattened,
    warn_of_lost_training,
)
from ..linear import ShrinkageLDA


def or_cnn1(estimator: Any) -> Any:
    """Return `estimator` or, for None, the network that the ensembles use by default."""
    if estimator is not None:
        return estimator
    from ..networks import CecottiCNNClassifier  # loads torch

    return CecottiCNNClassifier()


def _fit_member(
    estimator: Any, X: Array, y: Array, groups: Any, rows: Array, config: dict[str, Any]
) -> tuple[Any, list[Warning]]:
    """Fit on `rows` in any thread or process, and give back the member with its warnings.

    scikit-learn's own workers would take its `config` along, but they reset the warning filters.
    """
    groups = None if groups is None else np.asarray(groups)[rows]
    with config_context(**config), withheld_warnings() as withheld:
        member, flat = fit_detector(estimator, X[rows], y[rows], groups, subset=True)
    return behind_flattener(member, X) if flat else member, withheld


class DetectorEnsemble(CompositeDetector):
    """Copies of one classifier, trained on different flashes, with their outputs averaged.

    Parameters
    ----------
    estimator : classifier, default=None
        Any binary classifier or pipeline of epochs; by default :class:`CecottiCNNClassifier`.
    strategy : {"balanced", "consecutive", "seeds"}, default="balanced"
        What each copy sees: all targets and its own consecutive share of the other flashes
        (Cecotti's MCNN-1), its own block of consecutive flashes (MCNN-2), or everything (MCNN-3).
    n_estimators : int, default=None
        By default the paper's: 5, or 3 for "seeds". Fewer are used where a class is too rare.
    n_jobs : int, default=None
        How many copies to train at once. The result does not depend on it.
    random_state : int or None, default=None
        Gives each copy a seed of its own. None derives them from the estimator's.

    Attributes
    ----------
    estimators_ : list of classifiers

    See Also
    --------
    CecottiCNNClassifier : The network of the paper's ensembles.
    EnsembleSVM : An ensemble of SVMs.

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> ensemble = skp300.DetectorEnsemble(skp300.ShrinkageLDA(), strategy="balanced")
    >>> len(ensemble.fit(X, y).estimators_)
    5
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        strategy: str = "balanced",
        n_estimators: int | None = None,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.estimator = estimator
        self.strategy = strategy
        self.n_estimators = n_estimators
        self.n_jobs = n_jobs
        self.random_state = random_state

    def _subsets(self, y: Array) -> list[Array]:
        n = self.n_estimators
        if n is None:
            n = 3 if self.strategy == "seeds" else 5
        check_count(n, "n_estimators")
        if self.strategy == "seeds":
            return [np.arange(len(y))] * n
        if self.strategy == "consecutive":
            return consecutive_blocks(y, n)
        if self.strategy == "balanced":
            targets, others = (np.flatnonzero((y == target_label(y)) == k) for k in (True, False))
            return [
                np.union1d(targets, part) for part in np.array_split(others, min(n, len(others)))
            ]
        raise ValueError(
            f"strategy must be 'balanced', 'consecutive' or 'seeds', not {self.strategy!r}."
        )

    def _fit(self, X: Array, y: Array, groups: Any = None) -> None:
        warn_of_lost_training(self.estimator)
        base, subsets = or_cnn1(self.estimator), self._subsets(y)
        states = [self.random_state, *random_states(base).values()]
        seeds = draw_seeds(next((s for s in states if s is not None), None), len(subsets))
        X, config = self._with_info(X), get_config()
        fits = Parallel(self.n_jobs)(
            delayed(_fit_member)(seeded_clone(base, seed), X, y, groups, rows, config)
            for seed, rows in zip(seeds, subsets, strict=True)
        )
        self.estimators_ = [member for member, _ in fits]
        for message, category in {str(w): type(w) for _, said in fits for w in said}.items():
            warn(message, category)

    def _log_odds(self, X: Array) -> Array:
        mean = np.mean([flash_probabilities(e, self._with_info(X)) for e in self.estimators_], 0)
        return np.diff(np.log(mean.clip(1e-300)))[:, 0]


class RankedChannelsClassifier(CompositeDetector):
    """A network retrained on the electrodes to which a first copy gave most weight (CNN-2b).

    An electrode's power is the sum of its absolute weights over the spatial filters (equation 12
    of Cecotti and Gräser, 2011).

    Parameters
    ----------
    estimator : classifier, default=None
        A network with spatial filters, or a pipeline that ends in one and keeps every channel; by
        default :class:`CecottiCNNClassifier`.
    n_channels : int, default=8
        How many electrodes to keep.
    random_state : int or None, default=None
        Seeds both networks. None keeps the estimator's own seed.

    Attributes
    ----------
    ranking_ : list of str or int
        All electrodes, the strongest first: by name, or by position where they have none.
    powers_ : ndarray of shape (n_channels_in,)
        The power of each electrode, in the order of the data.
    picks_ : ndarray of int
        The positions of the kept electrodes.
    estimator_ : classifier
        The network trained on them.

    See Also
    --------
    ChannelSelector : Chooses electrodes for any detector.
    plot_electrode_ranking : Draws the ranking.

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> X = skp300.ChannelScaler().fit_transform(X)
    >>> net = skp300.CecottiCNNClassifier(max_epochs=1, random_state=0)
    >>> detector = skp300.RankedChannelsClassifier(net, n_channels=3).fit(X, y)
    >>> len(detector.ranking_)  # every electrode by name, the strongest first
    8
    """

    def __init__(
        self, estimator: Any = None, *, n_channels: int = 8, random_state: Any = None
    ) -> None:
        self.estimator = estimator
        self.n_channels = n_channels
        self.random_state = random_state

    def _fit(self, X: Array, y: Array, groups: Any = None) -> None:
        check_count(self.n_channels, "n_channels")
        seed = seed_from(self.random_state)
        base = seeded_clone(or_cnn1(self.estimator), seed)
        first = fit_with_groups(clone(base), self._with_info(X), y, groups)
        filters = spatial_filters_of(steps_of(first)[-1])
        if filters is None or filters.shape[1] != X.shape[1]:
            raise ValueError(
                "Ranking needs a network with spatial filters over all the channels, such as "
                "CecottiCNNClassifier."
            )
        self.powers_ = np.abs(filters).sum(axis=0)
        order = np.argsort(-self.powers_, kind="stable")
        self.ranking_ = [(self.info_.ch_names or range(X.shape[1]))[i] for i in order]
        self.picks_ = np.sort(order[: self.n_channels])
        keeps_all = len(self.picks_) == X.shape[1]
        self.estimator_ = first if keeps_all else fit_with_groups(base, self._picked(X), y, groups)

    def _picked(self, X: Array) -> Array:
        return with_info(X[:, self.picks_], self.info_.picked(self.picks_))

    def _log_odds(self, X: Array) -> Array:
        return flash_scores(self.estimator_, self._picked(X))


class FlatClassifier(CompositeDetector):
    """Any scikit-learn classifier of feature vectors, as a detector of epochs.

    Parameters
    ----------
    estimator : classifier, default=None
        It gets each epoch flattened; by default bagged shrinkage LDA.
    vote : bool, default=False
        For a bagging ensemble: score by the share of members that say ``classes_[1]``, and not by
        the mean of their scores.
    random_state : int or None, default=None
        Seeds the estimator. None keeps its own seed.

    Attributes
    ----------
    estimator_ : classifier

    See Also
    --------
    SpellerDecoder : Flattens the epochs for such a classifier by itself.

    Examples
    --------
    >>> from sklearn.naive_bayes import GaussianNB
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> detector = skp300.FlatClassifier(GaussianNB()).fit(X, y)
    >>> detector.estimator_.n_features_in_  # 8 channels x 51 samples
    408
    """

    _flattens_epochs = True

    def __init__(
        self, estimator: Any = None, *, vote: bool = False, random_state: Any = None
    ) -> None:
        self.estimator = estimator
        self.vote = vote
        self.random_state = random_state

    def _fit(self, X: Array, y: Array, groups: Any = None) -> None:
        base = BaggingClassifier(BagMemberLDA()) if self.estimator is None else self.estimator
        if self.vote and not isinstance(base, BaggingClassifier):
            raise ValueError("vote=True needs a BaggingClassifier; set vote=False.")
        seed = seed_from(self.random_state)
        self.estimator_ = fit_with_groups(seeded_clone(base, seed), flattened(X), y, groups)

    def predict(self, X: Any) -> Array:
        """Return the label of each flash, by the estimator's own threshold if it has one.

        Parameters
        ----------
        X : array-like of shape (n_flashes, n_channels, n_times) or mne.Epochs
            Epochs like those seen in `fit`.

        Returns
        -------
        ndarray of shape (n_flashes,)
        """
        thresholded = FixedThresholdClassifier, TunedThresholdClassifierCV
        if not any(isinstance(part, thresholded) for part in receivers(self.estimator)):
            return super().predict(X)
        flat = flattened(self._check_input(X))
        return self.classes_[self.estimator_.predict(flat)]

    def _log_odds(self, X: Array) -> Array:
        flat, bag = flattened(X), self.estimator_
        if not self.vote:
            return flash_scores(bag, flat)
        members = zip(bag.estimators_, bag.estimators_features_, strict=True)
        votes = sum(member.predict(flat[:, features]) for member, features in members)
        return np.log((votes + 0.5) / (len(bag.estimators_) - votes + 0.5))


class BagMemberLDA(ShrinkageLDA):
    """Shrinkage LDA for bagging: neutral if its draw holds one class, and with even priors."""

    def fit(self, X: Any, y: Any, **fit_params: Any) -> Self:
        """Fit on flattened epochs with labels 0 and 1."""
        if np.min(y) < np.max(y):
            super().fit(X, y, **fit_params)
            self.intercept_ -= float(np.log(np.mean(y) / (1 - np.mean(y))))
        else:
            self.coef_, self.intercept_ = np.zeros(self._learn_input(X).shape[1:]), 0.0
            self.classes_ = np.array([0, 1])
        return self
