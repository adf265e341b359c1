"""What each key of a layout does to a message."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...data import Layout
from ._alphabet import SENTENCE_ENDS, split_last_word

# Symbols that are treated as these keys unless the user names them; the first match counts.
_SPACES = (" ", "space", "<space>", "sp", "␣", "_")
_BACKSPACES = ("backspace", "<bs>", "bs", "<-", "←", "⌫", "del", "delete", "<", "<backspace>")
_CLOSING = tuple(f" ,:;)-'\u2019{SENTENCE_ENDS}")
_FEWEST_LETTERS = 10  # of a keyboard on which words are spelled
_UNDONE = 200  # keys that backspaces can take back whole; before those, it is a character each

# The words before, a word that was offered after them and not taken, and the share that it keeps.
Passed = tuple[tuple[tuple[str, ...], str, float], ...]


def is_suggestion(symbol: str) -> bool:
    """Check whether a key is one of ``#1`` to ``#9``."""
    return bool(re.fullmatch(r"#[1-9]", symbol))


def is_command(symbol: str) -> bool:
    """Check whether a key's name is in angle brackets. Space and backspace may be named so too."""
    return bool(re.fullmatch(r"<.+>", symbol))


def usual_keys(layout: Layout) -> tuple[str | None, str | None]:
    """Return the symbols that are treated as space and for backspace, where the layout has them."""
    symbols = {symbol.lower(): symbol for symbol in layout.symbols}
    if ">" in symbols:  # then "<" is a sign, not an arrow
        symbols.pop("<", None)
    space, backspace = (
        next((symbols[name] for name in usual if name in symbols), None)
        for usual in (_SPACES, _BACKSPACES)
    )
    return space, backspace


class Draft(NamedTuple):
    """A message that is being written."""

    text: str = ""
    spelled: str = ""  # the text in the prior's alphabet
    passed: Passed = ()
    brought: tuple[int, ...] = ()  # where the text has a space that came with a word
    earlier: tuple[tuple[Any, ...], ...] = ()  # those four, before each key
    reopens: Draft | None = None  # the last message, to which a backspace at the start returns

    @property
    def finished(self) -> str:
        """The text as it is to be read: a word's own space yields to punctuation or a space."""
        closed = {at for at in self.brought if self.text.startswith(_CLOSING, at + 1)}
        return "".join(c for at, c in enumerate(self.text) if at not in closed)

    def followed_by(self, text: str, spelled: str, passed: Passed) -> Draft:
        """Return the next draft, from which a backspace returns to this one."""
        earlier = (*self.earlier[1 - _UNDONE :], self[:4])
        return Draft(text, spelled, passed, self._within(text), earlier, self.reopens)

    def undone(self) -> Draft:
        """Take the last key back."""
        if self.earlier:
            return Draft._make([*self.earlier[-1], self.earlier[:-1], self.reopens])
        if self.reopens and not self.text:
            return self.reopens
        return Draft(self.text[:-1], self.spelled[:-1], (), self._within(self.text[:-1]))

    def without_last_word(self, undoable: bool) -> Draft:
        """Delete back to the space before the last word."""
        text, spelled = (re.sub(r"[^ ]* *$", "", form) for form in self[:2])
        if undoable:
            return self.followed_by(text, spelled, ()) if self.text else self
        earlier = tuple(one for one in self.earlier if len(one[0]) < len(text))
        return Draft(text, spelled, (), self._within(text), earlier)

    def _within(self, text: str) -> tuple[int, ...]:
        return tuple(at for at in self.brought if at < len(text))


@dataclass(frozen=True)
class Keys:
    """The keys that do something other than write their own name."""

    space: str | None
    backspace: str | None
    suggestions: tuple[str, ...] = ()
    commands: tuple[str, ...] = ()  # with those that delete a word or end a message
    delete_word: str | None = None
    end_message: tuple[str, ...] = ()
    words: tuple[str, ...] = ()  # that bring their own spaces
    undoes: bool = True  # whether a backspace also takes back a deleted word or a message's end

    @classmethod
    def among(
        cls,
        symbols: Sequence[str],
        space: str | None,
        backspace: str | None,
        delete_word: str | None = None,
        end_message: Sequence[str] = (),
    ) -> Keys:
        """Find the keys that are known by the form of their names."""
        named = {delete_word, *end_message}
        others = [symbol for symbol in symbols if symbol not in (space, backspace)]
        suggestions = sorted(key for key in others if is_suggestion(key) and key not in named)
        commands = tuple(key for key in others if is_command(key) or key in named)
        return cls(space, backspace, tuple(suggestions), commands, delete_word, tuple(end_message))

    def written(self, key: str) -> str:
        """Return what a key adds to a message, apart from any suggestion."""
        if key == self.backspace or key in self.suggestions or key in self.commands:
            return ""
        return " " if key == self.space else key

    def press(
        self, draft: Draft, key: str, fold: Callable[[str], str] = str, passed: Passed = ()
    ) -> Draft:
        """Return the draft after a key that holds no suggestion."""
        if key == self.backspace:
            return draft.undone()
        if key == self.delete_word:
            return draft.without_last_word(self.undoes)
        if key in self.end_message:
            return self.after_end(draft)
        if not (written := self.written(key)):
            return draft
        if key in self.words:
            written = f" {written} " if draft.text[-1:].strip() else f"{written} "
        longer = draft.followed_by(draft.text + written, draft.spelled + fold(written), passed)
        if key in self.words:
            longer = longer._replace(brought=(*longer.brought, len(longer.text) - 1))
        return longer if self.backspace else longer._replace(earlier=())

    def after_end(self, draft: Draft) -> Draft:
        """Return the empty draft that follows a key which ends the message."""
        if not (self.undoes and self.backspace):
            return Draft()
        return Draft(reopens=draft._replace(reopens=None) if draft.text.strip() else draft.reopens)


def word_keys(symbols: Sequence[str], keys: Keys) -> tuple[str, ...]:
    """Find the keys that are whole words. Among an alphabet with a space, TH or ING is none."""
    writing = [key for key in symbols if keys.written(key).strip()]
    longer = [k for k in writing if sum(unicodedata.category(c)[0] in "LN" for c in k) > 1]
    has_alphabet = len(writing) - len(longer) >= _FEWEST_LETTERS
    return () if has_alphabet and keys.space else tuple(longer)


def completed(draft: Draft, written: str, spelled: str, passed: Passed) -> Draft:
    """Put a suggestion in place of the word begun."""
    text, before = (split_last_word(form)[0] for form in draft[:2])
    longer = draft.followed_by(f"{text}{written} ", f"{before}{spelled} ", passed)
    return longer._replace(brought=(*draft.brought, len(longer.text) - 1))
