"""The user's network gets the tuned recipe, and is never changed unasked."""

import numpy as np
import pytest
import torch
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier, VotingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import skp300
from tests.networks import Conv, Line

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:The calibration is near chance", "ignore:Initializing zero-element"
)


def test_a_class_gets_the_whitening_and_the_training(train, test):
    detector, ours = skp300.make_detector(Conv, random_state=0), skp300.make_detector("cnn1")
    assert repr(detector[:3]) == repr(ours[:3])
    assert all(getattr(detector[-1], k) == getattr(ours[-1], k) for k in ("lr", "schedule"))
    assert "".join(skp300.SpellerDecoder(detector, cv=None).fit(train).predict(test)) == "HELLO"


def test_a_classifier_keeps_its_training_and_its_seed():
    net = skp300.NetClassifier(Conv, criterion=torch.nn.NLLLoss, lr=0.3, random_state=5)
    assert repr(skp300.make_detector(net)[-1]) == repr(net)
    assert skp300.make_detector(net, random_state=1, device="meta")[-1].random_state == 1
    assert (net.random_state, net.device) == (5, "cpu")


@pytest.mark.parametrize("model", [Conv, "oclnn", "slda"])
@pytest.mark.parametrize("rate", [16, 64])
def test_resample_is_the_rate_that_the_classifier_sees(model, rate, train):
    detector = skp300.make_detector(model, resample=rate).fit(*train[:1].flashes()[:2])
    assert detector[-1].info_.sfreq == rate


@pytest.mark.parametrize("rate", [2, 8], ids=["when it is built", "when it is run"])
def test_too_short_an_epoch_names_resample(rate, train):
    with pytest.raises(ValueError, match=r"Conv fails on epochs of 8 channels.*resample="):
        skp300.make_detector(Conv, resample=rate).fit(*train[:1].flashes()[:2])


def test_mistakes_are_named():
    for model in (Conv(8, 26), skp300.OCLNNClassifier, skp300.ShrinkageLDA()):
        with pytest.raises(ValueError, match="class of a torch module"):
            skp300.make_detector(model)
    with pytest.raises(ValueError, match="positive rate"):
        skp300.make_detector(Conv, resample=0)
    with pytest.raises(ValueError, match="paper's rate"):
        skp300.make_detector("oclnn", paper=True, resample=64)


def test_compare_takes_the_class(train):
    results = skp300.compare([Line, skp300.make_detector(Line)], train[:2], test=train[2:])
    assert results.groupby("model").recipe.first().to_dict() == {
        "Line": "tuned",
        "NetClassifier": "",
    }
    assert results.auc.nunique() == 1


def test_training_that_a_clone_drops_is_named(train):
    X, y, _ = (data := skp300.ChannelScaler().fit_transform(train)).flashes()
    net = skp300.FCNNClassifier(max_epochs=1, warm_start=True)
    skp300.SpellerDecoder(net, cv=None).fit(data)
    net.fit(X, y)
    skp300.SpellerDecoder(FrozenEstimator(net), cv=None).fit(data)
    for call in (
        lambda: skp300.SpellerDecoder(make_pipeline(net), cv=None).fit(data),
        lambda: skp300.compare(skp300.SpellerDecoder(net, cv=None), data, cv=2),
        lambda: skp300.make_detector(net),
    ):
        with pytest.warns(skp300.GuessWarning, match="warm_start.*pretrain"):
            call()


def quick(module):
    return skp300.NetClassifier(module, max_epochs=1)


@pytest.mark.parametrize(
    ("model", "step"),
    [
        (make_pipeline(StandardScaler(), skp300.EEGNetClassifier()), "StandardScaler"),
        (make_pipeline(StandardScaler(), skp300.ChannelScaler(), quick(Conv)), "StandardScaler"),
        (make_pipeline(skp300.Decimator(2), PCA(), skp300.XdawnLDA()), "PCA"),
        (BaggingClassifier(quick(Conv)), "BaggingClassifier"),
        (BaggingClassifier(skp300.make_detector()), "BaggingClassifier"),
        (AdaBoostClassifier(skp300.OCLNNClassifier()), "AdaBoostClassifier"),
        (skp300.FlatClassifier(skp300.ToeplitzLDA()), "FlatClassifier"),
        (GridSearchCV(make_pipeline(StandardScaler(), quick(Conv)), {}, cv=2), "StandardScaler"),
        (VotingClassifier([("a", BaggingClassifier(quick(Conv)))]), "BaggingClassifier"),
    ],
)
def test_a_detector_that_uses_time_is_never_given_rows(model, step, train):
    with pytest.raises(ValueError, match=f"{step} needs each epoch as one row"):
        skp300.SpellerDecoder(model).fit(train)


def test_rows_are_fine_where_time_plays_no_part_or_epochs_are_made_again(train):
    again = FunctionTransformer(lambda X: X.reshape(len(X), 8, -1))
    for rest, n_times in (
        ([quick(Line)], 1),
        ([skp300.ShrinkageLDA()], 1),
        ([again, quick(Conv)], 51),
    ):
        decoder = skp300.SpellerDecoder(make_pipeline(StandardScaler(), *rest), cv=None).fit(train)
        assert decoder.estimator_[-1].n_times_in_ == n_times


def test_rows_outside_a_decoder_warn():
    X = np.random.default_rng(0).normal(size=(40, 20))
    with pytest.warns(skp300.GuessWarning, match="EEGNetClassifier works along time"):
        skp300.EEGNetClassifier(max_epochs=1).fit(X, np.arange(40) % 4 == 0)


def test_a_cached_pipeline_notices_corrected_channel_names(train, tmp_path):
    X = train.flashes()[0]
    pipeline = make_pipeline(
        skp300.ChannelPicker(["Pz"]), skp300.ShrinkageLDA(), memory=str(tmp_path)
    )
    for names in (train.ch_names, train.ch_names[::-1], train.ch_names):
        data = skp300.SpellerData(np.array(X), train.codes, train.selections, train.layout,
                                  targets=train.targets, sfreq=64, ch_names=names)  # fmt: skip
        assert list(pipeline.fit(*data.flashes()[:2])[0].picks_) == [names.index("Pz")]
    assert len(list(tmp_path.rglob("output.pkl"))) == 2


def test_the_tuned_training_takes_another_loss_or_sampler_and_doubts_another_optimiser(train):
    X, y, _ = train.flashes()
    detector = skp300.make_detector(Conv, random_state=0)
    sampler = torch.utils.data.WeightedRandomSampler(1 + 4.0 * y, len(y))
    detector[-1].set_params(
        criterion=torch.nn.NLLLoss, iterator_train__sampler=sampler, max_epochs=3
    )
    assert detector.fit(X, y).score(X, y) > 0.8
    with pytest.warns(UserWarning, match="weight_decay=1 suits AdamW"):
        clone(detector).set_params(netclassifier__optimizer=torch.optim.Adam).fit(X, y)


class Projected(Line):
    def __init__(self, n_chans, n_times):
        super().__init__(n_chans, n_times)
        self.mixing, self.order = (
            torch.randn(n_chans, n_chans),
            np.random.default_rng().permutation(n_chans),
        )

    def forward(self, x):
        return super().forward(self.mixing @ x[:, self.order])


def test_random_constants_of_a_module_are_saved(train, tmp_path):
    model = make_pipeline(skp300.ChannelScaler(), quick(Projected)).fit(*train.flashes()[:2])
    skp300.save(model, tmp_path / "model")
    loaded = skp300.load(tmp_path / "model", trusted=[Projected])
    np.testing.assert_array_equal(loaded.decision_function(train), model.decision_function(train))
