"""The interface of a package: the names in its ``__init__.pyi``, each loaded on first use."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import lazy_loader

import skp300


def lazy_exports(
    package: str, file: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """Return a package's ``__getattr__``, ``__dir__`` and ``__all__``.

    A name is public only if ``skp300`` itself has it too. The others are for internal use.
    """
    load, _, names = lazy_loader.attach_stub(package, file)
    public = [name for name in names if name in dir(skp300)]
    return load, public.copy, public
