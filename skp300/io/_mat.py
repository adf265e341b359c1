"""MATLAB files of any version."""

from __future__ import annotations

import math
import struct
import zlib
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pymatreader
import scipy.io

from ..data import Array
from ..recording import check_values, failures_as_damage

_COMPRESSED = 15  # the type of such an element


def load_mat(
    path: Path, names: list[str] | None = None, kind: str = "a MAT file"
) -> dict[str, Any]:
    """Load all or some variables, with structs as dicts, after checking the sizes they claim."""
    with failures_as_damage(kind):
        n_packed = 0 if h5py.is_hdf5(path) else _unpacked_bytes(path) // 8
    check_values(n_packed, path.stat().st_size)
    with failures_as_damage(kind):
        n_values, plain, objects = _contents(path)
    check_values(n_values, path.stat().st_size)
    with failures_as_damage(kind):
        # MATLAB's objects are skipped: no format here needs them, and pymatreader would warn.
        wanted = [name for name in plain if names is None or name in names]
        variables = pymatreader.read_mat(path, wanted, objects) if wanted else {}
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def numbers(variables: dict[str, Any], name: str, *n_dims: int) -> Array:
    """Return a variable, which must be a real array with one of these numbers of dimensions."""
    value = variables[name]
    array = np.asarray(value if isinstance(value, np.ndarray | np.generic | int | float) else None)
    if array.dtype.kind not in "fiub" or array.ndim not in n_dims or not array.size:
        raise ValueError(
            f"Its variable {name} should be a {n_dims[-1]}-dimensional array of numbers, but is "
            f"{type(value).__name__} of shape {array.shape}. Export the recording again."
        )
    return array


def channels_first(variables: dict[str, Any], name: str, n_samples: int) -> Array:
    """Return a signal as (channels, samples), whichever way it was stored."""
    signal = np.atleast_2d(numbers(variables, name, 1, 2))
    if n_samples not in signal.shape:
        raise ValueError(
            f"Its variable {name} has shape {signal.shape}, but the markers cover {n_samples} "
            "samples. Export the recording again."
        )
    return signal.T if len(signal) == n_samples else signal


def structs(value: Any, *fields: str) -> list[dict[str, Any]]:
    """List the structs that have these fields: of one struct, an array of them, or a cell array."""
    if items := _items(value):
        return [found for item in items for found in structs(item, *fields)]
    if not isinstance(value, dict) or not value.keys() >= set(fields):
        return []
    if not all(isinstance(value[field], list) for field in fields):
        return [value]
    n = len(value[fields[0]])  # an array of structs is loaded as a list for each field
    whole = {k: v for k, v in value.items() if isinstance(v, list) and len(v) == n}
    return [{k: v[i] for k, v in whole.items()} for i in range(n) if whole.keys() >= set(fields)]


def texts(value: Any) -> list[str]:
    """List the strings of a cell array or a char matrix, or one string alone."""
    if isinstance(value, str):
        return [value.strip()]
    return [text for item in _items(value) for text in texts(item)]


def channel_names(value: Any, n_channels: int) -> tuple[str, ...] | None:
    """Return the names that a variable lists, one for each channel; None if it lists none."""
    names = texts(value)
    if names and not len(names) == len(set(names)) == n_channels:
        raise ValueError(
            f"It names {len(set(names))} channels, but its signal has {n_channels}. Export the "
            "recording again."
        )
    return tuple(names) or None


def _items(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray) and value.dtype.kind in "OU":
        return value.ravel().tolist()
    return value if isinstance(value, list) else []


def _contents(path: Path) -> tuple[int, list[str], list[str]]:
    """Return the total number of values, the variables to load, and the fields with objects."""
    if not h5py.is_hdf5(path):
        listed = scipy.io.whosmat(path)
        plain = [name for name, _, kind in listed if kind not in ("opaque", "object", "function")]
        return sum(math.prod(map(int, shape)) for _, shape, _ in listed), plain, []
    sizes, objects = [], ["#subsystem#"]

    def visit(name: str, item: Any) -> None:
        sizes.append(math.prod(getattr(item, "shape", ()) or ()))
        if "MATLAB_object_decode" in item.attrs:
            objects.append(name.rpartition("/")[2])

    with h5py.File(path, "r") as file:
        file.visititems(visit)
        return sum(sizes), [name for name in file if name not in objects], objects


def _unpacked_bytes(path: Path) -> int:
    """Add up the compressed variables of a version 7 file, which may hide arrays in structs."""
    total = 0
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(128)[126:])
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end = file.tell() + size
            if kind == _COMPRESSED:
                inner = zlib.decompressobj().decompress(file.read(min(size, 1024)), 8)
                total += struct.unpack(f"{order}II", inner)[1]
            file.seek(end)
    return total
