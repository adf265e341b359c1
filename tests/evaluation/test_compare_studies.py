"""What was fitted, learning curves, transfer and sessions, each beside a loop by hand."""

import numpy as np
import pandas as pd
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import (
    average_precision_score,
    balanced_accuracy_score,
    log_loss,
    roc_auc_score,
)
from sklearn.model_selection import (
    GridSearchCV,
    RandomizedSearchCV,
    TimeSeriesSplit,
    learning_curve,
    permutation_test_score,
)
from sklearn.pipeline import make_pipeline
from skorch.callbacks import Callback

import skp300
from skp300.evaluation.comparison import _fitting
from tests.evaluation.test_compare import folds_seen, marked, remade
from tests.networks import Line
from tests.people import person

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:The calibration is near chance", "ignore:.*holds a FrozenEstimator"
)


def auc(detector, train, test):
    X, y, _ = test.flashes()
    if train is not None:
        detector.fit(*train.flashes()[:2])
    return roc_auc_score(y, detector.decision_function(X))


def folds(results):
    return results[results["n_repetitions"] == 1]


def test_a_bare_detector_spells_by_the_plain_sum_despite_outliers():
    train, test = (
        person(0, text, n_repetitions=5) for text in ("CALIBRATE", "THE_QUICK_BROWN_FOX")
    )
    X = np.array(test.flashes()[0])
    X[np.random.default_rng(0).random(len(X)) < 0.03] *= 30
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    results = skp300.compare(lda, train, test=remade(test, X), return_scores=True)
    sums = (test.lit * results["scores"][0][:, None]).reshape(len(test), 5, 12, 36).sum(2).cumsum(1)
    right = np.array(test.layout.symbols)[sums.argmax(2)] == test.targets[:, None]
    assert results["accuracy"].tolist() == right.mean(axis=0).tolist()
    assert right[:, -1].mean() < 0.9


def test_estimators_scores_scorers_and_choices_are_those_of_each_fold(train, tmp_path):
    search = GridSearchCV(skp300.make_detector("xdawn-lda"), {"xdawnlda__n_filters": [1, 4]}, cv=2)
    models = {"search": search, "inside": skp300.SpellerDecoder(search, cv=None), "plain": "slda"}
    scoring = ["balanced_accuracy", "average_precision", "neg_log_loss"]
    results = skp300.compare(
        models, train, cv=2, scoring=scoring, return_estimator=True, return_scores=True
    )
    for row in folds(results).itertuples():
        X, y, _ = train[3 * row.fold : 3 * row.fold + 3].flashes()
        detector = getattr(row.estimator, "estimator_", row.estimator)
        np.testing.assert_array_equal(row.labels, y)
        np.testing.assert_allclose(row.scores, detector.decision_function(X), atol=1e-4)
        assert row.average_precision == pytest.approx(average_precision_score(y, row.scores))
        assert row.balanced_accuracy == balanced_accuracy_score(y, detector.predict(X))
        assert row.neg_log_loss == pytest.approx(-log_loss(y, detector.predict_proba(X)))
        if row.model == "plain":
            assert pd.isna(row.best_params)
        else:
            assert row.best_params == detector.best_params_
    skp300.write_csv(results, tmp_path / "results.csv")
    for table in (results, pd.read_csv(tmp_path / "results.csv")):
        means = skp300.compare_statistics(table, "neg_log_loss").intervals["mean"]
        np.testing.assert_allclose(means, results.groupby("model", sort=False).neg_log_loss.mean())


def test_scoring_mistakes_are_named(train):
    for scoring, cause in [
        ("auc_roc", "Unknown scorer"),
        ({"auc": "roc_auc"}, "cannot be named"),
        (roc_auc_score, "make_scorer"),
    ]:
        with pytest.raises(ValueError, match=cause):
            skp300.compare("slda", train, scoring=scoring)
    with pytest.warns(UserWarning, match="flash_accuracy"):
        assert skp300.compare("slda", train, cv=2, scoring="accuracy")["accuracy"].max() == 1


@pytest.mark.parametrize("labels", [("standard", "deviant"), ("miss", "hit"), (2, 1), ("a", "b")])
def test_a_frozen_detector_keeps_its_target(labels, train, test, tmp_path):
    X, y, _ = train.flashes()
    frozen = FrozenEstimator(skp300.make_detector().fit(X, np.array(labels)[y]))
    for evidence in ("llr", "proba"):
        decoder = skp300.SpellerDecoder(frozen, evidence=evidence).fit(test[:2])
        assert "".join(decoder.predict(test[2:])) == "LLO"
    results = skp300.compare([frozen, decoder], test, cv=2, scoring="roc_auc")
    np.testing.assert_allclose(results["roc_auc"], results["auc"], atol=1e-3)
    assert results[["auc", "flash_accuracy"]].min().min() > 0.8


def test_a_seed_of_a_search_is_not_that_of_its_network(train, tmp_path):
    def net(seed=None):
        last = skp300.FCNNClassifier(max_epochs=1, random_state=seed)
        return make_pipeline(skp300.ChannelScaler(), last)

    models = {
        "search": RandomizedSearchCV(
            net(), {"fcnnclassifier__lr": [0.01]}, n_iter=1, cv=2, random_state=4
        ),
        "candidate": GridSearchCV(net(0), {"fcnnclassifier": [net()[-1]]}, cv=2),
        "fixed": skp300.DetectorEnsemble(net(7), n_estimators=2),
    }
    first, again = (
        skp300.compare(models, train[:2], test=train[2:3], random_state=range(2)) for _ in "ab"
    )
    assert first["auc"].equals(again["auc"])
    assert first.groupby("model").auc.nunique().to_dict() == {
        "search": 2,
        "candidate": 2,
        "fixed": 1,
    }
    skp300.write_report(first.query("model == 'fixed'"), tmp_path / "page")
    page = (tmp_path / "page").read_text(encoding="utf-8")
    assert "pooled over" not in page and "Every seed gives the same result for fixed" in page


def test_train_sizes_take_the_start_of_each_training_part(train):
    seen = folds_seen(marked(train), cv=2, train_sizes=[2, 1])
    assert [fit for fit, _ in seen] == [[3], [3, 4], [0], [0, 1]]
    X, y = np.arange(120.0).reshape(-1, 1, 1), np.arange(120) % 6 == 0
    assert folds_seen((X, y), cv=2, gap=4, train_sizes=[10])[0][0] == list(range(64, 74))
    for sizes, cause in [([0], "transfer"), ([4], "only 3 selections"), ([0.5], "whole number")]:
        with pytest.raises(ValueError, match=cause):
            skp300.compare("slda", train, cv=2, train_sizes=sizes)


def test_sizes_are_never_pooled(train):
    results = skp300.compare("slda", train, cv=2, train_sizes=[1, 3])
    means = results.groupby("train_size")["auc"].mean()
    assert skp300.pool_folds(results).groupby("train_size")[
        "auc"
    ].first().tolist() == pytest.approx(means.tolist())
    for size, expected in [(1, 1), (None, 3)]:
        found = skp300.compare_statistics(results, train_size=size)
        assert found.values["slda"].item() == pytest.approx(means[expected])
        assert found.title == f"Flash AUC, train size {expected}"
    with pytest.raises(ValueError, match=r"Choose from \[1, 3\]"):
        skp300.compare_statistics(results, train_size=2)


def test_transfer_pretrains_once_on_the_others(tmp_path, monkeypatch):
    people = {name: person(i, "WORD", n_repetitions=3) for i, name in enumerate("abc")}
    pools, pretrain = [], _fitting.pretrain
    monkeypatch.setattr(
        _fitting, "pretrain", lambda pool, **k: pools.append(len(pool)) or pretrain(pool, **k)
    )
    options = {"protocol": "transfer", "cv": 2, "train_sizes": [0, 2], "cache": tmp_path}
    results = skp300.compare(["default", "slda"], people, **options)
    assert skp300.compare(["default", "slda"], people, **options).equals(results)
    assert pools == [2, 2, 2]
    user, pool = people["a"], skp300.pretrain([people["b"], people["c"]])
    found = folds(results).query("person == 'a' and fold == 0").set_index(["model", "train_size"])
    assert found["auc"].to_dict() == pytest.approx({
        ("default", 0): auc(pool, None, user[:2]),
        ("default", 2): auc(pool, user[2:], user[:2]),
        ("slda", 2): auc(skp300.make_detector("slda"), user[2:], user[:2]),
    })  # fmt: skip
    assert found["training"].tolist() == ["pretrained", "pretrained", "person alone"]
    assert "slda (tuned), person alone" in repr(skp300.compare_statistics(results))
    assert "no result for slda" in repr(skp300.compare_statistics(results, train_size=0))
    changed = skp300.compare("default", {**people, "c": person(7, "WORD")}, **options)
    assert changed["auc"][0] != results["auc"][0]


@pytest.mark.slow
def test_what_can_be_pretrained():
    people = [person(i, "WORD", n_repetitions=3, amplitude=2) for i in range(2)]
    net = make_pipeline(skp300.ChannelScaler(), skp300.NetClassifier(Line, max_epochs=3))
    models = {
        "name": "fcnn",
        "class": Line,
        "pipeline": net,
        "decoder": skp300.SpellerDecoder(),
        "uncalibrated": skp300.SelfCalibratingDecoder(),
        "given": skp300.pretrain([person(5)]),
        "search": GridSearchCV(net, {}, cv=2),
    }
    results = skp300.compare(
        models,
        people,
        protocol="transfer",
        cv=2,
        train_sizes=[0, 2],
        n_jobs=2,
        return_estimator=True,
    )
    assert results["accuracy"].notna().all(), results["error"].dropna().unique()
    assert set(results.query("train_size == 0")["model"]) == set(models) - {"search"}


def test_sessions(train):
    days = {name: marked(train[:2], 10 * i) for i, name in enumerate(["mon", "tue", "wed"])}

    def seen(**options):
        found = folds_seen({"a": days}, **options)
        return [
            ({mark // 10 for mark in fit}, {mark // 10 for mark in test}) for fit, test in found
        ]

    assert seen(protocol="sessions") == [({1, 2}, {0}), ({0, 2}, {1}), ({0, 1}, {2})]
    assert seen(protocol="runs") == seen(cv=3) == seen(protocol="sessions")
    for cv in ([([0], [1, 2])], [("mon", ["tue", "wed"])]):
        assert seen(protocol="sessions", cv=cv) == [({0}, {1}), ({0}, {2})]
    assert seen(protocol="sessions", cv=TimeSeriesSplit(2)) == [({0}, {1}), ({0, 1}, {2})]
    with pytest.raises(ValueError, match="one session"):
        skp300.compare("slda", train, protocol="sessions")


def test_each_session_has_its_own_pace_and_a_person_counts_once(train, test):
    slow = person(0, "SLOW", flash_interval=0.3, pause=5)
    people = {"a": {"mon": train, "tue": test, "wed": slow}, "b": {"x": person(1), "y": person(2)}}
    results = skp300.compare("slda", people, protocol="sessions", cv=[([0], [-1]), ([-1], [0])])
    first = folds(results).set_index("session")
    assert first["seconds"][["mon", "wed"]].tolist() == pytest.approx([4.6, 5 + 12 * 0.3], abs=0.05)
    assert first["auc"]["wed"] == pytest.approx(auc(skp300.make_detector("slda"), train, slow))
    assert list(skp300.compare_statistics(results).values.index) == ["a", "b"]


def test_a_network_validates_on_a_whole_other_person():
    people = [person(i, text, n_repetitions=2) for i, text in enumerate(["AB", "CDE", "FGHI"])]
    held_out = []

    class Watch(Callback):
        def on_epoch_begin(self, net, dataset_valid, **_):
            held_out.append(len(dataset_valid) // 24)

    net = skp300.FCNNClassifier(max_epochs=1, callbacks=[Watch()])
    for data in (people, [each.flashes()[:2] for each in people]):
        skp300.compare(make_pipeline(skp300.ChannelScaler(), net), data, protocol="people")
    assert held_out == [4, 4, 3] * 2


def test_scikit_learns_own_studies_take_speller_data(train):
    decoder = skp300.SpellerDecoder(skp300.make_detector("slda"), cv=None)
    options = {"cv": 2, "scoring": skp300.flash_auc_score}
    _, _, tested = learning_curve(decoder, train, train.targets, train_sizes=[1, 3], **options)
    ours = folds(skp300.compare("slda", train, cv=2, train_sizes=[1, 3]))
    np.testing.assert_allclose(tested, ours.pivot(index="train_size", columns="fold", values="auc"))
    score, shuffled, _ = permutation_test_score(
        decoder, train, train.targets, n_permutations=3, **options
    )
    assert score > 0.85 > shuffled.max()
