"""The entry point: run a command, and turn a user's mistake into one line."""

from __future__ import annotations

import importlib
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from ._output import complain
from ._parser import build_parser


def _interrupted(*args: Any) -> None:
    # skorch takes KeyboardInterrupt to mean "stop training and go on", which would save a
    # half-trained model.
    raise SystemExit(130)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and give its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    args = build_parser().parse_args(words)
    args.words = words
    module, function = args.run
    before = signal.signal(signal.SIGINT, _interrupted)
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
        complain("error", error)
        return 1
    finally:
        signal.signal(signal.SIGINT, before)
    return 0
