"""Who is trained on what and tested on what, under each protocol."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d
from sklearn.utils.metadata_routing import get_routing_for_object

from ...classifiers import consecutive_blocks
from ...data import Array, check_count
from ...io.people import Person, aligned, aligned_test
from ._models import is_unseeded

PROTOCOLS = {
    "within": "Within each person, each block of consecutive data is tested after training on "
    "the other blocks.",
    "runs": "Within each person, each run is tested after training on the other runs.",
    "people": "Each person is tested after training on all the other people.",
    "sessions": "Within each person, each session is tested after training on the other sessions.",
    "transfer": "After pretraining on all the other people, each block of a person's consecutive "
    "data is tested after training on their other blocks.",
}
ACROSS_PEOPLE = ("people", "transfer")  # these need everyone at once
_GAP = 16  # flashes: an epoch of 1 s, at the quickest usual pace


Part = tuple[Person, Array]  # a person, and some of their samples
Split = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class Fold:
    """What one fit is trained and tested on."""

    number: int
    train: list[Part]
    test: list[Part]
    sessions: Sequence[str] = ()  # the name of each tested part, under the protocol "sessions"
    train_size: int | None = None
    pool: tuple[Person, ...] = ()  # to pretrain on

    def taken(self) -> tuple[list[Person], list[Person]]:
        """Return the data to train on, and that to test on."""
        train, test = ([p.take(rows) for p, rows in side] for side in (self.train, self.test))
        return train, test

    @property
    def own(self) -> bool:
        """Whether someone is both trained and tested on."""
        return bool({p.name for p, _ in self.train} & {p.name for p, _ in self.test})


def check_cv(cv: Any, protocol: str, fixed_test: bool, seed: int | None) -> Any:
    """Return `cv` as a number, a seeded splitter or a list of splits."""
    if protocol not in PROTOCOLS:
        raise ValueError(f"Unknown protocol {protocol!r}. Choose from: {', '.join(PROTOCOLS)}.")
    if isinstance(cv, str) or not (hasattr(cv, "split") or isinstance(cv, Iterable)):
        check_count(cv, "cv", 2)
        cv = int(cv)
    elif isinstance(cv, type):
        raise ValueError(f"cv is a class. Give an instance, such as {cv.__name__}().")
    elif not hasattr(cv, "split"):
        cv = list(cv)
    elif is_unseeded(cv):
        cv = copy.copy(cv)
        cv.random_state = seed
    ways = {"protocol='runs'": protocol == "runs", "test=": fixed_test, "cv=": not is_count(cv)}
    if protocol == "sessions":
        ways = {"protocol='sessions'": True, "test=": fixed_test}
    given = [name for name, used in ways.items() if used]
    if protocol != "people" and len(given) > 1:
        raise ValueError(f"{' and '.join(given)} each define the test data. Give only one of them.")
    return cv


def is_count(cv: Any) -> bool:
    """Check whether a checked `cv` leaves the splits to the protocol."""
    return isinstance(cv, int)


def check_train_sizes(train_sizes: Any, protocol: str) -> list[int] | None:
    """Return the sizes in rising order."""
    if train_sizes is None:
        return None
    sizes = list(train_sizes) if isinstance(train_sizes, Iterable) else [train_sizes]
    for size in sizes:
        check_count(size, "Each of train_sizes", 0)
    if not sizes or len(set(sizes)) < len(sizes):
        raise ValueError(f"train_sizes must hold one or more different sizes, not {sizes}.")
    if 0 in sizes and protocol != "transfer":
        raise ValueError(
            "With a train size of 0 there is nothing to learn from. Leave it out, or pretrain on "
            "the other people with protocol='transfer'."
        )
    return sorted(map(int, sizes))


def make_folds(
    people: Sequence[Person],
    tests: Sequence[Person],
    protocol: str,
    cv: Any,
    gap: int | None,
) -> list[Fold]:
    """List everyone's folds. `tests` has each person's fixed test set, or is empty."""
    if protocol in ACROSS_PEOPLE and len(people) < 2:
        raise ValueError(
            "Leaving one person out needs at least two. Give a list or dict of people, or use "
            "protocol='within'."
        )
    people = aligned(people) if protocol == "people" else people
    tests = [aligned_test(*pair) for pair in zip(tests, people, strict=False)]
    if protocol == "people":
        return _across_people(people, tests or people, cv)
    folds = []
    for at, person in enumerate(people):
        if tests:
            own = [Fold(0, [_whole(person)], [_whole(tests[at])])]
        elif protocol == "sessions":
            own = _by_session(person, cv)
        else:
            if not is_count(cv):
                splits = _by_splitter(person, cv, gap)
            else:
                splits = _by_run(person) if protocol == "runs" else _by_block(person, cv, gap)
            own = [Fold(i, [(person, a)], [(person, b)]) for i, (a, b) in enumerate(splits)]
        pool = tuple(p for p in people if p is not person) if protocol == "transfer" else ()
        folds += [replace(fold, pool=pool) for fold in own]
    return folds


def with_train_sizes(folds: Sequence[Fold], sizes: Sequence[int] | None) -> list[Fold]:
    """Return each fold once for each size, with only the start of each training part."""
    if sizes is None:
        return list(folds)
    person, rows = min((part for fold in folds for part in fold.train), key=lambda p: len(p[1]))
    if sizes[-1] > len(rows):
        raise ValueError(
            f"train_sizes goes up to {sizes[-1]}, but a fold of person {person.name!r} has only "
            f"{len(rows)} {'selections' if person.spells else 'flashes'} to train on. Give sizes "
            f"of at most {len(rows)}."
        )
    return [
        replace(fold, train=[(p, rows[:size]) for p, rows in fold.train if size], train_size=size)
        for fold in folds
        for size in sizes
    ]


def _by_session(person: Person, cv: Any) -> list[Fold]:
    sessions, names = pd.factorize(np.zeros(1) if person.sessions is None else person.sessions)
    if len(names) < 2:
        raise ValueError(
            f"Person {person.name!r} has one session, and protocol='sessions' needs two or more. "
            "Give each person a dict of sessions, as in {'s01': {'mon': a, 'tue': b}}, or Epochs "
            "with a metadata column 'session'."
        )
    each = np.arange(len(names))
    if is_count(cv):
        splits = [(each[each != i], each[[i]]) for i in each]
    else:
        what = f"sessions of person {person.name!r}"
        splits = _splits(_by_position(cv, list(names), what), each, 0 * each, each, what)
    return [
        Fold(
            number,
            [(person, np.flatnonzero(np.isin(sessions, train)))],
            [(person, np.flatnonzero(sessions == i)) for i in np.unique(test)],
            [str(names[i]) for i in np.unique(test)],
        )
        for number, (train, test) in enumerate(splits)
    ]


def _by_position(cv: Any, names: list[str], what: str) -> Any:
    """Turn any names in a list of splits into positions."""

    def position(chosen: Any) -> Any:
        if isinstance(chosen, str) and chosen not in names:
            raise ValueError(f"cv names {chosen!r}, but the {what} are {list(map(str, names))}.")
        return names.index(chosen) if isinstance(chosen, str) else chosen

    if hasattr(cv, "split"):
        return cv
    return [[[position(c) for c in np.atleast_1d(side)] for side in split] for split in cv]


def _whole(person: Person) -> Part:
    return person, np.arange(len(person.y))


def _across_people(people: Sequence[Person], tests: Sequence[Person], cv: Any) -> list[Fold]:
    everyone = np.arange(len(people))
    if is_count(cv):
        splits = [(0, (everyone[everyone != i], everyone[[i]])) for i in everyone]
    else:
        splits = list(enumerate(_splits(cv, everyone, np.zeros_like(everyone), everyone, "people")))
    return [
        Fold(
            number, [_whole(people[i]) for i in train], [_whole(tests[i]) for i in np.unique(test)]
        )
        for number, (train, test) in splits
    ]


def _by_splitter(person: Person, cv: Any, gap: int | None) -> list[Split]:
    what = f"{'selections' if person.spells else 'flashes'} of person {person.name!r}"
    # In time order, whatever order the splitter draws them in: models hold out consecutive flashes.
    splits = [
        (np.sort(train), np.sort(test))
        for train, test in _splits(cv, person.X, person.y, person.runs, what)
    ]
    return splits if person.spells else _with_gap(person, splits, gap or 0)


def _splits(cv: Any, X: Any, y: Array, groups: Array, what: str) -> list[Split]:
    """Return the checked splits of a splitter, or of a list."""
    try:
        if hasattr(cv, "split"):
            # scikit-learn's own splitters warn of groups that they have no use for.
            theirs = type(cv).__module__.startswith("sklearn.")
            unused = theirs and not get_routing_for_object(cv).consumes("split", ["groups"])
            cv = cv.split(X, y, None if unused else groups)
        rows = np.arange(len(y))
        splits = [(_rows(rows, train), _rows(rows, test)) for train, test in cv]
        if not splits:
            raise ValueError("It gives no split.")
    except (ValueError, IndexError, TypeError) as error:
        raise ValueError(
            f"cv cannot split the {len(y)} {what}: {str(error).rstrip('.')}. Give a splitter that "
            "suits so many, or a list of (train, test) positions among them. A stratified "
            "splitter is for (X, y), and a splitter's groups are the runs."
        ) from None
    return splits


def _rows(rows: Array, chosen: Any) -> Array:
    if not np.size(chosen) or not rows[np.asarray(chosen)].size:
        raise ValueError("One side of a split is empty.")
    return rows[np.asarray(chosen)].ravel()


def _by_run(person: Person) -> list[Split]:
    runs, names = pd.factorize(person.runs, use_na_sentinel=False)
    if len(names) < 2:
        raise ValueError(
            f"Person {person.name!r} has one run, and protocol='runs' needs two or more. Read "
            "several files together, give SpellerData runs= or Epochs a metadata column 'run', or "
            "use protocol='within'."
        )
    return [(np.flatnonzero(runs != i), np.flatnonzero(runs == i)) for i in range(len(names))]


def _by_block(person: Person, cv: int, gap: int | None) -> list[Split]:
    rows = np.arange(len(person.y))
    if person.spells:
        blocks = np.array_split(rows, min(cv, len(rows)))
    else:
        blocks = consecutive_blocks(person.y, cv)
    if len(blocks) < 2:
        raise ValueError(
            f"Person {person.name!r} has only one {'selection' if person.spells else 'target'}, "
            "which leaves nothing to test on. Give at least two."
        )
    splits = [(np.setdiff1d(rows, block), block) for block in blocks]
    if person.spells:
        return splits
    return _with_gap(person, splits, min(_GAP, len(rows) // 20) if gap is None else gap)


def _with_gap(person: Person, splits: list[Split], gap: int) -> list[Split]:
    """Take the flashes within `gap` of a tested one out of training."""
    if gap:
        rows = np.arange(len(person.y))
        near = (maximum_filter1d(np.isin(rows, test), 2 * gap + 1) for _, test in splits)
        splits = [(a[~close[a]], b) for (a, b), close in zip(splits, near, strict=True)]
    if any(len(set(person.y[train])) < 2 for train, _ in splits):
        raise ValueError(
            f"With gap={gap}, a fold of person {person.name!r} has no targets or no other flashes "
            "to train on. Lower gap, change cv or give more data."
        )
    return splits
