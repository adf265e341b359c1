"""New EEG is compared with the calibration, by every decoder, offline and live."""

import warnings
from functools import cache

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import skp300
from benchmarks import protocols
from skp300 import SelfCalibratingDecoder, SpellerDecoder, Typist
from skp300.speller.signal import SignalProfile
from tests.people import rebuilt

pytestmark = pytest.mark.filterwarnings("error")
OPTIONS = {"n_repetitions": 8, "sfreq": 64, "amplitude": 1.6}
TRAIN = skp300.simulate_speller("BRAIN_", random_state=0, **OPTIONS)
TEST = skp300.simulate_speller("HELLO", random_state=1, **OPTIONS)


def unchanged(X):
    return X


def channel(position, make, start=0):
    def change(X):
        X[start:, position] = make(X[start:, position])
        return X

    return change


def noise(factor):
    return lambda x: x + factor * x.std() * np.random.default_rng(0).normal(size=x.shape)


def average(X):
    return X - X.mean(axis=1, keepdims=True)


def to_cz(X):
    return X - X[:, [1]]


def changed(data, change):
    return rebuilt(data, change(np.array(data.flashes()[0])))


@cache
def calibrated(change=unchanged):
    return SpellerDecoder().fit(changed(TRAIN, change))


def typed(decoder, data):
    typist = Typist(decoder, data.layout, sfreq=data.sfreq, ch_names=data.ch_names)
    for one in data:
        for code, epoch in zip(one.codes, one.flashes()[0], strict=True):
            typist.add_flash(data.layout[code], epoch)
        typist.end_selection()
    return typist.text


def decoded(decoder, data):
    return "".join(decoder.predict(data))


CHANNEL_FAULTS = {
    "flat": (channel(7, np.zeros_like), "PO8 is flat"),
    "at the rail": (channel(3, lambda x: x * 0 + 0.2), "Pz is flat or railed"),
    "clipped": (channel(3, lambda x: np.clip(x * 30, -3e-5, 3e-5)), "Pz is flat or railed"),
    "two flat": (channel([2, 6], np.zeros_like), "P3, Oz is flat"),
    "noisy": (channel(5, noise(20)), "PO7 is far noisier"),
    "loose in mid-run": (channel(6, noise(20), 250), "Oz is far noisier"),
    "dead in mid-run": (channel(1, np.zeros_like, 400), "Cz is flat"),
}
OTHER_FAULTS = {
    "a little noisy": (unchanged, channel(4, noise(5)), "P4 is far noisier"),
    "microvolts": (unchanged, lambda X: X * 1e6, r"1e\+06 times.*units"),
    "kilovolts": (unchanged, lambda X: X / 1e3, "0.001 times.*units"),
    "another gain": (unchanged, lambda X: X * 24, "units"),
    "now average": (unchanged, average, "an average reference"),
    "then average": (average, unchanged, "not the same reference"),
    "now Cz": (unchanged, to_cz, "Cz as its reference"),
    "then Cz": (to_cz, unchanged, "not the same reference"),
    "flat under an average": (average, lambda X: channel(7, np.zeros_like)(average(X)), "PO8 is"),
    "a bad reference": (unchanged, lambda X: X + 4 * X[::-1, [0]], "reference"),
}


@pytest.mark.parametrize("spell", [decoded, typed])
@pytest.mark.parametrize("fault", [*CHANNEL_FAULTS, *OTHER_FAULTS])
def test_a_fault_is_named_once_and_the_text_is_right(fault, spell):
    first, second, cause = OTHER_FAULTS.get(fault) or (unchanged, *CHANNEL_FAULTS[fault])
    data = changed(TEST, second)
    before = np.array(data.flashes()[0])
    with pytest.warns(UserWarning, match=cause) as said:
        assert spell(calibrated(first), data) == "HELLO"
    assert len(said) == 1
    np.testing.assert_array_equal(data.flashes()[0], before)


@pytest.mark.parametrize("fault", ["flat", "noisy", "loose in mid-run", "dead in mid-run"])
def test_a_self_calibrating_decoder_names_bad_channels_too(fault):
    change, cause = CHANNEL_FAULTS[fault]
    with pytest.warns(UserWarning, match=cause):
        assert decoded(SelfCalibratingDecoder().fit(), changed(TEST, change))[1:] == "ELLO"


@pytest.mark.parametrize("both", [unchanged, average, to_cz, channel(2, np.zeros_like)])
@pytest.mark.parametrize("gain", [0.5, 1.7])
def test_a_sound_day_is_silent(both, gain):
    assert decoded(calibrated(both), changed(TEST, lambda X: both(X) * gain)) == "HELLO"


def test_an_amplifier_that_is_off_gives_no_evidence():
    with pytest.warns(UserWarning, match="Fz, Cz.* is flat"):
        posteriors = calibrated().predict_proba(changed(TEST, np.zeros_like))
    np.testing.assert_allclose(posteriors, 1 / 36)


def test_a_lost_channel_is_its_regression_on_the_others():
    X = np.random.default_rng(0).normal(size=(800, 3, 50))
    X[:, 2] = 2 * X[:, 0] - X[:, 1] + 0.1 * X[:, 2]
    repaired, _ = SignalProfile.of(X).repair(X * [[1], [1], [0]])
    np.testing.assert_allclose(repaired[:, 2], 2 * X[:, 0] - X[:, 1], atol=0.1)


@pytest.mark.parametrize("spell", [decoded, typed])
@pytest.mark.parametrize("rule", [{}, {"stop_at": 0.99}, {"evidence": "proba"}], ids=str)
def test_no_response_is_said_with_its_likely_causes(spell, rule):
    late = changed(TEST, lambda X: np.roll(X, 12, axis=2))
    if spell is typed and "stop_at" in rule:
        late = late + late
    with pytest.warns(UserWarning, match="No response.*lag"):
        spell(SpellerDecoder(**rule).fit(TRAIN), late)


def test_a_self_calibrating_decoder_notices_that_nothing_responds():
    data = skp300.simulate_speller("ABCDEFGHIJKL", random_state=0, **OPTIONS | {"amplitude": 0})
    with pytest.warns(UserWarning, match="No response"):
        assert SelfCalibratingDecoder().fit().decode(data).confidence.mean() < 0.5


def test_rests_among_responses_are_no_fault():
    data = skp300.simulate_speller(["", "", "", "", "A", "", ""], random_state=2, **OPTIONS)
    assert calibrated().predict(data)[4] == "A"
    assert typed(calibrated(), data)[4] == "A"


def test_real_second_days_are_silent(real):
    pairs = [(protocols.akimpech()[p], test) for p, test in protocols.akimpech("test").items()]
    days = protocols.panel()
    pairs += [days[day] for day in ("C_day1", "H_day1")]  # these have the largest transients
    pairs += [(days["A_day1"][0], days[day][1]) for day in ("A_day2", "A_day3")]
    for train, test in pairs:
        decoder = SpellerDecoder(skp300.make_detector("slda"), stop_at=0.99).fit(train)
        assert decoder.score(test[test.targets != ""]) > 0.7
        decoder.set_params(stop_at=None).predict(test)


def test_a_real_dead_or_late_second_day(real):
    both = skp300.read_speller(real / "bnci2015-003" / "s8.mat")
    decoder, water = SpellerDecoder().fit(both[:5]), both[5:]
    dead = changed(water, channel(7, np.zeros_like))
    with pytest.warns(UserWarning, match="PO8"):
        assert decoded(decoder, dead) == "WATER"
    X, y, _ = dead.flashes()
    with warnings.catch_warnings(action="ignore"):
        repaired = decoder.signal_profile_.repair(np.asarray(X))[0]
    aucs = [roc_auc_score(y, decoder.score_flashes(each)) for each in (X, repaired)]
    assert aucs[1] > aucs[0] + 0.03
    with pytest.warns(UserWarning, match="No response"):
        decoder.predict(changed(water, lambda X: np.roll(X, 15, axis=2)))
