"""A fitted model as the plain sequence of steps through which an epoch goes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from sklearn.utils.validation import check_is_fitted

from .._nesting import is_search, steps_of
from ..classifiers import FlatClassifier, RankedChannelsClassifier
from ..classifiers.foreign import EpochFlattener
from ..data import SignalInfo
from ..preprocessing import TimeOperator
from ..speller import SpellerDecoder
from ..transfer import PretrainedDetector

_HOLDERS = SpellerDecoder, RankedChannelsClassifier, FlatClassifier, PretrainedDetector
_SCORING = {"transform", "decision_function", "forward", "infer", "_apply", "_log_odds", "_score"}
_LIBRARIES = "skp300", "sklearn", "skorch", "builtins"


def refusal(step: Any, reason: str = "") -> ValueError:
    """Make the error that names a step which cannot be exported."""
    return ValueError(
        f"Cannot export {type(step).__name__}{reason and ': '}{reason}. Export takes a single "
        "network or a linear detector, behind any of skp300's transformers, or a SpellerDecoder "
        "of these. Use such a model, or keep this one with skp300.save."
    )


def check_not_overridden(step: Any) -> None:
    """Refuse a subclass that computes its result in a way of its own."""
    own = [k for k in type(step).__mro__ if k.__module__.partition(".")[0] not in _LIBRARIES]
    if own and type(step).__mro__[len(own)].__module__.startswith(("skp300.", "sklearn.linear")):
        for method in sorted(_SCORING & {name for kind in own for name in vars(kind)}):
            raise refusal(step, f"it has its own {method}")


def exported_steps(model: Any) -> list[Any]:
    """Return the steps in order. An estimator of ours that holds others comes before them."""
    steps = steps_of(model, through=_HOLDERS)
    for step in steps:
        if is_search(step):
            raise ValueError(
                f"Cannot export {type(step).__name__}: it has no best_estimator_. Fit it first, "
                "with refit=True."
            )
        check_not_overridden(step)
        if isinstance(step, _HOLDERS):
            check_is_fitted(step)
    return steps


def is_vectorizer(step: Any) -> bool:
    """Check whether a step is MNE's ``Vectorizer``, which only flattens, without loading MNE."""
    return f"{type(step).__module__}.{type(step).__name__}" == "mne.decoding.transformer.Vectorizer"


def input_of(steps: list[Any]) -> tuple[tuple[int, int], SignalInfo]:
    """Return the (channels, samples) that the first step takes, and what is known of them."""
    first = steps[0]
    if isinstance(first, PretrainedDetector) and not hasattr(first, "info_"):
        grid = first.pool.input_grid
        sfreq = grid.source_sfreq if grid.rate_known else None
        return (grid.n_channels, grid.source_n_times), replace(grid.info, sfreq=sfreq)
    flattened = first.shape_ if isinstance(first, EpochFlattener) else None
    flattened = getattr(first, "features_shape_", None) if is_vectorizer(first) else flattened
    if flattened and len(flattened) == 2:
        return (flattened[0], flattened[1]), SignalInfo()
    if not hasattr(first, "info_"):
        raise ValueError(
            f"Cannot export {type(first).__name__}: it does not know the channels and samples of "
            "an epoch. Fit it on epochs, inside a FlatClassifier or a SpellerDecoder."
        )
    shape, info = (first.n_features_in_, first.n_times_in_), first.info_
    # For plain arrays, the user may have told the rate or the names to a later step.
    timed = next((step.info_ for step in steps if isinstance(step, TimeOperator)), info)
    named = (
        s.info_.ch_names for s in steps if hasattr(s, "info_") and s.n_features_in_ == shape[0]
    )
    sfreq = info.sfreq or (None if _resamples_itself(steps) else timed.sfreq)
    return shape, replace(info, sfreq=sfreq, ch_names=next(filter(None, named), None))


def _resamples_itself(steps: list[Any]) -> bool:
    return any(isinstance(step, PretrainedDetector) for step in steps)
