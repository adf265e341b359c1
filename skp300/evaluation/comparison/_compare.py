"""Several models on the same folds of the same people."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
from joblib import effective_n_jobs
from tqdm.auto import tqdm

from ...classifiers import check_device
from ...data import check_count
from ...io.people import PeopleReader, check_paths_exist, is_lazy, name_people
from ..results import PRETRAINED
from ._cache import FoldCache
from ._description import Design, data_in_words, one_line, parameters, steps_in_words
from ._fingerprint import versions
from ._folds import (
    ACROSS_PEOPLE,
    check_cv,
    check_train_sizes,
    is_count,
    make_folds,
    with_train_sizes,
)
from ._leakage import Checks
from ._measure import Request
from ._models import gather_models
from ._rows import rows_of, table_of
from ._running import Remarks, Runner
from ._scoring import gather_scorers


def compare(
    models: Any,
    data: Any,
    *,
    protocol: str = "within",
    cv: Any = 5,
    test: Any = None,
    train_sizes: Sequence[int] | None = None,
    scoring: Any = None,
    return_estimator: bool = False,
    return_scores: bool = False,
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
    """Train and test every model on the same folds, none of which splits a selection.

    Parameters
    ----------
    models : str, estimator, list or dict
        Names from :func:`list_detectors`, binary classifiers, pipelines or decoders; a dict gives
        them labels. The class of a torch module gets the tuned recipe of :func:`make_detector`. A
        detector spells by the sum of its scores. A decoder keeps its evidence and prior, but its
        `n_repetitions` and stopping rule are ignored. A :class:`SelfCalibratingDecoder` is never
        given the labels of the person whom it tests.
    data : SpellerData, (X, y), (X, y, metadata), path, function, list or dict
        One person's labelled data, or a list or dict with an entry for each person. An entry may be
        a dict of sessions. ``(X, y)`` holds epochs in time order (an array or ``mne.Epochs``) and
        gets the flash measures. The columns ``subject``, ``session`` and ``run`` of its metadata
        count, as MOABB gives them. A path, or a function with no arguments, is read when it is
        needed: under "within", "runs" and "sessions", one person is in memory at a time. Whatever
        the labels, models and scorers get 1 for a target and 0 for the other flashes.
    protocol : {"within", "runs", "sessions", "people", "transfer"}, default="within"
        Hold out each of `cv` consecutive blocks of a person, each of their runs or sessions, or
        each person. "transfer" has the folds of "within", after :func:`pretrain` on all the others.
    cv : int, splitter or list of (train, test), default=5
        The number of blocks, or fewer where there are fewer selections. A scikit-learn splitter or
        a list splits each person's selections, or the flashes of ``(X, y)``, with the runs as
        groups. Under "sessions" it splits the sessions, which a list may name, and under "people"
        the people.
    test : SpellerData, (X, y), list or dict, default=None
        A fixed test set in the form of `data`, with the same people. It is tested after training on
        all of that person's `data` or, under "people", on that of the others.
    train_sizes : sequence of int, default=None
        Run each fold with only the first N selections of its training part, or flashes for
        ``(X, y)``. Under "people" the sizes are for each person. 0 needs "transfer".
    scoring : str, scorer, list or dict, default=None
        scikit-learn's scorers of flashes, such as "average_precision". Each gets a column.
    return_estimator : bool, default=False
        Add the column ``estimator``, with each fold's fitted model.
    return_scores : bool, default=False
        Add the columns ``scores`` and ``labels``, with arrays for each fold's test flashes.
    paper : bool or "both", default=False
        Whether names refer to the published recipes instead of the tuned ones. "both" gives each
        name twice, the second as "NAME (published)". "default" has only a tuned recipe. A
        published network spells by the sum of its probabilities, as in its paper.
    gap : int, default=None
        For "within" on ``(X, y)``: how many flashes on each side of a tested one are not trained
        on, because their epochs overlap it. By default 16, or a twentieth of the flashes if less;
        with a splitter or a list, none.
    flash_interval, pause : float, default=None
        Seconds between flashes, and additional seconds between selections; by default the data's.
    device : str or torch.device, default=None
        Where every network runs, such as "cuda" or "auto". By default each keeps its own.
    n_jobs : int, default=None
        How many folds joblib runs at once, on its active backend. None means 1, unless
        ``joblib.parallel_config`` sets it; -1 uses all cores.
    cache : path-like, default=None
        A folder that keeps each finished fold, to be used again while the data, the fold, the
        model and the libraries stay the same. For a model that holds code of your own, one fold is
        fitted again to check that it behaves the same.
    progress : bool, default=False
        Show a progress bar on standard error.
    random_state : int, sequence of int, or None, default=0
        Seeds the models that have no seed of their own. With several, such as ``range(20)``, each
        fold is run with each. The first also seeds a splitter that shuffles and has no seed.

    Returns
    -------
    pandas.DataFrame
        A row for each ``person``, ``model``, ``seed``, ``fold`` and ``n_repetitions``, and for
        each tested ``session`` and ``train_size``. Under "transfer", ``training`` is "pretrained"
        or "person alone". ``best_params`` has what a search chose in the fold. A name's
        ``recipe`` is "tuned" or "published", and an estimator's is "". ``accuracy``, ``itr`` (bits
        a minute), ``seconds`` (a selection) and ``n_rests`` (rests that typed nothing) depend on
        the repetitions. The other columns describe the fold, and are repeated in its rows: the
        flashes' ``auc``, ``recall``, ``precision``, ``f1`` and ``flash_accuracy``, with the
        ``always_no`` that detecting nothing would get; ``n_parameters``, ``fit_time`` and
        ``predict_time`` (seconds); ``n_selections``, ``n_flashes`` and ``n_targets`` (tested),
        ``n_detected`` and ``n_symbols``; and the ``error`` of a model that failed. A flash is
        detected if the classifier's ``predict`` says so. What does not apply is NaN. ``warnings``
        has the warnings that affect the scores, one on each line. ``protocol`` is as given, and
        ``attrs`` holds all settings and versions.

    Warns
    -----
    LeakageWarning
        If the same epochs are trained and tested on, if overlapping ones are shuffled, or if a
        model holds what the folds cannot retrain.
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
    sizes = check_train_sizes(train_sizes, protocol)
    if gap is not None:
        check_count(gap, "gap", 0)
    if not ((flash_interval is None or flash_interval > 0) and (pause is None or pause >= 0)):
        raise ValueError("Give flash_interval above 0 and pause of at least 0, in seconds.")
    request = Request(gather_scorers(scoring), return_estimator, return_scores)
    models = gather_models(models, paper, seeds, device)
    if sizes == [0] and all(model.training != PRETRAINED for model in models):
        raise ValueError("None of the models can be pretrained, so give train_sizes above 0.")
    if effective_n_jobs(n_jobs) == 1:  # workers may have a device that this machine lacks
        check_device([model.estimator for model in models], device)
    entries, test_entries = _entries(data, test)
    distinct, reader = models[:: len(seeds)], PeopleReader()
    checks, remarks, design = (
        Checks(distinct, not is_count(cv)),
        Remarks(),
        Design(protocol, cv, fixed),
    )
    rows: list[dict[str, Any]] = []
    described: dict[str, str] = {}

    def study(names: Sequence[str]) -> None:
        """Do all the work for these people. None of their data outlives the call."""
        people, tests = reader.read({name: entries[name] for name in names}, test_entries)
        whole = make_folds(people, tests, protocol, cv, gap)
        folds = with_train_sizes(whole, sizes)
        explained = checks.add(whole)
        design.add(people, whole)
        later = {person.name: person for person in tests}
        described.update({p.name: data_in_words(p, later.get(p.name)) for p in people})
        tasks = [(m, f) for f in folds for m in models if f.train or m.training == PRETRAINED]
        bar.total = round((bar.n + len(tasks)) * len(entries) / len(described))  # a forecast
        bar.refresh()
        results = runner.run(tasks)
        remarks.add(tasks, results, explained)
        rows.extend(rows_of(tasks, results, (flash_interval, pause)))

    with tqdm(unit="fit", disable=not progress) as bar:
        runner = Runner(FoldCache(cache, models, request), request, n_jobs, bar)
        for number, names in enumerate(_batches(entries, test_entries, protocol)):
            if number:
                gc.collect()  # a fitted model may hold the last person's epochs in a cycle
            study(names)
    checks.warn_of_rests()

    table = table_of(rows, request)
    table["protocol"] = protocol
    table["warnings"] = "\n".join([*checks.cautions, *remarks.issue()]) or float("nan")
    asked = {"train_sizes": sizes, "scoring": list(request.scorers) or None}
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
            **{name: value for name, value in asked.items() if value},
        },
        "design": str(design),
        "models": {model.label: parameters(model.estimator) for model in distinct},
        "steps": {model.label: steps_in_words(model) for model in distinct},
        "people": described,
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


def _entries(data: Any, test: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return each person's data under their name, and their fixed test set if there is one."""
    entries, tests = name_people(data), {} if test is None else name_people(test)
    unnamed = not (isinstance(data, Mapping) or isinstance(test, Mapping))
    paired = len(entries) == 1 or (
        unnamed and any(map(is_lazy, [*entries.values(), *tests.values()]))
    )
    if paired and len(entries) == len(tests):  # by position, whatever their files are called
        tests = dict(zip(entries, tests.values(), strict=True))
    if tests and entries.keys() != tests.keys():
        raise ValueError(
            f"The data holds the people {list(entries)}, but test= holds {list(tests)}. Give test= "
            "in the form of the data, with the same people, and join one person's runs with +."
        )
    check_paths_exist(entries)
    check_paths_exist(tests)
    return entries, tests


def _batches(entries: dict[str, Any], tests: dict[str, Any], protocol: str) -> Iterator[list[str]]:
    """Yield the names of the people who are in memory together."""
    if protocol in ACROSS_PEOPLE or not any(map(is_lazy, [*entries.values(), *tests.values()])):
        yield list(entries)
    else:
        yield from ([name] for name in entries)
