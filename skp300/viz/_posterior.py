"""The posterior over the symbols, flash by flash."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from .._nesting import at_last_step, steps_of
from ..data import Array, Layout, SpellerData, check_count, symbol_positions
from ..speller.loop import Decoder, check_speller_data, follow_recording, start_typing
from ._style import COLOURS, GREY, axes, legend

_SHADES = LinearSegmentedColormap.from_list("posterior", ["#F4F6F9", "#8EC3E6", "#004C7F"])
_CURVES = 0.38  # the share of the axes' height that the curves take; the matrices stand above


def plot_posterior(
    decoder: Any,
    data: SpellerData,
    selection: int = 0,
    *,
    after: Sequence[int] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the posterior over the matrix as the flashes of one selection arrive.

    A curve follows each symbol, and a rest if the decoder has `idle`, until it stops. Above, the
    matrix is shaded by the square root of the posterior at a few moments, with the wanted symbol
    outlined if it is known.

    Parameters
    ----------
    decoder : SpellerDecoder or SelfCalibratingDecoder
        A fitted decoder, or a pipeline or search that ends in one. Its prior and stopping apply.
    data : SpellerData
        The selections.
    selection : int, default=0
        Which of them to show.
    after : sequence of int, default=None
        The numbers of flashes after which to show the matrix; by default up to five moments.
    ax : matplotlib.axes.Axes, default=None
        Where to draw, best about three times as wide as high; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The matrices are its ``child_axes``.

    See Also
    --------
    Typist : Gives the same posterior while it runs.

    Examples
    --------
    >>> import skp300
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, amplitude=2, random_state=0)
    >>> test = skp300.simulate_speller("HI", sfreq=64, amplitude=2, random_state=1)
    >>> decoder = skp300.SpellerDecoder().fit(train)
    >>> ax = skp300.plot_posterior(decoder, test, selection=1, after=[12, 24, 48])
    """
    layout, posteriors = _posteriors(decoder, check_speller_data(data), selection)
    names, last = (*layout.symbols, "rest"), len(posteriors) - 1
    moments = sorted({math.ceil(last * share) for share in (0.1, 0.2, 0.4, 0.7, 1)})
    if after is not None:
        moments = list(after)
        if not moments or not all(n in range(last + 1) for n in moments):
            raise ValueError(f"after must list numbers of flashes from 0 to {last}, not {after}.")
    wanted = (
        None if data.targets is None else int(symbol_positions(layout, data.targets)[selection])
    )
    chosen = int(posteriors[-1].argmax())

    ax = axes(ax, (11, 4.2))
    lines = ax.plot(posteriors, color=GREY, linewidth=0.7, alpha=0.7)
    named = {chosen: (COLOURS[0], "most likely")}
    if wanted is not None and chosen != wanted < len(lines):
        named[wanted] = (COLOURS[1], "wanted")
    for i, (colour, role) in named.items():
        lines[i].set(color=colour, linewidth=2.2, alpha=1, zorder=3)
        lines[i].set_label(f"{names[i]} ({role})")
    ax.set(xlim=(0, last * 1.01), ylim=(0, 1 / _CURVES), yticks=[0, 0.5, 1], xlabel="Flashes")
    ax.set_ylabel("Posterior", y=_CURVES / 2)
    ax.spines["left"].set_bounds(0, 1)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(ax, [lines[i] for i in named], loc="upper left", bbox_to_anchor=(0, _CURVES))

    width = 1 / len(moments)
    for i, n in enumerate(map(int, moments)):
        matrix = ax.inset_axes(((i + 0.05) * width, 0.49, 0.9 * width, 0.45))
        _draw_matrix(matrix, layout, posteriors[n], wanted)
        best = int(posteriors[n].argmax())
        title = f"{n} flash{'' if n == 1 else 'es'}: {names[best]} {posteriors[n, best]:.0%}"
        matrix.set_title(title, fontsize="medium", pad=4, parse_math=False)
        path = [(i + 0.5) * width * ax.get_xlim()[1], n, n], [0.48 / _CURVES, 1.06, 0]
        ax.plot(*path, color=GREY, linewidth=0.8, linestyle=":")
    return ax


def _posteriors(model: Any, data: SpellerData, selection: int) -> tuple[Layout, Array]:
    """Return the layout, and the posterior before the first flash and after each that is used."""
    decoder = steps_of(model)[-1]
    if not isinstance(decoder, Decoder):
        raise ValueError(
            f"Give a fitted SpellerDecoder or SelfCalibratingDecoder, not {type(decoder).__name__}."
        )
    check_count(selection, "selection", -len(data))
    if selection >= len(data):
        raise ValueError(
            f"The data has {len(data)} selections. Give one from 0 to {len(data) - 1}."
        )
    data = data[: selection % len(data) + 1]
    data = at_last_step(model, data)[1]
    loop, posteriors = start_typing(decoder, data.layout), {}

    def note(number: int) -> None:
        if number == len(data) - 1:
            posteriors[loop.n_flashes] = loop.posterior

    deque(follow_recording(loop, data, loop.evidence.measure(data), note), maxlen=0)
    return loop.layout, np.array(list(posteriors.values()))


def _draw_matrix(ax: Axes, layout: Layout, posterior: Array, wanted: int | None) -> None:
    n_columns = len(layout.grid[0]) if layout.grid else math.ceil(math.sqrt(len(layout)))
    symbols = [symbol for row in layout.grid for symbol in row] if layout.grid else layout.symbols
    order = symbol_positions(layout, symbols)
    cells = np.full((math.ceil(len(layout) / n_columns), n_columns), np.nan)
    cells.flat[: len(layout)] = posterior[order]
    ax.pcolormesh(cells, cmap=_SHADES, norm=PowerNorm(0.5, 0, 1), edgecolor="white", linewidth=1)
    ax.set(aspect="equal", ylim=(len(cells), 0))
    ax.set_axis_off()
    ax.apply_aspect()
    cell = ax.get_window_extent().width / n_columns * 72 / ax.figure.dpi  # in points
    for place, (i, symbol) in enumerate(zip(order, symbols, strict=True)):
        row, column = divmod(place, n_columns)
        size = cell * min(0.6, 1.5 / len(symbol))
        colour = "white" if posterior[i] > 0.45 else "#2A3340"
        text = ax.text(column + 0.5, row + 0.54, symbol, ha="center", va="center", parse_math=False)
        text.set(color=colour, fontsize=size)
        if i == wanted:
            outline = Rectangle((column, row), 1, 1, fill=False, color=COLOURS[1], linewidth=1.6)
            ax.add_patch(outline).set_clip_on(False)
