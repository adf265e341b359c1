"""From options to the readers' keywords, and checks on what is to be written."""

from __future__ import annotations

import json
import re
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._atomic_write import check_writable
from .._warnings import warn
from ..data import USUAL_MATRIX, Layout, SpellerData
from ..exceptions import GuessWarning
from ..io import bids_people, files_behind, files_in
from ..io.people import read_any


def layout_option(args: Namespace) -> Layout | None:
    """Return the layout that the user describes, if any."""
    if args.layout is None and args.first is None:
        return None
    if isinstance(args.layout, list):  # the rows of a settings file
        return Layout.matrix(args.layout)
    if args.layout in (None, "usual"):
        return Layout.matrix(USUAL_MATRIX, args.first or "columns")
    rows = [row.split() if " " in row.strip() else row.strip() for row in args.layout.split(",")]
    return Layout.matrix(rows, args.first or "columns") if len(rows) > 1 else Layout.single(rows[0])


def file_options(args: Namespace) -> dict[str, Any]:
    """Return what the user says of the files."""
    options: dict[str, Any] = {
        "layout": layout_option(args),
        "sfreq": args.sfreq,
        "event_id": None if args.event_id is None else _event_id(args.event_id),
    }
    for name in ("picks", "ch_names", "task"):
        if getattr(args, name, None):
            options[name] = [item.strip() for item in getattr(args, name).split(",")]
    if args.eeg_columns:
        options["eeg_columns"] = [c for item in args.eeg_columns.split(",") for c in _columns(item)]
    for name in ("marker_column", "time_column"):
        if (column := getattr(args, name)) is not None:
            options[name] = int(column) if column.isdecimal() else column
    return options | {n: getattr(args, n) for n in ("stream", "unit", "flashes_per_selection")}


def _event_id(text: str) -> dict[str, Any]:
    """Read a JSON object, or pairs such as ``S 1=1,odd=target``, which need no inner quotes."""
    with suppress(ValueError, TypeError):
        if text.lstrip().startswith(("{", "[", "'")):
            return dict(json.loads(text))
        pairs = [map(str.strip, item.rsplit("=", 1)) for item in text.split(",")]
        return {k: int(v) if re.fullmatch(r"-?\d+", v) else v for k, v in pairs}
    raise ValueError(
        '--event-id must be pairs such as "S 1=1,odd=target", or a JSON object such as {"S 1": 1}.'
    )


def _columns(item: str) -> Sequence[str | int]:
    """Read a heading, a position, or a range of positions such as ``1-8``."""
    match = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", item.strip())
    return range(int(match[1]), int(match[2] or match[1]) + 1) if match else [item.strip()]


def reading_options(args: Namespace) -> dict[str, Any]:
    """Return that, and how to cut epochs. A cut-off of 0 leaves its side open."""
    names = *args.given, "causal", "reject", "reject_by_annotation"
    options = {name: getattr(args, name) for name in names}
    open_sides = {name: None for name in ("l_freq", "h_freq") if options.get(name) == 0}
    return file_options(args) | options | open_sides


def checked_labelled(data: Any, files: Sequence[str], flag: str = "--targets") -> Any:
    """Refuse what `read_any` gave if it has no labels."""
    if isinstance(data, SpellerData) and data.targets is None:
        raise ValueError(f"{', '.join(files)}: the wanted text is not known. Give it with {flag}.")
    if not isinstance(data, SpellerData) and data[1] is None:
        raise ValueError(
            f"{', '.join(files)}: it is not known which flashes are targets. Say so with "
            '--event-id, such as "1=nontarget,2=target".'
        )
    return data


def read_person(files: Sequence[str], flag: str = "--targets", **options: Any) -> Any:
    """Read labelled speller data or, from files with no codes, epochs and their labels."""
    return checked_labelled(read_any(files, **options), files, flag)


def people_in(names: Sequence[str]) -> list[str]:
    """Return a file or folder for each person. A BIDS root stands for its people."""
    people = []
    for name in names:
        people += [str(folder) for folder in bids_people(Path(name).expanduser())] or [name]
    only = Path(people[0]).expanduser()
    if len(people) == 1 and (n_files := len(files_in(only))) > 1:
        warn(
            f"{only} is treated as one person with {n_files} runs. If its files are different "
            f"people, name them all, as in {only / '*'}.",
            GuessWarning,
        )
    return people


def check_output(path: str | None, inputs: Sequence[str | None]) -> None:
    """Refuse, before any long work, a path that cannot be written or that is an input."""
    if path is None:
        return
    output = Path(path).expanduser()
    read = [file for name in inputs if name for file in files_behind(Path(name).expanduser())]
    named = [Path(name).expanduser() for name in inputs if name]
    if output.resolve() in map(Path.resolve, named) or (
        output.is_file() and any(file.exists() and file.samefile(output) for file in read)
    ):
        raise ValueError(
            f"{path} is also an input or another output. It would be lost, so choose another name."
        )
    if output.is_dir() or not output.resolve().parent.is_dir():
        raise ValueError(f"Cannot write {path}: name a file in a folder that exists.")
    if path in ("/dev/stdout", "/dev/fd/1"):
        sys.stdout = sys.stderr  # until `main` ends, so that nothing is printed into the output
    try:
        check_writable(output)
    except OSError as error:
        raise ValueError(f"Cannot write {path} ({error.strerror}). Choose another place.") from None
