"""Scoring the same flashes again and again with any fitted model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.utils.validation import check_is_fitted

from .._nesting import at_last_step, steps_of
from ..classifiers import flash_scores
from ..classifiers.foreign import target_column
from ..data import (
    Array,
    FlashInputMixin,
    Sensors,
    SignalInfo,
    SpellerData,
    is_epochs,
    sensors_of,
    with_epochs,
    with_info,
)
from ..io.people import Person, each_person, is_flashes
from ..speller import SelfCalibratingDecoder, SpellerDecoder
from ..speller.self_calibrating import running_detector


@dataclass(frozen=True)
class Flashes:
    """Labelled epochs, and a function that scores any epochs of their shape."""

    X: Array
    y: Array  # 1 for the class that should score higher
    selections: Array | None
    info: SignalInfo  # as far as the data or the model knows it
    sensors: Sensors
    score: Callable[[Array], Array]


def flashes_for(model: Any, data: Any) -> Flashes:
    """Check a fitted model and one person's data, and give the way to score one with the other."""
    steps = steps_of(model)
    last = steps[-1]
    _check_fitted(last)
    if not (isinstance(data, SpellerData) or is_flashes(data)):
        raise ValueError(
            "Give one person's SpellerData, or an (X, y) pair of epochs and labels, not this "
            f"{type(data).__name__}. Give mne.Epochs as (epochs, y), and data.flashes() as "
            "data.flashes()[:2]."
        )
    person, *others = each_person(data)
    if others:
        raise ValueError(f"The data is of {1 + len(others)} people. Give one person's at a time.")
    sensors = sensors_of(person.X) if person.spells else Sensors()
    if not person.spells and is_epochs(epochs := data[0]):
        sensors = Sensors.of(epochs.info)
        if not isinstance(steps[0], FlashInputMixin) and _takes_all_channels(model, epochs):
            info = SignalInfo(person.info.sfreq, tuple(epochs.ch_names), person.info.tmin)
            person = replace(person, X=with_info(epochs.get_data(), info))
    X, y = person.flashes()
    if y.min() == y.max():
        raise ValueError("An AUC needs target flashes. Give selections that are not all rests.")

    if isinstance(last, SelfCalibratingDecoder):
        if not person.spells:
            raise ValueError("A SelfCalibratingDecoder learns from codes. Give it SpellerData.")
        detector = running_detector(last, at_last_step(model, person.X)[1])
        score = partial(_score_with_decoder, model, detector, person)
    elif isinstance(last, SpellerDecoder):
        score = partial(_score_with_decoder, model, last.score_flashes, person)
    else:
        n_features = getattr(steps[0], "n_features_in_", X.shape[1])
        given_flat = is_flashes(data) and getattr(data[0], "ndim", 3) == 2
        flat = given_flat or X.shape[1] < n_features == X[0].size
        score = partial(_score_with_detector, model, person.info, flat)
        labels = np.ravel(data[1]) if is_flashes(data) else y
        classes = np.asarray(getattr(model, "classes_", (0, 1))).tolist()
        if len(classes) != 2:
            raise ValueError(f"The model has {len(classes)} classes. Give a binary detector.")
        if set(labels.tolist()) == set(classes):
            y = (labels == classes[1]).astype(int)
        elif not target_column(FrozenEstimator(model), X, y, flat):
            y = 1 - y
    selections = person.X.selections if person.spells else None
    return Flashes(np.asarray(X), y, selections, _known_info(person, steps[0]), sensors, score)


def _takes_all_channels(model: Any, epochs: Any) -> bool:
    """Check whether another library's model was fitted on the Epochs with their other channels."""
    try:
        flash_scores(model, epochs.get_data(item=slice(2), verbose="error"))
    except Exception:
        return False
    return True


def _check_fitted(last: Any) -> None:
    scores = hasattr(last, "decision_function") or hasattr(last, "predict_proba")
    if isinstance(last, type) or not (hasattr(last, "fit") and scores):
        raise ValueError(
            f"{last!r} does not score flashes. Give a fitted detector, pipeline or decoder."
        )
    try:
        if hasattr(last, "__sklearn_tags__"):
            check_is_fitted(last)
    except NotFittedError:
        raise NotFittedError(
            f"This {type(last).__name__} is not fitted yet. Fit the model on other data first."
        ) from None


def _known_info(person: Person, first: Any) -> SignalInfo:
    """Complete the data's info with that of the model's training data."""
    own, shape = person.info, person.flashes()[0].shape
    alike = (getattr(first, "n_features_in_", 0), getattr(first, "n_times_in_", 0)) == shape[1:]
    seen = first.info_ if alike and isinstance(first, FlashInputMixin) else SignalInfo()
    return SignalInfo(
        own.sfreq or seen.sfreq,
        own.ch_names or seen.ch_names,
        seen.tmin if own.tmin is None else own.tmin,
    )


def _input_of(model: Any, X: Array, info: SignalInfo) -> Array:
    """Give another library's step a copy, since it may write to its input."""
    return with_info(X if isinstance(steps_of(model)[0], FlashInputMixin) else X.copy(), info)


def _score_with_detector(model: Any, info: SignalInfo, flat: bool, X: Array) -> Array:
    X = _input_of(model, X, info)
    return flash_scores(model, X.reshape(len(X), -1) if flat else X)


def _score_with_decoder(
    model: Any, detector: Callable[[Any], Array], person: Person, X: Array
) -> Array:
    data: Array | SpellerData = _input_of(model, X, person.info)
    if person.spells:
        data = with_epochs(person.X, np.asanyarray(data))
    return detector(at_last_step(model, data)[1])
