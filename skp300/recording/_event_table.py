"""The table of a file's events, and the ``event_id`` that would say what they are."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..data import label_role

_MOST_ROWS, _MOST_ENTRIES = 40, 256
NO_FLASH, NOT_USED = "no flash", "not used"
UNDECIDED = "target or nontarget"  # in a proposed event_id, for the user to replace
CLEAR_MINORITY = 0.35  # the largest share of the flashes that is treated as targets by its rarity
_LABELS = ("nontarget", "target")


class EventKind(NamedTuple):
    """The events of one name in one source, and how they were taken."""

    name: str
    source: str
    n_events: int
    spacing: float | None  # the median, in seconds
    taken_as: str
    entry: Any = None  # its value in an event_id that states this reading; None for no entry


def table_lines(kinds: Sequence[EventKind]) -> list[str]:
    """Lay the events out in columns. Of very many kinds, the most common are shown."""
    shown = set(sorted(range(len(kinds)), key=lambda i: -kinds[i].n_events)[:_MOST_ROWS])
    rows = [("event", "count", "spacing", "taken as", "in")] + [
        (
            repr(kind.name[:40]),
            str(kind.n_events),
            "-" if kind.spacing is None else f"{kind.spacing:.2f} s",
            kind.taken_as,
            kind.source,
        )
        for i, kind in enumerate(kinds)
        if i in shown
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return lines + ([f"and {len(kinds) - len(shown)} more"] if len(shown) < len(kinds) else [])


def with_table(problem: str, kinds: Sequence[EventKind]) -> str:
    """Follow a sentence about the events with their table, and an ``event_id`` to paste."""
    entries = _proposed_event_id(kinds)
    how = "correcting this where it is wrong"
    if UNDECIDED in entries.values():
        how = "choosing a role for each stimulus and deleting the other events"
    advice = f"Say what the events mean, {how}: event_id={json.dumps(entries, ensure_ascii=False)}"
    return "\n".join([problem, *(f"  {line}" for line in table_lines(kinds)), advice])


def _proposed_event_id(kinds: Sequence[EventKind]) -> dict[str, Any]:
    """State the reading. Where it lacks a class, add what the names and counts show."""
    entries = {kind.name: kind.entry for kind in kinds if kind.entry is not None}
    by_count = sorted(kinds, key=lambda kind: -kind.n_events)
    labels = {name: str(entry).split("/")[0] for name, entry in entries.items()}
    used = [kind for kind in by_count if labels.get(kind.name) in _LABELS]
    missing = [label for label in _LABELS if label not in labels.values()]
    spare = [kind for kind in by_count if kind.taken_as == NO_FLASH and kind.name not in entries]
    if len(used) == 2 and missing and all(kind.n_events < used[1].n_events for kind in spare):
        entries |= _by_counts(used, {})  # as target/false and /true
    elif missing and all(entry in (*_LABELS, "selection") for entry in entries.values()):
        if len(spare) < len(missing):  # another source may tell the classes apart
            others = [kind for kind in by_count if kind.taken_as == NOT_USED]
            groups = ([kind for kind in others if kind.source == one.source] for one in others)
            spare = next((group for group in groups if len(group) > 1 and not used), spare)
        named = {kind.name: role for kind in spare if (role := label_role(kind.name))}
        known = {kind.name: labels[kind.name] for kind in used} | named
        entries |= _by_counts([*used, *spare], known) if spare else {}
    return dict(list(entries.items())[:_MOST_ENTRIES])


def _by_counts(kinds: Sequence[EventKind], known: dict[str, str]) -> dict[str, str]:
    """Give roles if one kind is clearly the standard and one the oddball; else leave them open."""
    kinds = sorted(kinds, key=lambda kind: -kind.n_events)
    standard = next((k for k in kinds if known.get(k.name, "nontarget") == "nontarget"), None)
    rest = [kind for kind in kinds if kind is not standard and known.get(kind.name) != "nontarget"]
    odd = next((kind for kind in rest if kind.name in known), rest[0] if rest else None)
    if standard and odd and odd.n_events <= CLEAR_MINORITY * (standard.n_events + odd.n_events):
        rivals = [kind for kind in rest if kind is not odd and 2 * kind.n_events > odd.n_events]
        roles = {standard.name: "nontarget"}
        if odd.name in known or not rivals:
            return roles | {odd.name: "target"}
        return roles | {kind.name: UNDECIDED for kind in (odd, *rivals)}
    return {kind.name: known.get(kind.name, UNDECIDED) for kind in kinds[:_MOST_ROWS]}
