import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from skp300 import Layout, read_flashes, read_speller
from skp300.recording import NoCodesError
from tests.file_writers import UNFILTERED, USUAL, band_pass, session, windows, write_mat73

either_version = pytest.mark.parametrize("write", [savemat, write_mat73])


def competition_ii(s, labelled=True):
    states = {"StimulusCode": s.code, "PhaseInSequence": s.phase, "Flashing": s.code > 0}
    states |= {"StimulusType": s.flag} if labelled else {}
    return {"signal": s.signal.T} | {k: v.astype(np.uint8)[:, None] for k, v in states.items()}


def competition_iii(text, labelled=True, repetitions=2):
    """Trials on a large offset, each with 20 samples of padding."""
    trials = [
        session(symbol, repetitions=repetitions, step=42, lead=0, n_channels=64, seed=i)
        for i, symbol in enumerate(text)
    ]
    signal = np.array([trial.signal.T + 5000 for trial in trials], np.float32)
    signal[:, -20:] = 0
    code = np.array([trial.code for trial in trials], np.float32)
    variables = {"Signal": signal, "StimulusCode": code, "Flashing": (code > 0) * 1.0}
    if labelled:
        variables |= {"StimulusType": np.array([t.flag for t in trials]), "TargetChar": text}
    return variables, trials


def bnci_run(s):
    return np.vstack([np.arange(len(s.code)) / 256, s.signal, s.code, s.flag])


@either_version
def test_competition_ii_is_filtered_file_by_file(tmp_path, write):
    runs = [session(text, n_channels=64, seed=i) for i, text in enumerate(["CAT", "GO"])]
    runs[1].signal += 20000
    for name, s in zip(["r2.mat", "r10.mat"], runs, strict=True):
        write(tmp_path / name, competition_ii(s))
    (tmp_path / "eloc64.txt").write_text("notes", encoding="utf-8")
    data = read_speller(tmp_path)
    expected = np.concatenate([windows(band_pass(s.signal, 240), s.onsets, 192) for s in runs])
    assert_allclose(data.flashes()[0], expected, atol=1e-3)
    assert data.flashes()[0].dtype == np.float32
    assert "".join(data.targets) == "CATGO"
    assert data.runs.tolist() == [0, 0, 0, 1, 1]
    assert (data.flash_interval, data.pause) == pytest.approx((12 / 240, 300 / 240))


def test_targets_for_labelled_and_unlabelled_files(tmp_path):
    files = [tmp_path / "a.mat", tmp_path / "b.mat"]
    savemat(files[0], competition_ii(session("CAT")))
    savemat(files[1], competition_ii(session("GO"), labelled=False))
    with pytest.warns(UserWarning, match="b.mat.*Only some"):
        assert read_speller(files).targets is None
    for targets in ("CATGO", list("CATGO"), ["CAT", "GO"]):
        assert "".join(read_speller(files, targets=targets).targets) == "CATGO"
    for targets, cause in [("CATG", "4 symbols"), (["CA", "TGO"], "2 symbols"), ("COTGO", "'A'")]:
        with pytest.raises(ValueError, match=f"a.mat.*{cause}"):
            read_speller(files, targets=targets)


def test_an_assumed_layout_may_be_renamed_but_not_contradicted(tmp_path):
    savemat(tmp_path / "a.mat", competition_ii(session("CAT")))
    lower = Layout.matrix([row.lower() for row in USUAL])
    assert "".join(read_speller(tmp_path, layout=lower).targets) == "cat"
    with pytest.raises(ValueError, match="fit no symbol"):
        read_speller(tmp_path, layout=Layout.single("ABCDEFGHIJKL"))
    savemat(tmp_path / "a.mat", competition_iii("BC")[0])
    with pytest.raises(ValueError, match="layout= is not what was shown"):
        read_speller(tmp_path, layout=Layout.matrix(USUAL, first="rows"))


@either_version
@pytest.mark.parametrize(("text", "labelled"), [("EAT", True), ("E", True), ("EA", False)])
def test_competition_iii_is_never_filtered_into_its_padding(tmp_path, write, text, labelled):
    variables, trials = competition_iii(text, labelled)
    write(tmp_path / "Subject_A.mat", variables)
    data = read_speller(tmp_path / "Subject_A.mat")
    expected = [windows(band_pass(t.signal[:, :-20], 240), t.onsets, 192) for t in trials]
    assert_allclose(data.flashes()[0], np.concatenate(expected), atol=1e-2)
    assert (data.targets is not None and "".join(data.targets)) == (labelled and text)
    assert (data.flash_interval, data.pause, data.sfreq) == (0.175, 2.5, 240)
    assert data.ch_names[55] == "PO7"
    assert set(data.runs) == {0}


def test_reading_takes_little_more_memory_than_the_epochs(tmp_path):
    savemat(tmp_path / "a.mat", competition_iii("ABCDEF", repetitions=15)[0])
    tracemalloc.start()
    data = read_speller(tmp_path / "a.mat")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.6 * data.flashes()[0].nbytes


@either_version
@pytest.mark.parametrize("single", [False, True])
def test_bnci_gives_train_then_test(tmp_path, write, single):
    lit = dict(enumerate("".join(USUAL), 1)) if single else None
    train, test = (session(text, lit, n_channels=8) for text in ("LUK", "WA"))
    write(tmp_path / "s3.mat", {"s3": {"test": bnci_run(test), "train": bnci_run(train)}})
    data = read_speller(tmp_path / "s3.mat", **UNFILTERED)
    assert "".join(data.targets) == "LUKWA"
    assert data.runs.tolist() == [0, 0, 0, 1, 1]
    assert data.layout == (Layout.single("".join(USUAL)) if single else Layout.matrix(USUAL))
    assert_array_equal(data[3:].flashes()[0], windows(test.signal, test.onsets, 205))


@either_version
def test_gtec_has_labels_but_no_codes(tmp_path, write):
    s = session("AB")
    trig = np.zeros((len(s.code), 1))
    trig[s.onsets, 0] = np.where(s.flags, 1, -1)
    write(tmp_path / "S1.mat", {"y": s.signal.T, "trig": trig, "fs": 250})
    epochs, y = read_flashes(tmp_path / "S1.mat", tmin=-0.1, **UNFILTERED)
    assert_array_equal(epochs.get_data(), windows(s.signal, s.onsets - 25, 225))
    assert_array_equal([y, epochs.events[:, 0]], [s.flags, s.onsets])
    assert len(epochs["target"]) == s.flags.sum()
    with pytest.raises(NoCodesError, match="S1.mat.*read_flashes"):
        read_speller(tmp_path / "S1.mat")


@either_version
def test_foreign_and_cut_files_are_refused(tmp_path, write):
    write(tmp_path / "a.mat", {"weights": np.eye(3)})
    with pytest.raises(ValueError, match="a.mat.*weights"):
        read_speller(tmp_path / "a.mat")
    write(tmp_path / "a.mat", competition_ii(session("A")))
    whole = (tmp_path / "a.mat").read_bytes()
    for size in (60, 200, len(whole) // 2):
        (tmp_path / "a.mat").write_bytes(whole[:size])
        with pytest.raises(ValueError, match="a.mat.*cut short"):
            read_speller(tmp_path / "a.mat")


def test_an_absurd_size_is_refused_before_loading(tmp_path):
    savemat(tmp_path / "a.mat", {"signal": np.zeros((7, 9))})
    shape, absurd = np.int32([7, 9]).tobytes(), np.int32([2**30, 2**10]).tobytes()
    (tmp_path / "a.mat").write_bytes((tmp_path / "a.mat").read_bytes().replace(shape, absurd))
    with pytest.raises(ValueError, match="a.mat.*limit"):
        read_speller(tmp_path / "a.mat")


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "stored", [("StimulusType", "TargetChar"), ("StimulusType",), ("TargetChar",)]
)
def test_another_lab_in_the_form_of_competition_iii(tmp_path, stored):
    keys, words = ["On", "Left", "Up"], ["Idle", "Up", "Idle", "On"]
    lit = {code: [key] for code, key in enumerate(keys, 1)}
    trials = [session([word], lit, seed=i) for i, word in enumerate(words)]
    labels = {"StimulusType": [t.flag for t in trials], "TargetChar": np.array(words, object)}
    signals = {"Signal": [t.signal.T for t in trials], "StimulusCode": [t.code for t in trials]}
    savemat(tmp_path / "a.mat", signals | {name: labels[name] for name in stored})
    told = {"layout": Layout.single(keys), "sfreq": 256}
    for targets in (None, ["", "Up", "", "On"]):
        data = read_speller(tmp_path / "a.mat", targets=targets, **told)
        assert data.targets.tolist() == ["", "Up", "", "On"]
    assert (data.sfreq, data.ch_names, data.pause) == (256, None, None)
    assert_array_equal(data.flashes()[1], np.concatenate([t.flags for t in trials]))
    for name in told:
        with pytest.raises(ValueError, match=f"a.mat.*{name}="):
            read_speller(tmp_path / "a.mat", **(told | {name: None}))
