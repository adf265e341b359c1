"""What every transformer of epochs shares."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..data import Array, FlashInputMixin, SignalInfo, SpellerData, with_epochs, with_info

# Beyond this many samples an epoch, a matrix product costs more than a recursive filter.
MAX_MATRIX_SAMPLES = 1024


class ArrayTransformer(TransformerMixin, BaseEstimator):
    """A transformer whose output stays an array, whatever scikit-learn's ``transform_output``."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**{"auto_wrap_output_keys": None, **kwargs})

    def set_output(self, *, transform: str | None = None) -> Self:
        """Accept scikit-learn's default output. Epochs do not fit into a data frame.

        Parameters
        ----------
        transform : "default" or None, default=None
            Neither changes anything.

        Returns
        -------
        self
        """
        if transform not in (None, "default"):
            raise ValueError(
                f"{type(self).__name__} works on epochs, which transform={transform!r} cannot "
                "hold. Call set_output only on the steps that follow their flattening."
            )
        return self


class EpochTransformer(FlashInputMixin, ArrayTransformer):
    """Validates input and passes rate and channel names on; subclasses do the arithmetic."""

    def _fit(self, X: Array) -> None:
        """Learn from validated epochs."""

    def _apply(self, X: Array) -> Array:
        """Transform validated epochs into a new array."""
        raise NotImplementedError

    def _output_info(self) -> SignalInfo:
        return self.info_

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn what the transformation needs.

        Parameters
        ----------
        X : array-like of shape (n_flashes, n_channels, n_times), mne.Epochs or SpellerData
            The epochs. A 2-D array counts as one sample for each channel.
        y : ignored, default=None

        Returns
        -------
        self
        """
        self._fit(self._learn_input(X))
        return self

    def transform(self, X: Any) -> Any:
        """Transform epochs.

        Parameters
        ----------
        X : array-like of shape (n_flashes, n_channels, n_times), mne.Epochs or SpellerData
            Epochs with the channels, length and rate seen in `fit`.

        Returns
        -------
        ndarray or SpellerData
            SpellerData for SpellerData, otherwise an array.
        """
        return self._shaped_like(X, self._apply(self._check_input(X)))

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit and transform, validating `X` once.

        Parameters
        ----------
        X : array-like of shape (n_flashes, n_channels, n_times), mne.Epochs or SpellerData
            The epochs.
        y : ignored, default=None

        Returns
        -------
        ndarray or SpellerData
        """
        epochs = self._learn_input(X)
        self._fit(epochs)
        return self._shaped_like(X, self._apply(epochs))

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Name the channels of the output.

        Parameters
        ----------
        input_features : sequence of str, default=None
            The names of the input's channels. By default they are those seen in `fit` or, if there
            were none, ``x0``, ``x1`` and so on.

        Returns
        -------
        ndarray of str objects
        """
        check_is_fitted(self)
        numbered = [f"x{i}" for i in range(self.n_features_in_)]
        names = list(self.info_.ch_names or numbered)
        given = numbered if input_features is None else list(input_features)
        if len(given) != len(names):
            raise ValueError(
                f"input_features should have length equal to the {len(names)} channels seen in "
                f"fit, not {len(given)}."
            )
        if given not in (numbered, names):
            if self.info_.ch_names:
                raise ValueError(f"input_features is not equal to the channels of fit, {names}.")
            names = given
        picks = getattr(self, "picks_", None)
        return np.array(names, dtype=object)[slice(None) if picks is None else picks]

    def _transform_unchecked(self, X: Array) -> Array:
        return with_info(self._apply(np.asarray(X)), self._output_info())

    def _shaped_like(self, X: Any, result: Array) -> Any:
        if isinstance(X, SpellerData):
            return with_epochs(X, with_info(result, self._output_info()))
        if result.shape[2] == 1 and getattr(X, "ndim", 2) == 2:
            result = result[:, :, 0]
        return with_info(result, self._output_info())

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def are_own_steps(steps: Sequence[Any]) -> bool:
    """Check whether there are steps, and all of them transform as `EpochTransformer` does."""
    methods = {getattr(type(step), "transform", None) for step in steps}
    return methods == {EpochTransformer.transform}


def transform_checked(steps: Sequence[EpochTransformer], X: Array) -> Array:
    """Run steps for which `are_own_steps` holds, without the checks that each would repeat.

    The steps must have been fitted in a row, and `X` checked against the first one's input. For a
    single flash those checks cost more than the arithmetic.
    """
    for step in steps:
        X = step._transform_unchecked(X)  # noqa: SLF001
    return X


class TimeOperator(EpochTransformer):
    """A linear operation along time. On epochs of usual length it runs as one matrix product."""

    matrix_: Array | None
    _works_along_time = True

    def _design(self) -> None:
        """Check the parameters against the input and prepare `_operate`."""

    def _operate(self, x: Array) -> Array:
        """Do the operation along the last axis, the textbook way."""
        raise NotImplementedError

    def _fit(self, X: Array) -> None:
        self._design()
        self.matrix_ = None
        n_times = self.n_times_in_
        if n_times > MAX_MATRIX_SAMPLES:
            # A longer epoch gets a matrix if that is narrow, and costs less to make than to do
            # the operation once on these epochs.
            n_values = n_times * self._operate(np.zeros((1, n_times))).size
            if n_values > MAX_MATRIX_SAMPLES**2 or X.size < n_times**2:
                return
        impulses = (np.eye(min(512, n_times - at), n_times, at) for at in range(0, n_times, 512))
        matrix = np.concatenate([self._operate(block) for block in impulses])
        # Denormal products would slow the processor down a hundredfold.
        self.matrix_ = np.ascontiguousarray(np.where(np.abs(matrix) < 1e-20, 0, matrix))

    def _apply(self, X: Array) -> Array:
        if self.matrix_ is not None:
            flat = X.reshape(-1, X.shape[2]) @ self.matrix_.astype(X.dtype, copy=False)
            return flat.reshape(*X.shape[:2], -1)
        blocks = np.array_split(X, min(len(X), 1 + X.size // 2**22))
        return np.concatenate([self._operate(b.astype(float)).astype(X.dtype) for b in blocks])
