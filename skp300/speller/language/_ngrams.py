"""A model of sequences of words that backs off to shorter ones, as ARPA files describe it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._tuning import OPENINGS_PRIOR, UNKNOWN_WORD_SHARE, WORD_ORDER
from ...data import Array
from ._alphabet import END, START

_RADIX = np.uint64(2_097_169)  # prime; three words have a key of their own, and more nearly always


def _keys(words: Array) -> Array:
    """Return one number for each row of word numbers."""
    keys = np.zeros(len(words), np.uint64)
    for column in words.T:
        keys = keys * _RADIX + column.astype(np.uint64)
    return keys


class Table(NamedTuple):
    """Values of words, sorted by the sequence that stands before them."""

    contexts: Array
    words: Array
    values: Array

    @classmethod
    def of(cls, contexts: Array, words: Array, values: Array) -> Table:
        """Sort rows, each with the word numbers of its context."""
        keys = _keys(contexts)
        bits = len(keys).bit_length()
        if int(keys.max(initial=0)).bit_length() + bits <= 64:  # a sort is quicker than an argsort
            packed = np.sort(keys << bits | np.arange(len(keys), dtype=np.uint64))
            order = (packed & (1 << bits) - 1).astype(np.intp)
        else:
            order = keys.argsort()
        return cls(keys[order], words[order].astype(np.int32), values[order].astype(np.float32))

    def after(self, context: Sequence[int]) -> tuple[Array, Array]:
        """Return the words that are listed after a context, and their values."""
        key = _keys(np.array(context, np.int64)[None])[0]
        rows = slice(self.contexts.searchsorted(key), self.contexts.searchsorted(key, "right"))
        return self.words[rows], self.values[rows]


@dataclass(frozen=True, eq=False)
class NGrams:
    """Words, and their probabilities after no word, one word, and so on."""

    words: list[str]
    unigrams: Array
    # For contexts of each length from 1: the listed continuations, and the factor on all other
    # words.
    continuations: list[Table] = field(default_factory=list)
    backoffs: list[Table] = field(default_factory=list)
    unknown: float = UNKNOWN_WORD_SHARE  # the share of a user's words that it will lack
    examples: str = ""  # messages in the style to which it should lean

    @classmethod
    def listed(cls, words: list[str], orders: Sequence[tuple[Array, Array, Array]]) -> NGrams:
        """Take, for each length, rows of word numbers, their probabilities and back-off factors."""
        unigrams = np.bincount(orders[0][0][:, 0], orders[0][1], len(words))
        continuations = [
            Table.of(rows[:, :-1], rows[:, -1], values) for rows, values, _ in orders[1:]
        ]
        backoffs = [
            Table.of(rows[kept, :-1], rows[kept, -1], factors[kept])
            for rows, _, factors in orders[:-1]
            for kept in [factors != 1]
        ]
        return cls(words, unigrams, continuations, backoffs)

    @classmethod
    def count(cls, sentences: Sequence[Sequence[str]], weights: Array) -> NGrams:
        """Count sequences of words, and smooth them by Witten and Bell's method."""
        numbers = {START: 0, END: 1}
        tokens = np.array(
            [numbers.setdefault(w, len(numbers)) for one in sentences for w in (START, *one, END)]
        )
        lengths = np.array([len(sentence) + 2 for sentence in sentences])
        places = np.arange(len(tokens)) - np.repeat(lengths.cumsum() - lengths, lengths)
        each = np.repeat(weights, lengths) * (places > 0)
        totals = np.bincount(tokens, each)
        shorter = totals[tokens] / totals.sum()  # each token's probability, by the order below
        continuations, backoffs = [], []
        for length in range(1, WORD_ORDER):
            ends = np.flatnonzero(places >= length)
            rows = tokens[ends[:, None] + np.arange(-length, 1)]
            _, seen, gram = np.unique(_keys(rows), return_index=True, return_inverse=True)
            _, met, context = np.unique(_keys(rows[:, :-1]), return_index=True, return_inverse=True)
            variety = np.bincount(context[seen]) + OPENINGS_PRIOR * (
                rows[met, -2] == numbers[START]
            )
            room = np.bincount(context, each[ends]) + variety
            counts = np.bincount(gram, each[ends])[gram]
            shorter[ends] = (counts + variety[context] * shorter[ends]) / room[context]
            continuations.append(Table.of(rows[seen, :-1], rows[seen, -1], shorter[ends[seen]]))
            backoffs.append(Table.of(rows[met, :-2], rows[met, -2], variety / room))
        n_words = len(numbers) - 2
        unknown = max(n_words / (n_words + totals[2:].sum()), UNKNOWN_WORD_SHARE)
        return cls(list(numbers), totals / totals.sum(), continuations, backoffs, unknown)

    def after(self, history: Sequence[int]) -> Array:
        """Return the probability of each word after these."""
        chances = self.unigrams.copy()
        for length in range(1, min(len(history), len(self.continuations)) + 1):
            context = history[-length:]
            lasts, factors = self.backoffs[length - 1].after(context[:-1])
            chances *= float(factors[lasts == context[-1]].prod())
            words, values = self.continuations[length - 1].after(context)
            chances[words] = values
        return chances
