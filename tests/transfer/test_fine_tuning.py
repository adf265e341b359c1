"""Pretraining and fine-tuning the user's own network or pipeline."""

import numpy as np
import pytest
import torch
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from skorch.callbacks import Initializer, LRScheduler

import skp300
from tests.networks import Conv, Line, MaxNorm
from tests.people import person, rebuilt
from tests.transfer.test_pretrain import auc

pytestmark = pytest.mark.filterwarnings("error")


def quick(module=Conv, **options):
    return skp300.NetClassifier(module, max_epochs=2, random_state=0, **options)


def weights(pipeline):
    return pipeline[-1].module_.state_dict()


def test_a_class_is_pretrained_and_saved(people, user, tmp_path):
    pretrained = skp300.pretrain(people[:2], model=Line, resample=16, random_state=0)
    tuned = clone(pretrained).fit(*user[:1].flashes()[:2])
    assert tuned.estimator_[-1].info_.sfreq == 16
    assert min(auc(pretrained, user), auc(tuned, user[1:])) > 0.8
    skp300.save(tuned, tmp_path / "model")
    assert auc(skp300.load(tmp_path / "model", trusted=[Line]), user) == auc(tuned, user)


@pytest.mark.parametrize("plain", [False, True])
def test_a_pipeline_is_used_as_it_is(plain, user):
    people = [person(i, sfreq=128).flashes()[:2] for i in (1, 3)]
    X, y, _ = person(9, sfreq=128).flashes()
    if plain:
        people, X = [(np.array(X), y) for X, y in people], np.array(X)
    first = skp300.Resampler(64, sfreq=128 if plain else None)
    pipeline = make_pipeline(first, skp300.ChannelScaler(), quick())
    pretrained = skp300.pretrain(people, model=pipeline)
    assert not pipeline[-1].initialized_
    pipeline.fit(*map(np.concatenate, zip(*people, strict=True)))
    expected = pipeline.decision_function(X)
    np.testing.assert_allclose(pretrained.decision_function(X), expected, atol=1e-5)
    once, again = (clone(pretrained).fit(X, y).decision_function(X) for _ in range(2))
    np.testing.assert_array_equal(once, again)  # by the network's own seed
    assert np.abs(once - expected).max() > 0.1
    fixed = pretrained.set_params(freeze=["*"]).fit(X, y)
    np.testing.assert_allclose(fixed.decision_function(X), expected, atol=1e-5)


def test_a_pipeline_takes_people_at_other_rates_and_channels_by_name(people, user):
    pretrained = skp300.pretrain(people, model=make_pipeline(skp300.ChannelScaler(), quick()))
    turned = rebuilt(user, user.flashes()[0][:, ::-1], ch_names=user.ch_names[::-1])
    assert auc(pretrained, turned) == auc(pretrained, user) > 0.7


@pytest.mark.parametrize("module", [Conv, MaxNorm])
def test_frozen_layers_stay_as_they_were(module, people, user):
    pretrained = skp300.pretrain(people[:1], model=quick(module, optimizer__weight_decay=1))
    X, y, _ = user[:1].flashes()
    before = {name: value.clone() for name, value in weights(pretrained.pool.network).items()}
    after = weights(pretrained.set_params(freeze=["conv*", "norm.*"]).fit(X, y).estimator_)
    assert {k for k in before if not torch.equal(before[k], after[k])} == {
        "head.weight",
        "head.bias",
    }
    after = weights(pretrained.set_params(freeze=None).fit(X, y).estimator_)
    assert not any(torch.equal(before[name], after[name]) for name in before)


def test_fine_tuning_keeps_the_users_groups_and_schedule_but_not_the_initializer(people, user):
    net = quick(
        optimizer__param_groups=[("conv.*", {"lr": 0.01})],
        callbacks=[LRScheduler("StepLR", step_size=1), Initializer("head.*", torch.nn.init.zeros_)],
    )
    pretrained = skp300.pretrain(people[:1], model=net).set_params(max_epochs=2, lr_factor=1e-6)
    tuned = pretrained.fit(*user[:1].flashes()[:2]).estimator_
    assert tuned[-1].history[:, "event_lr"] == pytest.approx([1e-8, 1e-9], abs=0, rel=1e-6)
    before = weights(pretrained.pool.network)["head.weight"]
    np.testing.assert_allclose(weights(tuned)["head.weight"], before, atol=1e-5)


def test_mistakes_are_named(people, user):
    X, y, _ = user[:1].flashes()
    with pytest.raises(ValueError, match="'cnov.*matches no parameter.*conv.weight"):
        skp300.pretrain(people[:1], model=quick()).set_params(freeze=["cnov*"]).fit(X, y)
    with pytest.raises(ValueError, match="freeze needs a network"):
        skp300.pretrain(people[:1]).set_params(freeze=["conv*"]).fit(X, y)
    with pytest.raises(ValueError, match="Cannot pretrain"):
        skp300.pretrain(people, model=skp300.make_detector("slda"))
    with pytest.raises(ValueError, match="Resampler of its own"):
        skp300.pretrain(people, model=skp300.make_detector(Conv), resample=64)


def test_a_scheduler_with_its_own_rate_and_length(people, user):
    cycle = LRScheduler(torch.optim.lr_scheduler.OneCycleLR, max_lr=0.01, total_steps=10)
    pretrained = skp300.pretrain(
        people[:1], model=quick(callbacks=[cycle], patience=None).set_params(max_epochs=10)
    )
    rates = pretrained.fit(*user[:1].flashes()[:2]).estimator_[-1].history[:, "event_lr"]
    assert (len(rates), max(rates)) == (10, pytest.approx(0.0015))
