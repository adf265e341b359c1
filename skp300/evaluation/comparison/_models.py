"""The models of a comparison: their names, recipes and seeds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sklearn.base import clone
from sklearn.frozen import FrozenEstimator

from ..._nesting import is_network, parts, pipeline_steps
from ..._warnings import warn
from ...classifiers import Detector, on_device, random_states
from ...classifiers.foreign import warn_of_lost_training
from ...exceptions import GuessWarning
from ...io.people import labels_of
from ...recipes import is_module_class, make_detector, recipe_of
from ...speller import SelfCalibratingDecoder, SpellerDecoder
from ...speller.loop import Decoder
from ...transfer import PretrainedDetector
from ..results import ALONE, PRETRAINED, with_recipe


@dataclass(frozen=True, eq=False)
class Model:
    """An unfitted estimator, under its label and with one of the comparison's seeds."""

    label: str
    recipe: str  # "tuned", "published", or "" for the user's own
    seed: int | None
    estimator: Any
    evidence: str  # how a detector spells: the papers on networks sum their probabilities
    pretraining: dict[str, Any] | None  # the arguments of `pretrain`, if it can be pretrained

    @property
    def is_pretrained(self) -> bool:
        """Whether it came with what it learned from others, and so works with no training."""
        inner = self.estimator
        if isinstance(inner, SpellerDecoder):
            inner = inner.estimator
        frozen_decoder = isinstance(self.estimator, FrozenEstimator) and is_decoder(inner)
        return isinstance(inner, PretrainedDetector) or frozen_decoder

    @property
    def training(self) -> str:
        """What it learns from under the protocol "transfer"."""
        return PRETRAINED if self.pretraining is not None or self.is_pretrained else ALONE

    def __str__(self) -> str:
        return repr(with_recipe(self.label, self.recipe))


def gather_models(
    models: Any, paper: bool | str, seeds: Sequence[int | None], device: Any
) -> list[Model]:
    """Return each model in each of its recipes, with each seed."""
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
        _model(label, recipe, model, seed, device)
        for label, recipe, model in entries
        for seed in seeds
    ]


def _model(label: str, recipe: str, given: Any, seed: int | None, device: Any) -> Model:
    estimator = on_device(_seeded(given, recipe, seed), device)
    sums_probabilities = recipe == "published" and any(map(is_network, parts(estimator)))
    pretraining = _pretraining(estimator)
    if recipe == "tuned" and (given == "default" or recipe_of(given).is_single_network):
        pretraining = {"model": given, "random_state": seed, "device": device}
    return Model(
        label, recipe, seed, estimator, "proba" if sums_probabilities else "llr", pretraining
    )


def _pretraining(estimator: Any) -> dict[str, Any] | None:
    if isinstance(estimator, SelfCalibratingDecoder):
        return {}  # its own fit does it
    if isinstance(estimator, SpellerDecoder):
        estimator = estimator.estimator
    if estimator is None or repr(estimator) == repr(make_detector()):
        return {"model": "default"}
    return {"model": estimator} if is_network(pipeline_steps(estimator)[-1]) else None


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
            f"{model!r} is not a model. Give a name from list_detectors(), the class of a torch "
            "module, or an instance of a scikit-learn estimator."
        )
    copy = clone(model)
    for part in unseeded_parts(copy):
        part.random_state = random_state
    return copy


def unseeded_parts(estimator: Any) -> list[Any]:
    """Return the estimators and the shuffling splitters in `estimator` that have no seed."""
    found = []
    for part in parts(estimator, frozen=False):
        params = part.get_params(deep=False)
        if params.get("random_state", 0) is None and not _is_seeded_by_members(part):
            found.append(part)
        splitters = (params.get(name) for name in ("cv", "train_split"))
        found += [each for each in splitters if hasattr(each, "split") and is_unseeded(each)]
    return found


def is_unseeded(splitter: Any) -> bool:
    """Check whether a splitter shuffles, and has no seed."""
    return getattr(splitter, "random_state", 0) is None and getattr(splitter, "shuffle", True)


def _is_seeded_by_members(part: Any) -> bool:
    """Tell an ensemble of ours whose own seed would replace those that the user gave."""
    states = [state for name, state in random_states(part).items() if name != "random_state"]
    return isinstance(part, Detector) and bool(states) and all(s is not None for s in states)


def _warn_of_lost_pool(label: str, model: Any) -> None:
    last = pipeline_steps(model)[-1]
    if isinstance(last, SelfCalibratingDecoder) and getattr(last, "prior_", None) is not None:
        warn(
            f"Model {label!r} is refitted, so the people that it was fitted on are not used. "
            "To learn from the others use protocol='people', or to keep it as it is give "
            "FrozenEstimator(decoder).",
            GuessWarning,
        )


def is_decoder(model: Any) -> bool:
    """Check whether an unfitted model takes selections, also behind pipelines and searches."""
    return any(isinstance(part, Decoder) for part in parts(model))
