"""Settling the layout between what the files store and what the user gives."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._warnings import warn
from ...data import Layout, are_free_groups, has_columns_first, lit_by
from ...exceptions import GuessWarning
from .._errors import NoCodesError, errors_prefixed_with
from .._event_table import with_table
from .._options import Hints
from .._recording import Files, Recording
from ..events import is_oddball


def settle_layout(stored: Layout | None, given: Layout | None) -> Layout:
    """Choose between the layout that a file stores and the user's; they must agree."""
    if stored is not None and given is not None and not _agrees(given, stored):
        raise ValueError(f"layout= contradicts the file, which stores {stored}. Leave layout= out.")
    layout = stored or given
    if layout is None:
        raise ValueError(
            "It does not store a layout (which symbols each code lit). Pass layout=, such as "
            "Layout.matrix(['ABCDEF', ...], first='rows'), or use read_flashes."
        )
    return layout


def layout_for_mne(stored: Layout | None, given: Layout | None) -> tuple[Layout | None, list[str]]:
    """Let the user's layout replace that of an MNE object, which they may have edited."""
    if stored is None or given is None or _agrees(given, stored):
        return stored, []
    return None, [
        f"layout= replaces the layout that it stores, {stored}. Leave it out to use that."
    ]


def common_layout(files: Files, hints: Hints) -> Layout:
    """Return the one layout of all the files, and check their codes against it."""
    layouts = []
    for file in files:
        with errors_prefixed_with(file[0].source):
            layouts.append(_layout_of(file, hints))
            if layouts[-1] != layouts[0]:
                raise ValueError(
                    f"Its layout is {layouts[-1]}, but that of {files[0][0].source} is "
                    f"{layouts[0]}. Read the files separately."
                )
    return layouts[0]


def _agrees(given: Layout, stored: Layout) -> bool:
    """Check whether `given` is `stored`, perhaps with a code that lights everything."""
    extra = [given[code] for code in given.codes if code not in stored.codes]
    same = all(
        code in given.codes and set(given[code]) == set(stored[code]) for code in stored.codes
    )
    return same and all(set(group) == set(stored.symbols) for group in extra)


def _layout_of(file: Sequence[Recording], hints: Hints) -> Layout:
    first, given = file[0], hints.layout
    each = [part.codes for part in file if part.codes is not None]
    codes = np.concatenate(each) if len(each) == len(file) else None
    if codes is None or (first.layout is None and is_oddball(codes, given)):
        raise NoCodesError(
            "It has no stimulus codes that say which symbols each flash lit, so nothing can be "
            "spelled from it. Use read_flashes to get its flashes and labels."
        )
    replaceable = given is not None and first.layout_assumed
    layout = settle_layout(None if replaceable else first.layout, given)
    try:
        lit_by(codes, layout)
    except ValueError as error:  # a code that the layout lacks
        if not first.event_kinds:
            raise
        shown = np.unique(codes).tolist()
        # As many numbers as the layout has codes are likely to be those, counted from elsewhere.
        meant = shown if len(shown) == len(layout.codes) else layout.codes
        entries = dict(zip(meant, layout.codes, strict=True))
        kinds = [
            kind._replace(entry=entries.get(kind.entry)) if isinstance(kind.entry, int) else kind
            for kind in first.event_kinds
        ]
        raise ValueError(with_table(str(error), kinds)) from None
    if are_free_groups(codes):
        return layout
    unseen = sorted(set(layout.codes) - set(codes.tolist()))
    if unseen and len(codes) >= 2 * len(layout.codes):
        warn(
            f"{first.source}: The codes {unseen} of the layout never flash. Check that layout= is "
            "what was shown, and that event_id= leaves no flash out.",
            GuessWarning,
        )
    checked = hints.targets is not None and first.flags is not None
    if first.rows_first and has_columns_first(layout) and not checked:
        warn(
            f"{first.source}: The program that recorded it gives the first codes to the rows, but "
            "layout= gives them to the columns, which mirrors the text. Use first='rows', or "
            "confirm the layout with targets=.",
            GuessWarning,
        )
    return layout
