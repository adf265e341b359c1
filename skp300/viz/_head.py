"""Where electrodes lie on a head seen from above, and a map of their values."""

from __future__ import annotations

from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patches import Circle
from scipy.spatial.distance import cdist

from .._warnings import warn
from ..data import Array, channel_key

_FLAT = 2e-3  # metres: electrodes this near one plane, as on the midline, span no map
# The sphere draws best, and a real head also has old names such as T3. Older MNE has only the last.
_MONTAGES = ("spherical_1005", "colin27_1005", "standard_1005")
_OUTERMOST = 0.94  # of the head's radius
_PIXELS = 96
BAR_INCHES = 1.05  # beside the maps, for the colour bar with its ticks and label


def scalp_places(names: list[str], montage: Any) -> Array | None:
    """Place the channels in the unit circle; None if one has no position, or they span no map."""
    if montage is not None:
        return _places_in(names, montage, required=True)
    known = mne.channels.get_builtin_montages()
    usual = (_places_in(names, name) for name in [n for n in _MONTAGES if n in known][:2])
    return next((places for places in usual if places is not None), None)


def _places_in(names: list[str], montage: Any, *, required: bool = False) -> Array | None:
    if isinstance(montage, str):
        montage = mne.channels.make_standard_montage(montage)
    montage = montage.get_montage() if isinstance(montage, mne.Info) else montage
    if not isinstance(montage, mne.channels.DigMontage):
        raise ValueError("montage must be the name of one, a DigMontage, or an Info that has one.")
    positions = montage.get_positions()["ch_pos"]
    spelling = {channel_key(n): n for n, at in positions.items() if np.isfinite(at).all()}
    found = [spelling.get(channel_key(name)) for name in names]
    if required and None in found:
        warn(f"The montage has no position for {names[found.index(None)]!r}, so no map is drawn.")
    points = np.array(list({tuple(positions[name]) for name in found if name}))
    if len(points) < len(names) or np.linalg.matrix_rank(points - points[0], _FLAT) < 3:
        return None
    info = mne.create_info(found, 1.0, "eeg").set_montage(montage, verbose="error")
    x, y, z = np.array([channel["loc"][:3] for channel in info["chs"]]).T
    # The distance from the centre is the angle from the top of the head.
    radii, azimuths = np.arctan2(np.hypot(x, y), z) / (np.pi / 2), np.arctan2(y, x)
    radii /= max(1, radii.max() / _OUTERMOST)
    return radii[:, None] * np.column_stack([np.cos(azimuths), np.sin(azimuths)])


def electrode_spacing(places: Array) -> float:
    """Return the usual distance from an electrode to its nearest neighbour."""
    return float(np.median(np.sort(cdist(places, places))[:, 1]))


def draw_map(ax: Axes, values: Array, places: Array, **colours: Any) -> AxesImage:
    """Draw a head with a smooth map through the values, which fades to 0 away from electrodes."""
    apart, spacing = cdist(places, places), electrode_spacing(places)

    def kernel(distances: Array) -> Array:  # Matérn's, which overshoots little
        scaled = 2 * distances / spacing
        return (1 + scaled) * np.exp(-scaled)

    weights = np.linalg.solve(kernel(apart) + 1e-6 * np.eye(len(places)), values)
    pixels = np.dstack(np.meshgrid(*[np.linspace(-1, 1, _PIXELS)] * 2)).reshape(-1, 2)
    field = kernel(cdist(pixels, places)) @ weights
    field = field.clip(min(values.min(), 0), max(values.max(), 0)).reshape(_PIXELS, _PIXELS)
    image = ax.imshow(
        field, extent=(-1, 1, -1, 1), origin="lower", interpolation="bilinear", **colours
    )
    outline: dict[str, Any] = {"color": "0.15", "linewidth": 1}
    image.set_clip_path(ax.add_patch(Circle((0, 0), 1, fill=False, **outline)))
    ax.plot([-0.15, 0, 0.15], [0.99, 1.14, 0.99], **outline)
    ear = np.linspace(0, np.pi, 20)
    for side in (-1, 1):
        ax.plot(side * (0.985 + 0.1 * np.sin(ear)), 0.18 * np.cos(ear), **outline)
    ax.scatter(places[:, 0], places[:, 1], s=3, color="0.15", linewidths=0)
    ax.set(xlim=(-1.12, 1.12), ylim=(-1.04, 1.17))
    ax.set_axis_off()
    return image


def inches_wide(ax: Axes) -> float:
    """Return the width of the axes, before any fixed aspect narrows them."""
    return ax.get_position(original=True).width * ax.figure.bbox.width / ax.figure.dpi


def room_for_maps(ax: Axes) -> float:
    """Return the share of the axes' width that is left if they hold the colour bar too.

    Outside axes of a fixed aspect, no layout leaves it room.
    """
    return max(1 - BAR_INCHES / inches_wide(ax), 0.5)


def bar_beside(ax: Axes, room: float) -> Axes:
    """Return the axes for a colour bar to the right of the maps."""
    return ax.inset_axes((room + 0.1 * (1 - room), 0.12, 0.1 * (1 - room), 0.76))


def add_colour_bar(ax: Axes, image: AxesImage, label: str) -> None:
    """Widen the axes of one head, and put its colour bar inside them."""
    room, (left, right) = room_for_maps(ax), ax.get_xlim()
    ax.set_xlim(left, left + (right - left) / room)
    ax.figure.colorbar(image, cax=bar_beside(ax, room), label=label)
