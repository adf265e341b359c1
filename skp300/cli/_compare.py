"""The compare command."""

from __future__ import annotations

import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from ..evaluation import _compare
from ..evaluation._csv import write_csv
from ..evaluation._pooling import pool_folds
from ..evaluation._statistics import compare_statistics
from ._files import check_output, people_in, read_person, reading_options
from ._output import number, on_terminal, print_table, say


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


def _print_summary(results: pd.DataFrame) -> None:
    """Print each model's mean over people, with the symbols right from all repetitions."""
    last = pool_folds(results).groupby(["model", "person"], sort=False).tail(1)
    columns = {
        "auc": ".3f",
        "recall": ".2f",
        "precision": ".2f",
        "f1": ".2f",
        "accuracy": ".0%",
        "n_parameters": ".0f",
        "fit_time": ".2f",
    }
    means = last.groupby("model", sort=False)[list(columns)].mean()
    print_table(
        [
            "model",
            "flash AUC",
            "recall",
            "precision",
            "F1",
            "symbols right",
            "parameters",
            "fit (s)",
        ],
        [[name, *map(number, row, columns.values())] for name, row in means.iterrows()],
    )
    say()
    statistics = compare_statistics(results)
    tested = statistics.intervals["low"].notna().any()
    for line in str(statistics).splitlines() if tested else statistics.notes:
        say(line)


def write_page(args: Namespace, results: pd.DataFrame, people: Any, simulated: bool) -> None:
    """Write the report, with the command that repeats it."""
    from ..report._report import write_report  # loads matplotlib

    command = shlex.join(["skp300", *args.words])
    write_report(results, args.report, data=people, command=command, simulated=simulated)
    say(f"Wrote {args.report}")


def compare(args: Namespace) -> None:
    """Compare detectors on the files."""
    check_output(args.report, [*args.files, args.csv])
    check_output(args.csv, args.files)
    people = _people(args)
    results = _compare.compare(
        list(dict.fromkeys(name.strip() for name in args.models.split(","))),
        people,
        protocol=args.protocol,
        cv=args.cv,
        n_jobs=args.jobs,
        cache=args.cache,
        progress=on_terminal(),
        random_state=args.seed,
    )
    if results["error"].notna().all():
        raise ValueError(f"Every model failed. The first: {results['error'].iloc[0]}")
    if args.csv:
        write_csv(results, args.csv)
    _print_summary(results)
    if args.csv:
        say(f"Wrote {args.csv}")
    if args.report:
        write_page(args, results, people, simulated=False)
