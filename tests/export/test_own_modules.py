"""The user's modules, which go through torch's exporter."""

import pytest
import torch
from sklearn.pipeline import make_pipeline

import skp300
from tests.export.files import assert_exports
from tests.networks import ENDINGS, Conv, Line, MaxNorm

pytestmark = pytest.mark.slow
pytest.importorskip("onnxscript")


def detector(module, **options):
    net = skp300.NetClassifier(module, max_epochs=1, random_state=0, **options)
    return make_pipeline(skp300.ChannelScaler(), net)


@pytest.mark.parametrize("name", ENDINGS)
def test_every_output(name, train, test, path):
    n_outputs, ending, _ = ENDINGS[name]
    model = detector(Line, module__n_outputs=n_outputs, module__ending=ending, lr=1e-4)
    assert_exports(model.fit(*train.flashes()[:2]), test.flashes()[0], path)


def test_probabilities_that_saturate(train, path):
    model = detector(Line, module__n_outputs=1, module__ending=torch.sigmoid, lr=0.1)
    assert abs(model.fit(*train.flashes()[:2]).decision_function(train)).max() > 15
    skp300.export_onnx(model, path)
    assert path.exists()


class InPlace(Conv):
    def forward(self, x):
        self.conv.weight.data.renorm_(2, 0, 0.3)
        return super().forward(x)


@pytest.mark.parametrize("module", [MaxNorm, InPlace])
def test_a_constraint_in_forward(module, train, test, path):
    assert_exports(detector(module).fit(*train.flashes()[:2]), test.flashes()[0], path)


def test_weights_that_never_settle_are_refused(train, path):
    class Decaying(Conv):
        def forward(self, x):
            self.conv.weight.data = self.conv.weight.data * 0.99
            return super().forward(x)

    with pytest.raises(ValueError, match="Decaying: its forward changes its weights"):
        skp300.export_onnx(detector(Decaying).fit(*train.flashes()[:2]), path)


def test_a_pretrained_pipeline(people, user, path):
    pretrained = skp300.pretrain(people[:2], model=detector(Conv))
    assert_exports(pretrained, user.flashes()[0], path)
    assert_exports(pretrained.fit(*user[:1].flashes()[:2]), user.flashes()[0], path)
