"""Text tables as people and spreadsheets save them: any encoding, delimiter and decimal mark."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from .._warnings import warn
from ..data._signal_info import Array

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)  # fmt: skip
_DELIMITERS = "\t;,| "
_HEADER_WITHIN = 200  # lines
_CHUNK = 20_000  # rows held as strings at a time
_SPACES = re.compile(r"[\s\u200b\ufeff]+")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([., '])\d{3})(?:\1\d{3})*(?!\1)[.,]\d*")


class Table:
    """The header of a table, any units under it, and its rows a chunk at a time.

    The header is a line for which `is_header` holds and under which the numbers begin.
    """

    def __init__(self, path: Path, is_header: Callable[[list[str]], bool]) -> None:
        self._path = path
        self._text = _decode(path.read_bytes())
        self._marks: dict[str, tuple[int, str]] = {}
        self._header_line, self._delimiter, self.header = self._find_header(is_header)
        self.units = self._find_units()

    def chunks(self) -> Iterator[tuple[Array, list[tuple[str, ...]]]]:
        """Yield the line numbers and the columns of the rows under the header."""
        rows = self._body()
        while chunk := list(itertools.islice(rows, _CHUNK)):
            lines, cells = zip(*chunk, strict=True)
            yield np.array(lines), list(zip(*cells, strict=True))

    def numbers(self, cells: Sequence[str], lines: Array, name: str) -> Array:
        """Read a column of numbers, naming the first cell that is not one."""
        try:
            values = np.array(cells, dtype=np.float64)
        except ValueError:
            values = np.array([to_number(cell) for cell in cells])
        bad = np.flatnonzero(~np.isfinite(values))
        if len(bad):
            raise ValueError(
                f"Line {lines[bad[0]]} has {cells[bad[0]][:40]!r} in column {name}, which is not a "
                "number. Fill in or delete that row, or delete the column if it is not EEG."
            )
        return values

    def check_decimal_mark(self, cells: Sequence[str], lines: Array) -> None:
        """Refuse a mix of ``1,234`` and ``1.234``, one of which might be a thousand."""
        joined = "".join(cells)
        for mark, other in (".,", ",."):
            if mark not in self._marks and mark in joined:
                alone = (i for i, cell in enumerate(cells) if mark in cell and other not in cell)
                if (i := next(alone, None)) is not None:
                    self._marks[mark] = lines[i], cells[i]
        if len(self._marks) > 1:
            found = " and ".join(f"{cell!r} on line {line}" for line, cell in self._marks.values())
            raise ValueError(
                f"It has {found}, so the decimal mark is ambiguous. Save it with one decimal mark "
                "and no thousands separator."
            )

    def _lines(self) -> io.StringIO:
        return io.StringIO(self._text, newline=None)

    def _find_header(self, is_header: Callable[[list[str]], bool]) -> tuple[int, str, list[str]]:
        head = list(itertools.islice(self._lines(), _HEADER_WITHIN))
        filled = [(i, line) for i, line in enumerate(head, 1) if line.strip(' \t\n,;|"')]
        found = []
        for at, (number, line) in enumerate(filled):
            for delimiter in _DELIMITERS:
                cells = _split(line, delimiter)
                if len(cells) > 1 and is_header(cells):
                    below = [_split(text, delimiter) for _, text in filled[at + 1 : at + 3]]
                    numeric = [np.isfinite([to_number(c) for c in row]).sum() for row in below]
                    found.append((max(numeric, default=0) > 1, delimiter != " ", number, delimiter))
                    break
        if not found:
            raise ValueError(
                "It has no header row with a marker column, so no events. A headset CSV names its "
                "columns, as in 'timestamps,TP9,AF7,AF8,TP10,Marker'; add or rename them."
            )
        # A title can look like a header, but the true one is the last before the numbers begin.
        best = max(found)[:2]
        runs = [entry for entry in found if entry[:2] == best]
        *_, number, delimiter = next(
            entry
            for entry, after in itertools.zip_longest(runs, runs[1:])
            if after is None or after[2] > entry[2] + 1
        )
        return number, delimiter, [tidy(cell) for cell in _split(head[number - 1], delimiter)]

    def _find_units(self) -> list[str]:
        """Take a row of units that follows the header out of the body."""
        line = next(itertools.islice(self._lines(), self._header_line, None), "")
        cells = [tidy(cell).strip("[]()") for cell in _split(line, self._delimiter)]
        if not any(cells) or any(re.search(r"\d", cell) for cell in cells):
            return [""] * len(self.header)
        self._header_line += 1
        return (cells + [""] * len(self.header))[: len(self.header)]

    def _body(self) -> Iterator[tuple[int, list[str]]]:
        lines = itertools.islice(self._lines(), self._header_line, None)
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)
        width = len(self.header)
        needed = max(i for i, name in enumerate(self.header) if name) + 1
        misfit, fewest = None, needed - 1
        try:
            for row in reader:
                line = reader.line_num + self._header_line
                if not "".join(row).strip(" \t\xa0\x1a") or row[0].startswith("#"):
                    continue
                if tidy(row[0]) == self.header[0] and list(map(tidy, row)) == self.header:
                    continue
                if misfit:
                    raise ValueError(self._describe_misfit(*misfit))
                if "".join(row[width:]).strip():
                    raise ValueError(self._describe_misfit(line, len(row)))
                if len(row) < fewest or not "".join(row[1:]).strip():
                    misfit = line, sum(map(bool, row))
                    continue
                if fewest < needed <= len(row) and to_number(row[needed - 1]) == 0:
                    fewest = needed  # this writer does not leave an empty marker out
                yield line, row if len(row) == width else (row + [""] * width)[:width]
        except csv.Error as error:
            raise ValueError(
                f"Line {reader.line_num + self._header_line} is not CSV ({error}). Check its "
                "quotes, or export the recording again."
            ) from None
        if misfit:
            warn(f"{self._path}: The last line, {misfit[0]}, is not a whole row, and is ignored.")

    def _describe_misfit(self, line: int, n_cells: int) -> str:
        commas = self._delimiter == "," and n_cells > len(self.header)
        return (
            f"Line {line} has {n_cells} cells, but the header has {len(self.header)}. "
            + "If commas mark both decimals and columns, save it with semicolons. " * commas
            + "Mend or delete that line."
        )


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


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.lstrip("#%")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _decode(data: bytes) -> str:
    encoding = next((name for bom, name in _BOMS if data.startswith(bom)), None)
    head = data[:400]
    if encoding is None and 3 * head.count(0) > len(head):  # UTF-16 with no mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Numbers are the same in every code page, so at worst a name is misspelled.
        text = data.decode(encoding or "cp1252", errors="replace")
    text = text.rstrip("\0")
    if "\0" in text:
        raise ValueError("It is not a text file. If it is a workbook, save it as CSV.")
    return text
