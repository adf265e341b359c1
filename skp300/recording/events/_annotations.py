"""How a ``Raw`` that skp300 makes carries its layout and its flashes: the writer and the reader.

The layout is a line of ``info["description"]``. Each flash is an annotation, and so is the start of
each selection, a moment before its first flash. Symbols are written as their positions in
``layout.symbols``, from 0, so that any symbol survives any file format.

=======================================  =====================================================
``3``                                    a flash with code 3
``lit 0 5 7``                            a flash that lit these symbols
``target/3``, ``nontarget/lit 0 5 7``    the same, where the target is known
``selection``                            a selection starts
``selection/wants 4``                    one starts in which the user is to type this symbol
``selection/rest``                       one starts in which the user wants nothing
=======================================  =====================================================

A recording of live typing has three more, which the readers skip.

=======================================  =====================================================
``unused/lit 0 5 7``                     a flash with no whole epoch, or in no whole selection
``decision/4 0.9971``                    this symbol was typed, with this confidence
``decision/none 0.9971``                 a selection ended with no symbol
=======================================  =====================================================
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...data import (
    REST,
    Array,
    Layout,
    are_free_groups,
    as_codes,
    as_group,
    layout_from_json,
    layout_to_json,
    lit_by,
    quiet_mne,
    read_fact,
    with_fact,
)
from .._errors import failures_as_damage
from .._recording import Flashes
from ._events import Events

_FLASH = re.compile(r"(?:(target|nontarget)/)?(?:(\d{1,10})|lit((?: \d{1,6})*))")
_SELECTION = re.compile(r"selection(?:/(rest)|/wants (\d{1,6}))?")
_LEAD = 0.1  # seconds; mne.Epochs refuses two events on one sample


def store_layout(info: Any, layout: Layout) -> None:
    """Write the layout into an ``mne.Info``."""
    info["description"] = with_fact(info["description"], "layout", layout_to_json(layout))


def stored_layout(info: Any) -> Layout | None:
    """Return the layout that `store_layout` wrote, or None."""
    fields = read_fact(info["description"], "layout")
    with failures_as_damage("a layout in info['description']"):
        return fields and layout_from_json(fields)


def annotate_session(
    raw: Any,
    layout: Layout,
    onsets: Sequence[int] | Array,
    codes: Any,
    selections: Sequence[int] | Array,
    targets: Sequence[str | None] | None = None,
) -> None:
    """Add a speller session to `raw`, so that the readers need no argument for it.

    `onsets` (samples from the start of `raw`), `codes` (numbers, or the symbols lit) and
    `selections` have an entry for each flash, in time order. `targets` has one for each selection:
    a symbol, ``""`` for a rest, or None if unknown. Every selection is assumed to be whole.
    """
    numbers = np.unique(selections, return_inverse=True)[1]
    n_selections = numbers.max(initial=-1) + 1
    codes = as_codes(codes, layout)
    targets = [None] * n_selections if targets is None else list(targets)
    if not len(onsets) == len(codes) == len(numbers) or len(targets) != n_selections:
        raise ValueError(
            "Give each flash an onset, code and selection, and each selection a target."
        )
    layout.split([target for target in targets if target])
    wanted = np.array(targets, object)[numbers]
    flags = (lit_by(codes, layout) & (wanted[:, None] == np.array(layout.symbols, object))).any(1)
    flashes = Flashes(
        onsets=np.asarray(onsets, np.int64),
        codes=codes,
        flags=None if None in targets else flags,
        selections=numbers,
        wanted=wanted,
        all_whole=True,
    )
    annotate(raw, flashes, layout)


def annotate(raw: Any, flashes: Flashes, layout: Layout | None) -> None:
    """Add the flashes to the annotations of `raw`, and the layout to its description."""
    sfreq, onsets = raw.info["sfreq"], flashes.onsets
    if not ((onsets >= 0) & (onsets < raw.n_times)).all() or (np.diff(onsets) <= 0).any():
        raise ValueError("The flashes must lie within the signal, in time order.")
    position = {symbol: i for i, symbol in enumerate(layout.symbols if layout else ())}
    codes = np.zeros(0, int) if flashes.codes is None else flashes.codes
    if are_free_groups(codes):
        names = [_name_of_group(lit, layout) for lit in codes]
    else:
        names = [str(code) for code in codes] or ["flash"] * len(onsets)
    if flashes.flags is not None:
        labels = np.where(flashes.flags, "target", "nontarget")
        names = [f"{label}/{name}" for label, name in zip(labels, names, strict=True)]
    samples = onsets.tolist()
    if flashes.selections is not None:
        for first in np.unique(flashes.selections, return_index=True)[1]:
            room = (onsets[first] - onsets[first - 1]) // 2 if first else onsets[0]
            samples.append(onsets[first] - min(room, max(1, round(_LEAD * sfreq))))
            wanted = None if flashes.wanted is None else flashes.wanted[first]
            wish = f"/wants {position[wanted]}" if wanted else ("/rest" if wanted == REST else "")
            names.append("selection" + wish)
    with quiet_mne():
        raw.annotations.append((np.array(samples) + raw.first_samp) / sfreq, 0.0, names)
    if layout is not None:
        store_layout(raw.info, layout)
    if flashes.all_whole:
        raw.info["description"] = with_fact(raw.info["description"], "samples", int(raw.n_times))


def name_of_unused_flash(lit: Sequence[str], layout: Layout) -> str:
    """Return the annotation of a flash that was shown, but is not to be read."""
    return f"unused/{_name_of_group(lit, layout)}"


def name_of_decision(symbol: str, confidence: float, layout: Layout) -> str:
    """Return the annotation of a decision."""
    return f"decision/{layout.symbols.index(symbol) if symbol else 'none'} {confidence:.4f}"


def _name_of_group(lit: Sequence[str], layout: Any) -> str:
    return " ".join(["lit", *(str(layout.symbols.index(symbol)) for symbol in lit)])


def is_uncropped(raw: Any) -> bool:
    """Check whether `raw` is as long as when whole selections were written into it."""
    return bool(read_fact(raw.info["description"], "samples") == raw.n_times)


def read_annotations(events: Events, layout: Layout | None) -> Flashes | None:
    """Read what `annotate` wrote; None unless there are flashes and selections of its kind."""
    rows = list(zip(events.samples.tolist(), events.names, strict=True))
    flashes = [(at, match) for at, name in rows if (match := _FLASH.fullmatch(name))]
    starts = [(at, match) for at, name in rows if (match := _SELECTION.fullmatch(name))]
    free = any(match[2] is None for _, match in flashes)
    if layout is None or not flashes or not (free or starts):
        return None
    onsets = np.array([at for at, _ in flashes])
    if not free and not all(int(match[2]) in layout.codes for _, match in flashes):
        return None  # other markers were added, which the general rules sort out

    def symbol(position: str) -> str:
        if int(position) >= len(layout):
            raise ValueError(
                f"An annotation names symbol number {position}, but the layout has {len(layout)}. "
                "Pass the layout that was shown with layout=."
            )
        return layout.symbols[int(position)]

    def group(match: re.Match[str]) -> tuple[str, ...]:
        if match[2] is None:
            return as_group(map(symbol, match[3].split()), layout)
        return as_group(layout.lit([int(match[2])])[0], layout)

    if free:
        codes: Array = np.fromiter((group(match) for _, match in flashes), object, len(flashes))
    else:
        codes = np.array([int(match[2]) for _, match in flashes])
    labels = np.array([match[1] or "" for _, match in flashes])
    selections = np.searchsorted([at for at, _ in starts], onsets, "right")
    wishes = [None, *(REST if m[1] else m[2] and symbol(m[2]) for _, m in starts)]
    return Flashes(
        onsets=onsets,
        codes=codes,
        flags=labels == "target" if (labels != "").all() else None,
        selections=selections if starts else None,
        wanted=np.array(wishes, object)[selections],
    )
