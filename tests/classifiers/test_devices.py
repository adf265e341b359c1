"""Networks on other devices. Without a GPU, torch's meta device stands in for one."""

import numpy as np
import pytest
import torch
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from torch.utils._python_dispatch import TorchDispatchMode

import skp300
from skp300._nesting import is_network, parts
from skp300.classifiers import on_device
from skp300.classifiers.networks import seeded
from skp300.cli._main import main
from tests.classifiers.test_net import X, Y
from tests.networks import Conv
from tests.quick import quick_detector

GPUS = [
    pytest.param(name, marks=pytest.mark.skipif(not there, reason=f"there is no {name} device"))
    for name, there in {
        "cuda": torch.cuda.is_available(),
        "mps": torch.backends.mps.is_available(),
    }.items()
]
ABSENT = "cuda:99"


def devices(model):
    return {str(part.device) for part in parts(model, fitted=True) if is_network(part)}


@pytest.mark.parametrize("paper", [False, True])
@pytest.mark.parametrize("name", ["oclnn", "cnn2b", "mcnn1"])
def test_device_is_all_that_changes(name, paper):
    moved, plain = (skp300.make_detector(name, paper=paper, device=d) for d in ("meta", None))
    assert devices(moved) == {"meta"}
    assert repr(on_device(moved, "cpu")) == repr(plain)


def test_device_reaches_networks_wherever_they_are_and_leaves_the_original(people):
    net = skp300.FCNNClassifier(max_epochs=1).fit(X, Y)
    search = GridSearchCV(Pipeline([("last", skp300.ShrinkageLDA())]), {"last": [net]})
    pretrained = skp300.pretrain(people[:1], model=skp300.FCNNClassifier(max_epochs=1))
    for model in (search, FrozenEstimator(net), skp300.DetectorEnsemble(), pretrained):
        assert devices(on_device(skp300.SpellerDecoder(model), "meta")) == {"meta"}
        assert devices(model) <= {"cpu"}
    assert not net.module_.output.weight.is_meta


@pytest.mark.parametrize(
    ("cuda", "mps", "expected"), [(True, True, "cuda"), (False, True, "mps"), (False, False, "cpu")]
)
def test_auto_takes_the_first_that_is_there(cuda, mps, expected, monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: cuda)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: mps)
    assert devices(skp300.make_detector(Conv, device="auto")) == {expected}


def test_a_published_recipe_keeps_its_results(train):
    results = [
        skp300.compare("sepconv1d", train[:2], test=train[2:3], paper=True, device=device)
        for device in (None, "cpu")
    ]
    assert results[0].attrs["steps"] == results[1].attrs["steps"]
    assert results[0].accuracy.tolist() == results[1].accuracy.tolist()


def test_a_missing_device_is_named_before_the_work(train, tmp_path, capsys):
    skp300.save(skp300.FCNNClassifier(max_epochs=1).fit(X, Y), tmp_path / "net")
    for call in (
        lambda: skp300.FCNNClassifier(device=ABSENT, random_state=0).fit(X, Y),
        lambda: skp300.compare("oclnn", train, device=ABSENT),
        lambda: skp300.pretrain([train], model="oclnn", device=ABSENT),
        lambda: skp300.load(tmp_path / "net", device=ABSENT),
    ):
        with pytest.raises(ValueError, match="not available here.*'auto'"):
            call()
    with pytest.raises(ValueError, match="Unknown device 'gpu'"):
        skp300.make_detector("oclnn", device="gpu")
    assert main(["demo", "--model", "oclnn", "--device", ABSENT])
    assert "not available" in capsys.readouterr().err


def test_a_fitted_or_loaded_net_moves_with_its_optimiser(tmp_path):
    net = skp300.FCNNClassifier(max_epochs=1).fit(X, Y)
    skp300.save(net, tmp_path / "net")
    for moved in (skp300.load(tmp_path / "net", device="meta"), net.set_params(device="meta")):
        assert all(moved.optimizer_.state[w]["exp_avg"].is_meta for w in moved.module_.parameters())
        assert moved.train_step((torch.tensor(X), torch.tensor(Y)))["loss"].is_meta


class Copies(TorchDispatchMode):
    """Counts the tensors that go from the CPU to another device."""

    count = 0

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        result = func(*args, **(kwargs or {}))
        if func is torch.ops.aten._to_copy.default and args[0].is_cpu and not result.is_cpu:
            self.count += 1
        return result


@pytest.mark.parametrize("class_weight", ["balanced", "repeat"])
@pytest.mark.parametrize("name", skp300.nn.__all__)
def test_a_pass_copies_only_its_order_to_the_device(name, class_weight):
    options = {"module__n_hidden": (4, 4)} if name == "CNNR" else {}
    net = getattr(skp300, f"{name}Classifier")(
        max_epochs=0, device="meta", class_weight=class_weight, noise=1, time_shift=0.1, **options
    ).fit(X, Y)
    train, _ = net.get_split_datasets(torch.tensor(X), Y)
    batches = net.set_params(batch_size=64).get_iterator(train, training=True)
    net.train_step(next(iter(batches)))
    with Copies() as copies:
        for batch in batches:
            net.train_step(batch)
            net.validation_step(batch)
    assert copies.count == 1


def test_the_card_in_use_is_seeded(monkeypatch):
    current, seeds = [0], {}

    class Card:
        def __init__(self, device):
            self.index = device.index

        def __enter__(self):
            current.append(self.index)

        def __exit__(self, *_):
            current.pop()

    monkeypatch.setattr(torch.cuda, "device", Card)
    monkeypatch.setattr(torch.cuda, "manual_seed", lambda seed: seeds.update({current[-1]: seed}))
    monkeypatch.setattr(torch.cuda, "get_rng_state", lambda device: None)
    monkeypatch.setattr(torch.cuda, "set_rng_state", lambda state, device: None)
    with seeded(7, "cuda:1"):
        assert seeds == {1: 7}


@pytest.mark.parametrize("device", GPUS)
@pytest.mark.parametrize("name", ["cnn1", "bn3", "oclnn", "sepconv1d", "eegnet", "mcnn3"])
def test_a_model_trains_saves_and_moves_on_a_gpu(name, device, train, test, tmp_path):
    decoder = skp300.SpellerDecoder(quick_detector(name, device=device), cv=None).fit(train)
    scores = decoder.score_flashes(test)
    skp300.save(decoder, tmp_path / "model")
    for where in ("cpu", device):
        loaded = skp300.load(tmp_path / "model", device=where)
        assert devices(loaded) == {where}
        np.testing.assert_allclose(loaded.score_flashes(test), scores, atol=0.05)
    assert skp300.flash_auc_score(decoder, test) > 0.7


@pytest.mark.parametrize("device", GPUS)
def test_fine_tuning_repeats_and_exports_on_a_gpu(device, people, user, tmp_path):
    pytest.importorskip("onnxscript")
    X, y, _ = user[:2].flashes()
    with torch.backends.cudnn.flags(enabled=True, deterministic=True):
        first, second = (
            skp300.pretrain(people, model=Conv, device=device, random_state=0).fit(X, y)
            for _ in range(2)
        )
    np.testing.assert_allclose(first.decision_function(X), second.decision_function(X), atol=1e-3)
    skp300.export_onnx(first, tmp_path / "model.onnx")
    assert devices(first) == {device}
