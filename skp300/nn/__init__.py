"""The published networks as plain torch modules.

Each is built as ``Module(n_chans, n_times, ...)`` with its source's defaults, takes
``(batch, n_chans, n_times)`` and returns logits: ``(batch, 2)``, or ``(batch, 1)`` where the paper
has one sigmoid output.
"""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
