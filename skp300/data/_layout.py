"""Which symbols each stimulus code lights."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._warnings import warn
from ..exceptions import GuessWarning

USUAL_MATRIX = ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")
REST = ""  # the target of a selection in which the user wanted nothing
MAX_KEYS = 10_000


class Layout:
    """The symbols of a speller, and the set of them that each code lights.

    Parameters
    ----------
    groups : mapping of int to str or sequence of str
        The symbols that each code lights. A string is split into its characters, so write
        ``["yes"]`` for one symbol of several letters. There may be up to 10,000 symbols and codes.

    Attributes
    ----------
    symbols : tuple of str
        Every symbol: row by row for a matrix, otherwise in order of first appearance.
    codes : tuple of int
        Every code, ascending.
    grid : tuple of tuple of str or None
        The rows as shown on screen, for a layout made by :meth:`matrix`.

    See Also
    --------
    SpellerData : Holds the flashes of a session with this layout.
    LanguagePrior : Says which of its symbols is likely next.

    Examples
    --------
    >>> import skp300
    >>> layout = skp300.Layout.matrix(["AB", "CD"], first="rows")
    >>> layout[1], layout[3]
    (('A', 'B'), ('A', 'C'))
    """

    def __init__(self, groups: Mapping[int, Iterable[str]]) -> None:
        if not isinstance(groups, Mapping) or not groups:
            raise ValueError(
                "A Layout needs a mapping such as {1: 'AB', 2: 'CD', 3: 'AC', 4: 'BD'}. "
                "For rows of symbols use Layout.matrix, for single symbols Layout.single."
            )
        _check_size(len(groups), "codes")
        for code in groups:
            if not isinstance(code, Integral):
                raise ValueError(f"Code {code!r} is not an integer; number the codes.")
        self._groups = {int(code): _as_symbols(groups[code]) for code in sorted(groups)}
        self.codes = tuple(self._groups)
        self.symbols = tuple(dict.fromkeys(s for group in self._groups.values() for s in group))
        _check_size(len(self.symbols), "keys")
        self.grid: tuple[tuple[str, ...], ...] | None = None
        self._warn_of_inseparable()

    @classmethod
    def matrix(cls, rows: Sequence[Iterable[str]], first: str = "columns") -> Layout:
        """Make a row/column speller.

        Parameters
        ----------
        rows : sequence of str or of sequence of str
            The symbols of each row, from the top.
        first : {"columns", "rows"}, default="columns"
            Whether the columns or the rows get the first codes, counting from 1.

        Returns
        -------
        Layout
        """
        if first not in ("columns", "rows"):
            raise ValueError(f"first must be 'columns' or 'rows', not {first!r}.")
        if isinstance(rows, str):
            raise ValueError("Give the matrix as a list of rows, such as ['ABC', 'DEF'].")
        grid = tuple(_as_symbols(row) for row in rows)
        if len({len(row) for row in grid}) != 1:
            raise ValueError(
                f"The rows have lengths {[len(row) for row in grid]}; make them equal, or "
                "describe a ragged matrix with Layout({code: symbols})."
            )
        symbols = _as_symbols(s for row in grid for s in row)
        columns = tuple(zip(*grid, strict=True))
        layout = cls(dict(enumerate(columns + grid if first == "columns" else grid + columns, 1)))
        layout.symbols, layout.grid = symbols, grid
        return layout

    @classmethod
    def single(cls, symbols: Iterable[str]) -> Layout:
        """Make a speller in which code k lights the k-th symbol alone.

        Parameters
        ----------
        symbols : str or sequence of str
            The symbols, in the order of their codes, which count from 1.

        Returns
        -------
        Layout
        """
        return cls({code: [symbol] for code, symbol in enumerate(_as_symbols(symbols), 1)})

    def lit(self, codes: ArrayLike) -> NDArray[np.bool_]:
        """Find which symbols each flash lit.

        Parameters
        ----------
        codes : array-like of shape (n_flashes,)
            The code of each flash.

        Returns
        -------
        ndarray of bool, shape (n_flashes, n_symbols)
        """
        return _lit_table(self.symbols, tuple(self._groups.values()))[self._code_indices(codes)]

    def split(self, text: Iterable[str]) -> NDArray[np.str_]:
        """Turn text into symbols of this layout.

        Parameters
        ----------
        text : str or sequence of str
            A string is cut into symbols, the longest first. A sequence is only checked.

        Returns
        -------
        ndarray of str
        """
        symbols = cut_into_symbols(text, self) if isinstance(text, str) else [str(s) for s in text]
        known = set(self.symbols)
        unknown = [s for s in symbols if s not in known]
        if unknown:
            raise ValueError(
                f"Symbol {unknown[0]!r} is not in the layout, which has "
                f"{' '.join(self.symbols)}. Correct the text or pass the layout that was shown."
            )
        return np.array(symbols, dtype=str)

    def _code_indices(self, codes: ArrayLike) -> NDArray[np.intp]:
        codes = np.asarray(codes)
        known = np.isin(codes, self.codes)
        if not known.all():
            raise ValueError(
                f"Code {codes[~known].flat[0]} is not in the layout, whose codes are "
                f"{list(self.codes)}. Pass the layout that was shown, or drop those events."
            )
        return np.searchsorted(self.codes, codes)

    def _warn_of_inseparable(self) -> None:
        codes_of: dict[str, list[int]] = {symbol: [] for symbol in self.symbols}
        for code, group in self._groups.items():
            for symbol in group:
                codes_of[symbol].append(code)
        seen: dict[tuple[int, ...], str] = {}
        for symbol, codes in codes_of.items():
            twin = seen.setdefault(tuple(codes), symbol)
            if twin != symbol:
                warn(
                    f"{twin!r} and {symbol!r} always flash together, so EEG cannot tell them "
                    "apart. Add a code that lights only one; write a symbol of several letters "
                    "inside a list.",
                    GuessWarning,
                )
                return

    def __getitem__(self, code: int) -> tuple[str, ...]:
        return self._groups[code]

    __iter__ = None

    def __len__(self) -> int:
        return len(self.symbols)

    def _key(self) -> frozenset[tuple[int, frozenset[str]]]:
        return frozenset((code, frozenset(group)) for code, group in self._groups.items())

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, Layout) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        def short(group: Sequence[str]) -> str | list[str]:
            return "".join(group) if all(len(s) == 1 for s in group) else list(group)

        if self.grid is not None and len(self.codes) == len(self.grid) + len(self.grid[0]):
            first = "rows" if self._groups[1] == self.grid[0] else "columns"
            return f"Layout.matrix({[short(row) for row in self.grid]}, first={first!r})"
        if self._groups == {code: (s,) for code, s in enumerate(self.symbols, 1)}:
            return f"Layout.single({short(self.symbols)!r})"
        return f"Layout({ {code: short(group) for code, group in self._groups.items()} })"


def layout_to_json(layout: Layout) -> dict[str, Any]:
    """Describe a layout in plain values."""
    groups = [[code, layout[code]] for code in layout.codes]
    return {"groups": groups, "symbols": layout.symbols, "grid": layout.grid}


def layout_from_json(fields: Mapping[str, Any]) -> Layout:
    """Make the layout that `layout_to_json` described."""
    layout = Layout(dict(fields["groups"]))
    if sorted(fields["symbols"]) != sorted(layout.symbols):
        raise ValueError("its symbols are not those of its layout")
    layout.symbols = tuple(fields["symbols"])
    layout.grid = fields["grid"] and tuple(map(tuple, fields["grid"]))
    return layout


def without_codes(layout: Layout, unused: Iterable[int]) -> Layout:
    """Return the same symbols and grid with some codes left out."""
    groups = [[code, layout[code]] for code in sorted(set(layout.codes) - set(unused))]
    return layout_from_json(layout_to_json(layout) | {"groups": groups})


def has_columns_first(layout: Layout) -> bool:
    """Check whether a layout is a matrix whose first code lights a column."""
    grid = layout.grid or ((),)
    return min(len(grid), len(grid[0])) > 1 and layout[layout.codes[0]] != grid[0]


def cut_into_symbols(text: str, layout: Layout) -> list[str]:
    """Cut text into symbols, the longest first. A character that starts none stands for itself."""
    known = set(layout.symbols)
    lengths = sorted(set(map(len, known)), reverse=True)
    symbols, at = [], 0
    while at < len(text):
        starts = (text[at : at + length] for length in lengths)
        symbols.append(next((s for s in starts if s in known), text[at]))
        at += len(symbols[-1])
    return symbols


def as_targets(text: Iterable[str], layout: Layout) -> NDArray[np.str_]:
    """Do `Layout.split`, but let a sequence hold rests too."""
    if isinstance(text, str):
        return layout.split(text)
    targets = [str(symbol) for symbol in text]
    layout.split([symbol for symbol in targets if symbol != REST])
    return np.array(targets, dtype=str)


def symbol_positions(layout: Layout, targets: Iterable[str]) -> NDArray[np.intp]:
    """Return the place of each target among the layout's symbols. A rest comes after the last."""
    choices = (*layout.symbols, REST)
    return np.array([choices.index(s) for s in as_targets(targets, layout)], dtype=np.intp)


def lights_target(lit: NDArray[np.bool_], positions: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Check whether each flash lit the symbol at its position. No flash lights a rest."""
    return np.pad(lit, ((0, 0), (0, 1)))[np.arange(len(lit)), positions]


@lru_cache(maxsize=16)
def _lit_table(symbols: tuple[str, ...], groups: tuple[tuple[str, ...], ...]) -> NDArray[np.bool_]:
    position = {symbol: i for i, symbol in enumerate(symbols)}
    table = np.zeros((len(groups), len(symbols)), bool)
    rows = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    table[rows, [position[symbol] for group in groups for symbol in group]] = True
    return table


def _check_size(count: int, what: str) -> None:
    if count > MAX_KEYS:
        raise ValueError(f"The layout has {count} {what}, over the limit of {MAX_KEYS}. Use fewer.")


def _as_symbols(group: Iterable[str]) -> tuple[str, ...]:
    symbols = tuple(sorted(group) if isinstance(group, set | frozenset) else group)
    if not symbols or not all(isinstance(s, str) and s for s in symbols):
        raise ValueError(f"Symbols must be one or more non-empty strings; got {list(symbols)}.")
    symbol, count = Counter(symbols).most_common(1)[0]
    if count > 1:
        raise ValueError(f"Symbol {symbol!r} appears {count} times; give each its own name.")
    return tuple(str(s) for s in symbols)
