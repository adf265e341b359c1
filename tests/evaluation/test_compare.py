import subprocess
import sys

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import precision_recall_fscore_support, roc_auc_score
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

import skp300

TIMES = ["fit_time", "predict_time"]
SEEN = []


class Spy(ClassifierMixin, BaseEstimator):
    """Notes the first sample of each epoch that it is trained and tested on."""

    def fit(self, X, y):
        self.trained_ = set(np.asarray(X)[:, 0, 0].tolist())
        return self

    def decision_function(self, X):
        marks = np.asarray(X)[:, 0, 0]
        entry = (sorted(self.trained_), marks.tolist())
        if set(marks) != self.trained_ and entry not in SEEN:
            SEEN.append(entry)
        return marks


def folds_seen(data, **options):
    SEEN.clear()
    assert skp300.compare(Spy(), data, **options)["error"].isna().all()
    return list(SEEN)


def remade(data, X=None, keep=slice(None), **changes):
    X = np.asarray(data.flashes()[0]) if X is None else X
    known = {"targets": data.targets, "sfreq": data.sfreq, "ch_names": data.ch_names} | changes
    return skp300.SpellerData(
        X[keep], data.codes[keep], data.selections[keep], data.layout, **known
    )


def marked(data, start=0, **changes):
    marks = (start + data.selections).astype(float)
    return remade(data, np.tile(marks[:, None, None], (1, 8, 2)), **changes)


@pytest.fixture(scope="module")
def people():
    options = {"n_repetitions": 3, "sfreq": 32, "h_freq": 12, "amplitude": 2}
    return [skp300.simulate_speller("WORD", person=i, random_state=i, **options) for i in range(3)]


def test_measures_equal_those_worked_out_by_hand(train):
    results = skp300.compare(["slda", "xdawn-lda"], train, cv=4)
    assert len(results) == 2 * 4 * 6
    for fold, (fit, held) in enumerate(KFold(4).split(np.arange(6))):
        detector = skp300.make_detector("slda").fit(*train[fit].flashes()[:2])
        X, y, _ = train[held].flashes()
        scores = detector.decision_function(X)
        credit = train.layout.lit(train[held].codes) * scores[:, None]
        sums = credit.reshape(len(held), 6, 12, 36).sum(axis=2).cumsum(axis=1)
        right = np.array(train.layout.symbols)[sums.argmax(axis=2)] == train.targets[held, None]
        rows = results.query(f"model == 'slda' and fold == {fold}")
        np.testing.assert_allclose(rows["auc"], roc_auc_score(y, scores))
        np.testing.assert_allclose(rows["accuracy"], right.mean(axis=0))
        seconds = 2.5 + 12 * 0.175 * np.arange(1, 7)
        np.testing.assert_allclose(rows["itr"], skp300.itr(right.mean(axis=0), 36, seconds))
        assert set(rows["n_parameters"]) == {detector[-1].coef_.size + 1}
    assert (results[TIMES] > 0).all(axis=None)
    assert results.attrs["settings"]["cv"] == 4
    assert "XdawnLDA" in results.attrs["models"]["xdawn-lda"]


def test_pooled_accuracy_is_that_of_all_symbols():
    data = skp300.simulate_speller(
        "UNEVEN_", n_repetitions=6, sfreq=64, amplitude=1.3, random_state=0
    )
    decoder = skp300.SpellerDecoder(skp300.make_detector("slda"), n_repetitions=2)
    pooled = skp300.pool_folds(skp300.compare(decoder, data, cv=3)).set_index("n_repetitions")
    accuracy = np.mean(cross_val_predict(decoder, data, data.targets, cv=3) == data.targets)
    assert 0 < accuracy < 1
    assert pooled.loc[2, "accuracy"] == pytest.approx(accuracy)
    assert pooled.loc[2, "itr"] == pytest.approx(skp300.itr(accuracy, 36, 2.5 + 24 * 0.175))


@pytest.mark.parametrize("n", [2, 3, 4])
def test_short_calibrations_work(train, n):
    results = skp300.compare(["slda", "xdawn-lda"], train[:n])
    assert results["fold"].nunique() == n
    assert results["auc"].mean() > 0.7


@pytest.mark.filterwarnings("ignore:.*far outside")
def test_no_protocol_cuts_a_selection_or_tests_on_training_data(train):
    def selections(data, **options):
        folds = folds_seen(data, **options)
        assert all(len(test) == 72 * len(set(test)) for _, test in folds)
        return [(fit, sorted(set(test))) for fit, test in folds]

    assert selections(marked(train), cv=2) == [([3, 4, 5], [0, 1, 2]), ([0, 1, 2], [3, 4, 5])]
    runs = marked(train, runs=list("bbaaaa"))
    assert selections(runs, protocol="runs") == [([2, 3, 4, 5], [0, 1]), ([0, 1], [2, 3, 4, 5])]
    two = [marked(train[:2]), marked(train[:1], 10)]
    assert selections(two, protocol="people") == [([10], [0, 1]), ([0, 1], [10])]


def test_flashes_get_consecutive_blocks_with_a_gap():
    X, y = np.arange(600.0).reshape(-1, 1, 1), np.arange(600) % 6 == 0
    fit, test = folds_seen((X, y), cv=3)[1]
    assert test == list(range(200, 400))
    assert fit == [*range(184), *range(416, 600)]
    results = skp300.compare(Spy(), (X, y), cv=3)
    assert len(results) == 3
    assert results[["accuracy", "itr", "n_repetitions"]].isna().all(axis=None)


def test_epochs_are_split_by_their_runs(train, test):
    epochs = (train + test).to_epochs()
    y = np.where(epochs.metadata["is_target"], "hit", "miss")
    models = ["slda", make_pipeline(skp300.ChannelScaler(), skp300.ShrinkageLDA())]
    results = skp300.compare(models, (epochs, y), protocol="runs")
    assert results["n_flashes"].tolist() == [432, 432, 360, 360]
    assert results["auc"].min() > 0.75


@pytest.mark.slow
def test_shuffled_labels_give_chance():
    rng = np.random.default_rng(0)
    layout = skp300.simulate_speller("A", n_repetitions=1).layout
    text = rng.choice(layout.symbols, 40)
    data = skp300.simulate_speller(text, n_repetitions=3, sfreq=64, amplitude=2, random_state=0)
    X, y, _ = data.flashes()
    people = {
        "true": data,
        "symbols": remade(data, targets=rng.permutation(text)),
        "flashes": (X, rng.permutation(y)),
    }
    # One neighbour remembers every flash, so any leak would show.
    with pytest.warns(skp300.LeakageWarning, match="two names"):
        pooled = skp300.pool_folds(skp300.compare(["slda", KNeighborsClassifier(1)], people, cv=3))
    assert pooled.query("person == 'true' and model == 'slda'")["auc"].min() > 0.85
    shuffled = pooled.query("person != 'true'")
    np.testing.assert_allclose(shuffled["auc"], 0.5, atol=0.07)
    assert shuffled["accuracy"].max() <= 0.15


@pytest.mark.parametrize("codes", [True, False])
def test_people_with_channels_in_another_order(people, codes):
    X = np.asarray(people[1].flashes()[0])
    turned = remade(people[1], X[:, ::-1], ch_names=people[1].ch_names[::-1])

    def run(second):
        data = [d if codes else d.flashes()[:2] for d in (people[0], second, people[2])]
        return skp300.compare(["slda", LogisticRegression()], data, protocol="people")

    plain = run(people[1])
    assert plain.query("model == 'slda'")["auc"].min() > 0.7
    np.testing.assert_allclose(run(turned)["auc"], plain["auc"], atol=1e-3, equal_nan=False)


@pytest.mark.slow
def test_decoders_searches_and_pretrained_detectors_are_models(people):
    decoder = skp300.SpellerDecoder(skp300.make_detector("slda"), cv=None)
    models = {
        "detector": "slda",
        "decoder": decoder,
        "behind": make_pipeline(skp300.ChannelPicker(["Cz", "Pz", "Oz"]), decoder),
        "search": GridSearchCV(decoder, {"evidence": ["llr"]}, cv=2),
        "pretrained": skp300.pretrain(people[2:]),
        "unsupervised": skp300.SelfCalibratingDecoder(),
    }
    results = skp300.compare(models, people[:2], protocol="people")
    assert results["accuracy"].notna().all()
    auc = results.groupby("model")["auc"].mean()
    assert auc["decoder"] == auc["search"] == auc["detector"] != auc["behind"]
    assert auc["pretrained"] > 0.7
    assert np.isnan(auc["unsupervised"])
    assert not hasattr(decoder, "estimator_")


def test_selections_of_unequal_length_and_unknown_timing(train):
    short = remade(train, keep=np.arange(len(train.codes)) >= 48)  # the first has 2 repetitions
    assert skp300.compare("slda", short, cv=2)["itr"].isna().all()
    results = skp300.compare("slda", short, cv=6, flash_interval=0.1, pause=1)
    np.testing.assert_allclose(results.query("fold == 0")["seconds"], [2.2] + [3.4] * 5)
    assert set(skp300.pool_folds(results)["n_selections"]) == {6}


def test_a_failing_model_is_reported_and_loses_nothing(train, capsys):
    with pytest.warns(UserWarning, match="'LogisticRegression' failed in 2 of 2 folds"):
        results = skp300.compare([LogisticRegression(tol=-1), "slda"], train, cv=2, progress=True)
    failed = results["model"] == "LogisticRegression"
    assert results["error"][failed].str.contains("'tol' parameter").all()
    assert results["auc"].notna().equals(~failed)
    assert "4/4" in capsys.readouterr().err


@pytest.mark.slow
def test_seeds(people):
    def net(seed):
        net = skp300.OCLNNClassifier(max_epochs=1, random_state=seed)
        return make_pipeline(skp300.ChannelScaler(), net)

    results = skp300.compare([net(None), net(5), net(6)], people[0], cv=2, random_state=5)
    auc = results.groupby("model")["auc"].mean()
    assert auc["OCLNNClassifier (1)"] == auc["OCLNNClassifier (2)"] != auc["OCLNNClassifier (3)"]
    module = net(0).fit(*people[0].flashes()[:2])[-1].module_
    assert set(results["n_parameters"]) == {sum(p.numel() for p in module.parameters())}


def test_mistakes_are_raised_at_once(train, people):
    cases = [
        ("Unknown detector 'lda'", ["slda", "lda"], train, {}),
        ("not a model", [LogisticRegression], train, {}),
        ("no models", [], train, {}),
        ("no data", "slda", [], {}),
        ("no targets", "slda", remade(train, targets=None), {}),
        ("an \\(X, y\\) pair", "slda", train.flashes()[0], {}),
        ("only one selection", "slda", train[:1], {}),
        ("one run", "slda", train, {"protocol": "runs"}),
        ("at least two", "slda", train, {"protocol": "people"}),
        ("32 Hz", "slda", [train, people[0]], {"protocol": "people"}),
        ("layout", "slda", [train, train.flashes()[:2]], {"protocol": "people"}),
        ("Unknown protocol", "slda", train, {"protocol": "all"}),
        ("cv must", "slda", train, {"cv": 1}),
        ("Lower gap", "slda", train.flashes()[:2], {"gap": 999}),
    ]
    for message, models, data, options in cases:
        with pytest.raises(ValueError, match=message):
            skp300.compare(models, data, **options)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_local_results(people, tmp_path):
    distributed = pytest.importorskip("distributed")
    net = make_pipeline(skp300.ChannelScaler(), skp300.OCLNNClassifier(max_epochs=2))
    data = [people[0], people[1].flashes()[:2]]
    local = skp300.compare(["xdawn-lda", net], data, cv=2)
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        remote = skp300.compare(["xdawn-lda", net], data, cv=2, n_jobs=-1, cache=tmp_path / "c")
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(executed.values()) >= 8
    assert local["auc"].notna().all()
    pd.testing.assert_frame_equal(remote.drop(columns=TIMES), local.drop(columns=TIMES))


@pytest.mark.slow
def test_comparing_and_reporting_are_quiet_and_need_no_pyplot(tmp_path):
    code = """
import sys, skp300
data = skp300.simulate_speller("AB", n_repetitions=2, sfreq=64, random_state=0)
results = skp300.compare("slda", data)
assert "matplotlib.pyplot" not in sys.modules and "torch" not in sys.modules
skp300.write_report(results, sys.argv[1], data=data)
assert "matplotlib.pyplot" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", code, tmp_path / "r.html"], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


def test_free_groups_give_what_their_codes_give(train, tmp_path):
    free = skp300.SpellerData(
        train, train.lit, train.selections, train.layout, targets=train.targets
    )
    models = ["slda", skp300.SpellerDecoder()]
    tables = [skp300.compare(models, data, cv=2, cache=tmp_path) for data in (train, free)]
    assert tables[1]["error"].isna().all()
    columns = ["n_repetitions", "auc", "accuracy"]
    np.testing.assert_allclose(tables[1][columns], tables[0][columns])


def test_recall_precision_and_f1_are_those_of_all_tested_flashes():
    data = skp300.simulate_speller("BRAIN", n_repetitions=4, sfreq=64, random_state=0)
    X, y, selections = data.flashes()
    predicted = np.empty_like(y)
    for block in np.array_split(np.arange(5), 3):
        test = np.isin(selections, block)
        predicted[test] = skp300.make_detector("slda").fit(X[~test], y[~test]).predict(X[test])
    models = {"slda": "slda", "never": DummyClassifier(strategy="most_frequent")}
    results = skp300.compare(models, data, cv=3)
    pooled = skp300.pool_folds(results).groupby("model")[["precision", "recall", "f1"]].first()
    expected = precision_recall_fscore_support(y, predicted, average="binary")[:3]
    np.testing.assert_allclose(pooled.loc["slda"], expected)
    np.testing.assert_array_equal(pooled.loc["never"], [np.nan, 0, 0])
    released = results.loc[:, :"error"]  # a table that an earlier release wrote
    assert skp300.pool_folds(released)["auc"].notna().all()
