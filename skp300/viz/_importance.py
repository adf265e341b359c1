"""The table of `epoch_importance` as a scalp map, bars, a time course or an image."""

from __future__ import annotations

from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..data import Array
from ..evaluation import mean_interval
from ._electrode_labels import label_electrodes
from ._head import add_colour_bar, draw_map, scalp_places
from ._style import COLOURS, GREY, axes, legend_below, name_ticks

_COLUMNS = ["channel", "time", "importance", "low", "high"]
_LOSS, _TIME = "Flash AUC lost", "Time after the flash (s)"
_CLEAR, _UNCLEAR = "Differs from zero", "Interval includes zero"


def plot_importance(table: pd.DataFrame, *, montage: Any = None, ax: Axes | None = None) -> Axes:
    """Plot which channels and times a model uses.

    Channels are drawn on the scalp, or as bars if they are groups or have no positions. Times are
    drawn as a curve, and both together as an image. A value whose interval includes zero has a
    hollow marker or, in the image, a pale cell with no dot.

    Parameters
    ----------
    table : pandas.DataFrame
        What :func:`epoch_importance` returns, or some of its rows. Several people's tables may be
        joined, with a column ``person``. Their mean is then drawn, with a 95% interval over people.
    montage : str, mne.channels.DigMontage or mne.Info, default=None
        The electrodes' positions. None takes the data's own, or else the 10-05 system's.
    ax : matplotlib.axes.Axes, default=None
        Where to draw. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    epoch_importance : Makes the table.

    Examples
    --------
    >>> import skp300
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, random_state=0)
    >>> test = skp300.simulate_speller("WAVES", sfreq=64, random_state=1)
    >>> decoder = skp300.SpellerDecoder().fit(train)
    >>> ax = skp300.plot_importance(skp300.epoch_importance(decoder, test))
    """
    if not isinstance(table, pd.DataFrame) or not set(_COLUMNS) <= set(table) or table.empty:
        raise ValueError(
            f"Give the table of epoch_importance(model, data), with rows and columns {_COLUMNS}."
        )
    if "person" in table and table["person"].nunique() > 1:
        table = _mean_over_people(table)
    has_channel, has_time = table["channel"].notna(), table["time"].notna()
    if has_channel.nunique() > 1 or has_time.nunique() > 1 or table.duplicated(_COLUMNS[:2]).any():
        raise ValueError(
            "The table joins several results of epoch_importance. Plot one at a time or, for the "
            "mean over people, join table.assign(person=name) of each."
        )
    table = table.assign(clear=(table["low"] > 0) | (table["high"] < 0))
    if has_channel.all() and has_time.all():
        return _plot_image(table, ax)
    if has_time.all():
        return _plot_time_course(table.sort_values("time"), axes(ax))
    table = table.sort_values("importance", ascending=False, kind="stable")
    names, own = [str(name) for name in table["channel"]], table.attrs.get("positions", {})
    if montage is None and set(names) <= own.keys():
        montage = mne.channels.make_dig_montage({n: own[n] for n in names}, coord_frame="head")
    places = scalp_places(names, montage)
    return _plot_bars(table, ax) if places is None else _plot_scalp(table, places, ax)


def _mean_over_people(table: pd.DataFrame) -> pd.DataFrame:
    groups = table.groupby(["channel", "time"], dropna=False, sort=False)
    if (groups.size() != table["person"].nunique()).any():
        raise ValueError(
            "Each person needs one row for each channel and time. Give everyone the same channels, "
            "rate and window, or plot the rows that all have."
        )
    ends = [mean_interval(own.to_numpy(), 0.95) for _, own in groups["importance"]]
    parts = groups.head(1)[["channel", "time"]].reset_index(drop=True)
    return parts.join(pd.DataFrame(ends, columns=_COLUMNS[2:]))


def _colours(values: Any) -> dict[str, Any]:
    limit = np.nanmax(np.abs(values)) or 1e-3
    return {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}


def _mark(ax: Axes, x: Any, y: Any, clear: Any, colour: str, size: float = 6) -> list[Line2D]:
    """Draw a filled marker for each value that differs from zero, and a hollow one for the rest."""
    x, y, clear = map(np.asarray, (x, y, clear))
    style: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": size, "color": colour}
    return [
        *ax.plot(x[clear], y[clear], label=_CLEAR, **style),
        *ax.plot(x[~clear], y[~clear], label=_UNCLEAR, mfc="white", mew=0.7, **style),
    ]


def _plot_scalp(table: pd.DataFrame, places: Array, ax: Axes | None) -> Axes:
    ax, values = axes(ax, (5.6, 4.9)), table["importance"].to_numpy()
    image = draw_map(ax, values, places, **_colours(values))
    handles = _mark(
        ax, places[:, 0], places[:, 1], table["clear"], "0.1", 6 if len(table) <= 32 else 4
    )
    add_colour_bar(ax, image, _LOSS)
    legend_below(ax, handles, inches=0.05)
    names = dict(enumerate(str(name).strip(" .") for name in table["channel"]))
    for text, clear in zip(label_electrodes(ax, places, names), table["clear"], strict=True):
        text.set(color="0.1" if clear else "0.4", fontweight="bold" if clear else "normal")
    return ax


def _plot_bars(table: pd.DataFrame, ax: Axes | None) -> Axes:
    ax, x = axes(ax, (max(5.4, len(table) / 6), 4.0)), np.arange(len(table))
    colours = np.where(table["clear"], COLOURS[0], GREY).tolist()
    ax.bar(x, table["importance"], color=colours, alpha=0.35)
    ax.vlines(x, table["low"], table["high"], color=COLOURS[0], linewidth=1)
    ax.axhline(0, color=GREY, linewidth=0.6)
    handles = _mark(ax, x, table["importance"], table["clear"], COLOURS[0])
    name_ticks(ax, list(table["channel"]))
    ax.set(xlabel="Channels", ylabel=_LOSS)
    below = ax.get_window_extent().y0 - ax.get_tightbbox().y0  # type: ignore[union-attr]
    legend_below(ax, handles, inches=below / ax.figure.dpi + 0.05)
    return ax


def _plot_time_course(table: pd.DataFrame, ax: Axes) -> Axes:
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.fill_between(table["time"], table["low"], table["high"], color=COLOURS[0], alpha=0.2, lw=0)
    ax.plot(table["time"], table["importance"], color=COLOURS[0])
    ax.set(xlabel=_TIME, ylabel=_LOSS)
    legend_below(ax, _mark(ax, table["time"], table["importance"], table["clear"], COLOURS[0]))
    return ax


def _plot_image(table: pd.DataFrame, ax: Axes | None) -> Axes:
    rows, names = pd.factorize(table["channel"])
    numbers, times = pd.factorize(table["time"], sort=True)
    window = table.attrs.get("window") or (np.median(np.diff(times)) if len(times) > 1 else 0.1)
    # Windows that the table leaves out stay blank.
    columns = np.r_[0, (np.diff(times) / window).round().clip(1).cumsum()].astype(int)[numbers]
    shape = len(names), columns.max() + 1
    values, opacity = np.full(shape, np.nan), np.ones(shape)
    values[rows, columns] = table["importance"]
    opacity[rows, columns] = np.where(table["clear"], 1, 0.3)
    ax = axes(ax, (5.8, max(3.7, 1.2 + len(names) / 9)))
    extent = times[0] - window / 2, times[-1] + window / 2, len(names) - 0.5, -0.5
    options: dict[str, Any] = {"aspect": "auto", "interpolation": "nearest", "alpha": opacity}
    image = ax.imshow(values, extent=extent, **options, **_colours(values))
    clear = table["clear"].to_numpy()
    dots: dict[str, Any] = {"marker": "o", "markersize": 4, "mfc": "0.1", "mec": "white"}
    handles = ax.plot(table["time"][clear], rows[clear], linestyle="", label=_CLEAR, **dots)
    ax.set_yticks(range(len(names)), [str(name) for name in names], parse_math=False)
    points = ax.get_window_extent().height * 72 / ax.figure.dpi
    ax.tick_params(axis="y", labelsize=min(10, 0.85 * points / len(names)))
    ax.set(xlabel=_TIME, ylabel="Channel")
    ax.figure.colorbar(image, ax=ax, label=_LOSS, fraction=0.05)
    legend_below(ax, handles)
    return ax
