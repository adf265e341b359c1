import pickle

import joblib
import mne
import numpy as np
import pytest

import skp300
from skp300 import Layout, SpellerData

SQUARE = Layout.matrix(["AB", "CD"], first="rows")


def small(**options):
    """Three selections of 4, 2 and 5 flashes; each epoch holds its own number."""
    X = np.arange(11.0)[:, None, None] * np.ones((1, 2, 3))
    codes = [1, 2, 3, 4, 2, 3, 4, 3, 2, 1, 1]
    options = {"targets": "ADB", "runs": [0, 0, 1], **options}
    return SpellerData(X, codes, [7] * 4 + [3] * 2 + [9] * 5, SQUARE, **options)


def test_matrix_codes():
    rows = ["ABC", "DEF"]
    assert [Layout.matrix(rows)[k] for k in (1, 3, 4)] == [("A", "D"), ("C", "F"), ("A", "B", "C")]
    assert [Layout.matrix(rows, first="rows")[k] for k in (2, 3)] == [("D", "E", "F"), ("A", "D")]
    assert Layout.single("xyz")[2] == ("y",)
    assert Layout({1: "AB", 2: "CD", 3: "AC", 4: {"B", "D"}}) == SQUARE
    assert Layout.matrix(["AB", "CD"]) != SQUARE


def test_symbols_of_any_length():
    layout = Layout.matrix([["y", "yes"], ["<-", "no"]])
    assert layout.split("yesy<-no").tolist() == ["yes", "y", "<-", "no"]
    for each in (layout, Layout.single(["yes", "no"]), Layout({3: "AB", 9: "B"})):
        assert eval(repr(each)) == each


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Layout.matrix(["AB", "C"]), "lengths"),
        (lambda: Layout.matrix(["AB", "CA"]), "'A' appears 2 times"),
        (lambda: Layout.matrix("ABCD"), "list of rows"),
        (lambda: Layout.matrix(["AB"], first="diagonals"), "first must be"),
        (lambda: Layout({"one": "A"}), "not an integer"),
        (lambda: small(targets="AXB"), "'X' is not in the layout"),
        (lambda: small(targets="AB"), "one entry for each selection, 3"),
        (lambda: SpellerData(np.ones((2, 1, 1)), [1, 5], [0, 0], SQUARE), "Code 5 is not in"),
        (lambda: SpellerData(np.ones((3, 1, 1)), [1] * 3, [0, 1, 0], SQUARE), "not consecutive"),
        (lambda: small(sfreq=10) + small(sfreq=20), "20 Hz"),
        (lambda: small(ch_names=["a", "b"]) + small(ch_names=["a", "c"]), "missing"),
    ],
)
def test_mistakes_are_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_symbols_that_always_flash_together_get_a_warning():
    with pytest.warns(UserWarning, match="always flash together"):
        Layout({1: "yes", 2: "no"})


def test_flashes():
    X, y, groups = small().flashes()
    assert X[:, 0, 0].tolist() == list(range(11))
    assert y.tolist() == [1, 0, 1, 0, 1, 0, 1, 0, 0, 1, 1]
    assert groups.tolist() == [0] * 4 + [1] * 2 + [2] * 5
    assert small(targets=None).flashes()[1] is None


@pytest.mark.parametrize("key", [[2, 0], np.array([-1, 0]), slice(None, None, -2)])
def test_subset_takes_whole_selections_and_shares_the_epochs(key):
    data = small()
    subset = data[key]
    assert subset.targets.tolist() == ["B", "A"]
    assert subset.runs.tolist() == [1, 0]
    assert subset.flashes()[0][:, 0, 0].tolist() == [6, 7, 8, 9, 10, 0, 1, 2, 3]
    assert subset[1].codes.tolist() == [1, 2, 3, 4]
    assert np.shares_memory(subset._epochs, data._epochs)


def test_editing_flashes_leaves_the_data_alone():
    data = small()
    data.flashes()[0][:] = -1
    assert data.flashes()[0].min() == 0


def test_concatenation_matches_channels_and_keeps_runs_apart():
    X = np.zeros((4, 2, 3))
    X[:, 0] = 1
    other = SpellerData(X, [1, 2, 3, 4], [0] * 4, SQUARE, targets="C", ch_names=["b", "a"])
    joined = small(ch_names=["a", "b"]) + other
    assert "".join(joined.targets) == "ADBC"
    assert joined.runs.tolist() == [0, 0, 1, 2]
    assert joined.flashes()[0][-1, :, 0].tolist() == [0, 1]
    with pytest.warns(UserWarning, match="Only some"):
        assert (small() + small(targets=None)).targets is None


def test_repr():
    text = repr(small(sfreq=10))
    assert all(part in text for part in ("3 selections", "11 flashes", "10 Hz", "'ADB'"))


def test_epochs_bring_their_info_but_not_their_stimulus_channel():
    info = mne.create_info(["Cz", "STI", "Pz"], 50.0, ["eeg", "stim", "eeg"])
    epochs = mne.EpochsArray(np.ones((4, 3, 5)), info, verbose="error")
    data = SpellerData(epochs, [1, 2, 3, 4], [0] * 4, SQUARE)
    assert (data.sfreq, data.ch_names) == (50, ["Cz", "Pz"])
    with pytest.raises(ValueError, match="contradicts"):
        SpellerData(epochs, [1, 2, 3, 4], [0] * 4, SQUARE, sfreq=60)


def test_arrays_keep_their_info_only_while_it_is_true(train):
    X = train.flashes()[0]

    def rate(X):
        return skp300.EpochZScore().fit(X).info_.sfreq

    kept = [X[3:9], X[[1, 2], ...], X * 1e6, X.astype(float), pickle.loads(pickle.dumps(X))]
    assert [rate(each) for each in kept] == [64] * 5
    moved = [X[:, :, ::2], X[:, ::-1], np.eye(8)[::-1] @ X, X.transpose(0, 2, 1), X.mean(axis=2)]
    assert [rate(each) for each in moved] == [None] * 5


def test_workers_share_the_epochs_as_a_memory_map():
    def is_mapped(data):
        array = data._epochs if isinstance(data, SpellerData) else data
        while array is not None and not isinstance(array, np.memmap):
            array = array.base
        return array is not None

    data = skp300.simulate_speller("AB", random_state=0)
    tasks = [joblib.delayed(is_mapped)(each) for each in (data, data[1:], data.flashes()[0])]
    assert joblib.Parallel(2)(tasks) == [True] * 3
