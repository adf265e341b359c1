"""What the plots share. Text from the user is drawn with ``parse_math=False``, so $ stays $."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter
from matplotlib.transforms import ScaledTranslation

# Okabe and Ito's colours, which colour-blind readers can tell apart, without their second blue.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#222222", "#E69F00")
MARKERS = "os^Dv*X"
GREY = "#8A929E"
_DASHES = ("-", "--", ":", "-.", (0, (6, 1)), (0, (3, 1, 1, 1, 1, 1)))


def axes(ax: Axes | None, size: tuple[float, float] = (5.4, 3.7)) -> Axes:
    """Return the user's axes, or those of a new pyplot figure, without a frame."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def line_style(i: int) -> dict[str, Any]:
    """Return the i-th of 36 distinct styles."""
    dash, colour = divmod(i, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[dash % len(_DASHES)]}


def legend(ax: Axes, handles: Sequence[Any], **options: Any) -> None:
    """Add a legend that shows each label as it is, even one that starts with an underscore."""
    options.setdefault("edgecolor", "none")
    options.setdefault("ncols", 1 + len(handles) // 10)
    options.update(framealpha=0.85, fontsize="small")
    box = ax.legend(handles, ["label"] * len(handles), **options)
    for text, handle in zip(box.get_texts(), handles, strict=True):
        text.set(text=handle.get_label(), parse_math=False)


def legend_below(ax: Axes, handles: Sequence[Any], inches: float = 0.5, **options: Any) -> None:
    """Add a legend so far below the axes, where it hides nothing, in as many columns as fit."""
    figure, room = ax.figure, ax.get_window_extent()
    below = ax.transAxes + ScaledTranslation(0, -inches, figure.dpi_scale_trans)
    options |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    options |= {"borderaxespad": 0, "columnspacing": 1.2, "title_fontsize": "small"}
    for n_columns in range(min(len(handles), 6), 0, -1):
        legend(ax, handles, ncols=n_columns, **options)
        box = ax.get_legend().get_window_extent()  # type: ignore[union-attr]
        if box.width <= room.width:
            break
    if figure.get_layout_engine() is None:
        # Nothing else will make room for it, so the axes give up some of their height.
        x, y, width, height = ax.get_position().bounds
        share = min(0.5, (box.height + 0.1 * figure.dpi) / room.height)
        ax.set_position((x, y + share * height, width, (1 - share) * height))


def name_ticks(ax: Axes, names: Sequence[Any]) -> None:
    """Name the positions 0, 1, ... along x, slanted if they would crowd."""
    labels = [str(name) for name in names]
    crowded = len(labels) * max(map(len, labels)) > 48
    slant: dict[str, Any] = (
        {"rotation": 90} if len(labels) > 20 else {"rotation": 35, "ha": "right"}
    )
    ax.set_xticks(range(len(labels)), labels, parse_math=False, **(slant if crowded else {}))
    if len(labels) > 20:
        points = ax.get_window_extent().width * 72 / ax.figure.dpi
        ax.tick_params(axis="x", labelsize=min(10, 0.75 * points / len(labels)))


def percent_axis(ax: Axes, bottom: float, top: float) -> None:
    """Show shares along y as percentages, with room for a whole marker at either end."""
    bottom, top = max(bottom, 0), min(top, 1)
    ticks = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(bottom, top))
    ax.set_yticks(ticks[(ticks > bottom - 1e-9) & (ticks < top + 1e-9)])
    ax.set_ylim(bottom - 0.05 * (top - bottom), top + 0.05 * (top - bottom))
    ax.yaxis.set_major_formatter(PercentFormatter(1))


def unit_square(ax: Axes, xlabel: str, ylabel: str) -> None:
    """Frame two probabilities, with the diagonal."""
    ax.plot([0, 1], [0, 1], color=GREY, linestyle=":", linewidth=1, zorder=0)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), xlabel=xlabel, ylabel=ylabel, aspect="equal")
