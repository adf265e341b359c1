"""An array of epochs that carries their rate and channel names along a pipeline."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._signal_info import Array, SignalInfo


class FlashArray(np.ndarray):
    """An ordinary array of epochs that also carries their `SignalInfo` along a pipeline.

    The info survives copying, pickling, elementwise arithmetic and taking a subset of flashes.
    Anything that might move channels or samples drops it, so it is never stale.
    """

    signal_info: SignalInfo | None = None

    def _pass_info_to(self, result: Any) -> Any:
        if isinstance(result, np.ndarray) and result.ndim == self.ndim:
            return with_info(result, self.signal_info)
        return np.asarray(result) if isinstance(result, np.ndarray) else result

    def __getitem__(self, key: Any) -> Any:
        result = np.asarray(self)[key]
        first, *rest = key if isinstance(key, tuple) and key else (key,)
        whole = all(k is ... or (isinstance(k, slice) and k == slice(None)) for k in rest)
        if whole and first is not None and (isinstance(first, slice) or np.ndim(first) <= 1):
            return self._pass_info_to(result)
        return result

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **kwargs: Any) -> Any:
        def plain(values: tuple[Any, ...]) -> tuple[Any, ...]:
            return tuple(np.asarray(v) if isinstance(v, FlashArray) else v for v in values)

        if "out" in kwargs:
            kwargs["out"] = plain(kwargs["out"])
        if isinstance(kwargs.get("where"), FlashArray):
            kwargs["where"] = np.asarray(kwargs["where"])
        result = getattr(ufunc, method)(*plain(inputs), **kwargs)
        elementwise = method == "__call__" and ufunc.signature is None
        if elementwise and getattr(result, "shape", None) == self.shape:
            return self._pass_info_to(result)
        return result

    def copy(self, *args: Any, **kwargs: Any) -> Any:
        """Copy the samples, keeping the info."""
        return self._pass_info_to(np.asarray(self).copy(*args, **kwargs))

    def astype(self, *args: Any, **kwargs: Any) -> Any:
        """Cast the samples, keeping the info."""
        return self._pass_info_to(np.asarray(self).astype(*args, **kwargs))

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __reduce_ex__(self, protocol: Any) -> Any:
        # A plain array inside lets joblib share it between workers as a memory map.
        return with_info, (np.asarray(self), self.signal_info)


def with_info(X: Array, info: SignalInfo | None) -> Array:
    """View `X` as an array that carries `info`, or as a plain one if nothing is known."""
    if info is None or info == SignalInfo():
        return np.asarray(X)
    view = X.view(FlashArray)
    view.signal_info = info
    return view


def info_of(X: Any) -> SignalInfo:
    """Give what an array, or SpellerData, knows of its epochs; nothing for a plain array."""
    return getattr(X, "signal_info", None) or getattr(X, "_info", None) or SignalInfo()
