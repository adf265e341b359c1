"""Looking for ways in which a model may have seen what it is tested on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from ..._nesting import parts, steps_of
from ..._warnings import warn
from ...classifiers.foreign import unretrainable_part
from ...data import REST, Array, near_copies
from ...exceptions import GuessWarning, LeakageWarning
from ...io.people import Person
from ...speller import SelfCalibratingDecoder
from ...transfer import PretrainedDetector
from ._folds import Fold, Part
from ._models import Model

_MOST_NAMED = 3
_SHUFFLED = 0.25  # the share of tested flashes beside a trained one: blocks give 0, a shuffle 1
_OVERLAPPING = 0.7  # the correlation of an epoch's end with the start of the next


class Checks:
    """Looks for leaks before the long work. Of people who have been checked, it keeps only keys."""

    def __init__(self, models: Sequence[Model], own_splits: bool) -> None:
        self._models, self._own_splits = models, own_splits
        self._keys: dict[str, Array] = {}
        self._n_rests = 0
        self.cautions: list[str] = []

    def add(self, folds: Sequence[Fold]) -> set[str]:
        """Warn of the leaks in these folds, and give the labels of the models that they concern."""
        places: dict[frozenset[str], str] = {}
        tested = dict.fromkeys(person for fold in folds for person, _ in fold.test)
        leaks = [*repeated_epochs(folds, places), *self._duplicate_people(tested, places)]
        leaks = leaks or list(nearly_repeated_epochs(folds))
        explained = {model.label for model in self._models if leaks}
        for model in self._models:
            for leak in earlier_training(model, folds):
                leaks.append(leak)
                explained.add(model.label)
        unsure: list[str] = []
        if self._own_splits and (shuffled := shuffled_people(folds)):
            overlap = any(epochs_overlap(person.X) for person in shuffled)
            (leaks if overlap else unsure).append(
                "Single flashes were shuffled between training and test. "
                f"{'Their epochs overlap, so' if overlap else 'Wherever epochs overlap,'} the "
                "tested signal was partly trained on, and the scores may be too high. Consecutive "
                "blocks, as with cv=5, or the whole selections of SpellerData avoid that."
            )
        for leak in leaks:
            if leak not in self.cautions:
                warn(leak, LeakageWarning)
        self.cautions = list(dict.fromkeys([*self.cautions, *leaks, *unsure]))
        self._n_rests += sum(int(np.sum(person.y == REST)) for person in tested if person.spells)
        return explained

    def _duplicate_people(self, people: Iterable[Person], named: Any) -> Iterator[str]:
        """Say where the same epochs are given for two people, unless that pair is `named`."""
        pairs = []
        for person in people:
            keys = np.unique(person.epoch_keys[~np.isnan(person.epoch_keys)])
            for name, known in self._keys.items():
                if frozenset([name, person.name]) not in named and len(known):
                    places = np.searchsorted(known, keys).clip(max=len(known) - 1)
                    pairs += (
                        [f"{name!r} and {person.name!r}"] if (known[places] == keys).any() else []
                    )
            self._keys[person.name] = keys
        if pairs:
            yield (
                f"The same epochs appear under two names ({'; '.join(pairs[:_MOST_NAMED])}), so "
                "the statistics count one person twice. Give each person once."
            )

    def warn_of_rests(self) -> None:
        """Warn of rests that some model must get wrong, which would look like spelling errors."""
        restless = [
            str(model)
            for model in self._models
            if not any(getattr(part, "idle", 0) for part in parts(model.estimator))
        ]
        if self._n_rests and restless:
            self.cautions.append(
                f"{self._n_rests} selections are rests, which count as wrong symbols for "
                f"{', '.join(restless)}, since only a decoder with idle can type nothing. To leave "
                'them out, give data[data.targets != ""].'
            )
            warn(self.cautions[-1], GuessWarning)


class _EpochIndex:
    """Numbers the epochs in some folds so that copies share a number."""

    def __init__(self, folds: Sequence[Fold]) -> None:
        people = dict.fromkeys(p for fold in folds for p, _ in (*fold.train, *fold.test))
        keys = [person.epoch_keys for person in people]
        numbers = pd.factorize(np.concatenate(keys))[0]
        # An epoch without a key is known only by its place.
        numbers = np.where(numbers < 0, len(numbers) + np.arange(len(numbers)), numbers)
        repeated = np.bincount(numbers) > 1
        ends = np.cumsum([len(own) for own in keys])
        self._numbers = dict(zip(people, np.split(numbers, ends[:-1]), strict=True))
        self._suspects = {p for p, own in self._numbers.items() if repeated[own].any()}

    def shared(self, tested: Part, others: Sequence[Part]) -> Iterator[tuple[Array, Person, Array]]:
        """Yield the tested flashes that another part holds too, its person, and those flashes."""
        person, flashes = tested[0], _flashes(*tested)
        numbers = self._numbers[person][flashes]
        for other, rows in others:
            if other is person or {person, other} <= self._suspects:
                theirs = _flashes(other, rows)
                found = np.isin(numbers, self._numbers[other][theirs], kind="table")
                if found.any():
                    copies = np.isin(self._numbers[other][theirs], numbers, kind="table")
                    yield flashes[found], other, theirs[copies]


def _flashes(person: Person, rows: Array) -> Array:
    return np.flatnonzero(np.isin(person.X.selections, rows)) if person.spells else rows


def _ranges(numbers: Any) -> str:
    numbers = np.unique(numbers)
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    texts = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
    return ", ".join(texts[:_MOST_NAMED]) + (" and others" if len(texts) > _MOST_NAMED else "")


def _where(person: Person, flashes: Array) -> str:
    rows = person.X.selections[flashes] if person.spells else flashes
    place = f"{'selection' if person.spells else 'epoch'} {_ranges(rows)}"
    runs = pd.unique(person.runs[rows])
    if len(runs) == 1 and len(pd.unique(person.runs)) > 1:
        place += f" (run {runs[0]})"
    return f"{place} of person {person.name!r}"


def repeated_epochs(folds: Sequence[Fold], places: dict[frozenset[str], str]) -> Iterator[str]:
    """Say where the same epochs are both trained and tested on, and note whose in `places`."""
    index, counts = _EpochIndex(folds), defaultdict(set)
    for fold in folds:
        for tested in fold.test:
            for flashes, other, copies in index.shared(tested, fold.train):
                person = tested[0]
                counts[person].update(flashes.tolist())
                place = f"tested {_where(person, flashes)} and trained {_where(other, copies)}"
                places.setdefault(frozenset([person.name, other.name]), place)
    if places:
        named = "; ".join(list(places.values())[:_MOST_NAMED])
        yield (
            f"The same epochs are on both sides of a split, which inflates every score: "
            f"{sum(map(len, counts.values()))} tested epochs repeat trained ones. Counting from 0, "
            f"they are first seen in {named}. Look for a file or person given twice, for splits "
            "that overlap, or for oversampling, which belongs inside the model."
        )


def _own_splits(folds: Sequence[Fold]) -> Iterator[tuple[Person, Array, Array]]:
    """Return each person who is on both sides of a fold, with their tested and trained samples."""
    for fold in folds:
        trained, train = fold.train[0]
        yield from ((person, test, train) for person, test in fold.test if person is trained)


def nearly_repeated_epochs(folds: Sequence[Fold]) -> Iterator[str]:
    """Say where a person's tested epochs were trained on in a slightly changed form."""
    pairs: dict[Person, Array] = {}
    for person, test, train in _own_splits(folds):
        if person not in pairs:
            pairs[person] = np.array(near_copies(person.flashes()[0]))
        tested, seen = (np.isin(pairs[person], _flashes(person, rows)) for rows in (test, train))
        if (across := tested & seen[::-1]).any():
            ours, theirs = pairs[person][across], pairs[person][::-1][across]
            yield (
                "Nearly the same epochs are on both sides of a split, which inflates every score. "
                f"Counting from 0, they are seen in tested {_where(person, ours)} and trained "
                f"{_where(person, theirs)}. Give each recording once, and augment only inside the "
                "model."
            )
            return


def earlier_training(model: Model, folds: Sequence[Fold]) -> Iterator[str]:
    """Say what a model knows, or is told, that a fold does not hold out."""
    if part := unretrainable_part(model.estimator):
        yield (
            f"Model {model} holds {part}, so the folds cannot retrain it. Its scores are "
            "inflated if it learned from the tested epochs. Give it unfitted, unless it learned "
            "from other data alone."
        )
    held = list(parts(model.estimator))
    pools = [each.pool for each in held if isinstance(each, PretrainedDetector)]
    tested = dict.fromkeys(person for fold in folds for person, _ in fold.test)
    if seen := [person.name for person in tested if any(_holds(p, person) for p in pools)]:
        yield (
            f"Model {model} was pretrained on the same epochs that it is tested on, those of "
            f"{', '.join(map(repr, seen))}, which inflates its scores. Pretrain without them."
        )
    inner = any(isinstance(each, SelfCalibratingDecoder) for each in held)
    last = isinstance(steps_of(model.estimator)[-1], SelfCalibratingDecoder)
    if inner and not (last or part) and any(fold.own for fold in folds):
        yield (
            f"Model {model} gives a SelfCalibratingDecoder the tested person's own labels, so its "
            "scores are not those of spelling with no calibration. Give each setting as a model "
            "of its own in place of the search, or use protocol='people'."
        )


def _holds(pool: Any, person: Person) -> bool:
    try:
        return bool(pool.holds(person.flashes()[0], person.info))
    except ValueError:  # the pool does not suit these epochs, which its fit will say
        return False


def shuffled_people(folds: Sequence[Fold]) -> list[Person]:
    """Return those whose single flashes are split so that neighbours fall on both sides."""
    beside = defaultdict(list)
    for person, test, train in _own_splits(folds):
        if not person.spells:
            near = maximum_filter1d(np.isin(np.arange(len(person.y)), train), 3)
            beside[person].append(near[test].mean())
    return [person for person, shares in beside.items() if np.mean(shares) > _SHUFFLED]


def epochs_overlap(X: Array) -> bool:
    """Check whether epochs are seen to go on in the next ones, for a fifth of their length."""
    first = np.arange(0, len(X) - 1, 1 + len(X) // 50)
    # Steps between samples are free of the drift and offset that any two neighbours share.
    earlier, later = (np.diff(np.asarray(X)[rows].astype(float)) for rows in (first, first + 1))
    n_times, best = earlier.shape[2], np.zeros(len(first))
    for shift in range(1, n_times - max(n_times // 5, 4)):
        end, start = earlier[:, :, shift:], later[:, :, :-shift]
        sizes = np.sqrt(np.square(end).sum(axis=(1, 2)) * np.square(start).sum(axis=(1, 2)))
        best = np.maximum(best, (end * start).sum(axis=(1, 2)) / np.where(sizes > 0, sizes, 1))
    return bool(np.median(best) > _OVERLAPPING)
