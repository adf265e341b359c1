"""What language makes likely."""

from __future__ import annotations

import copy
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..._tuning import CORPUS_WORDS, FREQUENCY_EXPONENT
from ...data import Array, Layout, check_count
from ._alphabet import Alphabet
from ._characters import CharacterModel
from ._keys import Keys, usual_keys
from ._ngrams import NGrams
from ._predictor import Predictor
from ._sources import best_source, common_words, find_model, known_language, name_of
from ._words import WordModel, lexicon_of

_SPELLED_WORDS = 50_000  # the most common of a word model, from which its characters are counted


class LanguagePrior:
    """The probability of the next symbol, from models of words and of their characters.

    Build one with :meth:`from_language`, :meth:`from_text` or :meth:`from_arpa`. A letter gets the
    probability of the words that it would continue, and a model of characters covers all other
    words. Letter case is ignored. An accented letter that the layout lacks counts as its plain
    form, and other missing characters end a word. A symbol of several letters gets the probability
    of those letters in a row. Backspace undoes the last key, including one that deleted a word or
    ended a message.

    Keys named ``#1`` to ``#9`` offer suggestions, which a :class:`Typist` gives. Any other key in
    angle brackets is a command, which writes nothing and leaves the context alone.

    Parameters
    ----------
    texts : iterable of (str, float)
        Pieces of text, each with how often it occurs.
    layout : Layout
        The symbols to predict.
    order : int, default=5
        The longest character sequence counted, which is the context plus one.
    floor : float, default=0.02
        The share of probability spread evenly, above 0 and up to 1. No symbol is ever impossible,
        so names and numbers can be typed.
    space, backspace : str, default=None
        The symbols of these keys, where they are not the usual ones (such as ``_`` and ``<-``).
    words : bool, default=None
        Whether to predict words, and not only characters. By default it does where the layout has
        keys for suggestions, or where it has a space and the order of words is known.
    delete_word : str, default=None
        The key that deletes the last word.
    end_message : str or sequence of str, default=()
        The keys that finish a message and begin the next.

    Attributes
    ----------
    layout : Layout
    language : str or None
        The code that :meth:`from_language` was given.
    word_model : str or None
        The source and the checksum of the model of words, which a saved prior does not hold.
    messages : tuple of str
        The user's own messages, to which it is adapted.

    See Also
    --------
    SpellerDecoder : Takes it as `prior`, as does the self-calibrating decoder.

    Examples
    --------
    >>> import skp300
    >>> layout = skp300.Layout.matrix(["ACE", "HT_"])
    >>> prior = skp300.LanguagePrior.from_text("the cat ate the hat", layout)
    >>> layout.symbols[prior.predict_next("TH").argmax()]
    'E'
    """

    # These are the values of a prior from a file of format version 2 or earlier.
    language: str | None = None
    word_model: str | None = None
    messages: tuple[str, ...] = ()
    delete_word: str | None = None
    end_message: tuple[str, ...] = ()
    _cases, _flattening = "unicode", 1.0
    _sentences: tuple[Array, Array] | None = None  # lines of UTF-8, and how often each occurs

    def __init__(
        self,
        texts: Iterable[tuple[str, float]],
        layout: Layout,
        *,
        order: int = 5,
        floor: float = 0.02,
        space: str | None = None,
        backspace: str | None = None,
        words: bool | None = None,
        delete_word: str | None = None,
        end_message: str | Sequence[str] = (),
    ) -> None:
        check_count(order, "order")
        if not 0 < floor <= 1:
            raise ValueError(f"floor must be above 0 and at most 1, not {floor!r}.")
        self.layout, self.order, self.floor = layout, order, floor
        named, usual = (space, backspace, delete_word), (*usual_keys(layout), None)
        self.space, self.backspace, self.delete_word = (
            default if key is None else str(layout.split([key])[0])
            for key, default in zip(named, usual, strict=True)
        )
        enders = [end_message] if isinstance(end_message, str) else list(end_message)
        self.end_message = tuple(layout.split(enders).tolist())
        keys = self._find_keys()
        alphabet = Alphabet.of(map(keys.written, layout.symbols))
        texts = list(texts)
        self._count_characters(texts, alphabet)
        if _predicts_words(keys, words, knows_order=False):
            sentences: Counter[str] = Counter()
            for text, weight in texts:
                for sentence in alphabet.sentences(text) if weight > 0 else ():
                    sentences[" ".join(sentence)] += weight  # type: ignore[assignment]
            lines = np.frombuffer("\n".join(sentences).encode(), np.uint8).copy()
            self._sentences = lines, np.array(list(sentences.values()), float)

    @classmethod
    def from_language(
        cls, code: str, layout: Layout, *, flattening: float | None = None, **options: Any
    ) -> LanguagePrior:
        """Build a prior for a language, from what the extra ``language`` installs.

        Every language has its 50,000 most common words, from the wordfreq package, whose data is
        under CC BY-SA 4.0. A saved model with this prior holds counts derived from it. English also
        has the order of words, from the trigram model in the pocketsphinx package.

        Parameters
        ----------
        code : str
            The language, such as ``"en"`` or ``"es"``.
        layout : Layout
            The symbols to predict.
        flattening : float, default=None
            The power to which each word's frequency is raised. 1 suits sentences, and is the
            default where words are predicted. Elsewhere it is 0.6, which suits isolated words.
        **options
            The keywords of :class:`LanguagePrior`.

        Returns
        -------
        LanguagePrior
        """
        language = known_language(code)
        source = best_source(language)
        knows_order = not source.startswith("wordfreq")
        listed = common_words(language)
        prior = cls._from_model(listed, source, knows_order, layout, flattening, options)
        vars(prior)["language"] = str(code)  # which keeps its model of words loaded
        return prior

    @classmethod
    def from_text(cls, text: str, layout: Layout, **options: Any) -> LanguagePrior:
        """Build a prior from the user's own writing, or any other in their language.

        It counts sequences of up to three words. A saved model with this prior holds the sentences.

        Parameters
        ----------
        text : str
            Ordinary text, the longer the better. A line break ends a sentence.
        layout : Layout
            The symbols to predict.
        **options
            The keywords of :class:`LanguagePrior`. An `order` asks for characters alone, unless
            the layout has keys for suggestions.

        Returns
        -------
        LanguagePrior
        """
        if not isinstance(text, str):
            raise ValueError(f"text must be a string, not {type(text).__name__}. Read files first.")
        has_space = options.get("space") or usual_keys(layout)[0]
        if has_space and "order" not in options and options.get("words") is None:
            options["words"] = True
        return cls([(text, 1.0)], layout, **options)

    @classmethod
    def from_arpa(
        cls,
        path: str | os.PathLike[str],
        layout: Layout,
        *,
        flattening: float | None = None,
        **options: Any,
    ) -> LanguagePrior:
        """Build a prior from an n-gram model of words, such as KenLM and SRILM write.

        A saved model with this prior names the file, which must stay where it is.

        Parameters
        ----------
        path : path-like
            An ARPA file of any order in UTF-8, which may be gzipped, or a Sphinx ``.lm.bin``.
        layout : Layout
            The symbols to predict.
        flattening : float, default=None
            As in :meth:`from_language`.
        **options
            The keywords of :class:`LanguagePrior`.

        Returns
        -------
        LanguagePrior
        """
        source = f"file:{Path(path).expanduser().resolve()}"
        model = find_model(name_of(source))
        assert model is not None
        common = np.argsort(-model.unigrams, kind="stable")[:_SPELLED_WORDS].tolist()
        common = [i for i in common if not model.words[i].startswith(("<", "["))]
        listed = NGrams([model.words[i] for i in common], model.unigrams[common])
        return cls._from_model(listed, source, True, layout, flattening, options)

    @classmethod
    def _from_model(
        cls,
        listed: NGrams,
        source: str,
        knows_order: bool,
        layout: Layout,
        flattening: float | None,
        options: dict[str, Any],
    ) -> LanguagePrior:
        if flattening is not None and (isinstance(flattening, str) or not 0 < flattening <= 1):
            raise ValueError(f"flattening must be above 0 and at most 1, not {flattening!r}.")
        wanted = options.pop("words", None)
        keys = Keys.among(layout.symbols, options.get("space") or usual_keys(layout)[0], None)
        predicts = _predicts_words(keys, wanted, knows_order)
        # Beside a model of words, the characters serve only the rare words that it lacks.
        power = FREQUENCY_EXPONENT if predicts or flattening is None else flattening
        prior = cls(_as_texts(listed, power), layout, words=False, **options)
        if predicts:
            prior.word_model, prior._flattening = name_of(source), flattening or 1.0
            predictor_of(prior)  # so that no first selection waits for it
        return prior

    def with_messages(self, messages: Iterable[str]) -> LanguagePrior:
        """Return a copy that is also adapted to these messages of the user's, and holds them.

        With keys for suggestions, a :class:`Typist` adapts its prior by itself as the user writes.
        A prior that predicts no words does not adapt.

        Parameters
        ----------
        messages : iterable of str
            What the user has written, such as the lines of a file.

        Returns
        -------
        LanguagePrior
        """
        messages = messages.splitlines() if isinstance(messages, str) else messages
        prior = copy.copy(self)
        prior.messages = (*self.messages, *map(str, messages))
        return prior

    def predict_next(self, context: Sequence[str] = ()) -> Array:
        """Return the probability of each symbol coming next.

        Parameters
        ----------
        context : str or sequence of str, default=()
            The keys typed so far, backspaces and suggestions included.

        Returns
        -------
        ndarray of shape (n_symbols,)
            In the order of ``layout.symbols``.
        """
        predictor, draft = predictor_of(self).after(self.layout.split(context).tolist())
        return predictor.probabilities(draft)

    def _find_keys(self) -> Keys:
        named = self.space, self.backspace, self.delete_word, self.end_message
        return Keys.among(self.layout.symbols, *named)

    def _count_characters(self, texts: Sequence[tuple[str, float]], alphabet: Alphabet) -> None:
        joined = "\0".join(text.replace("\0", " ") for text, _ in texts)
        pieces = map(str.split, alphabet.spell(joined, keep="\0").split("\0"))
        lines = [(f" {' '.join(p)} ", n) for p, (_, n) in zip(pieces, texts, strict=False) if p]
        if not lines:
            raise ValueError(
                "None of the text's characters is in the layout. Give text, or a language, in "
                "the layout's script."
            )
        spelled, weights = zip(*lines, strict=True)
        counted = CharacterModel.of(spelled, weights, alphabet.characters, self.order)
        self._alphabet, _, self._grams, self._counts = counted
        self._cases = alphabet.cases

    @cached_property
    def _predictor(self) -> Predictor:
        alphabet, ngrams = Alphabet(self._alphabet, self._cases), None
        keys = Keys(self.space, self.backspace) if self._cases == "unicode" else self._find_keys()
        if self.word_model is not None:
            ngrams = find_model(self.word_model) or NGrams([], np.zeros(0))
        elif self._sentences is not None and len(self._sentences[1]):
            lines = self._sentences[0].tobytes().decode().split("\n")
            ngrams = NGrams.count([line.split() for line in lines], self._sentences[1])
        words = WordModel(lexicon_of(ngrams, alphabet), self._flattening) if ngrams else None
        characters = CharacterModel(self._alphabet, self.order, self._grams, self._counts)
        predictor = Predictor(self.layout.symbols, keys, alphabet, characters, words, self.floor)
        return predictor.adapted_to(self.messages)

    def __setattr__(self, name: str, value: Any) -> None:
        vars(self).pop("_predictor", None)  # it was built from the attributes as they were
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_predictor"}

    def __repr__(self) -> str:
        words = f", words from {self.word_model.rpartition('@')[0]}" if self.word_model else ""
        return f"<LanguagePrior | order {self.order}, {len(self.layout)} symbols{words}>"


def predictor_of(prior: LanguagePrior) -> Predictor:
    """Return a prior ready for work, with its model of words loaded."""
    return prior._predictor  # noqa: SLF001


def language_of(prior: Any) -> str | None:
    """Return the language of a prior. One from format version 3 names only its model of words."""
    found = re.match(
        r"(?:wordfreq|pocketsphinx):([a-z]+)", getattr(prior, "word_model", None) or ""
    )
    return getattr(prior, "language", None) or (found[1] if found else None)


def prior_of_version_2(code: str, layout: Layout) -> LanguagePrior:
    """Build what `from_language` gave at format version 2, for the recordings of that time."""
    prior = LanguagePrior.__new__(LanguagePrior)
    prior.layout, prior.order, prior.floor = layout, 5, 0.02
    prior.space, backspace = usual_keys(layout)
    prior.backspace = None if str(backspace).lower() == "<backspace>" else backspace
    written = map(Keys(prior.space, prior.backspace).written, layout.symbols)
    texts = _as_texts(common_words(known_language(code)), 0.6)
    prior._count_characters(texts, Alphabet.of(written, "unicode"))  # noqa: SLF001
    return prior


def _predicts_words(keys: Keys, wanted: bool | None, knows_order: bool) -> bool:
    return bool(keys.suggestions or (knows_order and keys.space)) if wanted is None else wanted


def _as_texts(listed: NGrams, power: float) -> list[tuple[str, float]]:
    weights = listed.unigrams**power
    return list(zip(listed.words, (weights * CORPUS_WORDS / weights.sum()).tolist(), strict=True))
