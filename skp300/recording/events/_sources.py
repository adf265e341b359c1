"""Choosing the flashes among several sources of events, and adding labels from the others."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...data import Array, Layout, are_free_groups
from .._event_table import NOT_USED, with_table
from .._options import Hints
from .._recording import Break, Flashes
from ._event_id import meanings_of, unmatched_entries
from ._events import Events
from ._flashes import flashes_from_events, is_oddball
from ._names import LABELS, is_response, list_events
from ._rhythm import gaps_around, pair

_CUT_WIDTH = 0.05  # seconds


def find_flashes(
    sources: Sequence[Events], sfreq: float, hints: Hints, breaks: Sequence[Break] = ()
) -> Flashes:
    """Read the source that says most, and take any labels that it lacks from the others."""
    # A cut may bring two flashes so close that they would be mistaken for one, so it is widened for
    # now.
    cuts, width = np.sort([one.first for one in breaks]), math.ceil(_CUT_WIDTH * sfreq)
    apart = [
        replace(one, samples=one.samples + width * np.searchsorted(cuts, one.samples, "right"))
        for one in sources
    ]
    flashes = _best_reading(apart, sfreq, hints)
    n_cuts = np.searchsorted(cuts + width * np.arange(1, len(cuts) + 1), flashes.onsets, "right")
    return replace(flashes, onsets=flashes.onsets - width * n_cuts)


def _best_reading(sources: Sequence[Events], sfreq: float, hints: Hints) -> Flashes:
    layout, event_id = hints.layout, hints.event_id
    outside = [name for source in sources for name in source.outside]
    sources = [source for source in sources if len(source.samples)]
    if not sources and outside:
        raise ValueError(
            f"Its {len(outside)} markers have no EEG at their time. Check that they were recorded "
            "together with the signal, on one clock."
        )
    if not sources:
        return Flashes(onsets=np.zeros(0, int))
    candidates = [source for source in sources if not is_response(source.source)] or sources
    labelled = _source_that_event_id_labels(sources, hints)
    found = {
        one: flashes_from_events(one, sfreq, layout, event_id if labelled in (None, one) else None)
        for one in (candidates if event_id is None else sources)
    }
    chosen = max(found, key=lambda source: _rank(found[source], layout))  # the first of equals
    best, labelling = found[chosen], None
    for other in (source for source in candidates if source is not chosen):
        if best.flags is None and (flags := _labels(best, other, sfreq, hints)) is not None:
            best, labelling = replace(best, flags=flags), other
    only_labels = {s: f.flags for s, f in found.items() if f.codes is None and f.flags is not None}
    named = [source for source, flags in only_labels.items() if len(set(flags)) == 2]
    by_rarity = best.codes is not None and labelling is None and is_oddball(best.codes, layout)
    if named and (best.flags is None or by_rarity) and not _rank(best, layout)[0]:
        chosen, best = named[0], found[named[0]]  # what a file names overrides its bare numbers
    for other in (source for source in sources if source is not chosen):
        use = "labels" if other is labelling else NOT_USED
        best = replace(best, event_kinds=best.event_kinds + other.kinds(sfreq, {}, use))
        best = best.noting(omissions=[f"In {other.source}, {use}: {list_events(other.names)}."])
    names = np.concatenate([source.names for source in sources])
    if hints.strict and not len(best.onsets):
        problem = "is a stimulus code or a label" if event_id is None else "is in event_id"
        said = " ".join([*best.unclear, *map(str, best.warnings)])
        problem = said or f"none of {list_events(names)} {problem}."
        codes = 'For a speller, event_id= maps each flash to its code, as in {"row 1": 1}.'
        raise ValueError(
            with_table(f"It has no events that mark flashes: {problem} {codes}", best.event_kinds)
        )
    if unmatched := unmatched_entries(sorted(set(names)), layout, event_id):
        best = best.noting(
            [f"event_id has {unmatched}, which matches none of the events: {list_events(names)}."]
        )
    return best


def _source_that_event_id_labels(sources: Sequence[Events], hints: Hints) -> Events | None:
    """Find the source whose events `event_id` all labels, if it says nothing but labels."""
    if hints.event_id is None:
        return None
    meanings = {
        s: meanings_of(sorted(set(s.names)), hints.layout, hints.event_id)[0] for s in sources
    }
    if any(m.listed and m.role not in LABELS for own in meanings.values() for m in own):
        return None
    return next((s for s in sources if all(m.listed for m in meanings[s])), None)


def _rank(flashes: Flashes, layout: Layout | None) -> tuple[int, bool, int, bool, bool]:
    """Order the sources: codes of the layout, then any speller's codes, then the most flashes."""
    n, codes = len(flashes.onsets), flashes.codes
    if codes is not None and are_free_groups(codes):
        return n, True, n, flashes.flags is not None, True
    shown = 0 if layout is None or codes is None else np.isin(codes, layout.codes).sum()
    variety = 0 if codes is None else len(np.unique(codes))
    speller = not is_oddball(codes, layout) and n >= 2 * variety > 2
    telling = variety > 1 or flashes.flags is not None
    return shown * speller, speller and n > 50, n * telling, flashes.flags is not None, n > 0


def _labels(flashes: Flashes, other: Events, sfreq: float, hints: Hints) -> Array | None:
    """Label each flash by another source, if that holds labels for them."""
    onsets = flashes.onsets
    if len(onsets) < 2:
        return None
    if len(set(other.names)) == 1:
        return _marked(flashes, other.samples)
    for event_id in (hints.event_id, None):
        labels = flashes_from_events(other, sfreq, hints.layout if event_id else None, event_id)
        index = pair(onsets, labels.onsets, sfreq)
        if (index < 0).any():
            continue
        if labels.flags is not None:
            return labels.flags[index]
        if labels.codes is not None and set(labels.codes) == {1, 2}:  # as in a small matrix
            return labels.codes[index] == 2
    return None


def _marked(flashes: Flashes, samples: Array) -> Array | None:
    """Read a line that pulses at the targets alone: at flashes, and again as their code recurs."""
    onsets, codes = flashes.onsets, flashes.codes
    near = np.median(np.diff(onsets)) / 6
    marked = gaps_around(onsets, samples).min(axis=1) <= near
    if codes is None or marked.sum() != len(samples) or 2 * marked.sum() > len(onsets):
        return None
    if len(np.unique(codes)) == 1:
        return marked
    by_code = marked[np.argsort(codes, kind="stable")]
    return marked if (by_code[1:] & by_code[:-1]).sum() >= 0.45 * marked.sum() else None
