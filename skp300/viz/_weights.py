"""A fitted model's spatial filters, as weights on the electrodes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..classifiers._ensembles import DetectorEnsemble, RankedChannelsClassifier
from ..data._signal_info import Array
from ..evaluation._models import steps_of
from ..preprocessing._base import EpochTransformer
from ..preprocessing._scaling import ChannelScaler
from ..preprocessing._whitening import EpochWhitener
from ..speller._decoder import SpellerDecoder


@dataclass(frozen=True, eq=False)
class Weights:
    """The filters over a model's input channels, and how much it leans on each channel."""

    names: list[str]
    filters: Array  # (filters, channels)
    powers: Array  # (channels,)


def electrode_weights(model: Any) -> Weights:
    """Compose the linear steps before a model's spatial filters into them."""
    *front, last = steps_of(model)
    while isinstance(last, SpellerDecoder) and hasattr(last, "estimator_"):
        *more, last = steps_of(last.estimator_)
        front += more
    if not all(hasattr(step, "info_") for step in [*front, last]):
        raise ValueError(
            "Give a fitted skp300 model. The weights cannot be traced back to the electrodes "
            "through an unfitted step, or one from another library."
        )
    filters, powers = _own_weights(last)
    first = [*front, last][0]
    mixing, spread = np.eye(first.n_features_in_), np.ones(first.n_features_in_)
    mixed = False
    for step in front:
        if isinstance(step, ChannelScaler):
            mixing = mixing / step.scale_[:, None]
            if not mixed:
                spread = 1 / np.where(mixing.any(axis=0), mixing.sum(axis=0), 1)
        elif isinstance(step, EpochWhitener):
            mixing, mixed = step.spatial_ @ mixing, True
        elif not isinstance(step, EpochTransformer):
            raise ValueError(f"Cannot trace weights back through {type(step).__name__}.")
        elif getattr(step, "picks_", None) is not None:
            mixing = mixing[step.picks_]
    filters = filters @ mixing
    # An electrode with a larger gain needs smaller weights, without mattering less.
    powers = np.abs(filters * spread).sum(0) if powers is None else powers @ np.abs(mixing * spread)
    names = first.info_.ch_names or [str(i) for i in range(first.n_features_in_)]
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
    if hasattr(getattr(detector, "module_", None), "spatial_filters"):
        return detector.module_.spatial_filters().cpu().double().numpy(), None
    raise ValueError(
        f"{type(detector).__name__} has no spatial filters. Give a network or an xDAWN detector."
    )


def _inner(member: Any, ensemble: DetectorEnsemble) -> Array:
    weights = electrode_weights(member)
    names = ensemble.info_.ch_names or [str(i) for i in range(ensemble.n_features_in_)]
    return weights.filters @ np.equal.outer(weights.names, names)
