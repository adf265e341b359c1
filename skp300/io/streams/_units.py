"""The ways in which LSL streams, live or in an XDF file, name their units."""

from __future__ import annotations

import re

_PREFIXES = {"": 1.0, "milli": 1e-3, "m": 1e-3, "nano": 1e-9, "n": 1e-9}
_PREFIXES |= dict.fromkeys(("micro", "u", "mu", "\u03bc"), 1e-6)
_POWERS = {"0": 1.0, "-3": 1e-3, "-6": 1e-6, "-9": 1e-9}  # MNE-LSL states the power of ten


def volts_per(unit: str) -> float | None:
    """Return the volts in one `unit`, or None if it is not a known unit of voltage."""
    match = re.fullmatch(r"(.*?)v(?:olts?)?", re.sub(r"[\W_]", "", unit.casefold()))
    return _PREFIXES.get(match[1]) if match else _POWERS.get(unit.strip())
