"""Which columns of a table are the EEG, the markers, the labels and the time."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import mne

from ...data import (
    channel_key,
    could_be_electrode,
    exact_key,
    has_eeg_prefix,
    is_site,
    named_as_other,
    quiet_mne,
)
from ...recording import OTHER_FORMATS, Hints, check_channels
from ...recording.channels import channels_to_load
from ._text import tidy

HOW_TO_NAME = (
    "Name the columns with eeg_columns=, marker_column= and time_column=, by their headings or by "
    "their positions from 0."
)

_UNIT = re.compile(r"\s*[(\[]\s*(.*?)\s*[)\]]$|[ _]([u\xb5\u03bcmn]?v)$", re.IGNORECASE)
_ROLES = {
    "marker": re.compile(
        r"(markers?(value(int)?|channel)?|triggers?|trig|trg|ttl|stim|sti|events?(id)?"
        r"|(stimulus)?codes?|elements)\d*"
    ),
    "label": re.compile(r"(is)?target|labels?|stimulustype"),
    "time": re.compile(r".*time.*|t|seconds?|secs?|ms"),
    "event time": re.compile(r"eventdate"),
    "marker index": re.compile(r"markerindex"),
    "other": re.compile(
        r"|.*(aux|acc|gyro|ppg|battery|quality|eog|ecg|emg|marker|event|stimulus|unnamed).*"
        r"|(sample|packet|package|row)?(s|index|counter|count|number|num|no|id)?|hsi.*|headbandon"
        r"|date|epoch|validation.*|interpolated|notes?|comments?|remarks?|selection|trial|run"
        r"|notused\d*|other\d*|(digital|analog)channel.*|(delta|theta|alpha|beta|gamma).*"
    ),
}


@dataclass(frozen=True)
class Columns:
    """The positions of the columns that are read, and the names of the EEG's."""

    eeg: list[int]
    ch_names: tuple[str, ...] | None
    markers: list[int]
    label: int | None
    time: int | None
    event_time: int | None  # OpenViBE gives each event its own
    marker_index: int | None  # Emotiv counts its markers, also those whose value is text
    omissions: list[str]


def names_markers(cells: Sequence[str], hints: Hints) -> bool:
    """Check whether a row could be the header, as it names a column of markers or labels."""
    given = (hints.marker_column, hints.time_column, *(hints.eeg_columns or ()))
    wanted = {_key(name) for name in given if isinstance(name, str)}
    cells = [tidy(cell) for cell in cells if re.search(r"[^\W\d_]", cell)]  # words only
    return any(_role(cell) in ("marker", "label") or _key(cell) in wanted for cell in cells)


def lacks_heading(header: Sequence[str], hints: Hints) -> bool:
    """Check whether a column beyond the headings is wanted: by its position, or for the markers."""
    given = (hints.marker_column, hints.time_column, *(hints.eeg_columns or ()))
    beyond = any(not isinstance(at, str | None) and at >= len(header) for at in given)
    return beyond or (hints.marker_column is None and not names_markers(header, Hints()))


def find_columns(header: Sequence[str], hints: Hints) -> Columns:
    """Give each column its role: by the user's word, or else by its heading."""
    roles = [_role(name) for name in header]
    # A headset that marks its EEG, as EEG.AF3 or RAW_TP9, writes much else under other names.
    marked = [has_eeg_prefix(name) for name in header]
    sites = [is_site(split_unit(name)[0]) for name in header]
    if any(m and could_be_electrode(n) for m, n in zip(marked, header, strict=True)):
        for i, role in enumerate(roles):
            roles[i] = "other" if role == "eeg" and not (marked[i] or sites[i]) else role
    given = {
        role: [_position(column, header) for column in columns]
        for role, columns in (
            ("eeg", hints.eeg_columns),
            ("marker", None if hints.marker_column is None else [hints.marker_column]),
            ("time", None if hints.time_column is None else [hints.time_column]),
        )
        if columns is not None
    }
    taken = [i for positions in given.values() for i in positions]
    if len(set(taken)) < len(taken):
        raise ValueError(f"A column is named twice. {HOW_TO_NAME}")

    def having(role: str) -> list[int]:
        return given.get(role, [i for i, own in enumerate(roles) if own == role and i not in taken])

    markers, labels, times = having("marker"), having("label"), having("time")
    if not any(header) and not (having("eeg") and markers):
        raise ValueError(
            f"It has {len(header)} columns and no header row. {HOW_TO_NAME} {OTHER_FORMATS}"
        )
    if not markers + labels:
        raise ValueError(
            f"It has no marker column among {[name for name in header if name][:30]}, so no "
            f"events. {HOW_TO_NAME} {OTHER_FORMATS}"
        )
    names = [_channel_name(name) for name in header]
    for i in (*markers, *labels[:1], *times[:1], *having("event time")):
        names[i] = ""  # these are used, and so not left out
    eeg = having("eeg")
    order, omissions = channels_to_load(names, [i in eeg for i in range(len(names))], hints.picks)
    eeg = eeg + order[len(eeg) :]
    return Columns(
        eeg,
        _checked([names[i] for i in eeg]),
        markers or labels,
        labels[0] if markers and labels else None,
        next(iter(times), None),
        next(iter(having("event time")), None),
        next(iter(having("marker index")), None),
        omissions,
    )


def split_unit(name: str) -> tuple[str, str]:
    """Split a heading such as ``Cz (mV)`` into its name and its unit."""
    match = _UNIT.search(name)
    return (name[: match.start()], (match[1] or match[2] or "").lower()) if match else (name, "")


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", split_unit(name)[0].casefold())


def _role(name: str) -> str:
    found = (role for role, pattern in _ROLES.items() if pattern.fullmatch(_key(name)))
    return next(found, "other" if named_as_other(name) else "eeg")


def _position(column: str | int, header: Sequence[str]) -> int:
    if isinstance(column, str):
        for key in (str, _key, _channel_name):
            if len(found := [i for i, name in enumerate(header) if key(name) == key(column)]) == 1:
                return found[0]
    elif 0 <= column < len(header):
        return int(column)
    raise ValueError(
        f"It has no single column {column!r} among its {len(header)}: "
        f"{[name for name in header if name][:30]}. {HOW_TO_NAME}"
    )


@functools.cache
def _standard_names() -> dict[str, str]:
    montages = mne.channels.get_builtin_montages()
    kind = next(name for name in montages if name.endswith("_1005"))
    with quiet_mne():
        return {channel_key(n): n for n in mne.channels.make_standard_montage(kind).ch_names}


def _channel_name(heading: str) -> str:
    name = split_unit(heading)[0]
    states_reference = not exact_key(name).endswith(channel_key(name))
    return name if states_reference else _standard_names().get(channel_key(name), name)


def _checked(names: list[str]) -> tuple[str, ...] | None:
    if not names:
        raise ValueError(
            f"It has no EEG column. Export the raw signal. {HOW_TO_NAME} {OTHER_FORMATS}"
        )
    check_channels(len(names))
    if not all(names):
        return None
    keys = [exact_key(name) for name in names]
    for name, key in zip(names, keys, strict=True):
        if keys.count(key) > 1:
            raise ValueError(
                f"It has {keys.count(key)} columns named {name}. Rename or delete one."
            )
    return tuple(names)
