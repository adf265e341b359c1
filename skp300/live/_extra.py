"""The libraries of the extra ``live``, which load only when they are needed."""

from __future__ import annotations

import importlib
import os
from typing import Any


def require(name: str) -> Any:
    """Import a library of the extra, or say how to get it."""
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    try:
        return importlib.import_module(name)
    except (ImportError, RuntimeError) as error:  # pylsl raises the latter if it lacks liblsl
        raise ImportError(
            f"Live use needs the 'live' extra, but {name} does not load. Install it with: "
            "pip install '.[live]' in the clone (or: pip install pylsl pygame-ce python-bidi)"
        ) from error
