import numpy as np

from skp300 import LanguagePrior, Layout, SelfCalibratingDecoder, Typist
from skp300.data._layout import USUAL_MATRIX


def test_two_rivals_do_not_take_turns_for_good():
    """Else a response to one is just a later response to the other."""
    prior = LanguagePrior([("A E", 1e9)], Layout.matrix(USUAL_MATRIX), floor=1e-9)
    typist, lit = Typist(SelfCalibratingDecoder(prior=prior).fit(), sfreq=64, random_state=0), []
    for _ in range(120):
        lit.append(typist.next_flash())
        typist.add_flash(lit[-1], None)
    gaps = np.diff([i for i, symbols in enumerate(lit) if "A" in symbols])
    assert len(gaps) > 30
    assert np.mean(gaps != 2) > 0.15
