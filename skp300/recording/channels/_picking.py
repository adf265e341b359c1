"""Choosing the EEG among a recording's channels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...data import Array, SignalInfo, channel_key, find_channels, judge_content
from .._options import Picks
from .._recording import Files, Recording

_AROUND_FLASH = (0.1, 0.4)  # seconds before and after it, in which a marker line steps


def numbered_channels(n_channels: int) -> tuple[str, ...]:
    """Name channels that have no names."""
    return tuple(f"Ch{i + 1}" for i in range(n_channels))


def names_of(part: Recording) -> tuple[str, ...]:
    """Return the channels' names, or else their numbers."""
    return part.ch_names or numbered_channels(len(part.signal))


def pick_channels(picks: Picks, info: SignalInfo, n: int) -> list[int]:
    """Find the position of each channel in `picks`, which holds names or positions."""
    names = info.ch_names or numbered_channels(n)
    order = [int(p) if _is_position(p, names) else find_channels([str(p)], names)[0] for p in picks]
    if not order or len(set(order)) < len(order) or not all(0 <= i < n for i in order):
        raise ValueError(f"picks={picks!r} must name one or more of the {n} channels, each once.")
    return order


def channels_to_load(
    names: Sequence[str], is_eeg: Sequence[bool], picks: Picks | None
) -> tuple[list[int], list[str]]:
    """Return the positions of the EEG and then of others that `picks` names, and what to log."""
    named = {channel_key(pick) for pick in picks or () if isinstance(pick, str)}
    others = [i for i, eeg in enumerate(is_eeg) if not eeg]
    order = [i for i, eeg in enumerate(is_eeg) if eeg]
    order += [i for i in others if channel_key(names[i]) in named]
    if not any(is_eeg) and any(_is_position(pick, names) for pick in picks or ()):
        order = [i for i in others if names[i]]  # with no EEG to count, positions count all
    left_out = [names[i] for i in others if names[i] and picks is None]
    if not left_out:
        return order, []
    return order, [f"Not EEG by name or type, so left out: {', '.join(left_out)}."]


def without_other_content(files: Files) -> list[list[Recording]]:
    """Leave out of all the files each channel that is a marker line, counter or state in any."""
    found: dict[str, str] = {}
    for file in files:
        found |= {channel_key(names_of(file[0])[i]): kind for i, kind in _judge(file).items()}
    kept = []
    for file in files:
        names = names_of(file[0])
        kinds = [found.get(channel_key(name)) for name in names]
        others = [f"{name} ({kind})" for name, kind in zip(names, kinds, strict=True) if kind]
        if 0 < len(others) < len(names):
            note = f"Not EEG by content, so left out: {', '.join(others)}. picks= overrides this."
            order = [i for i, kind in enumerate(kinds) if not kind]
            file = [part.with_channels(order).noting(omissions=[note]) for part in file]
        kept.append(list(file))
    return kept


def _is_position(pick: str | int, names: Sequence[str]) -> bool:
    """Tell a position from a name. The command line gives both as text."""
    return not isinstance(pick, str) or (pick.isdecimal() and pick not in names)


def _judge(file: Sequence[Recording]) -> dict[int, str]:
    before, after = (round(seconds * file[0].sfreq) for seconds in _AROUND_FLASH)
    window = np.arange(-before, after)

    def samples_of(channel: int) -> Array:
        return np.concatenate([part.signal[channel] for part in file])

    def epochs_of(channel: int) -> Array:
        onsets = [part.onsets[part.fits(-before, len(window))] for part in file]
        pairs = zip(file, onsets, strict=True)
        return np.concatenate([part.signal[channel][at[:, None] + window] for part, at in pairs])

    with np.errstate(all="ignore"):  # what is not finite is refused later
        return judge_content(names_of(file[0]), samples_of, epochs_of)
