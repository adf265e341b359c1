"""Telling the forms of people's data apart, and naming the people, without reading any file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...data import SpellerData, as_flashes, with_info
from ._person import Person


def labels_of(keys: Iterable[Any], what: str) -> list[str]:
    """Turn a dictionary's keys into distinct, printable names."""
    # A file name in another encoding holds surrogates, which no font or UTF-8 file takes.
    names = [str(key).encode("utf-8", "backslashreplace").decode() for key in keys]
    if len(set(names)) != len(names):
        raise ValueError(
            f"Two {what} among {names} have the same name. Give each a different name."
        )
    return names


def is_path(value: Any) -> bool:
    """Check whether `value` names one file or folder."""
    return isinstance(value, str | os.PathLike)


def are_paths(value: Any) -> bool:
    """Check whether `value` is a path, or a list of them."""
    return is_path(value) or (
        isinstance(value, list | tuple) and bool(value) and all(map(is_path, value))
    )


def is_lazy(value: Any) -> bool:
    """Check whether one person's data has yet to be read."""
    if isinstance(value, Mapping):
        return any(map(is_lazy, value.values()))
    return are_paths(value) or callable(value)


def is_flashes(data: Any) -> bool:
    """Check whether `data` is ``(X, y)`` or MOABB's ``(X, y, metadata)``."""
    if not isinstance(data, list | tuple) or len(data) not in (2, 3):
        return False
    if len(data) == 3:
        return isinstance(data[2], pd.DataFrame)
    if any(is_lazy(each) or isinstance(each, Mapping) for each in data[:1]):
        return False
    y = data[1]
    if isinstance(y, list | tuple):
        return all(np.isscalar(label) for label in y) and not isinstance(data[0], SpellerData)
    return not (isinstance(y, SpellerData | Person | Mapping) or is_lazy(y))


def metadata_of(data: Any) -> pd.DataFrame:
    """Return the table that says whose each flash is, and of which session and run."""
    X, y, *given = data
    if given and len(given[0]) != len(y):
        raise ValueError(
            f"The metadata has {len(given[0])} rows for {len(y)} labels. Give a row for each flash."
        )
    own = [getattr(part, "metadata", None) for part in (X if isinstance(X, list) else [X])]
    if not given and all(isinstance(table, pd.DataFrame) for table in own) and own:
        given = [pd.concat(own)]
    if not given or len(given[0]) != len(y):
        return pd.DataFrame()
    table = given[0].filter(["subject", "session", "run"])
    for name in {"subject", "session"} & set(table):
        if table[name].isna().any() and table[name].notna().any():
            raise ValueError(f"The metadata's column {name} has gaps. Fill it in for every flash.")
    return table.dropna(axis="columns", how="all")


def name_people(data: Any) -> dict[str, Any]:
    """Return each person's data under their name. The subjects in metadata are people."""
    named = isinstance(data, Mapping)
    if named:
        entries = list(data.items())
    else:
        values = data if isinstance(data, list | tuple) and not is_flashes(data) else [data]
        stems = [Path(value).stem for value in values if is_path(value)]
        distinct = len(set(stems) - {""}) == len(values)
        entries = list(zip(stems, values, strict=True) if distinct else enumerate(values, 1))
    if not entries:
        raise ValueError("There is no data. Give at least one person's.")
    people: list[tuple[Any, Any]] = []
    for key, value in entries:
        subjects = _by_subject(value)
        if len(subjects) > 1:
            people += [(f"{key}/{name}" if named else name, own) for name, own in subjects.items()]
        else:
            is_triple = bool(subjects) and len(value) == 3
            people.append((next(iter(subjects)) if is_triple and not named else key, value))
    names = labels_of((name for name, _ in people), "people")
    return dict(zip(names, (value for _, value in people), strict=True))


def _by_subject(data: Any) -> dict[Any, Any]:
    if not is_flashes(data) or data[1] is None or "subject" not in (table := metadata_of(data)):
        return {}
    numbers, subjects = pd.factorize(table["subject"])
    if len(subjects) == 1:
        return {subjects[0]: data}
    X, info = as_flashes(data[0])
    if len(X) != len(table):
        raise ValueError(f"X has {len(X)} flashes but y has {len(table)} labels. Give one each.")
    found, y = {}, np.asarray(data[1])
    for number, subject in enumerate(subjects):
        rows: Any = np.flatnonzero(numbers == number)
        if rows[-1] - rows[0] + 1 == len(rows):  # which needs no copy
            rows = slice(rows[0], rows[-1] + 1)
        found[subject] = with_info(X[rows], info), y[rows], table.iloc[rows]
    return found


def read_any(files: Any, **options: Any) -> Any:
    """Read speller data or, from files with no codes, epochs and any labels."""
    from ...recording import NoCodesError
    from .._read import read_flashes, read_speller

    try:
        return read_speller(files, **options)
    except NoCodesError:
        return read_flashes(files, **options)
