"""The models of a comparison: their names, recipes and seeds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from ..._nesting import is_network, parts, pipeline_steps
from ..._warnings import warn
from ...classifiers import on_device, random_states
from ...classifiers.foreign import warn_of_lost_training
from ...exceptions import GuessWarning
from ...recipes import is_module_class, make_detector
from ...speller import SelfCalibratingDecoder
from ...speller.loop import Decoder
from ..results import with_recipe
from ._people import labels_of


@dataclass(frozen=True, eq=False)
class Model:
    """An unfitted estimator, under its label and with one of the comparison's seeds."""

    label: str
    recipe: str  # "tuned", "published", or "" for the user's own
    seed: int | None
    estimator: Any

    @property
    def evidence(self) -> str:
        """How a detector spells. The papers on networks sum their probabilities."""
        network = any(map(is_network, parts(self.estimator)))
        return "proba" if network and self.recipe == "published" else "llr"

    def __str__(self) -> str:
        return repr(with_recipe(self.label, self.recipe))


def gather_models(
    models: Any, paper: bool | str, seeds: Sequence[int | None], device: Any
) -> list[Model]:
    """Give each model in each of its recipes, with each seed."""
    if paper not in (False, True, "both"):
        raise ValueError(f"paper must be False, True or 'both', not {paper!r}.")
    if isinstance(models, Mapping):
        labels, models = labels_of(models, "models"), list(models.values())
    else:
        models = list(models) if isinstance(models, list | tuple) else [models]
        labels = _numbered([_label(model) for model in models])
    if not models:
        raise ValueError("There are no models. Give at least one name or estimator.")
    entries = [
        (f"{label} (published)" if twin else label, recipe, model)
        for label, model in zip(labels, models, strict=True)
        for twin, recipe in enumerate(_recipes(model, paper))
    ]
    labels_of([label for label, _, _ in entries], "models")
    if paper and not any(isinstance(model, str) for model in models):
        warn("paper= chooses the recipes of names, and leaves these estimators as they are.")
    for label, _, model in entries:
        _warn_of_lost_pool(label, model)
        warn_of_lost_training(model)
    return [
        Model(label, recipe, seed, on_device(_seeded(model, recipe, seed), device))
        for label, recipe, model in entries
        for seed in seeds
    ]


def _recipes(model: Any, paper: bool | str) -> list[str]:
    if not isinstance(model, str):
        return ["tuned" if is_module_class(model) else ""]
    if paper and paper != "both" and model == "default":
        warn("The default detector has no paper, so it keeps its tuned recipe.")
    if not paper or model == "default":
        return ["tuned"]
    return ["tuned", "published"] if paper == "both" else ["published"]


def _label(model: Any) -> str:
    if is_module_class(model):
        return str(getattr(model, "func", model).__name__)
    return model if isinstance(model, str) else type(pipeline_steps(model)[-1]).__name__


def _numbered(labels: list[str]) -> list[str]:
    return [
        f"{label} ({labels[: i + 1].count(label)})" if labels.count(label) > 1 else label
        for i, label in enumerate(labels)
    ]


def _seeded(model: Any, recipe: str, random_state: int | None) -> Any:
    if recipe:
        return make_detector(model, paper=recipe == "published", random_state=random_state)
    if isinstance(model, type) or not (hasattr(model, "fit") and hasattr(model, "get_params")):
        raise ValueError(
            f"{model!r} is no model. Give a name from list_detectors(), the class of a torch "
            "module, or an instance of a scikit-learn estimator."
        )
    states = random_states(model)
    # An ensemble's seed overrides its members', so a seed of the user's must also fill the gaps.
    seed = next((s for s in states.values() if isinstance(s, int | np.integer)), random_state)
    unseeded = {name: seed for name, state in states.items() if state is None}
    return clone(model).set_params(**unseeded) if unseeded else clone(model)


def _warn_of_lost_pool(label: str, model: Any) -> None:
    last = pipeline_steps(model)[-1]
    if isinstance(last, SelfCalibratingDecoder) and getattr(last, "prior_", None) is not None:
        warn(
            f"Model {label!r} is fitted afresh, so the people whom its fit was given are left out. "
            "To learn from the others use protocol='people', or to keep it as it is give "
            "FrozenEstimator(decoder).",
            GuessWarning,
        )


def is_decoder(model: Any) -> bool:
    """Tell whether an unfitted model takes selections, also behind pipelines and searches."""
    return any(isinstance(part, Decoder) for part in parts(model))
