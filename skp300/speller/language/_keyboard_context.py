"""What has been typed on the program's keyboard and boards, and which of them is shown."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..._tuning import ADDED_KEY_SHARE
from ...data import Array, Layout
from ._context import Context
from ._keyboard import (
    CALL_KEY,
    DELETE_WORD_KEY,
    DONE_KEY,
    KEYBOARD,
    SLEEP_KEY,
    SPEAK_KEY,
    Keyboard,
    Page,
)
from ._keys import Keys, word_keys


class KeyboardContext(Context):
    """The page follows from the keys alone, so a recording gives the same messages again."""

    def __init__(self, prior: Any, layout: Layout, beam_width: int, keyboard: Keyboard) -> None:
        self.keyboard, self.page_name, self._layout = keyboard, keyboard.start, layout
        self._pages = {name: Page.of(layout, rows) for name, rows in keyboard.pages.items()}
        self._own = [layout.symbols.index(key) for key in keyboard.own]
        super().__init__(prior, Layout.single(keyboard.own), beam_width)

    @property
    def page(self) -> Page:
        """The keys that are shown."""
        return self._pages[self.page_name]

    @property
    def suggestions(self) -> dict[str, str]:
        """What the keys offer now."""
        return super().suggestions if self.page_name == KEYBOARD else {}

    @property
    def next_symbol(self) -> Array:
        """The probability of each symbol coming next. That of a key on another page is 0."""
        chances = self.page.shown / self.page.shown.sum()
        if self.page_name == KEYBOARD:
            chances = chances.clip(max=ADDED_KEY_SHARE)
            chances[self._own] = 0
            chances[self._own] = (1 - chances.sum()) * super().next_symbol
        return chances

    def append(self, symbol: str, posterior: Array) -> None:
        """Take a chosen key. An unfinished message stays as it is while a board is shown."""
        if self.page_name == KEYBOARD and symbol in self.keyboard.own:
            super().append(symbol, posterior[self._own])
        else:
            self.typed.append(symbol)
        if self.keyboard.is_message(self.page_name, symbol):
            self.messages.append(symbol)
            self._draft = self._draft._replace(reopens=None)
        self.page_name = self.keyboard.links.get(symbol, self.page_name)

    def _keys_in_use(self, keys: Keys) -> Keys:
        """Give the program's commands their jobs, with or without a prior, and separate words."""
        own = self._symbols
        usual = CALL_KEY, SLEEP_KEY, DELETE_WORD_KEY, DONE_KEY, SPEAK_KEY, *self.keyboard.links
        enders = [key for key in (DONE_KEY, SPEAK_KEY) if key in own]
        keys = replace(
            keys,
            commands=tuple(key for key in own if key in (*keys.commands, *usual)),
            delete_word=keys.delete_word or (DELETE_WORD_KEY if DELETE_WORD_KEY in own else None),
            end_message=tuple(dict.fromkeys([*keys.end_message, *enders])),
        )
        return replace(keys, words=word_keys(own, keys))
