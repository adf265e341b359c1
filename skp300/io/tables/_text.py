"""Text as people and spreadsheets save it: any encoding, and numbers in any notation."""

from __future__ import annotations

import codecs
import re
import unicodedata
from pathlib import Path

import numpy as np

from ...recording import OTHER_FORMATS

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)  # fmt: skip
_SMALL = 2**20  # bytes
_NOT_TEXT = f"It is not a text file. If it is a workbook, save it as CSV. {OTHER_FORMATS}"
_SPACES = re.compile(r"[\s\u200b\ufeff]+")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([., '])\d{3})(?:\1\d{3})*(?!\1)[.,]\d*")


def read_text(path: Path) -> str:
    """Decode a file, by its byte-order mark or else as UTF-8 or Windows' code page."""
    with path.open("rb") as file:
        head = file.read(400)
    if bytes(8) in head and path.stat().st_size > _SMALL:  # refused before it is loaded
        raise ValueError(_NOT_TEXT)
    data = path.read_bytes()
    encoding = next((name for bom, name in _BOMS if data.startswith(bom)), None)
    if encoding is None and 3 * head.count(0) > len(head):  # UTF-16 with no mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Numbers are the same in every code page, so at worst a name is misspelled.
        text = data.decode(encoding or "cp1252", errors="replace")
    text = text.rstrip("\0")
    if "\0" in text:
        raise ValueError(_NOT_TEXT)
    return text


def tidy(cell: str) -> str:
    """Trim a cell, and make its spaces and digits plain."""
    return _SPACES.sub(" ", unicodedata.normalize("NFKC", cell)).strip()


def to_number(cell: str) -> float:
    """Read ``-1.5``, ``-1,5`` or ``1.234,5``; anything else is NaN."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        text = tidy(cell).replace("\u2212", "-").replace("\u2019", "'").lstrip("'")
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan
