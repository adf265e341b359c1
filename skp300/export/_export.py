"""From a fitted model to an ONNX file."""

from __future__ import annotations

import json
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

_PRECISIONS = {"double": np.float64, "single": np.float32}


def export_onnx(
    model: Any,
    path: str | os.PathLike[str],
    *,
    precision: str = "double",
    metadata_path: str | os.PathLike[str] | None = None,
) -> None:
    """Write a fitted model as an ONNX file, which runs without Python, torch or skp300.

    The graph holds the preprocessing and the detector. It takes ``epochs``, float32 of shape
    (n, channels, samples) in the unit of the calibration, and gives ``score`` of shape (n,), which
    is the detector's ``decision_function``. The metadata names the channels, unit, rate, window and
    reader's filter, and a decoder's layout and its map from score to evidence.

    The graph is run against the model before anything is written. It needs the extra ``onnx``.

    Parameters
    ----------
    model : classifier or SpellerDecoder
        A single network or a linear detector, alone or behind any of skp300's transformers; a
        search that has found one; or a :class:`SpellerDecoder` of one.
    path : str or Path
        The file to write. An existing one is replaced only if the export succeeds.
    precision : {"double", "single"}, default="double"
        The precision of the preprocessing and of a linear detector. Choose "single" for a runtime
        that has no double precision, such as onnxruntime's WebGPU build. The scores must then agree
        with the model's to 1e-3 of their standard deviation, instead of 1e-4.
    metadata_path : str or Path, default=None
        Also write the metadata to this JSON file, for a runtime that cannot read it from the graph.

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
    if precision not in _PRECISIONS:
        raise ValueError(f"precision must be 'double' or 'single', not {precision!r}.")
    if metadata_path is not None and os.path.realpath(metadata_path) == os.path.realpath(path):
        raise ValueError("metadata_path is the same file as path. Give it another name.")
    with atomic_path(path) as temporary, withheld_warnings():  # the noise is not the user's data
        content, facts = _verified_content(model, _PRECISIONS[precision])
        temporary.write_bytes(content)
        if metadata_path is not None:
            text = json.dumps({key: json.loads(value) for key, value in facts.items()}, indent=2)
            with atomic_path(metadata_path) as second:
                second.write_text(text, encoding="utf-8")


def _verified_content(model: Any, dtype: type) -> tuple[bytes, dict[str, str]]:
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
    graph = Graph(shape, dtype)
    x = graph.epochs.cast(dtype)
    for part in parts:
        x = part(x)
    for step in steps:
        swapped = isinstance(step, PretrainedDetector) and getattr(step, "sign_", 1) < 0
        if swapped or getattr(step, "target_column_", 1) == 0:
            x = x.apply("Neg")  # its target is the first class
    facts = metadata(steps, shape[1], info)
    content = graph.serialized(x, facts)
    verify(content, model, steps, shape, info, single=dtype is np.float32)
    return content, facts
