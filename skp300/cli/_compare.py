"""The compare command."""

from __future__ import annotations

import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from ..data import REST, SpellerData
from ..evaluation import (
    FLASH_MEASURES,
    Statistics,
    always_no,
    most_repetitions,
    people_by_models,
    pool_folds,
    recipes_in,
    telling_repetitions,
    with_recipe,
    write_csv,
)
from ..evaluation import compare as compare_models
from ..report import DECIDING, all_statistics, finding
from ._files import check_output, people_in, read_person, reading_options
from ._output import number, on_terminal, print_table, say

_SUMMARY = {
    "auc": ("flash AUC", ".3f"),
    "flash_accuracy": ("flashes right", ".1%"),
    "recall": ("recall", ".2f"),
    "precision": ("precision", ".2f"),
    "f1": ("F1", ".2f"),
    "accuracy": ("symbols right", ".0%"),
    "itr": ("bits/min", ".1f"),
    "n_parameters": ("parameters", ".0f"),
    "fit_time": ("fit (s)", ".2f"),
}


def _people(args: Namespace) -> dict[str, Any]:
    options = {"targets": args.targets, **reading_options(args)}
    if not args.people:
        if args.protocol == "people":
            raise ValueError("--protocol people needs --people, and a file or folder for each.")
        return {Path(args.files[0]).stem or "person": read_person(args.files, **options)}
    paths = people_in(args.files)
    stems = [Path(path).stem for path in paths]
    names = stems if len(set(stems)) == len(stems) else paths
    if len(set(names)) < len(names):
        raise ValueError("A file is given twice. With --people, give each person once.")
    return {n: read_person([file], **options) for n, file in zip(names, paths, strict=True)}


def _tests(args: Namespace, names: list[str]) -> dict[str, Any]:
    """Read each person's fixed test set."""
    files = [[path] for path in people_in(args.test)] if args.people else [args.test]
    texts = args.test_targets or [None]
    texts = texts * len(names) if len(texts) == 1 else texts
    for flag, given in (("--test", files), ("--test-targets", texts)):
        if len(given) != len(names):
            raise ValueError(
                f"{flag} has {len(given)} for {len(names)} person(s). Give one for each person, in "
                "the same order."
            )
    options = reading_options(args)
    return {
        name: read_person(own, "--test-targets", targets=text, **options)
        for name, own, text in zip(names, files, texts, strict=True)
    }


def _without_rests(people: dict[str, Any], whose: str = "") -> dict[str, Any]:
    """Leave out the selections that wanted nothing, for which a detector must still type."""
    kept = dict(people)
    for name, data in people.items():
        if isinstance(data, SpellerData) and data.targets is not None and REST in data.targets:
            kept[name] = data[data.targets != REST]
            say(f"Left out {len(data) - len(kept[name])} rests of {whose}{name}.")
    return kept


def _check_repetitions(wanted: int | None, people: dict[str, Any]) -> None:
    """Refuse a number of repetitions that someone lacks, before the long work and not after."""
    if wanted is None:
        return
    most = [most_repetitions(data) for data in people.values() if isinstance(data, SpellerData)]
    if not most:
        raise ValueError("These files have no codes, and so no repetitions. Drop --repetitions.")
    if wanted > min(most):
        raise ValueError(
            f"Not everyone has {wanted} repetitions. Give --repetitions {min(most)} or less."
        )


def _print_summary(results: pd.DataFrame, n_repetitions: int | None) -> None:
    """Print each model's mean over people, the tests, and the finding."""
    pooled = pool_folds(results)
    n_repetitions = n_repetitions or telling_repetitions(pooled)
    # The warnings have just been printed, and the statistics would repeat them as notes.
    results = results.drop(columns="warnings")
    found = all_statistics(results, n_repetitions, DECIDING)
    known = [metric for metric in _SUMMARY if pooled[metric].notna().any()]
    means = pd.DataFrame({m: people_by_models(pooled, m, n_repetitions)[0].mean() for m in known})
    headings, formats = [_SUMMARY[m][0] for m in known], [_SUMMARY[m][1] for m in known]
    recipes = recipes_in(pooled)
    rows = [[with_recipe(m, recipes[m]), *map(number, row, formats)] for m, row in means.iterrows()]
    print_table(["model", *headings], rows)
    if "flash_accuracy" in known:
        say(f"Always saying no gets {always_no(pooled):.1%} of the flashes right.")
    if "accuracy" in found:
        say(f"Symbols right is the {found['accuracy'].title.lower()}.")
        _print_correlations(found["accuracy"])
    say()
    if "auc" in found:
        _print_pairs(found["auc"])
    say(finding(found))


def _print_correlations(found: Statistics) -> None:
    rows = [
        [person, found.name(model), *(number(r, ".2f") for r in values)]
        for person, model, _, _, *values in found.correlations.itertuples(index=False)
    ]
    if rows:
        say()
        say("The correlation of each measure with the symbols right, over seeds:")
        print_table(["person", "model", *(_SUMMARY[name][0] for name in FLASH_MEASURES)], rows)


def _print_pairs(found: Statistics) -> None:
    tested = found.intervals["low"].notna().any()
    for line in str(found).splitlines() if tested else found.notes:
        say(line)
    say()


def write_page(args: Namespace, results: pd.DataFrame, people: Any, simulated: bool) -> None:
    """Write the report, with the command that repeats it."""
    from ..report import write_report  # loads matplotlib

    command = shlex.join(["skp300", *args.words])
    write_report(
        results,
        args.report,
        data=people,
        command=command,
        simulated=simulated,
        n_repetitions=args.repetitions,
    )
    say(f"Wrote {args.report}")


def compare(args: Namespace) -> None:
    """Compare detectors on the files."""
    inputs = [*args.files, *(args.test or [])]
    check_output(args.report, [*inputs, args.csv])
    check_output(args.csv, inputs)
    if args.test_targets and not args.test:
        raise ValueError("--test-targets labels the files of --test. Give those, or use --targets.")
    people = _people(args)
    tests = _tests(args, list(people)) if args.test else None
    people, tests = _without_rests(people), tests and _without_rests(tests, "the test set of ")
    _check_repetitions(args.repetitions, tests or people)
    results = compare_models(
        list(dict.fromkeys(name.strip() for name in args.models.split(","))),
        people,
        protocol=args.protocol,
        cv=args.cv,
        test=tests,
        paper=args.paper,
        flash_interval=args.flash_interval,
        pause=args.pause,
        device=args.device,
        n_jobs=args.jobs,
        cache=args.cache,
        progress=on_terminal(),
        random_state=range(args.seed, args.seed + args.seeds),
    )
    if results["error"].notna().all():
        raise ValueError(f"Every model failed. The first: {results['error'].iloc[0]}")
    if args.csv:
        write_csv(results, args.csv)
    _print_summary(results, args.repetitions)
    if args.csv:
        say(f"Wrote {args.csv}")
    if args.report:
        write_page(args, results, people, simulated=False)
