"""One rule for channel names, in files, tables and models."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import skp300
from skp300.data import match_channels
from tests.file_writers import USUAL, as_raw, session

LAYOUT = skp300.Layout.matrix(USUAL)
S = session("CAT", n_channels=5)
FORMS = ["EEG {}-Ref", "EEG {}-REF", "EEG.{}", "RAW_{}", "{}-A1", "EEG {}-LE", "{}:M1", "{}."]
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def read(form, how, folder, **options):
    names = [form.format(name) for name in ("Fz", "EOG1", "Cz", "ECG", "Pz")]
    source = as_raw(S, ch_names=names)
    if how == "table":
        table = pd.DataFrame(dict(zip(names, S.signal, strict=True))).assign(Marker=S.code)
        table.to_csv(source := folder / "a.csv", index=False)
    return skp300.read_speller(source, layout=LAYOUT, sfreq=100, **options).flashes()[0]


@pytest.mark.parametrize("how", ["raw", "table"])
@pytest.mark.parametrize("form", FORMS)
def test_prefixes_and_references(tmp_path, form, how):
    X, data = read("{}", "raw", tmp_path), read(form, how, tmp_path)
    assert_allclose(data, X, atol=1e-9)
    assert_allclose(read(form, how, tmp_path, picks=["Pz"]), X[:, 2:], atol=1e-9)
    assert_allclose(skp300.ChannelPicker(["Pz"]).fit_transform(data), X[:, 2:], atol=1e-9)
    scaler = skp300.ChannelScaler().fit(data)
    reordered = read("{}", "raw", tmp_path, picks=["Pz", "Fz", "Cz"])
    assert_allclose(scaler.transform(reordered), scaler.transform(data), atol=1e-5)


def test_what_is_not_the_same_channel():
    names = ["Fz-A1", "Fz-A2", "Cz-Pz", "Oz-M1", "EEG 1"]
    assert match_channels(["fz-a2", "Fz-A1"], names) == [1, 0]
    assert match_channels(["Fz", "Cz", "Oz-M2", "EXG 1"], names) == [None] * 4


def test_a_model_that_was_fitted_on_an_eye_channel_still_runs(tmp_path):
    names = [f"EEG {name}-Ref" for name in ("Fz", "EOG1", "Cz", "ECG", "Pz")]
    before = read("EEG {}-Ref", "raw", tmp_path, picks=names)
    scaler = skp300.ChannelScaler().fit(before)
    with pytest.warns(skp300.GuessWarning, match="EEG ECG-Ref.*picks="):
        X = scaler.transform(read("EEG {}-Ref", "raw", tmp_path))
    assert_array_equal(np.asarray(X)[:, ::2], np.asarray(scaler.transform(before))[:, ::2])
