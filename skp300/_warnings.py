"""Warnings that point at the user's own line, and the log of what is routine."""

from __future__ import annotations

import inspect
import logging
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


def log(message: str, level: int = logging.INFO) -> None:
    """Tell the ``skp300`` logger of something routine, which does not put the result in doubt."""
    logging.getLogger("skp300").log(level, message)


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
