"""The labels of flashes: checking them, and telling which of the two is the target."""

from __future__ import annotations

import re
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
from sklearn import config_context, get_config
from sklearn.utils import column_or_1d

from .._warnings import warn
from ..exceptions import GuessWarning
from ._signal_info import Array

_TARGET_WORDS = {"target", "deviant", "rare", "oddball", "infrequent", "attended", "p300"}
_NONTARGET_WORDS = {"nontarget", "notarget", "standard", "frequent", "unattended"}
_NEGATIONS = {"no", "non", "not"}
_CLOSE = 0.36  # a class with more than this share of the flashes is not told by its rarity


class _TargetCarrier(float):
    """Carries the target of a fit to the fits inside it, as scikit-learn's ``working_memory``.

    No explicit way reaches every nested fit. A user's search, bagging or stacking lies between the
    code that knows the target and the step that needs it. Those pass on a `fit` parameter only if
    the user enables metadata routing, and may replace a constructor parameter with a candidate from
    their grid. A context variable does not reach their workers. scikit-learn's configuration does,
    in threads and processes alike. It accepts no new entries, so this one keeps its value and gains
    attributes.
    """

    target: int | None = None
    labels: tuple[Array, Array]  # from which to infer the target, once it is asked for


def encode_labels(y: Any, n_flashes: int) -> tuple[Array, Array]:
    """Check that `y` gives each flash one of two labels; return the labels and y as 0/1."""
    if y is None:
        raise ValueError("A detector requires y to be passed, but the target y is None.")
    y = _as_labels(y)
    if len(y) != n_flashes:
        raise ValueError(
            f"X has {n_flashes} flashes but y has {len(y)} labels; give one label a flash. "
            "To learn from symbols, wrap the detector in SpellerDecoder."
        )
    classes, encoded = np.unique(y, return_inverse=True)
    if len(classes) == 1:
        raise ValueError(
            f"y holds only one class ({classes.tolist()[0]!r}). A detector needs both target "
            "and non-target flashes; check the labels or give more data."
        )
    if len(classes) > 2:
        raise ValueError(
            f"Only binary classification is supported. y has {len(classes)} classes; label each "
            "flash as target or not."
        )
    return classes, encoded.astype(np.int64)


def _as_labels(y: Any) -> Array:
    """Check that `y` holds labels. scikit-learn's own check would touch the warning filters."""
    y = np.asarray(y)
    if y.ndim == 2 and y.shape[1] == 2:
        raise ValueError(
            f"y should be a 1d array of labels, but has shape {y.shape}, as probabilities or "
            "one-hot labels do. Give one label a flash."
        )
    y = y if y.ndim == 1 else column_or_1d(y, warn=True)
    if y.dtype == object and not all(isinstance(label, str) for label in y):
        mixed = any(isinstance(label, str) for label in y)
        y = np.array(y.tolist())
        if mixed or y.dtype == object or y.ndim != 1:
            raise ValueError(
                "Unknown label type: y has missing values, or labels that are not all names or "
                "all numbers. Drop the flashes that have no label, and give the rest one type."
            )
    if y.dtype.kind in "fc" and not np.isfinite(y).all():
        raise ValueError("y contains NaN or infinity. Drop the flashes that have no label.")
    if y.dtype.kind in "fc" and (fractions := y[y != y.real.round()]).size:
        raise ValueError(
            f"Unknown label type: continuous. y holds scores such as {fractions[0]:.3g}, where "
            "labels are wanted. Give each flash's true label, such as 1 for a target and else 0."
        )
    return y


def label_role(name: Any) -> str | None:
    """Return ``"target"`` or ``"nontarget"`` if the words of a label say which it is."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()
    words = {word.removesuffix("s") for word in re.findall(r"p300|[a-z]+", parted)}
    if words & _NONTARGET_WORDS:
        return None if words & _NEGATIONS else "nontarget"
    if words & _TARGET_WORDS:
        return "nontarget" if words & _NEGATIONS else "target"
    return None


def infer_target(classes: Array, y: Array) -> int:
    """Find which of two bare labels is the target, from what `encode_labels` gave.

    Their names decide, or else a count that is clearly the lower, or else 1 against 0.
    """
    names = np.asarray(classes).tolist()
    votes = [{"target": 1, "nontarget": -1, None: 0}[label_role(name)] for name in names]
    if votes[0] != votes[1]:
        return int(votes[1] > votes[0])
    share = float(np.mean(y))
    if min(share, 1 - share) <= _CLOSE:
        return int(share < 0.5)
    if names != [0, 1]:
        warn(
            f"The labels {names[0]!r} and {names[1]!r} are about equally common, and their names "
            f"do not say which is the target. {names[1]!r} is assumed to be the target. To be "
            f"explicit, give y == {names[1]!r} or y == {names[0]!r}, whichever marks the targets, "
            "in place of y.",
            GuessWarning,
        )
    return 1


def target_label(y: Array) -> int:
    """Find which of 0 and 1 is the target in the fit in progress, whose labels `y` are."""
    carrier = get_config()["working_memory"]
    if not isinstance(carrier, _TargetCarrier):
        return infer_target(np.arange(2), y)
    if carrier.target is None:
        carrier.target = infer_target(*carrier.labels)
    return carrier.target


def known_target() -> AbstractContextManager[None]:
    """Tell all fits inside this block, however deeply nested, that 1 is the target."""
    return _carrying(target=1)


def inferred_target(classes: Array, y: Array) -> AbstractContextManager[None]:
    """Let `target_label` answer for a fit on these labels, unless an outer fit knows better.

    Nothing is inferred, and so nothing is warned of, unless some step depends on the answer.
    """
    nested = isinstance(get_config()["working_memory"], _TargetCarrier)
    if nested and np.asarray(classes).tolist() == [0, 1]:
        return nullcontext()
    return _carrying(labels=(classes, y))


def _carrying(**facts: Any) -> AbstractContextManager[None]:
    carrier = _TargetCarrier(get_config()["working_memory"])
    vars(carrier).update(facts)
    return config_context(working_memory=carrier)
