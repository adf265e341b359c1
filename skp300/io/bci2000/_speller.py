"""What BCI2000's P3Speller showed: its matrix, its menu, and the cells that each flash lit."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...data import USUAL_MATRIX, Array, Layout, codes_if_fixed, without_codes
from ...recording import Recording
from ._header import Header, Matrix, distinct

_CHANGES_MENU = re.compile(r"<\s*(GOTO|GTO|BK|BACK)", re.IGNORECASE)
_OTHER_PARADIGMS = ("UseCheckerboard", "UseParadigmFile", "UseAdaptiveParadigm")


def with_speller(part: Recording, header: Header, state: Callable[[str], Array]) -> Recording:
    """Add the layout, if there is one, and any free groups. `state` gives a state's samples."""
    # The speller of BCI2000 1.x had another name for the matrix, and numbered the columns first.
    old = "TargetDefinitions" not in header.parameters
    cells = header.value("TargetDefinitionMatrix" if old else "TargetDefinitions")
    if not isinstance(cells, Matrix) or not cells.rows:
        speller = "TextToSpell" in header.parameters or "Flashing" in header.states
        usual = speller and part.codes is not None and set(part.codes) == set(range(1, 13))
        return (
            replace(part, layout=Layout.matrix(USUAL_MATRIX), layout_assumed=True)
            if usual
            else part
        )
    menus = [cell for row in cells.rows for cell in row if isinstance(cell, Matrix)]
    menu = _menu_shown(part, header, state, menus) if menus else 0
    if menu is None:
        return part.noting(["The speller changes menus during this run, so no one layout fits it."])
    layout = _matrix(header, _symbols(menus[menu] if menus else cells), menu, old)
    if any(header.integers(name)[:1] == [1] for name in _OTHER_PARADIGMS):
        return _with_free_groups(replace(part, layout=layout), layout, header, state)
    # A matrix of one row or one column has no code for that row or column.
    flashed = set() if part.codes is None else set(part.codes.tolist())
    unused = [c for c in layout.codes if len(layout[c]) == len(layout) > 1 and c not in flashed]
    return replace(part, layout=without_codes(layout, unused) if unused else layout)


def _menu_shown(
    part: Recording, header: Header, state: Callable[[str], Array], menus: list[Matrix]
) -> int | None:
    """Return the position of the one menu that the flashes showed; None if there were several."""
    recorded = state("SpellerMenu")[part.onsets] if "SpellerMenu" in header.states else np.zeros(0)
    shown = sorted(set(map(int, recorded)) - {0})
    if len(shown) > 1:
        return None
    menu = (shown or header.integers("FirstActiveMenu") or [1])[0] - 1
    if not 0 <= menu < len(menus):
        raise ValueError(
            f"{'SpellerMenu' if shown else 'FirstActiveMenu'} is {menu + 1}, but there are "
            f"{len(menus)} menus. The header is damaged; copy or export the recording again."
        )
    if shown or "SelectedTarget" not in header.states:
        return menu
    selected = set(state("SelectedTarget")[: part.onsets.max(initial=0)].tolist())
    typed = (symbol for i, symbol in enumerate(_symbols(menus[menu]), 1) if i in selected)
    return None if any(map(_CHANGES_MENU.search, typed)) else menu


def _matrix(header: Header, symbols: list[str], menu: int, old: bool) -> Layout:
    n_rows, n_columns = (
        sizes[min(menu, len(sizes) - 1)] if (sizes := header.integers(name)) else 0
        for name in ("NumMatrixRows", "NumMatrixColumns")
    )
    if n_rows < 1 or n_columns < 1 or n_rows * n_columns > len(symbols):
        raise ValueError(
            f"NumMatrixRows x NumMatrixColumns is {n_rows} x {n_columns}, which does not fit the "
            f"{len(symbols)} cells defined. The header is damaged; export the recording again."
        )
    rows = [symbols[row * n_columns : (row + 1) * n_columns] for row in range(n_rows)]
    return Layout.matrix(rows, first="columns" if old else "rows")


def _with_free_groups(
    part: Recording, layout: Layout, header: Header, state: Callable[[str], Array]
) -> Recording:
    """Read the lit cells from ``Targ01``, ``Targ02``, ..., of which ``Targ00`` is the number."""
    counts = state("Targ00")[part.onsets] if "Targ00" in header.states else np.zeros(0, int)
    if not counts.any():
        said = "It flashed other groups than rows and columns, and no state Targ00 says which."
        return replace(part, codes=None, layout=None).noting([said])
    lit = np.zeros((len(counts), len(layout)), bool)
    for place in range(1, int(counts.max()) + 1):
        name, flashes = f"Targ{place:02}", np.flatnonzero(counts >= place)
        cells = state(name)[part.onsets[flashes]] if name in header.states else np.zeros(1, int)
        if cells.min() < 1 or cells.max() > len(layout):
            raise ValueError(
                f"Its state {name} is missing, or names a cell outside the matrix of "
                f"{len(layout)}. The file is damaged; copy the recording again."
            )
        lit[flashes, cells - 1] = True
    return replace(part, codes=codes_if_fixed(lit, part.codes, layout))


def _symbols(cells: Matrix) -> list[str]:
    """Name each cell by what it types or, where that does not tell it apart, by what it shows."""

    def column(label: str, usual: int) -> list[Any]:
        at = cells.column_labels.index(label) if label in cells.column_labels else usual
        return [row[at] if at < len(row) and isinstance(row[at], str) else "" for row in cells.rows]

    shown, typed = column("Display", 0), column("Enter", 1)
    counts = Counter(typed)
    return distinct(
        [
            enter if enter and counts[enter] == 1 else display or enter or f"#{position}"
            for position, (display, enter) in enumerate(zip(shown, typed, strict=True), 1)
        ]
    )
