"""A comparison's design, data and models in words, which its table carries for the report."""

from __future__ import annotations

import inspect
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._nesting import pipeline_steps
from ...data import Array
from ...io.people import Person
from ...recipes import make_detector
from ...speller import SpellerDecoder
from ._folds import PROTOCOLS, Fold, is_count
from ._models import Model, is_decoder

_SUMS = {"llr": "scores", "proba": "probabilities"}


def one_line(value: Any) -> str:
    """Write an estimator or a splitter on one line."""
    return " ".join(parameters(value).split())


def parameters(estimator: Any) -> str:
    """Write out an estimator's parameters, without scikit-learn's abbreviation of long ones."""
    try:
        return str(estimator.__repr__(N_CHAR_MAX=100_000))
    except TypeError:
        return repr(estimator)


def steps_in_words(model: Model) -> list[tuple[str, str]]:
    """Return for each step the first sentence of its own documentation, and its code."""
    steps = list(_steps(model.estimator))
    if not is_decoder(model.estimator):
        steps.append((f"To spell, sum the {_SUMS[model.evidence]} of each symbol's flashes.", ""))
    return steps


def _steps(model: Any) -> Iterator[tuple[str, str]]:
    for step in pipeline_steps(model):
        yield from _step(step)


def _step(estimator: Any) -> Iterator[tuple[str, str]]:
    summary = " ".join((inspect.getdoc(type(estimator)) or "").partition("\n\n")[0].split())
    summary = re.sub(r":\w+:|[`~]", "", summary) if type(estimator).__doc__ else ""
    inner = vars(estimator).get("estimator")
    if isinstance(estimator, SpellerDecoder) and inner is None:
        inner = make_detector()
    if not hasattr(inner, "fit"):
        yield summary, one_line(estimator)
        return
    own = one_line(estimator).replace(one_line(inner), "...")
    yield f"{summary} It holds what follows.".strip(), own
    yield from _steps(inner)


def data_in_words(person: Person, test: Person | None = None) -> str:
    """Say what a person's data holds, and how it was read."""
    reader = person.info.reader_params(person.flashes()[0].shape[2])
    options = ", ".join(f"{name}={value}" for name, value in reader.items())
    words = "; ".join(filter(None, [str(person), options, f"digest {person.digest[:12]}"]))
    return words if test is None else f"Trained on {words}.\nTested on {data_in_words(test)}."


class Design:
    """Counts how often each sample is tested, to say what was trained on and what was tested."""

    def __init__(self, protocol: str, cv: Any, fixed_test: bool) -> None:
        self._protocol, self._cv, self._fixed_test = protocol, cv, fixed_test
        self._times: list[Array] = []
        self._units: set[str] = set()

    def add(self, people: Sequence[Person], folds: Sequence[Fold]) -> None:
        """Take some people's folds."""
        tested = defaultdict(list)
        for person, rows in (part for fold in folds for part in fold.test):
            tested[person.name].append(rows)
        for person in people:
            own = tested[person.name]
            if self._protocol == "people" or self._fixed_test:
                unit, times = "person", np.array([len(own)])
            else:
                unit = "selection" if person.spells else "flash"
                times = np.bincount(np.concatenate(own), minlength=len(person.y))
            if self._protocol == "sessions":
                unit, times = (
                    "session",
                    times[np.unique(np.asarray(person.sessions), return_index=True)[1]],
                )
            self._units.add(unit)
            self._times.append(times)

    def __str__(self) -> str:
        protocol, cv = self._protocol, self._cv
        if is_count(cv) and not self._fixed_test:
            return PROTOCOLS[protocol]
        first = "Models are pretrained on all the other people. " if protocol == "transfer" else ""
        if is_count(cv):
            trained = "all the other people" if protocol == "people" else "their own training data"
            return f"{first}Each person's fixed test set is tested after training on {trained}."
        splitter = one_line(cv) if hasattr(cv, "split") else f"a list of {len(cv)} split(s)"
        whose = {"people": "The people are", "sessions": "Each person's sessions are"}
        unit = next(iter(self._units)) if len(self._units) == 1 else "sample"
        times = np.concatenate(self._times)
        low, high = times[times > 0].min(), times.max()
        often = (
            "once" if high == 1 else f"{high} times" if low == high else f"{low} to {high} times"
        )
        if not times.all():
            often = f"{often} or, in {np.sum(times == 0)} of {len(times)} cases, never"
        split = whose.get(protocol, "Each person's data is")
        return f"{first}{split} split by {splitter}. Each {unit} is tested {often}."
