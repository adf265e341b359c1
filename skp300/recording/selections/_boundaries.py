"""Finding where one selection ends and the next begins, and which of them are whole."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._warnings import warn
from ...data import Array, Layout, are_free_groups, flashes_per_repetition
from ...exceptions import GuessWarning
from .._errors import errors_prefixed_with
from .._recording import Recording
from ._breaks import gaps_in, one_target_each, slots, with_hidden_starts

_MOST_REPETITIONS = 30  # more than this with no pause is assumed to be several selections
_ADVICE = "Say how many flashes make a selection with flashes_per_selection=."


def find_selections(
    files: Sequence[Sequence[Recording]], size: int | None, n_targets: int | None
) -> list[list[Recording]]:
    """Give every flash its selection, counting from 0 in each recording.

    The evidence, best first: `size`, the file's markers, its pauses, and the number of targets.
    """
    parts = [part for file in files for part in file]
    if size is not None:
        return _with_starts(files, np.concatenate([_by_size(size, part) for part in parts]))
    starts = np.concatenate([_by_markers_or_pauses(file) for file in files])
    if not all(part.all_whole for part in parts) and any(part.breaks for part in parts):
        ends = np.cumsum([sum(len(part.onsets) for part in file) for file in files])
        starts = np.concatenate(
            [
                with_hidden_starts(file, own, _n_codes(file), file[0].selection_size)
                for file, own in zip(files, np.split(starts, ends[:-1]), strict=True)
            ]
        )
    unmarked = all(part.selections is None for part in parts)
    if unmarked and n_targets and starts.sum() != n_targets:
        starts = _by_count(parts, starts, n_targets)
    found = _with_starts(files, starts)
    for before, after in zip(files, found, strict=True):
        if before[0].selections is None and len(after) == 1 and not n_targets:
            _check_lone(after[0])
    return found


def lengths_of(part: Recording) -> Array:
    """Count the flashes of each selection."""
    return np.unique(np.asarray(part.selections), return_counts=True)[1]


def whole_selections(
    file: Sequence[Recording], layout: Layout, size: int | None, start: int, n_times: int
) -> list[Array]:
    """Tell, for each recording, which selections it did not stop or begin in the middle of.

    `size` is the flashes of a selection, if known.
    """
    lengths = [lengths_of(part) for part in file]
    a_round = _n_codes(file) if are_free_groups(np.asarray(file[0].codes)) else len(layout.codes)
    masks = []
    for i, (part, own) in enumerate(zip(file, lengths, strict=True)):
        whole = np.bincount(np.asarray(part.selections), part.fits(start, n_times)) > 0
        masks.append(whole)
        if part.all_whole:
            continue
        others = np.concatenate([*lengths[:i], own[:-1], *lengths[i + 1 :]])
        if len(others):
            usual = float(np.median(others))
        else:
            usual = size or part.selection_size or _least_lone_size(part, layout, a_round)
        interval = np.median(np.diff(part.onsets)) if len(part.onsets) > 1 else 0
        silence = max((end for _, end in part.live_spans), default=0) - part.onsets[-1]
        # A selection that is short because of a break keeps what it has.
        breaks = [one.first for one in part.breaks if one.first and one.end < part.n_samples]
        second_begins = np.r_[part.onsets, np.inf][own[0]]
        last_but_one_ends = np.r_[0, part.onsets][-own[-1] - 1]
        stops = own[-1] < usual and silence < max(1.5 * interval, start + n_times)
        if stops and not any(at > last_but_one_ends for at in breaks):
            whole[-1] = False
        if own[0] < min(a_round, usual / 2) and not any(at <= second_begins for at in breaks):
            whole[0] = False
    return masks


def ended_by_break(part: Recording) -> Array:
    """Find which selections are shorter than the longest, and are followed by a break."""
    lengths = lengths_of(part)
    followed = np.r_[gaps_in([part]).broken, False][np.cumsum(lengths)]
    return np.asarray(followed & (lengths < lengths.max()))


def measure_timing(parts: Sequence[Recording]) -> tuple[float | None, float | None]:
    """Measure the seconds between flashes, and the further seconds between selections."""
    intervals, gaps = [], []
    for part in parts:
        bounds = np.cumsum(lengths_of(part))[:-1]
        # Flashes may be missing at a break, so the time across one does not count.
        steps = np.diff(part.onsets, prepend=0) / part.sfreq
        steps[gaps_in([part]).broken] = np.nan
        within = (own[1:][np.isfinite(own[1:])] for own in np.split(steps, bounds))
        intervals += [own.mean() for own in within if len(own)]
        gaps += list(steps[bounds][np.isfinite(steps[bounds])])
    if not intervals:
        return None, parts[0].pause
    interval = float(np.median(intervals))
    pause = round(max(float(np.median(gaps)) - interval, 0.0), 9) if gaps else parts[0].pause
    return round(interval, 9), pause


def _least_lone_size(part: Recording, layout: Layout, a_round: int) -> int:
    """Return the flashes that a file's only selection needs. Rows and columns must end a round."""
    codes = np.asarray(part.codes)
    rounds = codes[: len(codes) // a_round * a_round].reshape(-1, a_round)
    in_rounds = all(len(set(one)) == a_round for one in rounds)
    grouped = not are_free_groups(codes) and layout.lit(layout.codes).sum() > len(layout)
    return -(-len(codes) // a_round) * a_round if grouped and in_rounds else a_round


def _every(size: int, part: Recording) -> Array:
    return np.arange(len(part.onsets)) % size == 0


def _by_size(size: int, part: Recording) -> Array:
    """Mark every `size`-th flash. After a break, count on from the next pause or by the time."""
    if not gaps_in([part]).broken.any():
        return _every(size, part)
    starts = _by_markers_or_pauses([part])
    if starts.sum() < 2 or np.median(_lengths(starts)) <= size / 2:
        return np.diff(slots(part, size) // size, prepend=-1) > 0
    starts = with_hidden_starts([part], starts, _n_codes([part]), size)
    return np.concatenate([np.arange(n) % size == 0 for n in _lengths(starts)])


def _n_codes(parts: Sequence[Recording]) -> int:
    codes = [np.asarray(part.codes) for part in parts]
    alike = [own for own in codes if own.dtype == codes[0].dtype]
    return flashes_per_repetition(np.concatenate(alike), parts[0].layout)


def _with_starts(files: Sequence[Sequence[Recording]], starts: Array) -> list[list[Recording]]:
    sizes = [len(part.onsets) for file in files for part in file]
    pieces = iter(np.split(starts, np.cumsum(sizes)[:-1]))
    return [[replace(p, selections=np.cumsum(next(pieces)) - 1) for p in file] for file in files]


def _by_markers_or_pauses(file: Sequence[Recording]) -> Array:
    """Mark the first flash of each selection."""
    if all(part.selections is not None for part in file):
        return np.concatenate([np.r_[True, np.diff(np.asarray(p.selections)) != 0] for p in file])
    n_codes = _n_codes(file)
    best, *coarser = _by_pauses(file)
    for starts in coarser:
        # The shorter pauses may only separate repetitions, or be holes where markers were lost.
        repetitions = np.median(_lengths(best)) <= n_codes
        holes = (
            not _in_rounds(best, n_codes)
            and _in_rounds(starts, n_codes)
            and 2 * starts.sum() > best.sum()
        )
        if (repetitions or holes) and one_target_each(file, starts):
            best = starts
    return best


def _by_pauses(parts: Sequence[Recording]) -> list[Array]:
    """List the ways to cut at pauses, in order of the shortest pause that is used."""
    found = gaps_in(parts)
    # What a break leaves of a gap says nothing, unless it is long by itself.
    gaps = np.where(found.broken & (found.recorded < found.long), np.nan, found.recorded)
    sizes = np.sort(gaps[np.isfinite(gaps)])
    if not len(sizes):
        return [np.isinf(gaps)]
    usual, long, n_codes = found.interval, found.long, _n_codes(parts)
    jumps = sizes[1:][(sizes[1:] > 1.3 * sizes[:-1]) & (sizes[1:] > 1.5 * usual)]
    ways = [
        gaps >= least
        for least in np.union1d(jumps, sizes[sizes >= long][:1])
        if least >= long
        or _in_rounds(gaps >= least, n_codes)
        or (least > 2.5 * usual and np.ptp(_lengths(gaps >= least)) < n_codes / 2)
    ]
    return ways or [np.isinf(gaps)]


def _lengths(starts: Array) -> Array:
    return np.diff(np.r_[np.flatnonzero(starts), len(starts)])


def _in_rounds(starts: Array, n_codes: int) -> bool:
    """Check whether each piece but the last is a whole number of repetitions."""
    return not (_lengths(starts)[:-1] % n_codes).any()


def _by_count(parts: Sequence[Recording], starts: Array, n_targets: int) -> Array:
    """Cut into `n_targets` selections if the flashes allow it; otherwise leave `starts`."""
    n_codes = _n_codes(parts)
    size, rest = divmod(len(starts), n_targets)
    broken = gaps_in(parts).broken
    no_pauses = (starts & ~broken).sum() == len(parts) or (_lengths(starts) == n_codes).all()
    if no_pauses and not rest and size % n_codes == 0:
        even = np.concatenate([_every(size, part) for part in parts])
        if even.sum() == n_targets:
            return even
    ways = (w for w in _by_pauses(parts) if w.sum() == n_targets and len(set(_lengths(w))) == 1)
    at_every_break = starts | broken
    return next(ways, at_every_break if at_every_break.sum() == n_targets else starts)


def _check_lone(part: Recording) -> None:
    """Warn where a whole file became one selection only because nothing divides it."""
    if len(lengths_of(part)) > 1:
        return
    problem = f"No marker or pause divides its {len(part.onsets)} flashes into selections"
    if part.flags is not None:
        unproven, wrong = False, not one_target_each([part], np.zeros(len(part.onsets), bool))
    else:
        unproven, wrong = True, len(part.onsets) > _MOST_REPETITIONS * _n_codes([part])
    if wrong:
        with errors_prefixed_with(part.source):
            raise ValueError(f"{problem}. {_ADVICE} Or give the text with targets=.")
    if unproven:
        warn(f"{part.source}: {problem}, so they are read as one. {_ADVICE}", GuessWarning)
