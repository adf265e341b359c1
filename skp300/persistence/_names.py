"""The names under which classes are stored, and which names a file may use."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any

from sklearn.base import BaseEstimator

from .. import nn

# A file says "skp300.<class>", so classes may move between modules. Never remove a name: a
# renamed class keeps its old one in _STORED_AS, and changed attributes need a migration.
_HOMES = {
    "data._layout": "Layout",
    "data._signal_info": "SignalInfo ReaderFilter",
    "preprocessing._assumed_rate": "RateAssumedInfo",
    "preprocessing._eyes": "EyeComponentRemover",
    "preprocessing._paper": "PaperInput",
    "preprocessing._picking": "ChannelPicker",
    "preprocessing._scaling": "ChannelScaler EpochZScore",
    "preprocessing._temporal": "ButterworthBandpass Decimator EpochDetrend Resampler",
    "preprocessing._whitening": "EpochWhitener",
    "classifiers.linear._boosting": "LinearBoosting",
    "classifiers.ensembles._ensembles": "BagMemberLDA DetectorEnsemble FlatClassifier "
    "RankedChannelsClassifier",
    "classifiers.linear._extrema": "ComponentLDA WaveletLDA",
    "classifiers.foreign._flattening": "CandidatePipeline EpochFlattener FlattenedMember",
    "classifiers.nonlinear._gaussian_svm": "GaussianSVM",
    "classifiers.foreign._grouping": "SelectionFolds",
    "classifiers.linear._lda": "BayesianLDA ShrinkageLDA StepwiseLDA ToeplitzLDA",
    "classifiers.networks._net": "NetClassifier",
    "classifiers.nonlinear._prototypes": "PrototypeClassifier",
    "classifiers.linear._structured": "StructuredLDA",
    "classifiers.ensembles._svm": "EnsembleSVM",
    "classifiers.networks._training": "BlockSplit SigmoidSquaredError",
    "classifiers._xdawn": "XdawnLDA XdawnTangentSpace",
    "transfer._grid": "ChannelTimeGrid",
    "transfer._response_prior": "PooledLDA ResponsePrior",
    "transfer._pretrain": "EpochLeveller Pool PretrainedDetector",
    "speller.calibrated._decoder": "SpellerDecoder",
    "speller.calibrated._evidence_map": "EvidenceMap",
    "speller.signal._profile": "SignalProfile",
    "speller.language._prior": "LanguagePrior",
    "speller.self_calibrating._decoder": "SelfCalibratingDecoder",
    "inspection._selector": "ChannelSelector",
    "persistence._networks": "SavedNetwork",
}
MODULE_OF = {name: f"skp300.{home}" for home, names in _HOMES.items() for name in names.split()}
_NETWORKS = dir(nn)
MODULE_OF |= dict.fromkeys(_NETWORKS, "skp300.nn")
MODULE_OF |= {f"{name}Classifier": "skp300.classifiers.networks._published" for name in _NETWORKS}
_STORED_AS = {"ChannelTimeGrid": "Grid"}

# Besides these, skops itself trusts scikit-learn's estimators and numpy's arrays and ufuncs.
_TRUSTED_NAMES = {
    "builtins.print",  # where skorch's callbacks write
    "mne.decoding.transformer.Vectorizer",
    "numpy.dtype",
    "sklearn._loss._loss.CyHalfBinomialLoss",  # which skops misses beside scikit-learn 1.6
    "sklearn.ensemble._hist_gradient_boosting.predictor.TreePredictor",
    "sklearn.tree._tree.Tree",
    "sklearn.utils._metadata_requests.MetadataRequest",  # in searches of scikit-learn 1.6
    "sklearn.utils._metadata_requests.MethodMetadataRequest",
    "functools.partial",  # its function is checked by itself
    "skorch.callbacks.logging.EpochTimer",
    "skorch.callbacks.logging.PrintLog",
    "skorch.callbacks.logging.ProgressBar",
    "skorch.callbacks.lr_scheduler.LRScheduler",
    "skorch.callbacks.lr_scheduler.WarmRestartLR",
    "skorch.callbacks.regularization.GradientNormClipping",
    "skorch.callbacks.scoring.BatchScoring",
    "skorch.callbacks.scoring.EpochScoring",
    "skorch.callbacks.scoring.PassthroughScoring",
    "skorch.callbacks.training.EarlyStopping",
    "skorch.callbacks.training.Freezer",
    "skorch.callbacks.training.Initializer",
    "skorch.callbacks.training.InputShapeSetter",
    "skorch.callbacks.training.ParamMapper",
    "skorch.callbacks.training.Unfreezer",
    "skorch.dataset.Dataset",
    "skorch.dataset.ValidSplit",
    "skorch.utils.freeze_parameter",
    "skorch.utils.noop",
    "skorch.utils.to_numpy",
    "skorch.utils.unfreeze_parameter",
    "torch.utils.data.dataloader.DataLoader",
}
# Whatever is defined in these modules only computes.
_TRUSTED_MODULES = {
    "sklearn.calibration",
    "sklearn.feature_selection._mutual_info",
    "sklearn.feature_selection._univariate_selection",
    "sklearn.gaussian_process.kernels",
    "sklearn.metrics._classification",
    "sklearn.metrics._ranking",
    "sklearn.metrics._scorer",
    "sklearn.model_selection._split",
    "sklearn.neural_network._stochastic_optimizers",
    "torch.nn.init",
    "torch.nn.modules.loss",
    "torch.optim.lr_scheduler",
    *(f"torch.optim.{name}" for name in ("adagrad", "adam", "adamax", "adamw", "nadam", "radam")),
    *(f"torch.optim.{name}" for name in ("adadelta", "lbfgs", "rmsprop", "sgd")),
}


def resolve(name: str) -> Any:
    """Find what a dotted name stands for; None if it is not defined in the module named."""
    module, _, attribute = name.rpartition(".")
    try:
        found = getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError):
        return None
    return (
        found
        if _is_ours(module, attribute) or getattr(found, "__module__", module) == module
        else None
    )


def is_trusted(name: str) -> bool:
    """Check whether a file may use this class or function without the user's permission."""
    module, _, attribute = name.rpartition(".")
    if name in _TRUSTED_NAMES or _is_ours(module, attribute):
        return True
    if module.startswith("pyriemann.") and "__" not in module:
        found = resolve(name)
        return isinstance(found, type) and issubclass(found, BaseEstimator)
    return module in _TRUSTED_MODULES and resolve(name) is not None


def to_stored(module: str, name: str) -> tuple[str, str]:
    """Return the module and the name under which a class is written."""
    return ("skp300", _STORED_AS.get(name, name)) if _is_ours(module, name) else (module, name)


def _is_ours(module: str, name: str) -> bool:
    return MODULE_OF.get(name) in (module, module.rpartition("._")[0] or module)


def from_stored(module: str, name: str) -> tuple[str, str]:
    """Return the module and the name that a stored class has today."""
    if module != "skp300":
        return module, name
    name = next((today for today, stored in _STORED_AS.items() if stored == name), name)
    return MODULE_OF.get(name, module), name


def rename_modules(node: Any, rename: Callable[[str, str], tuple[str, str]]) -> None:
    """Change the module and name of every class in a skops schema, in place."""
    if isinstance(node, dict):
        if isinstance(node.get("__module__"), str) and isinstance(node.get("__class__"), str):
            node["__module__"], node["__class__"] = rename(node["__module__"], node["__class__"])
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            rename_modules(child, rename)
