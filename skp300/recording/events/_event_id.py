"""What the user's ``event_id`` says of each kind of event, in any of its forms."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ...data import Layout, as_group
from .._event_table import UNDECIDED
from .._options import EventId
from ._names import (
    IGNORED,
    LABELS,
    Meaning,
    are_openvibes,
    meaning_by_name,
    number_of,
    plain_name,
    usual_meanings,
)

_ALPHABETICAL = (
    "event_id numbers the events in alphabetical order, as mne.events_from_annotations does, which "
    "puts 10 before 2."
)


def meanings_of(
    kinds: Sequence[str], layout: Layout | None, event_id: EventId | None
) -> tuple[list[Meaning], list[str]]:
    """Return the meaning of each kind of event, and any warning about `event_id`."""
    usual = dict(zip(kinds, usual_meanings(kinds, layout), strict=True))
    if event_id is None:
        return list(usual.values()), []
    given = _read(kinds, event_id, layout)[0]
    if not given:
        return [Meaning()] * len(kinds), []
    own = {kind: m.code for kind, m in usual.items() if m.code is not None}
    moved = [kind for kind in own if kind in given and given[kind].code not in (None, own[kind])]
    fit = layout is not None and set(own.values()) <= set(layout.codes)
    alphabetical, disordered = _numbered_by_alphabet(event_id, kinds), _out_of_order(given)
    if alphabetical and moved and (fit or disordered or are_openvibes(kinds)):
        return list(usual.values()), [
            f"{_ALPHABETICAL} The events' own numbers are used; leave event_id= out."
        ]
    warnings = []
    if alphabetical and disordered:
        warnings.append(f"{_ALPHABETICAL} Map each event to its code.")
    # MNE wants a number of its own for each name, so target/3 and nontarget/3 get two.
    pairs = {(own[k], given[k].code) for k in own if k in given and usual[k].is_label}
    renumbered = len(pairs) > len(dict(pairs))
    gives_codes = any(meaning.lights for meaning in given.values())
    gives_labels = {meaning.role for meaning in given.values()} >= set(LABELS)
    meanings = []
    for kind, named in usual.items():
        if kind not in given:
            role = None if gives_labels and named.role in LABELS else named.role
            meanings.append(named._replace(code=None if gives_codes else named.code, role=role))
            continue
        code, role, lit = given[kind].code, given[kind].role, given[kind].lit
        if named.is_label or named.role == "selection":
            keeps_own = code is None or named.code is None or renumbered
            code = named.code if keeps_own and lit is None and role != IGNORED else code
        role = role or (None if named.role in ("response", "end") else named.role)
        meanings.append(Meaning(code, role, lit, listed=True))
    return meanings, warnings


def unmatched_entries(
    kinds: Sequence[str], layout: Layout | None, event_id: EventId | None
) -> dict[Any, Any]:
    """Return the entries of `event_id` that match none of these events."""
    return _read(kinds, event_id, layout)[1] if isinstance(event_id, Mapping) else {}


def expected_numbers(layout: Layout | None, event_id: EventId | None) -> set[int]:
    """List the trigger values that `event_id`, or else the layout, leads one to expect."""
    if not isinstance(event_id, Mapping):
        return set(layout.codes) if layout else set()
    for side in (event_id.keys(), event_id.values()):
        if numbers := {number for number in map(number_of, side) if number is not None}:
            return numbers
    return set()


def _read(
    kinds: Sequence[str], event_id: EventId, layout: Layout | None
) -> tuple[dict[str, Meaning], dict[Any, Any]]:
    """Read ``{event: meaning}``, or MNE's ``{name: event}``; list what matches nothing."""
    if callable(event_id):
        values = {kind: value for kind in kinds if (value := event_id(kind)) is not None}
        _check_not_digits(values.values())
        return {kind: _stated(kind, value, layout) for kind, value in values.items()}, {}
    if open_roles := [key for key, v in event_id.items() if isinstance(v, str) and v == UNDECIDED]:
        raise ValueError(
            f'event_id leaves the role of {open_roles} open. Write "target" or "nontarget" for '
            "each stimulus, and delete the other events."
        )
    _check_not_digits(value for key, value in event_id.items() if not _is_label(key))
    whole: dict[str | int, list[str]] = {}
    tagged: dict[str | int, list[str]] = {}
    for kind in kinds:
        whole.setdefault(_identity(kind), []).append(kind)
        for tag in kind.split("/"):
            tagged.setdefault(_identity(tag), []).append(kind)

    def matching(names: Any) -> list[str]:
        """Find events by their names or, as MNE does, by one of the parts between slashes."""
        each = map(_identity, names if _is_several(names) else [names])
        return [kind for name in each for kind in whole.get(name) or tagged.get(name, [])]

    n_keys = sum(bool(matching(key)) for key in event_id)
    n_values = sum(isinstance(key, str) and bool(matching(v)) for key, v in event_id.items())
    given: dict[str, Meaning] = {}
    unmatched = {}
    for key, value in event_id.items():
        events = matching(key)
        numbered = isinstance(value, Integral) or _is_several(value)
        most = n_values > n_keys and (number_of(key) is None or 2 * n_values > len(event_id))
        if isinstance(key, str) and ((most and numbered) or (not events and _is_label(key))):
            events, meaning = matching(value), _named(key, value)
        elif numbered and _is_label(key) and _identity(key) not in whole:
            meaning = _named(key, value)
        else:
            meaning = _stated(key, value, layout)
        given |= dict.fromkeys(events, meaning)
        if not events:
            unmatched[key] = value
    return given, unmatched


def _named(name: str, events: Any) -> Meaning:
    """Return the meaning of an entry in MNE's form, which its name has or else its number."""
    named = meaning_by_name(name)
    if named.role == "response" and "resp" not in name.casefold():
        named = Meaning()  # a "button 3" that is listed may be one on the screen
    if number_of(name) is not None or (named.role and not named.by_word):
        return named
    if isinstance(events, Integral):
        return Meaning(int(events), named.role)
    return Meaning(role=named.role) if named.role else _stated(name, events, None)


def _stated(event: Any, value: Any, layout: Layout | None) -> Meaning:
    """Return the stated meaning of an event: a code, a role, or the symbols that it lit."""
    if value is None:
        return Meaning(role=IGNORED)
    if isinstance(value, Integral | np.bool_):
        return Meaning(int(value))
    if isinstance(value, str):
        named = meaning_by_name(value)
        if value == "response" or (named.role not in (None, "response") and not named.by_word):
            return named
    lit, cause = list(value) if isinstance(value, Iterable) else [value], ""
    if all(isinstance(item, str) for item in lit):
        if layout is not None:
            try:
                return Meaning(lit=as_group(value if isinstance(value, str) else lit, layout))
            except ValueError as error:
                cause = f" {error}"
        elif not isinstance(value, str):
            return Meaning(lit=tuple(lit))
    raise ValueError(
        f"event_id maps {event!r} to {value!r}. Map each event to an integer code, to a list of "
        f"the symbols that it lit, or to 'target', 'nontarget', 'selection' or 'flash'.{cause}"
    )


def _check_not_digits(values: Iterable[Any]) -> None:
    texts = [value for value in values if isinstance(value, str) and not _is_label(value)]
    if texts and all(text.isdecimal() for text in texts):
        raise ValueError(
            f"event_id maps an event to the text {texts[0]!r}. Give {int(texts[0])} for an integer "
            f"code, or {[texts[0]]} for a symbol."
        )


def _is_label(name: Any) -> bool:
    return isinstance(name, str) and meaning_by_name(name).role is not None


def _is_several(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str)


def _identity(name: Any) -> str | int:
    number = number_of(name)
    return plain_name(name) if number is None else number


def _numbered_by_alphabet(event_id: EventId, kinds: Sequence[str]) -> bool:
    """Check whether it gives these events' own names their places in sorted order."""
    if not isinstance(event_id, Mapping) or not all(isinstance(key, str) for key in event_id):
        return False
    if event_id.keys().isdisjoint(kinds):  # it names the values of a trigger line
        return False
    values = [event_id[key] for key in sorted(event_id)]
    rising = all(isinstance(v, Integral) for v in values) and values == sorted({1, *values})
    return rising and values[-1] <= max(len(kinds), 2 * len(values))


def _out_of_order(names: Iterable[str]) -> bool:
    """Check whether names that differ only in their number sort otherwise than the numbers do."""
    numbers: dict[str, list[int]] = {}
    for name in sorted(names):
        own = map(int, re.findall(r"\d{1,10}", name)[-1:])
        numbers.setdefault(re.sub(r"[\d\s]", "", name), []).extend(own)
    return any(own != sorted(own) for own in numbers.values())
