"""What compare holds out, what it takes for the target, and what it says."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import recall_score, roc_auc_score
from sklearn.model_selection import FixedThresholdClassifier, GridSearchCV, KFold
from sklearn.pipeline import make_pipeline

import skp300
from skp300.data import with_flashes
from tests.evaluation.test_compare import remade
from tests.people import person

pytestmark = pytest.mark.filterwarnings("error")


def said_once(category, *args, **options):
    with warnings.catch_warnings(record=True, action="always") as seen:
        results = skp300.compare(*args, **options)
    assert [w.category for w in seen] == [category], [str(w.message) for w in seen]
    assert results["error"].isna().all(), results["error"].iloc[0]
    assert str(seen[0].message) in skp300.compare_statistics(results, "fit_time").notes
    return str(seen[0].message), results


def test_repeated_epochs_are_named_wherever_they_stand(train, test):
    X, y, _ = train.flashes()
    copy = remade(train, 1e6 * np.asarray(X, dtype=float) + 5)
    rows = np.random.default_rng(0).permutation(np.r_[np.arange(len(y)), np.flatnonzero(y)])
    cases = [
        ("selection 0 to 5 (run 0) of person '1' and trained selection 11 to 16 (run 2)",
         train + test + remade(train), {"protocol": "runs"}),
        ("tested selection 5 (run 1) of person '1' and trained selection 2",
         train, {"test": test + train[2:3]}),
        ("72 tested epochs", train, {"cv": [([0, 1, 2], [2, 3])]}),
        ("tested epoch", (X[rows], y[rows]), {"cv": 2}),
        ("of person 'a' and trained selection 0 to 4 of person 'b'",
         {"a": test, "b": remade(test)}, {"protocol": "people"}),
        ("two names ('a' and 'b')", {"a": train, "b": copy}, {"cv": 2}),
    ]  # fmt: skip
    for words, data, options in cases:
        assert words in said_once(skp300.LeakageWarning, "slda", data, **options)[0]


def test_a_decoder_does_not_repeat_the_leak_in_each_fold(train):
    decoder = skp300.SpellerDecoder(skp300.make_detector("slda"), cv=2)
    said_once(skp300.LeakageWarning, decoder, train[[0, 1, 2] * 3], cv=3)


def test_shuffled_epochs_that_overlap(train):
    said, _ = said_once(
        skp300.LeakageWarning, "slda", train.flashes()[:2], cv=KFold(2, shuffle=True)
    )
    assert "Their epochs overlap" in said


@pytest.mark.parametrize("where", ["alone", "in a pipeline", "in a decoder", "a decoder"])
def test_a_frozen_model_is_scored_as_it_is_and_named(train, test, where):
    decoder = skp300.SpellerDecoder(skp300.make_detector("slda"), cv=None).fit(train)
    detector = decoder.estimator_
    model = {
        "alone": FrozenEstimator(detector),
        "in a pipeline": make_pipeline(
            skp300.ChannelPicker(train.ch_names), FrozenEstimator(detector)
        ),
        "in a decoder": skp300.SpellerDecoder(FrozenEstimator(detector)),
        "a decoder": FrozenEstimator(decoder),
    }[where]
    said, results = said_once(skp300.LeakageWarning, model, test[:3], test=test[3:])
    assert "FrozenEstimator" in said
    X, y, _ = test[3:].flashes()
    np.testing.assert_allclose(results["auc"], roc_auc_score(y, detector.decision_function(X)))
    assert results["accuracy"].iloc[-1] == 1


def test_a_frozen_detector_keeps_the_meaning_of_its_labels(train, test):
    X, y, _ = train.flashes()
    frozen = FrozenEstimator(
        skp300.make_detector("slda").fit(X, np.where(y, "deviant", "standard"))
    )
    _, results = said_once(skp300.LeakageWarning, frozen, test, cv=2)
    assert results["auc"].min() > 0.8 and results["flash_accuracy"].min() > 0.8


def test_a_pool_that_holds_the_tested_person(train, test):
    pool = skp300.pretrain([train, person(1, "CAT")])
    said, _ = said_once(skp300.LeakageWarning, pool, {"in": train, "out": test}, cv=2)
    assert "those of 'in'," in said


GIVEN = []


class Watched(skp300.SelfCalibratingDecoder):
    def fit(self, people=None, y=None):
        GIVEN.append(["".join(data.targets) for data in people])
        return super().fit(people)


def test_a_self_calibrating_decoder_never_gets_the_users_labels():
    a, b = (person(i, text, n_repetitions=2, amplitude=3) for i, text in enumerate(["AB", "CD"]))
    behind = make_pipeline(skp300.ChannelPicker(["Cz", "Pz"]), Watched())
    for model, data, options, expected in [
        (Watched(), a, {}, [[], []]),
        (behind, a, {"test": b}, [[]]),
        (behind, [a, b], {"protocol": "people"}, [["CD"], ["AB"]]),
    ]:
        GIVEN.clear()
        assert skp300.compare(model, data, **options)["accuracy"].notna().all()
        assert expected == GIVEN
    search = GridSearchCV(skp300.SelfCalibratingDecoder(), {"memory": [5]}, cv=2)
    assert "own labels" in said_once(skp300.LeakageWarning, search, a, test=b)[0]
    with pytest.warns(skp300.GuessWarning, match="is refitted"):
        skp300.compare(skp300.SelfCalibratingDecoder().fit([a]), a[:1], test=b[:1])


def test_a_calibration_at_chance_is_said_once_even_from_the_cache(tmp_path):
    noise, decoder = person(0, "ABCDEF", n_repetitions=2, amplitude=0), skp300.SpellerDecoder(cv=2)
    for _ in range(2):
        with pytest.warns(skp300.SignalWarning) as seen:
            skp300.compare(decoder, noise, cv=3, cache=tmp_path)
        assert sum("near chance" in str(w.message) for w in seen) == 1


def test_the_target_is_known_where_it_is_not_the_rarer():
    layout = skp300.Layout.matrix(["AB", "CD"])
    people = [person(i, "ABCD", layout=layout, flash_interval=0.4, amplitude=2) for i in range(2)]
    data = with_flashes(people[0], (people[0].flashes()[1] == 1) | (np.arange(96) % 5 > 0))
    assert skp300.compare(skp300.pretrain(people[1:]), data, cv=2)["auc"].min() > 0.7
    X, y, _ = data.flashes()
    plain = skp300.compare("slda", (X, y), cv=2)
    named = skp300.compare("slda", (X, np.where(y, "deviant", "standard")), cv=2)
    assert plain["n_targets"].sum() == 48
    assert named["recall"].equals(plain["recall"])
    with pytest.warns(skp300.GuessWarning, match="equally common") as seen:
        skp300.compare("slda", (X, np.where(y, "b", "a")), cv=2)
    assert len(seen) == 1


@pytest.mark.parametrize("protocol", ["people", "within"])
def test_recordings_in_other_units_are_rescaled_and_named(train, test, protocol):
    def run(factor):
        (A, a, _), (B, b, _) = train.flashes(), test.flashes()
        one, other = (np.asarray(A), a), (factor * np.asarray(B), b)
        options = {"data": [one, other]} if protocol == "people" else {"data": one, "test": other}
        return skp300.compare(skp300.make_detector("slda", sfreq=64), protocol=protocol, **options)

    with pytest.warns(skp300.GuessWarning, match="1,000,000 times larger"):
        rescaled = run(1e6)
    np.testing.assert_allclose(rescaled[["auc", "f1"]], run(1)[["auc", "f1"]], atol=1e-3)
    run(5)  # as people may differ


def test_a_classifiers_own_threshold_counts(train, test):
    eager = FixedThresholdClassifier(skp300.make_detector("slda"), threshold=0.001)
    models = {"bare": eager, "decoder": skp300.SpellerDecoder(eager, cv=None), "plain": "slda"}
    recall = skp300.compare(models, train, test=test).groupby("model")["recall"].first()
    X, y, _ = test.flashes()
    expected = recall_score(y, eager.fit(*train.flashes()[:2]).predict(X))
    assert recall["bare"] == recall["decoder"] == expected > recall["plain"]


def test_rests_carry_no_bits(train):
    data = person(0, ["H", "", "", "I"], amplitude=2.5)
    decoder = skp300.SpellerDecoder(idle=0.5)
    results = skp300.compare(decoder, train, test=data)
    expected = skp300.accuracy_by_repetitions(decoder.fit(train), data)
    assert results["n_rests"].iloc[-1] == 2
    for table in (results, skp300.pool_folds(results)):
        np.testing.assert_allclose(table["itr"], expected["itr"])
    assert results["itr"].iloc[-1] == pytest.approx(
        skp300.itr(1, 36, 2 * results["seconds"].iloc[-1])
    )


def test_fits_run_under_the_callers_own_warning_filters(train):
    class Watching(LogisticRegression):
        def fit(self, X, y):
            same.append(warnings.filters is filters)
            return super().fit(X, y)

    same, filters = [], warnings.filters
    skp300.compare(Watching(), train, cv=2)
    assert same and all(same)


def test_a_warning_stays_with_a_table_that_is_joined_or_saved(train, test, tmp_path):
    said, leaky = said_once(skp300.LeakageWarning, "slda", train, test=train)
    joined = pd.concat([leaky, skp300.compare("swlda", train, test=test)])
    skp300.write_csv(joined, tmp_path / "joined.csv")
    for table in (joined, pd.read_csv(tmp_path / "joined.csv")):
        assert said in skp300.compare_statistics(table).notes
    skp300.write_report(joined, tmp_path / "joined.html")
    assert "both sides of a split" in (tmp_path / "joined.html").read_text(encoding="utf-8")
