"""Whatever a module returns, it trains and scores as it would with plain logits."""

import numpy as np
import pytest
import skorch
import torch
from sklearn.metrics import roc_auc_score
from torch import nn
from torch.nn import functional as F

import skp300
from tests.classifiers.test_net import X, Y
from tests.networks import ENDINGS, Conv, Line

pytestmark = pytest.mark.filterwarnings("error")
SETTINGS = {"max_epochs": 3, "lr": 0.02, "optimizer": torch.optim.SGD, "random_state": 0}


def net(n_outputs=2, ending=None, **options):
    options = {"module__n_outputs": n_outputs, "module__ending": ending, **SETTINGS, **options}
    return skp300.NetClassifier(Line, **options)


def assert_same(a, b):
    np.testing.assert_allclose(a.decision_function(X), b.decision_function(X), atol=2e-3)


@pytest.mark.parametrize(
    "loss", [nn.CrossEntropyLoss, nn.NLLLoss, nn.BCEWithLogitsLoss, nn.BCELoss]
)
@pytest.mark.parametrize("name", ENDINGS)
def test_every_output_trains_as_logits_do(name, loss):
    n_outputs, ending, kind = ENDINGS[name]
    found = net(n_outputs, ending, criterion=loss).fit(X, Y)
    assert found.outputs_ == kind
    assert_same(found, net(n_outputs).fit(X, Y))
    np.testing.assert_allclose(found.predict_proba(X[:1]), found.predict_proba(X)[:1], atol=1e-6)


@pytest.mark.parametrize("loss", [nn.NLLLoss, nn.BCELoss])
def test_weights_count_alike_under_every_loss(loss):
    options = {"class_weight": "balanced", "batch_size": -1, "train_split": None}
    weights = 1 + np.arange(len(Y)) % 3
    found = net(1, torch.sigmoid, criterion=loss, **options).fit(X, Y, sample_weight=weights)
    assert_same(found, net(1, **options).fit(X, Y, sample_weight=weights))


@pytest.mark.parametrize("offset", [0.5, -3])
@pytest.mark.parametrize("n_outputs", [1, 2])
def test_logits_that_start_within_the_range_of_a_probability_are_logits(n_outputs, offset):
    class Timid(Line):
        def __init__(self, n_chans, n_times):
            super().__init__(n_chans, n_times, n_outputs)
            nn.init.zeros_(self.line.weight)
            nn.init.constant_(self.line.bias, offset)

    assert skp300.NetClassifier(Timid, max_epochs=0).fit(X, Y).outputs_ == "logits"


def test_a_softmax_that_is_applied_only_to_predict():
    class Switching(Line):
        def forward(self, x):
            return super().forward(x) if self.training else super().forward(x).softmax(1)

    assert_same(skp300.NetClassifier(Switching, **SETTINGS).fit(X, Y), net().fit(X, Y))


def test_looking_at_the_output_changes_neither_the_module_nor_the_generator():
    module = Conv(3, 30, dropout=0.5).eval()
    weights, state = {k: v.clone() for k, v in module.state_dict().items()}, torch.get_rng_state()
    assert skp300.NetClassifier(module, max_epochs=0).fit(X, Y).outputs_ == "probabilities"
    assert torch.equal(state, torch.get_rng_state()) and not module.norm.training
    assert all(torch.equal(v, weights[k]) for k, v in module.state_dict().items())


def test_the_stated_output_outranks_the_guess_unless_it_cannot_be():
    stated = net(1, torch.sigmoid, outputs="logits").fit(X, Y)
    assert stated.decision_function(X).min() > 0
    with pytest.raises(ValueError, match="outputs='probabilities', but.*values from"):
        net(outputs="probabilities").fit(X, Y)
    with pytest.raises(ValueError, match="outputs must be"):
        net(outputs="softmax").fit(X, Y)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n_outputs": 3}, "one or two columns"),
        ({"n_outputs": 3, "outputs": "logits"}, "one or two columns"),
        ({"ending": lambda x: x.T}, "one or two columns"),
        ({"ending": lambda x: {"scores": x}}, "returns a dict"),
    ],
)
def test_other_outputs_are_refused(options, cause):
    refused = net(**options)
    with pytest.raises(ValueError, match=cause):
        refused.fit(X, Y)
    assert not refused.initialized_


def test_the_rest_of_a_tuple_reaches_forward_and_the_users_loss():
    class WithPenalty(nn.Module):
        def forward(self, output, y):
            logits, size = output
            return nn.functional.cross_entropy(logits, y) + size.mean()

    def ending(x):
        return x, x.square()

    ours = net(2, ending, criterion=WithPenalty, iterator_train__shuffle=False, batch_size=16,
               train_split=None, max_epochs=0).fit(X, Y)  # fmt: skip
    theirs = skorch.NeuralNet(Line(3, 30, 2, ending), WithPenalty, lr=0.02, batch_size=16,
                              train_split=None, max_epochs=2, verbose=0)  # fmt: skip
    theirs.module.load_state_dict(ours.module_.state_dict())
    ours.set_params(max_epochs=2).partial_fit(X, Y)
    for a, b in zip(ours.forward(X), theirs.fit(X, Y).forward(X), strict=True):
        np.testing.assert_allclose(a, b, atol=1e-5)


def by_hand(p, y):
    return -(y * p.log() + (1 - y) * (1 - p).log()).mean()


@pytest.mark.parametrize(
    ("ending", "loss"),
    [
        (None, F.binary_cross_entropy_with_logits),
        (None, lambda z, y: F.binary_cross_entropy_with_logits(z.squeeze(1), y)),
        (None, lambda z, y: F.binary_cross_entropy_with_logits(z[:, 0], y.float())),
        (None, F.cross_entropy),
        (torch.flatten, F.cross_entropy),
        (torch.sigmoid, by_hand),
        (torch.sigmoid, lambda p, y: by_hand(p, y.view(-1, 1))),
        (torch.sigmoid, lambda p, y: F.binary_cross_entropy(p[:, 0], y.float())),
    ],
)
def test_the_users_loss_of_one_column(ending, loss):
    class Own(nn.Module):
        def forward(self, scores, y):
            return loss(scores, y)

    assert_same(net(1, ending, criterion=Own).fit(X, Y), net(1).fit(X, Y))


def test_a_subclass_whose_loss_takes_the_wrong_column_is_told():
    def fit(column):
        class Own(skp300.NetClassifier):
            def get_loss(self, y_pred, y, X=None, training=False):
                return F.binary_cross_entropy_with_logits(y_pred[:, column], y.float())

        return Own(Line, module__n_outputs=1, **SETTINGS).fit(X, Y)

    assert_same(fit(1), net(1).fit(X, Y))
    with pytest.warns(skp300.GuessWarning, match=r"use y_pred\[:, 1\]"):
        fit(0)


def test_a_module_may_be_lazy_and_take_no_shape():
    class Lazy(nn.Sequential):
        def __init__(self):
            super().__init__(nn.Flatten(), nn.LazyLinear(1), nn.Sigmoid())

    lazy = skp300.NetClassifier(Lazy, **SETTINGS).fit(X, Y)
    assert lazy.outputs_ == "probabilities"
    assert roc_auc_score(Y, lazy.decision_function(X)) > 0.95
