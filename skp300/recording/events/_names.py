"""What the name of an event means: by the customs of the field and of its programs."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ...data import Layout, label_role

LABELS = ("target", "nontarget")
IGNORED = "ignored"  # the role of an event that event_id maps to None

_ROLES = {
    "target": "target", "deviant": "target", "rare": "target", "nontarget": "nontarget",
    "notarget": "nontarget", "standard": "nontarget", "frequent": "nontarget",
    "selection": "selection", "trialstart": "selection", "flash": "flash",
}  # fmt: skip
_RESPONSE_WORDS = {"response", "resp", "button", "key", "keypress", "keyboard", "press", "rt"}
# As in target_no_response, which is a stimulus.
_ANSWERED = re.compile(r"\b(with(out)?( \w+)*|no( button| key)?) (resp|button|key|press|rt\b)\w*")
_END_WORDS = {"offset", "off", "end", "ended", "stop", "stopped"}
_PREFIX = re.compile(r"^(stimulus|comment|/marker)/")  # BrainVision's and Mind Monitor's
_NUMBER = re.compile(r"(?:s|code)?[ _/]*(-?\d{1,10})(?:\.0*)?")

_OPENVIBE_LABEL = 0x8100  # Label_00; group k is this plus k
_OPENVIBE_ROLES = {0x8005: "selection", 0x800B: "flash", 0x8205: "target", 0x8206: "nontarget"}
_OPENVIBE_NAMES = {
    "trialstart": 0x8005, "visualstimulationstart": 0x800B, "target": 0x8205, "nontarget": 0x8206,
}  # fmt: skip


class Meaning(NamedTuple):
    """What an event lit, as a code or as symbols, and its role."""

    code: int | None = None
    role: str | None = None
    lit: tuple[str, ...] | None = None
    listed: bool = False  # in event_id
    by_word: bool = False  # the label is only a word of the name, which may be that of a cue

    @property
    def lights(self) -> bool:
        """Whether it says what was lit."""
        return self.code is not None or self.lit is not None

    @property
    def is_label(self) -> bool:
        """Whether it is a target or a non-target beyond question."""
        return self.role in LABELS and not self.by_word


def usual_meanings(kinds: Sequence[str], layout: Layout | None) -> list[Meaning]:
    """Return the meaning that each kind of event has by its name."""
    if are_openvibes(kinds):
        return [_openvibe(kind, layout) for kind in kinds]
    meanings = [meaning_by_name(kind) for kind in kinds]
    if {meaning.role for meaning in meanings} >= set(LABELS):
        return meanings
    # With no counterpart, "Target letter" or "oddball block" names no class of flashes.
    return [Meaning(meaning.code) if meaning.by_word else meaning for meaning in meanings]


def are_openvibes(kinds: Iterable[Any]) -> bool:
    """Check whether events are OpenViBE's stimulations."""
    return any(
        number in _OPENVIBE_ROLES or 0 < number - _OPENVIBE_LABEL <= 0xFF
        for number in (number_of(kind) or 0 for kind in kinds)
    )


def list_events(names: Iterable[Any]) -> str:
    """Say which events there are and how many of each, for a message."""
    counts = sorted(Counter(str(name) for name in names).items())
    listed = ", ".join(f"{name[:40]!r} ({count} x)" for name, count in counts[:20])
    return listed + (", ..." if len(counts) > 20 else "")


def number_of(name: Any) -> int | None:
    """Return the number of an event such as ``3`` or ``Stimulus/S  3``."""
    text = plain_name(name)
    if text.startswith("ovtk_stimulationid_"):
        text = text.removeprefix("ovtk_stimulationid_")
        label = re.fullmatch(r"label_([0-9a-f]{2})", text)
        return _OPENVIBE_LABEL + int(label[1], 16) if label else _OPENVIBE_NAMES.get(text)
    match = _NUMBER.fullmatch(text)
    return int(match[1]) if match else None


def meaning_by_name(name: str) -> Meaning:
    """Understand ``3``, ``Stimulus/S  3``, ``target``, ``target/3`` and ``Target Tone``."""
    if number_of(name) is not None:
        return Meaning(number_of(name))
    if is_response(name):
        return Meaning(role="response")
    tags = plain_name(name).split("/")
    roles = filter(None, (_ROLES.get(re.sub(r"[ _-]", "", tag)) for tag in tags))
    role = min(roles, key="flash".__eq__, default=None)  # a label says more than "flash"
    numbers = [number for number in map(number_of, tags) if number is not None]
    code = numbers[0] if len(numbers) == 1 and role != "selection" else None
    word = None if role else label_role(" ".join(_words(name)))
    if is_end(name) and (role or word or code is not None):  # a bare STOP may be a symbol
        return Meaning(role="end")
    return Meaning(code, role or word, by_word=word is not None)


def is_response(name: str) -> bool:
    """Check whether a name says that the user did something, rather than the screen."""
    words = set(_words(name))
    if not words & {"down", "up", "pressed"}:
        words.discard("key")  # a speller's symbols are keys too
    return bool(words & _RESPONSE_WORDS)


def is_end(name: str) -> bool:
    """Check whether a name says that something ends, as ``target_offset`` does."""
    return not _END_WORDS.isdisjoint(_words(name))


def is_bad(name: str) -> bool:
    """Check whether a name marks bad signal, by MNE's custom."""
    return plain_name(name).startswith("bad")


def target_words(name: str) -> frozenset[str]:
    """Return the words by which a name claims to be the target."""
    return frozenset(word for word in _words(name) if label_role(word) == "target")


def _words(name: str) -> list[str]:
    """Split a name into words, without those that say whether a stimulus was answered."""
    text = " ".join(re.findall(r"[Pp]300|[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)).lower()
    return [re.sub(r"(?<!s)s$", "", word) for word in _ANSWERED.sub("", text).split()]


def plain_name(name: Any) -> str:
    """Return a name in lower case, without what its format puts before it."""
    return _PREFIX.sub("", " ".join(str(name).casefold().split()))


def _openvibe(name: str, layout: Layout | None) -> Meaning:
    number = number_of(name) or 0
    if number in _OPENVIBE_ROLES:
        return Meaning(role=_OPENVIBE_ROLES[number])
    shown = layout.codes if layout else ()
    group = number - _OPENVIBE_LABEL
    if number in shown and group >= 0:
        return Meaning(number)
    return Meaning(group) if 0 < group <= 0xFF or (group == 0 and 0 in shown) else Meaning()
