"""An array of epochs that carries their rate and channel names along a pipeline."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ._signal_info import Array, SignalInfo

# Functions that only rearrange flashes when their axis is 0, and the position of that argument.
_AXIS_POSITION: dict[Any, int] = {
    **dict.fromkeys([np.concatenate, np.flip], 1),
    **dict.fromkeys([np.take, np.delete, np.repeat, np.roll, np.split, np.array_split], 2),
}
_AXIS_0_BY_DEFAULT = (np.concatenate, np.split, np.array_split)
# Functions that write into their first argument, and the position of the values.
_VALUES_POSITION: dict[Any, int] = {np.copyto: 1, np.place: 2, np.putmask: 2}
_AS_TAKEN = SignalInfo()  # labels a copied part until something moves in it


class _Label:
    """The info of a block of memory, which all views of that memory share.

    It keeps a few of the samples, to notice writes that numpy does not report: those through a
    plain view, a tensor or compiled code.
    """

    def __init__(self, epochs: Array, info: SignalInfo) -> None:
        self.epochs = epochs
        self.set(info)

    def _sample(self) -> bytes:
        return self.epochs[:: 1 + len(self.epochs) // 4].tobytes()

    def get(self) -> SignalInfo | None:
        return self._info if self._sample() == self._samples else None

    def set(self, info: SignalInfo | None) -> None:
        self._info, self._samples = info, self._sample()

    def without_names(self, written: Array) -> SignalInfo | None:
        """Return what still holds once unknown values replace the part `written`.

        Whole time courses must be at the rate of those that remain beside them.
        """
        info, epochs = self.get(), self.epochs
        beside = written.size < epochs.size and np.shape(written)[-1:] == epochs.shape[2:]
        return replace(info, ch_names=None) if info and beside else None


class _Strides(tuple[int, ...]):
    """Strides that take the info into a hash of their array.

    ``Pipeline(memory=)`` knows an array by its class, bytes, dtype, shape and pickled strides.
    """

    info: SignalInfo | None


class FlashArray(np.ndarray):
    """An ordinary array of epochs that also carries their `SignalInfo` along a pipeline.

    The info survives copying, pickling, elementwise arithmetic, and taking or joining flashes.
    Anything that might move channels or samples drops it, in place and through views too.
    """

    _label: _Label | None = None
    _whole_flashes = False  # other views hold the label only to report writes to it
    _taken_at: tuple[_Label, Any] | None = None  # for a copied part: from where, and the key

    def __array_finalize__(self, source: Any) -> None:
        if isinstance(source, FlashArray) and np.may_share_memory(
            np.asarray(self), np.asarray(source)
        ):
            self._label = source._label

    @property
    def signal_info(self) -> SignalInfo | None:
        """What is known of these epochs."""
        label = self._label
        if label and self._whole_flashes and self.shape[1:] == label.epochs.shape[1:]:
            return label.get()
        return None

    @property  # type: ignore[misc]
    def strides(self) -> tuple[int, ...]:
        """The bytes to step in each dimension, as of any array."""
        strides = _Strides(np.asarray(self).strides)
        strides.info = self.signal_info
        return strides

    def _pass_info_to(self, result: Any) -> Any:
        info = self.signal_info
        if not (info and isinstance(result, np.ndarray) and result.shape[1:] == self.shape[1:]):
            return result
        if isinstance(result, FlashArray) and result._label is self._label:
            result._whole_flashes = True
            return result
        return with_info(result, info)

    def _write(self, write: Callable[[], Any], *, moves: bool, key: Any = ...) -> Any:
        """Change the samples at `key` in place, and keep only the info that is sure to hold."""
        label = self._label
        if label is None:
            return write()
        info = label.without_names(np.asarray(self)[key]) if moves else label.get()
        result = write()
        label.set(info)
        return result

    def _is_moved_by(self, values: Any, key: Any = ...) -> bool:
        """Check whether writing `values` at `key` might put samples where they do not belong."""
        if np.ndim(values) == 0:
            return False
        info = self.signal_info
        if info and _takes_whole_flashes(key) and info_of(values) == info:
            return False
        return not self._is_put_back(values, key)

    def _is_put_back(self, part: Any, key: Any) -> bool:
        """Check whether `part` is this array at `key`, with which ``X[key] += 1`` ends."""
        if isinstance(part, FlashArray) and part._taken_at and part._label:
            label, taken_key = part._taken_at
            if label is self._label and taken_key is key:
                return part._label.get() is _AS_TAKEN
        return _is_same_view(np.asarray(self)[key], part)

    def __getitem__(self, key: Any) -> Any:
        result = super().__getitem__(key)
        if _takes_whole_flashes(key):
            return self._pass_info_to(result)
        copied = isinstance(result, FlashArray) and result._label is None and result.ndim
        if copied and self._label:
            result._label = _Label(np.asarray(result), _AS_TAKEN)
            result._taken_at = self._label, key
        return result

    def __setitem__(self, key: Any, values: Any) -> None:
        moves = self._label is not None and self._is_moved_by(values, key)
        self._write(lambda: np.asarray(self).__setitem__(key, values), moves=moves, key=key)

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **kwargs: Any) -> Any:
        outputs = kwargs.get("out", ())
        if outputs:
            kwargs["out"] = tuple(map(_plain, outputs))
        if "where" in kwargs:
            kwargs["where"] = _plain(kwargs["where"])

        def compute() -> Any:
            return getattr(ufunc, method)(*map(_plain, inputs), **kwargs)

        elementwise = method == "__call__" and ufunc.signature is None
        if method == "at" and isinstance(inputs[0], FlashArray):
            return inputs[0]._write(compute, moves=False)
        if len(outputs) == 1 and isinstance(out := outputs[0], FlashArray):
            sources = _shaped_like(out, inputs)
            stays = elementwise and any(not out._is_moved_by(source) for source in sources)
            agree = all(source.signal_info == out.signal_info for source in sources)
            out._write(compute, moves=not (stays and agree))
            return out
        result = compute()
        if elementwise and isinstance(result, np.ndarray) and not outputs:
            return with_info(result, _common_info(_shaped_like(result, inputs)))
        return result

    def __array_function__(self, func: Any, types: Any, args: Any, kwargs: Any) -> Any:
        def compute() -> Any:
            return super(FlashArray, self).__array_function__(func, types, args, kwargs)

        first = args[0] if args else None
        if func in _VALUES_POSITION and isinstance(first, FlashArray):
            at = _VALUES_POSITION[func]
            return first._write(compute, moves=len(args) <= at or first._is_moved_by(args[at]))
        result = compute()
        if first is None or not _keeps_flashes_whole(func, args, kwargs):
            return result
        if func is np.concatenate:
            return with_info(result, _common_info(first))
        if not isinstance(first, FlashArray):
            return result
        if isinstance(result, list):
            return [first._pass_info_to(part) for part in result]
        return first._pass_info_to(result)

    def sort(self, *args: Any, **kwargs: Any) -> None:
        """Sort in place, which moves samples."""
        self._write(lambda: np.asarray(self).sort(*args, **kwargs), moves=True)

    def partition(self, *args: Any, **kwargs: Any) -> None:
        """Partition in place, which moves samples."""
        self._write(lambda: np.asarray(self).partition(*args, **kwargs), moves=True)

    def put(self, *args: Any, **kwargs: Any) -> None:
        """Write at flat positions, which may move samples."""
        self._write(lambda: np.asarray(self).put(*args, **kwargs), moves=True)

    def copy(self, *args: Any, **kwargs: Any) -> Any:
        """Copy the samples, keeping the info."""
        return self._pass_info_to(super().copy(*args, **kwargs))

    def astype(self, *args: Any, **kwargs: Any) -> Any:
        """Cast the samples, keeping the info."""
        return self._pass_info_to(super().astype(*args, **kwargs))

    def __copy__(self) -> Any:
        return self.copy("K")

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __reduce_ex__(self, protocol: Any) -> Any:
        # A plain array inside lets joblib share it between workers as a memory map.
        return with_info, (np.asarray(self), self.signal_info)


def _plain(value: Any) -> Any:
    return np.asarray(value) if isinstance(value, FlashArray) else value


def _shaped_like(result: Array, values: Sequence[Any]) -> list[FlashArray]:
    return [v for v in values if isinstance(v, FlashArray) and v.shape == result.shape]


def _is_same_view(a: Any, b: Any) -> bool:
    arrays = isinstance(a, np.ndarray) and isinstance(b, np.ndarray)
    return arrays and a.__array_interface__ == b.__array_interface__


def _takes_whole_flashes(key: Any) -> bool:
    first, *rest = key if isinstance(key, tuple) and key else (key,)
    whole = all(k is ... or (isinstance(k, slice) and k == slice(None)) for k in rest)
    return whole and first is not None and (isinstance(first, slice) or np.ndim(first) <= 1)


def _keeps_flashes_whole(func: Any, args: Any, kwargs: Any) -> bool:
    if func not in _AXIS_POSITION or kwargs.get("out") is not None:
        return func in (np.copy, np.nan_to_num)
    at, default = _AXIS_POSITION[func], 0 if func in _AXIS_0_BY_DEFAULT else None
    axis = args[at] if len(args) > at else kwargs.get("axis", default)
    return isinstance(axis, int) and axis == 0


def _common_info(arrays: Sequence[Any]) -> SignalInfo | None:
    """Return that part of their info on which all `arrays` agree."""
    infos = [info_of(array) for array in arrays]
    if not infos:
        return None
    disputed: dict[str, Any] = {
        field.name: field.default
        for field in fields(SignalInfo)
        if any(getattr(info, field.name) != getattr(infos[0], field.name) for info in infos)
    }
    return replace(infos[0], **disputed) if disputed else infos[0]


def with_info(X: Array, info: SignalInfo | None) -> Array:
    """View `X` as an array that carries `info`, or as a plain one if nothing is known."""
    X = np.asarray(X)
    if info is None or info == SignalInfo():
        return X
    view = X.view(FlashArray)
    view._label, view._whole_flashes = _Label(X.view(), info), True
    return view


def info_of(X: Any) -> SignalInfo:
    """Return what an array, or SpellerData, knows of its epochs; nothing for a plain array."""
    return getattr(X, "signal_info", None) or getattr(X, "_info", None) or SignalInfo()
