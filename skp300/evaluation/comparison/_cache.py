"""Finished folds on disk, so that an interrupted comparison resumes."""

from __future__ import annotations

import hashlib
import json
import os
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._atomic_write import atomic_path
from ..._nesting import is_network, parts, search_values
from ..._warnings import warn
from ...classifiers import on_device
from ...persistence import load, save
from ._fingerprint import fingerprint, own_source, versions
from ._folds import Fold
from ._measure import Request
from ._models import Model, unseeded_parts

Result = dict[str, Any]


@dataclass(frozen=True)
class _Key:
    digest: str
    own_code: list[str]  # the classes and functions of the user's that the results depend on


class FoldCache:
    """A JSON file for each model and fold, named by all that the result is known to depend on.

    What the user's own code depends on cannot be known. So each entry has the stamp of the call
    that made it, and one fold of each stamp is fitted again before the others are believed.
    Without a folder, the cache holds nothing.
    """

    def __init__(
        self, folder: str | os.PathLike[str] | None, models: Iterable[Model], request: Request
    ) -> None:
        self._keys: dict[Model, _Key] = {}
        self._folder, self._request = Path(folder or "").expanduser(), request
        self._stamp = uuid.uuid4().hex
        self._believed: dict[tuple[str, str], bool] = {}  # by a model's label and a stamp
        if folder is None:
            return
        if self._folder.exists() and not self._folder.is_dir():
            raise ValueError(f"cache={str(folder)!r} is a file. Give a folder.")
        self._folder.mkdir(parents=True, exist_ok=True)
        reasons = {}
        for model in models:
            try:
                self._keys[model] = self._key(model)
            except Exception as error:
                reasons[str(model)] = error
        for name, reason in reasons.items():
            warn(f"Model {name} is not cached, because its results could differ: {reason}")

    def _key(self, model: Model) -> _Key:
        networks = filter(is_network, parts(model.estimator, frozen=False))
        if unseeded_parts(model.estimator) or not all(hasattr(n, "random_state") for n in networks):
            raise ValueError("It may draw random numbers, and has no seed. Give a random_state.")
        own_code: list[str] = []
        content = [model.estimator, model.evidence, model.pretraining, dict(self._request.scorers)]
        digest = fingerprint([*content, versions(), own_source()], own_code)
        # Two models of the user's may differ in nothing that is seen here.
        return _Key(fingerprint([digest, model.label]) if own_code else digest, own_code)

    def holds_own_code(self, model: Model) -> bool:
        """Check whether this model's entries must be checked by its behaviour."""
        return model in self._keys and bool(self._keys[model].own_code)

    def _path(self, model: Model, fold: Fold) -> Path:
        samples = [[(p.digest, rows) for p, rows in side] for side in (fold.train, fold.test)]
        pool = [] if model.pretraining is None else [person.digest for person in fold.pool]
        name = fingerprint([self._keys[model].digest, samples, pool, fold.own])
        return self._folder / f"{name}.json"

    def get(self, model: Model, fold: Fold) -> Result | None:
        """Return a stored result; None if it is missing, damaged or lacks what is wanted."""
        if model not in self._keys:
            return None
        path = self._path(model, fold)
        try:
            entry = json.loads(path.read_bytes())
            if entry["check"] != fingerprint([path.name, entry["result"]]):
                return None
            return self._decoded(entry["result"], model, path.with_suffix(".skp300"))
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None

    def _decoded(self, result: Result, model: Model, file: Path) -> Result:
        listed = [value for part in parts(model.estimator) for value in search_values(part)]
        known = {fingerprint(value): value for value in listed}
        result["best_params"] = {
            name: known[value["digest"]] if isinstance(value, dict) else value
            for name, value in result["best_params"].items()
        }
        for test in result["tests"]:
            if self._request.scores and "auc" in test:
                test["scores"] = np.array(test["scores"])
        if self._request.estimator:
            if result["file"] != hashlib.sha256(file.read_bytes()).hexdigest():
                raise ValueError("The model is not that of this result.")
            estimator = load(file, trusted=self._keys[model].own_code)
            device = next((p.device for p in parts(model.estimator) if is_network(p)), None)
            result["estimator"] = on_device(estimator, device)
        return result

    def put(self, model: Model, fold: Fold, result: Result) -> None:
        """Store a result, unless it is a failure, which may not recur."""
        if model not in self._keys or "error" in result:
            return
        path = self._path(model, fold)
        stored = {name: value for name, value in result.items() if name != "estimator"}
        stored["stamp"] = self._stamp
        try:
            stored["best_params"] = {
                name: value if type(value) in _PLAIN else {"digest": fingerprint(value)}
                for name, value in result["best_params"].items()
            }
            if "estimator" in result and "file" not in result:
                stored["file"] = _saved(result["estimator"], path.with_suffix(".skp300"))
            stored = json.loads(json.dumps(stored, default=np.ndarray.tolist))
            entry = {"result": stored, "check": fingerprint([path.name, stored])}
            with atomic_path(path) as temporary:
                temporary.write_text(json.dumps(entry), encoding="utf-8")
        except (OSError, ValueError) as error:
            warn(f"A result could not be cached, but is kept: {error}")

    def is_valid(self, model: Model, stored: Result) -> bool | None:
        """Check whether a stored result still holds; None until one of its stamp is checked."""
        if not self.holds_own_code(model) or stored["stamp"] == self._stamp:
            return True
        return self._believed.get((model.label, stored["stamp"]))

    def check(self, model: Model, stored: Result, fresh: Result) -> None:
        """Judge all results with the stamp of `stored`, by a new fit of its fold."""
        before, now = _numbers(stored), _numbers(fresh)
        same = len(before) == len(now) and np.allclose(before, now, 1e-7, 0, equal_nan=True)
        self._believed[model.label, stored["stamp"]] = bool(same)


_PLAIN = (type(None), bool, int, float, str)


def _saved(estimator: Any, file: Path) -> str | None:
    """Save a model and give the file's digest; None for one that must be fitted each time."""
    try:
        save(estimator, file)
    except ValueError:
        return None
    return hashlib.sha256(file.read_bytes()).hexdigest()


def _numbers(result: Result) -> list[float]:
    """List all that a fold found, apart from the times."""
    numbers = list(result.get("behaviour", []))
    for test in result.get("tests", []):
        for name, value in sorted(test.items()):
            if name not in ("fit_time", "predict_time", "scores"):
                numbers += np.ravel(list(value.values()) if name == "curve" else value).tolist()
    return numbers
