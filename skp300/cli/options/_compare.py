"""The options of a comparison."""

from __future__ import annotations

import argparse
from typing import Any

from ._reading import add_epoch_options
from ._shared import FILES, TEXT, add_device_option, count


class _Paper(argparse.Action):
    """``--paper`` or ``--paper both``. Any other word that follows is one of the files."""

    files: argparse.Action

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        namespace.paper = "both" if values == "both" else True
        if values not in (None, "both"):
            self.files(parser, namespace, [values])
            self.files.required = False


def _sizes(text: str) -> list[int]:
    if not all(size.strip().isdecimal() for size in text.split(",")):
        raise argparse.ArgumentTypeError(f"give whole numbers such as 1,2,4, not {text!r}")
    return [int(size) for size in text.split(",")]


def add_compare_options(compare: argparse.ArgumentParser) -> None:
    """Describe ``skp300 compare``."""
    files = compare.add_argument("files", action="extend", **FILES)
    compare.add_argument(
        "--models", default="default,slda,xdawn-lda", metavar="A,B", help="default: %(default)s"
    )
    paper = compare.add_argument(
        "--paper",
        action=_Paper,
        nargs="?",
        default=False,
        metavar="both",
        help="use the published recipes and not the tuned ones, or both",
    )
    vars(paper)["files"] = files
    compare.add_argument(
        "--test",
        nargs="+",
        metavar="FILE",
        help="a fixed test set; with --people, a file or folder for each, in the same order",
    )
    compare.add_argument(
        "--people", action="store_true", help="each FILE is another person, not another run"
    )
    compare.add_argument(
        "--protocol",
        choices=["within", "runs", "sessions", "people", "transfer"],
        default="within",
        help="what is held out: blocks of each person's data (within, the default), runs, "
        "sessions, people, or blocks after pretraining on the others (transfer). For sessions, "
        "each FILE is a session or, with --people, each entry of a folder",
    )
    compare.add_argument(
        "--train-sizes", type=_sizes, metavar="1,2,4", help="train on only this many selections"
    )
    compare.add_argument("--scoring", metavar="A,B", help="scikit-learn's scorers of flashes")
    compare.add_argument(
        "--baseline", metavar="NAME", help="compare the others with this model (default: the first)"
    )
    compare.add_argument(
        "--cv", type=int, default=5, metavar="K", help="folds within a person (default: 5)"
    )
    compare.add_argument(
        "--repetitions",
        type=count,
        metavar="N",
        help="compare symbols at this number (default: where mean accuracy is nearest 70%%)",
    )
    compare.add_argument(
        "--flash-interval",
        type=float,
        metavar="S",
        help="seconds between flashes, for the ITR (default: from the files)",
    )
    compare.add_argument(
        "--pause",
        type=float,
        metavar="S",
        help="seconds between symbols, for the ITR (default: from the files)",
    )
    compare.add_argument(
        "--seeds",
        type=count,
        default=1,
        metavar="N",
        help="run N seeds, from --seed onwards (default: 1)",
    )
    add_device_option(compare)
    compare.add_argument(
        "--jobs", type=int, metavar="N", help="the number of parallel fits (default: 1)"
    )
    compare.add_argument("--cache", metavar="FOLDER", help="keep results here, to resume")
    compare.add_argument("--report", metavar="HTML", help="write a page with tables and plots")
    compare.add_argument("--csv", metavar="CSV", help="write the table")
    compare.add_argument("--latex", metavar="TEX", help="write a table of the AUC for a paper")
    compare.add_argument("--targets", **TEXT)
    compare.add_argument(
        "--test-targets",
        nargs="+",
        metavar="TEXT",
        help="the wanted text of the --test files; with --people, one for all or one for each",
    )
    add_epoch_options(compare)
