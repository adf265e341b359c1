"""The flash AUC with each block of flashes left out in turn, and intervals from that."""

from __future__ import annotations

import numpy as np
from scipy import stats

from ..classifiers import consecutive_blocks
from ..data import Array

_FEWEST_SELECTIONS = 4  # with fewer, Student's intervals are too wide to show anything
_N_BLOCKS = 10


def blocks_of(y: Array, selections: Array | None) -> Array:
    """Give each flash's block: its selection or, if these are too few, a run of flashes."""
    if selections is not None and len(np.unique(selections[y == 1])) >= _FEWEST_SELECTIONS:
        return selections
    blocks, parts = np.empty(len(y), int), consecutive_blocks(y, _N_BLOCKS)
    if len(parts) < 2:
        raise ValueError("Intervals need at least two flashes of each class. Give more data.")
    for number, rows in enumerate(parts):
        blocks[rows] = number
    return blocks


def jackknife_auc(y: Array, scores: Array, blocks: Array) -> Array:
    """Give the AUC of all flashes, followed by the AUC without each block."""
    ranks, targets = stats.rankdata(scores), y == 1
    # The pairs that a target wins, counted once for the target and once for the other flash.
    beaten = ranks[targets] - stats.rankdata(scores[targets])
    beating = targets.sum() - ranks[~targets] + stats.rankdata(scores[~targets])
    sizes, n_targets = np.bincount(blocks), np.bincount(blocks, targets)
    involved = np.bincount(np.r_[blocks[targets], blocks[~targets]], np.r_[beaten, beating])
    in_block = stats.rankdata(blocks * (len(y) + 1) + ranks) - (sizes.cumsum() - sizes)[blocks]
    within = np.bincount(blocks, in_block * targets) - n_targets * (n_targets + 1) / 2
    wins = beaten.sum() - np.r_[0, involved - within]
    n_others = sizes - n_targets
    return wins / (n_targets.sum() - np.r_[0, n_targets]) / (n_others.sum() - np.r_[0, n_others])


def margins(estimates: Array, confidence: float) -> Array:
    """Give half the width of Student's interval, for rows such as those of `jackknife_auc`."""
    n_blocks = estimates.shape[-1] - 1
    standard_error = np.sqrt((n_blocks - 1) * estimates[..., 1:].var(axis=-1))
    return stats.t.ppf((1 + confidence) / 2, n_blocks - 1) * standard_error
