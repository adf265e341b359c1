import pickle

import numpy as np
import pytest

import skp300
from skp300.io import read_recordings

OPTIONS = {"n_repetitions": 6, "sfreq": 64, "amplitude": 2}
RAW = skp300.simulate_raw("HELLO", random_state=1, **OPTIONS).get_data()
SIGNAL, ONSETS = RAW[:8], np.flatnonzero(RAW[8])
FLASHES = [(at, int(RAW[8, at]), i // 72) for i, at in enumerate(ONSETS)]


@pytest.fixture(scope="module")
def decoder():
    data = skp300.simulate_speller("BRAIN_", causal=True, random_state=0, **OPTIONS)
    prior = skp300.LanguagePrior.from_text("hello help", data.layout)
    return skp300.SpellerDecoder(stop_at=0.999, prior=prior).fit(data)


def feed(live, signal=SIGNAL, flashes=FLASHES, delay=0, lost=range(0), seed=0):
    """Send chunks of random size, and each flash `delay` samples after it happened."""
    rng, flashes, decisions, at = np.random.default_rng(seed), list(flashes), [], 0
    while at < signal.shape[1] or flashes:
        end = at + int(rng.choice([0, 1, 5, 40, 150]))
        while flashes and flashes[0][0] + delay < end:
            decisions += live.add_flash(*flashes.pop(0))
        if at not in lost and at < signal.shape[1]:
            decisions += live.add_samples(signal[:, at:end], first_sample=at)
        at = end
    return decisions + live.end_selection()


def assert_same(decisions, offline):
    assert [(d.symbol, d.n_flashes) for d in decisions] == [
        *zip(offline.symbol, offline.n_flashes, strict=True)
    ]
    np.testing.assert_allclose([d.confidence for d in decisions], offline.confidence, atol=1e-4)


@pytest.mark.parametrize("delay", [-10_000, 0, 200])
def test_replay_equals_offline(decoder, delay):
    offline = decoder.decode(
        skp300.simulate_speller("HELLO", causal=True, random_state=1, **OPTIONS)
    )
    live = skp300.OnlineSpeller(decoder)
    assert_same(feed(live, delay=delay), offline)
    assert live.text == "HELLO"
    assert live.problems == {"after_decision": 360 - offline.n_flashes.sum()}
    assert decoder.classes_[live.posterior.argmax()] == "O"


@pytest.mark.parametrize("rule", [{"stop_at": 0.99}, {"n_repetitions": 2}, {}], ids=str)
def test_replay_of_a_real_recording_equals_offline(real, rule):
    reading = {"causal": True, "tmin": -0.1, "tmax": 0.7}
    train, test = (real / "bci2000" / f"eeg3_{i}.dat" for i in (1, 2))
    decoder = skp300.SpellerDecoder(**rule).fit(skp300.read_speller(train, **reading))
    (recording,) = read_recordings(test)
    flashes = zip(recording.onsets, recording.codes, recording.selections, strict=True)
    decisions = feed(skp300.OnlineSpeller(decoder), recording.signal, flashes)
    assert_same(decisions, decoder.decode(skp300.read_speller(test, **reading)))


@pytest.mark.parametrize("pool", [False, True])
def test_a_self_calibrating_replay_equals_offline(pool, people):
    decoder = skp300.SelfCalibratingDecoder(stop_at=0.99, idle=0.2).fit(people if pool else None)
    data = skp300.simulate_speller("HELLO", causal=True, random_state=1, **OPTIONS)
    live = skp300.OnlineSpeller(decoder, layout=data.layout, sfreq=64)
    as_groups = [(at, data.layout[code], selection) for at, code, selection in FLASHES]
    assert_same(feed(live, flashes=as_groups), decoder.decode(data))
    assert live.text[1:] == "ELLO"


def test_channels_are_matched_by_name(decoder):
    names = ["EOG", *decoder.info_.ch_names[::-1]]
    live = skp300.OnlineSpeller(decoder, ch_names=names)
    feed(live, np.vstack([np.full(SIGNAL.shape[1], np.nan), SIGNAL[::-1]]))
    assert live.text == "HELLO"


def test_nan_and_gaps_are_reported_and_spare_the_rest(decoder):
    signal = SIGNAL.copy()
    signal[2, ONSETS[3] : ONSETS[5]] = np.nan
    signal[:, ONSETS[146] :] += 1e-2  # the amplifier comes back from the gap with another offset
    live = skp300.OnlineSpeller(decoder)
    feed(live, signal, lost=range(ONSETS[146] - 160, ONSETS[146] + 1))
    assert live.text == "HELLO"
    assert live.problems["gap"] == 1
    assert live.problems["nan"] >= 1
    assert live.problems["damaged_epoch"] >= 7


def test_a_held_trigger_is_one_flash(decoder):
    held = [(sample + k, *rest) for sample, *rest in FLASHES for k in range(4)]
    live = skp300.OnlineSpeller(decoder)
    assert feed(live, flashes=held) == feed(skp300.OnlineSpeller(decoder))
    assert live.problems["duplicate_flash"] == 3 * len(FLASHES)


def test_stray_events_spare_the_next_selection(decoder):
    clean = feed(skp300.OnlineSpeller(decoder))
    live = skp300.OnlineSpeller(decoder, max_delay=3)
    live.add_flash(10**9, 1, 0)
    flashes = [*FLASHES[:74], FLASHES[73], (ONSETS[1] + 1, 3, 0), *FLASHES[74:]]
    assert feed(live, flashes=flashes) == clean
    assert live.problems["duplicate_flash"] == 1
    assert live.add_flash(ONSETS[0], 1, 9) == []
    assert live.problems["late_flash"] == 1
    live.add_samples(SIGNAL[:, -5:], first_sample=SIGNAL.shape[1] - 5)
    assert live.problems["overlap"] == 1


def test_a_new_run_forgets_the_context(decoder):
    live = skp300.OnlineSpeller(decoder)
    first = feed(live)
    live.end_run()
    live.restart()
    assert live.text == ""
    second = feed(live, flashes=[(at, code, 5 + k) for at, code, k in FLASHES])
    assert [d[:3] for d in second] == [d[:3] for d in first]


def test_memory_is_bounded(decoder):
    live, sizes = skp300.OnlineSpeller(decoder), []
    for k in range(4):
        start = k * SIGNAL.shape[1]
        for at, code, selection in FLASHES:
            live.add_flash(start + at, code, 5 * k + selection)
        live.add_samples(SIGNAL)
        sizes.append(len(pickle.dumps(live)))
    assert live.text == "HELLO" * 4
    assert sizes[-1] - sizes[0] < 1000  # a skip the signal holds 300 kB


def test_mistakes_are_named(decoder, train):
    with pytest.raises(ValueError, match="looks ahead.*causal=True"):
        skp300.OnlineSpeller(skp300.SpellerDecoder().fit(train))
    with pytest.raises(ValueError, match="128 Hz"):
        skp300.OnlineSpeller(decoder, sfreq=128)
    with pytest.raises(ValueError, match="Transpose"):
        skp300.OnlineSpeller(decoder).add_samples(SIGNAL[:, :5].T)
    with pytest.raises(ValueError, match="Code 13 is not in the layout"):
        skp300.OnlineSpeller(decoder).add_flash(0, 13, 0)
