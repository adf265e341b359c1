"""The file: its metadata, its refusals, the command, and the manual's program that reads it."""

import json
import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import mne
import numpy as np
import onnx
import pytest
from scipy import signal
from scipy.io import loadmat
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import skp300
from skp300.cli import main
from tests.export.files import metadata, run
from tests.quick import quick_detector

PAGE = Path(__file__).parents[2] / "docs" / "export.md"


@pytest.fixture(scope="module")
def decoder(train):
    return skp300.SpellerDecoder(stop_at=np.float32(0.5)).fit(train)


def test_the_metadata_of_a_decoder(decoder, train, path):
    skp300.export_onnx(decoder, path)
    facts = metadata(path)
    assert set(facts) | {"classes"} <= set(re.findall(r"`(\w+)`", PAGE.read_text(encoding="utf-8")))
    assert (facts["ch_names"], facts["unit"], facts["sfreq"]) == (train.ch_names, "V", 64)
    assert (facts["tmin"], facts["tmax"], facts["n_times"]) == (0, 51 / 64, 51)
    expected = signal.butter(4, [0.5, 20], "bandpass", fs=64, output="sos")
    np.testing.assert_array_equal(facts["filter"]["sos"], expected)
    assert skp300.Layout(dict(facts["layout"]["groups"])) == train.layout
    assert facts["stopping"]["stop_at"] == 0.5


def test_a_detector_of_plain_arrays_says_only_what_it_was_told(train, path):
    X, y, _ = train[:2].flashes()
    steps = skp300.ChannelPicker([3, 1]), skp300.Resampler(16, sfreq=64), skp300.ShrinkageLDA()
    skp300.export_onnx(make_pipeline(*steps).fit(np.array(X), np.where(y, "yes", "no")), path)
    known = {key: value for key, value in metadata(path).items() if value is not None}
    assert known == {"sfreq": 64, "n_times": 51, "classes": ["no", "yes"]}


class Squared(skp300.EpochZScore):
    def _apply(self, X):
        return X**2


@pytest.mark.parametrize(
    ("detector", "name"),
    [
        (make_pipeline(FunctionTransformer(np.cbrt), skp300.ShrinkageLDA()), "FunctionTransformer"),
        (make_pipeline(skp300.Decimator(4), PCA(5), skp300.ShrinkageLDA()), "PCA"),
        (make_pipeline(Squared(), skp300.ShrinkageLDA()), "Squared"),
        (GaussianNB(), "GaussianNB"),
        (skp300.DetectorEnsemble(skp300.ShrinkageLDA(), n_estimators=2), "DetectorEnsemble"),
        (quick_detector("mlvq"), "PrototypeClassifier"),
        (quick_detector("bagged-lda", paper=True), "FlatClassifier: with vote=True"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_refusal_names_the_step_and_spares_the_old_file(detector, name, train, path):
    path.write_bytes(b"old")
    with pytest.raises(ValueError, match=f"Cannot export {name}"):
        skp300.export_onnx(skp300.SpellerDecoder(detector, cv=None).fit(train[:2]), path)
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == b"old"


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (skp300.make_detector(), "not fitted"),
        (skp300.make_detector("oclnn"), "not fitted"),
        (skp300.SpellerDecoder(), "not fitted"),
        (GridSearchCV(skp300.ShrinkageLDA(), {}), "refit=True"),
        (skp300.SelfCalibratingDecoder().fit(), "Cannot export SelfCalibratingDecoder"),
        (skp300.Decimator(2), "no detector follows"),
        (LogisticRegression().fit(np.eye(2), [0, 1]), "inside a FlatClassifier"),
        ("user.skp300", "skp300.load"),
        (None, "Cannot export NoneType"),
    ],
)
def test_what_is_no_fitted_detector_leaves_no_file(model, message, path):
    with pytest.raises(ValueError, match=message):
        skp300.export_onnx(model, path)
    assert not list(path.parent.iterdir())


@pytest.mark.slow
def test_a_graph_that_scores_otherwise_is_not_written(train, path):
    model = quick_detector("fcnn").fit(*train[:2].flashes()[:2])
    model[-1].module_.hidden.register_forward_hook(lambda layer, x, out: 1.01 * out)
    with pytest.raises(ValueError, match="FCNN: the graph's scores differ"):
        skp300.export_onnx(model, path)
    assert not list(path.parent.iterdir())


@pytest.mark.parametrize("missing", ["onnx", "onnxruntime"])
def test_a_missing_extra_is_named(missing, decoder, path, monkeypatch):
    monkeypatch.setitem(sys.modules, missing, None)
    with pytest.raises(ImportError, match=re.escape("pip install '.[onnx]' in the clone")):
        skp300.export_onnx(decoder, path)


def test_the_command(decoder, test, path, capsys):
    saved = str(path.with_suffix(".skp300"))
    skp300.save(decoder, saved)
    assert main(["export", saved, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"path": str(path), "bytes": path.stat().st_size}
    X = test.flashes()[0]
    np.testing.assert_allclose(run(path, X), decoder.score_flashes(X), atol=1e-4)
    assert main(["export", saved, "-o", saved]) == 1
    assert "would be lost" in capsys.readouterr().err


def spell_with_the_manuals_program(folder):
    """Run it in a process that imports neither torch nor skp300; give its text and its scores."""
    program = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[-1]
    alone = "import sys; assert not {'torch', 'skp300', 'sklearn', 'mne'} & set(sys.modules)"
    script = f"{program}\n{alone}\nnp.save('score.npy', score)"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True, encoding="utf-8"
    )
    assert not done.returncode, done.stderr
    return done.stdout.strip(), np.load(folder / "score.npy")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "evidence", "reading"),
    [
        ("oclnn", "llr", {"causal": True, "tmin": -0.1, "tmax": 0.7}),
        ("default", "proba", {"l_freq": None, "h_freq": None}),
    ],
)
def test_the_manuals_program_spells_as_we_do(name, evidence, reading, tmp_path):
    calibration, raw = (
        skp300.simulate_raw(text, n_repetitions=6, sfreq=100, amplitude=2, random_state=seed)
        for seed, text in enumerate(["BRAIN_", "HELLO"])
    )
    decoder = skp300.SpellerDecoder(quick_detector(name), evidence=evidence)
    decoder.fit(skp300.SpellerData.from_raw(calibration, targets="BRAIN_", **reading))
    skp300.export_onnx(decoder, tmp_path / "user.onnx")
    onsets, _, codes = mne.find_events(raw).T
    flashes = {"onsets": onsets, "codes": codes, "selections": np.arange(len(codes)) // 72}
    channels = {"signal": raw.get_data()[::-1], "ch_names": raw.ch_names[::-1]}
    np.savez(tmp_path / "recording.npz", **channels, **flashes)
    text, scores = spell_with_the_manuals_program(tmp_path)
    X = skp300.SpellerData.from_raw(raw, **reading).flashes()[0]
    expected = decoder.estimator_.decision_function(X.astype(float))
    assert text == "HELLO"
    assert np.abs(scores - expected).max() < 1e-4 * expected.std()


@pytest.mark.slow
def test_the_manuals_program_spells_a_real_recording(real, tmp_path):
    files = [real / "bci2-iib" / f"AAS{run}.mat" for run in ("010R01", "010R02", "011R01")]
    decoder = skp300.SpellerDecoder().fit(skp300.read_speller(files))
    names = list(decoder.info_.ch_names)
    skp300.export_onnx(decoder, tmp_path / "user.onnx")
    mat = loadmat(real / "bci2-iib" / "AAS012R04.mat")
    codes = mat["StimulusCode"].ravel().astype(int)
    onsets = np.flatnonzero(np.diff(codes, prepend=0) > 0)
    flashes = {"onsets": onsets, "codes": codes[onsets], "selections": np.arange(540) // 180}
    np.savez(tmp_path / "recording.npz", signal=mat["signal"].T, ch_names=names, **flashes)
    assert spell_with_the_manuals_program(tmp_path)[0] == "PIE"


@pytest.mark.parametrize("name", ["default", "oclnn"])
def test_a_graph_in_single_precision_has_no_doubles(name, train, test, path):
    detector = quick_detector(name).fit(*train.flashes()[:2])
    skp300.export_onnx(detector, path, precision="single")
    graph = onnx.shape_inference.infer_shapes(onnx.load(path)).graph
    types = {value.type.tensor_type.elem_type for value in graph.value_info}
    assert onnx.TensorProto.FLOAT in types
    assert onnx.TensorProto.DOUBLE not in types | {one.data_type for one in graph.initializer}
    X = test.flashes()[0]
    expected = detector.decision_function(X)
    assert np.abs(run(path, X) - expected).max() < 1e-4 * expected.std()


def test_the_command_writes_the_metadata_as_json_too(decoder, path, tmp_path):
    skp300.save(decoder, tmp_path / "model")
    words = ["export", str(tmp_path / "model"), "-o", str(path), "--precision", "single"]
    assert main([*words, "--metadata", str(tmp_path / "a.json")]) == 0
    assert json.loads((tmp_path / "a.json").read_bytes()) == metadata(path)
    assert main([*words, "--metadata", str(path)]) != 0


def test_no_graph_is_left_if_its_metadata_cannot_be_written(decoder, path, tmp_path):
    with pytest.raises((OSError, ValueError)):
        skp300.export_onnx(decoder, path, metadata_path=tmp_path / "missing" / "a.json")
    with pytest.raises(ValueError, match="precision must be"):
        skp300.export_onnx(decoder, path, precision="half")
    assert not list(tmp_path.iterdir())


def test_long_epochs_need_no_matrix_of_all_their_values_squared(tmp_path):
    X, y, _ = skp300.simulate_speller("A", sfreq=1280, n_repetitions=4, random_state=0).flashes()
    model = make_pipeline(skp300.Decimator(40), skp300.ShrinkageLDA()).fit(X, y)
    tracemalloc.start()
    skp300.export_onnx(model, tmp_path / "long.onnx")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * X[0].size ** 2
