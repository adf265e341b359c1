"""Options that several commands take."""

from __future__ import annotations

import argparse
from typing import Any

from ...recipes import list_detectors

FILES: dict[str, Any] = {"nargs": "+", "metavar": "FILE", "help": "recordings, or folders"}
OUTPUT: dict[str, Any] = {"required": True, "metavar": "MODEL", "help": "the file to write"}
TEXT: dict[str, Any] = {"metavar": "TEXT", "help": "the wanted text, if the files lack it"}


def add_model_options(parser: argparse.ArgumentParser) -> None:
    """Add the choice of a detector."""
    parser.add_argument(
        "--model",
        metavar="NAME",
        choices=list_detectors(),
        help="one of: %(choices)s (default: default)",
    )
    parser.add_argument("--paper", action="store_true", help="follow the model's publication")
    add_device_option(parser)


def add_device_option(parser: argparse.ArgumentParser) -> None:
    """Add the choice of where networks run."""
    parser.add_argument("--device", help="where networks run: cpu (the default), cuda, mps or auto")


def count(text: str) -> int:
    """Read a whole number of 1 or more."""
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"give a whole number of 1 or more, not {text!r}")
    return int(text)
