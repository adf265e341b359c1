"""Training and testing several models on the same folds of the same people."""

from ._compare import compare
from ._folds import PROTOCOLS

__all__ = ["PROTOCOLS", "compare"]
