import mne
import numpy as np
import pandas as pd
import pytest
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.inspection import permutation_importance
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from skorch import NeuralNetClassifier

import skp300
from skp300.inspection._importance import jackknife_auc
from tests.inspection.planted import LATENCY, planted, simulated
from tests.networks import Conv
from tests.quick import quick_detector

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def data():
    return simulated()


@pytest.fixture(scope="module")
def default(data):
    return skp300.make_detector().fit(*data[0].flashes()[:2])


def best(table, n):
    return set(table.nlargest(n, "importance")["channel"])


def peak(table):
    return table["time"][table["importance"].idxmax()]


MODELS = {
    "default": skp300.make_detector,
    "own network": lambda: skp300.make_detector(Conv, random_state=0),
    "plain skorch": lambda: make_pipeline(
        *skp300.make_detector()[:-1],
        NeuralNetClassifier(
            Conv, module__n_chans=8, module__n_times=26, lr=0.2, train_split=None, verbose=0
        ),
    ),
    "ensemble": lambda: skp300.DetectorEnsemble(skp300.make_detector("slda"), n_estimators=2),
    "pyriemann": lambda: make_pipeline(XdawnCovariances(2), TangentSpace(), LogisticRegression()),
    "mne": lambda: make_pipeline(
        mne.decoding.Vectorizer(), StandardScaler(copy=False), LogisticRegression(max_iter=500)
    ),
    "decoder": lambda: skp300.SpellerDecoder(LinearDiscriminantAnalysis("lsqr", "auto"), cv=None),
    "search of decoders": lambda: GridSearchCV(
        make_pipeline(skp300.ChannelScaler(), skp300.SpellerDecoder(cv=None)), {}, cv=2
    ),
}


@pytest.mark.filterwarnings("ignore:.*does not support non-writable|.*not writable")
@pytest.mark.parametrize("name", MODELS)
def test_any_model_shows_the_planted_electrodes_and_time(data, name):
    (train, test), model = data, MODELS[name]()
    X, y, _ = train.flashes()
    model.fit(train) if "decoder" in name else model.fit(X.copy(), y)
    before = np.array(test.flashes()[0])
    channels = skp300.epoch_importance(model, test, n_repeats=2)
    assert list(channels) == ["channel", "time", "importance", "low", "high"]
    assert list(channels["channel"]) == test.ch_names and channels["time"].isna().all()
    assert {"Cz", "PO7"} <= best(channels, 4) & set(channels["channel"][channels["low"] > 0])
    times = skp300.epoch_importance(model, test, by="time", n_repeats=2)
    assert times["channel"].isna().all() and abs(peak(times) - LATENCY) < 0.1
    np.testing.assert_array_equal(test.flashes()[0], before)


def test_a_self_calibrating_decoder_is_scored_on_what_it_has_not_yet_learned_from():
    decoder, (train, test) = skp300.SelfCalibratingDecoder().fit(), simulated(size=1.5)
    assert {"Cz", "PO7"} <= best(skp300.epoch_importance(decoder, train + test, n_repeats=1), 4)
    with pytest.warns(skp300.SignalWarning) as said:
        table = skp300.epoch_importance(decoder, simulated(size=0)[0], n_repeats=1)
    assert "near chance" in str(said[-1].message) and abs(table.attrs["auc"] - 0.5) < 0.07


def test_both_finds_the_cell(default, data):
    table = skp300.epoch_importance(default, data[1], by="both", n_repeats=1)
    assert len(table) == 8 * 8 and best(table, 1) <= {"Cz", "PO7"}
    assert abs(peak(table) - LATENCY) < 0.1


def test_it_agrees_with_scikit_learn_on_plain_features():
    rng = np.random.default_rng(0)
    y = rng.random(2000) < 0.2
    X = rng.normal(size=(2000, 4)) + y[:, None] * [1.5, 0, 0.7, 0]
    model = LogisticRegression().fit(X[:1000], y[:1000])
    theirs = permutation_importance(
        model, X[1000:], y[1000:], scoring="roc_auc", n_repeats=40, random_state=0
    )
    ours = skp300.epoch_importance(model, (X[1000:], y[1000:]), n_repeats=40)
    np.testing.assert_allclose(ours["importance"], theirs.importances_mean, atol=0.012)
    assert list(ours["channel"]) == [0, 1, 2, 3]


def test_the_jackknife_is_the_auc_without_each_block():
    rng = np.random.default_rng(0)
    blocks = np.sort(rng.integers(6, size=200))
    y, scores = (rng.random(200) < 0.3) & (blocks != 2), rng.integers(12, size=200)
    expected = [roc_auc_score(y[blocks != b], scores[blocks != b]) for b in range(-1, 6)]
    np.testing.assert_allclose(jackknife_auc(y.astype(int), scores, blocks), expected)


class Sum(ClassifierMixin, BaseEstimator):
    """It scores by the sum of the samples, and counts its calls."""

    def fit(self, X, y):
        self.classes_, self.calls_ = np.unique(y), 0
        return self

    def decision_function(self, X):
        self.calls_ += 1
        return X.sum(axis=(1, 2))


def test_the_intervals_cover_the_truth_when_selections_differ():
    """The response comes and goes with the selection, so resampling flashes would be too sure."""
    rng, layout = np.random.default_rng(0), skp300.Layout.single("ABCD")
    codes, selections = np.tile(layout.codes, 200), np.repeat(np.arange(10), 80)
    y, tables = codes == layout.codes[0], []
    for _ in range(60):
        X = rng.normal(size=(800, 2, 1))
        X[:, 0, 0] += y * rng.normal(1.5, 1, 10)[selections]
        data = skp300.SpellerData(X, codes, selections, layout, targets="A" * 10)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("skp300.inspection._importance.warn", lambda *_: None)
            tables.append(skp300.epoch_importance(Sum().fit(X, y), data, n_repeats=3))
    for _, rows in pd.concat(tables).groupby("channel"):
        truth = rows["importance"].mean()
        assert ((rows["low"] < truth) & (truth < rows["high"])).mean() >= 0.85
        assert (rows["high"] - rows["low"]).mean() < 6.5 * rows["importance"].std()


def test_it_costs_one_scoring_for_each_channel_and_repeat(data):
    model = Sum().fit(*data[0].flashes()[:2])
    with pytest.warns(skp300.SignalWarning, match="near chance"):
        skp300.epoch_importance(model, data[1], n_repeats=3)
    assert model.calls_ == 1 + 8 * 3


def test_an_unused_channel_loses_exactly_nothing(data):
    model = make_pipeline(skp300.ChannelPicker(["PO7", "Cz", "Pz"]), skp300.make_detector())
    table = skp300.epoch_importance(model.fit(*data[0].flashes()[:2]), data[1]).set_index("channel")
    assert (table.loc[["Fz", "Oz"], ["importance", "low", "high"]] == 0).all(axis=None)


def test_groups_are_permuted_together(default, data):
    groups = {"planted": ["cz", "PO7"], "one": "Cz", "first": [0]}
    table = skp300.epoch_importance(default, data[1], groups=groups).set_index("channel")
    alone = skp300.epoch_importance(default, data[1]).set_index("channel")
    assert table.loc["planted", "importance"] > table.loc["one", "importance"]
    assert table.loc["one"].equals(alone.loc["Cz"]) and table.loc["first"].equals(alone.iloc[0])
    listed = skp300.epoch_importance(default, data[1], groups=[["Cz", "PO7"]])
    assert list(listed["channel"]) == ["Cz+PO7"]


@pytest.mark.parametrize("labels", [(0, 1), (2, 1), ("standard", "oddball"), (False, True)])
def test_labels_and_forms_of_the_data_change_nothing(default, data, labels):
    (X, y, _), (X_test, y_test, _) = data[0].flashes(), data[1].flashes()
    model = skp300.make_detector().fit(X, np.take(labels, y))
    expected = skp300.epoch_importance(default, data[1], n_repeats=1)
    epochs = mne.EpochsArray(X_test, mne.create_info(data[1].ch_names, 32, "eeg"), verbose=False)
    for form in data[1], (np.array(X_test), np.take(labels, y_test)), (epochs, y_test):
        table = skp300.epoch_importance(model, form, n_repeats=1)
        assert table["channel"].equals(expected["channel"])
        np.testing.assert_allclose(table["importance"], expected["importance"], atol=1e-4)


def test_a_model_of_flat_rows_is_told_the_rate_and_names(data):
    (X, y, _), (X_test, y_test, _) = data[0].flashes(), data[1].flashes()
    model = LinearDiscriminantAnalysis("lsqr", "auto").fit(X.reshape(len(X), -1), y)
    plain, names = (np.array(X_test), y_test), data[1].ch_names
    table = skp300.epoch_importance(model, plain, by="both", sfreq=32, ch_names=names, n_repeats=1)
    assert best(table, 1) <= {"Cz", "PO7"} and abs(peak(table) - LATENCY) < 0.1
    with pytest.warns(skp300.GuessWarning, match="sfreq="):
        skp300.epoch_importance(model, plain, by="time", n_repeats=1)


def test_times_count_from_the_flash(data):
    def early(part):
        X, y, _ = part.flashes()
        return mne.EpochsArray(X, mne.create_info(8, 32, "eeg"), tmin=-0.25, verbose=False), y

    model = skp300.make_detector().fit(*early(data[0]))
    table = skp300.epoch_importance(model, early(data[1]), by="time", window=0.06, n_repeats=1)
    assert len(table) == 14 and abs(peak(table) - (LATENCY - 0.25)) < 0.06


def test_another_librarys_model_gets_the_channels_that_it_was_fitted_on(data):
    def with_eog(part):
        X, y, _ = part.flashes()
        info = mne.create_info(["EOG", *part.ch_names], 32, ["eog"] + 8 * ["eeg"])
        return mne.EpochsArray(np.c_["1", X[:, :1][::-1], X], info, verbose=False), y

    (train, y), test = with_eog(data[0]), with_eog(data[1])
    for X, n_rows in (train, 9), (train.get_data("eeg"), 8):
        table = skp300.epoch_importance(MODELS["mne"]().fit(X.copy(), y), test, n_repeats=1)
        assert len(table) == n_rows and {"Cz", "PO7"} <= best(table, 4)


def test_jobs_change_nothing_and_the_seed_does(default, data):
    table = skp300.epoch_importance(default, data[1][:2], n_repeats=1)
    assert table.equals(skp300.epoch_importance(default, data[1][:2], n_repeats=1, n_jobs=2))
    other = skp300.epoch_importance(default, data[1][:2], n_repeats=1, random_state=1)
    assert not table.equals(other)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "channels"}, "by must be"),
        ({"groups": {"a": ["Cz", "Nose"]}}, "group 'a'.*Nose"),
        ({"groups": ["Cz", "Pz"]}, "groups of channels"),
        ({"groups": {"a": []}}, "one or more"),
        ({"groups": [["Cz"]], "by": "time"}, "by='both'"),
        ({"window": 100, "by": "time"}, "in seconds"),
        ({"n_repeats": 0}, "n_repeats"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"sfreq": 100}, "contradicts"),
    ],
)
def test_bad_options_are_named(default, data, options, message):
    with pytest.raises(ValueError, match=message):
        skp300.epoch_importance(default, data[1], **options)


def test_bad_models_and_data_are_named(default, data):
    for model in skp300.make_detector(), skp300.SpellerDecoder():
        with pytest.raises(NotFittedError):
            skp300.epoch_importance(model, data[1])
    with pytest.raises(ValueError, match="does not score flashes"):
        skp300.epoch_importance("default", data[1])
    with pytest.raises(ValueError, match="one person"):
        skp300.epoch_importance(default, list(data))
    with pytest.raises(ValueError, match=r"\(X, y\)"):
        skp300.epoch_importance(default, data[1].flashes()[0])


@pytest.fixture(scope="module")
def iib(real):
    runs = sorted((real / "bci2-iib").glob("AAS01[01]*.mat"))
    return skp300.Resampler(32).fit_transform(skp300.read_speller(runs))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["default", "oclnn"])
@pytest.mark.parametrize("names", [("FC3", "P6"), ("Cz", "T8")])
def test_a_response_planted_in_real_eeg_is_found(iib, name, names):
    data = planted(iib, names, 0.4)
    model = skp300.make_detector(name, random_state=0).fit(*data[:8].flashes()[:2])
    assert set(names) <= best(skp300.epoch_importance(model, data[8:]), 4)
    assert abs(peak(skp300.epoch_importance(model, data[8:], by="time")) - LATENCY) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["default", "oclnn"])
def test_a_model_of_shuffled_labels_shows_next_to_nothing(iib, name):
    shuffled = planted(iib, (), 0)
    model = quick_detector(name).fit(*shuffled[:8].flashes()[:2])
    for test in shuffled[8:], iib[8:]:
        with pytest.warns(skp300.SignalWarning, match="near chance"):
            assert (skp300.epoch_importance(model, test)["low"] > 0).mean() <= 0.1


@pytest.mark.slow
def test_eight_chosen_electrodes_do_as_well_as_all(iib):
    model = make_pipeline(skp300.ChannelSelector(8), skp300.make_detector())
    X, y, _ = iib[8:].flashes()
    assert roc_auc_score(y, model.fit(*iib[:8].flashes()[:2]).decision_function(X)) >= 0.82


@pytest.mark.slow
def test_the_ranking_of_a_network_shows_what_it_learned(iib):
    from scipy.stats import spearmanr

    from skp300.viz._weights import electrode_weights

    X, y, _ = iib.flashes()
    model = skp300.make_detector("cnn1", random_state=0)
    trained = electrode_weights(model.fit(X, y)).powers
    model[-1].set_params(max_epochs=0)
    assert abs(spearmanr(trained, electrode_weights(model.fit(X, y)).powers)[0]) < 0.4
