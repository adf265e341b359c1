"""P300 detectors and spellers as scikit-learn estimators.

The public interface is the names in this module and in :mod:`skp300.nn`. Each is loaded on first
use, so importing the package loads neither torch nor matplotlib.
"""

import lazy_loader as _lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
