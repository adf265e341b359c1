"""The entry point: run a command, and turn a user's mistake into one line."""

from __future__ import annotations

import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from contextlib import redirect_stdout
from functools import partial

from ._output import complain, with_flags, write_utf8
from .options import parse


def _show_warning(shown: set[str], message: object, *_: object, **__: object) -> None:
    """Print each warning once, although a file may be read twice."""
    if str(message) not in shown:
        shown.add(str(message))
        complain("warning", with_flags(str(message)))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and give its exit status."""
    write_utf8()
    words = list(sys.argv[1:] if argv is None else argv)
    args = parse(words)
    args.words = words
    module, function = args.run
    try:
        with warnings.catch_warnings(), redirect_stdout(sys.stdout):
            warnings.showwarning = partial(_show_warning, set())
            # Only now is anything heavy imported, so --help is instant.
            getattr(importlib.import_module(f"skp300.cli.{module}"), function)(args)
            sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, OSError, ImportError, MemoryError) as error:
        complain("error", with_flags(str(error)))
        return 1
    except BrokenExecutor:
        advice = "The memory may be full: use fewer --jobs. --cache keeps the finished folds."
        complain("error", f"A worker process was killed. {advice}")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
