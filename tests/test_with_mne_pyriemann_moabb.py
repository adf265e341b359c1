"""skp300 with the real MOABB, pyRiemann and MNE."""

import os
import re
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import mne
import numpy as np
import pandas as pd
import pytest
from mne.decoding import Scaler, Vectorizer
from pyriemann.classification import MDM
from pyriemann.estimation import ERPCovariances, XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import skp300
from tests.quick import mostly_slow


def mne_xdawn(n_components):
    pytest.importorskip("mne", minversion="1.11", reason="older ones have no XdawnTransformer")
    return mne.decoding.XdawnTransformer(n_components)


def lda():
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")


PIPELINES = {
    "tangent space": lambda: [XdawnCovariances(2), TangentSpace(), LogisticRegression()],
    "mdm": lambda: [ERPCovariances(classes=[1], estimator="oas"), MDM()],
    "mne scaler": lambda: [Scaler(scalings="mean"), Vectorizer(), lda()],
    "mne xdawn": lambda: [mne_xdawn(2), Vectorizer(), lda()],
}


@pytest.mark.parametrize("ours_first", [False, True])
@pytest.mark.parametrize("name", mostly_slow(PIPELINES, "mne scaler"))
def test_their_pipelines_spell(train, test, name, ours_first):
    front = [skp300.Decimator(2), skp300.ChannelScaler()] if ours_first else []
    before = train.flashes()[0]
    decoder = skp300.SpellerDecoder(make_pipeline(*front, *PIPELINES[name]())).fit(train)
    assert "".join(decoder.predict(test)) == "HELLO"
    np.testing.assert_array_equal(train.flashes()[0], before)


@pytest.mark.slow
def test_from_raw_through_ica_and_rejection_to_text():
    text, repetitions = "BRAINS_HELLO", 8
    raw = skp300.simulate_raw(
        text, n_repetitions=repetitions, sfreq=64, amplitude=2, random_state=0
    )
    layout = skp300.Layout.matrix(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"])
    with mne.use_log_level("error"):
        raw.filter(1, 20)
        ica = mne.preprocessing.ICA(method="infomax", random_state=0).fit(raw.copy().crop(tmax=120))
        blinks = stats.kurtosis(ica.get_sources(raw).get_data(stop=120 * 64), axis=1).argmax()
        ica.exclude = [int(blinks)]
        ica.apply(raw)
        events = mne.find_events(raw, shortest_event=1)
        selections = np.arange(len(events)) // (12 * repetitions)
        metadata = pd.DataFrame({"code": events[:, 2], "selection": selections})
        epochs = mne.Epochs(
            raw, events, tmin=0, tmax=0.8, baseline=None, metadata=metadata, reject={"eeg": 45e-6}
        )
    data = skp300.SpellerData.from_epochs(epochs, layout)
    assert 0.5 * len(events) < len(data.codes) < len(events)
    assert "STI" not in data.ch_names
    decoder = skp300.SpellerDecoder().fit(data[:7], text[:7])
    assert "".join(decoder.predict(data[7:])) == "HELLO"


@pytest.fixture
def moabb_folder(tmp_path, monkeypatch):
    """Keep MOABB's and MNE's files and settings in a temporary folder."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    names = ["_MNE_FAKE_HOME_DIR", "MNE_DATA", "MOABB_RESULTS"]
    with mock.patch.dict(os.environ, dict.fromkeys(names, str(tmp_path))), mne.use_log_level(None):
        pytest.importorskip("moabb")
        yield tmp_path


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("as_epochs", [False, True])
def test_detectors_in_a_moabb_evaluation(moabb_folder, as_epochs):
    from moabb.datasets.fake import FakeDataset
    from moabb.evaluations import CrossSessionEvaluation
    from moabb.paradigms import P300

    class WithResponses(FakeDataset):
        """The fake data is noise; a bump after each target lets a wrong score show."""

        def _generate_raw(self, n_events, duration):
            raw = super()._generate_raw(n_events, duration)
            events = mne.find_events(raw, verbose="error")
            for onset in events[events[:, 2] == self.event_id["Target"], 0]:
                raw[:3, onset + 30 : onset + 50] = raw[:3, onset + 30 : onset + 50][0] + 4e-5
            return raw

    dataset = WithResponses(["Target", "NonTarget"], 2, 1, 1, paradigm="p300", seed=0)
    evaluation = CrossSessionEvaluation(
        paradigm=P300(tmax=0.8),
        datasets=[dataset],
        hdf5_path=str(moabb_folder),
        return_epochs=as_epochs,
    )
    names = ["default", "xdawn-lda", "oclnn"]
    table = evaluation.process({n: skp300.make_detector(n, random_state=0) for n in names})
    assert sorted(table["pipeline"]) == sorted(names * 2)
    assert table["score"].min() > 0.85


@pytest.mark.slow
def test_the_manuals_recipe_for_moabb_gives_no_warning_of_ours(moabb_folder, monkeypatch):
    import moabb.datasets
    from moabb.datasets.fake import FakeDataset

    def fake():
        return FakeDataset(["Target", "NonTarget"], 2, 1, 2, paradigm="p300", seed=0)

    monkeypatch.setattr(moabb.datasets, "BNCI2014_009", fake)
    page = (Path(__file__).parents[1] / "docs" / "comparison.md").read_text(encoding="utf-8")
    names = {"skp300": skp300}
    with warnings.catch_warnings(record=True, action="always") as seen:
        exec(re.search(r"```py\n(from moabb.*?)```", page, re.DOTALL)[1], names)
    assert not [w for w in seen if re.search("single mne.Epochs|rate is unknown", str(w.message))]
    assert len(names["scores"]) == names["results"]["auc"].count() == 4
