"""Several models on the same folds of the same people."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from joblib import effective_n_jobs

from ..._nesting import parts
from ..._warnings import warn
from ...classifiers import check_device
from ...data import REST, check_count
from ...exceptions import GuessWarning, LeakageWarning
from ..measures import most_repetitions
from ..results import COLUMNS, with_itr
from ._cache import FoldCache
from ._description import data_in_words, design_in_words, one_line, parameters, steps_in_words
from ._fingerprint import versions
from ._folds import Fold, check_cv, is_count, make_folds
from ._leakage import (
    earlier_training,
    epochs_overlap,
    nearly_repeated_epochs,
    repeated_epochs,
    shuffled_people,
)
from ._models import Model, gather_models
from ._people import Person, gather_people, gather_with_tests
from ._running import Task, run, warn_once


def compare(
    models: Any,
    data: Any,
    *,
    protocol: str = "within",
    cv: Any = 5,
    test: Any = None,
    paper: bool | str = False,
    gap: int | None = None,
    flash_interval: float | None = None,
    pause: float | None = None,
    device: Any = None,
    n_jobs: int | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: bool = False,
    random_state: int | Iterable[int] | None = 0,
) -> pd.DataFrame:
    """Train and test every model on the same folds, none of which cuts a selection.

    Parameters
    ----------
    models : str, estimator, list or dict
        Names from :func:`list_detectors`, binary classifiers, pipelines or decoders; a dict gives
        them labels. The class of a torch module gets the tuned recipe of :func:`make_detector`.
        A detector spells by the sum of its scores. A decoder keeps its evidence and
        prior, but its `n_repetitions` and stopping rule are set aside. A
        :class:`SelfCalibratingDecoder` is never given the labels of the person whom it tests.
    data : SpellerData, (X, y), list or dict
        One person's labelled data, or a list or dict with an entry for each person. An ``(X, y)``
        pair holds epochs in time order (an array or ``mne.Epochs``) and gets the flash measures.
    protocol : {"within", "runs", "people"}
        Hold out each of `cv` consecutive blocks of a person, each run of a person, or each person.
    cv : int, splitter or list of (train, test)
        The number of blocks for "within", or fewer where there are fewer selections. A
        scikit-learn splitter or a list splits each person's selections, or the flashes of
        ``(X, y)``, with the runs as groups. Under "people" it splits the people.
    test : SpellerData, (X, y), list or dict, optional
        A fixed test set in the form of `data`, person for person. It is tested after training on
        all of that person's `data` or, under "people", on that of the others.
    paper : bool or "both"
        Whether names stand for their published recipes or their tuned ones. "both" gives each
        name twice, the second as "NAME (published)". "default" has only a tuned recipe. A
        published network spells by the sum of its probabilities, as in its paper.
    gap : int, optional
        For "within" on ``(X, y)``: how many flashes on each side of a tested one are not trained
        on, because their epochs overlap it. By default 16, or a twentieth of the flashes if less;
        with a splitter or a list, none.
    flash_interval, pause : float, optional
        Seconds between flashes, and further seconds between selections; by default the data's.
    device : str or torch.device, optional
        Where every network runs, such as "cuda" or "auto". By default each keeps its own.
    n_jobs : int, optional
        How many folds joblib runs at once, on its active backend.
    cache : path-like, optional
        A folder that keeps each finished fold, to be used again while the data, the fold, the
        model and the libraries stay the same.
    progress : bool
        Show a progress bar on standard error.
    random_state : int, sequence of int, or None
        Seeds the models that have no seed of their own. With several, such as ``range(20)``, each
        fold is run with each. The first also seeds a splitter that shuffles and has no seed.

    Returns
    -------
    pandas.DataFrame
        A row for each ``person``, ``model``, ``seed``, ``fold`` and ``n_repetitions``. A name's
        ``recipe`` is "tuned" or "published", and an estimator's is "". ``accuracy``, ``itr`` (bits
        a minute), ``seconds`` (a selection) and ``n_rests`` (rests that typed nothing) depend on
        the repetitions. The rest is the fold's, repeated: the flashes' ``auc``, ``recall``,
        ``precision``, ``f1`` and ``flash_accuracy``, with the ``always_no`` that detecting nothing
        would get; ``n_parameters``, ``fit_time`` and ``predict_time`` (seconds); ``n_selections``,
        ``n_flashes`` and ``n_targets`` (tested), ``n_detected`` and ``n_symbols``; and the
        ``error`` of a model that failed. A flash is detected if the classifier's ``predict`` says
        so. What does not apply is NaN. ``warnings`` has those that put the comparison's scores in
        doubt, a line each. ``attrs`` holds the settings and versions.

    Warns
    -----
    LeakageWarning
        If the same epochs are trained and tested on, if overlapping ones are shuffled, or if a
        model holds what the folds cannot train afresh.
    GuessWarning
        If a recording seems to be in another unit than the rest, and is rescaled.
    UserWarning
        For each model that failed. The other results are unaffected.

    See Also
    --------
    pool_folds : One result for each person. Folds differ in size, so do not average them.
    compare_statistics : Confidence intervals and tests over people.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("CAT", n_repetitions=4, sfreq=64, random_state=0)
    >>> len(skp300.compare(["slda", "xdawn-lda"], data))  # 2 models x 3 folds x 4 repetitions
    24
    >>> later = skp300.simulate_speller("HI", n_repetitions=4, sfreq=64, random_state=1)
    >>> results = skp300.compare("slda", data, test=later, paper="both")
    >>> dict(zip(results["model"], results["recipe"]))
    {'slda': 'tuned', 'slda (published)': 'published'}
    """
    seeds, fixed = _seeds(random_state), test is not None
    cv = check_cv(cv, protocol, fixed, seeds[0])
    if gap is not None:
        check_count(gap, "gap", 0)
    if not ((flash_interval is None or flash_interval > 0) and (pause is None or pause >= 0)):
        raise ValueError("Give flash_interval above 0 and pause of at least 0, in seconds.")
    models = gather_models(models, paper, seeds, device)
    if effective_n_jobs(n_jobs) == 1:  # workers may have a device that this machine lacks
        check_device([model.estimator for model in models], device)
    people, tests = gather_with_tests(data, test) if fixed else (gather_people(data), [])
    folds = make_folds(people, tests, protocol, cv, gap)
    distinct = models[:: len(seeds)]
    cautions, explained = _check_held_out(distinct, folds, own_splits=not is_count(cv))
    cautions += _check_rests(distinct, folds)
    tasks = [(model, fold) for fold in folds for model in models]
    results = run(tasks, FoldCache(cache, models), n_jobs, progress)
    cautions += warn_once(tasks, results, explained)

    table = pd.DataFrame(_rows(tasks, results, flash_interval, pause))
    table = with_itr(table.reindex(columns=COLUMNS))
    table["warnings"] = "\n".join(cautions) or np.nan
    later = {person.name: person for person in tests}
    table.attrs = {
        "settings": {
            "protocol": protocol,
            "cv": cv if is_count(cv) else one_line(cv) if hasattr(cv, "split") else "splits",
            "test": "test" if fixed else None,
            "paper": paper,
            "gap": gap,
            "flash_interval": flash_interval,
            "pause": pause,
            "random_state": seeds if len(seeds) > 1 else seeds[0],
        },
        "design": design_in_words(people, folds, protocol, cv, fixed),
        "models": {model.label: parameters(model.estimator) for model in distinct},
        "steps": {model.label: steps_in_words(model) for model in distinct},
        "people": {p.name: data_in_words(p, later.get(p.name)) for p in people},
        "versions": versions(),
    }
    return table


def _seeds(random_state: Any) -> list[int | None]:
    if random_state is None:
        return [None]
    seeds = list(random_state) if isinstance(random_state, Iterable) else [random_state]
    for seed in seeds:
        check_count(seed, "random_state", 0)
    if not seeds or len(set(seeds)) < len(seeds):
        raise ValueError(f"random_state must hold one or more different seeds, not {seeds}.")
    return [int(seed) for seed in seeds]


def _check_held_out(
    models: Sequence[Model], folds: Sequence[Fold], own_splits: bool
) -> tuple[list[str], set[str]]:
    """Warn of leaks before the long work. Give what was found, and the models that it concerns."""
    leaks = list(repeated_epochs(folds)) or list(nearly_repeated_epochs(folds))
    explained = {model.label for model in models if leaks}
    for model in models:
        for leak in earlier_training(model, folds):
            leaks.append(leak)
            explained.add(model.label)
    unsure: list[str] = []
    if own_splits and (shuffled := shuffled_people(folds)):
        overlap = any(epochs_overlap(person.X) for person in shuffled)
        (leaks if overlap else unsure).append(
            "Single flashes were shuffled between training and test. "
            f"{'Their epochs overlap, so' if overlap else 'Wherever epochs overlap,'} the tested "
            "signal was partly trained on, and the scores may be too high. Consecutive blocks, as "
            "with cv=5, or the whole selections of SpellerData avoid that."
        )
    for leak in leaks:
        warn(leak, LeakageWarning)
    return leaks + unsure, explained


def _check_rests(models: Sequence[Model], folds: Sequence[Fold]) -> list[str]:
    """Warn of rests that some model must get wrong, which would pass for errors of spelling."""
    people = {person for fold in folds for person, _ in fold.test if person.spells}
    n_rests = sum(int(np.sum(person.y == REST)) for person in people)
    restless = [m for m in models if not any(getattr(p, "idle", 0) for p in parts(m.estimator))]
    if not (n_rests and restless):
        return []
    said = (
        f"{n_rests} selections are rests, which count as wrong symbols for "
        f"{', '.join(map(str, restless))}, since only a decoder with idle can type nothing. To "
        'leave them out, give data[data.targets != ""].'
    )
    warn(said, GuessWarning)
    return [said]


def _rows(
    tasks: Sequence[Task],
    results: Sequence[Mapping[str, Any]],
    flash_interval: float | None,
    pause: float | None,
) -> Iterator[dict[str, Any]]:
    tested = {person for _, fold in tasks for person, _ in fold.test}
    most = {person: most_repetitions(person.X) for person in tested if person.spells}
    for (model, fold), result in zip(tasks, results, strict=True):
        common = {"model": model.label, "recipe": model.recipe, "fold": fold.number}
        common["seed"] = np.nan if model.seed is None else model.seed
        found = result.get("tests") or [{"error": result["error"]}] * len(fold.test)
        for (person, rows), measures in zip(fold.test, found, strict=True):
            labels = person.labels(rows)
            row = common | measures | {"person": person.name}
            row |= {"n_flashes": len(labels), "always_no": 1 - labels.mean()}
            if person.spells:
                yield from _by_repetitions(
                    row, person, len(rows), most[person], flash_interval, pause
                )
            else:
                yield row


def _by_repetitions(
    row: dict[str, Any],
    person: Person,
    n_selections: int,
    most: int,
    flash_interval: float | None,
    pause: float | None,
) -> Iterator[dict[str, Any]]:
    interval = person.X.flash_interval if flash_interval is None else flash_interval
    pause = person.X.pause if pause is None else pause
    row |= {"n_selections": n_selections, "n_symbols": len(person.X.layout)}
    curve = row.pop("curve", {"shown": [np.nan]})
    for n in range(1, most + 1):
        # Selections with fewer repetitions than the person's longest use all that they have.
        point = {name: values[min(n, len(values)) - 1] for name, values in curve.items()}
        seconds = np.nan if interval is None or pause is None else pause + point["shown"] * interval
        yield row | point | {"n_repetitions": n, "seconds": seconds}
