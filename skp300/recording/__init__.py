"""From a continuous signal and its events to selections and epochs, whatever the file format.

It has no public name of its own: the readers and ``SpellerData.from_raw`` are the ways in.
"""

from .._lazy import lazy_exports as _lazy_exports

__getattr__, __dir__, __all__ = _lazy_exports(__name__, __file__)
