"""Events from a trigger line as hardware makes it."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...data import Array
from .._options import Hints
from ._event_id import expected_numbers
from ._events import Events
from ._names import are_openvibes
from ._rhythm import gaps_around
from ._states import steps

_SETTLING = 0.01  # seconds that the bits of one marker may take to agree


def whole_numbers(values: Array) -> Array:
    """Return the integers that a line of markers or states holds, however a file scaled them."""
    values = np.nan_to_num(values, posinf=0, neginf=0)
    if 0 < np.abs(values).max(initial=0) < 0.1:
        values = values * 1e6  # stored as if it were microvolts
    return np.round(np.clip(values, -(2**53), 2**53)).astype(np.int64)


def trigger_events(name: str, values: Array, sfreq: float, hints: Hints) -> Events:
    """Return one event for each pulse of a line of integers, named by its settled value."""
    settling = max(1, round(_SETTLING * sfreq))
    held, omissions = [], []
    if _hides_repeats(values):
        held.append(
            f"The line {name} holds each value until the next, so an event that repeats the one "
            "before leaves no mark and is missed. Take the events from the stimulus program's log."
        )
    values, idle = _without_idle_value(values, hints)
    if idle:
        omissions.append(f"The line {name} idles at {idle}, which is read as no marker.")
    if n_high := _high_at_start(values):
        omissions.append(
            f"The line {name} is at {values[0]} from the start, which is not a marker."
        )
        values = np.r_[np.zeros(n_high, values.dtype), values[n_high:]]
    if are_openvibes(np.unique(values)[-256:]):  # written by a program, perhaps a sample apart
        samples = steps(values)
        return replace(Events.of(name, samples, values[samples]), omissions=tuple(omissions))
    unclear, presses = [], []
    while bit := _button_bit(values, settling):
        pressed, values = steps(values & bit), values & ~bit
        if hints.event_id is not None:
            presses += [(sample, bit) for sample in pressed]
        else:
            unclear.append(
                f"The value {bit} ({len(pressed)} x) comes and goes on the line {name} apart from "
                "the other markers, so it is treated as a button and dropped."
            )
    found = _settled_pulses(values, settling) + presses
    events = Events.of(name, (sample for sample, _ in found), (value for _, value in found))
    return replace(events, unclear=tuple(unclear), warnings=tuple(held), omissions=tuple(omissions))


def _runs(values: Array) -> tuple[Array, Array, Array]:
    """Return the start, length and value of each run of one value."""
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]][: len(values)])
    return starts, np.diff(np.r_[starts, len(values)]), values[starts]


def _hides_repeats(values: Array) -> bool:
    """Check whether a line never rests, and its values often last for several flash intervals."""
    _, lengths, levels = (column[1:-1] for column in _runs(values))
    if len(levels) < 8 or np.mean(levels == 0) > 0.1:
        return False
    beats = lengths / np.quantile(lengths, 0.25, method="lower")
    longer = beats[beats > 1.5]
    # Between the pulses of a line that idles at another value, no gap is as short as they are.
    each_once = all((beats[levels == level] < 1.5).any() for level in np.unique(levels)[:256])
    return bool(each_once and len(longer) > 0.15 * len(beats))


def _high_at_start(values: Array) -> int:
    """Count the samples of a level that began before the recording, at an unknown time."""
    _, lengths, levels = _runs(values)
    if not len(levels) or not levels[0]:
        return 0
    like = lengths[1:][levels[1:] == levels[0]]
    others = lengths[1:][levels[1:] != 0]
    whole = lengths[0] in like or (len(others) > 0 and lengths[0] == np.median(others) == 1)
    return 0 if whole else int(lengths[0])


def _without_idle_value(values: Array, hints: Hints) -> tuple[Array, int]:
    """Put zero for the value to which the line keeps returning, and undo what it adds to codes."""
    _, lengths, levels = _runs(values)
    kinds, which, counts = np.unique(levels, return_inverse=True, return_counts=True)
    if not len(kinds):
        return values, 0
    often = np.flatnonzero(counts >= counts.max() - 1)
    idle = int(kinds[often[np.bincount(which, lengths)[often].argmax()]])
    expected = expected_numbers(hints.layout, hints.event_id)
    returns = counts.max() > 0.2 * len(levels) and counts.max() > 1.5 * np.median(counts)
    if 0 in kinds[often] or idle in expected or not (returns or len(kinds) <= 3):
        return values, 0
    if len(kinds) <= 3 and counts.max() < 0.45 * len(levels):
        return values, 0
    # A pulse may replace the idle value, flip some of its bits, or be added to it.
    readings = [levels, levels ^ idle, levels - idle][: 1 if callable(hints.event_id) else 3]
    pulses = levels != idle
    pulses[[0, -1]] &= levels[[0, -1]] != 0  # before the line is driven, and after
    best = max(
        readings,
        key=lambda codes: (
            np.isin(codes[pulses], list(expected)).sum(),
            -np.abs(codes[pulses]).max(initial=0) if (codes[pulses] > 0).all() else -np.inf,
        ),
    )
    return np.repeat(np.where(pulses, best, 0), lengths), idle


def _button_bit(values: Array, settling: int) -> int:
    """Find a bit that is held across the edges of the others' pulses; 0 if there is none."""
    starts, _, levels = _runs(values)
    if not len(levels) or levels.min() < 0:
        return 0
    held = {}
    for bit in (1 << i for i in range(int(levels.max()).bit_length())):
        rest = levels & ~bit
        changes, _, rest_levels = _runs(rest)
        edges = np.flatnonzero(np.diff(np.r_[0, levels & bit, 0]))
        busy = np.r_[0, np.cumsum(rest != 0)]
        overlapping = busy[edges[1::2]] > busy[edges[::2]]
        if not overlapping.any() or np.mean(rest_levels == 0) < 0.2:
            continue  # a line that never returns to zero changes one bit at a time too
        times = np.r_[starts, len(values)][edges]
        near = gaps_around(times, np.r_[starts[changes], len(values)]).min(axis=1) <= settling
        if np.mean((near[::2] & near[1::2])[overlapping]) < 0.3:
            held[bit] = np.median(times[1::2] - times[::2])
    return max(held, key=held.__getitem__, default=0)


def _settled_pulses(values: Array, settling: int) -> list[tuple[int, int]]:
    """List (sample, value) for each marker, without the values that the line passes through."""
    starts, lengths, levels = (array.tolist() for array in _runs(values))
    zeros = [-1, *(i for i, level in enumerate(levels) if level == 0), len(levels)]
    found = []
    for before, after in pairwise(zeros):
        runs = range(before + 1, after)
        held = [i for i in runs if lengths[i] > settling]
        if runs and not held:
            peak = max(runs, key=lambda i: (abs(levels[i]).bit_count(), lengths[i]))
            held = [i for i in runs if i == peak or levels[i] & ~levels[peak]]
            if sum(lengths[i] for i in runs) <= 3 * settling and lengths[peak] > 1:
                held = [max(held, key=lengths.__getitem__)]
        for previous, i in pairwise([before, *held]):
            if previous == before or levels[previous] != levels[i]:
                found.append((starts[previous + 1], levels[i]))
    return found
