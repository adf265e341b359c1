"""The compare command."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from typing import Any

import pandas as pd

from .._atomic_write import atomic_path
from ..evaluation import (
    FLASH_MEASURES,
    Statistics,
    always_no,
    at_train_size,
    compare_statistics,
    model_names,
    people_by_models,
    pool_folds,
    repetitions_to_compare,
    scorer_columns,
    write_csv,
)
from ..evaluation import compare as compare_models
from ..report import DECIDING, all_statistics, finding, means_by
from ._files import check_output
from ._output import command_line, number, on_terminal, print_table, say
from ._people import people_and_tests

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


def _print_summary(results: pd.DataFrame, n_repetitions: int | None, baseline: str | None) -> None:
    """Print each model's mean over people, the tests, and the finding."""
    all_sizes, (results, train_size) = results, at_train_size(results, None)
    pooled = pool_folds(results)
    n_repetitions = n_repetitions or repetitions_to_compare(pooled)
    # The warnings have just been printed, and the statistics would repeat them as notes.
    results = results.drop(columns="warnings")
    found = all_statistics(results, n_repetitions, DECIDING)
    shown = _SUMMARY | {name: (name, ".3f") for name in scorer_columns(pooled)}
    known = [metric for metric in shown if pooled[metric].notna().any()]
    means = pd.DataFrame({m: people_by_models(pooled, m, n_repetitions)[0].mean() for m in known})
    headings, formats = [shown[m][0] for m in known], [shown[m][1] for m in known]
    names = model_names(pooled)
    if train_size is not None:
        say(f"At train size {train_size}:")
    rows = [[names[m], *map(number, row, formats)] for m, row in means.iterrows()]
    print_table(["model", *headings], rows)
    if "flash_accuracy" in known:
        say(f"Always predicting non-target gets {always_no(pooled):.1%} of the flashes right.")
    if "accuracy" in found:
        say(f"Symbols right is the {found['accuracy'].title.lower()}.")
        _print_correlations(found["accuracy"])
    say()
    for column, table in (("train_size", all_sizes), ("session", results)):
        if "auc" in found and table[column].notna().any():
            say(f"Flash AUC by {column.replace('_', ' ')}:")
            print_table(*means_by(table, column, "auc", None))
            say()
    if "auc" in found:
        _print_pairs(found["auc"])
    if "auc" in found and baseline is not None:
        for line in found["auc"].table(baseline).round(3).to_string(na_rep="").splitlines():
            say(line)
        say()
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

    command = command_line(["skp300", *args.words])
    write_report(
        results,
        args.report,
        data=people,
        command=command,
        simulated=simulated,
        n_repetitions=args.repetitions,
        baseline=args.baseline,
    )


def _listed(text: str) -> list[str]:
    return list(dict.fromkeys(name.strip() for name in text.split(",")))


def compare(args: Namespace) -> None:
    """Compare detectors on the files."""
    inputs = [*args.files, *(args.test or [])]
    check_output(args.report, [*inputs, args.csv, args.latex])
    check_output(args.latex, [*inputs, args.csv])
    check_output(args.csv, inputs)
    if args.test_targets and not args.test:
        raise ValueError("--test-targets labels the files of --test. Give those, or use --targets.")
    models = _listed(args.models)
    twins = [f"{name} (published)" for name in models] if args.paper == "both" else []
    if args.baseline not in (None, *models, *twins):
        raise ValueError(f"--baseline must be one of the models: {', '.join(models + twins)}.")
    people, tests = people_and_tests(args)
    results = compare_models(
        models,
        people,
        protocol=args.protocol,
        cv=args.cv,
        test=tests,
        train_sizes=args.train_sizes,
        scoring=args.scoring and _listed(args.scoring),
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
    writers = {
        args.csv: partial(write_csv, results, args.csv),
        args.latex: partial(_write_latex, args, results),
        args.report: partial(write_page, args, results, people, simulated=False),
    }
    failures = []
    try:
        _print_summary(results, args.repetitions, args.baseline)
    finally:  # one output that fails must not cost the others
        written = []
        for path, write in writers.items():
            try:
                if path:
                    write()
                    written.append(path)
            except OSError as error:
                failures.append(f"Cannot write {path} ({error.strerror or error}).")
    for path in written:
        say(f"Wrote {path}")
    if failures:
        raise OSError(" ".join(failures))


def _write_latex(args: Namespace, results: pd.DataFrame) -> None:
    table = compare_statistics(results).table(args.baseline)
    with atomic_path(args.latex) as temporary:
        temporary.write_text(table.to_latex(), encoding="utf-8")
