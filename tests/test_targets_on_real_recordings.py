"""The main job and the targets, on real recordings."""

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

import skp300
from benchmarks import across_labs, protocols, replay, rests, tired, typing_speed
from benchmarks.decoders import KINDS, OWN_POOL

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def iib(real):
    return protocols.iib()


def mean_auc(detector_for, splits):
    return np.mean([split.auc(detector_for(split)) for split in splits])


@pytest.mark.parametrize("name", skp300.list_detectors())
def test_every_detector_spells_ham_pie(name, iib):
    main_job = name in ("oclnn", "xdawn-lda")
    decoder = skp300.SpellerDecoder(
        skp300.make_detector(name, random_state=0),
        n_repetitions=10 if main_job else 15,
        cv=3 if main_job else None,
    )
    assert "".join(decoder.fit(iib[0]).predict(iib[1])) == "HAMPIE"


def test_the_design_example(real):
    folder = real / "bci2-iib"
    train = skp300.read_speller([folder / "AAS010R01.mat", folder / "AAS010R02.mat"])
    test = skp300.read_speller(folder / "AAS012R03.mat")
    detector = make_pipeline(
        skp300.ChannelPicker(["Fz", "Cz", "Pz", "PO7", "PO8", "Oz"]),
        skp300.ButterworthBandpass(0.1, 20),
        skp300.Decimator(2),
        skp300.EpochZScore(),
        skp300.OCLNNClassifier(random_state=0),
    )
    speller = skp300.SpellerDecoder(detector, n_repetitions=10)
    assert "".join(speller.fit(train, train.targets).predict(test)) == "HAM"
    speller.set_params(cv=None)  # the folds below need no calibrated confidence
    assert cross_val_score(speller, train, train.targets, cv=3).mean() > 0.6
    grid = {"estimator__oclnnclassifier__module__n_filters": [8, 16]}
    search = GridSearchCV(speller, grid, cv=3).fit(train, train.targets)
    chosen = search.best_estimator_.estimator_[-1].module_.conv.out_channels
    assert [chosen] == list(search.best_params_.values())


def test_default_detector(real):
    assert mean_auc(lambda _: skp300.make_detector(), protocols.later_runs()) > 0.882
    assert mean_auc(lambda _: skp300.make_detector(), protocols.calibration(12)) > 0.885


def test_transfer(real):
    people = protocols.akimpech()
    pools = {p: skp300.pretrain([d for q, d in people.items() if q != p]) for p in people}
    assert mean_auc(lambda s: pools[s.person], protocols.calibration(4)) > 0.865
    assert mean_auc(lambda s: pools[s.person], protocols.calibration(1)) > 0.830
    right = [
        skp300.SelfCalibratingDecoder(n_repetitions=5).fit(pools[p]).predict(data) == data.targets
        for p, data in people.items()
    ]
    assert np.concatenate(right).mean() >= 0.89


@pytest.mark.parametrize(("kind", "most"), [(KINDS[0], 37), (KINDS[2], 62)])
def test_typing(real, kind, most):
    typed = typing_speed.typed(kind)
    assert typed.right.mean() >= 0.95
    assert typed.n_flashes.mean() <= most


def test_replay(real):
    typed = replay.replayed(KINDS[0], range(1))
    assert typed.right.mean() >= 0.95
    assert typed.n_flashes.mean() <= 20


def test_rests(real):
    typed = rests.calibrated(**rests.SETTINGS)
    wrong = (typed.symbol != typed.wanted).groupby(typed.wanted == "").mean()
    assert wrong[True] <= 0.02
    assert wrong[False] <= 0.03


@pytest.mark.parametrize(
    ("kind", "size", "right"),
    [(KINDS[0], 1, 0.98), (KINDS[0], 0.7, 0.96), (KINDS[0], 0.5, 0.92), (OWN_POOL, 0.5, 0.8)],
)
def test_a_tired_user_is_not_taken_to_rest(real, kind, size, right):
    found = dict(
        zip(tired.COLUMNS, tired.summary(tired.everyone(kind, size, range(1))), strict=True)
    )
    assert found["Right"] >= right and found["Wrong"] <= 0.02 and found["Rests that type"] <= 0.05


def test_rests_that_come_first_seldom_type_with_no_calibration(real):
    typed = rests.uncalibrated(rests_first=True, **rests.SETTINGS)
    wrong = (typed.symbol != typed.wanted).groupby(typed.wanted == "").sum()
    assert wrong.max() <= 2


def test_another_labs_pool_does_no_harm(real):
    labs = protocols.labs()
    pools = {lab: skp300.pretrain(people) for lab, people in labs.items()}
    for lab, people in labs.items():
        alone, *pooled = (
            np.mean([across_labs.one_symbol_auc(detector, data) for data in people])
            for detector in [skp300.make_detector(), *(pools[p] for p in pools if p != lab)]
        )
        assert min(pooled) > alone - 0.005, lab
