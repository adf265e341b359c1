"""What every detector shares: labels, predictions and tags."""

from __future__ import annotations

from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import expit, logit
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils import Tags

from ..data import Array, FlashInputMixin, as_generator, encode_labels, inferred_target, with_info
from ._fit_parameters import refuse_fit_parameters, taken_by


def probabilities(log_odds: Array) -> Array:
    """Turn the log-odds of the second class into the two columns of ``predict_proba``."""
    return np.column_stack([expit(-log_odds), expit(log_odds)])


def flash_scores(detector: Any, X: Any) -> Array:
    """Score flashes with any fitted binary classifier; higher means ``classes_[1]``."""
    if hasattr(detector, "decision_function"):
        scores = np.asarray(detector.decision_function(X), dtype=float)
        if scores.ndim == 2:
            scores = scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores[:, 0]
        return scores
    proba = np.asarray(detector.predict_proba(X), dtype=float)[:, 1]
    return logit(np.clip(proba, 1e-12, 1 - 1e-12))


def flash_probabilities(detector: Any, X: Any) -> Array:
    """Return both columns of ``predict_proba``, or the sigmoid of the score where there is none."""
    if hasattr(detector, "predict_proba"):
        return np.asarray(detector.predict_proba(X), dtype=float)
    return probabilities(flash_scores(detector, X))


def random_states(estimator: Any) -> dict[str, Any]:
    """Return every random_state parameter in `estimator`, by its nested name."""
    return {k: v for k, v in estimator.get_params().items() if k.split("__")[-1] == "random_state"}


def seeded_clone(estimator: Any, seed: int | None) -> Any:
    """Clone `estimator` with `seed` as every random_state in it; None leaves them alone."""
    estimator = clone(estimator)
    if seed is not None:
        estimator.set_params(**dict.fromkeys(random_states(estimator), int(seed)))
    return estimator


def draw_seeds(random_state: Any, n: int) -> list[int]:
    """Draw seeds from a `random_state` parameter without touching numpy's global generator."""
    return as_generator(random_state).integers(2**31, size=n).tolist()


def seed_from(random_state: Any) -> int | None:
    """Draw one seed from a `random_state` parameter; None stays None."""
    return None if random_state is None else draw_seeds(random_state, 1)[0]


class DetectorMixin(FlashInputMixin):
    """Gives scores, probabilities and labels that agree, from the log-odds of the second class."""

    def _score(self, X: Any) -> Array:
        raise NotImplementedError

    def decision_function(self, X: Any) -> Array:
        """Score each flash.

        Parameters
        ----------
        X : array-like of shape (n_flashes, n_channels, n_times) or mne.Epochs
            Epochs like those seen in `fit`.

        Returns
        -------
        ndarray of shape (n_flashes,)
            The model's log-odds of ``classes_[1]``.
        """
        return np.asarray(self._score(X), dtype=float)

    def predict_proba(self, X: Any) -> Array:
        """Return the probability of each class.

        Parameters
        ----------
        X : array-like of shape (n_flashes, n_channels, n_times) or mne.Epochs
            Epochs like those seen in `fit`.

        Returns
        -------
        ndarray of shape (n_flashes, 2)
        """
        return probabilities(self.decision_function(X))

    def predict(self, X: Any) -> Array:
        """Return the more likely label of each flash.

        Parameters
        ----------
        X : array-like of shape (n_flashes, n_channels, n_times) or mne.Epochs
            Epochs like those seen in `fit`.

        Returns
        -------
        ndarray of shape (n_flashes,)
        """
        second = self.decision_function(X) > 0
        return self.classes_[second.astype(int)]  # type: ignore[attr-defined]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()  # type: ignore[misc]
        tags.input_tags.three_d_array = True
        tags.classifier_tags.multi_class = False
        return tags


class Detector(DetectorMixin, ClassifierMixin, BaseEstimator):
    """A binary classifier of epochs. Subclasses see validated epochs and labels 0 and 1."""

    def _fit(self, X: Array, y: Array) -> None:
        raise NotImplementedError

    def _log_odds(self, X: Array) -> Array:
        raise NotImplementedError

    def _describe(self, X: Array, y: Array) -> None:
        """Note what the fitted detector makes of its training epochs, for plots."""

    def _score(self, X: Any) -> Array:
        return self._log_odds(self._check_input(X))

    def _with_info(self, X: Array) -> Array:
        """Let an inner estimator know the rate and channel names."""
        return with_info(X, self.info_)

    def fit(self, X: Any, y: Any, **fit_params: Any) -> Self:
        """Learn to tell target flashes from the others.

        Parameters
        ----------
        X : array-like of shape (n_flashes, n_channels, n_times) or mne.Epochs
            The epochs, in time order. A 2-D array counts as one sample for each channel.
        y : array-like of shape (n_flashes,)
            Any two labels. If the detector needs to know the target class, it uses a name such as
            ``"target"``, or else the clearly rarer class, or else the label 1.
        **fit_params
            A detector that is made of other classifiers passes ``groups`` to those that accept
            them. Anything else, ``sample_weight`` included, is refused.

        Returns
        -------
        self
        """
        given = {name: value for name, value in fit_params.items() if value is not None}
        refuse_fit_parameters(self, given.keys() - taken_by(self._fit, given).keys())
        X = self._learn_input(X)
        try:
            self.classes_, y = encode_labels(y, len(X))
            with inferred_target(self.classes_, y):
                self._fit(X, y, **given)
                self._describe(X, y)
        except BaseException:
            del self.info_  # a half-fitted detector must not predict
            raise
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "info_")


class CompositeDetector(Detector):
    """A detector made of the classifier `estimator`, to which it passes on any groups."""

    __metadata_request__fit: ClassVar = {"groups": True}
    estimator: Any
