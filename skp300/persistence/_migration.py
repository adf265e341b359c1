"""Bringing the estimators of older format versions up to date."""

from __future__ import annotations

from typing import Any

from .._nesting import map_parts

# For each version, the attributes that its estimators lack, with the values at which they decode
# as they did then.
_ADDED_AFTER: dict[int, dict[str, dict[str, Any]]] = {
    1: {
        "ButterworthBandpass": {"padding": "odd"},
        "ChannelScaler": {"per_sample": False},
        "PaperInput": {"mirrors_": False},
        "SpellerDecoder": {
            "idle": None, "signal_profile_": None, "distance_": 0.0, "n_readings_": 1,
        },
        "SelfCalibratingDecoder": {
            "stop_at": None, "prior": None, "min_flashes": 1, "max_flashes": None,
            "abstain": False, "idle": None, "own_prior_": None, "from_version_1_": True,
        },
    },
    2: {
        "EpochFlattener": {"shape_": None},
    },
    3: {
        "Pool": {"own_grid": None},
        "PretrainedDetector": {"freeze": None},
    },
}  # fmt: skip
# Until version 3, every module's output was read as logits, and a decoder's evidence rests on that.
_NETWORK_STATE_UNTIL_3: dict[str, Any] = {
    "output_format": {}, "constants": {},
    "frozen": None, "criterion": None, "optimizer_groups": None, "initial_filters": None,
}  # fmt: skip


def _rename_since_2(fitted: dict[str, Any]) -> None:
    """Give the fitted attributes of a decoder of version 2 or earlier their present names."""
    if "n_readings_" in fitted:
        fitted["beam_width_"] = fitted.pop("n_readings_")
    if "from_version_1_" in fitted:
        fitted["method_"] = 1 if fitted.pop("from_version_1_") else 2


def migrated(model: Any, version: int) -> Any:
    """Give every part of a model of that format version what has been added to it since."""
    steps = [added for then, added in _ADDED_AFTER.items() if version <= then]

    def complete(part: Any) -> Any:
        kinds = [k.__name__ for k in type(part).__mro__ if k.__module__.startswith("skp300.")]
        for added in (step[kind] for step in steps for kind in kinds if kind in step):
            fitted = any(name.endswith("_") for name in vars(part))
            vars(part).update({k: v for k, v in added.items() if fitted or not k.endswith("_")})
        if version <= 2 and "Decoder" in kinds:
            _rename_since_2(vars(part))
        if version <= 3 and "SavedNetwork" in kinds and part.state is not None:
            part.state.update(_NETWORK_STATE_UNTIL_3)
        return part

    return map_parts(model, complete) if steps else model
