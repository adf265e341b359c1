"""Which words to offer: those that are expected to save the most selections."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._tuning import (
    LATER_WORD_SAVING,
    LEAST_PHRASE_CHANCE,
    LEAST_SAVING,
    MOST_PHRASE_WORDS,
    OVERLOOKED_SHARE,
    SUGGESTION_CANDIDATES,
)
from ._keys import Passed
from ._words import History, NextWords, WordModel


class Phrase(NamedTuple):
    """One or more words that the user may want next."""

    words: tuple[str, ...]
    chances: tuple[float, ...]  # that they want its first word, its first two, and so on
    saving: float  # in selections, if they do

    def extends(self, other: Phrase) -> bool:
        """Check whether this is the other and more."""
        return self.words[: len(other.words)] == other.words != self.words


def choose(
    model: WordModel, history: History, begun: str, passed: Passed, trust: float, n_keys: int
) -> list[Phrase]:
    """Fill up to `n_keys`, or none if reading them would cost more than they save.

    `trust` is the probability that the model has the wanted word at all.
    """
    left = list(_phrases(model, history, begun, passed, Phrase((), (trust,), 0.0), n_keys))
    chosen: list[Phrase] = []
    total = 0.0
    while left and len(chosen) < n_keys:
        gains = [
            own_chance(phrase, chosen)
            * (phrase.saving - max((p.saving for p in chosen if phrase.extends(p)), default=0))
            for phrase in left
        ]
        if max(gains) <= 0:
            break
        chosen.append(left.pop(int(np.argmax(gains))))
        total += max(gains)
    return sorted(chosen, key=lambda p: -p.chances[-1]) if total >= LEAST_SAVING else []


def own_chance(phrase: Phrase, offered: Sequence[Phrase]) -> float:
    """Return the probability that a phrase fits, and no longer one that is offered."""
    longer = [other for other in offered if other.extends(phrase)]
    return phrase.chances[-1] - sum(p.chances[-1] for p in _shortest(longer))


def passed_over(offered: Sequence[Phrase], taken: Phrase | None, history: History) -> Passed:
    """Say how much less likely each word has become, now that its offer was not taken."""
    passed = []
    for phrase in _shortest([p for p in offered if taken is None or p.extends(taken)]):
        lost = (1 - OVERLOOKED_SHARE) * phrase.chances[-1]
        for i, (word, chance) in enumerate(zip(phrase.words, phrase.chances, strict=True)):
            passed.append(((*history, *phrase.words[:i]), word, 1 - lost / chance))
    return tuple(passed)


def _shortest(phrases: Sequence[Phrase]) -> list[Phrase]:
    return [phrase for phrase in phrases if not any(map(phrase.extends, phrases))]


def _phrases(
    model: WordModel, history: History, begun: str, passed: Passed, stem: Phrase, n_keys: int
) -> Iterator[Phrase]:
    """Yield the most likely ways to lengthen `stem`, and to lengthen those."""
    found = model.after((*history, *stem.words), passed)
    span = found.span(begun)
    shares = found.chances[span] / (found.chances[span].sum() or 1)
    shares *= found.goes_on if stem.words else 1
    n = min(n_keys if stem.words else SUGGESTION_CANDIDATES, int(np.count_nonzero(shares)))
    least = np.partition(shares, -n)[-n] if n else np.inf
    best = np.flatnonzero(shares >= least)
    for at in best[np.argsort(-shares[best], kind="stable")[:n]].tolist():
        if not model.may_offer(found.words[span.start + at]):
            continue
        chance = stem.chances[-1] * float(shares[at])
        if stem.words:
            saving = stem.saving + LATER_WORD_SAVING
        else:
            saving = _letters_until_offered(found, span.start + at, len(begun), n_keys)
        words = (*stem.words, found.words[span.start + at])
        phrase = Phrase(words, (*stem.chances[: len(stem.words)], chance), saving)
        yield phrase
        if chance >= LEAST_PHRASE_CHANCE and len(words) < MOST_PHRASE_WORDS:
            yield from _phrases(model, history, "", passed, phrase, n_keys)


def _letters_until_offered(found: NextWords, at: int, n_begun: int, n_keys: int) -> int:
    """Count the letters that a word would take before it was offered, if it is not now."""
    word = found.words[at]
    for length in range(n_begun + 1, len(word)):
        rivals = np.count_nonzero(found.chances[found.span(word[:length])] > found.chances[at])
        if rivals < n_keys:
            return length - n_begun
    return len(word) - n_begun
