import json
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
import torch
from mne.decoding import Vectorizer
from pyriemann.classification import MDM
from pyriemann.estimation import XdawnCovariances
from pyriemann.spatialfilters import Xdawn
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC
from skorch.callbacks import EarlyStopping, LRScheduler

import skp300
from skp300.persistence import _files
from skp300.persistence._names import MODULE_OF, resolve
from tests.quick import quick_detector

FIXTURES = Path(__file__).parents[1] / "fixtures"


class Halver(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        return self

    def transform(self, X):
        return X / 2


def users_pipelines():
    net = skp300.OCLNNClassifier(
        max_epochs=2, callbacks=[EarlyStopping(), LRScheduler("StepLR", step_size=1)]
    )
    return [
        make_pipeline(skp300.ButterworthBandpass(1, 12), XdawnCovariances(2, estimator="lwf"),
                      TangentSpace(), LogisticRegression()),
        make_pipeline(XdawnCovariances(2, estimator="oas"), MDM()),
        make_pipeline(skp300.Decimator(2), Xdawn(2), Vectorizer(), StandardScaler(), SelectKBest(),
                      CalibratedClassifierCV(SVC(), cv=2)),
        make_pipeline(skp300.EpochDetrend(), Vectorizer(), RandomForestClassifier(3)),
        make_pipeline(skp300.ChannelPicker(["Cz", "Pz"]), skp300.EpochZScore(), net),
        GridSearchCV(skp300.ToeplitzLDA(), {"shrinkage": [0.1, 0.5]}, cv=2, scoring="roc_auc"),
    ]  # fmt: skip


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::skp300.PaperMismatchWarning")
def test_every_model_predicts_the_same_bits_in_a_new_process(train, test, tmp_path):
    detectors = [quick_detector(name) for name in skp300.list_detectors()]
    detectors += [
        quick_detector(name, paper=True) for name in ("cnn1", "bn3", "esvm", "bagged-lda")
    ]
    detectors += [skp300.pretrain([train], model=m, random_state=0) for m in ("default", "oclnn")]
    prior = skp300.LanguagePrior.from_text("hello there", train.layout)
    models = [skp300.SpellerDecoder(d, cv=None).fit(train[:3]) for d in detectors]
    models += [skp300.SpellerDecoder(d, cv=None).fit(train[:3]) for d in users_pipelines()]
    models += [
        skp300.SpellerDecoder(stop_at=0.9, prior=prior).fit(train),
        skp300.SelfCalibratingDecoder().fit([train]),
        make_pipeline(skp300.Decimator(2), skp300.SpellerDecoder()).fit(train),
    ]
    for i, model in enumerate(models):
        skp300.save(model, tmp_path / f"{i:02}.model")
    test.to_npz(tmp_path / "test.npz")
    script = """
import glob, pickle, numpy as np, skp300, torch
def refuse(*args, **kwargs): raise AssertionError("unpickled")
pickle.load = pickle.loads = torch.load = refuse
test = skp300.SpellerData.from_npz("test.npz")
np.save("out.npy", [skp300.load(p).predict_proba(test) for p in sorted(glob.glob("*.model"))])
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    for model, there in zip(models, np.load(tmp_path / "out.npy"), strict=True):
        np.testing.assert_array_equal(there, model.predict_proba(test), err_msg=repr(model))


def test_a_network_goes_on_training_as_if_never_saved(train, tmp_path):
    X, y, _ = skp300.ChannelScaler().fit_transform(train).flashes()
    y = np.where(y, "hit", "miss")
    net = skp300.BN3Classifier(max_epochs=2, class_weight="balanced", random_state=0).fit(X, y)
    skp300.save(net, tmp_path / "net")
    state = torch.get_rng_state()
    loaded = skp300.load(tmp_path / "net")
    assert torch.equal(state, torch.get_rng_state())
    assert loaded.history[:, "train_loss"] == net.history[:, "train_loss"]
    np.testing.assert_array_equal(
        loaded.partial_fit(X, y).predict_proba(X), net.partial_fit(X, y).predict_proba(X)
    )
    assert clone(loaded).get_params(deep=False) == net.get_params(deep=False)


def test_preparation_travels_with_the_model(tmp_path):
    settings = {"tmin": -0.125, "tmax": 0.625, "l_freq": 1.0, "h_freq": 12.0, "causal": True}
    options = {"n_repetitions": 3, "sfreq": 64, "random_state": 0}
    data = skp300.simulate_speller("ABC", **options, **settings)
    skp300.save(skp300.SpellerDecoder().fit(data), tmp_path / "m")
    model = skp300.load(tmp_path / "m")
    assert model.reader_params_ == settings
    assert model.layout_.grid == data.layout.grid
    for change, cause in [
        ({"h_freq": 20}, "filter"),
        ({"tmin": 0, "tmax": 0.75}, "tmin"),
        ({"tmax": 0.8}, "samples"),
        ({"sfreq": 128}, "128 Hz"),
    ]:
        with pytest.raises(ValueError, match=cause):
            model.predict(skp300.simulate_speller("A", **{**options, **settings, **change}))


def test_foreign_class_is_refused_by_name_unless_allowed(tmp_path):
    skp300.save(make_pipeline(Halver()), tmp_path / "m")
    with pytest.raises(ValueError, match="Halver.*not trusted"):
        skp300.load(tmp_path / "m")
    for allowed in (Halver, f"{__name__}.Halver"):
        assert isinstance(skp300.load(tmp_path / "m", trusted=[allowed])[0], Halver)


def test_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "model"
    skp300.save(skp300.Decimator(2), path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match="lambda"):
        skp300.save(FunctionTransformer(lambda X: X), path)

    with pytest.raises(ValueError, match="given as classes"):
        skp300.save(skp300.FCNNClassifier(criterion=torch.nn.CrossEntropyLoss()), path)

    def full_disk(*args):
        raise OSError("no space")

    monkeypatch.setattr(_files, "_copy_members", full_disk)
    with pytest.raises(OSError, match="no space"):
        skp300.save(skp300.Decimator(3), path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_newer_version_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "m", "w") as file:
        file.writestr("skp300.json", json.dumps({"format_version": _files.FORMAT_VERSION + 1}))
    with pytest.raises(ValueError, match="newer.*Upgrade"):
        skp300.load(tmp_path / "m")


def test_damage_is_refused_or_harmless(train, tmp_path):
    X, y, _ = train.flashes()
    model, path = skp300.ShrinkageLDA().fit(X, y), tmp_path / "m"
    skp300.save(model, path)
    whole, rng, refused = path.read_bytes(), np.random.default_rng(0), 0
    for at in rng.integers(len(whole), size=100):
        for content in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]):
            path.write_bytes(content)
            try:
                loaded = skp300.load(path)
            except ValueError as error:
                refused += "damaged" in str(error)
            else:
                np.testing.assert_array_equal(loaded.coef_, model.coef_)
    assert refused > 180


def test_every_public_estimator_has_a_stored_name():
    assert all(resolve(f"{module}.{name}") for name, module in MODULE_OF.items())
    estimators = {name for name in skp300.__all__ if hasattr(getattr(skp300, name), "fit")}
    assert estimators <= MODULE_OF.keys()


@pytest.mark.parametrize(
    "path", sorted(FIXTURES.glob("v*/*.skp300")), ids=lambda p: f"{p.parent.name}-{p.stem}"
)
def test_released_models_still_open(path):
    data = skp300.SpellerData.from_npz(path.with_name("simulated.npz"))
    model = skp300.load(path)
    model.rules_ = int(path.parent.name[1:])  # as for a recording of that release
    with np.load(path.with_name("expected.npz")) as expected:
        np.testing.assert_allclose(model.predict_proba(data), expected[path.stem], atol=1e-4)


def test_version_1_decoders_take_the_new_settings_but_check_no_signal():
    data = skp300.SpellerData.from_npz(FIXTURES / "v1" / "simulated.npz")
    X = np.array(data.flashes()[0]) * [[1], [0], [1]]
    dead = skp300.SpellerData(X, data.codes, data.selections, data.layout, sfreq=data.sfreq)
    released = skp300.load(FIXTURES / "v1" / "default.skp300")
    with warnings.catch_warnings(action="error"):
        released.predict(dead)
    with pytest.warns(UserWarning, match="Pz is flat"):
        skp300.load(FIXTURES / "v2" / "default.skp300").predict(dead)
    for name in ("default", "self-calibrating"):
        decoder = skp300.load(FIXTURES / "v1" / f"{name}.skp300").set_params(idle=0.5)
        assert clone(decoder).idle == 0.5
        assert decoder.predict_proba(data).shape == (3, 10)


def test_a_version_1_decoder_is_the_same_when_saved_again(tmp_path):
    data = skp300.SpellerData.from_npz(FIXTURES / "v1" / "simulated.npz")
    for name in ("default", "self-calibrating"):
        decoder = skp300.load(FIXTURES / "v1" / f"{name}.skp300")
        skp300.save(decoder, tmp_path / "m")
        again = skp300.load(tmp_path / "m")
        np.testing.assert_array_equal(again.predict_proba(data), decoder.predict_proba(data))


def test_free_groups_and_rests_of_version_2_still_open():
    free, fixed = (
        skp300.SpellerData.from_npz(FIXTURES / "v2" / f"{name}.npz")
        for name in ("free-groups", "simulated")
    )
    np.testing.assert_array_equal(free.lit, fixed.lit)
    assert free.targets.tolist() == ["C", "", "B"]


def test_a_prior_of_version_3_keeps_its_words_and_messages():
    prior = skp300.load(FIXTURES / "v3" / "words.prior")
    found = [prior.predict_next(c) for c in ([], ["A", "_"], ["A", "B"], ["#1", "<-"])]
    np.testing.assert_allclose(found, np.load(FIXTURES / "v3" / "words.npy"), atol=1e-6)
    assert list(prior.messages) == ["ABBY"]


def test_this_format_version_has_fixtures():
    assert list(FIXTURES.glob(f"v{_files.FORMAT_VERSION}/*.skp300"))


@pytest.mark.parametrize(
    "path", sorted(FIXTURES.glob("v*/layers.json")), ids=lambda p: p.parent.name
)
def test_released_weights_still_fit_their_modules(path):
    for name, shapes in json.loads(path.read_text(encoding="utf-8")).items():
        state = getattr(skp300.nn, name)(6, 40).state_dict()
        assert {key: list(value.shape) for key, value in state.items()} == shapes


def test_a_saved_filter_keeps_its_padding_through_a_new_fit():
    for version, padding in (("v1", "odd"), ("v2", "mirror")):
        assert (
            clone(skp300.load(FIXTURES / version / "steps.skp300")).estimator[1].padding == padding
        )
