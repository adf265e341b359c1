"""The entry point: run a command, and turn a user's mistake into one line."""

from __future__ import annotations

import importlib
import os
import re
import sys
import warnings
from collections.abc import Sequence

from ._output import complain
from ._parser import build_parser


def _with_flags(message: str) -> str:
    """Name the options that stand for the keywords which a message of the library suggests."""
    keywords = re.findall(
        r"\b(layout|targets|sfreq|event_id|picks|flashes_per_selection)=", message
    )
    flags = " or ".join(f"--{keyword.replace('_', '-')}" for keyword in dict.fromkeys(keywords))
    return f"{message} (Here the option is {flags}.)" if flags else message


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and give its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    args = build_parser().parse_args(words)
    args.words = words
    module, function = args.run
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain("warning", message)
            # Only now is anything heavy imported, so --help is instant.
            getattr(importlib.import_module(f"skp300.cli.{module}"), function)(args)
            sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, OSError, ImportError, MemoryError) as error:
        complain("error", _with_flags(str(error)))
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
