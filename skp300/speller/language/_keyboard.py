"""The keys on the screen: one page of them, or a keyboard and boards of whole messages."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...data import Array, Layout

Rows = Sequence[Sequence[str]]
KEYBOARD = "keyboard"  # the name of the page that has the letters
CALL_KEY, SLEEP_KEY = "<CALL>", "<SLEEP>"
DELETE_WORD_KEY, DONE_KEY, SPEAK_KEY = "<WORD>", "<DONE>", "<SPEAK>"


def link_to(page: str) -> str:
    """Name the key that shows a page."""
    return f"<GO {page}>"


@dataclass(frozen=True, eq=False)
class Page:
    """The keys that can be chosen at one time, in the order of a layout's symbols."""

    shown: Array
    groups: Array  # (codes, symbols): what its rows and columns light
    neighbours: Array  # (symbols, symbols): side by side, or one above the other

    @classmethod
    def of(cls, layout: Layout, rows: Rows | None = None) -> Page:
        """Return the whole layout, or these rows of its keys. Each row spans the screen."""
        symbols, groups = layout.symbols, layout.lit(layout.codes)
        if rows is not None:
            groups = np.array([np.isin(symbols, group) for group in _rows_and_columns(rows)])
        row, left, right = np.full((3, len(symbols)), np.nan)
        position = {symbol: i for i, symbol in enumerate(symbols)}
        for r, keys in enumerate(rows or layout.grid or ()):
            at, edges = [position[key] for key in keys], np.linspace(0, 1, len(keys) + 1)
            row[at], left[at], right[at] = r, edges[:-1], edges[1:]
        overlap = np.minimum.outer(right, right) - np.maximum.outer(left, left)
        apart = np.abs(row[:, None] - row)
        near = ((apart == 0) & (np.abs(overlap) < 1e-9)) | ((apart == 1) & (overlap > 1e-9))
        return cls(groups.max(axis=0), groups, near)


def _rows_and_columns(rows: Rows) -> list[Sequence[str]]:
    columns = [[row[c] for row in rows if c < len(row)] for c in range(max(map(len, rows)))]
    return [*columns, *rows] if min(len(rows), len(columns)) > 1 else [[k] for r in rows for k in r]


@dataclass(frozen=True)
class Keyboard:
    """What the typing program shows. A key on any page but `KEYBOARD` is a whole message.

    `own` are the keys of that page which a prior knows. The others were added by the program.
    """

    pages: Mapping[str, Rows]
    own: Sequence[str]
    start: str = KEYBOARD
    sleeps: bool = False  # then there is a key to wake it, whether or not a page has it

    @cached_property
    def layout(self) -> Layout:
        """All keys, with the rows and columns of each page as its codes."""
        groups = [group for rows in self.pages.values() for group in _rows_and_columns(rows)]
        keys = [key for rows in self.pages.values() for row in rows for key in row]
        if self.sleeps and SLEEP_KEY not in keys:
            groups, keys = [*groups, [SLEEP_KEY]], [*keys, SLEEP_KEY]
        layout, rows = Layout(dict(enumerate(groups, 1))), self.pages[KEYBOARD]
        layout.symbols = tuple(dict.fromkeys([*self.own, *keys]))
        if len(rows) * max(map(len, rows)) == len(keys) == sum(map(len, rows)):
            layout.grid = tuple(map(tuple, rows))
        return layout

    @property
    def links(self) -> dict[str, str]:
        """The page that each link leads to."""
        return {link_to(page): page for page in self.pages}

    def is_message(self, page: str, key: str) -> bool:
        """Check whether a key is a whole message on this page."""
        return page != KEYBOARD and key not in (CALL_KEY, SLEEP_KEY, *self.links)
