"""Settling the wanted symbol of each selection from the user, the flags and the header."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..._warnings import warn
from ...data import REST, Array, Layout, as_targets, lit_by
from ...exceptions import GuessWarning
from .._recording import Recording

_STRAY_FLAGS = (
    0.1  # the wrong flags that are tolerated in a selection, as a share of its target flashes
)


def split_targets(targets: Iterable[Any], layout: Layout, n_files: int) -> list[Array]:
    """Turn ``targets=`` into one array of symbols for all files, or one for each."""
    if isinstance(targets, str):
        return [layout.split(targets)]
    items = list(targets)
    symbols = all(isinstance(item, str) and item in (*layout.symbols, REST) for item in items)
    if not symbols and len(items) == n_files and all(isinstance(i, Iterable) for i in items):
        return [as_targets(item, layout) for item in items]
    return [as_targets(items, layout)]


def spread_targets(symbols: Array, whole: Sequence[Array]) -> list[Array]:
    """Share the user's symbols among recordings, given which of their selections are whole.

    The text may cover only the whole selections, or also those that were cut short, and it may
    run on past a recording that stopped early.
    """
    kept = np.concatenate(whole)
    spread = np.full(len(kept), "", dtype=symbols.dtype)
    if len(symbols) == kept.sum():
        spread[kept] = symbols
    elif len(symbols) == len(kept) or (len(symbols) > len(kept) and not kept[-1]):
        spread[:] = symbols[: len(kept)]
    else:
        raise ValueError(
            f"targets has {len(symbols)} symbols, but {kept.sum()} selections were found. Give "
            "one for each, in order; if the selections are wrong, set flashes_per_selection=."
        )
    return np.split(spread, np.cumsum([len(mask) for mask in whole])[:-1])


def settle_targets(
    part: Recording, layout: Layout, whole: Array, given: Array | None
) -> tuple[Array | None, list[bool]]:
    """Return the target of each whole selection, or None if any is unknown, and which are unmarked.

    The user's symbols must agree with the flags. The flags override the header's text, since a
    speller that lets its user correct mistakes departs from that text. A selection of a labelled
    recording in which no flash is a target, and for which no symbol is named, is unmarked, and
    treated as a rest.
    """
    stated = () if part.targets is None else part.targets
    if part.wanted is not None:
        stated = part.wanted[np.unique(np.asarray(part.selections), return_index=True)[1]]
    choices = (*layout.symbols, REST)
    targets: list[str | None] = []
    unmarked = []
    for i in np.flatnonzero(whole).tolist():
        flagged = _flagged(part, layout, i)
        written = str(stated[i]) if i < len(stated) and stated[i] in choices else None
        wanted = written if given is None else str(given[i])
        known = flagged or ([] if written is None else [written])
        if wanted is not None and known and wanted not in known:
            problem = f"The file marks {known[0]!r} as the target of selection {i + 1}, but "
            if given is not None:
                raise ValueError(
                    f"{problem}targets= says {wanted!r}. Correct targets= or layout= (are rows "
                    "or columns first?), or leave targets= out."
                )
            if layout != part.layout:
                raise ValueError(
                    f"{problem}its text says {wanted!r}, so layout= is not what was shown. "
                    "Correct it (are rows or columns first?) or leave it out."
                )
            wanted = None
        if wanted is None and len(flagged) == 1:
            wanted = flagged[0]
        unmarked.append(wanted is None and _is_rest(part, layout, i))
        targets.append(REST if unmarked[-1] else wanted)
    if None not in targets:
        return np.array(targets, dtype=str), unmarked
    if any(targets):
        warn(
            f"{part.source}: The target of {targets.count(None)} of its {len(targets)} selections "
            "is not marked, so the result has no targets. Give them all with targets=.",
            GuessWarning,
        )
    return None, unmarked


def warn_of_unmarked(targets: Sequence[Array | None], unmarked: list[bool], source: str) -> None:
    """Ask whether the unmarked selections of a file are rests, since free spelling looks the same.

    They clearly are if they alternate with marked ones, or if one alone stands between two.
    """
    known = [symbols for symbols in targets if symbols is not None]
    n_changes = np.count_nonzero(np.diff(unmarked))
    alternate = n_changes > 2 or (n_changes == 2 and sum(unmarked) == 1)
    if any(unmarked) and not alternate and len(known) == len(targets):
        warn(
            f"{source}: No flash is marked as a target in selection(s) "
            f"{(np.flatnonzero(unmarked) + 1).tolist()}, so they are treated as rests. If they are "
            "free spelling, fill in their symbols or keep them out of a calibration. If they are "
            f"rests, confirm that for this file: targets={np.concatenate(known).tolist()}",
            GuessWarning,
        )


def _is_rest(part: Recording, layout: Layout, selection: int) -> bool:
    """Check whether every symbol flashed in a selection, and no flash was marked as a target."""
    own = part.take(np.asarray(part.selections) == selection)
    if own.flags is None or own.codes is None or own.flags.any():
        return False
    return bool(lit_by(own.codes, layout).any(axis=0).all())


def _flagged(part: Recording, layout: Layout, selection: int) -> list[str]:
    """List the symbols that the target flags of one selection allow; none if it has no flag."""
    own = part.take(np.asarray(part.selections) == selection)
    if own.flags is None or own.codes is None or not own.flags.any():
        return []
    errors = (lit_by(own.codes, layout) != own.flags[:, None]).sum(axis=0)
    if errors.min() > _STRAY_FLAGS * own.flags.sum():
        raise ValueError(
            f"The target flashes of selection {selection + 1} have the codes "
            f"{np.unique(own.codes[own.flags]).tolist()[:12]}, which fit no symbol of {layout}. "
            "Pass the layout that was shown (layout=) or flashes_per_selection=, or use "
            "read_flashes, which needs neither."
        )
    if errors.min():
        warn(
            f"{part.source}: {errors.min()} target flag(s) in selection {selection + 1} disagree "
            "with the rest, and are ignored.",
            GuessWarning,
        )
    return [layout.symbols[i] for i in np.flatnonzero(errors == errors.min())]
