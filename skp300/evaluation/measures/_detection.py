"""How well single flashes are detected."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._warnings import warn
from ...data import Array
from ...exceptions import GuessWarning


def _check_labels(y_true: Array, y_pred: Array, target: Any) -> None:
    for name, y in (("y_true", y_true), ("y_pred", y_pred)):
        if any(isinstance(v, float) and not v.is_integer() for v in set(y.ravel().tolist())):
            raise ValueError(
                f"{name} holds scores or NaN, where labels are wanted. Give the true labels and "
                "then what predict returns, or a test such as scores > 0."
            )
    if y_true.ndim != 1 or y_true.shape != y_pred.shape or target not in y_true.tolist():
        raise ValueError(
            f"Give y_true and y_pred one label a flash, and name the target's with target= "
            f"(now {target!r}); y_true must hold it."
        )
    said = set(y_pred.tolist())
    unknown = said - set(y_true.tolist())
    # The non-targets may go by another label, such as -1 for 0, but only by one.
    alike = all(isinstance(label, str) == isinstance(target, str) for label in unknown)
    if unknown and (len(said - {target}) > 1 or not alike):
        raise ValueError(
            f"y_pred holds {sorted(unknown, key=str)[:3]}, which y_true lacks. Give the same "
            "labels in both, as predict returns them, and not scores."
        )


def detection_measures(
    y_true: ArrayLike, y_pred: ArrayLike, *, target: Any = 1
) -> dict[str, float]:
    """Return the measures of table 2 in Cecotti and Gräser (2011).

    Parameters
    ----------
    y_true, y_pred : array-like of shape (n_flashes,)
        The true and the predicted label of each flash. Scores are refused.
    target : label, default=1
        Which label marks a target.

    Returns
    -------
    dict
        The counts ``tp``, ``tn``, ``fp`` and ``fn``; ``recognition`` (the share right), ``recall``,
        ``precision``, ``silence`` (1 - recall), ``noise`` (1 - precision), ``error`` (mistakes for
        each target) and ``f_measure``. With no detection, precision and noise are NaN.

    See Also
    --------
    compare : Gives recall, precision and F1 for several models.
    plot_roc : Shows every threshold.

    Examples
    --------
    >>> import skp300
    >>> found = skp300.detection_measures([1, 1, 0, 0, 0, 0], [1, 0, 0, 0, 0, 0])
    >>> found["recall"], found["precision"]
    (0.5, 1.0)
    """
    y_true, y_pred = np.asarray(y_true), np.asarray(y_pred)
    _check_labels(y_true, y_pred, target)
    wanted, found = y_true == target, y_pred == target
    if target == 1 and wanted.mean() > 2 / 3 and (others := y_true[y_true > 1]).size:
        other = others[0].item()
        warn(
            f"The label 1 is assumed to be the target, although {other!r} is the rarer. If that is "
            f"the target, pass target={other!r}; if not, give y_true == 1 and y_pred == 1.",
            GuessWarning,
        )
    tn, fp, fn, tp = np.bincount(2 * wanted + found, minlength=4).tolist()
    recall, precision = tp / (tp + fn), tp / (tp + fp) if tp + fp else np.nan
    return {
        "tp": tp,
        "tn": tn,
        "fp": fp,
        "fn": fn,
        "recognition": (tp + tn) / len(wanted),
        "recall": recall,
        "precision": precision,
        "silence": 1 - recall,
        "noise": 1 - precision,
        "error": (fp + fn) / (tp + fn),
        "f_measure": 2 * tp / (2 * tp + fp + fn),
    }
