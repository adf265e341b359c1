"""Splits into consecutive flashes. Neighbouring epochs overlap, so shuffled splits leak."""

from __future__ import annotations

import numpy as np

from ..data import Array


def consecutive_blocks(y: Array, n_blocks: int) -> list[Array]:
    """Cut the flashes into at most `n_blocks` consecutive blocks that each hold both classes.

    Where the order does not allow that, as in data sorted by class, each class is cut on its own.
    """
    n_blocks = max(1, min(n_blocks, np.bincount(y, minlength=2).min()))
    blocks = np.array_split(np.arange(len(y)), n_blocks)
    if all(0 < y[block].sum() < len(block) for block in blocks):
        return blocks
    by_class = [np.array_split(np.flatnonzero(y == label), n_blocks) for label in (0, 1)]
    return [np.sort(np.concatenate(pair)) for pair in zip(*by_class, strict=True)]


def block_folds(y: Array, n_folds: int) -> list[tuple[Array, Array]]:
    """Return (train, test) indices with each block held out once; none if a class is too rare."""
    blocks = consecutive_blocks(y, n_folds)
    if len(blocks) < 2:
        return []
    return [(np.setdiff1d(np.arange(len(y)), block), block) for block in blocks]


def held_out_run(y: Array, share: float) -> Array:
    """Choose about `share` of the flashes to hold out, leaving both classes on both sides.

    It is the latest run of consecutive flashes with about the usual mix of classes; failing that,
    the end of each class; and nothing if a class has a single flash.
    """
    if np.bincount(y, minlength=2).min() < 2:
        return np.array([], dtype=int)
    size = min(max(2, round(share * len(y))), len(y) - 2)
    ones = np.convolve(y, np.ones(size, dtype=int), "valid")
    held = np.array([size - ones, ones])
    totals = np.bincount(y)[:, None]
    possible = ((held > 0) & (held < totals)).all(axis=0)
    typical = possible & (held >= totals * size / len(y) / 2).all(axis=0)
    if possible.any():
        start = np.flatnonzero(typical if typical.any() else possible)[-1]
        return np.arange(start, start + size)
    classes = [np.flatnonzero(y == label) for label in (0, 1)]
    return np.sort(np.concatenate([c[-max(1, int(share * len(c))) :] for c in classes]))
