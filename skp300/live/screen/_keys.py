"""Drawing the keys."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from .._extra import require
from ._fonts import is_right_to_left, render
from ._view import BLACK, DIM, PANEL, RED, TONES, WHITE, Colour, View
from ._writing import box_of, write_wrapped

_WORDS = (150, 180, 220)
_CAPITAL, _MARK = 0.72, 0.4  # shares of a key that a capital's height and a small mark take
_WIDEST = 2.4  # times the narrowest key, since a very large flash would catch the eye
_MOST_ENLARGED = 2.6  # times the letters' size


def runs_from_the_right(view: View) -> bool:
    """Check whether most keys that have letters are of a script that is written from the right."""
    lettered = [k for row in view.rows for k in row if k[0] != "<" and any(map(str.isalpha, k))]
    return 2 * sum(map(is_right_to_left, lettered)) > len(lettered)


def key_boxes(surface: Any, view: View, area: Any) -> Iterator[tuple[str, Any]]:
    """Yield each key that is shown, with its rectangle.

    The wake key lies outside the others' `area`, so a gaze that lingers on it chooses nothing.
    """
    if view.asleep:
        corners = (
            box_of(surface, 0.79, 0.025, 0.18, 0.175),
            box_of(surface, 0.03, 0.72, 0.18, 0.175),
        )
        yield from zip(view.labels, corners, strict=False)
        return
    height, mirrored = area.height / len(view.rows), runs_from_the_right(view)
    longest = max(map(len, view.rows))
    for r, row in enumerate(view.rows):
        width = area.width / max(len(row), longest / _WIDEST)
        left = area.centerx - width * len(row) / 2
        gap = 0.1 * min(width, height)
        for c, key in enumerate(row[::-1] if mirrored else row):
            cell = require("pygame").Rect(left + c * width, area.top + r * height, width, height)
            yield key, cell.inflate(-gap, -gap)


def draw_keys(surface: Any, view: View, area: Any) -> None:
    """Draw the keys, with those that are lit or marked."""
    for key, cell in key_boxes(surface, view, area):
        label = view.labels.get(key, key.replace("\N{ZERO WIDTH NON-JOINER}", "¦"))
        is_sign = key in (view.space, view.backspace) and key not in view.labels
        has_words = key in view.labels or (len(label) > 1 and not is_sign)
        fill = TONES[view.tone] if key == view.marked else view.flash if key in view.lit else None
        if fill or has_words:
            require("pygame").draw.rect(surface, fill or PANEL, cell, 0, min(cell.size) // 8)
        unlit = RED if key == "<CALL>" else _WORDS if has_words else DIM
        colour = unlit if not fill else BLACK if max(fill) > 120 else WHITE
        if is_sign:
            _draw_sign(surface, cell, colour, key == view.space, runs_from_the_right(view))
        elif has_words:
            write_wrapped(
                surface,
                label,
                cell.scale_by(0.92),
                colour,
                min(0.62 * cell.height, 0.24 * cell.width),
            )
        else:
            ink, drop = _character(label, cell.size, colour)
            surface.blit(ink, ink.get_rect(center=(cell.centerx, cell.centery + drop)))


@lru_cache(maxsize=512)
def _character(character: str, room: tuple[int, int], colour: Colour) -> tuple[Any, float]:
    """Return a character that fills a key, and how far below the key's middle it belongs."""
    capital = render("H", 100, colour).get_bounding_rect()
    size = 100 * _CAPITAL * min(room) / capital.height
    own = render(character, 100, colour).get_bounding_rect()
    if not own.width:
        return render(character, 1, colour), 0
    if not character.isalnum():
        size = min(max(size, 100 * _MARK * min(room) / max(own.size)), _MOST_ENLARGED * size)
    size = min(size, 92 * room[0] / own.width, 92 * room[1] / own.height)
    drawn = render(character, round(size), colour)
    ink = drawn.subsurface(drawn.get_bounding_rect())
    # A comma stays low and an apostrophe high, since they differ in little else.
    drop = (own.centery - capital.centery) / capital.height * _CAPITAL * min(room)
    most = max(0.46 * room[1] - ink.get_height() / 2, 0)
    return ink, min(max(drop, -most), most)


def _draw_sign(surface: Any, cell: Any, colour: Colour, is_space: bool, mirrored: bool) -> None:
    """Draw space or backspace with lines, since many fonts have no sign for them."""
    unit, side = min(cell.size) / 5.5, -1 if mirrored else 1
    space: list[list[tuple[float, float]]] = [[(-2, 0.5), (-2, 1.5), (2, 1.5), (2, 0.5)]]
    arrow: list[list[tuple[float, float]]] = [
        [(2, 0), (-2, 0)],
        [(-0.7, -1.3), (-2, 0), (-0.7, 1.3)],
    ]
    for stroke in space if is_space else arrow:
        points = [(cell.centerx + side * x * unit, cell.centery + y * unit) for x, y in stroke]
        require("pygame").draw.lines(surface, colour, False, points, max(1, round(unit / 2.5)))
