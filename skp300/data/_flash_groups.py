"""What each flash lit: a fixed code of the layout, or any group of its symbols."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ._layout import Layout
from ._signal_info import Array


def are_free_groups(codes: Array) -> bool:
    """Check whether `SpellerData.codes` holds a tuple of symbols for each flash, not a number."""
    return codes.dtype == object


def as_codes(codes: Any, layout: Layout) -> Array:
    """Check what the flashes lit. Give integer codes, or an array of tuples of symbols."""
    if isinstance(codes, str) or not isinstance(codes, Iterable):
        raise ValueError(f"codes must have an entry for each flash, not be {codes!r}.")
    entries = list(codes)
    if not any(isinstance(entry, Iterable) for entry in entries):
        return np.array(layout.codes)[layout._code_indices(entries)]
    return np.fromiter((as_group(entry, layout) for entry in entries), object, len(entries))


def as_group(lit: Any, layout: Layout) -> tuple[str, ...]:
    """Return what one flash lit in layout order, from symbols or a row of `SpellerData.lit`."""
    entries: Any = (
        lit if isinstance(lit, str) else list(lit) if isinstance(lit, Iterable) else [None]
    )
    if all(isinstance(entry, str) for entry in entries):
        symbols = set(layout.split(entries).tolist())
        return tuple(symbol for symbol in layout.symbols if symbol in symbols)
    if len(entries) != len(layout) or not all(entry in (0, 1) for entry in entries):
        raise ValueError(
            f"{lit!r} does not say which symbols a flash lit. Give the symbols, such as ('A', "
            f"'K'), or True or False for each of the layout's {len(layout)}; or give every flash "
            "one code, in an array of shape (n_flashes,)."
        )
    return tuple(symbol for symbol, on in zip(layout.symbols, entries, strict=True) if on)


def groups_of(codes: Array, layout: Layout) -> Array:
    """Return the symbols that each flash lit, as an array of tuples."""
    if are_free_groups(codes):
        return codes
    groups = {code: as_group(layout[code], layout) for code in layout.codes}
    return np.fromiter((groups[code] for code in codes.tolist()), object, len(codes))


def codes_if_fixed(lit: Array, codes: Array | None, layout: Layout) -> Array:
    """Return `codes` if each flash lit what the layout says of its code, and else its group."""
    known = codes is not None and np.isin(codes, layout.codes).all()
    if codes is not None and known and np.array_equal(layout.lit(codes), lit):
        return codes
    symbols = np.array(layout.symbols, object)
    return np.fromiter((tuple(symbols[row]) for row in lit), object, len(lit))


def flashes_per_repetition(codes: Array, layout: Layout | None) -> int:
    """Count the codes that flashed or, for free groups, the flashes of an average repetition."""
    if layout is None or not are_free_groups(codes):
        return len(np.unique(codes))
    return max(1, round(2 * len(layout) * len(codes) / max(1, sum(map(len, codes)))))


def lit_by(codes: Array, layout: Layout) -> Array:
    """Tell, for each flash and each symbol of the layout, whether it was lit."""
    if not are_free_groups(codes):
        return layout.lit(codes)
    column = {symbol: i for i, symbol in enumerate(layout.symbols)}
    distinct = {group: i for i, group in enumerate(dict.fromkeys(codes))}
    lit = np.zeros((len(distinct), len(layout)), bool)
    for row, group in zip(lit, distinct, strict=True):
        row[[column[symbol] for symbol in group]] = True
    return lit[[distinct[group] for group in codes]]


def distinct_groups(lit: Array) -> tuple[list[bytes], Array]:
    """Return a key for each group in (flashes, symbols), and the number of each flash's group."""
    keys = np.ascontiguousarray(lit).view(f"V{lit[0].nbytes}").ravel().tolist()
    numbers = {key: i for i, key in enumerate(dict.fromkeys(keys))}
    return list(numbers), np.array([numbers[key] for key in keys])


def repetition_numbers(codes: Array, layout: Layout) -> Array:
    """Find which repetition each flash of one selection belongs to, counting from 1.

    With fixed codes it is how often the flash's own code has been shown. Otherwise a repetition is
    as many flashes as light each symbol twice on average, as one of rows and columns does.
    """
    if are_free_groups(codes):
        sizes = np.array([len(group) for group in codes])
        return (np.cumsum(sizes) - sizes) // (2 * len(layout)) + 1
    same = codes[:, None] == np.unique(codes)
    return same.cumsum(axis=0)[same]
