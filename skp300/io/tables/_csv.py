"""Tables from headsets and from OpenViBE: a row a sample, with a time, channels and a marker."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data import Array
from ...exceptions import GuessWarning
from ...recording import Hints, Recording
from ...recording.events import Events
from ..streams import Clock, read_clock, volts_per
from ._body import Body
from ._columns import Columns, find_columns, lacks_heading, names_markers, split_unit
from ._markers import column_events, dated_events, event_names, table_flashes
from ._sidecars import easy_header, emotiv_markers
from ._table import Table
from ._text import tidy, to_number

# As OpenBCI and Emotiv write it above the header, and OpenViBE in it.
_RATE = re.compile(r"(?:sampl\w+ rate\W+(?:eeg_)?|\btime\W*(?=[\d.,]+ ?hz))(\d+(?:\.\d+)?)")
_ODD_UNITS = (60.0, 3600.0, 86400.0, 1e-7)  # seconds in a minute, hour, day and tick of Windows
_UNIX_MS = 1e11  # no count of samples starts so high
_FASTEST = 5000  # Hz; times that show more may be in such a unit


class _Rows(NamedTuple):
    """What is read of the rows. One that has an event and no EEG is no sample."""

    is_sample: Array
    signal: Array  # of the samples only
    times: Array | None
    dated: bool  # the times were dates, and so are seconds
    texts: dict[int, Array]  # of the columns of events


def read_csv(path: Path, hints: Hints) -> list[Recording]:
    """Read the EEG columns in volts, with a break wherever the timestamps jump."""
    table = Table(path, lambda cells: names_markers(cells, hints))
    usual_volts = 1e-9 if path.suffix.lower() == ".easy" else 1e-6  # as headsets write
    hints = _complete_header(table, path, hints)
    columns = find_columns(table.header, hints)
    body = table.body()
    rows = _read_rows(body, columns)
    _name_text_markers(table, path, columns, rows)
    units = [split_unit(table.header[i])[1] or table.units[i] for i in columns.eeg]
    scales = [(not hints.unit and volts_per(unit)) or usual_volts for unit in units]
    signal = rows.signal * np.array(scales)[:, None]
    stated = _RATE.search(tidy(" ".join([table.title, *table.header])).casefold())
    rate = float(stated[1]) if stated and float(stated[1]) else None
    if rows.times is None:
        sfreq = rate or hints.rate_or_refuse("It has no column of times to show its rate.")
        clock = Clock(sfreq, stated=rate is not None)
    else:
        heading = (
            ""
            if columns.time is None
            else f"{table.name(columns.time)} {table.units[columns.time]}"
        )
        clock = _read_times(rows, heading, rate, hints)
    sources = [_events(table.name(i), i, rows, columns, clock, hints) for i in columns.markers]
    labels = None if columns.label is None else rows.texts[columns.label][rows.is_sample]
    flashes = table_flashes(sources, labels, clock, hints)
    recording = Recording.of(
        flashes.noting([*body.warnings, *table.warnings, *clock.warnings], columns.omissions),
        signal=signal,
        sfreq=clock.sfreq,
        sfreq_stated=clock.stated,
        ch_names=columns.ch_names,
        unit="V",
        breaks=clock.breaks,
        bad_spans=tuple(span for source in sources for span in source.bad_spans()),
        stored_volts=max(scales, key=scales.count),
    )
    return [recording]


def _read_times(rows: _Rows, heading: str, stated: float | None, hints: Hints) -> Clock:
    """Read the column of times. Its unit is a guess, unless a known rate shows it."""
    times, given = np.asarray(rows.times)[rows.is_sample], stated or hints.sfreq
    if rows.dated or len(times) < 2:
        return read_clock(times, hints, stated=stated, in_seconds=rows.dated)
    steps = np.diff(times)
    in_ms = times[0] > _UNIX_MS or re.search(r"(?<![a-z])ms|milli", heading.casefold())
    counts = np.mean(steps == 1) > 0.9 and not in_ms
    if given:
        fitting = (s for s in _ODD_UNITS if abs(np.median(steps) * s * given - 1) < 0.02)
        seconds = 1 / given if counts else next(fitting, 1.0)
        return read_clock(times * seconds, hints, stated=stated)
    clock = read_clock(times, hints)
    if not counts and clock.sfreq <= _FASTEST:
        return clock
    said = (
        f"Its column {heading.strip()} is read as {clock.sfreq:g} Hz, but it may count samples or "
        f"have another unit. Give the amplifier's rate, or confirm sfreq={clock.sfreq:g}."
    )
    return replace(clock, stated=False, warnings=(*clock.warnings, GuessWarning(said)))


def _without_rollover(times: Array, period: float) -> Array:
    """Count on where a clock starts again, as one that shows no date does at midnight."""
    steps = np.diff(times, prepend=times[0])
    if steps.min() > -period / 2:
        return times
    turns = np.maximum(np.round(-steps / period), 0)
    return times + period * np.cumsum(turns * (np.abs(steps + turns * period) < 2))


def _complete_header(table: Table, path: Path, hints: Hints) -> Hints:
    """Supply the headings that some recorders leave out, and say which column that finds."""
    if path.suffix.lower() == ".easy" and not any(table.header):
        n_columns = min(table.n_filled(), len(table.header))
        if hints.eeg_columns is None:
            table.header, table.title = easy_header(path, n_columns)
        else:
            table.header = [""] * (n_columns - 2) + ["Marker", "Timestamp"]
    elif lacks_heading(table.header, hints):
        extra = [""] * (table.n_filled() - len(table.header))
        table.header, table.units = table.header + extra, table.units + extra
        unnamed = any(table.header) and table.header[-2:].count("") == 1 and not table.header[-1]
        if unnamed and hints.marker_column is None and not names_markers(table.header, Hints()):
            last = len(table.header) - 1
            table.warnings.append(
                "Its last column has no heading, and is treated as the markers. Confirm that with "
                f"marker_column={last}."
            )
            return replace(hints, marker_column=last)
    return hints


def _name_text_markers(table: Table, path: Path, columns: Columns, rows: _Rows) -> None:
    """Fill in Emotiv's markers whose value is text, of which the table has only the index."""
    if columns.marker_index is None:
        return
    index, values = rows.texts[columns.marker_index], rows.texts[columns.markers[0]]
    # The end of a marker that lasts has the negative of its index.
    empty = [row for row in np.flatnonzero(values == "") if index[row].isdecimal()]
    names = (emotiv_markers(path) or {}) if empty else {}
    values[empty] = [names.get(index[row], "") for row in empty]
    if n_lost := sum(index[row] not in names for row in empty):
        table.warnings.append(
            f"{n_lost} markers have no value in the table, and are dropped. If their values are "
            f"text, put the {path.name.split('.')[0]}.json that was exported with it beside it."
        )


def _read_rows(table: Body, columns: Columns) -> _Rows:
    wanted = (*columns.markers, columns.label, columns.event_time, columns.marker_index)
    texts: dict[int, list[Array]] = {i: [] for i in wanted if i is not None}
    kept, signals, times, dated = [], [], [], False
    for lines, cells in table.chunks(columns.eeg, list(texts), columns.time):
        for i, found in texts.items():
            found.append(event_names(cells[i]))
        is_sample = np.ones(len(lines), bool)
        if isinstance(cells[columns.eeg[0]], tuple):  # not parsed, so it may have empty cells
            for row in np.flatnonzero(np.any([texts[i][-1] != "" for i in columns.markers], 0)):
                is_sample[row] = any(tidy(cells[i][row]) for i in columns.eeg)
        kept.append(is_sample)
        channels = []
        for i in columns.eeg:
            own = cells[i] if is_sample.all() else np.array(cells[i], object)[is_sample].tolist()
            channels.append(table.numbers(own, lines[is_sample], i))
            table.check_decimal_mark(own, lines[is_sample])
        signals.append(np.array(channels))
        if (at := columns.time) is not None:
            dated = ":" in str(cells[at][0])
            times.append(
                _dates(table, cells[at], lines, at)
                if dated
                else table.numbers(cells[at], lines, at, "time_column")
            )
    if not any(map(np.any, kept)):
        raise ValueError("It has a header but no samples. Export the recording again.")
    return _Rows(
        np.concatenate(kept),
        np.hstack(signals),
        _without_rollover(np.concatenate(times), 3600 if dated else 86400) if times else None,
        dated,
        {i: np.concatenate(found) for i, found in texts.items()},
    )


def _dates(table: Body, cells: Sequence[str], lines: Array, column: int) -> Array:
    """Read dates and clock times as seconds."""
    texts = pd.Series([tidy(cell).replace(",", ".") for cell in cells])
    if re.fullmatch(r"\d+:\d+\.\d+", texts[0]):  # a spreadsheet shows minutes and seconds alone
        return np.array(
            [60 * to_number(t.split(":")[0]) + to_number(t.split(":")[-1]) for t in texts]
        )
    moments = pd.to_datetime(texts, format="mixed", errors="coerce", utc=True)
    if moments.isna().any():
        bad = int(np.argmax(moments.isna()))
        raise ValueError(
            f"Line {lines[bad]} has {cells[bad][:40]!r} in column {table.name(column)}, which is "
            "not a time. Fix it, or delete the column and give the rate with sfreq=."
        )
    return (moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()


def _events(
    heading: str, at: int, rows: _Rows, columns: Columns, clock: Clock, hints: Hints
) -> Events:
    """Return the events of one column, each at its sample."""
    column, times = rows.texts[at], rows.times
    if columns.event_time is not None and times is not None:
        names, moments = dated_events(column, rows.texts[columns.event_time])
        events = Events.of(f"the column {heading}", range(len(names)), names)
        return events.placed_at(clock.samples_at(moments, times[rows.is_sample]))
    events = column_events(heading, column[rows.is_sample], clock.sfreq, hints)
    alone = np.flatnonzero(~rows.is_sample & (column != ""))
    if not len(alone):
        return events
    # An event in a row of its own goes to the sample before it, or the next if that is nearer.
    sample_rows = np.flatnonzero(rows.is_sample)
    after = np.searchsorted(sample_rows, alone)
    before, after = np.maximum(after - 1, 0), np.minimum(after, len(sample_rows) - 1)
    if times is not None:
        back, on = (np.abs(times[sample_rows[side]] - times[alone]) for side in (before, after))
        before = np.where(on < back, after, before)
    return Events.of(
        events.source, np.r_[events.samples, before], np.r_[events.names, column[alone]]
    )
