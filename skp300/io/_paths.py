"""Finding the files that the user means."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from .._warnings import warn
from ..data import quietly
from ..exceptions import GuessWarning
from ..recording import OTHER_FORMATS, check_file, errors_prefixed_with
from ._bids import bids_people, bids_recordings, check_tasks_alike, find_sidecars, of_tasks
from ._formats import KNOWN, SUFFIXES, TABLES, is_mne_side_file, own_output, suffix_of
from ._mne import fif_content, files_named_by, later_parts

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_COMPANIONS = {
    ".vhdr": (".eeg", ".vmrk"),
    ".ahdr": (".eeg", ".amrk"),
    ".set": (".fdt",),
    ".lay": (".dat",),
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
    ".dat": (".dap", ".rs3", ".cef"),
    ".easy": (".info", ".INFO"),
    ".csv": (".json",),
}


def find_files(paths: Paths, tasks: Sequence[str] | None = None) -> list[Path]:
    """List the files in order; a folder stands for its recordings, with run 2 before run 10."""
    is_one = isinstance(paths, str) or hasattr(paths, "columns")  # a table yields its headings
    given = list(paths) if isinstance(paths, Iterable) and not is_one else [paths]
    if not given:
        raise ValueError("No files were given. Pass a path, several, or a folder.")
    files = []
    for item in given:
        if not isinstance(item, str | os.PathLike):
            raise ValueError(
                f"Give only paths, only mne.io.Raw or only mne.Epochs, not {type(item).__name__}. "
                f"{OTHER_FORMATS}"
            )
        path = Path(item).expanduser()
        if len(people := bids_people(path)) > 1:
            warn(
                f"{path}: It holds {len(people)} people, who are read as the runs of one. Give one "
                f"person's folder, such as {people[0].name}, to keep them apart.",
                GuessWarning,
            )
        own = files_in(path, every_task=tasks is not None)
        if tasks is None:
            with errors_prefixed_with(path):
                check_tasks_alike(own)
        files += own
    with errors_prefixed_with(", ".join(map(str, given))):
        return files if tasks is None else of_tasks(files, tasks)


def is_folder(path: Path) -> bool:
    """Tell a folder of recordings from a file, and from a recording that is itself a folder."""
    return path.is_dir() and suffix_of(path) not in (".mff", ".ds", ".mefd")


@quietly
def files_in(path: Path, *, every_task: bool = False) -> list[Path]:
    """List the recordings of a folder, or give one file as it is."""
    with errors_prefixed_with(path):
        check_file(path)
        if not is_folder(path):
            return [path]
        found = bids_recordings(path, every_task=every_task) or _directly_in(path)
        files = sorted(found, key=_natural)
        if not files:
            raise ValueError(f"The folder holds no recording ({KNOWN}). Name the files themselves.")
    continuations = {part for file in files for part in later_parts(file)}
    return [file for file in files if file.resolve() not in continuations]


def files_behind(path: Path) -> list[Path]:
    """List all that may be read for a file or folder: recordings, and what goes with them."""
    try:
        files = files_in(path, every_task=True)
    except ValueError:  # which the reading will report
        return [path]
    found = list(files)
    for file in files:
        found += [*later_parts(file), *find_sidecars(file).values()]
        if suffixes := _COMPANIONS.get(suffix_of(file)):
            stems = {file.stem, file.name.split(".")[0]}
            found += [file.with_name(stem + suffix) for stem in stems for suffix in suffixes]
        found += files_named_by(file)
    return found


def _natural(path: Path) -> tuple[list[str | int], str]:
    pieces = re.split(r"(\d+)", path.stem.casefold())
    return [int(piece) if i % 2 else piece for i, piece in enumerate(pieces)], path.name


def _holds_no_flashes(path: Path) -> bool:
    return is_mne_side_file(path) and fif_content(path) in (None, "averages")


def _directly_in(folder: Path) -> list[Path]:
    entries = [path for path in folder.iterdir() if path.name[0] not in ".~"]
    entries = [path for path in entries if not (own_output(path) or _holds_no_flashes(path))]
    known = [path for path in entries if suffix_of(path) in SUFFIXES]
    # A .dat may be the samples of a header, and an .easy is often exported beside an EDF.
    second = {".dat": (".vhdr", ".lay"), ".easy": (".edf", ".nedf")}
    present = {(path.stem, suffix_of(path)) for path in known}
    return [
        path
        for path in known
        if not any((path.stem, first) in present for first in second.get(suffix_of(path), ()))
    ] or [path for path in entries if suffix_of(path) in TABLES]
