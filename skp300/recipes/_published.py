"""The pipelines as their papers describe them. docs/papers.md lists what the papers leave open.

Each function takes a detector's record and the rate of plain arrays, and gives the steps.
"""

from __future__ import annotations

from typing import Any

from .. import classifiers
from .. import preprocessing as steps
from ._recipe import Recipe

_NO_CAP = 2000  # passes, where a paper names no number: early stopping ends training long before


def _scaler() -> Any:
    return steps.ChannelScaler(robust=False)


def plain(rate: float, recipe: Recipe, sfreq: float | None) -> list[Any]:
    """Return the least preprocessing that works, where a source names none."""
    return [steps.Resampler(rate, sfreq=sfreq), _scaler(), recipe.classifier()]


def rakotomamonjy(recipe: Recipe, sfreq: float | None, electrodes: Any = 64) -> list[Any]:
    """Follow Rakotomamonjy and Guigue (2008)."""
    first = steps.PaperInput("Rakotomamonjy 2008", rate=20, window=(0, 0.667), band=(0.1, 10),
                             order=8, electrodes=electrodes, sfreq=sfreq)  # fmt: skip
    return [first, recipe.classifier()]


def kaper(recipe: Recipe, sfreq: float | None) -> list[Any]:
    """Follow Kaper et al. (2004)."""
    electrodes = "Fz", "Cz", "Pz", "Oz", "C3", "C4", "P3", "P4", "PO7", "PO8"
    first = steps.PaperInput(
        "Kaper 2004", window=(0, 0.6), band=(0.5, 30), electrodes=electrodes, sfreq=sfreq
    )
    return [first, _scaler(), recipe.classifier()]


def lin(recipe: Recipe, sfreq: float | None) -> list[Any]:
    """Follow Lin's entry to Competition III."""
    first = steps.PaperInput("Lin's entry", band=(0.5, 15), electrodes=10, sfreq=sfreq)
    bag = recipe.classifier(n_members=150, share=0.6, vote=True)
    return [first, steps.Resampler(32), _scaler(), bag]


def li(recipe: Recipe, sfreq: float | None) -> list[Any]:
    """Follow Li's entry to Competition III."""
    first = steps.PaperInput("Li's entry", window=(0.1, 0.85), band=(0.5, 8), sfreq=sfreq)
    bag = recipe.classifier(vote=True)
    return [first, steps.Resampler(20), steps.EyeComponentRemover(), _scaler(), bag]


def cecotti(recipe: Recipe, sfreq: float | None) -> list[Any]:
    """Follow Cecotti and Gräser (2011)."""
    from torch.optim import SGD

    first = steps.PaperInput("Cecotti 2011", rate=120, window=(0, 0.65), band=(0.1, 20),
                             electrodes=None if recipe.electrodes else 64, sfreq=sfreq)  # fmt: skip
    # From the paper's tiny weights, the error stays flat for some 200,000 flashes.
    net = recipe.classifier(criterion=classifiers.SigmoidSquaredError, optimizer=SGD, lr=0.2,
                            layer_rates=True, batch_size=32, patience=20, min_steps=9000,
                            train_split=classifiers.BlockSplit(0.05),
                            max_epochs=_NO_CAP)  # fmt: skip
    return [*recipe.picking(), first, steps.EpochZScore(), recipe.wrapped(net)]


def liu(recipe: Recipe, sfreq: float | None) -> list[Any]:
    """Follow Liu et al. (2018)."""
    from torch.optim import Adam

    first = steps.PaperInput("Liu 2018", rate=240, window=(0, 0.667), band=(0.1, 20), order=8,
                             electrodes=64, sfreq=sfreq)  # fmt: skip
    # At this rate a pass gains less than the validation loss wavers, so patience is long.
    net = recipe.classifier(optimizer=Adam, lr=1e-5, batch_size=64, class_weight="repeat",
                            max_epochs=_NO_CAP, patience=30)  # fmt: skip
    # The first batch norm undoes this scaling, but its epsilon would swamp data in volts.
    return [first, _scaler(), net]


def shan(recipe: Recipe, sfreq: float | None) -> list[Any]:
    """Follow Shan, Liu and Stefanov (2018)."""
    from torch.optim import SGD

    first = steps.PaperInput(
        "Shan 2018", rate=240, window=(0, 1), band=(0.1, 20), electrodes=64, sfreq=sfreq
    )
    net = recipe.classifier(optimizer=SGD, lr=0.01, optimizer__momentum=0.9, batch_size=128,
                            optimizer__weight_decay=5e-4, max_epochs=_NO_CAP)  # fmt: skip
    return [first, steps.EpochZScore(), net]


def alvarado(recipe: Recipe, sfreq: float | None, **settings: Any) -> list[Any]:
    """Follow Alvarado-González et al. (2019)."""
    from torch.optim import Adam

    electrodes = "Fz", "Cz", "Pz", "PO8", "Oz", "PO7"
    first = steps.PaperInput("Alvarado 2019", rate=256, window=(0, 0.8), band=(0.1, 12),
                             electrodes=electrodes, sfreq=sfreq)  # fmt: skip
    net = recipe.classifier(optimizer=Adam, lr=1e-3, batch_size=256, class_weight="balanced",
                            train_split=classifiers.BlockSplit(0.2), patience=50, max_epochs=200,
                            **settings)  # fmt: skip
    return [first, steps.EpochDetrend(), steps.ChannelScaler(robust=False, per_sample=True), net]
