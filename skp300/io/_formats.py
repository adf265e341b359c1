"""Finding the files that the user means, and recognising the format of each."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..data._layout import Layout
from ..recording._errors import check_file, errors_prefixed_with
from ..recording._events import EventId
from ..recording._recording import Recording
from ._bci2000 import read_bci2000
from ._bci2000_header import is_bci2000
from ._bnci import find_subjects, read_bnci
from ._competition import read_competition_ii, read_competition_iii
from ._csv import read_csv
from ._gtec import read_gtec
from ._mat import load_mat
from ._mne import FORMATS, later_parts, read_mne

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

NPZ, FIF_EPOCHS = "NumPy epochs", "FIF epochs"
_OTHER = "a format of MNE's"
_TABLES = (".tsv", ".txt")  # in a folder these are mostly notes, so they count only on their own
_SUFFIXES = {".mat": "MAT", ".npz": NPZ, ".dat": "BCI2000", ".csv": "CSV"} | FORMATS
_MNE_ONLY = (".eeg", ".data", ".sqd", ".con", ".ds", ".mefd", ".ns3", ".dap", ".bin")
_KNOWN = "BCI2000 .dat, .mat, .npz, .csv, .fif, .edf, .bdf, .gdf, .vhdr, .set"


def find_files(paths: Paths) -> list[Path]:
    """List the files in order; a folder stands for its recordings, with run 2 before run 10."""
    given = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    if not given:
        raise ValueError("No files were given. Pass a path, several, or a folder.")
    files = []
    for item in given:
        if not isinstance(item, str | os.PathLike):
            raise ValueError(
                f"Give paths, not {type(item).__name__}. For an mne.io.Raw use "
                "SpellerData.from_raw."
            )
        path = Path(item).expanduser()
        with errors_prefixed_with(path):
            check_file(path)
            folder = path.is_dir() and _suffix(path) not in (".mff", ".ds", ".mefd")
            files += _list_folder(path) if folder else [path]
    return files


def recognise(path: Path) -> str:
    """Name the format, by the first bytes where they tell and otherwise by the suffix."""
    check_file(path)
    suffix = _suffix(path)
    if re.search(r"[-_]epo\.fif(\.gz)?$", path.name):
        return FIF_EPOCHS
    if suffix in FORMATS:
        return FORMATS[suffix]
    if path.is_dir():
        return _OTHER
    with path.open("rb") as file:
        head = file.read(64)
    if is_bci2000(head):
        return "BCI2000"
    if head.startswith(b"MATLAB"):
        return "MAT"
    if head.startswith(b"PK") and b".npy" in head:
        return NPZ
    if suffix == ".eeg" and path.with_suffix(".vhdr").exists():
        raise ValueError(f"It is BrainVision data. Give its header, {path.stem}.vhdr, instead.")
    if suffix in _MNE_ONLY or (suffix == ".dat" and path.with_suffix(".dap").exists()):
        return _OTHER
    if suffix in _SUFFIXES or suffix in _TABLES:
        return _SUFFIXES.get(suffix, "CSV")
    raise ValueError(
        f"Its format is not recognised; known are {_KNOWN} and the others that MNE reads. For "
        "another format make an mne.io.Raw and use SpellerData.from_raw."
    )


def read_file(
    path: Path,
    layout: Layout | None,
    sfreq: float | None,
    event_id: EventId | None,
    *,
    strict: bool = True,
) -> tuple[str, list[Recording]]:
    """Give the format of a continuous recording, and its unbroken stretches."""
    with errors_prefixed_with(path):
        kind = recognise(path)
        if kind in (NPZ, FIF_EPOCHS):
            raise ValueError(
                "It holds epochs that are already cut, not a continuous signal. Read it with "
                "read_speller, apart from continuous recordings; it cannot be replayed live."
            )
        if kind == "MAT":
            kind, parts = _read_mat(path, sfreq)
        elif kind == "BCI2000":
            parts = read_bci2000(path, layout)
        elif kind == "CSV":
            parts = read_csv(path, layout, sfreq, event_id)
        else:
            parts = read_mne(path, kind, layout, event_id, strict)
        if event_id is not None and kind not in ("CSV", _OTHER, *FORMATS.values()):
            raise ValueError(f"{kind} files say what each flash was. Leave event_id= out.")
        parts[0].info.completed(len(parts[0].signal), sfreq)
    return kind, [replace(part, source=str(path)) for part in parts]


def _read_mat(path: Path, sfreq: float | None) -> tuple[str, list[Recording]]:
    variables = load_mat(path)
    if variables.keys() >= {"signal", "StimulusCode"}:
        return "BCI Competition II", read_competition_ii(variables, sfreq)
    if variables.keys() >= {"Signal", "StimulusCode"}:
        return "BCI Competition III", read_competition_iii(variables, sfreq)
    if variables.keys() >= {"y", "trig", "fs"}:
        return "g.tec", read_gtec(variables)
    if find_subjects(variables):
        return "BNCI 2015-003", read_bnci(variables)
    raise ValueError(
        f"Its variables {list(variables)[:12]} are not those of a known MAT file: BCI Competition "
        "II or III (signal or Signal, StimulusCode), BNCI 2015-003 (a struct with train and test) "
        "or g.tec (y, trig, fs). For other data make an mne.io.Raw and use SpellerData.from_raw."
    )


def _suffix(path: Path) -> str:
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def _list_folder(folder: Path) -> list[Path]:
    def natural(path: Path) -> list[str | int]:
        pieces = re.split(r"(\d+)", path.stem.casefold())
        return [int(piece) if i % 2 else piece for i, piece in enumerate(pieces)]

    entries = sorted(sorted(p for p in folder.iterdir() if p.name[0] not in ".~"), key=natural)
    headers = {path.stem for path in entries if _suffix(path) in (".vhdr", ".lay")}
    files = [
        path
        for path in entries
        if _suffix(path) in _SUFFIXES and not (_suffix(path) == ".dat" and path.stem in headers)
    ] or [path for path in entries if _suffix(path) in _TABLES]
    if not files:
        raise ValueError(f"The folder holds no recording ({_KNOWN}). Name the files themselves.")
    continuations = {part for path in files for part in later_parts(path)}
    return [path for path in files if path.resolve() not in continuations]
