"""Facts that MNE has no field for, kept as lines of JSON in ``info["description"]``.

The description survives copying, filtering, ICA, epoching and a FIF file.
"""

from __future__ import annotations

import json
from typing import Any


def with_fact(description: str | None, key: str, value: Any) -> str:
    """Return the description with one line for `key`, in place of any that it had."""
    prefix = _prefix(key)
    kept = [line for line in (description or "").splitlines() if not line.startswith(prefix)]
    return "\n".join([*kept, prefix + json.dumps(value, default=float)])


def read_fact(description: str | None, key: str) -> Any:
    """Return what `with_fact` wrote for `key`, or None."""
    _, found, text = (description or "").partition(_prefix(key))
    try:
        return json.JSONDecoder().raw_decode(text)[0] if found else None
    except (ValueError, RecursionError):
        raise ValueError(
            f"The line '{_prefix(key)}...' of info['description'] is cut short, damaged or nested "
            "too deeply. Delete that line, or copy the recording again."
        ) from None


def _prefix(key: str) -> str:
    return f"skp300 {key}: "
