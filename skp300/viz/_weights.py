"""A fitted model's spatial filters, or its patterns, at the electrodes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._nesting import fitted_estimator, steps_of
from ..classifiers import DetectorEnsemble, RankedChannelsClassifier
from ..classifiers.linear import LinearDetector
from ..data import Array
from ..preprocessing import ChannelScaler, EpochTransformer, EpochWhitener
from ..speller import SpellerDecoder
from ..transfer import PretrainedDetector


@dataclass(frozen=True, eq=False)
class Weights:
    """The filters over a model's input channels, and how much it leans on each channel."""

    names: list[str]
    filters: Array  # (filters, channels)
    powers: Array  # (channels,)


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
    if not all(hasattr(step, "info_") for step in [*front, last]):
        raise ValueError(
            "Give a fitted skp300 model. The weights cannot be traced back to the electrodes "
            "through an unfitted step, or one from another library."
        )
    for step in front:
        if not isinstance(step, EpochTransformer):
            raise ValueError(f"Cannot trace weights back through {type(step).__name__}.")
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
    """Compose the linear steps before a model's spatial filters into them."""
    *front, last = _traceable_steps(model)
    filters, powers = _own_weights(last)
    first = [*front, last][0]
    mixing, spread = np.eye(first.n_features_in_), np.ones(first.n_features_in_)
    mixed = False
    for step in front:
        if isinstance(step, ChannelScaler):
            mixing = mixing / _channel_scales(step)[:, None]
            if not mixed:
                spread = 1 / np.where(mixing.any(axis=0), mixing.sum(axis=0), 1)
        elif isinstance(step, EpochWhitener):
            mixing, mixed = step.spatial_ @ mixing, True
        elif getattr(step, "picks_", None) is not None:
            mixing = mixing[step.picks_]
    filters = filters @ mixing
    # An electrode with a larger gain needs smaller weights, without mattering less.
    powers = np.abs(filters * spread).sum(0) if powers is None else powers @ np.abs(mixing * spread)
    names = _channel_names(first)
    used = np.flatnonzero(mixing.any(axis=0))
    return Weights([names[i] for i in used], filters[:, used], powers[used])


def _own_weights(detector: Any) -> tuple[Array, Array | None]:
    """Give a detector's filters over its own input, and its ranking if it has made one."""
    if isinstance(detector, DetectorEnsemble):
        return np.concatenate([_inner(member, detector) for member in detector.estimators_]), None
    if isinstance(detector, RankedChannelsClassifier):
        kept = electrode_weights(detector.estimator_).filters
        return kept @ np.eye(detector.n_features_in_)[detector.picks_], detector.powers_
    if hasattr(detector, "filters_"):
        return detector.filters_, None
    if isinstance(detector, LinearDetector):
        return detector.coef_.T, None  # a filter for each sample
    if hasattr(getattr(detector, "module_", None), "spatial_filters"):
        return detector.module_.spatial_filters().cpu().double().numpy(), None
    raise ValueError(
        f"{type(detector).__name__} has no spatial filters. Give a network, "
        "or a linear or xDAWN detector."
    )


def _inner(member: Any, ensemble: DetectorEnsemble) -> Array:
    weights = electrode_weights(member)
    return weights.filters @ np.equal.outer(weights.names, _channel_names(ensemble))
