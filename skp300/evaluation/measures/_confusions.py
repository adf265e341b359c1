"""Which symbols were mistaken for which."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from ...data import REST, Layout, SpellerData
from ...speller.loop import check_speller_data, wanted_symbols

RELATIONS = ("same row", "same column", "same group", "elsewhere", "no symbol", "rest")


def symbol_confusions(
    symbols: Iterable[str], data: SpellerData, y: Iterable[str] | None = None
) -> pd.DataFrame:
    """List the wrong symbols, and their positions relative to the wanted ones.

    This is table 8 of Cecotti and Gräser (2011). An error in the wanted row or column means that
    one of the two was found. Errors next to the wanted symbol suggest that its neighbours' flashes
    distract the user.

    Parameters
    ----------
    symbols : sequence of str
        What a decoder's ``predict`` gave for `data`.
    data : SpellerData
        The selections.
    y : str or sequence of str, default=None
        The wanted symbols; by default ``data.targets``.

    Returns
    -------
    pandas.DataFrame
        A row for each error, with its ``selection``, the ``wanted`` and the ``decoded`` symbol, and
        their ``relation``. That is "same row" or "same column" in a matrix, "same group" where
        another layout lights both at once, or "elsewhere". It is "no symbol" where none was given,
        and "rest" where none was wanted. In a matrix, ``rows_off`` and ``columns_off`` say how far
        down and to the right the decoded symbol lies; otherwise they are NaN.

    See Also
    --------
    plot_confusions : Draws the errors around the wanted symbol.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("CAT", n_repetitions=1, random_state=0)
    >>> list(skp300.symbol_confusions("DAN", data)["relation"])
    ['same row', 'same column']
    """
    wanted = wanted_symbols(check_speller_data(data), y)
    if isinstance(symbols, pd.DataFrame):
        raise ValueError("Give the symbols alone: predict's result, or decode's 'symbol' column.")
    pairs = zip(wanted.tolist(), wanted_symbols(data, symbols).tolist(), strict=True)
    rows = [(i, a, b, *_relation(data.layout, a, b)) for i, (a, b) in enumerate(pairs) if a != b]
    kinds = {"rows_off": float, "columns_off": float, "relation": pd.CategoricalDtype(RELATIONS)}
    columns = ["selection", "wanted", "decoded", "relation", "rows_off", "columns_off"]
    return pd.DataFrame(rows, columns=columns).astype(kinds)


def _relation(layout: Layout, wanted: str, decoded: str) -> tuple[str, int | None, int | None]:
    if REST in (wanted, decoded):
        return "rest" if wanted == REST else "no symbol", None, None
    if layout.grid is None:
        together = any({wanted, decoded} <= set(layout[code]) for code in layout.codes)
        return "same group" if together else "elsewhere", None, None
    places = {symbol: (i, j) for i, row in enumerate(layout.grid) for j, symbol in enumerate(row)}
    down, right = (b - a for a, b in zip(places[wanted], places[decoded], strict=True))
    return "same row" if not down else "elsewhere" if right else "same column", down, right
