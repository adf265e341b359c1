"""Text tables as people and spreadsheets save them: any encoding, delimiter and decimal mark."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ...recording import OTHER_FORMATS
from ._body import Body
from ._text import read_text, tidy, to_number

_DELIMITERS = "\t;,| "
_HEADER_WITHIN = 200  # lines


class Table:
    """The header of a table, and any units under it.

    The header is a line for which `is_header` holds and under which the numbers begin, or else any
    line of words just above them. A table that has none gets empty headings.
    """

    def __init__(self, path: Path, is_header: Callable[[list[str]], bool]) -> None:
        self.warnings: list[str] = []
        self._text = read_text(path)
        if "\r" in self._text:
            self._text = self._text.replace("\r\n", "\n").replace("\r", "\n")
        self._header_line, self._delimiter, self.header = self._find_header(is_header)
        self.title = "".join(
            itertools.islice(self._lines(), max(self._header_line - any(self.header), 0))
        )
        self.units = self._find_units()

    def name(self, column: int) -> str:
        """Return the heading of a column, or else its position."""
        return self.header[column] or str(column)

    def n_filled(self) -> int:
        """Count the columns of the widest row, which the header may not all name."""
        lines = itertools.islice(self._lines(), self._header_line, None)
        longest = max(lines, key=lambda line: line.count(self._delimiter), default="")
        return len(_split(longest.rstrip(f"\n {self._delimiter}"), self._delimiter))

    def body(self) -> Body:
        """Return the rows under the header, once that is complete."""
        start = sum(map(len, itertools.islice(self._lines(), self._header_line)))
        return Body(self._text, start, self._header_line, self._delimiter, self.header)

    def _lines(self) -> Iterator[str]:
        return (line[0] for line in re.finditer(r".*\n|.+", self._text))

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
        if not found or not max(found)[0]:
            unnamed = _above_the_numbers(filled)
            if unnamed is not None:
                return unnamed
        if not found:
            lines = [tidy(line).strip(',;|"') for _, line in filled]
            content = "no table of numbers" + (f", and begins {lines[0][:60]!r}" if lines else "")
            if 2 * np.isfinite([to_number(line) for line in lines]).sum() > len(lines):
                content = "a single column of numbers, and so no markers beside a signal"
            elif len(filled) == 1 and re.fullmatch(r"[-+.,;\de\s]+", lines[0], re.IGNORECASE):
                content = "a single row of numbers"
            raise ValueError(
                f"It holds {content}. A headset's table has a row for each sample, under a header "
                f"such as 'timestamps,TP9,AF7,AF8,TP10,Marker'. {OTHER_FORMATS}"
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


def _above_the_numbers(filled: list[tuple[int, str]]) -> tuple[int, str, list[str]] | None:
    """Find where rows of numbers begin; give the line before, the delimiter and the headings."""

    def is_numbers(cells: list[str]) -> bool:
        n_numbers = np.isfinite([to_number(cell) for cell in cells]).sum()
        return bool(n_numbers > max(1, sum(map(bool, cells)) / 2))

    for at, (number, line) in enumerate(filled[:-1]):
        for delimiter in _DELIMITERS:
            row, below = (_split(text, delimiter) for text in (line, filled[at + 1][1]))
            if is_numbers(row) and is_numbers(below):
                above = [tidy(cell) for cell in _split(filled[at - 1][1], delimiter)] if at else []
                if len(above) >= len(row) - 1 and 2 * sum(map(bool, above)) > len(row):
                    return filled[at - 1][0], delimiter, above
                return number - 1, delimiter, [""] * len(row)
    return None


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.lstrip("#%")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
