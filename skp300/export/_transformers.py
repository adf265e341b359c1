"""What comes before the detector, as graphs.

They are in double precision by default, since an amplifier's offset leaves few digits in single.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from ..classifiers import FlatClassifier, RankedChannelsClassifier
from ..classifiers.foreign import EpochFlattener
from ..data import SignalInfo, find_channels
from ..preprocessing import (
    ChannelScaler,
    ChannelSubset,
    EpochWhitener,
    EpochZScore,
    EyeComponentRemover,
    TimeOperator,
    transform_checked,
)
from ..speller import SpellerDecoder
from ..transfer import EpochLeveller, PretrainedDetector
from ._graph import Tensor
from ._steps import input_of, is_vectorizer, refusal


def _picked(step: Any, x: Tensor) -> Tensor:
    return x if getattr(step, "picks_", None) is None else x.take(step.picks_, 0)


def _impulses(x: Tensor) -> Any:
    """Return an epoch of one channel for each sample. A linear step makes its matrix of them."""
    return np.eye(x.shape[1])[:, None]


def _filtered(step: Any, x: Tensor) -> Tensor:
    one_channel = copy.copy(step)
    one_channel.picks_ = None
    return _picked(step, x) @ transform_checked([one_channel], _impulses(x))[:, 0]


def _scaled(step: ChannelScaler, x: Tensor) -> Tensor:
    x = (x - step.center_.reshape(x.shape[0], -1)) / step.scale_.reshape(x.shape[0], -1)
    return x if step.clip is None else x.apply("Clip", -step.clip, step.clip)


def _z_scored(_: EpochZScore, x: Tensor) -> Tensor:
    x = x - x.take([0], 1)
    x = x - x.mean()
    return x / (x * x).mean().apply("Sqrt").or_one()


def _whitened(step: EpochWhitener, x: Tensor) -> Tensor:
    x = x.mixed(step.spatial_) @ step.temporal_
    if step.limit is None:
        return x
    divisor = (((x * x).mean() / step.power_ + 1) * (step.limit**2 / 2)).apply("Sqrt")
    # onnxruntime would fuse a scalar with a product that follows, in single precision.
    return (x / divisor).apply("Tanh") * np.full(x.shape[1], step.limit)


def _levelled(_: EpochLeveller, x: Tensor) -> Tensor:
    n_times = x.shape[1]
    if n_times == 1:
        return x
    steps = x.take(range(1, n_times), 1) - x.take(range(n_times - 1), 1)
    return (x - x.mean()) / steps.apply("Abs").median().or_one().reshape(1, 1)


def _on_the_grid(step: PretrainedDetector, x: Tensor) -> Tensor:
    grid, info = step.pool.input_grid, input_of([step])[1]
    if grid.info.ch_names and info.ch_names:
        x = x.take(find_channels(grid.info.ch_names, info.ch_names), 0)
    one_channel = replace(grid, n_channels=1)
    known = SignalInfo(info.sfreq, unit=info.unit)
    return x @ np.asarray(one_channel.place(_impulses(x), known))[:, 0]


def _flattened(_: Any, x: Tensor) -> Tensor:
    return x.reshape(prod(x.shape), 1)  # as our steps take a row: one sample for each channel


def _flattened_unless_voting(step: FlatClassifier, x: Tensor) -> Tensor:
    if step.vote:
        raise refusal(step, "with vote=True it counts votes, and is not linear")
    return _flattened(step, x)


_TRANSLATIONS: dict[type, Callable[[Any, Tensor], Tensor]] = {
    TimeOperator: _filtered,
    ChannelSubset: _picked,
    ChannelScaler: _scaled,
    EpochZScore: _z_scored,
    EpochWhitener: _whitened,
    EpochLeveller: _levelled,
    EyeComponentRemover: lambda step, x: x.mixed(step.spatial_),
    EpochFlattener: _flattened,
    # These do something to an epoch before they pass it to the estimator that they hold.
    FlatClassifier: _flattened_unless_voting,
    PretrainedDetector: _on_the_grid,
    RankedChannelsClassifier: _picked,
    SpellerDecoder: lambda step, x: _flattened(step, x) if step.flatten_ else x,
}


def transformer_graph(step: Any) -> Callable[[Tensor], Tensor]:
    """Return the function that adds `step` to a graph, or refuse the step."""
    for kind, translate in _TRANSLATIONS.items():
        if isinstance(step, kind):
            return lambda x: translate(step, x)
    if is_vectorizer(step):
        return lambda x: _flattened(step, x)
    raise refusal(step)
