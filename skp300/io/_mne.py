"""The formats that MNE reads."""

from __future__ import annotations

import gzip
import os
import re
import struct
from contextlib import suppress
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..data import is_site
from ..exceptions import SignalWarning
from ..recording import check_channels, check_rate, check_values, failures_as_damage
from .streams import volts_per

FORMATS = {
    ".fif": "FIF", ".fif.gz": "FIF", ".edf": "EDF", ".bdf": "BDF", ".gdf": "GDF",
    ".vhdr": "BrainVision", ".ahdr": "BrainVision", ".set": "EEGLAB", ".cnt": "CNT",
    ".mff": "EGI", ".nedf": "NEDF", ".cdt": "Curry", ".lay": "Persyst", ".nxe": "eXimia",
}  # fmt: skip
_FIF_BLOCK_START = 104  # the kind of tag
_FIF_BLOCKS = {102: "raw", 112: "raw", 119: "raw", 373: "epochs", 104: "averages"}


def fif_content(path: Path) -> str | None:
    """Tell by its blocks whether a FIF file holds ``raw`` signal, ``epochs`` or ``averages``."""
    opener = gzip.open if path.suffix.lower() == ".gz" else open
    with failures_as_damage("FIF"), opener(path, "rb") as file:
        while len(head := file.read(20)) == 20:
            kind, _, size, _, block = struct.unpack(">5i", head)
            if kind == _FIF_BLOCK_START and block in _FIF_BLOCKS:
                return _FIF_BLOCKS[block]
            if size < 0:
                break
            file.seek(size - 4, 1)
    return None


def stored_volts(raw: Any, kind: str) -> float:
    """Return the volts that MNE took each of the file's numbers for, by the unit in its header."""
    if kind in ("EDF", "BDF", "GDF"):
        scales = np.asarray(raw._raw_extras[0]["units"]).tolist()  # noqa: SLF001
        if len(scales) == len(raw.ch_names):
            scales = [s for s, n in zip(scales, raw.ch_names, strict=True) if is_site(n)] or scales
    else:
        units = raw._orig_units.values()  # noqa: SLF001
        scales = [scale for unit in units if (scale := volts_per(unit))]
    if kind == "FIF" or not scales:
        return 1.0 if kind == "FIF" else 1e-6
    return float(max(set(scales), key=scales.count))


def load_raw(path: Path, kind: str) -> Any:
    """Open the file, check the sizes that it claims, and only then load it."""
    _check_header(path, kind)
    with failures_as_damage(kind):
        raw = _open(path, kind)
        n_bytes = sum(Path(name).stat().st_size for name in raw.filenames if name)
    check_channels(len(raw.ch_names))
    check_rate(raw.info["sfreq"])
    if path.is_file():
        check_values(len(raw.ch_names) * int(raw.n_times), n_bytes)
    with failures_as_damage(kind):
        raw.load_data(verbose="error")
    return raw


def losses_in(path: Path, kind: str, raw: Any) -> list[SignalWarning]:
    """Say what the header or the markers promise, and MNE has silently done without."""
    seconds, promised = raw.n_times / raw.info["sfreq"], 0.0
    if kind in ("EDF", "BDF"):
        with path.open("rb") as file, suppress(ValueError):
            head = file.read(252)
            promised = int(head[236:244]) * float(head[244:252])  # -1 records while recording
    elif kind == "BrainVision":
        files = files_named_by(path, b"Marker")
        file_found = next(filter(Path.is_file, [*files, path.with_suffix(".vmrk")]), None)
        if file_found:
            samples = re.findall(rb"(?m)^Mk\d+=[^,]*,[^,]*,(\d{1,12})", file_found.read_bytes())
            promised = max(map(int, samples), default=0) / raw.info["sfreq"]
        elif files:
            return [SignalWarning(f"Its marker file {files[0].name} is missing. Put it beside it.")]
    if promised <= seconds + 1:
        return []
    cut = f"It holds {seconds:.0f} s of signal where {promised:.0f} s or more were recorded"
    return [SignalWarning(f"{cut}. It is cut short; copy it again.")]


def files_named_by(path: Path, kinds: bytes = b"Data|Marker") -> list[Path]:
    """List the files that a BrainVision header names; none for another format."""
    if FORMATS.get(path.suffix.lower()) != "BrainVision":
        return []
    named = re.findall(rb"(?im)^(?:%b)File\s*=\s*(.*\S)" % kinds, path.read_bytes())
    return [path.with_name(Path(os.fsdecode(name)).name) for name in named]


def later_parts(path: Path) -> list[Path]:
    """List the files that continue a FIF recording which was too large for one."""
    if not any(path.parent.glob(f"*-1{path.suffix}")) or path.suffix != ".fif":
        return []
    try:
        if fif_content(path) == "epochs":
            parts = path.parent.glob("*-*.fif")
            pattern = re.compile(rf"{re.escape(path.stem)}-\d+")
            return [part.resolve() for part in parts if pattern.fullmatch(part.stem)]
        return [Path(name).resolve() for name in _open(path, "FIF").filenames[1:]]
    except Exception:  # reading the file itself reports this, with its name
        return []


def _open(path: Path, kind: str) -> Any:
    if kind == "FIF":
        return mne.io.read_raw_fif(path, verbose="error")
    try:
        return mne.io.read_raw(path, verbose="error")
    except Exception as error:
        if kind not in ("EDF", "BDF") or "latin1" not in str(error):
            raise
        return mne.io.read_raw(path, encoding="latin1", verbose="error")  # older annotations


def _check_header(path: Path, kind: str) -> None:
    """Check the counts for which MNE would take memory while it opens the file."""
    if kind not in ("GDF", "BrainVision"):
        return
    with path.open("rb") as file:
        head = file.read(1 << 16)
    if kind == "GDF" and head.startswith(b"GDF") and len(head) >= 256:
        check_channels(struct.unpack_from("<I" if head[4:5] == b"1" else "<H", head, 252)[0])
    elif match := re.search(rb"NumberOfChannels\s*=\s*(\d{1,99})", head, re.IGNORECASE):
        check_channels(int(match[1]))
