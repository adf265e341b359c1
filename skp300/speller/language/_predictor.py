"""From models of characters and words to the probability of each key, and its suggestion."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..._tuning import (
    BACKSPACE_SHARE,
    COMMAND_SHARE,
    DELETE_WORD_SHARE,
    DIGIT_SHARES,
    END_MESSAGE_SHARES,
    MARK_SHARE,
    OPENING_MARK_SHARE,
    OVERLOOKED_SHARE,
    SLIP_SHARE,
    SPACE_AFTER_MARK_SHARE,
)
from ...data import Array
from ._alphabet import SENTENCE_ENDS, Alphabet, in_case_of, is_in_words, split_last_word, words_of
from ._characters import CharacterModel
from ._keys import Draft, Keys, Passed, completed
from ._suggestions import Phrase, choose, own_chance, passed_over
from ._words import History, WordModel

_REACH = 1_000  # characters of a message that affect its next word
_OPENING = "¿¡"  # marks that a word follows at once
_LONGEST_WORD = 40
_REMEMBERED = 512  # sets of offers


@dataclass(frozen=True, eq=False)
class Predictor:
    """A prior that is ready to predict. It is immutable: adapting it creates a new one."""

    symbols: Sequence[str]
    keys: Keys
    alphabet: Alphabet
    characters: CharacterModel
    words: WordModel | None
    floor: float
    _offers: dict[tuple[str, Passed], dict[str, Phrase]] = field(init=False, default_factory=dict)
    _adapted: dict[str, WordModel] = field(init=False, default_factory=dict)
    _last_steps: list[tuple[str, Predictor, Draft]] = field(init=False, default_factory=list)

    def adapted_to(self, messages: Iterable[str]) -> Predictor:
        """Return a predictor that is adapted to these messages too."""
        if self.words is None:
            return self
        sentences = self.alphabet.sentences("\n".join(messages))
        return replace(self, words=self.words.adapted_to(sentences))

    def after(self, keys: Sequence[str]) -> tuple[Predictor, Draft]:
        """Return the predictor and the draft after these keys, from the start.

        What was offered at each key affects the next, so all must be pressed. The last call's
        steps are kept, and only the keys that differ from those are pressed again.
        """
        steps = []
        for key, step in zip(keys, self._last_steps[:], strict=False):
            if key != step[0]:
                break
            steps.append(step)
        predictor, draft = steps[-1][1:] if steps else (self, Draft())
        for key in keys[len(steps) :]:
            if key in self.keys.end_message:
                predictor = predictor.adapted_to([draft.text])
            draft = predictor.press(draft, key)
            steps.append((key, predictor, draft))
        self._last_steps[:] = steps
        return predictor, draft

    def suggestions(self, draft: Draft) -> dict[str, str]:
        """Return the words that each key offers, in the layout's case but for capitals typed."""
        written = list(map(self.keys.written, self.symbols))
        typed, begun = (split_last_word(form)[1] for form in draft[:2])
        cased = {
            key: in_case_of(written, " ".join(phrase.words), self.alphabet.cases)
            for key, phrase in self._offered(draft).items()
        }
        n_kept = len(typed) if typed != typed.lower() and len(typed) == len(begun) else 0
        return {key: typed[:n_kept] + words[n_kept:] for key, words in cased.items()}

    def press(self, draft: Draft, key: str) -> Draft:
        """Return the draft after a key."""
        if not (self.keys.suggestions and (key in self.keys.suggestions or self.keys.written(key))):
            return self.keys.press(draft, key, self.alphabet.fold)
        offered, history = self._offered(draft), _history(split_last_word(draft.spelled)[0])
        passed = tuple(one for one in draft.passed if one[0][: len(history)] == history)
        passed += passed_over(list(offered.values()), offered.get(key), history)
        if key not in offered:
            return self.keys.press(draft, key, self.alphabet.fold, passed)
        return completed(draft, self.suggestions(draft)[key], " ".join(offered[key].words), passed)

    def probabilities(self, draft: Draft, backspace: float = BACKSPACE_SHARE) -> Array:
        """Return that of each symbol coming next. `backspace` is that key's, if it has work."""
        spellings = [self.alphabet.fold(self.keys.written(symbol)) for symbol in self.symbols]
        sharing = Counter(spellings)  # "a" and "A" share one letter's probability
        first, taken = self._next_character(draft.spelled, draft.passed), {}
        offered, n_begun = self._offered(draft), len(split_last_word(draft.spelled)[1])
        for key, phrase in offered.items():
            taken[key] = (1 - OVERLOOKED_SHARE) * own_chance(phrase, list(offered.values()))
            instead = f"{phrase.words[0]} "[n_begun]
            first[instead] = max(first[instead] - taken[key], OVERLOOKED_SHARE * first[instead])
        likely = np.array([self._chance(s, draft, first) / sharing[s] for s in spellings])
        likely *= (1 - sum(taken.values())) / (likely.sum() or 1)
        likely += [taken.get(symbol, 0.0) for symbol in self.symbols]
        shares = self._editing_shares(draft, backspace)
        likely *= 1 - sum(shares.values())
        likely += [shares.get(symbol, 0.0) for symbol in self.symbols]
        return (1 - self.floor) * likely / likely.sum() + self.floor / len(likely)

    def _editing_shares(self, draft: Draft, backspace: float) -> dict[str, float]:
        keys, last = self.keys, draft.spelled[-1:]
        shares = dict.fromkeys(keys.commands, COMMAND_SHARE)
        if last:
            ending = END_MESSAGE_SHARES[2 if last in SENTENCE_ENDS else last == " "]
            shares |= {key: ending / len(keys.end_message) for key in keys.end_message}
            shares |= {keys.delete_word: DELETE_WORD_SHARE} if keys.delete_word else {}
        if keys.backspace and (last or (keys.undoes and (draft.earlier or draft.reopens))):
            shares[keys.backspace] = backspace if last or draft.earlier else SLIP_SHARE
        scale = min(1.0, 0.9 / (sum(shares.values()) or 1))
        return {key: scale * share for key, share in shares.items()}

    def _chance(self, spelling: str, draft: Draft, first: dict[str, float]) -> float:
        chance = first[spelling[0]] if spelling else 0.0
        for i in range(1, len(spelling)):
            chance *= self._next_character(draft.spelled + spelling[:i], draft.passed)[spelling[i]]
        return chance

    def _next_character(self, spelled: str, passed: Passed) -> dict[str, float]:
        characters = self.alphabet.characters
        chances, space = self.characters.after(f" {spelled[-_REACH:]}"), characters.index(" ")
        if self.words is not None:
            head, begun = split_last_word(spelled)
            sums = self._model(head).after(_history(head), passed).continuations(begun, characters)
            trust = self._trust(head, begun, sums.sum())
            chances = (1 - trust) * chances + trust * self._punctuated(sums, spelled)
            digits = np.array([c.isdecimal() for c in characters])
            if digits.any() and (not begun or begun.isdecimal()):  # which lexicons spell out
                share = DIGIT_SHARES[bool(begun)]
                chances = (1 - share) * chances + share * digits / digits.sum()
        if self.keys.space is None:  # words run together, so the next may begin unannounced
            chances = chances + chances[space] * self.characters.after(" ")
        return dict(zip(characters, chances.tolist(), strict=True))

    def _punctuated(self, sums: Array, spelled: str) -> Array:
        """Make probabilities of the words' sums, and give punctuation its part of a word's end."""
        characters, last = self.alphabet.characters, spelled[-1:]
        chances, space = sums / (sums.sum() or 1), characters.index(" ")
        marks = [
            i for i, c in enumerate(characters) if c not in f" {_OPENING}" and not is_in_words(c)
        ]
        if last in ("", " ") and (
            opening := [i for i, c in enumerate(characters) if c in _OPENING]
        ):
            chances *= 1 - OPENING_MARK_SHARE
            chances[opening] = OPENING_MARK_SHARE / len(opening)
        if not (marks and last) or last in _OPENING:
            return chances
        if is_in_words(last):
            chances[marks] = MARK_SHARE * chances[space] / len(marks)
            chances[space] *= 1 - MARK_SHARE
        elif last != " ":
            chances *= 1 - SPACE_AFTER_MARK_SHARE
            chances[space] = SPACE_AFTER_MARK_SHARE
        elif self.keys.suggestions:  # which bring their space, wanted or not
            chances *= 1 - MARK_SHARE / 2
            chances[marks] = MARK_SHARE / 2 / len(marks)
        return chances

    def _trust(self, head: str, begun: str, fitting: float) -> float:
        """Return the posterior probability that the current word is in the lexicon."""
        assert self.words is not None
        if not fitting:
            return 0.0
        spelled = self.characters.chance(f" {head[-_REACH:]}", begun[:_LONGEST_WORD])
        known = (1 - self.words.unknown) * fitting
        return known / (known + self.words.unknown * spelled)

    def _model(self, head: str) -> WordModel:
        """Return the model of words that has also read the message so far."""
        assert self.words is not None
        if (model := self._adapted.get(head)) is None:
            model = self.words.adapted_to(self.alphabet.sentences(head[-_REACH:]))
            if len(self._adapted) > 8:
                self._adapted.clear()
            self._adapted[head] = model
        return model

    def _offered(self, draft: Draft) -> dict[str, Phrase]:
        head, begun = split_last_word(draft.spelled)
        after_mark = not begun and head[-1:].strip(f" {_OPENING}")
        if self.words is None or not self.keys.suggestions or after_mark:
            return {}
        if (offered := self._offers.get(draft[1:3])) is None:
            model, history = self._model(head), _history(head)
            found = model.after(history, draft.passed)
            trust = self._trust(head, begun, found.chances[found.span(begun)].sum())
            phrases = choose(model, history, begun, draft.passed, trust, len(self.keys.suggestions))
            if len(self._offers) >= _REMEMBERED:
                self._offers.clear()
            offered = dict(zip(self.keys.suggestions, phrases, strict=False))
            self._offers[draft[1:3]] = offered
        return offered


def _history(head: str) -> History:
    return words_of(head[-_REACH:])
