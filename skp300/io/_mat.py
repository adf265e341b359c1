"""MATLAB files of any version."""

from __future__ import annotations

import math
import warnings
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pymatreader
import scipy.io

from ..data._signal_info import Array
from ..recording._errors import failures_as_damage
from ..recording._limits import check_values

_KIND = "a MAT file"


def load_mat(path: Path) -> dict[str, Any]:
    """Load every variable, with structs as dicts, after checking the sizes that they claim."""
    with failures_as_damage(_KIND):
        sizes = _sizes(path)
    for size in sizes:
        check_values(size, path.stat().st_size)
    with failures_as_damage(_KIND), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about classes of MATLAB's that no data set here uses
        variables = pymatreader.read_mat(path)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def numbers(variables: dict[str, Any], name: str, *n_dims: int) -> Array:
    """Give a variable, which must be a real array with one of these numbers of dimensions."""
    value = variables[name]
    array = np.asarray(value if isinstance(value, np.ndarray | np.generic | int | float) else None)
    if array.dtype.kind not in "fiub" or array.ndim not in n_dims or not array.size:
        raise ValueError(
            f"Its variable {name} should be a {n_dims[-1]}-dimensional array of numbers, but is "
            f"{type(value).__name__} of shape {array.shape}. Export the recording again."
        )
    return array


def channels_first(variables: dict[str, Any], name: str, n_samples: int) -> Array:
    """Give a signal as (channels, samples), whichever way it was stored."""
    signal = np.atleast_2d(numbers(variables, name, 1, 2))
    if n_samples not in signal.shape:
        raise ValueError(
            f"Its variable {name} has shape {signal.shape}, but the markers cover {n_samples} "
            "samples. Export the recording again."
        )
    return signal.T if len(signal) == n_samples else signal


def _sizes(path: Path) -> list[int]:
    if not h5py.is_hdf5(path):
        return [math.prod(map(int, shape)) for _, shape, _ in scipy.io.whosmat(path)]
    sizes = []
    with h5py.File(path, "r") as file:
        file.visititems(lambda _, item: sizes.append(math.prod(getattr(item, "shape", ()) or ())))
    return sizes
