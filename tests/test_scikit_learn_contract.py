"""scikit-learn's contract, for the estimators that take arrays."""

import inspect
from collections import Counter

import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.utils import get_tags
from sklearn.utils.estimator_checks import (
    check_do_not_raise_errors_in_init_or_set_params,
    check_estimator,
)

import skp300
from skp300.persistence._names import MODULE_OF, resolve
from tests.quick import mostly_slow

REQUIRED = {
    "ButterworthBandpass": {"l_freq": 1, "h_freq": 20, "sfreq": 100},
    "ChannelPicker": {"picks": [0]},
    "ChannelSelector": {"n_channels": 1},
    "Decimator": {"factor": 2},
    "Resampler": {"rate": 32},
    "NetClassifier": {"module": skp300.nn.FCNN},
}
QUICK_NET = {"max_epochs": 4, "batch_size": 40, "lr": 0.05}
QUICK = {
    "BN3Classifier": {"lr": 0.01},
    "CecottiCNNClassifier": {"module__init": "glorot", "lr": 0.02},
    "CNNRClassifier": {"module__n_hidden": (32, 32), "module__dropout": 0.1, "lr": 2e-3},
    "DeepConvNetClassifier": {"module__dropout": 0.1, "max_epochs": 2, "lr": 3e-3},
    "DetectorEnsemble": {"estimator": skp300.ShrinkageLDA()},
    "GaussianSVM": {"Cs": (1.0,), "gammas": (0.2,), "cv": 2},
    "LinearBoosting": {"n_rounds": 20},
    "RankedChannelsClassifier": {"estimator": skp300.CecottiCNNClassifier(max_epochs=12, lr=0.02)},
}
# Each of these must fail for a network, so that an entry cannot outlive its reason.
SKORCH_FAILURES = {"check_no_attributes_set_in_init": "skorch sets its bookkeeping in __init__"}
# These pass or fail with the processor or the number of passes, so other tests replace them.
REPLACED_FOR_NETWORKS = {
    "check_methods_subset_invariance": "float32 sums vary by over 1e-7; see the test below",
    "check_methods_sample_order_invariance": "the same",
    "check_class_weight_classifiers": "needs more passes than these quick fits; see test_net.py",
}
# It has no form without training data, and needs real epochs; see transfer/test_pretrain.py.
UNCHECKED = {"PretrainedDetector"}


def make(name):
    cls = resolve(f"{MODULE_OF[name]}.{name}")
    net = QUICK_NET if issubclass(cls, skp300.NetClassifier) else {}
    return cls(**{**REQUIRED.get(name, {}), **net, **QUICK.get(name, {})})


NAMES = [
    name
    for name in skp300.__all__
    if inspect.isclass(cls := getattr(skp300, name))
    and issubclass(cls, BaseEstimator)
    and name not in UNCHECKED
    and get_tags(make(name)).input_tags.two_d_array
]
# These are reached through make_detector.
NAMES += [
    "BayesianLDA", "ComponentLDA", "EyeComponentRemover", "GaussianSVM", "LinearBoosting",
    "PrototypeClassifier", "WaveletLDA",
]  # fmt: skip


def test_a_networks_parameters_are_checked_only_in_fit():
    check_do_not_raise_errors_in_init_or_set_params("", skp300.FCNNClassifier())


def test_discovery_finds_the_estimators():
    assert {"Decimator", "OCLNNClassifier", "EnsembleSVM", "DetectorEnsemble"} <= set(NAMES)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", mostly_slow(NAMES, "Decimator", "ChannelScaler", "ShrinkageLDA"))
def test_scikit_learn_checks(name):
    estimator = make(name)
    is_network = isinstance(estimator, skp300.NetClassifier)
    results = check_estimator(estimator, on_fail=None)
    results = [r for r in results if not (is_network and r["check_name"] in REPLACED_FOR_NETWORKS)]
    failed = {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    assert set(failed) == (set(SKORCH_FAILURES) if is_network else set()), failed
    assert Counter(r["status"] for r in results)["passed"] >= 40


@pytest.mark.parametrize("name", skp300.nn.__all__)
def test_a_network_scores_a_flash_alike_wherever_it_stands(name):
    rng = np.random.default_rng(0)
    X, some = rng.normal(size=(40, 3, 20)), rng.permutation(40)[:25]
    net = make(f"{name}Classifier").set_params(random_state=0).fit(X, np.arange(40) % 4 == 0)
    np.testing.assert_allclose(net.predict_proba(X[some]), net.predict_proba(X)[some], atol=1e-5)


@pytest.mark.filterwarnings("ignore:The sampling rate is unknown")
@pytest.mark.parametrize("name", NAMES)
def test_fit_changes_no_parameter_and_starts_afresh(name):
    rng = np.random.default_rng(0)
    first, second = rng.normal(size=(40, 3, 20)), rng.normal(size=(30, 5, 33))
    estimator = make(name)
    if "random_state" in estimator.get_params():
        estimator.set_params(random_state=0)
    fresh, before = clone(estimator), estimator.get_params(deep=False)
    estimator.fit(first, np.arange(40) % 4 == 0)
    after = estimator.get_params(deep=False)
    assert before.keys() == after.keys()
    assert all(before[key] is after[key] for key in before)

    y = np.where(np.arange(30) % 3, "no", "yes")
    method = "decision_function" if is_classifier(estimator) else "transform"
    np.testing.assert_array_equal(
        getattr(estimator.fit(second, y), method)(second),
        getattr(fresh.fit(second, y), method)(second),
    )
