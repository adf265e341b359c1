"""The simulator."""

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score

import skp300
from skp300 import Layout


def test_simulated_flashes_are_as_hard_as_real_ones():
    data = skp300.simulate_speller("THE_QUICK_BROWN_FOX_", random_state=0)
    assert 0.81 < lda_auc(data[:12], data[12:]) < 0.89
    silent = skp300.simulate_speller("THE_QUICK_BROWN_FOX_", amplitude=0, random_state=0)
    assert lda_auc(silent[:12], silent[12:]) == pytest.approx(0.5, abs=0.06)


def test_simulation_has_structure_and_people_differ():
    options = {"layout": Layout.single("ABCDEFGH"), "sfreq": 64, "random_state": 0}
    first, again, other = (
        skp300.simulate_speller("ABCDEFGH", person=p, **options).flashes() for p in (0, 0, 1)
    )
    X, y, _ = first
    np.testing.assert_array_equal(X, again[0])
    assert not np.allclose(X[y == 1].mean(0), other[0][y == 1].mean(0), atol=5e-7)
    assert np.corrcoef(X[:, 2].ravel(), X[:, 3].ravel())[0, 1] > 0.5  # P3 and Pz
    power = np.square(np.abs(np.fft.rfft(X))).mean(axis=(0, 1))
    assert power[2] > 3 * power[13]
    visual = X[y == 0, 6].mean(0)  # Oz answers every flash
    assert visual[6] - visual[11] > 1.5e-6
    assert np.abs(X[:, 0]).max() > 1.5 * np.abs(X[:, 6]).max()  # blinks at Fz


def lda_auc(train, test):
    (X, y, _), (X_test, y_test, _) = train.flashes(), test.flashes()
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    lda.fit(X[:, :, ::8].reshape(len(X), -1), y)
    return roc_auc_score(y_test, lda.decision_function(X_test[:, :, ::8].reshape(len(X_test), -1)))
