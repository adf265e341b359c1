"""From a fitted model to an ONNX file."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._atomic_write import atomic_path
from .._warnings import withheld_warnings
from ..classifiers import on_device
from ..preprocessing import EpochTransformer
from ..transfer import PretrainedDetector
from ._detectors import detector_graph
from ._extra import require
from ._graph import Graph
from ._metadata import metadata
from ._steps import exported_steps, input_of, refusal
from ._transformers import transformer_graph
from ._verification import verify


def export_onnx(model: Any, path: str | os.PathLike[str]) -> None:
    """Write a fitted model as an ONNX file, which runs without Python, torch or skp300.

    The graph holds the preprocessing and the detector. It takes ``epochs``, float32 of shape
    (n, channels, samples) in the unit of the calibration, and gives ``score`` of shape (n,), which
    is the detector's ``decision_function``. The metadata names the channels, unit, rate, window and
    reader's filter, and a decoder's layout and its line from score to evidence.

    The graph is run against the model before anything is written. It needs the extra ``onnx``.

    Parameters
    ----------
    model : classifier or SpellerDecoder
        A single network or a linear detector, alone or behind any of skp300's transformers; a
        search that has found one; or a :class:`SpellerDecoder` of one.
    path : str or Path
        The file to write. An existing one is replaced only if the export succeeds.

    Raises
    ------
    ValueError
        If the model is not fitted, or has a step that cannot be exported. The message names it.

    See Also
    --------
    save : Keeps any model, for use in Python.

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> detector = skp300.make_detector().fit(X, y)
    >>> skp300.export_onnx(detector, "detector.onnx")
    >>> import onnxruntime
    >>> session = onnxruntime.InferenceSession("detector.onnx")
    >>> (score,) = session.run(["score"], {"epochs": X.astype("float32")})
    >>> bool(abs(score - detector.decision_function(X)).max() < 1e-4 * score.std())
    True
    """
    require("onnx")
    require("onnxruntime")
    with atomic_path(path) as temporary, withheld_warnings():  # the noise is not the user's data
        temporary.write_bytes(_verified_content(model))


def _verified_content(model: Any) -> bytes:
    if isinstance(model, str | os.PathLike):
        raise ValueError("model must be a fitted model. For a saved one, give skp300.load(path).")
    model = on_device(model, "cpu")  # a GPU may round more coarsely than the check allows (TF32)
    if not (steps := exported_steps(model)):
        raise refusal(model, "it has no steps")
    if isinstance(steps[-1], EpochTransformer):
        raise refusal(steps[-1], "no detector follows it")
    parts = [*map(transformer_graph, steps[:-1]), detector_graph(steps[-1])]
    for step in steps:
        if isinstance(step, EpochTransformer):
            check_is_fitted(step)
    shape, info = input_of(steps)
    graph = Graph(shape)
    x = graph.epochs.cast(np.float64)
    for part in parts:
        x = part(x)
    for step in steps:
        swapped = isinstance(step, PretrainedDetector) and getattr(step, "sign_", 1) < 0
        if swapped or getattr(step, "target_column_", 1) == 0:
            x = x.apply("Neg")  # its target is the first class
    content = graph.serialized(x, metadata(steps, shape[1], info))
    verify(content, model, steps, shape, info)
    return content
