import sys

import numpy as np
import pytest

from skp300 import LanguagePrior, Layout

MATRIX = Layout.matrix(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"])


def chances(prior, context):
    return dict(zip(prior.layout.symbols, prior.predict_next(context), strict=True))


def best(prior, context):
    return prior.layout.symbols[prior.predict_next(context).argmax()]


def test_witten_bell_by_hand():
    prior = LanguagePrior.from_text("aab", Layout.single("AB_"), order=2, floor=0.3)
    unigram = (np.array([2, 1, 1]) + 3 / 3) / (4 + 3)
    bigram = (np.array([1, 1, 0]) + 2 * unigram) / (2 + 2)
    np.testing.assert_allclose(prior.predict_next("A"), 0.7 * bigram + 0.1)


@pytest.mark.parametrize(
    ("code", "pairs"), [("es", {"Q": "U", "CORAZO": "N"}), ("en", {"TH": "E", "WOULD": "_"})]
)
def test_languages(code, pairs):
    prior = LanguagePrior.from_language(code, MATRIX)
    assert {context: best(prior, context) for context in pairs} == pairs
    for context in ("", "Q", "XQ7", "A_B_"):
        assert prior.predict_next(context).sum() == pytest.approx(1)
        assert prior.predict_next(context).min() > 5e-4


def test_case_accents_punctuation_and_digits():
    prior = LanguagePrior.from_text("Ñandú, room 42! " * 9, MATRIX)
    assert [best(prior, c) for c in ("NAND", "NANDU", "ROOM_4")] == ["U", "_", "2"]
    both = LanguagePrior.from_text("año " * 9, Layout.single("aAñnNo "))
    assert best(both, "A") == "ñ"
    assert chances(both, "")["a"] == chances(both, "")["A"]


def test_backspace_and_longer_symbols():
    layout = Layout.single(["Y", "E", "S", "N", "O", "yes", "no", "Space", "<-"])
    prior = LanguagePrior.from_text("yes yes yes no " * 9, layout)
    np.testing.assert_array_equal(prior.predict_next(["Y", "N", "<-"]), prior.predict_next(["Y"]))
    start = chances(prior, [])
    assert start["yes"] > start["no"] > start["<-"]
    assert chances(prior, ["Y"])["<-"] > 0.04
    assert best(prior, ["yes"]) == "Space"


def test_mistakes_are_named(monkeypatch):
    with pytest.raises(ValueError, match="Unknown language 'xx'.* es,"):
        LanguagePrior.from_language("xx", MATRIX)
    with pytest.raises(ValueError, match="layout's script"):
        LanguagePrior.from_text("привет", MATRIX)
    monkeypatch.setitem(sys.modules, "wordfreq", None)
    with pytest.raises(ImportError, match="pip install wordfreq"):
        LanguagePrior.from_language("en", MATRIX)
