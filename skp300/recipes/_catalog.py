"""One record for each detector name: its model, its tuned recipe and its published recipe.

Nothing is built on import, so the command line can list the names without loading scikit-learn.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from .. import classifiers
from . import _published as papers
from ._recipe import CECOTTI_ELECTRODES, RATE, Recipe, network_recipe


def _own(name: str, **options: Any) -> Callable[..., Any]:
    """Return a function that makes one of skp300's classifiers, with further settings."""
    return lambda **settings: getattr(classifiers, name)(**options, **settings)


def _plain(name: str, rate: float, published_rate: float, **tuned: Any) -> Recipe:
    """Describe a detector whose source gives no preprocessing."""
    return Recipe(_own(name), rate, tuned, partial(papers.plain, published_rate))


def _alvarado(name: str, rate: float, tuned: Mapping[str, Any]) -> Recipe:
    """Describe a network that is published as Alvarado-González et al. train it."""
    return network_recipe(_own(name), rate, tuned, papers.alvarado)


def _bagged_lda(n_members: int = 20, share: float = 1.0, vote: bool = False) -> Any:
    """Make LDAs that each see a draw of `share` of the flashes."""
    from sklearn.ensemble import BaggingClassifier

    bag = BaggingClassifier(classifiers.BagMemberLDA(), n_estimators=n_members, max_samples=share)
    return classifiers.FlatClassifier(bag, vote=vote)


def _bagged_svm(vote: bool = False) -> Any:
    """Make linear SVMs that each see a bootstrap draw."""
    from sklearn.ensemble import BaggingClassifier
    from sklearn.linear_model import SGDClassifier

    svm = SGDClassifier(alpha=0.3, class_weight="balanced", average=True, max_iter=15, tol=None)
    return classifiers.FlatClassifier(BaggingClassifier(svm, n_estimators=25), vote=vote)


_CECOTTI = "CecottiCNNClassifier"
_GLOROT = {"module__init": "glorot"}
_UNSTRIDED = {"module__stride": 1, "module__connect_all": True, "module__n_temporal": 50}
_WIDE = {
    **_GLOROT,
    "lr": 3e-3,
    "optimizer__weight_decay": 5.0,
    "max_epochs": 8,
    "class_weight": "balanced",
}
# A lone spatial filter must turn far from its random start, so it learns faster than the rest.
_ONE_MAP = {"optimizer__param_groups": [("spatial.*", {"lr": 0.05, "weight_decay": 0.1})]}
# One or two tanh units saturate unless the labels are soft and the decay is mild.
_NARROW = {
    "lr": 3e-2,
    "optimizer__weight_decay": 0.3,
    "criterion__label_smoothing": 0.4,
    "noise": 0.7,
}
# Millions of weights need strong decay. Whitened maps are rough, so the penalty is eased.
_HUGE = {
    "lr": 3e-4,
    "optimizer__weight_decay": 20.0,
    "max_epochs": 6,
    "batch_size": 64,
    "class_weight": "balanced",
    "module__smoothness": 1e-4,
    "module__dropout": 0.5,
}
_CNN1 = network_recipe(_own(_CECOTTI), 64, _GLOROT, papers.cecotti)
_UCNN = partial(papers.alvarado, module__init="alvarado")

RECIPES: dict[str, Recipe] = {
    "default": Recipe(_own("StructuredLDA"), RATE),
    "cnn1": _CNN1,
    "cnn2a": replace(_CNN1, electrodes=CECOTTI_ELECTRODES),
    "cnn2b": replace(_CNN1, ranks_channels=True),
    "cnn3": network_recipe(
        _own(_CECOTTI, module__n_spatial=1), 96, _GLOROT | _ONE_MAP, papers.cecotti
    ),
    "mcnn1": replace(_CNN1, ensemble="balanced"),
    "mcnn2": replace(_CNN1, ensemble="consecutive"),
    "mcnn3": replace(_CNN1, ensemble="seeds"),
    "ucnn1": network_recipe(_own(_CECOTTI, **_UNSTRIDED), 32, _WIDE, _UCNN),
    "ucnn3": network_recipe(
        _own(_CECOTTI, **_UNSTRIDED, module__n_spatial=1),
        32,
        {**_WIDE, **_ONE_MAP, "max_epochs": 12},
        _UCNN,
    ),
    "bn3": network_recipe(
        _own("BN3Classifier"),
        80,
        {**_GLOROT, "optimizer__weight_decay": 2.0, "noise": 1.0},
        papers.liu,
    ),
    "oclnn": network_recipe(
        _own("OCLNNClassifier"),
        36,
        {"optimizer__weight_decay": 2.0, "noise": 0.7, "class_weight": "balanced"},
        papers.shan,
    ),
    "sepconv1d": _alvarado("SepConv1DClassifier", 18, _NARROW),
    "fcnn": _alvarado("FCNNClassifier", 20, _NARROW),
    "cnnr": _alvarado("CNNRClassifier", 48, _HUGE),
    "eegnet": _alvarado(
        "EEGNetClassifier", 128, {"optimizer__weight_decay": 0.3, "module__dropout": 0.25}
    ),
    "deepconvnet": _alvarado("DeepConvNetClassifier", 128, {"lr": 3e-3, "max_epochs": 10}),
    "shallowconvnet": _alvarado(
        "ShallowConvNetClassifier", 128, {"optimizer__weight_decay": 0.3, "max_epochs": 20}
    ),
    "esvm": Recipe(_own("EnsembleSVM"), 20, published=papers.rakotomamonjy),
    "ssvm": Recipe(
        _own("EnsembleSVM", partition_size=None, step=0),
        20,
        published=partial(papers.rakotomamonjy, electrodes=CECOTTI_ELECTRODES),
    ),
    "xdawn-lda": _plain("XdawnLDA", RATE, 32, n_filters=6),
    "swlda": _plain("StepwiseLDA", 20, 20),
    "bagged-lda": Recipe(_bagged_lda, 24, published=papers.lin),
    "bagged-svm": Recipe(_bagged_svm, 24, published=papers.li, removes_eyes=True),
    "boosting": _plain("LinearBoosting", 24, 32),
    "bayes-lda": _plain("BayesianLDA", 24, 32),
    "t-cwt": _plain("WaveletLDA", RATE, 64),
    "pca-t": _plain("ComponentLDA", 20, 20),
    "svm-rbf": Recipe(_own("GaussianSVM"), 24, {"others_per_target": 5}, papers.kaper),
    "mlvq": _plain("PrototypeClassifier", 24, 20),
    "slda": _plain("ShrinkageLDA", 24, 32),
    "toeplitz-lda": _plain("ToeplitzLDA", RATE, 32),
    "xdawn-ts": _plain("XdawnTangentSpace", RATE, 32, shrinkage=0.1, C=0.3),
}
