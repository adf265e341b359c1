import pickle
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import skp300
from benchmarks.replay import even_groups, replay
from skp300 import LanguagePrior, Layout, SelfCalibratingDecoder, SpellerDecoder, Typist
from tests.speller.scores import MATRIX, PassThrough, scored

pytestmark = pytest.mark.filterwarnings("error")
OPTIONS = {"n_repetitions": 8, "sfreq": 64, "amplitude": 1.6}
PRIOR = LanguagePrior.from_text("hello help quiz quit", MATRIX)


def scoring(layout=MATRIX, **settings):
    return SpellerDecoder(PassThrough(), **settings).fit(scored(layout=layout, gap=2))


def answer(typist, wanted, rng):
    """Answer the typist's flashes with Gaussian scores, four flashes late, until it decides."""
    shown = [typist.next_flash() for _ in range(4)]
    while True:
        shown.append(typist.next_flash())
        if decision := typist.add_flash(shown[-5], [[2 * (wanted in shown[-5]) + rng.normal()]]):
            return decision, shown


def follow(typist, data):
    decisions = []
    for i, one in enumerate(data):
        if i and data.runs[i] != data.runs[i - 1]:
            typist.end_run()
        flashes = zip(one.codes, one.flashes()[0], strict=True)
        answers = (typist.add_flash(data.layout[code], epoch) for code, epoch in flashes)
        decisions.append(next(filter(None, answers), None) or typist.end_selection())
    return pd.DataFrame(decisions).drop(columns="selection")


@pytest.mark.parametrize(
    "rule",
    [{}, {"n_repetitions": 3}, {"stop_at": 0.9, "prior": PRIOR, "idle": 0.3, "max_flashes": 70}],
    ids=["all", "repetitions", "stopping"],
)
@pytest.mark.parametrize("kind", ["calibrated", "pool", "no pool"])
def test_it_decides_as_decode_does_and_leaves_the_decoder_alone(kind, rule, train, people):
    data = skp300.simulate_speller(["H", "E", "", "L"], random_state=1, **OPTIONS)
    data.runs = np.array([0, 0, 0, 1])
    decoder = SpellerDecoder(**rule) if kind == "calibrated" else SelfCalibratingDecoder(**rule)
    decoder.fit({"calibrated": train, "pool": people, "no pool": None}[kind])
    state = pickle.dumps(decoder)
    typist = Typist(decoder, MATRIX, sfreq=64, ch_names=data.ch_names)
    pd.testing.assert_frame_equal(follow(typist, data), decoder.decode(data), atol=1e-3)
    assert pickle.dumps(decoder) == state


def test_chosen_flashes_are_few_safe_and_honest():
    rng, results = np.random.default_rng(0), {}
    for flashes in ("layout", "chosen"):
        typist = Typist(scoring(stop_at=0.95), flashes=flashes, random_state=0)
        text = rng.choice(MATRIX.symbols, 100)
        decisions, shown = zip(*(answer(typist, symbol, rng) for symbol in text), strict=True)
        results[flashes] = table = pd.DataFrame(decisions)
        assert (table.symbol == text).mean() == pytest.approx(table.confidence.mean(), abs=0.05)
        assert table.selection.tolist() == list(range(100))
    assert results["chosen"].n_flashes.mean() < 0.7 * results["layout"].n_flashes.mean()

    groups = [group for selection in shown for group in selection]
    assert {len(group) for group in groups} == {6}
    assert not any(set(a) & set(b) for a, b in pairwise(groups))
    side_by_side = {
        p for line in (*MATRIX.grid, *zip(*MATRIX.grid, strict=True)) for p in pairwise(line)
    }
    assert np.mean([any(set(p) <= set(g) for p in side_by_side) for g in groups]) < 0.02
    hits = [[symbol in group for group in own] for symbol, own in zip(text, shown, strict=True)]
    intervals = np.concatenate([np.diff(np.flatnonzero(own)) for own in hits])
    assert np.concatenate(hits).mean() < 0.4
    assert np.bincount(intervals).max() < 0.7 * len(intervals)


def test_flashes_in_flight_are_not_asked_again():
    typist = Typist(scoring(), random_state=0)
    assert len({symbol for _ in range(3) for symbol in typist.next_flash()}) == 18


def test_the_layouts_codes_come_once_in_each_repetition():
    typist = Typist(scoring(), flashes="layout", random_state=0)
    shown = [typist.next_flash() for _ in range(120)]
    for start in range(0, 120, 12):
        assert set(shown[start : start + 12]) == {MATRIX[code] for code in MATRIX.codes}
    assert shown[:12] != shown[12:24]


@pytest.mark.parametrize("symbols", [["yes", "no"], list("ABC"), list("ABCDEFG")], ids=len)
def test_small_layouts(symbols):
    typist = Typist(scoring(Layout.single(symbols), stop_at=0.999), random_state=0)
    decision, shown = answer(typist, symbols[1], np.random.default_rng(0))
    assert decision.symbol == symbols[1]
    assert all(a and not set(a) & set(b) for a, b in pairwise(shown))


def test_a_repetition_of_chosen_flashes_lights_each_symbol_twice_on_average():
    typist = Typist(scoring(n_repetitions=2), random_state=0)
    assert answer(typist, "A", np.random.default_rng(0))[0].n_flashes == 24


def test_a_rest_ends_early_and_stays_out_of_the_context():
    decoder = scoring(stop_at=0.999, idle=0.5, prior=PRIOR, max_flashes=180)
    typist, rng = Typist(decoder, random_state=0), np.random.default_rng(0)
    answer(typist, "Q", rng)
    rest, _ = answer(typist, "", rng)
    assert (rest.symbol, typist.text, typist.symbols[typist.posterior.argmax()]) == ("", "Q", "")
    assert rest.n_flashes < 180
    typist.next_flash()
    np.testing.assert_allclose(typist.posterior, np.r_[PRIOR.predict_next("Q") / 2, 0.5])


def test_a_doubtful_symbol_leaves_other_readings_open():
    typist = Typist(scoring(prior=LanguagePrior.from_text("ax by " * 50, MATRIX, floor=1e-3)))
    for _ in range(4):
        typist.add_flash("AB", [[3.0]])
    assert typist.end_selection().confidence == pytest.approx(0.5, abs=0.05)
    typist.next_flash()
    posterior = dict(zip(typist.symbols, typist.posterior, strict=True))
    assert (posterior["X"], posterior["Y"]) == pytest.approx((0.5, 0.5), abs=0.06)


def test_what_is_learned_can_be_saved_and_holds_no_rest(tmp_path):
    decoder = SelfCalibratingDecoder(stop_at=0.99, idle=0.5, memory=6).fit()
    first = skp300.simulate_speller([*"BRAIN"] + [""] * 8, random_state=0, **OPTIONS)
    typist = Typist(decoder, MATRIX, sfreq=64, ch_names=first.ch_names)
    assert follow(typist, first).symbol.tolist()[1:] == first.targets.tolist()[1:]
    skp300.save(typist.decoder(), tmp_path / "m")
    learned = skp300.load(tmp_path / "m")
    second = skp300.simulate_speller("HE", random_state=1, **OPTIONS)
    quick, slow = follow(Typist(learned, sfreq=64), second), decoder.decode(second)
    assert "".join(quick.symbol) == "HE"
    assert quick.n_flashes.sum() < 0.7 * slow.n_flashes.sum()


def test_memory_is_bounded(test):
    decoder = SelfCalibratingDecoder(n_repetitions=4, memory=5).fit()
    typist, sizes = Typist(decoder, MATRIX, sfreq=64), []
    for _ in range(3):
        follow(typist, test)
        sizes.append(len(pickle.dumps(typist)))
    assert sizes[-1] < 1.05 * sizes[0]


def test_channels_are_picked_by_name_and_a_lost_epoch_is_spent(train, test):
    decoder = SpellerDecoder(max_flashes=2).fit(train)
    plain, named = Typist(decoder), Typist(decoder, ch_names=["EOG", *train.ch_names[::-1]])
    epoch = test.flashes()[0][0]
    plain.add_flash("AB", epoch)
    named.add_flash(("B", "A"), np.vstack([epoch[:1], epoch[::-1]]))
    np.testing.assert_allclose(named.posterior, plain.posterior)
    before = plain.posterior.max()
    assert plain.add_flash("C", None)[1:3] == (before, 2)


def test_mistakes_are_named_and_change_nothing(train, test):
    decoder, epoch = SpellerDecoder().fit(train), np.asarray(test.flashes()[0][0])
    typist, blank = Typist(decoder), SelfCalibratingDecoder().fit()
    for call, cause in [
        (lambda: Typist(SpellerDecoder()), "not fitted"),
        (lambda: Typist(decoder.estimator_), "Give a fitted SpellerDecoder"),
        (lambda: Typist(blank, sfreq=64), "layout="),
        (lambda: Typist(blank, MATRIX), "sfreq="),
        (lambda: Typist(decoder, sfreq=100), "100 Hz"),
        (lambda: Typist(decoder, flashes="rows"), "'chosen' or 'layout'"),
        (lambda: typist.add_flash("a", epoch), "'a' is not in the layout"),
        (lambda: typist.add_flash(3, epoch), "which symbols"),
        (lambda: typist.add_flash("A", epoch.T), "Transpose"),
        (lambda: typist.add_flash("A", epoch[:, :20]), "20 samples"),
        (lambda: typist.add_flash("A", epoch * np.nan), "NaN"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
    assert typist.end_selection() is None


def test_chosen_flashes_beat_even_groups_in_a_simulated_replay(train, test):
    decoder, counts = SpellerDecoder(stop_at=0.999, max_flashes=180).fit(train), []
    for control in (False, True):
        typist = Typist(decoder, random_state=0)
        choose = even_groups(MATRIX, 0) if control else typist.next_flash
        counts.append(sum(decision.n_flashes for decision in replay(typist, test + test, choose)))
        assert typist.text == "HELLOHELLO"
    assert counts[0] < counts[1]
