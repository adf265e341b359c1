"""Flashes from one source of events.

The names and ``event_id`` say what each event is. A number that neither explains is a flash if it
fits the rhythm of the others. Each guess is noted as unclear, and is then put to the user.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...data import Array, Layout, are_free_groups, as_group
from .._event_table import CLEAR_MINORITY, NO_FLASH, UNDECIDED
from .._options import EventId
from .._recording import Flashes
from . import _rhythm as rhythm
from ._event_id import meanings_of
from ._events import Events
from ._names import IGNORED, LABELS, Meaning, are_openvibes, list_events, number_of, target_words
from ._rhythm import pair

_MOST_KINDS = 256  # that are judged one by one
_BESIDE = 0.15  # seconds within which a code belongs to a label


def flashes_from_events(
    events: Events, sfreq: float, layout: Layout | None, event_id: EventId | None
) -> Flashes:
    """Work out which events are flashes, and their codes, labels and selections.

    The result is empty if none of the events is understood.
    """
    return _EventRows(events, sfreq, layout, event_id).flashes()


def is_oddball(codes: Array | None, layout: Layout | None) -> bool:
    """Check whether there are too few kinds of event for them to be a speller's codes."""
    if codes is None or are_free_groups(codes):
        return codes is None
    return len(np.unique(codes)) <= 2 and (layout is None or len(layout.codes) > 2)


class _EventRows:
    """The events as a table with a row each, which the steps of `flashes` narrow down."""

    def __init__(
        self, events: Events, sfreq: float, layout: Layout | None, event_id: EventId | None
    ) -> None:
        self.events, self.sfreq, self.layout = events, sfreq, layout
        self.guessing, self.undecided = event_id is None, False
        self.unclear = list(events.unclear) if self.guessing else []
        self.omissions = list(events.omissions)
        kinds, which = np.unique(events.names, return_inverse=True)
        meanings, said = meanings_of(kinds.tolist(), layout, event_id)
        self.warnings = [*events.warnings, *said]
        rows_of = {meaning: i for i, meaning in enumerate(meanings) if meaning != Meaning()}
        alike = [rows_of.get(meaning, i) for i, meaning in enumerate(meanings)]
        again = rhythm.echoes(events.samples, np.array(alike, int)[which], sfreq)
        if again.any():
            self.omissions.append(f"{again.sum()} markers that are stored twice are read once.")
        self.samples, self.names, which = (a[~again] for a in (events.samples, events.names, which))
        self.which, self.groups = which, _groups(meanings, layout)
        codes = alike if self.groups is not None else [m.code or 0 for m in meanings]
        self.coded = np.array([m.lights for m in meanings], bool)[which]
        self.codes = np.array(codes, np.int64)[which]
        self.roles = np.array([m.role or "" for m in meanings], object)[which]
        self.listed = np.array([m.listed for m in meanings], bool)[which]
        self.numbered = np.array([number_of(kind) is not None for kind in kinds], bool)[which]
        self.certain = self.listed | np.array([m.is_label for m in meanings], bool)[which]
        self.certain |= self.coded & np.isin(self.codes, layout.codes if layout else ())
        # An event_id that gives the codes, or both classes, leaves the other events out on purpose.
        gives_codes = bool((self.coded & self.listed).any())
        self.complete = gives_codes or {*self.roles[self.listed]} >= {*LABELS}

    @property
    def labelled(self) -> Array:
        return np.isin(self.roles, LABELS)

    def flashes(self) -> Flashes:
        onsets = self._onsets()
        flashes = self._without_lone(self._describe(onsets))
        if are_openvibes(set(self.names)):
            labels = self.samples[self.coded], self.codes[self.coded]
            flashes = replace(with_cues(flashes, *labels, self.sfreq), rows_first=self.guessing)
        if is_oddball(flashes.codes, self.layout) and self.groups is None:
            flashes = self._as_oddball(flashes)
        elif flashes.codes is not None and self.groups is not None:
            flashes = replace(flashes, codes=self.groups[flashes.codes])
        self._report(onsets)
        kinds = self.events.kinds(self.sfreq, self._taken(), NO_FLASH)
        flashes = replace(flashes, event_kinds=kinds, unclear=tuple(self.unclear))
        return flashes.noting(self.warnings, self.omissions)

    def _note(self, rows: Array, finding: str, *, sure: bool = False) -> None:
        if len(names := self.names[rows]):
            said = f"The events {list_events(names)} {finding}."
            (self.omissions if sure else self.unclear).append(said)

    def _kinds(self, rows: Array) -> list[Array]:
        return [rows & (self.which == kind) for kind in np.unique(self.which[rows])[:_MOST_KINDS]]

    def _distance(self, samples: Array, others: Array) -> Array:
        return rhythm.gaps_around(samples, others).min(axis=1) / self.sfreq

    def _onsets(self) -> Array:
        """Decide which events are the flashes: those that say so, the labels or the codes."""
        if (self.roles == "flash").any():
            return np.unique(self.samples[self.roles == "flash"])
        n_labels = len({*self.roles} & {*LABELS})
        if (n_labels == 2 and self.layout is None) or 2 * self.coded.sum() < self.labelled.sum():
            self._drop_strays(self.labelled)
            onsets = np.unique(self.samples[self.labelled])
            self.coded &= self._distance(self.samples, onsets) <= _BESIDE
            return onsets
        self._merge_ramps()
        labels = self.samples[self.labelled]
        apart = n_labels == 1 and np.median(self._distance(labels, self.samples[self.coded])) > 0.03
        self._drop_strays(self.coded | (self.labelled & apart))
        if apart and self.coded.any() and not rhythm.fall_between(labels, self.samples[self.coded]):
            role = "nontarget" if "target" in self.roles else "target"
            self._note(
                self.coded, f"are treated as {role}s", sure=len({*self.codes[self.coded]}) < 2
            )
            self.roles[self.coded], self.coded = role, np.zeros_like(self.coded)
            return np.unique(self.samples[self.labelled])
        self._drop_offsets()
        return np.unique(self.samples[self.coded])

    def _merge_ramps(self) -> None:
        """Join numbers a sample apart of which one holds some of the other's bits."""
        rows = np.flatnonzero(self.coded & (self.groups is None))
        for at in np.flatnonzero(np.diff(self.samples[rows]) == 1)[::-1]:
            first, second = rows[at], rows[at + 1]
            both = self.codes[first] | self.codes[second]
            if both in (self.codes[first], self.codes[second]):
                self.codes[first], self.coded[second] = both, False
                self.omissions.append(
                    "Some markers are brief transitions of the trigger line, and are merged."
                )

    def _drop_strays(self, train: Array) -> None:
        """Drop each kind of event that is a flash by guess only, and is out of rhythm."""
        between, outside, odd = np.zeros((3, len(train)), bool)

        def against(own: Array) -> tuple[Array, Array]:
            others = np.unique(self.samples[train & ~own])
            few = own.sum() <= 1.25 * len(others)  # a flash has one response, or little more
            return self.samples[own], others if few else others[:0]

        for _ in range(3):  # a marker may be hidden among others until they have gone
            before, odd[:] = train.sum(), False
            # The plainest first: a target seems crowded for as long as its response is there.
            kinds = self._kinds(train & ~self.certain)
            kinds.sort(
                key=lambda own: (round(rhythm.intervals_spanned(*against(own)), 1), own.sum())
            )
            for own in kinds:
                share = own.sum() / np.median(np.bincount(self.which[train])[self.which[train]])
                # A speller's codes are about equally common, and an oddball's are not.
                few = 0.5 if own.sum() < 4 or len(kinds) > 4 else 0.05
                rare = share < few and self.layout is None  # a layout refuses other codes
                by_stated = 2 * (train & self.certain).sum() > train.sum()
                onsets = np.unique(self.samples[train & (self.certain | ~by_stated)])
                sides = 1 if by_stated or share < 0.75 else 2
                if np.mean(rhythm.pauses_beside(self.samples[own], onsets) >= sides) > 0.8:
                    outside |= own
                elif rhythm.fall_between(*against(own)):
                    between |= own
                elif self.coded[own].any() and (rare or rhythm.is_confined(own[train])):
                    odd |= own
                train = train & ~between & ~outside
            if train.sum() == before:
                break
        if self.layout is None and not (train & self.certain).any():
            between[train] = rhythm.second_of_pairs(self.samples[train], self.which[train])
        self.coded &= ~between & ~outside
        self.roles[outside], self.roles[between] = "outside", "response"
        self._note(
            between, "fall between the flashes, so they are treated as responses and dropped"
        )
        self._note(outside, "lie outside the flashing, as markers of blocks do, and are dropped")
        if self.layout is not None and any(foreign := np.unique(self.codes[outside]).tolist()):
            self.unclear.append(f"{foreign} are not codes of the layout.")
        self._note(odd, "are treated as flashes, but are rare or in a part of the recording only")

    def _drop_offsets(self) -> None:
        """Drop the second of each pair where every code is sent at its start and at its end."""
        rows = np.flatnonzero(self.coded)
        starts, ends = self.codes[rows[:-1:2]], self.codes[rows[1::2]]
        if len(ends) >= 12 and np.count_nonzero(np.diff(ends)) > 3 and np.array_equal(starts, ends):
            self.coded[rows[1::2]] = False
            self.warnings.append(
                f"Every marker comes twice in a row, so the {len(ends)} second ones are treated as "
                "the ends of flashes and dropped. Check the markers."
            )

    def _describe(self, onsets: Array) -> Flashes:
        """Give each flash its code, label and selection, and drop those that have none or two."""
        columns: dict[str, Any] = {}
        close = np.diff(np.r_[-np.inf, onsets, np.inf]) <= 1  # as no screen could show them
        known = ~close[1:] & ~close[:-1]
        if "flash" not in self.roles:
            at = np.unique(np.c_[self.samples, self.codes][self.coded], axis=0)[:, 0]
            known &= ~np.isin(onsets, at[1:][np.diff(at) == 0])
        for name, has, values in (
            ("codes", self.coded, self.codes),
            ("flags", self.labelled, self.roles == "target"),
        ):
            index = rhythm.pair(onsets, self.samples[has], self.sfreq)
            if name == "flags" and has.any() and values[has].all() and "codes" in columns:
                columns[name] = index >= 0  # only the targets are marked
            elif 2 * (index >= 0).sum() > len(onsets):
                columns[name], known = values[has][index], known & (index >= 0)
        self.coded &= "codes" in columns
        if not known.all():
            (self.warnings if self.complete else self.unclear).append(
                f"{(~known).sum()} of {len(known)} flashes have no code or label, or two at once, "
                "and are dropped."
            )
        starts = self.samples[self.roles == "selection"]
        selections = np.searchsorted(starts, onsets, "right")
        if len(starts) and 2 * len(np.unique(selections)) <= len(onsets):  # else each is a flash
            columns["selections"] = selections
        return Flashes(onsets=onsets, **columns).take(known)

    def _without_lone(self, flashes: Flashes) -> Flashes:
        """Drop the cues and markers of blocks that share their number with a flash."""
        lone = rhythm.stand_alone(flashes.onsets)
        few = 0 < 10 * lone.sum() < len(lone)
        if flashes.flags is not None or self.events.has_holes or not few:
            return flashes
        rows = np.isin(self.samples, flashes.onsets[lone]) & self.coded
        self.warnings.append(
            f"The events {list_events(self.names[rows])} stand alone between pauses, first at "
            f"{flashes.onsets[lone][0] / self.sfreq:.1f} s, so they are treated as cues and "
            "dropped."
        )
        return flashes.take(~lone)

    def _as_oddball(self, flashes: Flashes) -> Flashes:
        """Read two numbers as labels: by custom, or else by a clear minority."""
        codes = flashes.codes
        if codes is None or flashes.flags is not None or not len(codes):
            return flashes
        values, counts = np.unique(codes, return_counts=True)
        by_custom = self.events.two_is_target and self.guessing and set(values) <= {1, 2}
        if len(values) != 2 and not by_custom:
            return flashes
        stated = values.tolist() in ([0, 1], [-1, 1])
        target = 2 if by_custom else 1 if stated else values[counts.argmin()]
        said, flags = list_events(codes), codes == target
        self.roles[self.coded] = np.where(self.codes[self.coded] == target, *LABELS)
        self.coded[:] = False
        self.undecided = not stated and flags.mean() > CLEAR_MINORITY
        if not self.undecided:
            self.omissions.append(f"Of {said}, {target} is the target.")
        elif by_custom:
            self.unclear.append(
                f"Of {said}, 2 is read as the target, but is not clearly the rarer."
            )
        else:
            self.unclear.append(f"Neither of {said} is a clear minority, so there are no labels.")
            return flashes
        return replace(flashes, codes=None if by_custom else codes, flags=flags)

    def _report(self, onsets: Array) -> None:
        """Note what contradicts this reading, and what it leaves out."""
        targets = self.roles == "target"
        if len({*map(target_words, {*self.names[targets]})} - {frozenset()}) > 1:
            self._note(targets, "are all treated as targets", sure=self.listed[targets].all())
        labels = set(self.names[self.labelled]) if "flash" not in self.roles else set()
        if framing := labels.intersection(self.events.framing()):
            self.warnings.append(
                f"The events {sorted(framing)} come once with every stimulus, so they mark its end "
                "or its cue, and are not a class of flashes. Leave them out of event_id."
            )
        tagged = self.coded & ~self.listed & ~self.numbered & (self.roles == "")  # as row/1 is
        codes = [self.codes[own][0] for own in self._kinds(tagged)]
        shared = np.isin(self.codes, [code for code in codes if codes.count(code) > 1])
        self._note(tagged & shared, "share their numbers, and so are treated as the same flashes")
        used = self.coded | np.isin(self.roles, (*LABELS, "flash"))
        unused = ~np.isin(self.which, self.which[used]) & (self.roles != "selection")
        missed = np.zeros_like(unused)
        # A number that keeps coming among a speller's codes is a flash, though event_id omits it.
        like_codes = self.numbered & (np.bincount(self.which)[self.which] > 1) & self.coded.any()
        asked = self.listed | (not self.complete) | like_codes
        in_question = np.isin(self.roles, ("", "end")) & asked
        for own in self._kinds(unused & in_question):
            amid = np.mean(rhythm.pauses_beside(self.samples[own], onsets) == 0) > 0.5
            if len(onsets) and amid and not rhythm.fall_between(self.samples[own], onsets):
                missed |= own
        finding = (
            "come in the rhythm of the flashes, but are not mapped to a flash, and are dropped"
        )
        if self.complete:
            finding += " (mapping them to None confirms that)"
        self._note(missed, finding)
        self._note(unused & ~missed, "are not flashes", sure=True)
        if (crowded := rhythm.count_crowded(onsets)) >= max(3, 0.02 * len(onsets)):
            (self.warnings if self.complete else self.unclear).append(
                f"{crowded} of {len(onsets)} flashes are out of rhythm with the others, so some "
                "may be responses or markers that were stored twice."
            )
        if lost := sum(map({*self.names[used]}.__contains__, self.events.outside)):
            self.warnings.append(
                f"{lost} markers of flashes have no EEG at their time, and are dropped."
            )
        elif self.events.outside:
            self.omissions.append(f"With no EEG at their time: {list_events(self.events.outside)}.")

    def _taken(self) -> dict[str, tuple[str, Any]]:
        """Say how each kind of event is taken: in words, and as its entry in ``event_id``."""
        taken: dict[str, tuple[str, Any]] = {}
        for name, role, coded, code in zip(
            self.names, self.roles, self.coded, self.codes.tolist(), strict=True
        ):
            if coded and self.groups is not None:
                taken[name] = "lit symbols", list(self.groups[code])
            elif coded:
                taken[name] = f"{role} code {code}".strip(), f"{role}/{code}" if role else code
            elif role in LABELS and self.undecided:
                taken[name] = f"{role}?", UNDECIDED
            elif role not in ("", "outside", IGNORED):
                taken[name] = role, None if role in ("response", "end") else role
        return taken


def _groups(meanings: list[Meaning], layout: Layout | None) -> Array | None:
    """Return the symbols that each kind of event lit, if ``event_id`` gives symbols for any."""
    if all(meaning.lit is None for meaning in meanings):
        return None

    def lit(meaning: Meaning) -> tuple[str, ...]:
        if meaning.code is None:
            return meaning.lit or ()
        if layout is None:
            raise ValueError("event_id gives both codes and symbols. Pass layout= too.")
        return as_group(layout.lit([meaning.code])[0], layout)

    return np.fromiter(map(lit, meanings), object, len(meanings))


def with_cues(flashes: Flashes, samples: Array, codes: Array, sfreq: float) -> Flashes:
    """Label flashes that have no labels, by those of the coded events that belong to no flash."""
    if flashes.flags is not None or flashes.codes is None:
        return flashes
    spare = np.setdiff1d(range(len(codes)), pair(flashes.onsets, samples, sfreq))
    together = np.diff(samples[spare]) <= 0.05 * sfreq
    rows, columns = spare[:-1][together], spare[1:][together]
    cue = np.searchsorted(samples[columns], flashes.onsets, "right") - 1
    if not len(rows):
        return flashes
    selections = cue if flashes.selections is None else flashes.selections
    n_pairs = len(np.unique(np.c_[cue, selections], axis=0))
    if cue.min() < 0 or not n_pairs == len(np.unique(cue)) == len(np.unique(selections)):
        return flashes.noting(["Only some selections have a cue, so the cues are not used."])
    flags = (flashes.codes == codes[rows][cue]) | (flashes.codes == codes[columns][cue])
    return replace(flashes, flags=flags, selections=selections)
