"""The keyboards that the program shows, and the keys that it adds to them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from string import ascii_lowercase

from ...data import Layout
from ...speller.language import (
    CALL_KEY,
    DELETE_WORD_KEY,
    DONE_KEY,
    KEYBOARD,
    SLEEP_KEY,
    SPEAK_KEY,
    Keyboard,
    Rows,
    is_command,
    is_suggestion,
    known_language,
    letters_of,
    link_to,
)

_BACKSPACE = "\N{LEFTWARDS ARROW}"
_ROWS = ("ABCDEFG", "HIJKLMN", "OPQRSTU", f"VWXYZ {_BACKSPACE}")
_COMMANDS = (DELETE_WORD_KEY, DONE_KEY, SPEAK_KEY, SLEEP_KEY)
_WIDTH, _MOST_LETTERS = 7, 70
_MOST_IN_ROW, _MOST_WORDS_IN_ROW = 14, 8
_MARKS, _SPARE_MARKS = ".,?!'-", ":/()@+"
# What a language needs that its list of words does not show.
_OWN_LETTERS = {"de": "ß"}
_OWN_MARKS = {"es": "¿¡", "el": ";", "ar": "؟", "fa": "؟", "ur": "؟", "hi": "।", "bn": "।"}


def default_layout() -> Layout:
    """Return A to Z, space and backspace."""
    return Layout.matrix(_ROWS)


def word_keyboard(language: str) -> Layout:
    """Return suggestions, a language's letters, punctuation, digits and commands, on one page.

    Chosen flashes spend next to nothing on unlikely keys, whereas a second page costs selections.
    """
    letters, code = letters_of(language), known_language(language)
    if len(latin := set(letters) & set(ascii_lowercase)) > len(letters) / 2:
        letters = [*ascii_lowercase, *sorted(set(letters) - latin)]
    else:
        letters = sorted(set(letters) - latin)
    if len(letters) > _MOST_LETTERS:
        raise ValueError(
            f"The language {language!r} has too many characters for a keyboard. Choose the "
            "symbols with --layout."
        )
    dotted = {"i": "İ"} if "\N{LATIN SMALL LETTER DOTLESS I}" in letters else {}
    capitals = dict.fromkeys(dotted.get(letter, letter.upper()) for letter in letters)
    first = [*(f"#{n + 1}" for n in range(_WIDTH)), *capitals, *_OWN_LETTERS.get(code, "")]
    first += [" ", _BACKSPACE, *_MARKS, *_OWN_MARKS.get(code, "")]
    last = [*"1234567890", *_COMMANDS]
    keys = [*first, *_SPARE_MARKS[: -len(first + last) % _WIDTH], *last]
    return Layout.matrix([keys[i : i + _WIDTH] for i in range(0, len(keys), _WIDTH)])


def is_word_keyboard(layout: Layout) -> bool:
    """Check whether `word_keyboard` made a layout, in this release or an earlier one."""
    return layout.symbols[-len(_COMMANDS) :] == _COMMANDS and layout.symbols[_WIDTH - 1 :][:1] == (
        "#7",
    )


def rows_of(layout: Layout) -> list[list[str]]:
    """Arrange a layout's keys. A word keyboard gets long rows, so that its letters are large."""
    symbols = layout.symbols
    if is_word_keyboard(layout):
        letters = symbols[_WIDTH : -len(_COMMANDS)]
        return [list(symbols[:_WIDTH]), *_even_rows(letters, _MOST_IN_ROW), list(_COMMANDS)]
    if layout.grid:
        return [list(row) for row in layout.grid]
    return _even_rows(symbols, math.ceil(math.sqrt(len(symbols))))


def _even_rows(keys: Sequence[str], most: int) -> list[list[str]]:
    n_rows = math.ceil(len(keys) / most)
    ends = [math.ceil(i * len(keys) / n_rows) for i in range(1, n_rows + 1)]
    return [list(keys[start:end]) for start, end in zip([0, *ends], ends, strict=False)]


def keyboard_of(
    layout: Layout,
    boards: Mapping[str, Rows] | None = None,
    start: str = KEYBOARD,
    *,
    calls: bool = True,
    sleeps: bool = True,
) -> Keyboard:
    """Return the pages, each linked to every other. Without `calls`, only boards get CALL."""
    pages = {KEYBOARD: rows_of(layout)}
    for name, rows in (boards or {}).items():
        _check_board(name, rows, [KEYBOARD, *(boards or ())], sleeps)
        pages[name] = [list(row) for row in rows]
    if start not in pages:
        raise ValueError(f"There is no board {start!r} to start with. Choose from {list(pages)}.")
    for name, rows in pages.items():
        wanted = [link_to(other) for other in pages if other != name]
        wanted += [CALL_KEY] if calls or boards else []
        added = [key for key in wanted if not any(key in row for row in rows)]
        if name == KEYBOARD and is_word_keyboard(layout):
            added = rows.pop() + added
        rows.extend(_even_rows(added, _MOST_WORDS_IN_ROW))
    return Keyboard(pages, list(layout.symbols), start, sleeps)


def _check_board(name: str, rows: Rows, pages: list[str], sleeps: bool) -> None:
    if name == KEYBOARD:
        raise ValueError(f"A board cannot be named {name!r}, which is the name of the keyboard.")
    keys, allowed = [key for row in rows for key in row], [CALL_KEY, *map(link_to, pages)]
    allowed += [SLEEP_KEY] if sleeps else []
    for key in keys:
        if keys.count(key) > 1:
            raise ValueError(f"The board {name!r} has {key!r} twice. Give each message once.")
        if (is_command(key) or is_suggestion(key)) and key not in allowed:
            raise ValueError(
                f"The board {name!r} cannot have the key {key}. Besides messages, it may have "
                f"{', '.join(allowed)}."
            )
