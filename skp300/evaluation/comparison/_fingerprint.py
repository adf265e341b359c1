"""A digest of everything that a result depends on.

``joblib.hash`` will not do: it knows a tensor by its address, so no later process agrees. Code is
known only by its name here, so the cache checks the user's own by its behaviour.
"""

from __future__ import annotations

import copyreg
import hashlib
import platform
import sys
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from ... import __version__

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "torch", "skorch", "mne", "pyriemann", "pandas")
_KNOWN = {"skp300", "sklearn", *_LIBRARIES, *sys.stdlib_module_names}


def versions() -> dict[str, str]:
    """Return the versions of Python and of the libraries that do the arithmetic."""
    libraries = {name: _version(name) for name in _LIBRARIES}
    return {"skp300": __version__, "python": platform.python_version(), **libraries}


@cache
def _version(distribution: str) -> str:
    return metadata.version(distribution)


@cache
def own_source() -> str:
    """Digest skp300's code, which changes between installs from git while its version stays."""
    return fingerprint([p.read_bytes() for p in sorted(Path(__file__).parents[2].rglob("*.py"))])


def fingerprint(value: Any, own_code: list[str] | None = None) -> str:
    """Digest the content of `value`. Raises what pickling would, if that cannot be read.

    The classes and functions in it that come from no library of `versions` are named in `own_code`.
    """
    digest = hashlib.sha256()
    for piece in _pieces(value, [], [] if own_code is None else own_code):
        data = piece.encode("utf-8", "backslashreplace") if isinstance(piece, str) else piece
        digest.update(hashlib.sha256(data).digest())
    return digest.hexdigest()


def _pieces(value: Any, parents: list[int], own_code: list[str]) -> Iterator[Any]:
    if id(value) in parents:
        yield f"cycle {parents.index(id(value))}"
    elif value is None or value is ... or isinstance(value, int | float | complex | str):
        yield repr(value)
    elif isinstance(value, bytes):
        yield value
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype} {value.shape} {getattr(value, 'signal_info', None)}"
        yield np.ascontiguousarray(np.asarray(value)).ravel().view(np.uint8)
    else:
        parts = _parts(value, own_code)
        yield f"{type(value).__qualname__} {len(parts)}"
        for part in parts:
            yield from _pieces(part, [*parents, id(value)], own_code)


def _parts(value: Any, own_code: list[str]) -> list[Any]:
    if type(value) in (list, tuple):
        return list(value)
    if type(value) is dict:
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(fingerprint(each, own_code) for each in value)
    if isinstance(value, type | FunctionType | ModuleType):
        module = value.__name__ if isinstance(value, ModuleType) else str(value.__module__)
        name = f"{module}.{getattr(value, '__qualname__', '')}"
        if module.partition(".")[0] not in _KNOWN or "<" in name:  # as in <lambda> and <locals>
            own_code.append(name)
        return [name]
    if isinstance(value, BaseEstimator):
        return [type(value), sorted(vars(value).items())]
    if "torch" in sys.modules and sys.modules["torch"].is_tensor(value):
        return [value.detach().cpu().numpy(), value.requires_grad]
    reducer = copyreg.dispatch_table.get(type(value))
    reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(reduced, str):  # a global, perhaps a wrapper of the user's function
        module = str(getattr(value, "__module__", None) or "numpy")  # a ufunc may have none
        if module.partition(".")[0] not in _KNOWN:
            own_code.append(f"{module}.{reduced}")
        return [module, reduced, getattr(value, "__wrapped__", None)]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]
