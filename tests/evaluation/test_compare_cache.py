import os
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import skp300
from skp300.evaluation.comparison import _cache, _running


@pytest.fixture
def fits(monkeypatch):
    """A list that grows by one for each fold that is really trained."""
    calls, measure = [], _running.measure
    monkeypatch.setattr(_running, "measure", lambda *task: calls.append(1) or measure(*task))
    return calls


@pytest.fixture
def pair():
    y = np.arange(120) % 4 == 0
    return np.random.default_rng(0).normal(size=(120, 2, 3)) + y[:, None, None], y


def test_an_interrupted_run_resumes(train, tmp_path, fits, monkeypatch):
    counting = _running.measure

    def interrupted(*task):
        if len(fits) == 2:
            raise KeyboardInterrupt
        return counting(*task)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(_running, "measure", interrupted)
        skp300.compare("slda", train, cv=3, cache=tmp_path)
    resumed = skp300.compare("slda", train, cv=3, cache=tmp_path)
    pd.testing.assert_frame_equal(skp300.compare("slda", train, cv=3, cache=tmp_path), resumed)
    assert len(fits) == 3
    measures = ["auc", "accuracy", "itr"]
    pd.testing.assert_frame_equal(skp300.compare("slda", train, cv=3)[measures], resumed[measures])


def test_nothing_stale_is_served(pair, tmp_path, fits, monkeypatch):
    def trained(model, data, **options):
        fits.clear()
        assert skp300.compare(model, data, cv=2, cache=tmp_path, **options)["auc"].notna().all()
        return len(fits)

    (X, y), model = pair, LogisticRegression()
    assert trained(model, pair) == 2
    assert trained({"renamed": LogisticRegression()}, {"other": (X.copy(), y.copy())}) == 0
    nudged = X.copy()
    nudged[77, 1, 2] += 1e-9
    assert trained(model, (nudged, y)) == 2
    assert trained(model, (X, np.roll(y, 1))) == 2
    assert trained(model, pair, gap=1) == 2
    assert trained(model, pair, random_state=1) == 2
    assert trained(LogisticRegression(tol=0.01), pair) == 2

    monkeypatch.setattr(_cache, "versions", lambda: {"numpy": "99"})
    assert trained(model, pair) == 2


def test_speller_data_and_pretrained_state_are_in_the_key(train, test, tmp_path, fits):
    def data(**changes):
        known = {"targets": train.targets, "sfreq": 64} | changes
        X = np.asarray(train.flashes()[0])
        return skp300.SpellerData(X, train.codes, train.selections, train.layout, **known)

    for one in (data(), data(), data(sfreq=60), data(targets="BRAINS")):
        skp300.compare("slda", one, cv=2, cache=tmp_path)
    assert len(fits) == 6
    skp300.compare("slda", data(flash_interval=0.3), cv=2, cache=tmp_path)
    assert len(fits) == 8
    for pool in (test[:2], test[:2], test[2:4]):
        skp300.compare(skp300.pretrain([pool]), train, cv=2, cache=tmp_path)
    assert len(fits) == 12


def test_damaged_entries_are_recomputed(pair, tmp_path, fits):
    first = skp300.compare(LogisticRegression(), pair, cache=tmp_path)
    a, b, c, d, intact = tmp_path.iterdir()
    a.write_text(a.read_text(encoding="utf-8")[:20], encoding="utf-8")
    b.write_text(b.read_text(encoding="utf-8").replace('"auc": ', '"auc": -'), encoding="utf-8")
    c.write_bytes(b"\x80\x04[]")
    d.write_text(intact.read_text(encoding="utf-8"), encoding="utf-8")
    assert skp300.compare(LogisticRegression(), pair, cache=tmp_path)["auc"].equals(first["auc"])
    assert len(fits) == 5 + 4
    with pytest.raises(ValueError, match="is a file"):
        skp300.compare("slda", pair, cache=intact)


class Locked:
    """It can be cloned, but not pickled."""

    def __init__(self, lock):
        self.lock = lock

    def __deepcopy__(self, memo):
        return self


def test_failures_and_unreadable_models_are_not_cached(pair, tmp_path):
    with pytest.warns(UserWarning, match="failed"):
        skp300.compare(LogisticRegression(tol=-1), pair, cache=tmp_path)
    lock = threading.Lock()
    step = FunctionTransformer(lambda X, lock: X, kw_args={"lock": Locked(lock)})
    model = make_pipeline(step, LogisticRegression())
    with pytest.warns(UserWarning, match="not cached"):
        assert skp300.compare(model, pair, cache=tmp_path)["auc"].min() > 0.8
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_another_process_finds_a_networks_entries(tmp_path):
    code = """
import sys, skp300
data = skp300.simulate_speller("AB", n_repetitions=2, sfreq=64, random_state=0)
results = skp300.compare("oclnn", data, cache=sys.argv[1])
print(results["fit_time"].dropna().tolist())
"""
    outputs = [
        subprocess.check_output(
            [sys.executable, "-c", code, tmp_path], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    ]
    assert outputs[0] == outputs[1]
    assert len(list(tmp_path.iterdir())) == 2


SETTINGS = {"samples": 3}


def early(X):
    return np.array(X)[:, :, : SETTINGS["samples"]].reshape(len(X), -1)


def test_the_users_code_is_checked_by_its_behaviour(train, test, tmp_path, fits, monkeypatch):
    model = make_pipeline(FunctionTransformer(early), skp300.ShrinkageLDA())

    def refitted(people):
        expected = skp300.compare(model, people, cv=3)
        fits.clear()
        found = skp300.compare(model, people, cv=3, cache=tmp_path)
        np.testing.assert_allclose(found["auc"], expected["auc"], equal_nan=False)
        return len(fits)

    assert [refitted([train]), refitted([train])] == [3, 1]
    monkeypatch.setitem(SETTINGS, "samples", 30)
    assert refitted([test]) == 3  # which shows nothing of the entries of the other person
    assert refitted([test, train]) == 1 + 3
    assert refitted([test, train]) == 1


def test_a_change_in_the_users_prior_or_scorer_is_seen(train, tmp_path, monkeypatch):
    class Prior:
        liked = "B"

        def __init__(self):
            self.layout = train.layout

        def predict_next(self, context):
            return np.where(np.equal(train.layout.symbols, self.liked), 1 - 35e-9, 1e-9)

    def run(**options):
        decoder = skp300.SpellerDecoder(cv=None, prior=Prior())
        return skp300.compare(decoder, train, cv=3, **options)

    run(cache=tmp_path)
    Prior.liked = "N"
    assert run(cache=tmp_path)["accuracy"].equals(run()["accuracy"])
    for value in (1, 2):
        monkeypatch.setitem(SETTINGS, "samples", value)
        scoring = {"own": lambda *_: SETTINGS["samples"]}
        results = skp300.compare("slda", train, cv=2, scoring=scoring, cache=tmp_path)
        assert set(results["own"]) == {value}


def test_what_has_no_seed_is_not_replayed(train, tmp_path, fits):
    for _ in range(2):
        with pytest.warns(UserWarning, match="'bagged-lda.*not cached.*no seed"):
            skp300.compare(["bagged-lda", "slda"], train[:2], random_state=None, cache=tmp_path)
    assert len(fits) == 4 + 2


def test_all_that_was_fitted_comes_back_from_the_cache(train, tmp_path, fits):
    grid = {
        "decimator": [skp300.Decimator(2), skp300.Decimator(4)],
        "channelpicker__picks": [(1, 3)],
    }
    steps = skp300.ChannelPicker([0]), skp300.Decimator(1), skp300.ShrinkageLDA()
    search = GridSearchCV(make_pipeline(*steps), grid, cv=2, scoring="roc_auc")
    skp300.compare(search, train, cv=2, cache=tmp_path)
    wanted = {"return_estimator": True, "return_scores": True, "scoring": "neg_log_loss"}
    first, second = (skp300.compare(search, train, cv=2, cache=tmp_path, **wanted) for _ in "ab")
    assert len(fits) == 4
    assert repr(first["best_params"].tolist()) == repr(second["best_params"].tolist())
    np.testing.assert_array_equal(np.stack(first["scores"]), np.stack(second["scores"]))
    np.testing.assert_allclose(
        second["estimator"][0].decision_function(train[:3]), first["scores"][0], atol=1e-4
    )
