from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV, cross_val_predict, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

import skp300
from skp300 import Layout, SpellerData, SpellerDecoder
from tests.speller.scores import MATRIX, PassThrough, scored


@pytest.fixture(scope="module")
def decoder():
    return SpellerDecoder(PassThrough()).fit(scored())


def variant(decoder, **params):
    return clone(decoder).set_params(**params).fit(scored())


def test_posterior_is_the_bayesian_one(decoder):
    data = scored(200, repetitions=2, seed=1)
    ratios = 1.5 * data.flashes()[0].ravel() - 1.5**2 / 2
    exact = softmax((MATRIX.lit(data.codes) * ratios[:, None]).reshape(200, 24, 36).sum(1), axis=1)
    proba = decoder.predict_proba(data)
    assert np.abs(proba - exact).sum(axis=1).mean() < 0.2
    np.testing.assert_array_equal(decoder.classes_[proba.argmax(1)], decoder.predict(data))
    assert proba.max(1).mean() == pytest.approx(decoder.score(data), abs=0.07)


def test_dependent_flashes_are_discounted():
    decoder = SpellerDecoder(PassThrough()).fit(scored(repetitions=4, twins=True))
    decoded = decoder.decode(data := scored(300, repetitions=4, twins=True, seed=1))
    assert decoded.confidence.mean() == pytest.approx(decoder.score(data), abs=0.12)


def test_evidence_is_learned_from_unseen_selections():
    class Memoriser(PassThrough):
        def fit(self, X, y):
            self.known_ = dict(zip(X[:, 0, 0], y, strict=True))
            return super().fit(X, y)

        def decision_function(self, X):
            return np.array([10 * self.known_.get(x, 0) + x for x in X[:, 0, 0]])

    decoder = SpellerDecoder(Memoriser()).fit(scored(9, gap=0))
    assert decoder.decode(scored(gap=0, seed=1)).confidence.mean() < 0.1
    assert decoder.cv_auc_ < 0.6


def test_proba_evidence_is_the_papers_rule():
    data = scored(100, repetitions=3, seed=1)
    proba = 1 / (1 + np.exp(-data.flashes()[0].ravel()))
    sums = np.zeros((100, 13))
    np.add.at(sums, (data.selections, data.codes), proba)
    expected = [MATRIX.grid[s[7:].argmax()][s[1:7].argmax()] for s in sums]
    decoder = SpellerDecoder(PassThrough(), evidence="proba").fit(scored())
    assert decoder.predict(data).tolist() == expected


@pytest.mark.parametrize("n", [1, 2])
def test_tiny_calibration_is_usable_and_modest(n, train, test):
    decoded = SpellerDecoder().fit(train[:n]).decode(test)
    right = np.mean(decoded.symbol == test.targets)
    assert right >= 0.6
    assert decoded.confidence.mean() <= right + 0.25


@pytest.mark.parametrize("size", [6, 1e6, -1e6])
def test_one_artifact_decides_nothing(decoder, size):
    data = scored(30, repetitions=8, seed=2)
    X, y, groups = data.flashes()
    for selection in range(30):
        X[np.flatnonzero((groups == selection) & (y == (size < 0)))[0]] = size
    spoiled = SpellerData(X, data.codes, groups, MATRIX, targets=data.targets)
    assert decoder.score(spoiled) >= 0.93
    assert variant(decoder, max_flashes=1).decode(spoiled).confidence.max() < 0.2


def test_stopping_ends_at_the_first_sure_flash(decoder):
    data, decoder = scored(6, seed=1), variant(decoder)
    curve = np.array(
        [decoder.set_params(max_flashes=n).decode(data).confidence for n in range(1, 121)]
    )
    decoded = decoder.set_params(stop_at=0.9).decode(data)
    assert list(decoded.columns) == ["symbol", "confidence", "n_flashes"]
    assert decoded.n_flashes.tolist() == ((curve >= 0.9).argmax(axis=0) + 1).tolist()
    limited = variant(decoder, stop_at=0.5, min_flashes=20, max_flashes=25).decode(scored(seed=1))
    assert (limited.n_flashes.min(), limited.n_flashes.max()) == (20, 25)


def test_abstaining(decoder):
    decoded = variant(decoder, stop_at=0.99, abstain=True, n_repetitions=4).decode(scored(seed=1))
    assert ((decoded.symbol == "") == (decoded.confidence < 0.99)).all()
    assert 0 < (decoded.symbol == "").mean() < 1


def test_n_repetitions_reads_no_later_flash(decoder):
    data, short = scored(seed=1), variant(decoder, n_repetitions=3)
    keep = np.arange(len(data.codes)) % 120 < 36
    cut = SpellerData(data.flashes()[0][keep], data.codes[keep], data.selections[keep], MATRIX)
    np.testing.assert_array_equal(short.predict_proba(data), decoder.predict_proba(cut))


def test_missing_flashes_and_other_layouts():
    layout = Layout({1: ["yes"], 2: ["no", "<-"], 5: ["<-", "help"], 9: ["help", "yes"]})
    data = scored(layout=layout, gap=3)
    keep = np.random.default_rng(0).random(len(data.codes)) < 0.6
    ragged = SpellerData(data.flashes()[0][keep], data.codes[keep], data.selections[keep], layout)
    assert SpellerDecoder(PassThrough()).fit(ragged, data.targets).score(ragged, data.targets) == 1


def test_prior_uses_decoded_symbols_and_restarts_with_each_run(decoder):
    prior = skp300.LanguagePrior.from_text("quiz " * 50 + "abc " * 80, MATRIX)
    data = scored(text="QXXX", gap=6, runs=[0, 0, 1, 1])
    X, _, groups = data.flashes()
    X[groups > 0] = 1e9  # artifacts, which carry no evidence
    blank = SpellerData(X, data.codes, groups, MATRIX, targets="AAAA", runs=data.runs)
    with pytest.warns(UserWarning, match="75% of the flashes.*ignored"):
        assert "".join(variant(decoder, prior=prior).predict(blank)) == "QUAB"


@pytest.mark.parametrize("last", [LinearSVC(C=0.01), GaussianNB()], ids=["score", "proba"])
def test_any_scikit_learn_classifier(last, train, test):
    decoder = make_pipeline(
        skp300.Decimator(3), SpellerDecoder(make_pipeline(StandardScaler(), last))
    )
    assert "".join(decoder.fit(train, train.targets).predict(test)) == "HELLO"


def test_model_selection(train):
    decoder = SpellerDecoder(skp300.make_detector("slda"))
    assert not is_classifier(decoder)
    assert cross_val_score(decoder, train, train.targets, cv=5, scoring="accuracy").mean() == 1
    assert "".join(cross_val_predict(decoder, train, train.targets, cv=5)) == "BRAIN_"
    assert cross_val_predict(decoder, train, cv=2, method="predict_proba").shape == (6, 36)
    with pytest.raises(ValueError, match="leave y out"):
        cross_val_predict(decoder, train, train.targets, cv=2, method="predict_proba")
    grid = {"estimator__resampler__rate": [0.5, 20]}
    search = GridSearchCV(decoder, grid, cv=3, n_jobs=2).fit(train, train.targets)
    assert search.best_params_ == {"estimator__resampler__rate": 20}


def regrouped(data, codes=None, layout=None, X=None):
    X = data.flashes()[0] if X is None else X
    codes = data.lit if codes is None else codes
    return SpellerData(X, codes, data.selections, layout or data.layout, targets=data.targets)


def test_any_groups_of_the_same_symbols_decode(decoder):
    data = scored(10, seed=1)
    expected = decoder.predict_proba(data)
    np.testing.assert_allclose(decoder.predict_proba(regrouped(data)), expected)
    mirrored = Layout.matrix(list(zip(*MATRIX.grid, strict=True)), first="rows")
    np.testing.assert_allclose(
        decoder.predict_proba(regrouped(data, data.codes, mirrored)), expected
    )

    rng = np.random.default_rng(0)
    lit = rng.permuted(np.tile(np.arange(36) < 6, (len(data.codes), 1)), axis=1)
    free = regrouped(data, lit)
    free = regrouped(free, X=(2 * free.flashes()[1] + rng.normal(size=len(lit)))[:, None, None])
    assert decoder.score(free) == SpellerDecoder(PassThrough()).fit(free).score(free) == 1
    assert variant(decoder, n_repetitions=2).decode(free).n_flashes.tolist() == [24] * 10


def test_a_rest_is_one_more_bayesian_hypothesis():
    text = ["A", "", "7", ""] * 40
    decoder = SpellerDecoder(PassThrough(), idle=0.4).fit(scored(text=text[:60]))
    data = scored(repetitions=4, seed=1, text=text)
    ratios = 1.5 * data.flashes()[0].ravel() - 1.5**2 / 2
    totals = (data.lit * ratios[:, None]).reshape(160, 48, 36).sum(1) + np.log(0.6 / 36)
    exact = softmax(np.c_[totals, np.full(160, np.log(0.4))], axis=1)
    assert np.abs(decoder.predict_proba(data) - exact).sum(axis=1).mean() < 0.2
    assert decoder.classes_[-1] == ""
    assert decoder.score(scored(seed=2, text=text)) > 0.97


def test_a_response_that_shrinks_is_learned_and_saves_flashes():
    def refractory(seed):
        data = scored(80, seed=seed, gap=0)
        X, y, groups = data.flashes()
        for own in (np.flatnonzero(y * (groups == k)) for k in range(80)):
            X[own, 0, 0] += 2 * (1 - 0.85 / np.diff(own, prepend=-np.inf))
        return regrouped(data, data.codes, X=X)

    decoder, data = SpellerDecoder(PassThrough(), stop_at=0.99).fit(refractory(0)), refractory(1)
    assert decoder.evidence_map_.refractoriness == pytest.approx(0.85, abs=0.1)
    assert variant(decoder).evidence_map_.refractoriness < 0.25
    aware = decoder.decode(data).n_flashes.mean()
    decoder.evidence_map_ = replace(decoder.evidence_map_, refractoriness=0.0)
    assert aware < decoder.decode(data).n_flashes.mean()


def test_the_smooth_scorer_is_log_loss_and_parts_what_accuracy_ties(decoder):
    data, order = scored(repetitions=2, seed=1), np.argsort(decoder.classes_)
    loss = log_loss(
        data.targets, decoder.predict_proba(data)[:, order], labels=sorted(MATRIX.symbols)
    )
    assert skp300.log_posterior_score(decoder, data) == pytest.approx(-loss)
    scoring = {"accuracy": "accuracy", "smooth": skp300.log_posterior_score}
    search = GridSearchCV(
        decoder, {"n_repetitions": [8, 10]}, cv=2, scoring=scoring, refit="smooth"
    )
    search.fit(easy := scored(12, gap=3), easy.targets)
    assert search.cv_results_["mean_test_accuracy"].tolist() == [1, 1]
    assert search.best_params_ == {"n_repetitions": 10}
    with pytest.raises(ValueError, match="idle="):
        skp300.log_posterior_score(decoder, scored(text=["A", ""]))


def test_mistakes_are_named(train):
    unlabelled = SpellerData(train.flashes()[0], train.codes, train.selections, train.layout)
    for call, cause in [
        (lambda: SpellerDecoder().fit(unlabelled), "no targets"),
        (lambda: SpellerDecoder().fit(train, "brain_"), "'b' is not in the layout"),
        (lambda: SpellerDecoder().fit(train.flashes()[0]), "takes SpellerData"),
        (lambda: SpellerDecoder("oclnn").fit(train), "make_detector"),
        (lambda: SpellerDecoder(stop_at=99).fit(train), "probability"),
        (lambda: SpellerDecoder(n_repetitions=0).fit(train), "n_repetitions"),
        (lambda: SpellerDecoder(evidence="sum").fit(train), "evidence must"),
        (lambda: SpellerDecoder(idle=1).fit(train), "idle must"),
        (lambda: SpellerDecoder(idle=0.5, evidence="proba").fit(train).predict(train), "'llr'"),
        (lambda: SpellerDecoder(prior="en").fit(train), "LanguagePrior"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
    with pytest.raises(NotFittedError):
        SpellerDecoder().predict(train)


def test_skipping_the_steps_checks_changes_no_score_and_no_transform_of_the_users(train, test):
    class Flipped(skp300.ChannelScaler):
        def transform(self, X):
            return super().transform(X)[:, ::-1]

        def fit_transform(self, X, y=None):
            return self.fit(X).transform(X)

    for detector in skp300.make_detector(), make_pipeline(Flipped(), skp300.ShrinkageLDA()):
        decoder = skp300.SpellerDecoder(detector, cv=None).fit(train)
        expected = decoder.estimator_.decision_function(test.flashes()[0])
        np.testing.assert_array_equal(decoder.score_flashes(test), expected)
