"""The EEG in an ``mne.Epochs``, as an array and what is known of it."""

from __future__ import annotations

import logging
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from .._warnings import log
from ._channel_kinds import could_be_electrode, judge_content, named_as_other
from ._channel_names import channel_key
from ._description import read_fact
from ._signal_info import Array, ReaderFilter, SignalInfo

BRAIN_TYPES = ("eeg", "csd", "seeg", "ecog", "mag", "grad")

_P = ParamSpec("_P")
_R = TypeVar("_R")
_LEVELS_LOCK = threading.Lock()
_LEVELS: list[int] = []  # of MNE's logger, as each block that is in progress found it


@contextmanager
def quiet_mne() -> Iterator[None]:
    """Keep MNE quiet in a block, and restore its level when the last such block of any thread ends.

    MNE has one level for the process. Its own ``verbose=`` leaves the wrong one behind if two
    threads overlap, so that is safe only in here.
    """
    import mne

    logger = mne.utils.logger
    with _LEVELS_LOCK:
        _LEVELS.append(logger.level)
        logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        with _LEVELS_LOCK:
            level = _LEVELS.pop()
            if not _LEVELS:
                logger.setLevel(level)


def quietly(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Run a function in `quiet_mne`, adding no foreign frame for its warnings to point at."""

    @wraps(function)
    def quiet(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        with quiet_mne():
            return function(*args, **kwargs)

    return quiet


def is_epochs(X: Any) -> bool:
    """Check whether `X` is an ``mne.Epochs``, without importing MNE for users who have not."""
    module = sys.modules.get("mne.epochs")
    return module is not None and isinstance(X, module.BaseEpochs)


def epochs_to_array(epochs: Any, known: Sequence[str] | None = None) -> tuple[Array, SignalInfo]:
    """Return the brain channels, without any that could spell out the labels.

    `known` names channels that are treated as EEG whatever they hold, such as those seen in
    ``fit``.
    """
    if not epochs.preload:
        epochs = epochs.copy()  # reading drops bad epochs in place
    with nullcontext() if epochs.preload and len(epochs.events) else quiet_mne():
        X = epochs.get_data(copy=False)
    if not len(X):
        raise ValueError(
            "Every epoch was rejected or dropped. epochs.drop_log has the reasons; reject less, or "
            "leave a bad channel out first."
        )
    description = epochs.info.get("description")
    picks = _eeg_positions(epochs, X, known)
    band, units = read_fact(description, "filter"), read_fact(description, "units") or {}
    return X if len(picks) == X.shape[1] else X[:, picks], SignalInfo(
        float(epochs.info["sfreq"]),
        tuple(epochs.ch_names[i] for i in picks),
        float(epochs.tmin),
        band and ReaderFilter(**band),
        units.get("unit"),
        units.get("file_unit"),
    )


def _eeg_positions(epochs: Any, X: Array, known: Sequence[str] | None) -> list[int]:
    names, types = epochs.ch_names, epochs.get_channel_types()
    typed = [i for i, kind in enumerate(types) if kind in BRAIN_TYPES]
    typed = typed or [i for i, kind in enumerate(types) if kind != "stim"]
    chosen = read_fact(epochs.info.get("description"), "channels") or ()  # by a reader
    keys = {channel_key(name) for name in (*(known or ()), *chosen)}
    sure = [i for i, name in enumerate(names) if channel_key(name) in keys]
    if set(typed) <= set(sure):
        return sure
    picks = [i for i in typed if not named_as_other(names[i])] or typed
    other = judge_content(
        [names[i] for i in picks], lambda i: X[:, picks[i]].ravel(), lambda i: X[:, picks[i]]
    )
    picks = [i for at, i in enumerate(picks) if at not in other]
    if known and sure:  # a few epochs may not show what those of `fit` did
        picks = [i for i in picks if could_be_electrode(names[i])]
    picks = sorted({*picks, *sure})
    if left_out := [names[i] for i in typed if i not in picks]:
        log(f"Channels of the Epochs that are not EEG are left out: {', '.join(left_out)}.")
    return picks
