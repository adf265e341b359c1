"""A fitted model's spatial filters, or its patterns, at the electrodes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._nesting import fitted_estimator, is_network, steps_of
from .._warnings import warn
from ..classifiers import DetectorEnsemble, RankedChannelsClassifier, spatial_filters_of
from ..classifiers.linear import LinearDetector
from ..data import Array
from ..exceptions import SignalWarning
from ..preprocessing import ChannelScaler, EpochTransformer, EpochWhitener
from ..speller import SelfCalibratingDecoder, SpellerDecoder
from ..transfer import PretrainedDetector

_MOSTLY_UNLEARNED = 0.7


@dataclass(frozen=True, eq=False)
class Weights:
    """The filters over a model's input channels, and how much it leans on each channel."""

    names: list[str]
    filters: Array  # (filters, channels)
    powers: Array  # (channels,)
    unlearned: float  # from 0 to 1: how much of the filters is their random start


@dataclass(frozen=True, eq=False)
class Patterns:
    """The signal that a linear detector picks up, at the electrodes."""

    names: list[str]
    values: Array  # (channels, times)
    times: Array


def _traceable_steps(model: Any) -> list[Any]:
    holders = SpellerDecoder, PretrainedDetector
    steps = steps_of(model, through=holders)
    *front, last = (s for s in steps if not isinstance(s, holders) or fitted_estimator(s) is None)
    if isinstance(last, SelfCalibratingDecoder):
        raise ValueError("A SelfCalibratingDecoder has no fixed weights. Use epoch_importance.")
    checked = front if getattr(last, "initialized_", False) else [*front, last]
    if not all(hasattr(step, "info_") for step in checked):
        raise ValueError(
            "Give a fitted skp300 model. The weights cannot be traced back to the electrodes "
            "through an unfitted step, or one from another library. epoch_importance works for any "
            "fitted model."
        )
    for step in front:
        if not isinstance(step, EpochTransformer):
            raise ValueError(
                f"Cannot trace weights back through {type(step).__name__}. Use epoch_importance."
            )
    return [*front, last]


def _channel_names(step: Any) -> list[str]:
    return list(step.info_.ch_names or map(str, range(step.n_features_in_)))


def response_patterns(model: Any) -> Patterns | None:
    """Undo the scaling and whitening in a linear detector's pattern; None for other models."""
    *front, last = _traceable_steps(model)
    if not isinstance(last, LinearDetector) or hasattr(last, "filters_"):
        return None
    if not hasattr(last, "pattern_"):
        raise ValueError("This model was saved without its pattern. Fit it again to plot it.")
    values, first = last.pattern_, [*front, last][0]
    for step in reversed(front):
        if isinstance(step, ChannelScaler):
            values = values * _channel_scales(step)[:, None]
        elif isinstance(step, EpochWhitener):
            values = np.linalg.solve(step.spatial_, values)
            if values.shape[1] == len(step.temporal_):
                values = values @ np.linalg.inv(step.temporal_)
        elif getattr(step, "picks_", None) is not None:
            values, picked = np.full((step.n_features_in_, values.shape[1]), np.nan), values
            values[step.picks_] = picked
    used, n_times = np.flatnonzero(~np.isnan(values[:, 0])), values.shape[1]
    times = (last.info_.tmin or 0) + np.arange(n_times) / last.info_.rate_for(n_times)
    return Patterns([_channel_names(first)[i] for i in used], values[used], times)


def _channel_scales(scaler: ChannelScaler) -> Array:
    return scaler.scale_.reshape(scaler.n_features_in_, -1).mean(axis=1)


def electrode_weights(model: Any) -> Weights:
    """Compose the linear steps before a model's spatial filters into them.

    The powers leave those steps out. A whitener gives large weights to the electrodes that share
    most with their neighbours, whatever the labels, and these would outweigh what was learned.
    """
    *front, last = _traceable_steps(model)
    own = _own_weights(last)
    names = _channel_names(front[0]) if front else own.names
    mixing, positions = np.eye(len(names)), np.arange(len(names))
    for step in front:
        if isinstance(step, ChannelScaler):
            mixing = mixing / _channel_scales(step)[:, None]
        elif isinstance(step, EpochWhitener):
            mixing = step.spatial_ @ mixing
        elif getattr(step, "picks_", None) is not None:
            mixing, positions = mixing[step.picks_], positions[step.picks_]
    powers = np.bincount(positions, own.powers, len(names))
    used = np.flatnonzero(mixing.any(axis=0))
    filters = (own.filters @ mixing)[:, used]
    return Weights([names[i] for i in used], filters, powers[used], own.unlearned)


def _own_weights(detector: Any) -> Weights:
    """Return a detector's weights over its own input."""
    if isinstance(detector, DetectorEnsemble):
        names = _channel_names(detector)
        members = [electrode_weights(member) for member in detector.estimators_]
        places = [np.equal.outer(member.names, names) for member in members]
        pairs = list(zip(members, places, strict=True))
        return Weights(
            names,
            np.concatenate([member.filters @ place for member, place in pairs]),
            np.sum([member.powers @ place for member, place in pairs], axis=0),
            float(np.mean([member.unlearned for member in members])),
        )
    if isinstance(detector, RankedChannelsClassifier):
        kept = electrode_weights(detector.estimator_)
        filters: Any = kept.filters @ np.eye(detector.n_features_in_)[detector.picks_]
        return Weights(_channel_names(detector), filters, detector.powers_, kept.unlearned)
    if hasattr(detector, "filters_"):
        filters = detector.filters_
    elif isinstance(detector, LinearDetector):
        filters = detector.coef_.T  # a filter for each sample
    elif (filters := spatial_filters_of(detector)) is None:
        how = (
            " Give its module a method spatial_filters(), or use"
            if is_network(detector)
            else " Use"
        )
        raise ValueError(
            f"{type(detector).__name__} has no spatial filters.{how} epoch_importance, which works "
            "for any model."
        )
    numbers = [str(i) for i in range(filters.shape[1])]
    names = _channel_names(detector) if hasattr(detector, "info_") else numbers
    return Weights(names, filters, np.abs(filters).sum(axis=0), _unlearned(detector, filters))


def _unlearned(detector: Any, filters: Array) -> float:
    """Return the share of the filters' squares that lies along their random initial values."""
    initial = getattr(detector, "initial_filters_", None)
    if initial is None or initial.shape != filters.shape:
        return float(is_network(detector) and detector.max_epochs == 0 and not detector.history)
    along = np.vecdot(filters, initial) ** 2 / np.vecdot(initial, initial).clip(1e-300)
    return float(along.sum() / (np.square(filters).sum() or 1))


def warn_if_unlearned(weights: Weights) -> None:
    """Warn of a picture that would be much the same without any training."""
    if weights.unlearned > _MOSTLY_UNLEARNED:
        warn(
            "The network's spatial filters are still close to their random initial values, so this "
            "plot says little about what it has learned. Use epoch_importance to see what it uses.",
            SignalWarning,
        )
