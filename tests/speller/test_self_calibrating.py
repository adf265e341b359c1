"""Spelling with no labels."""

import pickle

import numpy as np
import pytest

from skp300 import SelfCalibratingDecoder
from tests.people import rebuilt


@pytest.fixture(scope="module")
def unsupervised(people):
    return SelfCalibratingDecoder(n_repetitions=4).fit(people)


def test_spells_with_no_labels_and_learns_as_it_goes(unsupervised, user):
    assert unsupervised.score(user) > 0.8
    user = rebuilt(user, np.roll(user.flashes()[0], 3, axis=2))  # slower than anyone in the pool
    truth = [user.layout.symbols.index(s) for s in user.targets[6:]]
    together = unsupervised.predict_proba(user)[6:][range(6), truth]
    alone = np.vstack([unsupervised.predict_proba(one) for one in user[6:]])[range(6), truth]
    assert np.log(together).sum() > np.log(alone).sum()


def test_is_causal_blind_and_stateless(unsupervised, user):
    state = pickle.dumps(unsupervised)
    expected = unsupervised.predict_proba(user)
    np.testing.assert_array_equal(unsupervised.predict_proba(user[:5]), expected[:5])

    X, _, groups = user.flashes()
    X[(np.arange(len(X)) % 72 >= 48) | (groups >= 8)] = 1.0  # later repetitions and selections
    changed = unsupervised.predict_proba(rebuilt(user, X, targets="A" * 12))
    np.testing.assert_array_equal(changed[:8], expected[:8])
    assert not np.allclose(changed[8:], expected[8:])
    assert pickle.dumps(unsupervised) == state
    assert unsupervised.decode(user).n_flashes.tolist() == [48] * 12
