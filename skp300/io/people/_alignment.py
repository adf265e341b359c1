"""Bringing recordings that one model must serve to the same channels and unit, and joining them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._warnings import warn, withheld_warnings
from ...data import Array, SpellerData, with_epochs, with_info
from ...exceptions import GuessWarning
from ._person import Person


def aligned(people: Sequence[Person]) -> list[Person]:
    """Check that one model can be trained on everyone, and give all the same channels and unit."""
    first = next((p for p in people if p.info.ch_names), people[0])
    whose = f"person {first.name!r}"
    for person in people:
        if getattr(person.X, "layout", None) != getattr(first.X, "layout", None):
            raise ValueError(
                f"Cannot pool person {person.name!r}. The layout is not that of {whose}. To "
                "compare on flashes alone, give data.flashes()[:2] for everyone."
            )
    return [_like(person, first, f"person {person.name!r}", whose) for person in people]


def aligned_test(test: Person, person: Person) -> Person:
    """Give a person's fixed test set the channels and unit of their training data."""
    return _like(test, person, f"the test data of person {test.name!r}", "the training data")


def _like(person: Person, first: Person, who: str, whose: str) -> Person:
    if person is first:
        return person
    X, info = np.asarray(person.flashes()[0]), person.info
    wanted, model = np.asarray(first.flashes()[0]), first.info
    try:
        info.check_prepared_like(model, whose)
        order = info.order_like(model, whose)
        if X.shape[1:] != wanted.shape[1:]:
            raise ValueError(
                f"The epochs' (channels, samples) are {X.shape[1:]}, but those of {whose} "
                f"{wanted.shape[1:]}. Read all with the same channels and window."
            )
    except ValueError as error:
        raise ValueError(f"One model cannot serve {who} and {whose}. {error}") from None
    stated = info.unit and model.unit
    factor = 1.0 if stated else _thousands(_size(wanted), _size(X))
    if factor != 1:
        warn(
            f"The signal of {who} is about {max(factor, 1 / factor):,.0f} times "
            f"{'smaller' if factor > 1 else 'larger'} than that of {whose}, so it is assumed to be "
            f"in another unit and is multiplied by {factor:g}. To avoid this guess, give all "
            "epochs in one unit.",
            GuessWarning,
        )
        X = X * factor
    elif order is None and info.unit == model.unit:
        return person
    X = info.scaled_like(X, model) if stated else X
    if order is not None:
        X, info = X[:, order], replace(info, ch_names=model.ch_names)
    X = with_info(X, replace(info, unit=model.unit, file_unit=model.file_unit))
    return replace(person, X=with_epochs(person.X, X) if person.spells else X)


def _size(X: Array) -> float:
    """Return the usual deviation of a channel, which offsets, artifacts and flat channels leave."""
    some = X[:: 1 + len(X) // 200].astype(float)
    sizes = some.std(axis=2 if X.shape[2] > 1 else 0)
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 0.0


def _thousands(wanted: float, size: float) -> float:
    """Return the power of 1000 that brings `size` nearest to `wanted`. People differ far less."""
    return 1000.0 ** round(np.log10(wanted / size) / 3) if wanted and size else 1.0


def pooled(people: Sequence[Person]) -> Person:
    """Join aligned people's samples and labels. Each person becomes a run."""
    first = people[0]
    if len(people) == 1:
        return first
    X: Any
    if first.spells:
        with withheld_warnings():  # about their paces, which each subset gets back
            X = SpellerData.concatenate(person.X for person in people)
    else:
        X = with_info(np.concatenate([np.asarray(person.X) for person in people]), first.info)
    y = np.concatenate([person.y for person in people])
    return Person("", X, y, np.repeat(np.arange(len(people)), [len(p.y) for p in people]))


def joined_sessions(sessions: Sequence[Person]) -> Person:
    """Join one person's sessions in order, and keep their runs apart."""
    if len(sessions) == 1:
        return sessions[0]
    names = [np.asarray(session.sessions) for session in sessions]
    at = next((i for i, session in enumerate(sessions) if session.info.ch_names), 0)
    first, alike = sessions[at], []
    whose = f"session {str(names[at][0])!r}"
    for session, name in zip(sessions, names, strict=True):
        who = f"session {str(name[0])!r} of person {session.name!r}"
        if getattr(session.X, "layout", None) != getattr(first.X, "layout", None):
            raise ValueError(
                f"The layout of {who} is not that of {whose}. To compare on flashes alone, give "
                "data.flashes()[:2] for every session."
            )
        alike.append(_like(session, first, who, whose))
    joined = pooled(alike)
    own_runs = np.concatenate([pd.factorize(s.runs, use_na_sentinel=False)[0] for s in sessions])
    runs = pd.factorize(joined.runs * len(own_runs) + own_runs)[0]
    if joined.spells:
        joined.X.runs = runs
    return Person(first.name, joined.X, joined.y, runs, np.concatenate(names))
