"""A decoder says so when its score or its confidence cannot hold."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sklearn
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import skp300
from skp300 import Layout, SelfCalibratingDecoder, SpellerData, SpellerDecoder, Typist
from tests.people import keeping, person, rebuilt
from tests.speller.scores import PassThrough, scored

pytestmark = pytest.mark.filterwarnings("error")
YES_NO, SQUARE = Layout.single(["yes", "no"]), Layout.matrix(["AB", "CD"])


@pytest.mark.parametrize(
    "copy", [lambda X: X, lambda X: X * 1e6, lambda X: X[:, ::-1].astype(float)]
)
def test_a_copy_is_named_and_does_not_make_noise_look_good(copy):
    noise = person(1, "ABCD", amplitude=0)
    X = np.asarray(noise.flashes()[0])
    twice = rebuilt(noise + noise, np.concatenate([X, copy(X)]))
    with pytest.warns(UserWarning) as said:
        decoder = SpellerDecoder(skp300.make_detector("slda")).fit(twice)
    assert [w.category for w in said] == [skp300.LeakageWarning, skp300.SignalWarning]
    assert "selection 0 and again in selection 4" in str(said[0].message)
    assert decoder.cv_auc_ < 0.6


def test_a_frozen_detector_is_named(train):
    frozen = FrozenEstimator(skp300.make_detector("slda").fit(*train.flashes()[:2]))
    with pytest.warns(skp300.LeakageWarning, match="FrozenEstimator"):
        SpellerDecoder(frozen).fit(train)


def test_a_pool_that_holds_the_user_is_named(people, user):
    pretrained = skp300.pretrain(people)
    SpellerDecoder(pretrained).fit(user[:2])
    with pytest.warns(skp300.LeakageWarning, match="also in the pool"):
        SpellerDecoder(pretrained).fit(people[1][3:5])


def test_rows_taken_for_columns_are_a_calibration_at_chance():
    data = person(1, "BRING_FLUX")
    layout = Layout.matrix(data.layout.grid, first="rows")
    mirrored = SpellerData(
        data.flashes()[0], data.codes, data.selections, layout, targets="BRING_FLUX"
    )
    with pytest.warns(skp300.SignalWarning, match="near chance"):
        SpellerDecoder().fit(mirrored)


@pytest.mark.parametrize("kept", [0.99, 0.4])
def test_the_target_is_known_although_it_is_the_commoner(kept):
    def lopsided(number):
        data = person(number, "ABCDDCBA", layout=SQUARE, amplitude=2, flash_interval=0.4)
        y = data.flashes()[1]
        return keeping(
            data,
            (y == 1) | (np.cumsum(1 - y) <= kept * (1 - y).sum()) | (np.arange(len(y)) % 24 < 4),
        )

    *pool, user = map(lopsided, range(4))
    pretrained, (X, y, _) = skp300.pretrain(pool), user.flashes()
    assert y.mean() > 0.5
    assert roc_auc_score(y, pretrained.decision_function(X)) > 0.8
    assert SpellerDecoder(pretrained).fit(user[:2]).score(user[2:]) > 0.8
    assert SelfCalibratingDecoder().fit(pool).score(user) > 0.8


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("layout", "text"), [(YES_NO, ["yes", "no", "no"] * 2), (SQUARE, "ABDCAD")]
)
def test_complements_are_told_apart_by_the_usual_sign_and_nothing_is_claimed(layout, text, sign):
    data = person(2, text, layout=layout, n_repetitions=12, amplitude=2, flash_interval=0.5)
    data = rebuilt(data, sign * np.array(data.flashes()[0]))
    with pytest.warns(skp300.GuessWarning, match="exchanged throughout") as said:
        decoded = SelfCalibratingDecoder(stop_at=0.99).fit().decode(data)
    assert len(said) == 1
    assert (decoded.symbol == data.targets).tolist() == [sign > 0] * 6
    assert decoded.confidence.max() <= 0.75


@pytest.mark.parametrize("sign", [1, -1])
def test_blank_flashes_let_a_new_user_say_yes_or_no(sign):
    X, y, _ = person(3, "ABCDEFGHIJKL", amplitude=2, n_repetitions=10).flashes()
    epochs = {hit: iter(sign * np.asarray(X)[y == hit]) for hit in (False, True)}
    typist = Typist(SelfCalibratingDecoder(stop_at=0.999).fit(), YES_NO, sfreq=64, random_state=0)
    for wanted in ["no", "yes", "yes", "no"]:
        decision = None
        while decision is None:
            lit = typist.next_flash()
            decision = typist.add_flash(lit, next(epochs[wanted in lit]))
        assert decision.symbol == wanted


def test_summed_probabilities_get_whole_repetitions_and_favour_no_symbol_for_being_lit():
    decoder = SpellerDecoder(PassThrough(), evidence="proba").fit(scored())
    typist, layout = Typist(decoder, random_state=0), decoder.layout_
    shown = {frozenset(typist.next_flash()) for _ in range(12)}
    assert shown == {frozenset(layout[code]) for code in layout.codes}
    for score in np.random.default_rng(0).normal(size=60):  # non-targets, all for one symbol
        typist.add_flash("A", [[score]])
    assert typist.posterior[0] < 1 / 36


def test_fits_in_threads_leave_the_warning_filters_alone(people):
    SpellerDecoder().fit(people[0])  # the imports may add filters
    before = list(warnings.filters)
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda data: SpellerDecoder().fit(data), people))
    assert warnings.filters == before


def test_metadata_routing_changes_no_score(train):
    model = make_pipeline(skp300.Decimator(2), SpellerDecoder(n_repetitions=1))
    params = {} if sklearn.__version__ == "1.6.0" else None  # there, None fails for any estimator
    with sklearn.config_context(enable_metadata_routing=True):
        routed = cross_val_score(model, train, cv=2, params=params)
    np.testing.assert_array_equal(routed, cross_val_score(model, train, cv=2))


def test_selections_can_be_weighted():
    decoder = SpellerDecoder(PassThrough()).fit(scored())
    assert decoder.score(scored(text="AB", gap=5), "AC", sample_weight=[3, 1]) == 0.75


def test_a_lag_is_noticed_where_symbols_are_complements(train):
    decoder, text = SpellerDecoder(stop_at=0.99).fit(train), ["yes", "no"] * 4
    options = {"layout": YES_NO, "sfreq": 64, "amplitude": 2, "random_state": 3}
    day = skp300.simulate_speller(text, **options)
    assert decoder.score(day) == 1
    late = skp300.simulate_speller(text, tmin=-0.125, tmax=0.675, **options)
    with pytest.warns(skp300.SignalWarning, match="No response"):
        decoder.predict(rebuilt(day, np.asarray(late.flashes()[0])))


def test_a_symbol_that_is_always_lit_needs_its_own_calibration(train):
    layout = Layout({1: "AC", 2: "BC"})
    day = skp300.simulate_speller("ABAB", layout=layout, sfreq=64, amplitude=2, random_state=3)
    with pytest.warns(skp300.SignalWarning, match="'C' is lit in 100%"):
        SpellerDecoder().fit(train).predict(day)


def test_a_self_calibrating_decoder_names_epochs_that_it_has_seen(train, test):
    for pool in (train, skp300.pretrain([train])):
        decoder = SelfCalibratingDecoder().fit(pool)
        assert decoder.score(test) == 1
        with pytest.warns(skp300.LeakageWarning, match="with their labels"):
            decoder.predict(train)
    with pytest.warns(skp300.LeakageWarning, match="360 of the 720 epochs are copies"):
        SelfCalibratingDecoder().fit().predict(test + test)
