"""Visiting every part of a model."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator


def map_parts(value: Any, convert: Callable[[Any], Any]) -> Any:
    """Copy containers, estimators and dataclasses, converting whatever is found inside."""
    if (converted := convert(value)) is not value:
        return converted
    if type(value) in (list, tuple):
        return type(value)(map_parts(item, convert) for item in value)
    if type(value) is dict:
        return {key: map_parts(item, convert) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.copy()
        items = np.ma.getdata(value)
        for index in np.ndindex(value.shape):
            items[index] = map_parts(items[index], convert)
    elif not isinstance(value, type) and (
        isinstance(value, BaseEstimator)
        or dataclasses.is_dataclass(value)
        or type(value).__module__ == "sklearn.calibration"
    ):
        value = copy.copy(value)
        vars(value).update(map_parts(vars(value), convert))
    return value
