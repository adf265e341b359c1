"""What is recorded of a detector, and the tuned pipeline that is built from that."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from .. import classifiers, preprocessing

RATE = 32.0  # holds the response's band, and keeps the features few
CECOTTI_ELECTRODES = ("Fz", "Cz", "Pz", "P3", "P4", "PO7", "PO8", "Oz")

_NETWORK_TRAINING = {
    "max_epochs": 15,
    "lr": 1e-2,
    "schedule": "cosine",
    "train_split": None,  # a short calibration cannot spare flashes, and the decay does the job
    "optimizer__weight_decay": 1.0,
    "criterion__label_smoothing": 0.2,  # many labels are doubtful: attention wanders
}


def whitening() -> list[Any]:
    """Return the steps that make anyone's epochs white, of unit size and free of wild values."""
    return [preprocessing.ChannelScaler(clip=20), preprocessing.EpochWhitener()]


@dataclass(frozen=True)
class Recipe:
    """A detector, with all that its pipelines are built from."""

    classifier: Callable[..., Any]  # makes it from settings
    rate: float  # in Hz, at which the tuned classifier sees its epochs
    tuned: Mapping[str, Any] = field(default_factory=dict)  # its tuned settings
    published: Callable[[Recipe, float | None], list[Any]] | None = None  # gives the paper's steps
    is_network: bool = False
    removes_eyes: bool = False
    electrodes: tuple[str, ...] | None = None  # the only ones that it uses
    ranks_channels: bool = False  # whether it is trained again on its strongest electrodes
    ensemble: str | None = None  # the strategy of a DetectorEnsemble

    @property
    def is_single_network(self) -> bool:
        """Whether it is one network on all electrodes, which can be pretrained."""
        return self.is_network and not (self.electrodes or self.ranks_channels or self.ensemble)

    def picking(self) -> list[Any]:
        """Return the step that picks the electrodes, if there is one."""
        return [preprocessing.ChannelPicker(self.electrodes)] if self.electrodes else []

    def wrapped(self, model: Any) -> Any:
        """Put `model` into the ensemble or the ranking, if there is one."""
        if self.ensemble:
            return classifiers.DetectorEnsemble(model, strategy=self.ensemble)
        return classifiers.RankedChannelsClassifier(model) if self.ranks_channels else model

    def network_steps(self) -> list[Any]:
        """Return the tuned network, after the step that brings whitened epochs to its rate."""
        return [preprocessing.Resampler(self.rate, upsample=True), self.classifier(**self.tuned)]

    def tuned_steps(self, sfreq: float | None) -> list[Any]:
        """Return the steps of the tuned pipeline."""
        from sklearn.pipeline import make_pipeline

        first = preprocessing.Resampler(RATE if self.is_network else self.rate, sfreq=sfreq)
        if not self.is_network:
            cleaning = [preprocessing.EyeComponentRemover()] if self.removes_eyes else []
            return [first, *cleaning, *whitening(), self.classifier(**self.tuned)]
        *steps, network = *whitening(), *self.network_steps()
        if self.ranks_channels:  # whitening mixes channels, so it must follow their choice
            return [first, self.wrapped(make_pipeline(*steps, network))]
        return [*self.picking(), first, *steps, self.wrapped(network)]


def network_recipe(
    classifier: Callable[..., Any], rate: float, tuned: Mapping[str, Any], published: Any = None
) -> Recipe:
    """Describe a network. At `rate`, its kernels span useful times."""
    return Recipe(classifier, rate, {**_NETWORK_TRAINING, **tuned}, published, is_network=True)
