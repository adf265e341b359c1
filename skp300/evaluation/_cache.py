"""Finished folds on disk, as JSON, so that an interrupted comparison resumes."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._atomic_write import atomic_path
from ._fingerprint import fingerprint, own_source, versions
from ._folds import Fold


class FoldCache:
    """A file for each model and fold, named by all that the result depends on.

    Without a folder it holds nothing. `people` maps each person's name to their data's digest.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str] | None,
        models: Mapping[str, Any],
        people: Mapping[str, str],
    ) -> None:
        self._people = people
        self._models: dict[str, str] = {}
        self._folder = Path(folder or "").expanduser()
        if folder is None:
            return
        if self._folder.exists() and not self._folder.is_dir():
            raise ValueError(f"cache={str(folder)!r} is a file. Give a folder.")
        self._folder.mkdir(parents=True, exist_ok=True)
        for label, model in models.items():
            try:
                self._models[label] = fingerprint([model, versions(), own_source()])
            except Exception as error:
                warnings.warn(
                    f"Model {label!r} is not cached, because a change in it could go unnoticed: "
                    f"{error}",
                    stacklevel=3,
                )

    def _path(self, label: str, fold: Fold) -> Path:
        parts = [(fold.person, fold.test), *fold.train]
        samples = [(self._people[person.name], rows) for person, rows in parts]
        return self._folder / f"{fingerprint([self._models[label], samples])}.json"

    def get(self, label: str, fold: Fold) -> dict[str, Any] | None:
        """Give a stored result; None if there is none or it is damaged."""
        if label not in self._models:
            return None
        path = self._path(label, fold)
        try:
            entry = json.loads(path.read_bytes())
            intact = entry["check"] == fingerprint([path.name, entry["result"]])
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None
        return entry["result"] if intact else None

    def put(self, label: str, fold: Fold, result: dict[str, Any]) -> None:
        """Store a result, unless it is a failure, which may not recur."""
        if label not in self._models or "error" in result:
            return
        path = self._path(label, fold)
        entry = {"result": result, "check": fingerprint([path.name, result])}
        try:
            with atomic_path(path) as temporary:
                temporary.write_text(json.dumps(entry), encoding="utf-8")
        except (OSError, ValueError) as error:
            warnings.warn(f"A result could not be cached, but is kept: {error}", stacklevel=4)
