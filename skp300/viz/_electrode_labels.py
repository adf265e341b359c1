"""Names beside the electrodes of a head, placed so that none overlaps another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from ..data import Array
from ._head import electrode_spacing

_POINTS = 5.5, 9.0  # the smallest and the largest letters
_GAP = 3.0  # points between an electrode's centre and its label
# Where a label may go, the best first: above, below, right, left, and the corners.
_SIDES = (0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)


def label_electrodes(ax: Axes, places: Array, labels: dict[int, str]) -> list[Text]:
    """Label some of the electrodes. Where room is short, the earlier labels get it."""
    style: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False}
    style |= {"in_layout": False, "path_effects": [withStroke(linewidth=1.6, foreground="white")]}
    texts = [ax.text(places[i, 0], places[i, 1], label, **style) for i, label in labels.items()]
    placement = _Placement(ax, places, list(labels), texts)
    ax.add_artist(placement)
    ax.apply_aspect()
    placement.place()
    return texts


class _Placement(Artist):
    """Moves the labels just before they are drawn, as only then is the head's size known."""

    def __init__(self, ax: Axes, places: Array, owners: list[int], texts: Sequence[Text]) -> None:
        super().__init__()
        self._ax, self._places, self._owners, self._texts = ax, places, owners, texts
        self.set(in_layout=False, zorder=0)

    def draw(self, renderer: Any) -> None:
        self.place(renderer)

    def place(self, renderer: Any = None) -> None:
        to_pixels, point = self._ax.transData, self._ax.figure.dpi / 72
        centres = to_pixels.transform(self._places)
        size = float(np.clip(0.3 * electrode_spacing(centres) / point, *_POINTS))
        taken: list[Bbox] = []
        for owner, text in zip(self._owners, self._texts, strict=True):
            text.set(fontsize=size, visible=True)
            extent = np.array(text.get_window_extent(renderer).size) + 0.5 * point
            middles = centres[owner] + np.array(_SIDES) * (extent / 2 + _GAP * point)
            boxes = [Bbox([middle - extent / 2, middle + extent / 2]) for middle in middles]
            free = [box for box in boxes if not box.count_overlaps(taken)]
            if free:
                taken.append(min(free, key=lambda box: box.count_contains(centres)))
                x, y = to_pixels.inverted().transform(taken[-1].get_points().mean(axis=0))
                text.set_position((x, y))
            text.set_visible(bool(free))
