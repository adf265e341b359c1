"""One validator for every form in which epochs and labels arrive."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.exceptions import NotFittedError
from sklearn.utils import check_array

from .._warnings import warn
from ..exceptions import GuessWarning
from ._axes import warn_of_swapped_axes
from ._channel_kinds import named_as_other
from ._channel_names import has_eeg_prefix, match_channels
from ._flash_array import info_of
from ._mne_input import epochs_to_array, is_epochs
from ._signal_info import Array, SignalInfo

_MANY_EPOCHS = 20  # in a list of single ones; fewer cost too little time to warn about


@lru_cache(maxsize=256)
def _advise_an_array(*source: Any) -> None:
    """Say that splitting ``Epochs`` is slow, once for each `source` and not in every fold."""
    warn(
        "The epochs came as a list of single mne.Epochs, which is how scikit-learn splits them, "
        "and that takes many times as long as an array. Give it epochs.get_data('eeg') instead, "
        "with sfreq= for the detector, or use skp300.compare(models, (epochs, y))."
    )


def _from_epochs_list(parts: Any, known: Sequence[str] | None) -> tuple[Array, SignalInfo]:
    if len(parts) >= _MANY_EPOCHS and all(len(part.events) == 1 for part in parts):
        first = parts[0]  # its drop_log still has an entry for each event of the whole
        _advise_an_array(len(first.drop_log), len(first.times), *first.ch_names)
    arrays, info = [], None
    for part in parts:
        X, part_info = epochs_to_array(part, info.ch_names if info else known)
        info = info or part_info
        part_info.check_prepared_like(info, "the first Epochs")
        order = part_info.order_like(info, "the first Epochs")
        arrays.append(part_info.scaled_like(X if order is None else X[:, order], info))
    return np.concatenate(arrays), info or SignalInfo()


def as_flashes(
    X: Any, known_eeg: Sequence[str] | None = None, *, sfreq: Any = None, check_axes: bool = True
) -> tuple[Array, SignalInfo]:
    """Turn any accepted input into a finite float array and what is known about it.

    The array has two or three dimensions and may share memory with `X`: never write to it. Of
    ``Epochs``, the channels in `known_eeg` are kept whatever they hold. A plain array is checked
    for the order of its axes, for which it helps to know the `sfreq` that the user states.
    """
    if hasattr(X, "_flash_array"):
        X = X._flash_array()
    if is_epochs(X):
        X, info = epochs_to_array(X, known_eeg)
    elif isinstance(X, list | tuple) and X and all(is_epochs(part) for part in X):
        X, info = _from_epochs_list(X, known_eeg)
    else:
        info = info_of(X)
    # check_array touches the warning filters, so it gets only what needs converting or refusing.
    usual = isinstance(X, np.ndarray) and X.dtype.kind in "fiub"
    if not (usual and (X.ndim == 3 or (X.ndim == 2 and X.size and type(X) is not np.matrix))):
        X = check_array(X, allow_nd=True, ensure_all_finite=False)
    if np.ma.is_masked(X):
        raise ValueError("X has masked samples. Fill them in or drop those epochs.")
    X = np.asarray(X)
    if X.ndim > 3 or X.size == 0:
        raise ValueError(
            f"X has shape {X.shape}; give a non-empty (n_flashes, n_channels, n_times) array."
        )
    if X.dtype not in (np.float32, np.float64):
        X = X.astype(np.float32 if X.dtype.itemsize <= 2 else np.float64)
    _check_finite(X)
    if check_axes and info == SignalInfo():  # whatever carries info was checked when it got it
        warn_of_swapped_axes(X, float(sfreq) if isinstance(sfreq, Real) else None)
    return X, info.without_implausible_unit(X)


def _check_finite(X: Array) -> None:
    if len(X) == 1 and np.isfinite(X).all():  # a live flash, for which this is far quicker
        return
    with np.errstate(over="ignore", invalid="ignore"):
        total = np.einsum(X, range(X.ndim), [])  # finite only if every term is; needs no memory
    if np.isfinite(total):
        return
    bad = [i for i, epoch in enumerate(X) if not np.isfinite(epoch).all()]
    if bad:
        raise ValueError(
            f"X contains NaN or infinity in {len(bad)} of {len(X)} epochs, first in epoch "
            f"{bad[0]}. Drop those epochs or interpolate the missing samples."
        )


def check_count(value: Any, name: str, minimum: int = 1) -> None:
    """Refuse a parameter that is not a whole number of at least `minimum`."""
    if not isinstance(value, Integral) or isinstance(value, bool) or value < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")


def as_generator(random_state: Any) -> np.random.Generator:
    """Turn a `random_state` parameter into a generator, leaving numpy's global one alone."""
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31)
    return np.random.default_rng(random_state)


class FlashInputMixin:
    """Records the shape and info of the epochs in ``fit``, and checks later input against them."""

    n_features_in_: int
    n_times_in_: int
    info_: SignalInfo
    _works_along_time = False

    def _uses_time(self, shape: tuple[int, ...]) -> bool:
        """Check whether flattening epochs of this (channels, samples) would spoil the result."""
        return self._works_along_time

    def _warn_if_flat(self) -> None:
        if self.n_times_in_ == 1 and self._uses_time((self.n_features_in_, 1)):
            warn(
                f"{type(self).__name__} works along time and can do nothing useful with one "
                "sample a channel, which is what a 2-D array counts as. Give it epochs of shape "
                "(n_flashes, n_channels, n_times), and flatten them only after it.",
                GuessWarning,
            )

    def _learn_input(self, X: Any) -> Array:
        """Validate the input of ``fit``; return it as (flashes, channels, times)."""
        sfreq, names = getattr(self, "sfreq", None), getattr(self, "ch_names", None)
        X, info = as_flashes(X, sfreq=sfreq, check_axes=names is None)
        X = np.atleast_3d(X)
        self.info_ = info.completed(X.shape[1], sfreq, names)
        self.n_features_in_, self.n_times_in_ = X.shape[1:]
        self._warn_if_flat()
        return X

    def _check_input(self, X: Any) -> Array:
        """Validate input after ``fit``; return it with the channel order and unit of ``fit``."""
        name = type(self).__name__
        if not hasattr(self, "info_"):
            raise NotFittedError(f"This {name} is not fitted yet. Call fit first.")
        X, info = as_flashes(X, self.info_.ch_names, check_axes=False)
        shape = self.n_features_in_, self.n_times_in_
        if X.shape[1:] == shape[::-1] != shape:
            raise ValueError(
                f"X has shape {X.shape}, but {name} takes (n_flashes, n_channels, n_times) with "
                f"{shape[0]} channels. Its axes are swapped: give X.transpose(0, 2, 1)."
            )
        X = np.atleast_3d(X)
        if info != self.info_:
            info.check_prepared_like(self.info_, "the training data")
            X, info = _with_former_eeg(X, info, self.info_.ch_names or ())
            order = info.order_like(self.info_, "the training data")
            X = info.scaled_like(X if order is None else X[:, order], self.info_)
        if X.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {X.shape[1]} features, but {name} is expecting {self.n_features_in_} "
                "features as input. These are channels: give the same ones as in fit."
            )
        if X.shape[2] != self.n_times_in_:
            raise ValueError(
                f"The epochs have {X.shape[2]} samples, but {name} was fitted on "
                f"{self.n_times_in_} samples. Use the same window (tmin, tmax) and rate as in fit."
            )
        return X

    def _info_with(self, **changes: Any) -> SignalInfo:
        return replace(self.info_, **changes)


def _with_former_eeg(X: Array, info: SignalInfo, needed: Sequence[str]) -> tuple[Array, SignalInfo]:
    """Add zeros for channels such as ``EEG ECG-Ref``, which the readers kept before version 0.4."""
    others = [name for name in needed if has_eeg_prefix(name) and named_as_other(name)]
    found = match_channels(others, info.ch_names or ())
    missing = [name for name, at in zip(others, found, strict=True) if at is None]
    if not missing or not info.ch_names:
        return X, info
    warn(
        f"The model was fitted on {missing} too, which the data lacks, so they count as flat. They "
        f"are not EEG: fit again without them, or read the data with picks={list(needed)}",
        GuessWarning,
    )
    X = np.pad(np.asarray(X), ((0, 0), (0, len(missing)), (0, 0)))
    return X, replace(info, ch_names=(*info.ch_names, *missing))


def uses_time(step: Any, shape: tuple[int, ...]) -> bool:
    """Check whether `step` is one of ours that needs epochs, and not their flattened rows."""
    return isinstance(step, FlashInputMixin) and step._uses_time(shape)
