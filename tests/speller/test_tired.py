"""A response that is weaker than the calibration's. The scores are Gaussian, with a known size."""

import copy
from pathlib import Path

import mne
import numpy as np
import pytest

import skp300
from skp300 import SpellerDecoder, Typist

from .scores import MATRIX, PassThrough, scored

GAP = 2.0
RELEASED = Path(__file__).parents[1] / "fixtures" / "recordings-v3"


@pytest.fixture(scope="module")
def decoder():
    return SpellerDecoder(PassThrough(), stop_at=0.99, idle=0.5).fit(scored(gap=GAP))


def select(typist, rng, wanted, size, level=0.0):
    decision = None
    while decision is None:
        lit = typist.next_flash()
        decision = typist.add_flash(lit, [[GAP * (size * (wanted in lit) + level) + rng.normal()]])
    return decision.symbol


@pytest.mark.parametrize("cv", [3, None])
def test_a_user_who_tires_and_recovers_goes_on_typing(decoder, cv):
    decoder = copy.copy(decoder).set_params(cv=cv).fit(scored(gap=GAP))
    typist, rng = Typist(decoder, random_state=0), np.random.default_rng(0)
    for size in 1.0, 0.5, 1.0:
        typed, estimates = [], []
        for symbol in MATRIX.symbols[:20]:
            typed.append(select(typist, rng, symbol, size))
            estimates.append(typist.response_size)
        assert np.equal(typed, MATRIX.symbols[:20]).sum() >= 18
        assert np.median(estimates[5:]) == pytest.approx(size, abs=0.15)


@pytest.mark.parametrize("level", [0.0, 0.12])
def test_a_long_rest_types_nothing_and_leaves_the_estimate(decoder, level):
    """In real rests, all flashes score a little above the calibration's non-targets."""
    typist, rng = Typist(decoder, random_state=0), np.random.default_rng(0)
    for symbol in "ABCDE":
        select(typist, rng, symbol, 1.0)
    assert sum(bool(select(typist, rng, None, 0, level)) for _ in range(50)) <= 2
    assert level or typist.response_size > 0.8


def test_without_idle_the_size_is_estimated_but_not_used(decoder):
    plain, data = copy.copy(decoder).set_params(idle=None), scored(8, gap=GAP / 2, seed=1)
    together = plain.predict_proba(data)
    np.testing.assert_array_equal(together[-1], plain.predict_proba(data[-1:])[0])
    typist, scores = Typist(plain), data.flashes()[0]
    for i in range(len(data)):
        for flash in np.flatnonzero(data.selections == i):
            if typist.add_flash(MATRIX[data.codes[flash]], scores[flash]):
                break
        typist.end_selection()
        np.testing.assert_allclose(typist.posterior, together[i], atol=1e-9)
    assert typist.response_size < 0.7


def test_there_is_no_size_without_a_calibration(train):
    for pool in None, train:
        decoder = skp300.SelfCalibratingDecoder(idle=0.5).fit(pool)
        assert Typist(decoder, train.layout, sfreq=64).response_size is None


def test_a_tired_user_wakes_the_keyboard(decoder):
    typist = Typist(copy.copy(decoder).set_params(sleep_after=2), random_state=0)
    rng = np.random.default_rng(0)
    for _ in range(4):
        while not typist.asleep:
            select(typist, rng, None, 0)
        assert any(not select(typist, rng, "_", 0.5) and not typist.asleep for _ in range(10))


def test_a_released_recording_keeps_its_text_and_its_model_gains_the_fix():
    """The release took this simulated person's weak H for a rest."""
    path, model = RELEASED / "weak_raw.fif", skp300.load(RELEASED / "calibrated.skp300")
    notes = mne.read_annotations(path).description
    stated = [float(note.split()[1]) for note in notes if note.startswith("decision/")]
    again = skp300.decode_again(path, model)
    assert again["symbol"].tolist() == ["", "", "I"]
    assert again["confidence"].tolist() == pytest.approx(stated, abs=1e-4)
    weak = skp300.simulate_speller(
        "HELLO", layout=model.layout_, sfreq=128, amplitude=1.2, causal=True, random_state=1
    )
    assert "".join(model.set_params(idle=0.5, stop_at=0.99).predict(weak)) == "HELLO"
