"""Models of words, suggestions, messages and commands."""

import copy
import gzip
import re
import shutil
import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import skp300
from skp300 import GuessWarning, LanguagePrior, Layout, SpellerDecoder, Typist
from skp300.speller.language._model_files import read_model
from skp300.speller.language._ngrams import NGrams
from skp300.speller.language._predictor import Predictor
from skp300.speller.language._sources import best_source, find_model, name_of

from .scores import MATRIX, PassThrough, scored

LETTERS = ["ABCDEFG", "HIJKLMN", "OPQRSTU", [*"VWXYZ_", "<-"]]
COMMANDS = [*".,'", "<WORD>", "<END>", "<PAUSE>", "<F1>"]
KEYBOARD = Layout.matrix([[f"#{n}" for n in range(1, 8)], *LETTERS, COMMANDS])
TEXT = "i want to go home. i want to go out. i want water. we need help now. you need a walk. " * 20
SMALL = LanguagePrior.from_text(TEXT, KEYBOARD, delete_word="<WORD>", end_message="<END>")
ARPA = """made by hand

\\data\\
ngram 1=6
ngram 2=3
ngram 3=1

\\1-grams:
-99\t<s>\t-0.30103
-1\t</s>
-1\t<unk>
-0.39794\tred\t-0.60206
-0.69897\trose\t-0.1
-0.69897\tRüm

\\2-grams:
-0.30103 <s> red -0.30103
-0.30103 red rose
-0.5 rose red

\\3-grams:
-0.154902 <s> red Rüm

\\end\\
"""


@pytest.fixture(scope="module")
def decoder():
    return SpellerDecoder(PassThrough(), stop_at=0.9999).fit(scored(12, gap=3))


def typist_with(decoder, prior):
    return Typist(decoder.set_params(prior=prior), random_state=0)


def press(typist, *keys):
    """Give clear responses to each key until it is typed; a phrase stands for its suggestion."""
    for key in keys:
        key = key if key in typist.symbols else {w: k for k, w in typist.suggestions.items()}[key]
        offered, decision = typist.suggestions, None
        while decision is None:
            assert typist.suggestions == offered
            lit = typist.next_flash()
            decision = typist.add_flash(lit, [[3.0 * (key in lit)]])
        assert decision.symbol == key
    return typist.message


def chance(prior, context, key):
    return prior.predict_next(context)[prior.layout.symbols.index(key)]


@pytest.fixture
def typist(decoder):
    return typist_with(decoder, SMALL)


def test_a_suggestion_replaces_the_word_begun_and_a_backspace_takes_it_back(typist):
    assert press(typist, *"I_WA") == "I WA"
    offered = typist.suggestions
    assert press(typist, "WANT TO GO") == "I WANT TO GO "
    assert (press(typist, "<-"), typist.suggestions) == ("I WA", offered)
    assert press(typist, "<-", "<PAUSE>", "E", "T") == "I WET"
    assert typist.text.startswith("I_WA#") and typist.text.endswith("<-<-<PAUSE>ET")
    typist.end_run()
    assert (typist.message, typist.messages) == ("", ("I WET",))


def test_keys_delete_a_word_and_end_a_message(typist):
    assert press(typist, "I WANT TO GO", "<WORD>") == "I WANT TO "
    assert press(typist, *"BE", "<WORD>", "<WORD>") == "I WANT "
    assert (press(typist, "<-"), press(typist, "<-")) == ("I WANT TO ", "I WANT TO BE")
    press(typist, *["<WORD>"] * 4, *"HI", "<END>", "<END>", "<WORD>")
    assert (press(typist, "<-"), typist.messages) == ("HI", ())
    assert press(typist, ".", "<END>", "A") == "A"
    assert typist.messages == ("HI.",)


@pytest.mark.parametrize(
    ("keys", "finished"),
    [
        (["I WANT TO GO", "."], "I WANT TO GO."),
        (["I WANT TO GO", "_", "."], "I WANT TO GO ."),
        ([*"A_.B"], "A .B"),
        (["I WANT TO GO", "<WORD>", *"GO_,"], "I WANT TO GO ,"),
        (["I WANT TO GO", "<-", *"I_."], "I ."),
    ],
)
def test_punctuation_closes_only_the_space_of_a_suggestion(typist, keys, finished):
    press(typist, *keys, "<END>")
    assert typist.messages == (finished,)


def test_an_apostrophe_closes_it_too_and_a_mark_that_ends_a_message_stays(decoder):
    typist = typist_with(decoder, LanguagePrior.from_text("Anna", KEYBOARD, end_message="."))
    press(typist, "ANNA", *"'S.", ".", "ANNA", ".")
    assert typist.messages == ("ANNA'S.", "ANNA.")


@pytest.mark.parametrize(("word", "plain"), [("Łukasz", "LUKASZ"), ("cœur", "COEUR")])
def test_a_letter_with_a_stroke_or_a_ligature_gets_its_plain_form(decoder, word, plain):
    typist = typist_with(decoder, LanguagePrior.from_text(word, KEYBOARD))
    assert next(iter(typist.suggestions.values())) == plain


def test_a_suggestion_keeps_the_capitals_that_were_typed(decoder):
    layout = Layout.single(["#1", *"AaJjnoh_"])
    typist = typist_with(decoder, LanguagePrior.from_text("John", layout))
    assert press(typist, "J", "#1") == "John "


def test_a_word_is_offered_with_its_apostrophe_however_that_was_written(decoder):
    prior = LanguagePrior.from_text("Don\u2019t. \u2018Do\u2019. " * 5, KEYBOARD)
    offered = set(" ".join(typist_with(decoder, prior).suggestions.values()).split())
    assert offered == {"DON'T", "DO"}


def test_french_words_are_offered_after_an_elision(decoder):
    typist = typist_with(decoder, LanguagePrior.from_language("fr", KEYBOARD))
    assert press(typist, *"C'", "C'EST", *"L'EA") == "C'EST L'EA"
    assert "L'EAU" in typist.suggestions.values()


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("C'ÉTAIT", "C'ESPRIT"),
        ("J'ESPÈRE", "J'ENFANT"),
        ("L'ESPRIT", "L'ENFANTS"),
        ("S'APPELLE", "S'ARGENT"),
        ("L'HOMME", "L'HAUT"),
    ],
)
def test_a_french_elision_joins_only_what_can_follow_it(right, wrong):
    words = set(find_model(name_of(best_source("fr"))).words)
    assert right.lower() in words and wrong.lower() not in words


def test_a_spanish_question_may_begin_with_its_mark(decoder):
    layout = Layout.matrix([["#1", "#2", *"¿?_"], "QUEAS", "TOCMD"])
    typist = typist_with(decoder, LanguagePrior.from_language("es", layout))
    assert press(typist, "¿", "Q", "QUE") == "¿QUE "


def test_a_digit_makes_another_likely():
    prior = LanguagePrior.from_text(TEXT, Layout.single(["#1", *"IWANT_0123456789"]))
    assert chance(prior, "I_1", "0") > 10 * chance(prior, "I_", "0") > 10 * chance(prior, "W", "0")


def test_a_rare_key_is_not_taken_for_a_rest_before_it_is_lit(decoder):
    resting = copy.copy(decoder).set_params(prior=SMALL, stop_at=0.99, idle=0.5)
    for seed in range(5):
        assert press(Typist(resting, random_state=seed), "Q") == "Q"
    typist, shown = Typist(resting, random_state=0), set()
    while not (decision := typist.add_flash(lit := typist.next_flash(), [[0.0]])):
        shown |= set(lit)
    assert (decision.symbol, shown | set(lit)) == ("", set(KEYBOARD.symbols))


def test_special_keys_mean_nothing_without_a_prior(decoder):
    typist = Typist(decoder.set_params(prior=None), KEYBOARD)
    assert press(typist, "A", "_", "B", "<-", "#1", "<F1>") == "A #1<F1>"
    assert typist.suggestions == {}


def test_a_command_leaves_the_context_alone():
    prior = LanguagePrior.from_text("quiz pause " * 9, KEYBOARD)
    np.testing.assert_array_equal(prior.predict_next(["Q", "<PAUSE>"]), prior.predict_next("Q"))


def test_words_that_were_passed_over_make_way(decoder):
    words = {"cab": 30, "cad": 28, "cam": 22, "can": 20}
    typist = typist_with(
        decoder, LanguagePrior(words.items(), Layout.single(["#1", "#2", *"CABDMN_"]))
    )
    first = set(typist.suggestions.values())
    press(typist, "C")
    assert first ^ set(typist.suggestions.values()) == {"CAB", "CAD", "CAM", "CAN"}


def test_nothing_is_offered_where_nothing_is_likely(typist):
    press(typist, *"XQ")
    assert typist.suggestions == {}


def test_after_a_backspace_the_runner_up_leads_and_the_wrong_key_falls(typist):
    before = dict(zip(typist.symbols, typist.posterior, strict=True))
    for lit in ["XZ"] * 6 + ["X"] * 6:
        if typist.add_flash(lit, [[3.0]]):
            break
    assert press(typist, "<-") == "" and typist.text == "X<-"
    typist.next_flash()
    after = dict(zip(typist.symbols, typist.posterior, strict=True))
    assert max(after, key=after.get) == "Z" and after["X"] < before["X"] / 2


def test_messages_adapt_the_prior_and_are_saved_only_on_request(typist, tmp_path):
    press(typist, *"ZOLTAN_Z")
    assert "ZOLTAN" in typist.suggestions.values()
    press(typist, "<WORD>", "<END>")
    for keep in (False, True):
        skp300.save(typist.decoder(keep_messages=keep), tmp_path / "m")
        again = Typist(skp300.load(tmp_path / "m", trusted=[PassThrough]))
        press(again, "Z")
        assert ("ZOLTAN" in again.suggestions.values()) == keep


def test_a_calibration_decodes_a_recording_of_another_keyboard(decoder):
    prior = LanguagePrior.from_text(TEXT, KEYBOARD)
    keys = ["W", "#1", "<-", "<PAUSE>", "E"]
    fitted = SpellerDecoder(PassThrough(), prior=prior).fit(scored(12, gap=3))
    assert fitted.predict(scored(gap=3, layout=KEYBOARD, text=keys)).tolist() == keys
    with pytest.raises(ValueError, match="symbols of the layout that is decoded"):
        fitted.predict(scored(1))


def test_word_order_reaches_beyond_the_characters():
    prior = LanguagePrior.from_text("cold morning tea. warm morning sun. " * 30, MATRIX)
    assert chance(prior, "COLD_MORNING_", "T") > 0.8 < chance(prior, "WARM_MORNING_", "S")


def test_counted_words_follow_witten_and_bell():
    model = NGrams.count([["a", "b", "a", "c"]], np.ones(1))
    unigrams = np.array([0, 1, 2, 1, 1]) / 5  # <s>, </s>, a, b, c
    bigrams = (np.array([0, 0, 0, 1, 1]) + 2 * unigrams) / 4
    np.testing.assert_allclose(model.after([2]), bigrams, 1e-6)
    np.testing.assert_allclose(model.after([3, 2]), (np.eye(5)[4] + bigrams) / 2, 1e-6)


@pytest.mark.parametrize(
    ("keys", "text", "begun", "word"),
    [
        ("IİKLRSŞ_", "ılık ilik", "I", "ILIK"),
        ("IİKLRSŞ_", "ILIK İLİK", "İ", "İLİK"),
        ("ıiklrsş_", "ILIK İLİK", "ı", "ılık"),
        ("IKLRS_", "İŞ ılık", "IL", "ILIK"),
        ("οδσς_", "ΟΔΟΣ", "ο", "οδος"),
        ("STRAEß_", "Straße", "S", "STRASSE"),
    ],
)
def test_case_is_ignored_and_suggestions_take_the_layouts(decoder, keys, text, begun, word):
    prior = LanguagePrior.from_text(text.replace(" ", "\n"), Layout.single([*keys, "#1", "#2"]))
    typist = typist_with(decoder, prior)
    press(typist, *begun)
    assert typist.suggestions["#1"].split()[0] == word


@pytest.fixture
def arpa(tmp_path):
    (tmp_path / "m.arpa").write_text(ARPA, "utf-8")
    return tmp_path / "m.arpa"


@pytest.mark.parametrize(
    "form",
    [
        str.encode,
        lambda s: s.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda s: gzip.compress(s.encode()),
    ],
)
def test_an_arpa_file_backs_off_as_it_says(arpa, form):
    arpa.write_bytes(form(ARPA))
    model = read_model(arpa)
    # After "<s> red": red backs off twice, rose once, and the third is listed.
    np.testing.assert_allclose(model.after([0, 3])[3:], [0.4 / 4 / 2, 0.5 / 2, 0.7], 1e-5)
    prior = LanguagePrior.from_arpa(arpa, MATRIX, floor=1e-9)
    assert chance(prior, "RED_R", "U") == pytest.approx(0.7, abs=0.05)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ARPA[:-7], "no line .end"),
        ("just some text", "no line .data"),
        (ARPA.replace("-0.5 rose red\n", ""), r"announces \[6, 3, 1\]"),
        (ARPA.replace("-0.5 rose red", "-0.5 rose"), "line 19"),
        (ARPA.replace("-0.5 rose", "nan rose"), "line 19"),
    ],
)
def test_a_damaged_arpa_file_is_refused(arpa, content, cause):
    arpa.write_text(content, "utf-8")
    with pytest.raises(ValueError, match=cause):
        LanguagePrior.from_arpa(arpa, MATRIX)


def test_a_saved_prior_names_its_word_model_and_notices_another(arpa, tmp_path):
    prior, saved = LanguagePrior.from_arpa(arpa, MATRIX), tmp_path / "prior"
    skp300.save(prior, saved)
    np.testing.assert_array_equal(skp300.load(saved).predict_next("R"), prior.predict_next("R"))
    arpa.write_text(ARPA.replace("-0.5", "-0.45"), "utf-8")
    with pytest.warns(GuessWarning, match="m.arpa.*another is installed"):
        skp300.load(saved).predict_next("R")
    shutil.move(arpa, tmp_path / "elsewhere")
    with pytest.warns(GuessWarning, match="missing here"):
        assert skp300.load(saved).predict_next("R").sum() == pytest.approx(1)


@pytest.mark.slow
def test_the_english_model_is_read_as_pocketsphinx_reads_it():
    import pocketsphinx

    path = pocketsphinx.get_model_path("en-us/en-us.lm.bin")
    theirs, ours = pocketsphinx.NGramModel.readfile(path), read_model(Path(path))
    for history in (["<s>"], ["<s>", "i"], ["want", "to"], ["zebra", "of"], ["of", "zyuganov"]):
        chances = ours.after([ours.words.index(word) for word in history])
        some = [*chances.argsort()[-50:], *range(5, len(chances), 500)]
        expected = [1.0001 ** theirs.prob([ours.words[i], *history[::-1]]) for i in some]
        np.testing.assert_allclose(chances[some], expected, 1e-3)


@pytest.mark.slow
def test_languages_suggest_and_a_saved_one_stays_small(decoder, tmp_path, monkeypatch):
    english = LanguagePrior.from_language("en", KEYBOARD)
    typist = typist_with(decoder, english)
    assert press(typist, *"THANK_", "YOU", *"DO", "DON'T") == "THANK YOU DON'T "
    skp300.save(english, tmp_path / "m")
    assert (tmp_path / "m").stat().st_size < 8e6
    typist = typist_with(decoder, LanguagePrior.from_language("es", KEYBOARD))
    assert press(typist, *"VE", "VEZ") == "VEZ "
    monkeypatch.setitem(sys.modules, "pocketsphinx", None)
    assert LanguagePrior.from_language("en", KEYBOARD).word_model.startswith("wordfreq:en@")


@pytest.mark.slow
def test_flattening_takes_from_the_commonest_words():
    flat, true = (LanguagePrior.from_language("es", MATRIX, flattening=f) for f in (None, 1))
    assert chance(true, "DE", "_") > 2 * chance(flat, "DE", "_")
    with pytest.raises(ValueError, match="flattening must be"):
        LanguagePrior.from_language("es", MATRIX, flattening=0)


@pytest.mark.slow
def test_everyday_messages_cost_few_bits(real):
    from benchmarks import sentences

    prior = LanguagePrior.from_language("en", Layout.single("ABCDEFGHIJKLMNOPQRSTUVWXYZ_"))
    assert sentences.bits_a_character(prior, sentences.sentences("more")) < 1.35


def test_no_message_that_is_measured_is_among_the_everyday_ones(real):
    from benchmarks import sentences

    text = (files("skp300.speller.language") / "everyday_english.txt").read_text(encoding="utf-8")
    everyday = set(re.sub(r"[^A-Z \n]", "", text.upper()).splitlines())
    assert "GOOD MORNING" in everyday
    assert everyday.isdisjoint(sentences.sentences("more") + sentences.sentences("typed"))


def test_predict_next_presses_only_new_keys_and_gives_what_a_fresh_prior_does(monkeypatch):
    def fresh():
        return LanguagePrior.from_text(TEXT, KEYBOARD, delete_word="<WORD>", end_message="<END>")

    keys = [*"WE_N", "#1", "<-", *"OVA", "<END>", *"NO", "<WORD>", "N"]
    contexts = [keys[:n] for n in range(len(keys) + 1)] + [[*keys[:3], "W"], keys]
    expected, prior = [fresh().predict_next(context) for context in contexts], fresh()
    for context, probabilities in zip(contexts, expected, strict=True):
        np.testing.assert_array_equal(prior.predict_next(context), probabilities)

    pressed, press = [], Predictor.press
    monkeypatch.setattr(Predictor, "press", lambda *args: pressed.append(args[2]) or press(*args))
    prior.predict_next([*keys, "O"])
    assert pressed == ["O"]
