"""SpellerData in NumPy's ``.npz``, with no pickle."""

from __future__ import annotations

import json
import math
import os
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from .._atomic_write import atomic_path
from ..data import (
    VOLTS_PER_UNIT,
    Array,
    Layout,
    ReaderFilter,
    Sensors,
    SignalInfo,
    SpellerData,
    are_free_groups,
    epochs_of,
    info_of,
    layout_from_json,
    layout_to_json,
    sensors_of,
    with_info,
    with_sensors,
)
from ..recording import (
    OTHER_FORMATS,
    NoCodesError,
    check_channels,
    check_file,
    check_values,
    errors_prefixed_with,
    failures_as_damage,
)
from ..recording.selections import settle_layout

VERSION = 2  # added free groups, rests, the unit and the sensors
_KIND = "an .npz archive"
_FIELDS = ("epochs", "codes", "selections", "targets", "runs", "sfreq", "ch_names", "skp300")
_MOST_NAMED = 12  # other arrays, in a message

_Form = tuple[tuple[int, ...], np.dtype[Any]]


def write_npz(data: SpellerData, path: str | os.PathLike[str]) -> None:
    """Write the arrays under their own names, and all else as JSON under ``skp300``."""
    info = info_of(data)
    header = {
        "version": VERSION,
        **layout_to_json(data.layout),
        "unit": info.unit,
        "sensors": asdict(sensors_of(data)),
        "tmin": info.tmin,
        "filter": info.filter and asdict(info.filter),
        "flash_interval": data.flash_interval,
        "pause": data.pause,
    }
    runs = np.array(data.runs.tolist()) if data.runs.dtype.hasobject else data.runs
    arrays: dict[str, Any] = {
        "epochs": epochs_of(data),
        "codes": data.lit if are_free_groups(data.codes) else data.codes,
        "selections": data.selections,
        "targets": data.targets,
        "runs": runs.astype(str) if runs.dtype.hasobject else runs,
        "sfreq": info.sfreq,
        "ch_names": info.ch_names,
        "skp300": json.dumps(header, default=float),
    }
    known: dict[str, Any] = {k: np.asarray(v) for k, v in arrays.items() if v is not None}
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **known)


def read_npz(
    path: str | os.PathLike[str], layout: Layout | None, sfreq: float | None
) -> SpellerData:
    """Read what `write_npz` wrote, or any archive with epochs, codes and selections."""
    with errors_prefixed_with(path):
        arrays, header = load_npz(Path(path).expanduser())
        targets = arrays.get("targets")
        if targets is not None:
            with failures_as_damage(_KIND):
                targets = targets.astype(str).tolist()
        data = SpellerData(
            with_info(arrays["epochs"], header["info"]),
            arrays["codes"],
            arrays["selections"],
            settle_layout(header.get("layout"), layout),
            targets=targets,
            runs=arrays.get("runs"),
            sfreq=sfreq,
            flash_interval=header.get("flash_interval"),
            pause=header.get("pause"),
        )
    return with_sensors(data, header["sensors"])


def load_npz(path: Path) -> tuple[dict[str, Array], dict[str, Any]]:
    """Return the arrays, and the ``info``, ``layout`` and timing as far as they are stored."""
    check_file(path)
    with failures_as_damage(_KIND):
        archive = zipfile.ZipFile(path)
    with archive:
        names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
        listed = dict.fromkeys([*(name for name in _FIELDS if name in names), *names[:_MOST_NAMED]])
        shapes = {name: _shape_and_type(archive, name) for name in listed}
        _check_arrays(shapes, path.stat().st_size)
        arrays = {name: _load_array(archive, name) for name in _FIELDS if name in names}
    return arrays, _read_header(arrays)


def _shape_and_type(archive: zipfile.ZipFile, name: str) -> _Form:
    npy = np.lib.format
    with failures_as_damage(_KIND), archive.open(f"{name}.npy") as file:
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    return shape, dtype


def _check_arrays(forms: dict[str, _Form], n_bytes: int) -> None:
    """Refuse an archive by the headers of its arrays, before any of them is loaded."""
    if missing := [name for name in _FIELDS[:3] if name not in forms]:
        found = ", ".join(f"{name[:40]} {shape}" for name, (shape, _) in forms.items()) or "nothing"
        raise (NoCodesError if missing[0] == "codes" else ValueError)(
            f"It holds {found}, and no array named {' or '.join(missing)}, so it is not what "
            f"SpellerData.to_npz writes. {OTHER_FORMATS}"
        )
    used = {name: forms[name] for name in _FIELDS if name in forms}
    if pickled := [name for name, (_, dtype) in used.items() if dtype.hasobject]:
        raise ValueError(
            f"Its array {pickled[0]} is pickled, and loading it could run code. Store numbers or "
            "strings instead of objects."
        )
    shape, dtype = used["epochs"]
    if len(shape) != 3 or dtype.kind not in "fiu":
        raise ValueError(
            f"Its epochs are {dtype} of shape {shape}. Store numbers of shape (flashes, channels, "
            f"samples). {OTHER_FORMATS}"
        )
    for name in ("codes", "selections"):
        if used[name][0][:1] != shape[:1]:
            raise ValueError(
                f"It has {shape[0]} epochs, but its {name} have the shape {used[name][0]}. Store "
                "one for each flash."
            )
    check_channels(shape[1])
    check_values(sum(math.prod(s) * -(-d.itemsize // 8) for s, d in used.values()), n_bytes)


def _load_array(archive: zipfile.ZipFile, name: str) -> Array:
    shape, dtype = _shape_and_type(archive, name)
    with failures_as_damage(_KIND), archive.open(f"{name}.npy") as file:
        if math.prod(shape) * dtype.itemsize > archive.getinfo(f"{name}.npy").file_size:
            raise ValueError(f"{name} claims the shape {shape}, more than is stored")
        return np.lib.format.read_array(file, allow_pickle=False)


def _read_header(arrays: dict[str, Array]) -> dict[str, Any]:
    with failures_as_damage(_KIND):
        header = json.loads(str(arrays["skp300"])) if "skp300" in arrays else {}
        newer = header.get("version", VERSION) > VERSION
    if newer:
        raise ValueError(
            f"It has format version {header['version']}, and this skp300 reads up to {VERSION}. "
            "Upgrade skp300."
        )
    with failures_as_damage(_KIND):
        if header:
            header["layout"] = layout_from_json(header)
        header["sensors"] = Sensors(**header.get("sensors", {}))
        if (unit := header.get("unit")) not in (None, *VOLTS_PER_UNIT):
            raise ValueError(f"its unit {unit!r} is unknown")
        band = ReaderFilter(**header["filter"]) if header.get("filter") else None
        header["info"] = SignalInfo(None, None, header.get("tmin"), band, unit).completed(
            arrays["epochs"].shape[1],
            arrays["sfreq"].item() if "sfreq" in arrays else None,
            arrays["ch_names"].astype(str).tolist() if "ch_names" in arrays else None,
        )
    return header
