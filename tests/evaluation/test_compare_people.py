"""The forms in which people come: metadata, paths and functions."""

import gc
import tracemalloc
import weakref
from functools import partial

import mne
import numpy as np
import pandas as pd
import pytest

import skp300
from tests.people import person, rebuilt

pytestmark = pytest.mark.filterwarnings("error")
MEASURES = ["person", "fold", "auc", "accuracy", "itr"]


@pytest.fixture(scope="module")
def moabb():
    """Two subjects with two sessions of two runs, named as MOABB names them."""
    parts = {
        (subject, session, run): person(4 * i + 2 * int(session) + int(run), "A").flashes()
        for i, subject in enumerate([7, 3])
        for session in "01"
        for run in "01"
    }
    X, y = (np.concatenate([part[k] for part in parts.values()]) for k in (0, 1))
    metadata = pd.DataFrame(
        [key for key in parts for _ in range(72)], columns=["subject", "session", "run"]
    )
    return X, np.where(y, "Target", "NonTarget"), metadata


@pytest.mark.parametrize("form", ["triple", "epochs"])
@pytest.mark.parametrize(("protocol", "n_folds"), [("runs", 4), ("sessions", 2), ("people", 1)])
def test_subjects_sessions_and_runs_come_from_metadata(moabb, form, protocol, n_folds):
    X, y, metadata = data = moabb
    if form == "epochs":
        info = mne.create_info(8, 64, "eeg")
        data = mne.EpochsArray(np.array(X), info, metadata=metadata, verbose="error"), y
    results = skp300.compare("slda", data, protocol=protocol)
    assert results["person"].tolist() == ["7"] * n_folds + ["3"] * n_folds
    tested = slice(288 // n_folds)
    trained = slice(288, None) if protocol == "people" else slice(tested.stop, 288)
    expected = skp300.compare("slda", (X[trained], y[trained]), test=(X[tested], y[tested]))
    assert results["auc"][0] == pytest.approx(expected["auc"][0], abs=1e-3)


def test_metadata_that_does_not_fit_is_refused(moabb):
    X, y, metadata = moabb
    for data, cause in [
        ((X, y, metadata[1:]), "575 rows"),
        ((X, y, metadata.assign(subject=metadata["subject"].shift())), "subject has gaps"),
        ({"a": lambda: moabb}, "2 subjects"),
    ]:
        with pytest.raises(ValueError, match=cause):
            skp300.compare("slda", data)


def test_paths_and_functions_give_what_the_data_gives(train, test, tmp_path):
    train.to_npz(tmp_path / "a.npz")
    test.to_npz(tmp_path / "b.npz")
    expected = skp300.compare("slda", {"a": train, "b": test}, cv=2)[MEASURES]
    for data in ({"a": tmp_path / "a.npz", "b": lambda: test}, sorted(tmp_path.iterdir())):
        pd.testing.assert_frame_equal(skp300.compare("slda", data, cv=2)[MEASURES], expected)
    with pytest.raises(ValueError, match="'b'.*does not exist"):
        skp300.compare("slda", {"a": pytest.fail, "b": "nowhere.dat"})


@pytest.mark.parametrize("protocol", ["within", "runs", "sessions"])
def test_each_person_is_read_once_and_released(protocol, tmp_path):
    alive, most = [], []

    def read(number):
        most.append(sum(epochs() is not None for epochs in alive))
        data = person(number, "AB", n_repetitions=2)
        alive.append(weakref.ref(X := np.array(data.flashes()[0])))
        return rebuilt(data, X)

    people = {i: {day: partial(read, 2 * i + day) for day in range(2)} for i in range(3)}
    options = {"return_estimator": True, "return_scores": True, "cache": tmp_path}
    results = skp300.compare("slda", people, protocol=protocol, cv=2, **options)
    assert results["auc"].notna().all()
    assert most == [0, 1] * 3


def test_one_person_under_two_names_is_found_without_keeping_them(train, test):
    people = {"a": lambda: train, "b": lambda: test, "c": lambda: train[:3]}
    with pytest.warns(skp300.LeakageWarning, match=r"two names \('a' and 'c'\)"):
        skp300.compare("slda", people, cv=2)
    with pytest.warns(skp300.LeakageWarning, match="both sides"):
        skp300.compare(
            "slda", {"a": {"mon": lambda: train, "tue": lambda: train}}, protocol="sessions"
        )


@pytest.mark.slow
@pytest.mark.parametrize("work", [partial(skp300.compare, "slda", cv=2), skp300.pretrain])
def test_memory_hardly_grows_with_the_people(work):
    def read(seed):
        X = np.random.default_rng(seed).standard_normal((600, 16, 400), dtype=np.float32)
        like = person(0, "ABCDE", n_repetitions=10)
        return rebuilt(like, X, sfreq=500, ch_names=None)

    peaks = []
    for n_people in (2, 2, 12):
        gc.collect()
        tracemalloc.start()
        work([partial(read, seed) for seed in range(n_people)])
        peaks.append(tracemalloc.get_traced_memory()[1] / (600 * 16 * 400 * 4))
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 3


def test_pretraining_reads_again_only_those_whom_a_later_person_narrows(people, user):
    fewer = skp300.ChannelPicker(user.ch_names[1:]).fit_transform(people[1])
    everyone, read = [people[0], fewer, people[2]], []
    lazily = skp300.pretrain({i: lambda i=i: read.append(i) or everyone[i] for i in range(3)})
    assert read == [0, 1, 2, 0]
    picked = [skp300.ChannelPicker(fewer.ch_names).fit_transform(each) for each in everyone]
    np.testing.assert_allclose(
        lazily.decision_function(user), skp300.pretrain(picked).decision_function(user), atol=1e-4
    )
