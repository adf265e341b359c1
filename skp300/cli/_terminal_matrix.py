"""Drawing the matrix and its posterior in a terminal of any size."""

from __future__ import annotations

import shutil
import unicodedata
from collections.abc import Mapping, Sequence

from ..data import Layout
from ._output import printable

_Rows = list[list[tuple[str, str]]]  # each cell is a symbol and its text


def print_matrix(layout: Layout, posterior: Mapping[str, float]) -> None:
    """Print the matrix once, as plain text."""
    for row in _forms(layout, posterior)[0]:
        print("".join(text for _, text in row))


def redraw(
    layout: Layout, posterior: Mapping[str, float], lit: Sequence[str], typed: str, height: int
) -> int:
    """Draw over a last frame of `height` lines, and give the height of this one.

    A line that wraps, or a frame that scrolls, could not be drawn over. So the frame takes the
    fullest form that fits, and where none does, it shows only the text.
    """
    columns, n_lines = shutil.get_terminal_size()
    fitting = (
        rows
        for rows in _forms(layout, posterior)
        if len(rows) + 2 <= n_lines
        and all(sum(_width(text) for _, text in row) < columns for row in rows)
    )

    def styled(symbol: str, text: str) -> str:
        weight = "1;32" if posterior[symbol] > 0.5 else "2" if posterior[symbol] < 0.02 else "22"
        return f"\x1b[{'7;' if symbol in lit else ''}{weight}m{text}\x1b[0m"

    lines = ["".join(styled(*cell) for cell in row) for row in next(fitting, [])]
    if 0 < len(lines) <= n_lines - 3:
        lines.append("")
    label = "Typed: " if columns > 12 else ""
    lines.append(label + _end_of(printable(typed), columns - 1 - len(label)))
    back = f"\x1b[{height}F" if height else ""
    print(back + "\x1b[K\n".join(lines) + "\x1b[J", flush=True)
    return len(lines)


def _forms(layout: Layout, posterior: Mapping[str, float]) -> list[_Rows]:
    """Return the ways to show the posterior, from the fullest to the smallest."""
    grid = layout.grid or [layout.symbols[i : i + 6] for i in range(0, len(layout), 6)]
    names = {symbol: printable(symbol) for symbol in layout.symbols}
    widest = max(map(_width, names.values()))
    padded = {symbol: " " * (widest - _width(name)) + name for symbol, name in names.items()}
    best = sorted(layout.symbols, key=lambda symbol: -posterior[symbol])[:3]
    forms = (" {} {:4.0%} ", grid), (" {} ", grid), ("{} {:4.0%}", [[s] for s in best])
    return [
        [[(s, form.format(padded[s], posterior[s])) for s in row] for row in rows]
        for form, rows in forms
    ]


def _width(text: str) -> int:
    """Count the columns that printable text takes."""
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in spacing)


def _end_of(text: str, columns: int) -> str:
    text = text[-columns:]
    while text and _width(text) > columns:
        text = text[1:]
    return text
