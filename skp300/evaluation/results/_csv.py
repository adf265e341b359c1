"""Tables for spreadsheets."""

from __future__ import annotations

import csv
import os
from typing import Any

import numpy as np
import pandas as pd

from ..._atomic_write import atomic_path
from ._columns import OBJECT_COLUMNS


def _as_text(cell: Any) -> Any:
    cell = str(cell) if isinstance(cell, dict) else cell
    risky = isinstance(cell, str) and (
        cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    )
    return f"'{cell}" if risky else cell


def write_csv(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table without its index, as UTF-8, so that no text runs as a formula.

    Text that starts with ``=``, ``+``, ``-``, ``@``, a tab or a carriage return gets an apostrophe
    before it. Numbers are left alone. The fitted models and the arrays that :func:`compare` can
    return do not fit into cells, and their columns are left out.

    Parameters
    ----------
    table : pandas.DataFrame
        Any table, such as that of :func:`compare`.
    path : path-like
        The file to write; no suffix is added. An existing file is replaced atomically.

    See Also
    --------
    write_report : Writes a comparison as a page.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import mkdtemp
    >>> import pandas as pd
    >>> import skp300
    >>> path = Path(mkdtemp()) / "results.csv"
    >>> skp300.write_csv(pd.DataFrame({"person": ["=1+1"], "auc": [0.9]}), path)
    >>> pd.read_csv(path).to_dict("records")
    [{'person': "'=1+1", 'auc': 0.9}]
    """
    objects = [name for name in OBJECT_COLUMNS if name in table and "n_repetitions" in table]
    table = table.drop(columns=[n for n in objects if not table[n].map(np.isscalar).all()])
    with (
        atomic_path(path) as temporary,
        temporary.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        # Quotes also keep a name whole for a spreadsheet that splits at semicolons or tabs.
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(map(_as_text, table.columns))
        for row in table.astype(object).where(table.notna(), "").itertuples(index=False, name=None):
            writer.writerow(map(_as_text, row))
