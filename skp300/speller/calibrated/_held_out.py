"""The folds of a calibration, and whether their scores can be trusted."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..._warnings import warn
from ...classifiers import block_folds, is_near_chance
from ...classifiers.foreign import unretrainable_part
from ...data import Array, SpellerData, epoch_keys, epochs_of, near_copies
from ...exceptions import LeakageWarning, SignalWarning


def calibration_folds(data: SpellerData, labels: Array, cv: int) -> list[tuple[Array, Array]]:
    """Hold out consecutive selections or, where there is only one, consecutive flashes.

    Duplicate epochs are reported, and no fold is trained on a copy of what it tests.
    """
    blocks = np.array_split(np.arange(len(data)), min(cv, len(data)))
    tests = [np.isin(data.selections, block) for block in blocks]
    folds = [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tests]
    if not _trainable(folds, labels):
        folds = block_folds(labels, cv)
    keys = epoch_keys(epochs_of(data))
    repeats = np.flatnonzero(pd.Series(keys).duplicated() & ~np.isnan(keys))
    if not len(repeats):
        _warn_of_near_copies(data)
        return folds
    first, again = data.selections[[np.argmax(keys == keys[repeats[0]]), repeats[0]]]
    warn(
        f"{len(repeats)} of the {len(keys)} epochs are copies of earlier ones: the first appears "
        f"in selection {first} and again in selection {again} (counting from 0). The calibration "
        "then looks better than it is, and the confidence may be too high. Give each recording "
        "once: look for a copied file, data that was joined twice, or targets that were repeated.",
        LeakageWarning,
    )
    apart = [(train[~np.isin(keys[train], keys[test])], test) for train, test in folds]
    return apart if _trainable(apart, labels) else folds


def _warn_of_near_copies(data: SpellerData) -> None:
    rows, copies = near_copies(epochs_of(data))
    if len(rows):
        first, again = sorted(data.selections[[rows[0], copies[0]]])
        warn(
            f"Some epochs are nearly the same as others, as in selections {first} and {again} "
            "(counting from 0). The calibration then looks better than it is, and the confidence "
            "may be too high. Give each recording once, and augment only inside the detector.",
            LeakageWarning,
        )


def _trainable(folds: list[tuple[Array, Array]], labels: Array) -> bool:
    return all(len(set(labels[train])) == 2 for train, _ in folds)


def warn_if_not_retrained(estimator: Any) -> None:
    """Warn of a detector that keeps, in each fold, what it learned before."""
    if estimator is not None and (part := unretrainable_part(estimator)):
        warn(
            f"The detector holds {part}, which fit cannot retrain. If it has seen these "
            "flashes, then cv_auc_, cv_accuracy_ and the confidence are too high. Give a detector "
            "that is not fitted yet, or calibrate on other flashes than it was trained on.",
            LeakageWarning,
        )


def warn_if_at_chance(auc: float, labels: Array) -> None:
    """Warn of a calibration that cannot spell."""
    if is_near_chance(auc, labels):
        warn(
            f"The calibration is near chance (flash AUC {auc:.2f}), so the decoder may spell "
            "nothing right. Check the electrodes, the targets and the layout's order of codes "
            "(rows or columns first), or record more.",
            SignalWarning,
        )
