"""Running the fits: from the cache, here or on workers, and saying each thing once."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from joblib import Parallel, delayed
from sklearn import config_context, get_config

from ..._warnings import warn, withheld_warnings
from ...exceptions import GuessWarning, LeakageWarning, SignalWarning
from ...io.people import Person
from ...preprocessing import PaperMismatchWarning
from ._cache import FoldCache, Result
from ._fitting import pretrained
from ._folds import Fold
from ._measure import Request, as_lists, failure, measure
from ._models import Model

Task = tuple[Model, Fold]
_CLASSES = {
    each.__name__: each
    for each in (GuessWarning, LeakageWarning, PaperMismatchWarning, SignalWarning)
}
_MOST_NAMED = 5


def _job(
    config: dict[str, Any],
    model: Model,
    pool: Sequence[Person],
    folds: dict[int, tuple[list[Person], list[Person]]],
    request: Request,
) -> dict[int, Result]:
    """Measure some folds, after one pretraining on the `pool` if there is one."""
    # scikit-learn's own Parallel would carry its settings too, but resets the warning filters.
    with config_context(**config):
        with withheld_warnings() as withheld:
            try:
                model = pretrained(model, pool) if pool else model
            except Exception as error:
                return {number: failure(error) | {"warnings": []} for number in folds}
        results = {number: measure(model, *parts, request) for number, parts in folds.items()}
    return {n: r | {"warnings": as_lists(withheld) + r["warnings"]} for n, r in results.items()}


class Runner:
    """Measures what the cache lacks. Only this process writes it: workers need no shared disk."""

    def __init__(self, cache: FoldCache, request: Request, n_jobs: int | None, bar: Any) -> None:
        self._cache, self._request, self._n_jobs, self._bar = cache, request, n_jobs, bar

    def run(self, tasks: Sequence[Task]) -> list[Result]:
        """Return the result of each task."""
        cache = self._cache
        stored = {i: found for i, task in enumerate(tasks) if (found := cache.get(*task))}
        # The largest training set of each stamp exercises most of a model.
        by_size = sorted(stored, key=lambda i: -(tasks[i][1].train_size or 0))
        doubted = [i for i in by_size if cache.is_valid(tasks[i][0], stored[i]) is None]
        checks = {(tasks[i][0].label, stored[i]["stamp"]): i for i in reversed(doubted)}.values()
        results = self._measure(tasks, checks)
        for i in checks:
            cache.check(tasks[i][0], stored[i], results[i])
        for i, result in stored.items():
            if cache.is_valid(tasks[i][0], result):
                self._bar.update(i not in results)
                results[i] = result
                if cache.holds_own_code(tasks[i][0]):  # one stamp then needs one check next time
                    model, fold = tasks[i]
                    cache.put(model, fold, _unsaved(result) if i in checks else result)
        results |= self._measure(tasks, [i for i in range(len(tasks)) if i not in results])
        return [results[i] for i in range(len(tasks))]

    def _measure(self, tasks: Sequence[Task], numbers: Iterable[int]) -> dict[int, Result]:
        batches = defaultdict(list)  # folds that share a pretraining go to one worker
        for i in numbers:
            model, fold = tasks[i]
            pool = () if model.pretraining is None else fold.pool
            batches[model, pool, None if pool else i].append(i)
        config, results = get_config(), {}
        jobs = (
            delayed(_job)(
                config,
                model,
                pool,
                {i: tasks[i][1].taken() for i in batch},
                replace(self._request, behaviour=self._cache.holds_own_code(model)),
            )
            for (model, pool, _), batch in batches.items()
        )
        parallel = Parallel(self._n_jobs, return_as="generator_unordered", batch_size=1)
        for done in parallel(jobs) if batches else ():
            for i, result in done.items():
                results[i] = result
                self._cache.put(tasks[i][0], tasks[i][1], result)
                self._bar.update()
        return results


def _unsaved(result: Result) -> Result:
    """Have a result's model saved again, as the fit that checked it has replaced the file."""
    return {name: value for name, value in result.items() if name != "file"}


class Remarks:
    """Collects the fits' warnings and failures, to issue each once. It keeps no data."""

    def __init__(self) -> None:
        self._alike: dict[tuple[type, str], list[tuple[str, str, list[str]]]] = defaultdict(list)
        self._errors: dict[str, list[str | None]] = defaultdict(list)

    def add(self, tasks: Sequence[Task], results: Sequence[Result], explained: set[str]) -> None:
        """Take results. The leaks of the models whose labels are `explained` have been named."""
        for (model, fold), result in zip(tasks, results, strict=True):
            self._errors[str(model)].append(result.get("error"))
            tested = [repr(person.name) for person, _ in fold.test]
            for name, message in result["warnings"]:
                category = _CLASSES.get(name, UserWarning)
                if not (category is LeakageWarning and model.label in explained):
                    # Folds differ in a message's figures. Those of a paper's needs tell it apart.
                    wording = message if category is PaperMismatchWarning else _wording(message)
                    self._alike[category, wording].append((message, str(model), tested))

    def issue(self) -> list[str]:
        """Warn, and give the warnings that put scores in doubt."""
        cautions = []
        for (category, _), found in self._alike.items():
            models = _listed(model for _, model, _ in found)
            people = _listed(name for _, _, tested in found for name in tested)
            message = (
                f"{found[0][0]} (Seen with model {models}, in folds that test person {people}.)"
            )
            warn(message, category)
            if category is not UserWarning:
                cautions.append(message)
        for name, outcomes in self._errors.items():
            if errors := [error for error in outcomes if error]:
                warn(
                    f"Model {name} failed in {len(errors)} of {len(outcomes)} folds; see the error "
                    f"column. {errors[0]}"
                )
        return cautions


def _wording(message: str) -> str:
    return re.sub(r"\b\d[\d.,]*", "", message)


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _MOST_NAMED
    return ", ".join(distinct[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
