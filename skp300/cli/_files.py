"""From options to the readers' keywords, and checks on what is to be written."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..data._layout import USUAL_MATRIX, Layout
from ..io._read import read_flashes, read_speller
from ..recording._errors import NoCodesError


def _layout(args: Namespace) -> Layout | None:
    if args.layout is None and args.first is None:
        return None
    if args.layout in (None, "usual"):
        return Layout.matrix(USUAL_MATRIX, args.first or "columns")
    rows = [row.split() if " " in row.strip() else row.strip() for row in args.layout.split(",")]
    return Layout.matrix(rows, args.first or "columns") if len(rows) > 1 else Layout.single(rows[0])


def file_options(args: Namespace) -> dict[str, Any]:
    """Give what the user says of the files."""
    try:
        event_id = None if args.event_id is None else dict(json.loads(args.event_id))
    except (ValueError, TypeError):
        raise ValueError('--event-id must be a JSON object, such as {"S 1": 1}.') from None
    options = {"layout": _layout(args), "sfreq": args.sfreq, "event_id": event_id}
    if getattr(args, "picks", None):
        options["picks"] = args.picks.split(",")
    return {**options, "flashes_per_selection": args.flashes_per_selection}


def reading_options(args: Namespace) -> dict[str, Any]:
    """Give that, and how to cut epochs. A cut-off of 0 leaves its side open."""
    band = {"l_freq": args.l_freq or None, "h_freq": args.h_freq or None, "causal": args.causal}
    return {**file_options(args), "tmin": args.tmin, "tmax": args.tmax, **band}


def read_labelled(files: Sequence[str], flag: str = "--targets", **options: Any) -> Any:
    """Read speller data that must have its targets."""
    data = read_speller(files, **options)
    if data.targets is None:
        raise ValueError(f"{', '.join(files)}: the wanted text is not known. Give it with {flag}.")
    return data


def read_person(files: Sequence[str], **options: Any) -> Any:
    """Read labelled speller data or, from files with no codes, epochs and their labels."""
    try:
        return read_labelled(files, **options)
    except NoCodesError:
        return read_flashes(files, **options)


def check_output(path: str | None, inputs: Sequence[str | None]) -> None:
    """Refuse, before any long work, a path that cannot be written or that is an input."""
    if path is None:
        return
    output = Path(path).resolve()
    if output.is_dir() or not output.parent.is_dir():
        raise ValueError(f"Cannot write {path}: name a file in a folder that exists.")
    if any(name and Path(name).resolve() == output for name in inputs):
        raise ValueError(f"{path} is also an input, and would be lost. Choose another name.")
