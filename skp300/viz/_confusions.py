"""Where the wrong symbols fall."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from ..data import SpellerData
from ..evaluation import symbol_confusions
from ._style import COLOURS, GREY, axes, name_ticks


def plot_confusions(
    symbols: Iterable[str],
    data: SpellerData,
    y: Iterable[str] | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Count the errors by their position relative to the wanted symbol.

    For a matrix, the wanted symbol is at the centre, and its row and column are outlined. Any
    other layout gets a bar for each relation of :func:`symbol_confusions`.

    Parameters
    ----------
    symbols, data, y
        As in :func:`symbol_confusions`.
    ax : matplotlib.axes.Axes, default=None
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    symbol_confusions : Lists the same errors.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("CAT", n_repetitions=1, random_state=0)
    >>> ax = skp300.plot_confusions("DAN", data)  # one error beside C, and one above T
    """
    errors = symbol_confusions(symbols, data, y)
    counts, grid = errors["relation"].value_counts(sort=False), data.layout.grid
    title = f"{len(errors)} of {len(data)} symbols wrong"
    if grid is None:
        ax, counts = axes(ax), counts.drop(["same row", "same column"])
        ax.bar(range(len(counts)), counts, color=COLOURS[0])
        name_ticks(ax, list(counts.index))
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set(ylabel="Errors", title=title, ylim=(0, None))
        return ax
    ax = axes(ax, (4.8, 4.8))
    _offsets(ax, errors.dropna(subset="rows_off"), len(grid) - 1, max(map(len, grid)) - 1)
    parts = ", ".join(f"{relation}: {n}" for relation, n in counts.items() if n)
    ax.set_title(f"{title}\n{parts}".strip(), fontsize="medium", wrap=True)
    return ax


def _offsets(ax: Axes, errors: pd.DataFrame, down: int, right: int) -> None:
    """Draw a cell for each offset of up to `down` rows and `right` columns."""
    cells = np.zeros((2 * down + 1, 2 * right + 1), dtype=int)
    rows, columns = errors[["rows_off", "columns_off"]].to_numpy(dtype=int).T
    np.add.at(cells, (rows + down, columns + right), 1)
    x, y = right + 0.5, down + 0.5
    ax.imshow(cells, cmap="Blues", vmin=0, vmax=1.6 * max(cells.max(), 1), extent=(-x, x, y, -y))
    for row, column in np.argwhere(cells):
        ax.text(column - right, row - down, str(cells[row, column]), ha="center", va="center")
    for box in (((-x, -0.5), 2 * x, 1), ((-0.5, -y), 1, 2 * y)):
        ax.add_patch(Rectangle(*box, fill=False, edgecolor=GREY))
    ax.plot(0, 0, marker="+", markersize=10, color=COLOURS[1])
    ax.set(xticks=range(-right, right + 1), yticks=range(-down, down + 1))
    ax.set(xlabel="Columns to the right of the wanted symbol", ylabel="Rows below it")
