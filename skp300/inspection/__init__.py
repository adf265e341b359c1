"""What a fitted model uses, and which electrodes are worth recording."""

from .._lazy import face as _face

__getattr__, __dir__, __all__ = _face(__name__, __file__)
