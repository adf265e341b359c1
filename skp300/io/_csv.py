"""CSV from headsets such as the Muse: a row a sample, with a time, channels and a marker."""

from __future__ import annotations

import functools
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from .._warnings import warn
from ..data._layout import Layout
from ..data._signal_info import Array, SignalInfo, channel_key
from ..recording._events import EventId, flashes_from_events, is_oddball, list_events
from ..recording._limits import check_channels
from ..recording._recording import Flashes, Recording
from ..recording._states import steps
from ._csv_table import Table, tidy, to_number
from ._timestamps import read_clock

_UNIT = re.compile(r"\s*[(\[]\s*(.*?)\s*[)\]]$|[ _]([u\xb5\u03bcmn]?v)$", re.IGNORECASE)
_VOLTS = {"v": 1.0, "mv": 1e-3, "nv": 1e-9}  # anything else is microvolts, as headsets write
_TIME = re.compile(r".*time.*|t|seconds?|secs?|ms")
_MARKER = re.compile(r"(markers?(value)?|triggers?|trig|stim|sti|events?|(stimulus)?codes?)\d*")
_LABEL = re.compile(r"(is)?target|labels?|stimulustype")
_NOT_EEG = re.compile(
    r"|.*(aux|acc|gyro|ppg|battery|quality|eog|ecg|emg|marker|event|stimulus|unnamed).*"
    r"|(sample|packet|package|row)?(s|index|counter|count|number|num|no|id)?|hsi.*|headbandon"
    r"|date|epoch|validation.*|interpolated|notes?|comments?|remarks?|selection|trial|run"
)
_NO_EVENT = ("", "0", "nan", "na", "n/a", "none", "null", "-", "false")


def read_csv(
    path: Path, layout: Layout | None, sfreq: float | None, event_id: EventId | None
) -> list[Recording]:
    """Read the EEG columns in volts, and cut them wherever the timestamps jump."""
    SignalInfo().completed(0, sfreq)
    table = Table(path, lambda cells: any(_role(tidy(c)) in ("marker", "label") for c in cells))
    roles = [_role(name) for name in table.header]
    eeg, clocks, markers, labels = (
        [i for i, own in enumerate(roles) if own == role]
        for role in ("eeg", "time", "marker", "label")
    )
    names = _channel_names([table.header[i] for i in eeg])
    if not clocks and sfreq is None:
        raise ValueError("It has no timestamps column to show its rate. Give the rate with sfreq=.")

    signals, times = [], []
    events: dict[int, list[Array]] = {i: [] for i in markers + labels}
    for lines, columns in table.chunks():
        signals.append(np.array([table.numbers(columns[i], lines, table.header[i]) for i in eeg]))
        for i in eeg:
            table.check_decimal_mark(columns[i], lines)
        if clocks:
            times.append(_times(table, columns[clocks[0]], lines, table.header[clocks[0]]))
        for i, found in events.items():
            found.append(_event_names(columns[i]))
    if not signals:
        raise ValueError("It has a header but no samples. Export the recording again.")
    signal = np.hstack(signals)
    units = [_split_unit(table.header[i])[1] or table.units[i].lower() for i in eeg]
    signal *= np.array([_VOLTS.get(unit, 1e-6) for unit in units])[:, None]
    spans = [(0, signal.shape[1])]
    if clocks:
        with np.errstate(all="ignore"):
            sfreq, spans = read_clock(np.concatenate(times), sfreq)
    if len(spans) > 1:
        warn(
            f"{path}: The timestamps jump {len(spans) - 1} time(s), first after sample "
            f"{spans[0][1]}. Neither the filter nor an epoch crosses such a gap."
        )
    rate = float(sfreq or 0)
    flashes = _flashes(
        [np.concatenate(events[i]) for i in markers],
        [np.concatenate(events[i]) for i in labels],
        rate, layout, event_id,
    )  # fmt: skip
    whole = Recording.of(flashes, signal=signal, sfreq=rate, ch_names=names, units="V")
    return whole.stretches(spans)


def _split_unit(name: str) -> tuple[str, str]:
    match = _UNIT.search(name)
    return (name[: match.start()], (match[1] or match[2] or "").lower()) if match else (name, "")


def _role(name: str) -> str | None:
    key = re.sub(r"[\W_]", "", _split_unit(name)[0].casefold())
    for role, pattern in (
        ("marker", _MARKER),
        ("label", _LABEL),
        ("time", _TIME),
        (None, _NOT_EEG),
    ):
        if pattern.fullmatch(key):
            return role
    return "eeg"


@functools.cache
def _standard_names() -> dict[str, str]:
    montages = mne.channels.get_builtin_montages()
    kind = next(name for name in montages if name.endswith("_1005"))
    with mne.use_log_level("error"):
        return {channel_key(n): n for n in mne.channels.make_standard_montage(kind).ch_names}


def _channel_names(columns: Sequence[str]) -> tuple[str, ...]:
    if not columns:
        raise ValueError("It has no EEG column. Export the raw signal, with a column a channel.")
    check_channels(len(columns))
    plain = [_split_unit(column)[0] for column in columns]
    names = tuple(
        _standard_names().get(re.sub(r"^(eeg|raw)[ ._-]", "", channel_key(name)), name)
        for name in plain
    )
    keys = [channel_key(name) for name in names]
    for name, key in zip(names, keys, strict=True):
        if keys.count(key) > 1:
            raise ValueError(
                f"It has {keys.count(key)} columns named {name}. Rename or delete one."
            )
    return names


def _times(table: Table, cells: Sequence[str], lines: Array, name: str) -> Array:
    """Read numbers in any unit, or dates and clock times as seconds."""
    if ":" not in cells[0]:
        return table.numbers(cells, lines, name)
    texts = pd.Series([tidy(cell).replace(",", ".") for cell in cells])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the order of day and month, which does not matter
        moments = pd.to_datetime(texts, format="mixed", errors="coerce", utc=True)
    if moments.isna().any():
        bad = int(np.argmax(moments.isna()))
        raise ValueError(
            f"Line {lines[bad]} has {cells[bad][:40]!r} in column {name}, which is not a time. "
            "Mend it, or delete the column and give the rate with sfreq=."
        )
    return (moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()


def _event_names(cells: Sequence[str]) -> Array:
    """Spell each marker one way (``2,0`` is ``2``), and no marker as the empty string."""
    names = {}
    for cell in set(cells):
        number = to_number(cell)
        name = str(int(number)) if number.is_integer() else tidy(cell)[:80]
        names[cell] = "" if name.casefold() in _NO_EVENT else name
    return np.array([names[cell] for cell in cells], dtype=object)


def _flashes(
    markers: list[Array],
    labels: list[Array],
    sfreq: float,
    layout: Layout | None,
    event_id: EventId | None,
) -> Flashes:
    """Read the marker column with most events, and any column of labels beside it."""
    column = max(markers or labels, key=lambda names: np.count_nonzero(names != ""))
    samples = steps(np.where(column == "", 0, column))
    names = column[samples]
    beside = bool(markers and labels and (labels[0][samples] != "").any())
    oddball = set(names) <= {"1", "2"} and is_oddball(names, layout)
    if oddball and event_id is None and not beside:
        event_id = {"2": "target", "1": "nontarget"}
        if 2 * np.count_nonzero(names == "2") > len(names):
            warn(
                "Marker 2 is read as the target, although it is the more frequent. If 1 is the "
                "target, pass event_id={1: 'target', 2: 'nontarget'}."
            )
    flashes = flashes_from_events(samples, names, sfreq, layout, event_id)
    if len(names) and not len(flashes.onsets):
        raise ValueError(
            f"None of its markers, {list_events(names)}, is understood. Say what they mean with "
            "event_id=, such as {'rare': 'target', 'often': 'nontarget'}."
        )
    if not beside:
        return flashes
    words = np.array([re.sub(r"[ _]|(?<=n)-", "", s.casefold()) for s in labels[0][flashes.onsets]])
    if not set(words) <= {"1", "true", "target", "", "-1", "nontarget"}:
        raise ValueError(
            f"Its column of labels holds {list_events(words)}. Write 1 for a target and 0 for "
            "another flash, or delete the column."
        )
    return replace(flashes, flags=np.isin(words, ("1", "true", "target")))
