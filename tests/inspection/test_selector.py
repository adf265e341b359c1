import numpy as np
import pytest
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skp300
from skp300._tuning import SELECTION_SHRINKAGE
from tests.inspection.planted import simulated

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def data():
    return simulated()


def test_it_is_the_textbook_forward_selection():
    rng = np.random.default_rng(0)
    y = (rng.random(400) < 0.3).astype(int)
    X = rng.normal(size=(6, 6)) @ rng.normal(size=(400, 6, 4))
    X += 0.4 * y[:, None, None] * rng.normal(size=(6, 4))
    Z = np.asarray(skp300.ChannelScaler(clip=5).fit_transform(X))

    def distance(channels):
        F = Z[:, channels].reshape(len(Z), -1)
        means = np.array([F[y == k].mean(axis=0) for k in (0, 1)])
        noise = (1 - SELECTION_SHRINKAGE) * np.cov((F - means[y]).T, bias=True)
        noise += SELECTION_SHRINKAGE * np.eye(len(noise))
        return np.sqrt((means[1] - means[0]) @ np.linalg.solve(noise, means[1] - means[0]))

    picks = []
    for _ in range(6):
        picks.append(max(set(range(6)) - set(picks), key=lambda c: distance([*picks, c])))
    selector = skp300.ChannelSelector(6).fit(X, y)
    assert selector.picks_.tolist() == picks
    np.testing.assert_allclose(selector.scores_, [distance(picks[: k + 1]) for k in range(6)])


def test_with_an_estimator_it_chooses_as_scikit_learn_does():
    """Only the spread of two features tells the classes apart, which no mean shows."""
    rng = np.random.default_rng(0)
    y = (rng.random(600) < 0.3).astype(int)
    X = rng.normal(size=(600, 6)) * (1 + y[:, None] * np.array([0, 1, 0, 0, 2, 0]))
    judge, cv = QuadraticDiscriminantAnalysis(), KFold(3)
    theirs = SequentialFeatureSelector(judge, n_features_to_select=3, scoring="roc_auc", cv=cv)
    ours = skp300.ChannelSelector(3, estimator=judge, cv=cv).fit(X, y)
    assert sorted(ours.picks_) == theirs.fit(X, y).get_support(indices=True).tolist()
    assert ours.picks_[:2].tolist() == [4, 1]
    auc = cross_val_score(judge, X[:, ours.picks_], y, cv=cv, scoring="roc_auc").mean()
    assert ours.scores_[-1] == pytest.approx(auc)
    assert clone(ours).set_params(n_jobs=2).fit(X, y).picks_.tolist() == ours.picks_.tolist()


@pytest.mark.parametrize("estimator", [None, "default", "xdawn-lda"])
def test_it_finds_the_planted_electrodes_and_acts_as_a_picker(data, estimator):
    selector = skp300.ChannelSelector(4, estimator=estimator and skp300.make_detector(estimator))
    chosen = selector.fit_transform(data[0])
    assert {"Cz", "PO7"} <= set(chosen.ch_names)
    assert selector.get_feature_names_out().tolist() == chosen.ch_names
    picked = skp300.ChannelPicker(chosen.ch_names).fit_transform(data[1])
    np.testing.assert_array_equal(selector.transform(data[1]).flashes()[0], picked.flashes()[0])


def test_gains_copies_flat_channels_and_labels_do_not_mislead_it(data):
    X, y, _ = data[0].flashes()
    X = np.array(X, dtype=float)
    picks = skp300.ChannelSelector(4).fit(X, y).picks_
    odd = np.concatenate([X * 10.0 ** np.arange(8)[:, None], 0 * X[:, :1], X[:, picks[:1]]], axis=1)
    found = skp300.ChannelSelector(4).fit(odd, np.where(y, "a", "b")).picks_
    assert np.where(found == 9, picks[0], found).tolist() == picks.tolist()


def test_a_search_over_the_number_of_channels_does_not_leak():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(240, 60, 4)), np.arange(240) % 4 == 0
    model = make_pipeline(skp300.ChannelSelector(), skp300.ShrinkageLDA())
    grid = {"channelselector__n_channels": [4, 8]}
    assert GridSearchCV(model, grid, scoring="roc_auc").fit(X, y).best_score_ < 0.6
    leaked = skp300.ChannelSelector().fit_transform(X, y)
    assert cross_val_score(model[-1], leaked, y, scoring="roc_auc").mean() > 0.65


class Recorder(skp300.ShrinkageLDA):
    sizes = []  # noqa: RUF012

    def fit(self, X, y):
        self.sizes.append(len(y))
        return super().fit(X, y)


@pytest.mark.parametrize("cv", [2, GroupKFold(2)])
@pytest.mark.parametrize("place", ["inside", "before", "in a search"])
def test_its_folds_keep_selections_whole(data, place, cv):
    selector, train = skp300.ChannelSelector(1, estimator=Recorder(), cv=cv), data[0][:5]
    detector = make_pipeline(selector, skp300.make_detector())
    model = {
        "inside": skp300.SpellerDecoder(detector, cv=None),
        "before": make_pipeline(selector, skp300.SpellerDecoder(cv=None)),
        "in a search": skp300.SpellerDecoder(GridSearchCV(detector, {}, cv=2), cv=None),
    }[place]
    Recorder.sizes.clear()
    model.fit(train, train.targets)
    assert Recorder.sizes and all(size % 72 == 0 for size in Recorder.sizes)


@pytest.mark.parametrize("judge", [None, skp300.ShrinkageLDA()])
def test_it_saves_and_exports(data, judge, tmp_path):
    onnxruntime = pytest.importorskip("onnxruntime")
    detector = make_pipeline(skp300.ChannelSelector(3, estimator=judge), skp300.make_detector())
    decoder, X = skp300.SpellerDecoder(detector).fit(data[0]), data[1].flashes()[0]
    skp300.save(decoder, tmp_path / "m.skp300")
    scores = decoder.score_flashes(X)
    np.testing.assert_array_equal(skp300.load(tmp_path / "m.skp300").score_flashes(X), scores)
    skp300.export_onnx(decoder, tmp_path / "m.onnx")
    session = onnxruntime.InferenceSession(tmp_path / "m.onnx")
    found = session.run(None, {session.get_inputs()[0].name: np.asarray(X, np.float32)})[0]
    np.testing.assert_allclose(found, scores, atol=1e-3)


def test_it_is_compared_like_any_step(data):
    models = {n: make_pipeline(skp300.ChannelSelector(n), skp300.make_detector()) for n in (1, 4)}
    auc = skp300.compare(models, data[0] + data[1], cv=2).groupby("model")["auc"].mean()
    assert auc["4"] > auc["1"] > 0.6


def test_mistakes_are_named(data):
    X, y, _ = data[0].flashes()
    selector = skp300.ChannelSelector(2).fit(X, y)
    with pytest.raises(ValueError, match="at most 8"):
        selector.set_params(n_channels=9).fit(X, y)
    with pytest.raises(NotFittedError):
        selector.transform(X)
    for options, message in [
        ({"n_channels": 0.5}, "whole number"),
        ({"estimator": "slda"}, "make_detector"),
        ({"estimator": skp300.SpellerDecoder()}, "detector of flashes"),
        ({"estimator": FrozenEstimator(skp300.ShrinkageLDA().fit(X, y))}, "unfitted"),
    ]:
        with pytest.raises(ValueError, match=message):
            skp300.ChannelSelector(**options).fit(X, y)
    with pytest.raises(ValueError, match="requires y"):
        skp300.ChannelSelector(2).fit(X)
    late = make_pipeline(StandardScaler(), skp300.ChannelSelector(2), LinearDiscriminantAnalysis())
    with pytest.warns(skp300.GuessWarning, match="ChannelSelector comes after"):
        skp300.SpellerDecoder(late, cv=None).fit(data[0])
