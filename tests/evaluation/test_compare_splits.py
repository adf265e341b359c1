"""Splitters, fixed test sets, recipes and seeds."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    LeaveOneOut,
    RepeatedKFold,
    ShuffleSplit,
    StratifiedKFold,
    cross_val_score,
)

import skp300
from tests.evaluation.test_compare import folds_seen, marked, remade
from tests.people import person

pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.filterwarnings("ignore:.*far outside"),
]


def selections(data, **options):
    return [(fit, sorted(set(test))) for fit, test in folds_seen(data, **options)]


def test_splitters_see_selections_with_the_runs_as_groups(train):
    data = marked(train, runs=list("aabbcc"))
    for cv, groups in [
        (ShuffleSplit(2, test_size=2, random_state=1), None),
        (GroupKFold(3), data.runs),
    ]:
        expected = [(sorted(a), sorted(b)) for a, b in cv.split(np.arange(6), groups=groups)]
        assert selections(data, cv=cv) == expected
        assert selections(data, cv=cv.split(np.arange(6), groups=groups)) == expected
    assert selections(data, cv=[(data.runs == "a", [-1])]) == [([0, 1], [5])]


def test_a_splitter_without_a_seed_gets_that_of_the_comparison(train):
    cv, data = ShuffleSplit(2, test_size=3), marked(train)
    assert (
        selections(data, cv=cv)
        == selections(data, cv=cv)
        != selections(data, cv=cv, random_state=1)
    )
    assert cv.random_state is None


def test_splitters_see_people_and_each_split_is_fitted_once(train):
    people = {name: marked(train[:1], i) for i, name in enumerate("abcd")}
    assert selections(people, protocol="people", cv=KFold(2)) == [
        ([2, 3], [0]), ([2, 3], [1]), ([0, 1], [2]), ([0, 1], [3]),
    ]  # fmt: skip
    people = dict(zip("abc", (train[:2], train[2:4], train[4:]), strict=True))
    results = skp300.compare("slda", people, protocol="people", cv=[([0], [1, 2])])
    assert results["fit_time"].nunique() == 1
    assert list(skp300.compare_statistics(results).values.index) == ["b", "c"]
    assert "in 1 of 3 cases, never" in results.attrs["design"]


def test_flashes_are_split_as_scikit_learn_splits_them():
    y = np.arange(200) % 4 == 0
    X = np.random.default_rng(0).normal(size=(200, 2, 16)) + 0.3 * y[:, None, None]
    cv = StratifiedKFold(3, shuffle=True, random_state=0)
    results = skp300.compare(LogisticRegression(), (X, y), cv=cv)  # these epochs do not overlap
    for column, scoring in [("auc", "roc_auc"), ("flash_accuracy", "accuracy")]:
        expected = cross_val_score(
            LogisticRegression(), X.reshape(200, -1), y, cv=cv, scoring=scoring
        )
        np.testing.assert_allclose(results[column], expected)
    assert skp300.pool_folds(results)["always_no"].tolist() == pytest.approx([0.75])
    assert "Wherever epochs overlap" in results["warnings"][0]
    assert skp300.compare(LogisticRegression(), (X, y), cv=KFold(3))["warnings"].isna().all()
    marks = np.arange(200.0).reshape(-1, 1, 1)
    assert folds_seen((marks, y), cv=KFold(2), gap=5)[0][0] == list(range(105, 200))


def test_testing_again_changes_no_measure_and_adds_no_person():
    people = [person(i, "WORD", n_repetitions=2, amplitude=1) for i in range(3)]
    once = list(KFold(2).split(range(4)))
    a, b = (skp300.compare("slda", people, cv=cv) for cv in (once, once * 2))
    for metric in ("auc", "flash_accuracy", "f1", "accuracy", "itr"):
        pd.testing.assert_frame_equal(
            *(skp300.compare_statistics(r, metric).intervals for r in (a, b))
        )
    repeated = skp300.compare("slda", people[0], cv=RepeatedKFold(n_splits=2, n_repeats=2))
    assert "Each selection is tested 2 times." in repeated.attrs["design"]


def test_false_alarms_count_in_a_fold_of_rests():
    data = person(0, ["A", "B", "", "C"], n_repetitions=3, amplitude=0.7)
    with pytest.warns(skp300.GuessWarning, match="rests"):
        results = skp300.compare("slda", data, cv=LeaveOneOut()).query("n_repetitions == 1")
    assert results["n_targets"].tolist() == [6, 6, 0, 6] and results["n_detected"].iloc[2] > 0
    hits = (results["recall"] * results["n_targets"]).sum()
    assert skp300.pool_folds(results)["precision"][0] == pytest.approx(
        hits / results["n_detected"].sum()
    )


@pytest.mark.parametrize("codes", [True, False])
def test_a_fixed_test_set_is_matched_by_name_and_channel(train, test, codes):
    def form(data):
        return data if codes else data.flashes()[:2]

    X, y, _ = test.flashes()
    turned = remade(test, np.asarray(X)[:, ::-1], ch_names=test.ch_names[::-1])
    data, later = {"a": train, "b": person(1)}, {"b": person(2, "HI"), "a": turned}
    data, later = ({name: form(d) for name, d in each.items()} for each in (data, later))
    results = skp300.compare("slda", data, test=later).query("person == 'a'")
    scores = skp300.make_detector("slda").fit(*train.flashes()[:2]).decision_function(X)
    np.testing.assert_allclose(results["auc"], roc_auc_score(y, scores), atol=1e-4)
    assert set(results["n_flashes"]) == {360}


def test_a_fixed_test_set_across_people(train):
    people, later = ([marked(train[:1], i + start) for i in range(2)] for start in (0, 10))
    assert selections(people, test=later, protocol="people") == [([1], [10]), ([0], [11])]


def test_recipes(train, test):
    models = ["default", "slda", LogisticRegression()]
    results = (
        skp300.compare(models, train, test=test, paper="both").groupby("model", sort=False).last()
    )
    assert results["recipe"].to_dict() == {
        "default": "tuned", "slda": "tuned", "slda (published)": "published",
        "LogisticRegression": "",
    }  # fmt: skip
    X, y, _ = test.flashes()
    published = skp300.make_detector("slda", paper=True).fit(*train.flashes()[:2])
    assert results["auc"]["slda (published)"] == pytest.approx(
        roc_auc_score(y, published.decision_function(X))
    )
    with pytest.warns(UserWarning, match="no paper"):
        alone = skp300.compare(["default", "slda"], train, test=test, paper=True)
    assert "default (tuned)" in repr(skp300.compare_statistics(alone))
    assert "slda (published)" in repr(skp300.compare_statistics(alone))
    mixed = pd.concat([alone, skp300.compare("slda", {"other": train}, test=test)])
    with pytest.raises(ValueError, match="two recipes"):
        skp300.pool_folds(mixed)


@pytest.mark.slow
def test_a_published_network_sums_probabilities_and_its_mismatch_is_said_once(train):
    with pytest.warns(skp300.PaperMismatchWarning) as seen:
        results = skp300.compare("oclnn", train, cv=2, paper=True, n_jobs=2)
    assert len(seen) == 1
    with pytest.warns(skp300.PaperMismatchWarning):
        net = skp300.make_detector("oclnn", paper=True, random_state=0).fit(
            *train[3:].flashes()[:2]
        )
    credit = train[:3].lit * net.predict_proba(train[:3].flashes()[0])[:, 1:]
    best = credit.reshape(3, 6, 12, 36).sum(axis=2).cumsum(axis=1).argmax(axis=2)
    right = np.array(train.layout.symbols)[best] == train.targets[:3, None]
    np.testing.assert_allclose(results.query("fold == 0")["accuracy"], right.mean(axis=0))


def test_lius_correlation_over_seeds():
    train, test = (person(0, text, n_repetitions=2) for text in ("CAB", "THE_QUICK_BROWN_FOX"))
    bag = skp300.make_detector("bagged-lda").set_params(flatclassifier__estimator__n_estimators=2)
    results = skp300.compare({"bag": bag, "slda": "slda"}, train, test=test, random_state=range(5))
    found = skp300.compare_statistics(results, "accuracy", n_repetitions=2)
    rows = results.query("model == 'bag' and n_repetitions == 2")
    assert rows["seed"].tolist() == list(range(5))
    assert found.values["bag"].item() == pytest.approx(rows["accuracy"].mean())
    table = found.correlations.set_index("model")
    for measure in ("auc", "flash_accuracy", "recall", "precision", "f1"):
        assert table[measure]["bag"] == pytest.approx(
            stats.pearsonr(rows[measure], rows["accuracy"])[0]
        )
        assert np.isnan(table[measure]["slda"])
    assert "same for every seed" in found.notes[-1]


def test_mistakes_are_raised_at_once(train, test):
    cases = [
        ("6 selections of person '1'", {"cv": KFold(7)}),
        ("stratified", {"cv": StratifiedKFold(2)}),
        ("out of bounds", {"cv": [([0, 1], [6])]}),
        ("empty", {"cv": [([0, 1], [])]}),
        ("no split", {"cv": []}),
        ("instance", {"cv": KFold}),
        ("cv must", {"cv": "5"}),
        ("only one of them", {"cv": KFold(2), "test": test}),
        ("only one of them", {"protocol": "runs", "test": test}),
        ("with the same people", {"test": [test, test]}),
        ("one side", {"test": test.flashes()[:2]}),
        ("test data of person '1': The data has no targets", {"test": remade(test, targets=None)}),
        ("test data of person '1'.*100 Hz", {"test": person(0, "A", sfreq=100)}),
        ("paper must", {"paper": "yes"}),
        ("different seeds", {"random_state": [1, 1]}),
    ]
    for message, options in cases:
        with pytest.raises(ValueError, match=message):
            skp300.compare("slda", train, **options)
