"""Recognising the format of a file, and passing it to its reader."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..recording import OTHER_FORMATS, Hints, Recording, check_file, errors_prefixed_with
from ..recording.events import has_symbol_lines
from ..recording.mne import raw_recordings, with_edf_pauses
from ._bids import find_sidecars, read_bids
from ._eeglab import is_epoched
from ._journal import MAGIC, read_journal
from ._mat import load_mat
from ._mne import FORMATS, fif_content, load_raw, losses_in, stored_volts
from ._xdf import read_xdf
from .bci2000 import is_bci2000, read_bci2000
from .datasets import (
    find_subjects,
    is_bnci2014,
    is_won2022,
    read_bnci2014,
    read_bnci2015,
    read_competition_ii,
    read_competition_iii,
    read_epfl,
    read_gtec,
    read_won2022,
)
from .tables import read_csv

NPZ, FIF_EPOCHS, EEGLAB_EPOCHS = "NumPy epochs", "FIF epochs", "EEGLAB epochs"
EPOCH_FORMATS = (NPZ, FIF_EPOCHS, EEGLAB_EPOCHS)
TABLES = (".tsv", ".txt")  # in a folder these are mostly notes, so they count only on their own
SUFFIXES = {".mat": "MAT", ".npz": NPZ, ".dat": "BCI2000", ".csv": "CSV", ".easy": "CSV"}
SUFFIXES |= {".xdf": "XDF"} | FORMATS
KNOWN = "BCI2000 .dat, .mat, .npz, .csv, .easy, .xdf, .fif, .edf, .bdf, .gdf, .vhdr, .set"

_OTHER = "a format of MNE's"
_JOURNAL = "skp300 journal"
_MNE_ONLY = (".eeg", ".data", ".sqd", ".con", ".ds", ".mefd", ".ns3", ".dap", ".bin")
_FOREIGN = {
    b"PK": "a ZIP archive or a workbook",
    b"\xd0\xcf\x11\xe0": "a workbook or a document",
    b"\x89HDF": "HDF5 data",
    b"\x1f\x8b": "gzip data, which must be unpacked first",
    b"\x80": "a Python pickle",
    b"PAR1": "a Parquet table",
}
_SIDE_FILE = re.compile(r"[-_](annot|ave|bem|cov|eve|fwd|ica|inv|proj|src|trans)\.fif(\.gz)?$")
_RESULTS = re.compile(rb'(\xef\xbb\xbf)?"?person"?[,;\t]"?model"?[,;\t]')


def suffix_of(path: Path) -> str:
    """Return the suffix in lower case, with that of a compressed FIF file whole."""
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def recognise(path: Path) -> str:
    """Name the format, by the first bytes where they tell and otherwise by the suffix."""
    check_file(path)
    if output := own_output(path):
        raise ValueError(f"It holds {output}, not EEG. Give the recordings.")
    suffix = suffix_of(path)
    content = fif_content(path) if FORMATS.get(suffix) == "FIF" else None
    if content == "averages":
        raise ValueError("It holds averages, not single flashes. Give the recording or its epochs.")
    if content is None and is_mne_side_file(path):
        raise ValueError("It is a file of MNE's that holds no signal. Give the recording.")
    if content == "epochs":
        return FIF_EPOCHS
    if suffix in FORMATS:
        return EEGLAB_EPOCHS if suffix == ".set" and is_epoched(path) else FORMATS[suffix]
    if path.is_dir():
        return _OTHER
    head = _start(path)[:64]
    if is_bci2000(head):
        return "BCI2000"
    if head.startswith(b"MATLAB"):
        return "MAT"
    if head.startswith(b"XDF:"):
        return "XDF"
    if head.startswith(MAGIC):
        return _JOURNAL
    if head.startswith(b"PK") and b".npy" in head:
        return NPZ
    if suffix == ".eeg" and path.with_suffix(".vhdr").exists():
        raise ValueError(f"It is BrainVision data. Give its header, {path.stem}.vhdr, instead.")
    if suffix == ".fdt":
        raise ValueError(f"It is EEGLAB data. Give its header, {path.stem}.set, instead.")
    if suffix in _MNE_ONLY or (suffix == ".dat" and path.with_suffix(".dap").exists()):
        return _OTHER
    if suffix in SUFFIXES or suffix in TABLES:
        return SUFFIXES.get(suffix, "CSV")
    raise ValueError(
        f"It holds {_foreign_content(path, head)}, and its format is not recognised. Known are "
        f"{KNOWN} and the others that MNE reads. {OTHER_FORMATS}"
    )


def is_mne_side_file(path: Path) -> bool:
    """Check whether a FIF file is named as one of events, projectors, averages or the like."""
    return bool(_SIDE_FILE.search(path.name))


def own_output(path: Path) -> str | None:
    """Check whether a file is a model or a table of results that skp300 wrote."""
    if not path.is_file():
        return None
    with suppress(OSError), path.open("rb") as file:
        head = file.read(256)
        if head.startswith(b"PK") and b"skp300.json" in head[:64]:
            return "a model of skp300"
        if _RESULTS.match(head):
            return "results of skp300 compare"
    return None


def _foreign_content(path: Path, head: bytes) -> str:
    """Say what a file holds for which there is no reader."""
    if shape := head.startswith(b"\x93NUMPY") and re.search(rb"'shape': (\(.*?\))", _start(path)):
        return f"one NumPy array of shape {shape[1].decode('latin1')}"
    if found := next((kind for start, kind in _FOREIGN.items() if head.startswith(start)), None):
        return found
    if any(byte < 9 for byte in head):
        return "binary data"
    return f"text that begins {head.decode(errors='replace')[:40]!r}"


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1024)


def check_hints_apply(kind: str, hints: Hints) -> None:
    """Refuse the keywords that belong to another format."""
    if kind != "CSV":
        hints.refuse("It is not a text table.", "eeg_columns", "marker_column", "time_column")
    if kind != "XDF":
        hints.refuse("It is not an XDF file.", "stream")


def read_file(path: Path, hints: Hints) -> tuple[str, list[Recording]]:
    """Return the format of a continuous recording, and its runs."""
    with errors_prefixed_with(path):
        kind = recognise(path)
        if kind in EPOCH_FORMATS:
            raise ValueError(
                "It holds epochs that are already cut, not a continuous signal. Read it with "
                "read_speller, separately from continuous recordings; it cannot be replayed live."
            )
        check_hints_apply(kind, hints)
        if kind in ("MAT", "BCI2000"):
            kind, parts = (
                _read_mat(path, hints) if kind == "MAT" else (kind, read_bci2000(path, hints))
            )
            hints.refuse(f"{kind} files say what each flash was.", "event_id")
        elif kind == "CSV":
            parts = read_csv(path, hints)
        elif kind == "XDF":
            parts = read_xdf(path, hints)
        else:
            kind, parts = _read_with_mne(path, kind, hints)
        info = parts[0].info.completed(len(parts[0].signal), hints.sfreq, hints.ch_names)
    return kind, [replace(part, source=str(path), ch_names=info.ch_names) for part in parts]


def _read_with_mne(path: Path, kind: str, hints: Hints) -> tuple[str, list[Recording]]:
    raw = read_journal(path) if kind == _JOURNAL else load_raw(path, kind)
    volts = 1.0 if kind == _JOURNAL else stored_volts(raw, kind)
    losses = losses_in(path, kind, raw)
    raw = with_edf_pauses(raw)
    if has_symbol_lines(raw.ch_names):
        kind, parts = "bigP3BCI", raw_recordings(raw, hints)
    elif sidecars := find_sidecars(path):
        kind, parts = f"BIDS ({kind})", read_bids(raw, sidecars, hints)
    else:
        parts = raw_recordings(raw, hints)
    return kind, [replace(part, stored_volts=volts).noting(losses) for part in parts]


def _read_mat(path: Path, hints: Hints) -> tuple[str, list[Recording]]:
    variables = load_mat(path)
    if variables.keys() >= {"signal", "StimulusCode"}:
        return "BCI Competition II", read_competition_ii(variables, hints)
    if variables.keys() >= {"Signal", "StimulusCode"}:
        return "BCI Competition III", read_competition_iii(variables, hints)
    if variables.keys() >= {"y", "trig", "fs"}:
        return "g.tec", read_gtec(variables)
    if variables.keys() >= {"data", "events", "stimuli"}:
        return "EPFL", read_epfl(variables)
    if is_won2022(variables):
        return "Won 2022", read_won2022(variables)
    if is_bnci2014(variables):
        return "BNCI 2014", read_bnci2014(variables, hints)
    if find_subjects(variables):
        return "BNCI 2015-003", read_bnci2015(variables)
    found = [f"{name} {getattr(value, 'shape', '')}".strip() for name, value in variables.items()]
    raise ValueError(
        f"Its variables {found[:12]} are not those of a known MAT file: BCI Competition II or III, "
        f"BNCI 2014-008, 2014-009 or 2015-003, Won 2022, EPFL or g.tec. {OTHER_FORMATS}"
    )
