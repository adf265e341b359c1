"""Flashes from named events: annotations, and the values of a stimulus channel."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._warnings import warn
from ..data._layout import Layout
from ..data._signal_info import Array
from ._recording import Flashes

EventId = Mapping[Any, Any] | Callable[[str], Any]

_ROLES = {
    "target": "target", "nontarget": "nontarget", "notarget": "nontarget",
    "standard": "nontarget", "selection": "selection", "trialstart": "selection", "flash": "flash",
}  # fmt: skip
_PREFIX = re.compile(r"^(stimulus|comment)/")  # BrainVision's marker types
_NUMBER = re.compile(r"(?:s|code)?[ _/]*(-?\d{1,10})(?:\.0*)?")

_OPENVIBE_LABEL = 0x8100  # Label_00; group k is this plus k
_OPENVIBE_ROLES = {0x8005: "selection", 0x800B: "flash", 0x8205: "target", 0x8206: "nontarget"}
_OPENVIBE_NAMES = {
    "trialstart": 0x8005, "visualstimulationstart": 0x800B, "target": 0x8205, "nontarget": 0x8206,
}  # fmt: skip
_LONGEST_LEAD, _LONGEST_LAG = 1.0, 0.03  # seconds by which a label may miss its flash


class _Meaning(NamedTuple):
    code: int | None = None
    role: str | None = None


def flashes_from_events(
    samples: Array,
    names: Iterable[Any],
    sfreq: float,
    layout: Layout | None,
    event_id: EventId | None,
) -> Flashes:
    """Work out which events are flashes, and their codes, labels and selections.

    The result is empty if none of the events is understood.
    """
    order = np.argsort(samples, kind="stable")
    samples = np.asarray(samples, dtype=np.int64)[order]
    kinds, which = np.unique(np.array([str(n) for n in names], str)[order], return_inverse=True)
    meanings = _meanings(kinds.tolist(), layout, event_id)
    has_code = np.array([m.code is not None for m in meanings], bool)[which]
    codes = np.array([m.code or 0 for m in meanings], np.int64)[which]
    roles = np.array([m.role or "" for m in meanings], str)[which]
    has_flag = np.isin(roles, ("target", "nontarget"))

    flash_on = np.unique(samples[roles == "flash"])
    if layout is not None and event_id is None and not len(flash_on):
        has_code[has_code] = _in_layout(samples[has_code], codes[has_code], layout)
    both_labels = (roles == "target").any() and (roles == "nontarget").any()
    if len(flash_on):
        onsets = flash_on
    elif not both_labels and _apart(samples[has_flag], samples[has_code]):
        # Only one class is named, and the numbered events are the other.
        roles = np.where(has_code, "nontarget" if "target" in roles else "target", roles)
        has_flag, has_code = has_flag | has_code, np.zeros_like(has_code)
        onsets = np.unique(samples[has_flag])
    elif (both_labels and layout is None) or 2 * has_code.sum() < has_flag.sum():
        onsets = np.unique(samples[has_flag])
    else:
        onsets = np.unique(samples[has_code])
        if len(np.unique(np.c_[samples, codes][has_code], axis=0)) > len(onsets):
            raise ValueError(
                "Events with different codes fall on one sample, so their flash is ambiguous. "
                "Name the events that are flashes with event_id=."
            )

    columns: dict[str, Array] = {}
    known = np.ones(len(onsets), bool)
    for name, has, values in (("codes", has_code, codes), ("flags", has_flag, roles == "target")):
        index = _pair(onsets, samples[has], sfreq)
        if name == "flags" and has.any() and values[has].all() and "codes" in columns:
            columns[name] = index >= 0  # only the targets are marked
        elif 2 * (index >= 0).sum() > len(onsets):
            columns[name], known = values[has][index], known & (index >= 0)
    if not known.all():
        warn(f"{(~known).sum()} of {len(known)} flashes have no code or label, and are dropped.")
    starts = samples[roles == "selection"]
    selections = np.searchsorted(starts, onsets, "right")
    if len(starts) and 2 * len(np.unique(selections)) <= len(onsets):  # else a "trial" is a flash
        columns["selections"] = selections
    flashes = Flashes(onsets=onsets, **columns).take(known)
    return _as_oddball(flashes) if is_oddball(flashes.codes, layout) else flashes


def is_oddball(codes: Array | None, layout: Layout | None) -> bool:
    """Tell whether there are too few kinds of event for them to be a speller's codes."""
    few = codes is None or len(np.unique(codes)) <= 2
    return codes is None or (few and (layout is None or len(layout.codes) > 2))


def list_events(names: Iterable[Any]) -> str:
    """Say which events there are, for a message."""
    kinds = sorted({str(name) for name in names})
    return f"{kinds[:20]}" + "..." * (len(kinds) > 20)


def _plain(name: Any) -> str:
    return _PREFIX.sub("", " ".join(str(name).casefold().split()))


def _number(name: Any) -> int | None:
    text = _plain(name)
    if text.startswith("ovtk_stimulationid_"):
        text = text.removeprefix("ovtk_stimulationid_")
        label = re.fullmatch(r"label_([0-9a-f]{2})", text)
        return _OPENVIBE_LABEL + int(label[1], 16) if label else _OPENVIBE_NAMES.get(text)
    match = _NUMBER.fullmatch(text)
    return int(match[1]) if match else None


def _role(name: Any) -> str | None:
    return _ROLES.get(re.sub(r"[ _-]", "", _plain(name)))


def _same(given: Any, name: str) -> bool:
    number = _number(given)
    return _plain(given) == _plain(name) or (number is not None and number == _number(name))


def _meaning_by_name(name: str) -> _Meaning:
    """Understand ``3``, ``Stimulus/S  3``, ``target`` and ``target/3``."""
    if _number(name) is not None:
        return _Meaning(_number(name))
    tags = _plain(name).split("/")
    role = next(filter(None, map(_role, tags)), None)
    numbers = [number for number in map(_number, tags) if number is not None]
    return _Meaning(numbers[0] if len(numbers) == 1 and role != "selection" else None, role)


def _openvibe(name: str, layout: Layout | None) -> _Meaning:
    number = _number(name) or 0
    if number in _OPENVIBE_ROLES:
        return _Meaning(role=_OPENVIBE_ROLES[number])
    shown = layout.codes if layout else ()
    group = number - _OPENVIBE_LABEL
    if number in shown and group >= 0:
        return _Meaning(number)
    return _Meaning(group) if 0 < group <= 0xFF or (group == 0 and 0 in shown) else _Meaning()


def _meanings(kinds: list[str], layout: Layout | None, event_id: EventId | None) -> list[_Meaning]:
    openvibe = any(
        number in _OPENVIBE_ROLES or 0 < number - _OPENVIBE_LABEL <= 0xFF
        for number in (_number(kind) or 0 for kind in kinds)
    )
    usual = [_openvibe(kind, layout) if openvibe else _meaning_by_name(kind) for kind in kinds]
    if event_id is None:
        return usual
    given = _meanings_by_event_id(kinds, event_id)
    if not given:
        return [_Meaning()] * len(kinds)
    gives_codes = any(meaning.code is not None for meaning in given.values())
    meanings = []
    for kind, (code, role) in zip(kinds, usual, strict=True):
        if kind in given:
            # A number given to a label, as MNE asks for, is no stimulus code.
            label = code is None and role in ("target", "nontarget")
            code, role = None if label else given[kind].code, given[kind].role or role
        elif gives_codes:
            code = None
        meanings.append(_Meaning(code, role))
    return meanings


def _meanings_by_event_id(kinds: list[str], event_id: EventId) -> dict[str, _Meaning]:
    """Read ``{event: code or role}``, or MNE's ``{name: event}``."""
    if callable(event_id):
        event_id = {kind: value for kind in kinds if (value := event_id(kind)) is not None}
    if not isinstance(event_id, Mapping):
        raise ValueError(f"event_id must be a dict such as {{'row 1': 1}}, not {event_id!r}.")
    keys_are_events = any(_same(key, kind) for key in event_id for kind in kinds)
    given: dict[str, _Meaning] = {}
    for key, value in event_id.items():
        events = [kind for kind in kinds if _same(key, kind)]
        if isinstance(value, str) and _role(value) and (events or not _role(key)):
            meaning = _Meaning(role=_role(value))
        elif not events and _role(key):
            wanted = value if isinstance(value, list | tuple | set | range) else [value]
            events = [kind for kind in kinds if any(_same(one, kind) for one in wanted)]
            meaning = _Meaning(role=_role(key))
        elif isinstance(value, Integral | np.bool_):
            if not keys_are_events and _number(key) is None:
                events = [kind for kind in kinds if _same(value, kind)]
            meaning = _Meaning(int(value))
        else:
            raise ValueError(
                f"event_id maps {key!r} to {value!r}. Map each event to an integer code, or to "
                "'target', 'nontarget', 'selection' or 'flash'."
            )
        given |= dict.fromkeys(events, meaning)
    return given


def _in_layout(samples: Array, codes: Array, layout: Layout) -> Array:
    """Tell flashes from other markers; an unknown code among the flashes stays, to be refused."""
    known = np.isin(codes, layout.codes)
    if known.all() or 2 * known.sum() <= len(known):
        return np.ones(len(codes), bool)
    flashes = np.r_[-np.inf, samples[known], np.inf]
    after = np.searchsorted(flashes, samples)
    gaps = np.c_[samples - flashes[after - 1], flashes[after] - samples]
    gaps /= max(np.median(np.diff(samples[known])), 1)
    among = (gaps < 1.5).all(axis=1) | (np.abs(gaps - 1) < 0.2).any(axis=1)
    if not (among & ~known).any():
        warn(
            f"The events {np.unique(codes[~known]).tolist()} are not codes of the layout and lie "
            "outside the flashing, so they are ignored. event_id= names the events to use."
        )
    return known | among


def _apart(labels: Array, codes: Array) -> bool:
    """Tell whether the labels are flashes of their own, rather than notes beside the codes."""
    if not len(labels) or len(codes) < 2:
        return False
    around = np.r_[-np.inf, codes, np.inf]
    after = np.searchsorted(around, labels)
    nearest = np.minimum(labels - around[after - 1], around[after] - labels)
    return bool(np.median(nearest) > np.median(np.diff(codes)) / 2)


def _pair(onsets: Array, samples: Array, sfreq: float) -> Array:
    """Find the label of each flash, the last one since the flash before it; -1 if it has none."""
    if not len(samples) or not len(onsets):
        return np.full(len(onsets), -1)
    interval = np.median(np.diff(onsets)) if len(onsets) > 1 else np.inf
    latest = onsets + min(_LONGEST_LAG * sfreq, interval / 3)
    latest = np.minimum(latest, np.r_[onsets[1:] - 1, np.inf])
    earliest = np.maximum(np.r_[-np.inf, latest[:-1]], onsets - _LONGEST_LEAD * sfreq)
    index = np.searchsorted(samples, latest, "right") - 1
    return np.where((index >= 0) & (samples[index] > earliest), index, -1)


def _as_oddball(flashes: Flashes) -> Flashes:
    """Read two kinds of event as labels: 1 against 0 or -1, and otherwise the rarer is a target."""
    if flashes.codes is None or flashes.flags is not None:
        return flashes
    values, counts = np.unique(flashes.codes, return_counts=True)
    if len(values) != 2:
        return flashes
    if values.tolist() in ([0, 1], [-1, 1]):
        target = 1
    elif counts[0] == counts[1]:
        return flashes
    else:
        target = values[counts.argmin()]
    return replace(flashes, flags=flashes.codes == target)
