"""The info command."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from sklearn.pipeline import Pipeline

from ..io._describe import describe_file
from ..persistence._files import is_model_file, load
from ._files import file_options
from ._output import print_json, say


def _describe_model(path: str) -> dict[str, Any]:
    model = load(path)
    first = model[0] if isinstance(model, Pipeline) else model
    grid = getattr(getattr(model, "pool", None), "grid", None) or getattr(model, "grid_", None)
    info = getattr(first, "info_", None) or getattr(grid, "info", None)
    detector = getattr(model, "estimator_", model)
    return {
        "path": path,
        "format": "skp300 model",
        "kind": type(model).__name__,
        "detector": type(detector[-1] if isinstance(detector, Pipeline) else detector).__name__,
        "sfreq": info and info.sfreq,
        "ch_names": info and info.ch_names,
        "layout": repr(model.layout_) if hasattr(model, "layout_") else None,
        **getattr(model, "reader_params_", {}),
        "cv_auc": getattr(model, "cv_auc_", None),
    }


def info(args: Namespace) -> None:
    """Say what is in a recording or a model file."""
    if is_model_file(args.file):
        facts = _describe_model(args.file)
    else:
        facts = describe_file(args.file, **file_options(args))
    if args.json:
        print_json(facts)
        return
    for name, value in facts.items():
        if value is None or value == [] or name in ("symbols", "grid"):
            continue
        if isinstance(value, list | tuple):
            joined = name == "targets" and all(len(symbol) == 1 for symbol in value)
            value = ("" if joined else " ").join(map(str, value))
        say(f"{name:17}{format(value, '.6g') if isinstance(value, float) else value}")
