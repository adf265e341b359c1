"""Model files: a skops archive with a manifest."""

from __future__ import annotations

import importlib
import io
import json
import os
import sys
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from .._atomic_write import atomic_path
from ..classifiers import on_device
from ._migration import migrated
from ._names import from_stored, is_trusted, rename_modules, resolve, to_stored
from ._networks import with_networks_packed, with_networks_unpacked

_ADAPTERS = [f"sklearn.externals.array_api_compat.{name}" for name in ("torch", "dask", "cupy")]
# Raise it when stored names or attributes change, migrate older ones in _migration.py, and add
# fixtures of the new one beside the old.
FORMAT_VERSION = 4
_MANIFEST, _SCHEMA = "skp300.json", "schema.json"
_START = 64  # bytes that hold the name of the first member


def save(model: Any, path: str | os.PathLike[str]) -> None:
    """Write a model to one file, with no pickle in it.

    Parameters
    ----------
    model : estimator or LanguagePrior
        Any detector or decoder, or a pipeline of scikit-learn, pyRiemann and skp300 steps. The
        layout, channels, rate, window and filter that it was fitted on go with it.
    path : path-like
        The file to write; no suffix is added. An existing file is replaced atomically.

    See Also
    --------
    load : Reads the file.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import mkdtemp
    >>> import skp300
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, random_state=0)
    >>> path = Path(mkdtemp()) / "user.skp300"
    >>> skp300.save(skp300.SpellerDecoder().fit(train), path)
    >>> [file.name for file in path.parent.iterdir()]
    ['user.skp300']
    """
    if not (hasattr(model, "fit") or hasattr(model, "predict_next")):
        raise ValueError(
            f"Cannot save a {type(model).__name__}: call save(model, path) with an estimator. "
            "For SpellerData, use to_npz."
        )
    try:
        archive = skops_io().dumps(with_networks_packed(model))
    except (TypeError, RecursionError, skops_io().exceptions.UnsupportedTypeException) as error:
        raise ValueError(f"Cannot save this model: {error}. Replace that part of it.") from error
    names = skops_io().get_untrusted_types(data=archive)
    lost = [name for name in names if not is_trusted(name) and resolve(name) is None]
    if lost:
        raise ValueError(
            f"Cannot save {', '.join(lost)}, which could not be found again on loading. Use "
            "functions and classes defined at the top level of a module, and no lambda."
        )
    try:  # a file that will not open must never replace one that does
        with_networks_unpacked(skops_io().loads(archive, trusted=names))
    except Exception as error:
        raise ValueError(
            f"Cannot save this model, as it would not load again ({error}). Replace the part of "
            "it that the message names."
        ) from error
    versions = {name: metadata.version(name) for name in ("scikit-learn", "skops", "numpy")}
    manifest = {"format_version": FORMAT_VERSION, "written_with": versions}
    with atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as out:
        out.writestr(_MANIFEST, json.dumps(manifest))
        _copy_members(zipfile.ZipFile(io.BytesIO(archive)), out, to_stored)


def load(path: str | os.PathLike[str], *, trusted: Iterable[Any] = (), device: Any = None) -> Any:
    """Read a model that :func:`save` wrote, in this release or any earlier one.

    No code in the file is run. It may name only classes of skp300, scikit-learn and pyRiemann and
    torch's optimisers and losses, unless you allow more.

    Parameters
    ----------
    path : path-like
        The file.
    trusted : list of str, classes or functions, default=()
        Further classes and functions that the file may use, such as ``"mylab.Notch"``.
    device : str or torch.device, default=None
        Where the model's networks run, such as "cuda" or "auto". By default it is the CPU.

    Returns
    -------
    estimator

    See Also
    --------
    save : Writes the file.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import mkdtemp
    >>> import skp300
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, amplitude=2, random_state=0)
    >>> test = skp300.simulate_speller("HI", sfreq=64, amplitude=2, random_state=1)
    >>> path = Path(mkdtemp()) / "user.skp300"
    >>> skp300.save(skp300.SpellerDecoder().fit(train), path)
    >>> "".join(skp300.load(path).predict(test))
    'HI'
    """
    if isinstance(trusted, str | bool):
        raise ValueError("trusted must be a list of names or classes, such as ['mylab.Notch'].")
    allowed = {t if isinstance(t, str) else f"{t.__module__}.{t.__name__}" for t in trusted}
    if (file := Path(path).expanduser()).is_dir():
        raise ValueError(
            f"{path} is a folder. Give the model file that save or skp300 train wrote."
        )
    with file.open("rb") as stream:
        content = stream.read(_START)
        if not _begins_like_a_model(content):  # so a large file of another kind is not loaded
            with _as_damage(path):
                zipfile.ZipFile(stream).getinfo(_MANIFEST)
            stream.seek(len(content))
        content += stream.read()
    with _as_damage(path):
        source = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in source.infolist()) > 100 * len(content):
            raise ValueError("it claims to hold far more than its size")
        version = int(json.loads(source.read(_MANIFEST))["format_version"])
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than this skp300 reads "
            f"({FORMAT_VERSION}). Upgrade skp300."
        )
    with _as_damage(path):
        protocol = int(json.loads(source.read(_SCHEMA)).get("protocol", 0))
    if protocol > _skops_protocol():
        raise ValueError(
            f"{path} was written with a newer skops than this one ({metadata.version('skops')}). "
            "Upgrade skops."
        )
    with _as_damage(path):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as out:
            _copy_members(source, out, from_stored)
        archive = buffer.getvalue()
        names = skops_io().get_untrusted_types(data=archive)
        refused = [name for name in names if name not in allowed and not is_trusted(name)]
    if later := [name for name in refused if name.rpartition(".")[0] == "skp300"]:
        raise ValueError(
            f"{path} uses {', '.join(later)}, which this skp300 lacks, so a later one wrote it. "
            "Upgrade skp300."
        )
    if refused:
        raise ValueError(
            f"{path} uses {', '.join(refused)}, which is not trusted. If you know the file's "
            f"source, pass trusted={refused}."
        )
    with _as_damage(path):
        model = with_networks_unpacked(migrated(skops_io().loads(archive, trusted=names), version))
    return on_device(model, device)


def _skops_protocol() -> int:
    """Return the version of the archives that the installed skops writes, and reads at most."""
    with zipfile.ZipFile(io.BytesIO(skops_io().dumps(None))) as archive:
        return int(json.loads(archive.read(_SCHEMA))["protocol"])


def _copy_members(source: zipfile.ZipFile, out: zipfile.ZipFile, rename: Any) -> None:
    """Copy the schema, with its modules renamed, and the arrays. Reading checks each CRC."""
    schema = json.loads(source.read(_SCHEMA))
    rename_modules(schema, rename)
    out.writestr(_SCHEMA, json.dumps(schema, separators=(",", ":")), zipfile.ZIP_DEFLATED)
    for name in source.namelist():
        if name not in (_MANIFEST, _SCHEMA):
            out.writestr(name, source.read(name))


@contextmanager
def _as_damage(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except Warning:  # the caller's filter made it an error, which says nothing about damage
        raise
    except ImportError as error:
        raise ValueError(f"{path} needs a module that is missing ({error}). Install it.") from error
    except Exception as error:
        raise ValueError(
            f"{path} is damaged or is not a skp300 model ({error}). Restore it from a copy, or "
            "train again."
        ) from error


def is_model_file(path: str | os.PathLike[str]) -> bool:
    """Tell a model, whole or not, from a recording: its first member is the manifest."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return _begins_like_a_model(file.read(_START))


def _begins_like_a_model(start: bytes) -> bool:
    return start.startswith(b"PK") and _MANIFEST.encode() in start


@cache
def skops_io() -> Any:
    """Import ``skops.io`` without importing torch or Dask, which takes seconds.

    On import, skops has scikit-learn list its estimators, which opens the adapters for those array
    libraries. That search skips a package that cannot be imported, and no adapter has an estimator.
    """
    modules: dict[str, Any] = sys.modules
    hidden = [name for name in _ADAPTERS if name not in modules]
    modules.update(dict.fromkeys(hidden))  # None makes an import fail
    try:
        return importlib.import_module("skops.io")
    finally:
        for name in hidden:
            del modules[name]
