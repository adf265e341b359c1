"""bigP3BCI (Mainsah et al. 2025), in which each symbol has a channel that is 1 while it is lit."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...data import Array, Layout, codes_if_fixed
from .._recording import Flashes
from ._states import flashes_from_states, steps

EEG_PREFIX = "EEG_"

_CELL = re.compile(r"(.*)_(\d{1,2})_(\d{1,2})")


def has_symbol_lines(names: Sequence[str]) -> bool:
    """Check whether these are the channels of a bigP3BCI file."""
    return "StimulusBegin" in names and len(_cells(names)) > 1


def read_symbol_lines(names: Sequence[str], line: Callable[[str], Array]) -> tuple[Flashes, Layout]:
    """Read what each flash lit from the symbols' own channels, whatever its code says."""
    cells = _cells(names)
    layout, n_columns = _layout(cells)
    begin = line("StimulusBegin") > 0
    if "PhaseInSequence" in names:
        begin &= line("PhaseInSequence") == 2  # a cue lights its symbol before the flashing
    states = {name: line(name) for name in ("StimulusType", "PhaseInSequence") if name in names}
    flashes = flashes_from_states(states | {"StimulusCode": begin.astype(int)})
    onsets = steps(begin)
    lit = np.column_stack([line(name)[onsets] > 0 for name, _ in cells.values()])
    numbers = line("StimulusCode")[onsets] if "StimulusCode" in names else None
    flashes = replace(flashes, codes=codes_if_fixed(lit, numbers, layout))
    if "CurrentTarget" in names:
        symbols = {
            (row - 1) * n_columns + column: symbol
            for (row, column), symbol in zip(cells, layout.symbols, strict=True)
        }
        wanted = [symbols.get(cell) for cell in line("CurrentTarget")[onsets].tolist()]
        partly_free = None in wanted and any(wanted)  # unflagged flashes are then no rest
        flags = None if partly_free else flashes.flags
        flashes = replace(flashes, wanted=np.array(wanted, object), flags=flags)
    return flashes.take(lit.sum(axis=1) > 0), layout


def _cells(names: Sequence[str]) -> dict[tuple[int, int], tuple[str, str]]:
    """Return the channel and the symbol at each (row, column), row by row."""
    matches = (_CELL.fullmatch(name) for name in names if not name.startswith(EEG_PREFIX))
    return dict(sorted(((int(m[2]), int(m[3])), (m[0], m[1] or " ")) for m in matches if m))


def _layout(cells: dict[tuple[int, int], tuple[str, str]]) -> tuple[Layout, int]:
    shown = [symbol for _, symbol in cells.values()]
    symbols = [name if shown.count(symbol) > 1 else symbol for name, symbol in cells.values()]
    n_rows, n_columns = np.max(list(cells), axis=0).tolist()
    if n_rows * n_columns != len(cells):
        return Layout.single(symbols), n_columns
    rows = [symbols[at : at + n_columns] for at in range(0, len(symbols), n_columns)]
    return Layout.matrix(rows, "rows"), n_columns
