"""From each form of one person's data to a checked `Person`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._warnings import warn
from ...data import SpellerData, as_flashes, encode_labels, infer_target, with_info
from ...exceptions import GuessWarning
from ._alignment import joined_sessions
from ._forms import are_paths, is_flashes, is_path, labels_of, metadata_of, name_people, read_any
from ._person import Person

Checked = tuple[Person, tuple[Any, ...]]  # a session, and the two labels that it came with


class PeopleReader:
    """Reads and checks people, and makes 1 the target. All who use two labels mean the same."""

    def __init__(self) -> None:
        self._inverted: dict[tuple[Any, ...], bool] = {}

    def read(
        self, data: Mapping[str, Any], tests: Mapping[str, Any] | None = None
    ) -> tuple[list[Person], list[Person]]:
        """Return the people of `data`, and the fixed test set of each if there are `tests`."""
        entries = [("Person", name, value) for name, value in data.items()]
        entries += [("The test data of person", name, tests[name]) for name in data if tests]
        checked = []
        for whose, name, value in entries:
            try:
                checked.append(_sessions(name, value))
            except ValueError as error:
                raise ValueError(f"{whose} {name!r}: {error}") from None
        self._decide([session for sessions in checked for session in sessions])
        everyone = [
            joined_sessions([replace(p, y=1 - p.y) if self._inverted.get(c) else p for p, c in own])
            for own in checked
        ]
        people, later = everyone[: len(data)], everyone[len(data) :]
        for person, test in zip(people, later, strict=False):
            if person.spells != test.spells:
                raise ValueError(
                    f"Person {person.name!r} has SpellerData on one side and (X, y) on the other. "
                    "To compare on flashes alone, give data.flashes()[:2] for both."
                )
        return people, later

    def _decide(self, sessions: list[Checked]) -> None:
        for classes in dict.fromkeys(c for _, c in sessions if c and c not in self._inverted):
            y = np.concatenate([person.y for person, own in sessions if own == classes])
            self._inverted[classes] = not infer_target(np.array(classes), y)
            if classes == (0, 1) and self._inverted[classes]:
                warn(
                    "The label 0 is much rarer than 1, so 0 is assumed to be the target. To be "
                    "explicit, "
                    'name the labels with numpy.where(y == 0, "target", "nontarget"), or with '
                    "y == 1 if that marks the targets.",
                    GuessWarning,
                )


def each_person(data: Any) -> Iterator[Person]:
    """Yield the people one by one, each read only when it is their turn."""
    reader, entries = PeopleReader(), name_people(data)
    check_paths_exist(entries)
    for name, value in entries.items():
        yield reader.read({name: value})[0][0]


def check_paths_exist(data: Mapping[str, Any]) -> None:
    """Refuse a missing file now, and not after the people before it have been worked on."""
    for name, value in data.items():
        if isinstance(value, Mapping):
            check_paths_exist({f"{name}/{session}": own for session, own in value.items()})
        elif are_paths(value):
            for path in [value] if is_path(value) else value:
                if not Path(path).expanduser().exists():
                    raise ValueError(
                        f"Person {name!r}: {path} does not exist. Give the path of a recording, "
                        "SpellerData or an (X, y) pair."
                    )


def _sessions(name: str, data: Any) -> list[Checked]:
    data = _loaded(data)
    if not isinstance(data, Mapping):
        return [_checked(name, data)]
    if not data:
        raise ValueError("There are no sessions. Give at least one.")
    found = []
    for session, value in zip(labels_of(data, "sessions"), data.values(), strict=True):
        try:
            person, classes = _checked(name, _loaded(value))
        except ValueError as error:
            raise ValueError(f"In session {session!r}: {error}") from None
        found.append((replace(person, sessions=np.full(len(person.y), session)), classes))
    return found


def _loaded(data: Any) -> Any:
    data = data() if callable(data) else data
    return read_any(data) if are_paths(data) else data


def _checked(name: str, data: Any) -> Checked:
    if isinstance(data, Person):
        return replace(data, name=name), ()
    if isinstance(data, SpellerData):
        if not len(data):
            raise ValueError("The data has no selections. Give at least one.")
        if data.targets is None:
            raise ValueError("The data has no targets to score against. Read it with targets=.")
        return Person(name, data, data.targets, data.runs), ()
    if not is_flashes(data) or isinstance(data[0], SpellerData):
        raise ValueError(
            "Give SpellerData alone, an (X, y) pair of epochs and labels, MOABB's (X, y, "
            f"metadata), a path or a function, not this {type(data).__name__}. Give "
            "mne.Epochs as (epochs, y), and data.flashes() as data.flashes()[:2]."
        )
    X, info = as_flashes(data[0])
    classes, y = encode_labels(data[1], len(X))
    table = metadata_of(data)
    if "subject" in table and table["subject"].nunique() > 1:
        raise ValueError(
            f"The metadata names {table['subject'].nunique()} subjects. Give each their own entry, "
            "or pass the epochs themselves and not a path or a function."
        )
    runs = np.asarray(table["run"]) if "run" in table else np.zeros(len(y), int)
    sessions = np.asarray(table["session"]).astype(str) if "session" in table else None
    if sessions is not None and len(set(sessions)) > 1:  # each session has its own first run
        runs = pd.factorize(np.char.add(np.char.add(sessions, "/"), runs.astype(str)))[0]
    person = Person(name, with_info(np.atleast_3d(X), info), y, runs, sessions)
    return person, tuple(classes.tolist())
