"""P300 detectors and spellers as scikit-learn estimators.

Every public name imports from here and from its own package, as in
``from skp300.preprocessing import Decimator``; the torch modules are in :mod:`skp300.nn` alone.
Each is loaded on first use, so importing the package loads neither torch nor matplotlib.
"""

import os as _os

import lazy_loader as _lazy_loader

__version__ = "0.4.0"
__getattr__, __dir__, _names = _lazy_loader.attach_stub(__name__, __file__)
# A star import must not replace the user's own `data`, or the standard library's `io`.
__all__ = sorted(set(_names) - {name.removesuffix(".py") for name in _os.listdir(__path__[0])})
__all__ += ["nn"]
