"""What a fit makes of labels and of the order of axes, and what it says of them."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pandas as pd
import pytest
import sklearn
from joblib import parallel_config
from sklearn.ensemble import VotingClassifier
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import skp300
from skp300.data import known_target
from tests.quick import quick_detector

pytestmark = pytest.mark.filterwarnings("error")


def two_responses(is_target):
    """Targets respond on the first channel, and the other flashes on the last."""
    X = np.random.default_rng(0).normal(size=(len(is_target), 4, 12))
    wave = 3 * np.sin(np.linspace(0, 2 * np.pi, 12))
    X[is_target, 0] += wave
    X[~is_target, 3] += wave
    return X


def channel_of(xdawn):
    return np.abs(xdawn.filters_[0]).argmax()


@pytest.mark.parametrize("backend", ["threading", pytest.param("loky", marks=pytest.mark.slow)])
def test_the_known_target_reaches_members_fitted_elsewhere(backend):
    is_target = np.arange(120) % 4 > 0  # the more common class
    X, y = two_responses(is_target), is_target.astype(int)
    xdawn = skp300.XdawnLDA(n_filters=1)
    ours = skp300.DetectorEnsemble(xdawn, strategy="seeds", n_estimators=2, n_jobs=2)
    theirs = VotingClassifier([("a", xdawn), ("b", xdawn)], n_jobs=2)
    before = sklearn.get_config()
    with parallel_config(backend):
        with known_target():
            for model in (ours, theirs):
                assert [channel_of(m) for m in model.fit(X, y).estimators_] == [0, 0]
        ours.set_params(strategy="balanced").fit(X, np.where(is_target, "deviant", "standard"))
        assert [channel_of(m) for m in ours.estimators_] == [0, 0]
    assert channel_of(xdawn.fit(X, y)) == 3  # once the block is left, rarity decides
    assert sklearn.get_config() == before


def test_the_threads_of_the_ensemble_of_svms_know_the_target():
    rng = np.random.default_rng(0)
    y = (np.arange(160) % 4 > 0).astype(int)
    X = rng.normal(size=(160, 6, 4)) + 0.3 * y[:, None, None]
    with known_target():
        alone, threaded = (
            skp300.EnsembleSVM(partition_size=80, n_jobs=n).fit(X, y).coef_ for n in (1, 2)
        )
    np.testing.assert_array_equal(alone, threaded)
    assert not np.allclose(alone, skp300.EnsembleSVM(partition_size=80).fit(X, y).coef_)


def test_a_guess_is_said_once_and_only_where_it_matters():
    is_target = np.arange(120) % 2 > 0
    X, y = two_responses(is_target), np.where(is_target, "b", "a")
    skp300.ShrinkageLDA().fit(X, y)
    for strategy in ("balanced", "seeds"):
        with pytest.warns(skp300.GuessWarning, match="y == 'b'") as seen:
            skp300.DetectorEnsemble(skp300.XdawnLDA(), strategy=strategy).fit(X, y)
        assert len(seen) == 1


@pytest.mark.parametrize("detector", [skp300.ShrinkageLDA(), skp300.FCNNClassifier()], ids=repr)
@pytest.mark.parametrize(
    ("y", "cause"),
    [
        (np.linspace(-1, 1, 12), "scores such as -0.818"),
        (np.resize([0.2, 0.8], 12), "scores such as 0.2"),
        (pd.Series(np.resize([0.2, 0.8], 12), dtype=object), "scores such as 0.2"),
        (np.resize([0.2, 0.8], (12, 2)), "probabilities"),
        (["target", None] * 6, "missing values"),
        (pd.Series(["target", None] * 6), "missing values"),
        (pd.Series([True, None] * 6, dtype="boolean"), "missing values"),
    ],
)
def test_what_is_no_label_is_refused(detector, y, cause):
    with pytest.raises(ValueError, match=cause):
        detector.fit(two_responses(np.arange(12) < 4), y)


def swapped(X):
    return np.array(X).transpose(0, 2, 1)


def test_samples_before_channels_are_named_at_every_entry_point(train):
    X, y, selections = train.flashes()
    for call in (
        lambda X: skp300.make_detector(sfreq=64).fit(X, y),
        lambda X: skp300.ShrinkageLDA().fit(X, y),
        lambda X: skp300.FCNNClassifier().fit(X, y),
        lambda X: skp300.Decimator(2).fit(X),
        lambda X: skp300.SpellerData(X, train.codes, selections, train.layout),
        lambda X: skp300.compare(["default"], (X, y)),
        lambda X: skp300.pretrain([(X, y)]),
    ):
        with pytest.raises(skp300.GuessWarning, match=r"X.transpose\(0, 2, 1\)"):
            call(swapped(X))
    with pytest.raises(ValueError, match="axes are swapped"):
        skp300.ShrinkageLDA().fit(X, y).predict(swapped(X))


@pytest.mark.parametrize(("shape", "sfreq"), [((205, 8), None), ((51, 8), 64), ((192, 64), 240)])
def test_the_shape_tells_where_white_noise_cannot(shape, sfreq):
    X = np.random.default_rng(0).normal(size=(40, *shape))
    step = skp300.Resampler(1000, sfreq=sfreq)
    with pytest.warns(skp300.GuessWarning, match="samples before"):
        step.fit(X)
    step.fit(swapped(X))


@pytest.mark.parametrize(("shape", "sfreq"), [((64, 8), 10), ((64, 14), None), ((128, 7), 20)])
def test_many_channels_of_few_samples_raise_no_alarm(shape, sfreq):
    noise = np.random.default_rng(0).normal(size=(40, *shape))
    for X in (noise, noise.cumsum(axis=1), noise + 5 * noise[:, :1]):
        skp300.Resampler(1000, sfreq=sfreq).fit(X)


@pytest.mark.parametrize("rate", [240, 64, 20])
def test_the_order_of_a_real_recording_is_told_without_its_rate(real, rate):
    X = skp300.read_speller(real / "bci2-iib" / "AAS010R01.mat").flashes()[0][:200]
    X = np.array(skp300.Resampler(rate).fit_transform(X))
    skp300.EpochZScore().fit(X)
    skp300.Resampler(1000, sfreq=rate).fit(X[:, :, :8])
    with pytest.warns(skp300.GuessWarning, match="samples before"):
        skp300.EpochZScore().fit(swapped(X))


def test_splitting_epochs_one_at_a_time_is_said_once():
    y = np.arange(48) % 3 == 0
    info = mne.create_info(["once", "and", "no", "more"], 20, "eeg")
    epochs = mne.EpochsArray(two_responses(y), info, verbose="error")
    with pytest.warns(UserWarning, match="single.*get_data") as seen:
        cross_val_score(
            make_pipeline(skp300.ChannelScaler(), skp300.ShrinkageLDA()), epochs, y, cv=2
        )
    assert [w.category for w in seen] == [UserWarning]


@pytest.mark.parametrize("name", ["default", "slda", "swlda", "boosting", "oclnn", "mcnn3"])
def test_a_fit_leaves_the_warning_filters_alone(name, train, monkeypatch):
    X, y, _ = train[:2].flashes()
    detector = quick_detector(name).fit(X, y)  # imports are done
    with monkeypatch.context() as patch:
        for function in ("catch_warnings", "simplefilter", "filterwarnings", "resetwarnings"):
            patch.setattr(warnings, function, None)
        with ThreadPoolExecutor(1) as thread:
            scores = thread.submit(lambda: detector.fit(X, y).decision_function(X)).result()
    assert scores[y == 1].mean() > scores[y == 0].mean()
