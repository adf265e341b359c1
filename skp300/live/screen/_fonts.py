"""Text in any script for which the system has a font."""

from __future__ import annotations

import shutil
import sys
import unicodedata
from functools import cache, lru_cache
from itertools import groupby
from typing import Any

from .._extra import require

_PREFERRED = ("dejavusans", "notosans", "segoeui", "helveticaneue", "arial", "liberationsans")
# Scripts whose letters join or move, by the first word of their letters' names.
_SHAPED = {
    "ARABIC": "Arab", "HEBREW": "Hebr", "SYRIAC": "Syrc", "THAANA": "Thaa", "DEVANAGARI": "Deva",
    "BENGALI": "Beng", "GURMUKHI": "Guru", "GUJARATI": "Gujr", "ORIYA": "Orya", "TAMIL": "Taml",
    "TELUGU": "Telu", "KANNADA": "Knda", "MALAYALAM": "Mlym", "SINHALA": "Sinh", "THAI": "Thai",
    "LAO": "Laoo", "TIBETAN": "Tibt", "MYANMAR": "Mymr", "KHMER": "Khmr",
}  # fmt: skip
# The bidirectional algorithm drops Persian's non-joiner, so this letter stands in for it meanwhile.
_NON_JOINER = "\N{PHOENICIAN LETTER ALF}"
_INVISIBLE = dict.fromkeys(range(0x2066, 0x206A))  # isolates, which the library does not know


def is_right_to_left(text: str, otherwise: bool = False) -> bool:
    """Check whether the first letter of `text`, if it has one, is written from right to left."""
    kinds = (unicodedata.bidirectional(character) for character in text)
    return next((kind != "L" for kind in kinds if kind in ("L", "R", "AL")), otherwise)


def lacks_font(text: str) -> bool:
    """Check whether some character of `text` is in no font."""
    return any(_font_file(character) == "" for character in text if character.isprintable())


def runs_from_the_left(text: str, from_right: bool = False) -> list[tuple[str, bool]]:
    """Cut a line into runs of one direction, in the order in which they stand on the screen.

    Each has its characters in the order of writing, and says whether it runs from the right. The
    first letter sets the line's direction or, if there is none, `from_right` does.
    """
    from_right = is_right_to_left(text, from_right)
    if not (from_right or any(map(is_right_to_left, text))):
        return [(text, False)]
    plain = text.translate(_INVISIBLE).replace("\N{ZERO WIDTH NON-JOINER}", _NON_JOINER)
    shown = require("bidi.algorithm").get_display(plain, base_dir="R" if from_right else "L")
    runs = [("".join(run), is_reversed) for is_reversed, run in groupby(shown, _is_reversed)]
    return [
        (
            run[::-1].replace(_NON_JOINER, "\N{ZERO WIDTH NON-JOINER}") if is_reversed else run,
            is_reversed,
        )
        for run, is_reversed in runs
    ]


def _is_reversed(character: str) -> bool:
    is_mark = unicodedata.bidirectional(character) == "NSM"
    return is_right_to_left(character) or (is_mark and "\u0590" <= character < "\u0900")


@lru_cache(maxsize=512)
def render(text: str, size: int, colour: tuple[int, int, int], from_right: bool = False) -> Any:
    """Return a surface with one line of text, each run of it in a font that has its characters."""
    pygame, runs = require("pygame"), []
    for words, is_reversed in runs_from_the_left(text, from_right):
        for (path, script), run in _by_font(words)[:: -1 if is_reversed else 1]:
            font = _font(path, max(size, 4), script, is_reversed)
            if font.size(run)[0]:
                runs.append((font.render(run, True, colour), font.get_ascent()))
    ascent = max((own for _, own in runs), default=0)
    height = max((ascent - own + part.get_height() for part, own in runs), default=size)
    line = pygame.Surface((sum(part.get_width() for part, _ in runs), height), pygame.SRCALPHA)
    left = 0
    for part, own in runs:
        left = line.blit(part, (left, ascent - own)).right
    return line


def _by_font(text: str) -> list[tuple[tuple[str | None, str | None], str]]:
    styles: list[tuple[str | None, str | None]] = []
    for character in text:
        follows = styles and (
            character in " \N{ZERO WIDTH NON-JOINER}" or unicodedata.combining(character)
        )
        script = _SHAPED.get(unicodedata.name(character, "?").split()[0])
        styles.append(styles[-1] if follows else (_font_file(character) or None, script))
    pairs = groupby(zip(styles, text, strict=True), lambda pair: pair[0])
    return [(style, "".join(character for _, character in run)) for style, run in pairs]


@lru_cache(maxsize=64)
def _font(path: str | None, size: int, script: str | None, right_to_left: bool) -> Any:
    pygame = require("pygame")
    path = path or _bundled_font()
    font = pygame.font.Font(path, size)
    if script:
        font.set_script(script)
    if right_to_left:
        font.set_direction(pygame.DIRECTION_RTL)
    return font


@cache
def _font_file(character: str) -> str:
    """Return the first font that has `character`, or the empty string."""
    freetype = require("pygame.freetype")
    freetype.init()
    for path in _font_files():
        try:
            if any(freetype.Font(path, 20).get_metrics(character)):
                return path
        except (OSError, RuntimeError, ValueError):  # a font of bitmaps, or a damaged one
            continue
    return ""


@cache
def _font_files() -> list[str]:
    fonts = require("pygame").font
    # A system with no list of fonts still has pygame's own.
    listed = sys.platform in ("win32", "darwin") or shutil.which("fc-list")
    names = sorted(fonts.get_fonts() if listed else [], key=lambda name: ("sans" not in name, name))
    first = [fonts.match_font(name) for name in _PREFERRED if name in names]
    paths = [*first, _bundled_font(), *map(fonts.match_font, names)]
    return list(dict.fromkeys(filter(None, paths)))


def _bundled_font() -> str:
    pygame = require("pygame")
    return f"{pygame.__path__[0]}/{pygame.font.get_default_font()}"
