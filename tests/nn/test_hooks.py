"""Hooks fire on every layer, also on those that the fast paths fold away."""

import copy

import pytest
import torch

from skp300 import nn

NETWORKS = [(name, {"n_hidden": (8, 8)} if name == "CNNR" else {}) for name in nn.__all__]


def layers(module):
    return {name: layer for name, layer in module.named_modules() if not list(layer.children())}


@pytest.mark.parametrize("n_times", [3, 71])
@pytest.mark.parametrize(("name", "options"), [*NETWORKS, ("BN3", {"restated": True})])
def test_a_hook_on_any_one_layer_fires_and_changes_nothing(name, options, n_times):
    torch.manual_seed(0)
    original = getattr(nn, name)(3, n_times, **options).double()
    for weight in original.parameters():
        weight.data += 0.05 * torch.randn_like(weight)
    x = torch.randn(4, 3, n_times, dtype=torch.float64) + 0.5

    def train_then_predict(module):
        torch.manual_seed(1)
        for layer in module.modules():
            if isinstance(layer, torch.nn.Dropout):
                layer.p = 0.0
        return module.train()(x), module.eval()(x)

    expected = train_then_predict(copy.deepcopy(original))
    for layer in layers(original):
        module, outputs = copy.deepcopy(original), []
        layers(module)[layer].register_forward_hook(lambda *call, to=outputs: to.append(call[2]))
        torch.testing.assert_close(train_then_predict(module), expected)
        assert len(outputs) >= 2, layer


def test_other_kinds_of_hook_fire_and_may_change_the_result():
    module, x = nn.OCLNN(3, 30).eval(), torch.randn(2, 3, 30, requires_grad=True)
    with module.conv.register_forward_pre_hook(lambda _, inputs: 2 * inputs[0]):
        doubled = module(x)
    torch.testing.assert_close(doubled, module(2 * x))
    gradients = []
    module.conv.register_full_backward_hook(lambda _, into, out: gradients.append(out[0]))
    module(x).sum().backward()
    assert gradients[0].shape == (2, 16, 15)
