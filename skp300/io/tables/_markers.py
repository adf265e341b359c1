"""Flashes from the marker and label columns of a table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...data import Array
from ...recording import Flashes, Hints
from ...recording.events import Events, find_flashes, list_events, steps, trigger_events
from ..streams import Clock
from ._text import tidy, to_number

_NO_EVENT = ("", "0", "nan", "na", "n/a", "none", "null", "-", "false")


def event_names(cells: Sequence[str]) -> Array:
    """Spell each marker one way (``2,0`` is ``2``), and no marker as the empty string."""
    which, distinct = pd.factorize(np.asarray(cells, object))
    names = []
    for cell in distinct:
        number = to_number(cell)
        name = str(int(number)) if number.is_integer() else tidy(cell)[:400]
        names.append("" if name.casefold() in _NO_EVENT else name)
    return np.array(names, dtype=object)[which]


def column_events(heading: str, column: Array, sfreq: float, hints: Hints) -> Events:
    """Return the events of a column with a marker, or the empty string, for each sample."""
    source = f"the column {heading}".strip()
    filled = np.flatnonzero(column)
    if all(re.fullmatch(r"-?\d{1,15}", name) for name in set(column[filled])):
        values = np.zeros(len(column), np.int64)
        values[filled] = column[filled].astype(np.int64)
        return trigger_events(source, values, sfreq, hints)
    samples = steps(np.where(column == "", 0, column))
    return Events.of(source, samples, column[samples])


def dated_events(ids: Array, dates: Array) -> tuple[list[str], Array]:
    """Return the names and times of OpenViBE's events, of which a row joins several by colons."""
    names, times = [], []
    for row in np.flatnonzero(ids != ""):
        own = event_names(ids[row].split(":")).tolist()
        moments = [to_number(date or "0") for date in dates[row].split(":")]
        if len(own) != len(moments) or not np.isfinite(moments).all():
            raise ValueError(
                f"The events {ids[row][:60]!r} have the dates {dates[row][:60]!r}. Give each a "
                "time in seconds; a spreadsheet may have taken these cells for clock times."
            )
        names += [name or "0" for name in own]
        times += moments
    return names, np.array(times)


def table_flashes(
    sources: Sequence[Events], labels: Array | None, clock: Clock, hints: Hints
) -> Flashes:
    """Read the markers, and any column of labels beside them."""
    busiest = max(sources, key=lambda source: len(source.samples))
    beside = labels is not None and (labels[busiest.samples] != "").any()
    sources = [source for source in sources if len(source.samples) or source.outside]
    if len(sources) == 1 and not beside:
        sources = [replace(sources[0], two_is_target=True)]
    flashes = find_flashes(sources, clock.sfreq, hints, clock.breaks)
    if labels is None or not beside:
        return flashes
    words = np.array([re.sub(r"[ _]|(?<=n)-", "", s.casefold()) for s in labels[flashes.onsets]])
    if not set(words) <= {"1", "true", "target", "", "-1", "nontarget"}:
        raise ValueError(
            f"Its column of labels holds {list_events(words)}. Write 1 for a target and 0 for "
            "another flash, or delete the column."
        )
    return replace(flashes, flags=np.isin(words, ("1", "true", "target")))
