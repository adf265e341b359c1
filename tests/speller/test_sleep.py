import copy

import numpy as np
import pytest

import skp300
from skp300 import Layout, SignalWarning, SpellerData, SpellerDecoder, Typist

from .scores import PassThrough, scored

LAYOUT = Layout.matrix(["ABC", "DEF", ["G", "H", "<SLEEP>"]])


@pytest.fixture(scope="module")
def decoder():
    return SpellerDecoder(PassThrough(), stop_at=0.99, idle=0.5, sleep_after=2).fit(scored(gap=2))


class User:
    def __init__(self, typist):
        self.typist, self.rng, self.flashes, self.decisions = (
            typist,
            np.random.default_rng(0),
            [],
            [],
        )

    def select(self, *responds_to):
        decision = None
        while decision is None:
            lit = self.typist.next_flash()
            score = 2 * bool(set(lit) & set(responds_to)) + self.rng.normal()
            self.flashes.append((score, lit, len(self.decisions)))
            decision = self.typist.add_flash(lit, [[score]])
        self.decisions.append(decision)
        return decision.symbol


def test_it_sleeps_after_rests_or_on_its_key_and_a_recording_agrees(decoder):
    user = User(typist := Typist(decoder, LAYOUT, random_state=0))
    assert [user.select(key) for key in ("", "A", "")] == ["", "A", ""] and not typist.asleep
    user.select()
    start = len(user.flashes)
    assert {user.select("B") for _ in range(20)} == {""} and typist.asleep
    lit = [group for _, group, _ in user.flashes[start:]]
    assert set(lit) == {(), ("A",), ("<SLEEP>",)} and np.mean([len(g) for g in lit]) < 0.4
    assert user.select("<SLEEP>") == "" and not typist.asleep
    assert [user.select("C"), user.select("<SLEEP>")] == ["C", "<SLEEP>"] and typist.asleep
    assert (typist.text, typist.message) == ("AC<SLEEP>", "AC")

    scores, groups, selections = zip(*user.flashes, strict=True)
    decoded = decoder.decode(
        SpellerData(np.reshape(scores, (-1, 1, 1)), groups, selections, LAYOUT)
    )
    assert decoded.symbol.tolist() == [decision.symbol for decision in user.decisions]
    np.testing.assert_allclose(decoded.confidence, [d.confidence for d in user.decisions])


def test_a_user_who_never_responded_is_warned_of_before_the_keyboard_sleeps(decoder):
    decoder = copy.copy(decoder).set_params(sleep_after=6, min_flashes=60)
    resting, unseen = (User(Typist(decoder, LAYOUT, random_state=0)) for _ in range(2))
    assert "".join(resting.select(key) for key in ("A", "B", *[""] * 6)) == "AB"
    with pytest.warns(SignalWarning, match="No response.* 6 selection.*all is well"):
        assert not any(unseen.select() for _ in range(6))
    assert resting.typist.asleep and unseen.typist.asleep


def test_a_response_to_every_lone_flash_does_not_wake_it(decoder):
    user = User(Typist(decoder, LAYOUT, random_state=0))
    user.select("<SLEEP>")
    for _ in range(10):
        user.select(*LAYOUT.symbols)
        assert user.typist.asleep


def test_sleep_needs_rests():
    with pytest.raises(ValueError, match="needs idle"):
        SpellerDecoder(sleep_after=3).fit(scored(2))


def test_accuracy_by_repetitions_sleeps_as_predict_does(train):
    data = skp300.simulate_speller(
        ["H", "", "", "I"], n_repetitions=6, sfreq=64, amplitude=3, random_state=2
    )
    decoder = SpellerDecoder(idle=0.5, sleep_after=2).fit(train)
    texts = ["".join(decoder.set_params(n_repetitions=n).predict(data)) for n in range(1, 7)]
    assert skp300.accuracy_by_repetitions(decoder, data)["text"].tolist() == texts
    assert texts[-1] == "H"
