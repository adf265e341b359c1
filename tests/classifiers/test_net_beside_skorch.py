"""skorch's features give the results that they give in plain skorch."""

import copy
import signal
from functools import partial

import numpy as np
import pytest
import skorch
import torch
from skorch import callbacks as cb
from skorch.dataset import ValidSplit
from skorch.utils import freeze_parameter

import skp300
from tests.classifiers.test_net import X, Y
from tests.networks import Conv

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:The .grad attribute")
OUTSIDE_SERVICES = {"MlflowLogger", "NeptuneLogger", "SacredLogger", "TensorBoard", "WandbLogger"}
SETTINGS = {
    "criterion": torch.nn.NLLLoss,
    "optimizer": torch.optim.SGD,
    "optimizer__momentum": 0.9,
    "lr": 0.05,
    "max_epochs": 4,
    "batch_size": 32,
    "train_split": ValidSplit(4),
    "iterator_train__shuffle": False,
    "verbose": 0,
}


class Seeded(Conv):
    """Starts from the same weights, whoever builds it."""

    def __init__(self, input_dim=30):
        with torch.random.fork_rng():
            torch.manual_seed(0)
            super().__init__(3, input_dim)


class Counter(cb.Callback):
    def on_epoch_end(self, net, **_):
        net.history.record("n_batches", len(net.history[-1, "batches"]))


def resumed(folder):
    checkpoint = cb.TrainEndCheckpoint(dirname=folder)
    skorch.NeuralNetClassifier(Seeded, callbacks=[checkpoint], **SETTINGS).fit(X, Y)
    return [cb.LoadInitState(checkpoint)]


CALLBACKS = {
    "BatchScoring": lambda _: [cb.BatchScoring("accuracy", on_train=True)],
    "Callback": lambda _: [Counter()],
    "Checkpoint": lambda folder: [
        cb.Checkpoint(lambda net: len(net.history) == 2, dirname=folder, load_best=True)
    ],
    "EarlyStopping": lambda _: [cb.EarlyStopping(patience=2, threshold=0.99, load_best=True)],
    "EpochScoring": lambda _: [
        cb.EpochScoring("neg_log_loss"),
        cb.EpochScoring("roc_auc", on_train=True, use_caching=False),
    ],
    "EpochTimer": lambda _: [cb.EpochTimer()],
    "Freezer": lambda _: [cb.Freezer("conv.*", at=2)],
    "GradientNormClipping": lambda _: [cb.GradientNormClipping(0.1)],
    "Initializer": lambda _: [cb.Initializer("head.bias", partial(torch.nn.init.constant_, val=1))],
    "InputShapeSetter": lambda _: [cb.InputShapeSetter()],
    "LRScheduler": lambda _: [cb.LRScheduler("CyclicLR", base_lr=0.01, max_lr=0.1, step_size_up=3,
                                             step_every="batch")],
    "LoadInitState": resumed,
    "ParamMapper": lambda _: [cb.ParamMapper("head.*", freeze_parameter, at=3)],
    "PassthroughScoring": lambda _: [cb.PassthroughScoring("train_batch_size", on_train=True)],
    "PrintLog": lambda _: [cb.PrintLog(sink=len)],
    "ProgressBar": lambda _: [cb.ProgressBar()],
    "TrainEndCheckpoint": lambda folder: [cb.TrainEndCheckpoint(dirname=folder)],
    "Unfreezer": lambda _: [cb.Freezer("conv.*"), cb.Unfreezer("conv.*", at=3)],
    "WarmRestartLR": lambda _: [cb.LRScheduler(cb.WarmRestartLR, base_period=2)],
}  # fmt: skip


def assert_same(ours, theirs):
    np.testing.assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-5)
    for a, b in zip(ours.history, theirs.history, strict=True):
        assert a.keys() == b.keys()
        for key in a.keys() - {"batches", "dur"}:
            assert a[key] == pytest.approx(b[key], abs=1e-4), key


@pytest.mark.parametrize("optimizer", [torch.optim.SGD, torch.optim.AdamW])
@pytest.mark.parametrize("name", sorted(set(cb.__all__) - OUTSIDE_SERVICES))
def test_every_callback(name, optimizer, tmp_path):
    settings = dict(SETTINGS)
    if optimizer is torch.optim.AdamW and name != "LoadInitState":
        # Adam magnifies the rounding in a gradient that is zero, as before a batch norm.
        settings |= {"optimizer": optimizer, "optimizer__eps": 1e-2, "lr": 0.01}
        del settings["optimizer__momentum"]
    if name == "InputShapeSetter":
        settings["module__input_dim"] = 99
    first, second = (CALLBACKS[name](str(tmp_path / folder)) for folder in "ab")
    ours = skp300.NetClassifier(Seeded, callbacks=first, patience=None, **settings)
    theirs = skorch.NeuralNetClassifier(Seeded, callbacks=second, **settings)
    assert_same(ours.fit(X, Y), theirs.fit(X, Y))
    assert_same(ours.partial_fit(X, Y), theirs.partial_fit(X, Y))


@pytest.mark.parametrize(
    "callbacks",
    [
        [cb.LRScheduler("StepLR", step_size=3, gamma=0.1)],
        [cb.Freezer("conv.*")],
        [cb.Freezer("conv.*"), cb.Unfreezer("conv.*", at=6)],
        [cb.Initializer("head.bias", partial(torch.nn.init.constant_, val=1))],
        [cb.Initializer("head.bias", torch.nn.init.zeros_), cb.ProgressBar()],
    ],
    ids=lambda callbacks: type(callbacks[-1]).__name__,
)
def test_training_goes_on_after_loading_as_it_would_have(callbacks, tmp_path):
    net = skp300.NetClassifier(Seeded, callbacks=copy.deepcopy(callbacks), **SETTINGS).fit(X, Y)
    skp300.save(net, tmp_path / "net")
    loaded = skp300.load(tmp_path / "net", trusted=[Seeded])
    assert_same(loaded.partial_fit(X, Y), net.partial_fit(X, Y))
    assert_same(loaded.fit(X, Y), net.fit(X, Y))


def rates_used(*callbacks):
    used = []

    class Watch(cb.Callback):
        def on_batch_end(self, net, **_):
            used.append(round(net.optimizer_.param_groups[0]["lr"], 8))

    net = skp300.make_detector("oclnn")[-1]
    net.set_params(max_epochs=4, batch_size=-1, callbacks=[*callbacks, Watch()]).fit(X, Y)
    return used


def test_the_users_schedule_replaces_the_recipes():
    class Halve(cb.Callback):
        def on_epoch_end(self, net, **_):
            net.optimizer_.param_groups[0]["lr"] /= 2

    assert rates_used() == [0.01, 0.00853553, 0.005, 0.00146447]
    assert rates_used(cb.LRScheduler("StepLR", step_size=2)) == [0.01, 0.01, 0.001, 0.001]
    assert rates_used(Halve()) == [0.01, 0.005, 0.0025, 0.00125]


@pytest.mark.slow
@pytest.mark.parametrize("loss", [torch.nn.NLLLoss, torch.nn.BCEWithLogitsLoss])
def test_compiling_changes_nothing(loss):
    plain, compiled = (
        skp300.BN3Classifier(
            criterion=loss, class_weight="balanced", optimizer=torch.optim.SGD, lr=0.1,
            optimizer__param_groups=[("spatial.*", {"lr": 0})], callbacks=[cb.Freezer("output.*")],
            module__dropout=0, max_epochs=1, batch_size=-1, random_state=0, **options,
        ).fit(X, Y)
        for options in ({}, {"compile": True, "compile__backend": "eager"})
    )  # fmt: skip
    assert [group["lr"] for group in compiled.optimizer_.param_groups] == [0, 0.1]
    assert_same(compiled, plain)


def test_the_progress_bar_counts_batches_of_automatic_size():
    bar = cb.ProgressBar()
    net = skp300.OCLNNClassifier(max_epochs=1, callbacks=[bar]).fit(X, Y)
    assert bar.pbar_.total == bar.pbar_.n == len(net.history[0, "batches"])
    assert "iterator_train__batch_size" not in net.get_params()


def test_a_checkpoint_with_class_weights_loads_into_a_new_net(tmp_path):
    checkpoint = cb.Checkpoint(None, dirname=str(tmp_path))
    settings = {**SETTINGS, "class_weight": "balanced", "patience": None}
    net = skp300.NetClassifier(Seeded, callbacks=[checkpoint], **settings).fit(X, Y)
    new = skp300.NetClassifier(Seeded, **settings)
    new.load_params(checkpoint=checkpoint)
    assert_same(new, net)


@pytest.mark.parametrize("loss", [torch.nn.CrossEntropyLoss, torch.nn.BCEWithLogitsLoss])
def test_a_criterion_instance_is_left_as_it_was(loss):
    criterion = loss()
    options = {"class_weight": "balanced", "max_epochs": 2, "random_state": 0}
    given, built = (
        skp300.FCNNClassifier(criterion=c, **options).fit(X, Y, sample_weight=1 + Y)
        for c in (criterion, loss)
    )
    assert criterion.weight is None and getattr(criterion, "pos_weight", None) is None
    assert_same(given, built)


@pytest.mark.parametrize(
    "moment", ["on_train_begin", "on_epoch_begin", "on_batch_end", "on_epoch_end", "on_train_end"]
)
def test_ctrl_c_raises_wherever_it_strikes(moment, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(partial(signal.signal, signal.SIGINT, before))
    callback = cb.Callback()
    setattr(callback, moment, lambda *_, **__: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        skp300.FCNNClassifier(max_epochs=2, callbacks=[callback]).fit(X, Y)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_what_needs_a_validation_set_says_so():
    with pytest.raises(ValueError, match="EarlyStopping.*no validation set.*BlockSplit"):
        skp300.FCNNClassifier(train_split=None, callbacks=[cb.EarlyStopping()]).fit(X, Y)
    with pytest.warns(UserWarning, match="patience=3 has no effect.*BlockSplit"):
        skp300.FCNNClassifier(train_split=None, patience=3, max_epochs=1).fit(X, Y)
    on_training = cb.EarlyStopping("train_loss", patience=1, threshold=0.99)
    assert (
        len(skp300.FCNNClassifier(train_split=None, callbacks=[on_training]).fit(X, Y).history) == 2
    )
