"""The rows of a table: quickly where they are regular, and otherwise with care for each line."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...data import Array
from ._text import tidy, to_number

_COMMENT = re.compile(r"%|#(?!N/A$|[A-Z/0]+[!?]$|#+$)")  # a spreadsheet's #DIV/0! is no comment
_CHUNK = 20_000  # rows held as strings at a time
_FIRST_BLOCK, _BLOCK = 2**12, 2**22  # characters

Chunk = tuple[Array, list[Any]]


class Body:
    """The `text` of a table from the character `start`, before which lie `n_lines` lines."""

    def __init__(
        self, text: str, start: int, n_lines: int, delimiter: str, header: list[str]
    ) -> None:
        self.header, self.warnings = header, list[str]()
        self._text, self._start, self._delimiter = text, (start, n_lines), delimiter
        self._marks: dict[str, tuple[int, str]] = {}
        self._misfit: tuple[int, int] | None = None  # a line, and its cells; fine if it is the last
        self._needed = max((i + 1 for i, name in enumerate(header) if name), default=len(header))
        self._fewest = self._needed - 1  # cells, as some writers leave an empty marker out

    def name(self, column: int) -> str:
        """Return the heading of a column, or else its position."""
        return self.header[column] or str(column)

    def chunks(self, eeg: Sequence[int], texts: Sequence[int], time: int | None) -> Iterator[Chunk]:
        """Yield the line numbers and the columns of the rows under the header.

        A regular block of lines goes through pandas' parser, and its `eeg` and `time` come as
        numbers. Any other block is read line by line, and all its columns come as text. So does
        the first, in which the caller finds the decimal mark.
        """
        (at, line), size = self._start, _FIRST_BLOCK
        while at < len(self._text):
            block = self._text[at : self._text.find("\n", at + size) + 1 or None]
            if block.count('"') % 2:  # a cell in quotes may go on in the next line
                block = self._text[at:]
            n_lines = block.count("\n") + (block[-1] != "\n")
            columns = (
                None if at == self._start[0] else self._parse(block, n_lines, eeg, texts, time)
            )
            if columns is not None:
                yield line + 1 + np.arange(n_lines), columns
            else:
                rows = self._rows(block, line)
                while chunk := list(itertools.islice(rows, _CHUNK)):
                    lines, cells = zip(*chunk, strict=True)
                    yield np.array(lines), list(zip(*cells, strict=True))
            at, line, size = at + len(block), line + n_lines, _BLOCK
            if (left := len(self._text) - at) > 2 * _FIRST_BLOCK:
                size = min(size, left - _FIRST_BLOCK)  # the last line is often cut off
        if self._misfit:
            said = f"The last line, {self._misfit[0]}, is not a whole row, and is ignored."
            self.warnings.append(said)

    def _parse(
        self, block: str, n_lines: int, eeg: Sequence[int], texts: Sequence[int], time: int | None
    ) -> list[Any] | None:
        """Return the columns of a block; None if any line needs a closer look."""
        width = len(self.header)
        regular = block.count(self._delimiter) == n_lines * (width - 1)
        if self._misfit or not regular or "#" in block or "%" in block:
            return None
        try:
            frame = pd.read_csv(
                io.BytesIO(block.encode()),
                sep=self._delimiter,
                decimal=next(iter(self._marks), "."),
                header=None,
                dtype=dict.fromkeys(texts, object),
                skipinitialspace=True,
                na_filter=False,
                low_memory=False,
            )
        except ValueError:
            return None
        if frame.shape != (n_lines, width):
            return None
        columns = [frame[i].to_numpy() for i in range(width)]
        # Times that are text, such as dates, are left to the caller.
        for i in eeg if time is None or columns[time].dtype.kind == "O" else (*eeg, time):
            kinds = "if" if self._marks or i == time else "i"
            if columns[i].dtype.kind not in kinds or not np.isfinite(columns[i]).all():
                return None
        if self._fewest < self._needed:
            last = pd.unique(columns[self._needed - 1])
            self._fewest += any(to_number(str(cell)) == 0 for cell in last)
        return columns

    def numbers(
        self, cells: Sequence[str], lines: Array, column: int, keyword: str = "eeg_columns"
    ) -> Array:
        """Read a column of numbers, naming the first cell that is not one."""
        try:
            values = np.array(cells, dtype=np.float64)
        except ValueError:
            values = np.array([to_number(cell) for cell in cells])
        bad = np.flatnonzero(~np.isfinite(values))
        if len(bad):
            raise ValueError(
                f"Line {lines[bad[0]]} has {cells[bad[0]][:40]!r} in column {self.name(column)}, "
                "which is not a number. Fill in or delete that row or, if it is the wrong column, "
                f"name the right one with {keyword}=."
            )
        return values

    def check_decimal_mark(self, cells: Sequence[str], lines: Array) -> None:
        """Refuse a mix of ``1,234`` and ``1.234``, one of which might be a thousand."""
        if isinstance(cells, np.ndarray):  # parsed already, with the mark that is known
            return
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

    def _rows(self, block: str, lines_before: int) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(block), delimiter=self._delimiter, skipinitialspace=True)
        width, needed = len(self.header), self._needed
        try:
            for row in reader:
                line = reader.line_num + lines_before
                if not "".join(row).strip(" \t\xa0\x1a") or _COMMENT.match(row[0]):
                    continue
                if tidy(row[0]) == self.header[0] and list(map(tidy, row)) == self.header:
                    continue
                if self._misfit:
                    raise ValueError(self._describe_misfit(*self._misfit))
                if "".join(row[width:]).strip():
                    raise ValueError(self._describe_misfit(line, len(row)))
                if len(row) < self._fewest or not "".join(row[1:]).strip():
                    self._misfit = line, sum(map(bool, row))
                    continue
                if self._fewest < needed <= len(row) and to_number(row[needed - 1]) == 0:
                    self._fewest = needed  # this writer does not leave an empty marker out
                yield line, row if len(row) == width else (row + [""] * width)[:width]
        except csv.Error as error:
            raise ValueError(
                f"Line {reader.line_num + lines_before} is not CSV ({error}). Check its "
                "quotes, or export the recording again."
            ) from None

    def _describe_misfit(self, line: int, n_cells: int) -> str:
        found = f"Line {line} has {n_cells} cells, but the header has {len(self.header)}."
        if self._delimiter == "," and n_cells > len(self.header):
            found += " If commas mark both decimals and columns, save it with semicolons."
        return f"{found} Fix or delete that line."
