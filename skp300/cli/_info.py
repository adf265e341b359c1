"""The info command."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from .._nesting import steps_of
from ..io import describe_file, describe_folder, is_folder
from ..persistence import is_model_file, load
from ..recording import EventKind, table_lines
from ..speller.language import language_of
from ._files import file_options
from ._output import print_json, say, with_flags


def _describe_model(path: str) -> dict[str, Any]:
    model = load(path)
    first = steps_of(model)[0]
    grid = getattr(getattr(model, "pool", None), "grid", None) or getattr(model, "grid_", None)
    info = getattr(first, "info_", None) or getattr(grid, "info", None)
    detector = steps_of(getattr(model, "estimator_", model))[-1]
    return {
        "path": path,
        "format": "skp300 model",
        "kind": type(model).__name__,
        "detector": type(detector).__name__,
        "sfreq": info and info.sfreq,
        "ch_names": info and info.ch_names,
        "layout": repr(model.layout_) if hasattr(model, "layout_") else None,
        "language": language_of(getattr(model, "prior", None)),
        **getattr(model, "reader_params_", {}),
        "cv_auc": getattr(model, "cv_auc_", None),
    }


def _print_facts(facts: dict[str, Any]) -> None:
    shown = "  " if facts.get("events") else None
    for name, value in facts.items():
        if value is None or value == [] or name in ("symbols", "grid"):
            continue
        if name == "events":
            lines = table_lines([EventKind(**kind) for kind in value])
        elif name in ("omissions", "notes"):
            # A note may hold the table of events, indented, which is shown already.
            texts = map(with_flags, value) if name == "notes" else value
            lines = [line for text in texts for line in text.split("\n") if line[:2] != shown]
        elif name == "targets" and all(len(symbol) == 1 for symbol in value):
            lines = ["".join(value)]
        elif isinstance(value, list | tuple):
            lines = [" ".join(str(item) or "(rest)" for item in value)]
        else:
            lines = [format(value, ".6g") if isinstance(value, float) else value]
        for i, line in enumerate(lines):
            say(f"{'' if i else name:17}{line}")


def info(args: Namespace) -> None:
    """Say what is in a recording, a folder of them, or a model file."""
    path = Path(args.file).expanduser()
    if is_folder(path):
        described = describe_folder(path, **file_options(args))
    elif is_model_file(path):
        described = [_describe_model(args.file)]
    else:
        described = [describe_file(path, **file_options(args))]
    if args.json:
        print_json({"path": args.file, "files": described} if is_folder(path) else described[0])
        return
    for i, facts in enumerate(described):
        if i:
            say()
        _print_facts(facts)
