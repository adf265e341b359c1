"""Running a graph against the model that it was made from, on noise."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import expit

from .._nesting import at_last_step, is_network
from ..classifiers import flash_scores
from ..data import Array, SignalInfo, with_info
from ..preprocessing import ChannelScaler, EpochWhitener, EpochZScore
from ..speller import SpellerDecoder
from ._detectors import linear_weights
from ._extra import require, start_session
from ._graph import INPUT, OUTPUT
from ._steps import refusal

_N_EPOCHS = 24
_TOLERANCE, _SINGLE_TOLERANCE = 1e-4, 1e-3  # of the scores' standard deviation
_ROUNDING = 1e-5  # of their size, which a network's single precision leaves open


def verify(
    content: bytes,
    model: Any,
    steps: list[Any],
    shape: tuple[int, int],
    info: SignalInfo,
    *,
    single: bool,
) -> None:
    """Refuse a file that does not give the model's own scores, for one flash and for many."""
    X = _noise(steps, shape).astype(np.float32)
    detector = getattr(steps[-1], "module_", steps[-1])
    if single and _uses_doubles(content):
        raise refusal(
            detector, "it computes in double precision, and precision='single' forbids that"
        )
    try:
        session = start_session(content)
        found = np.concatenate([session.run([OUTPUT], {INPUT: x})[0] for x in (X[:1], X[1:])])
    except Exception as error:  # onnxruntime's errors share no other base
        raise refusal(detector, "onnxruntime cannot run its graph") from error
    own = _own_scores(model, with_info(X.astype(float), info))
    decoder = next((step for step in steps if isinstance(step, SpellerDecoder)), None)
    cause = "a step had a hook or had been changed since it was fitted"
    if single:
        cause += ", or if the epochs had offsets that are too large for precision='single'"
    if sums_probabilities := decoder is not None and decoder.evidence_ == "proba":
        found = expit(found.astype(float))
        cause = "its probability were not the sigmoid of its score; then use evidence='llr'"
    tolerance = _SINGLE_TOLERANCE if single else _TOLERANCE
    limit = tolerance * own.std() + _ROUNDING * (1 + np.abs(own).max())
    difference = np.abs(found - own)
    if getattr(steps[-1], "outputs_", "logits") != "logits" and not sums_probabilities:
        # A probability in single precision says little about log-odds that are far from zero.
        difference[np.abs(expit(found.astype(float)) - expit(own)) < _ROUNDING / 10] = 0
    if not (difference := difference.max()) <= limit:
        raise refusal(
            detector,
            f"the graph's scores differ from the model's by {difference:.2g}, as they would if "
            f"{cause}",
        )


def _uses_doubles(content: bytes) -> bool:
    onnx = require("onnx")
    graph = onnx.shape_inference.infer_shapes(onnx.load_from_string(content)).graph
    types = [value.type.tensor_type.elem_type for value in graph.value_info]
    return onnx.TensorProto.DOUBLE in [*types, *(values.data_type for values in graph.initializer)]


def _own_scores(model: Any, X: Array) -> Array:
    """Score flashes, also where a decoder stands in a search or at the end of a pipeline."""
    last, X = at_last_step(model, X)
    return last.score_flashes(X) if isinstance(last, SpellerDecoder) else flash_scores(last, X)


def _noise(steps: list[Any], shape: tuple[int, int]) -> Array:
    """Draw epochs of about the size that the model expects, so that nothing in it saturates."""
    noise = np.random.default_rng(0).standard_normal((_N_EPOCHS, *shape))
    channels = np.arange(shape[0])
    for step in steps[:-1]:
        if isinstance(step, ChannelScaler) and len(step.scale_) == len(channels):
            centre, scale = (
                v.reshape(len(v), -1).mean(axis=1) for v in (step.center_, step.scale_)
            )
            noise[:, channels] = noise[:, channels] * scale[:, None] + centre[:, None]
            return noise
        if isinstance(step, ChannelScaler):
            return noise * np.median(step.scale_)
        if isinstance(step, EpochWhitener):
            return noise / np.abs(step.spatial_).max() / np.abs(step.temporal_).max()
        if isinstance(step, EpochZScore):
            return noise
        if getattr(step, "picks_", None) is not None:
            channels = np.resize(channels, step.n_features_in_)[step.picks_]
    if is_network(steps[-1]):
        return noise
    return noise / (np.linalg.norm(linear_weights(steps[-1])[0]) or 1)
