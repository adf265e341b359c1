"""Fitting text into parts of the window."""

from __future__ import annotations

import textwrap
from functools import lru_cache
from typing import Any

from .._extra import require
from ._fonts import is_right_to_left, render
from ._view import WHITE, Colour

_LEADING = 1.15  # from one line to the next, in sizes of the font


def box_of(surface: Any, left: float, top: float, width: float, height: float) -> Any:
    """Return a rectangle from shares of the window."""
    x, y = surface.get_size()
    return require("pygame").Rect(left * x, top * y, width * x, height * y)


def write(
    surface: Any, text: str, box: Any, colour: Colour, align: float = 0.5, from_right: bool = False
) -> None:
    """Write a line as large as fits in `box`; `align` runs from 0 at the left to 1."""
    size = round(0.8 * box.height)
    line = render(text, size, colour, from_right)
    if line.get_width() > box.width:
        line = render(text, size * box.width // line.get_width(), colour, from_right)
    left = box.left + align * (box.width - line.get_width())
    surface.blit(line, (left, box.centery - line.get_height() / 2))


def write_wrapped(surface: Any, text: str, box: Any, colour: Colour, largest: float) -> None:
    """Write text in the middle of `box`, on as many lines as make it largest."""
    lines, size = _wrapped(text, box.size, round(largest))
    from_right = is_right_to_left(text)
    for i, words in enumerate(lines):
        line = render(words, size, colour, from_right)
        middle = box.centerx, box.centery + (i - (len(lines) - 1) / 2) * _LEADING * size
        surface.blit(line, line.get_rect(center=middle))


@lru_cache(maxsize=256)
def _wrapped(text: str, room: tuple[int, int], largest: int) -> tuple[list[str], int]:
    best: tuple[list[str], int] = [text], 0
    for n_lines in range(1, min(len(text.split()), 5) + 1):
        if (highest := min(largest, room[1] / n_lines / _LEADING)) <= best[1]:
            break
        widths = range(len(text) // n_lines, len(text) + 1)
        wrappings = (textwrap.wrap(text, max(w, 1), break_long_words=False) for w in widths)
        lines = next(lines for lines in wrappings if len(lines) <= n_lines)
        widest = max(render(line, 40, WHITE).get_width() for line in lines)
        if (size := int(min(highest, 40 * room[0] / max(widest, 1)))) > best[1]:
            best = lines, size
    return best
