"""The options that say how to read files and cut epochs."""

from __future__ import annotations

import argparse
from typing import Any


class _Given(argparse.Action):
    """Store a value, and add its name to ``given``. Defaults do not apply to ready epochs."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        setattr(namespace, self.dest, values)
        namespace.given += (self.dest,)


def add_file_options(parser: argparse.ArgumentParser, picks: bool = True) -> None:
    """Add what a file may leave unsaid."""
    group = parser.add_argument_group("information that files may lack")
    group.add_argument(
        "--layout",
        metavar="ROWS",
        help="the matrix, as ABCDEF,GHIJKL,... (separate longer symbols by spaces); 'usual' "
        "for the 6 x 6 matrix; one row with no comma for single flashing symbols",
    )
    group.add_argument(
        "--first",
        choices=["columns", "rows"],
        help="whether rows or columns get the first codes of --layout (default: columns)",
    )
    group.add_argument("--sfreq", type=float, metavar="HZ", help="the sampling rate")
    group.add_argument(
        "--event-id",
        metavar="PAIRS",
        help='markers and their meanings, as "S 1=1,odd=target" or JSON',
    )
    group.add_argument(
        "--flashes-per-selection", type=int, metavar="N", help="where nothing marks selections"
    )
    group.add_argument("--ch-names", metavar="A,B", help="the names of unnamed channels")
    if picks:
        group.add_argument("--picks", metavar="A,B", help="the channels to keep (default: all EEG)")
    group.add_argument(
        "--eeg-columns",
        metavar="A,B",
        help="a table's EEG, by heading or by position from 0, such as Cz,Pz or 1-8",
    )
    group.add_argument("--marker-column", metavar="COLUMN", help="a table's column of markers")
    group.add_argument("--time-column", metavar="COLUMN", help="a table's column of times")
    group.add_argument(
        "--stream", metavar="NAME", help="the EEG stream's name or id, if an XDF file has several"
    )
    group.add_argument("--task", metavar="A,B", help="the BIDS tasks, if a folder has several")
    group.add_argument("--unit", help="the unit of the numbers in the file: V, mV, uV or nV")


def add_epoch_options(parser: argparse.ArgumentParser) -> None:
    """Add the window, the filter and rejection, and what a file may leave unsaid."""
    group = parser.add_argument_group("epochs")
    parser.set_defaults(given=())
    for flag, default, unit, purpose in (
        ("--tmin", 0.0, "S", "the start of an epoch, in seconds from its flash"),
        ("--tmax", 0.8, "S", "the end of an epoch"),
        ("--l-freq", 0.5, "HZ", "the high-pass cut-off, or 0 for none"),
        ("--h-freq", 20.0, "HZ", "the low-pass cut-off, or 0 for none"),
    ):
        text = f"{purpose} (default: {default:g})"
        group.add_argument(
            flag, action=_Given, type=float, default=default, metavar=unit, help=text
        )
    group.add_argument(
        "--causal", action="store_true", help="filter forward only, as live spelling must"
    )
    group.add_argument(
        "--reject", type=float, metavar="VOLTS", help="drop epochs that exceed this, peak to peak"
    )
    group.add_argument(
        "--reject-by-annotation", action="store_true", help="drop epochs that overlap a BAD span"
    )
    group.add_argument("--seed", type=int, default=0, help="the random seed (default: 0)")
    add_file_options(parser)
