"""A model of sequences of characters, which can spell what no list of words holds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...data import Array


class CharacterModel(NamedTuple):
    """Counts of sequences, each of which is named by its length, its characters and a stop."""

    alphabet: str
    order: int
    grams: Array  # sorted, so that the continuations of a context stand together
    weights: Array

    @classmethod
    def of(
        cls, lines: Sequence[str], weights: Sequence[float], alphabet: str, order: int
    ) -> CharacterModel:
        """Count the sequences in lines that begin and end with a space."""
        text, lengths = "".join(lines), np.array([len(line) for line in lines])
        codes = np.frombuffer(text.encode("utf-32-le"), np.uint32).astype(np.int64)
        places = np.arange(len(text)) - np.repeat(lengths.cumsum() - lengths, lengths)
        each, ends = np.repeat(weights, lengths), np.flatnonzero(places)
        kinds, names, counts = np.zeros(len(ends), np.int64), [], []
        for length in range(1, order + 1):
            fits = places[ends] >= length - 1
            ends = ends[fits]
            longer = kinds[fits] << 21 | codes[ends - length + 1]
            _, examples, kinds = np.unique(longer, return_index=True, return_inverse=True)
            names += [f"{length:02}{text[e - length : e]}." for e in (ends[examples] + 1).tolist()]
            counts.append(np.bincount(kinds, each[ends]))
        grams = np.array(names)
        by_name = grams.argsort()
        return cls(alphabet, order, grams[by_name], np.concatenate(counts)[by_name])

    def after(self, history: str) -> Array:
        """Return the probability of each character, by Witten and Bell's smoothing.

        Each longer context is trusted by how often it was seen against how varied its continuations
        are.
        """
        chances = np.full(len(self.alphabet), 1 / len(self.alphabet))
        for length in range(min(self.order, len(history) + 1)):
            prefix = f"{length + 1:02}{history[len(history) - length :]}"
            start, stop = np.searchsorted(self.grams, [prefix, prefix + "\U0010ffff"])
            if start == stop:
                break
            counts = np.zeros(len(chances))
            continuations = [
                self.alphabet.index(gram[-2]) for gram in self.grams[start:stop].tolist()
            ]
            counts[continuations] = self.weights[start:stop]
            chances = (counts + (stop - start) * chances) / (counts.sum() + stop - start)
        return chances

    def chance(self, history: str, continuation: str) -> float:
        """Return the probability that these characters come next."""
        chance = 1.0
        for i, character in enumerate(continuation):
            chance *= self.after(history + continuation[:i])[self.alphabet.index(character)]
        return chance
