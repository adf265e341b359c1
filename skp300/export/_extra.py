"""The libraries of the extra ``onnx``, which load only when they are needed."""

from __future__ import annotations

import importlib
import os
from typing import Any


def require(name: str) -> Any:
    """Import onnx, onnxruntime or onnxscript, or say how to get it."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # onnxruntime would report its use
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(
            f"Export needs the 'onnx' extra, but {name} does not load. Install it with: "
            "pip install '.[onnx]' in the clone (or: pip install onnx onnxruntime onnxscript)"
        ) from error


def start_session(content: bytes) -> Any:
    """Load the content of an ONNX file, to run on one thread of the processor."""
    runtime = require("onnxruntime")
    options = runtime.SessionOptions()
    options.intra_op_num_threads = 1
    return runtime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
