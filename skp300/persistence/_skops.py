"""Importing skops without the array libraries that scikit-learn can work with.

On import, skops has scikit-learn list its estimators. That search opens every subpackage, and
among them are adapters that import torch and Dask, which takes seconds. It passes over a package
that refuses to be imported, and none of the adapters holds an estimator.
"""

from __future__ import annotations

import importlib
import sys
from functools import cache
from typing import Any

_ADAPTERS = [f"sklearn.externals.array_api_compat.{name}" for name in ("torch", "dask", "cupy")]


@cache
def skops_io() -> Any:
    """Give the module ``skops.io``."""
    modules: dict[str, Any] = sys.modules
    hidden = [name for name in _ADAPTERS if name not in modules]
    modules.update(dict.fromkeys(hidden))  # None makes an import fail
    try:
        return importlib.import_module("skops.io")
    finally:
        for name in hidden:
            del modules[name]
