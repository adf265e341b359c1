"""The probability of each next word, as a layout spells it and as its user writes."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ..._tuning import (
    ENDING_ODDS,
    EXAMPLE_RESCALING,
    EXAMPLE_WEIGHTS,
    NEW_SENTENCE_SHARE,
    NO_APOSTROPHE_SHARE,
    OWN_WORDS_WEIGHTS,
    WORD_ORDER,
)
from ...data import Array
from ._alphabet import END, START, Alphabet, is_in_words
from ._keys import Passed
from ._ngrams import NGrams

History = tuple[str, ...]
_Counts = dict[History, Counter[str]]
_LAST = "\U0010ffff"
_MOST_READINGS = 3  # words of one spelling that are told apart as a context
_REMEMBERED = 32  # distributions, each as long as the vocabulary


def _position(words: list[str], word: str) -> int | None:
    at = bisect_left(words, word)
    return at if words[at : at + 1] == [word] else None


class NextWords(NamedTuple):
    """Sorted words, and the probability that each comes next."""

    words: list[str]
    chances: Array
    goes_on: float = 1.0  # the probability that any word comes, and not the end

    def span(self, begun: str) -> slice:
        """Find the words that begin so."""
        return slice(bisect_left(self.words, begun), bisect_left(self.words, begun + _LAST))

    def position(self, word: str) -> int | None:
        """Find a word."""
        return _position(self.words, word)

    def continuations(self, begun: str, characters: str) -> Array:
        """Sum the words that go on with each character. Space stands for the word's end."""
        sums = np.array([self.chances[self.span(begun + c)].sum() for c in characters])
        if (at := self.position(begun)) is not None:
            sums[characters.index(" ")] = self.chances[at]
        return sums


class Lexicon:
    """A model's words as an alphabet spells them. Several may fall together, as we're and were."""

    def __init__(self, ngrams: NGrams, alphabet: Alphabet) -> None:
        self.ngrams = ngrams
        marks = {word.lower(): i for i, word in enumerate(ngrams.words) if word.startswith("<")}
        self._start, self._end = marks.get(START), marks.get(END)
        spellings = alphabet.spell("\n".join(ngrams.words), keep="\n<[").split("\n")
        letters = "".join(filter(is_in_words, alphabet.characters))
        whole = re.compile(f"[{re.escape(letters)}]+" if letters else "(?!)").fullmatch
        entries = [(word, i, 1.0) for i, word in enumerate(spellings) if whole(word)]
        bare = [(word.replace("'", ""), i) for word, i, _ in entries if "'" in word]
        self.misspelled = {word for word, _ in bare if word} - {word for word, _, _ in entries}
        entries += [(word, i, NO_APOSTROPHE_SHARE) for word, i in bare if word in self.misspelled]
        entries.sort()
        self.words = list(dict.fromkeys(word for word, _, _ in entries))
        positions = {word: i for i, word in enumerate(self.words)}
        self._positions = np.array([positions[word] for word, _, _ in entries], np.intp)
        self._numbers = np.array([number for _, number, _ in entries], np.intp)
        self._shares = np.array([share for _, _, share in entries])
        self._examples = _count(alphabet.sentences(ngrams.examples))
        self._shares *= self._rescaling(self._examples.get((), Counter()))[self._positions]

    def after(self, history: History) -> NextWords:
        """Return the probability of each word."""
        readings = self._readings(history[max(len(history) - len(self.ngrams.continuations), 0) :])
        chances = sum(weight * self.ngrams.after(reading) for reading, weight in readings)
        assert isinstance(chances, np.ndarray)
        ends = 0.0 if self._end is None else float(chances[self._end])
        if ends and self._start is not None:  # few users mark a sentence's end
            chances += NEW_SENTENCE_SHARE * ends * self.ngrams.after([self._start])
        goes_on = (1 - ends) / (1 + (ENDING_ODDS - 1) * ends)
        found = NextWords(self.words, self._by_spelling(chances), goes_on)
        return _leaning(found, history, self._examples, EXAMPLE_WEIGHTS)

    def _by_spelling(self, chances: Array) -> Array:
        return np.bincount(self._positions, chances[self._numbers] * self._shares, len(self.words))

    def _rescaling(self, seen: Counter[str]) -> Array:
        """Give each word a factor for how much more common it is in the examples than in the model.

        This is unigram rescaling, which carries a few examples into every context.
        """
        counts = np.array([seen.get(word, 0) for word in self.words])
        general = self._by_spelling(self.ngrams.unigrams)
        expected = counts.sum() * general / (general.sum() or 1)
        return ((counts + 1) / (expected + 1)) ** EXAMPLE_RESCALING

    def _readings(self, history: History) -> list[tuple[tuple[int, ...], float]]:
        """Return the sequences of the model's words that may be meant, with their probabilities."""
        meanings: list[list[int]] = []
        for word in history:
            meant = self._meanings(word)
            meanings = [meant] if word == START else [*meanings, meant]
            if not meant:
                meanings = []
        readings = list(product(*meanings))
        weights = np.ones(len(readings))
        for i, reading in enumerate(readings if len(readings) > 1 else []):
            for n, number in enumerate(reading):
                if number != self._start:
                    weights[i] *= self.ngrams.after(reading[:n])[number] + 1e-30
        return list(zip(readings, weights / weights.sum(), strict=True))

    def _meanings(self, word: str) -> list[int]:
        if word == START:
            return [] if self._start is None else [self._start]
        if (at := _position(self.words, word)) is None:
            return []
        numbers = self._numbers[slice(*self._positions.searchsorted([at, at + 1]))]
        return numbers[np.argsort(-self.ngrams.unigrams[numbers])[:_MOST_READINGS]].tolist()


@lru_cache(maxsize=4)
def lexicon_of(ngrams: NGrams, alphabet: Alphabet) -> Lexicon:
    """Return a lexicon, which the copies of a prior share."""
    return Lexicon(ngrams, alphabet)


class WordModel:
    """A lexicon, adapted to what the user has written. It never changes."""

    def __init__(self, lexicon: Lexicon, flattening: float, own: _Counts | None = None) -> None:
        self._lexicon, self._flattening, self._own = lexicon, flattening, own or {}
        self.unknown = lexicon.ngrams.unknown
        new = [word for word in self._own.get((), ()) if _position(lexicon.words, word) is None]
        self._words = sorted(lexicon.words + new) if new else lexicon.words
        self._inserted = [bisect_left(lexicon.words, word) for word in new]
        self._remembered: dict[History, NextWords] = {}

    def adapted_to(self, sentences: Iterable[Sequence[str]]) -> WordModel:
        """Return a model that also knows these sentences of the user's."""
        more = {h: seen + self._own.get(h, Counter()) for h, seen in _count(sentences).items()}
        return WordModel(self._lexicon, self._flattening, self._own | more) if more else self

    def may_offer(self, word: str) -> bool:
        """Check whether a word is spelled rightly, or at least as the user spells it."""
        return word not in self._lexicon.misspelled or word in self._own.get((), ())

    def after(self, history: History, passed: Passed = ()) -> NextWords:
        """Return the next word's probabilities, allowing for the words that were skipped."""
        recent = history[-max(len(self._lexicon.ngrams.continuations), WORD_ORDER - 1) :]
        if (found := self._remembered.get(recent)) is None:
            if len(self._remembered) >= _REMEMBERED:
                self._remembered = {}
            found = self._remembered[recent] = self._adapted(recent)
        found = found._replace(chances=found.chances.copy())
        for before, word, share in passed:
            if before == history and (at := found.position(word)) is not None:
                found.chances[at] *= share
        return found._replace(chances=found.chances / (found.chances.sum() or 1))

    def _adapted(self, history: History) -> NextWords:
        _, chances, goes_on = self._lexicon.after(history)
        if self._flattening != 1:
            chances **= self._flattening
        if self._inserted:
            chances = np.insert(chances, self._inserted, 0)
        found = NextWords(self._words, chances, goes_on)
        return _leaning(found, history, self._own, OWN_WORDS_WEIGHTS)


def _count(sentences: Iterable[Sequence[str]]) -> _Counts:
    """Count the words that follow no word, each word, and each pair."""
    counts: _Counts = defaultdict(Counter)
    for words in ((START, *sentence) for sentence in sentences):
        for end in range(1, len(words)):
            for start in range(max(end - WORD_ORDER + 1, 0), end + 1):
                counts[words[start:end]][words[end]] += 1
    return dict(counts)


def _leaning(
    found: NextWords, history: History, counts: _Counts, weights: Mapping[int, tuple[float, float]]
) -> NextWords:
    """Take the probabilities as a Dirichlet prior on counts, for each longer context in turn."""
    chances = found.chances / (found.chances.sum() or 1)
    for length, (prior, most) in weights.items():
        if length > len(history):
            break
        seen = counts.get(history[len(history) - length :], Counter())
        known = {at: n for word, n in seen.items() if (at := found.position(word)) is not None}
        if total := sum(known.values()):
            share = min(total / (total + prior), most)
            chances *= 1 - share
            chances[list(known)] += share / total * np.array(list(known.values()))
    return found._replace(chances=chances)
