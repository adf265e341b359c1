"""Which channels of a stream go to the decoder, and in what unit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._warnings import log, warn
from ...data import (
    Array,
    SignalInfo,
    exact_key,
    is_site,
    judge_content,
    match_channels,
    named_as_other,
    same_rate,
)
from ...exceptions import GuessWarning
from ...io.streams import volts_per
from ...recording import Picks
from ...recording.channels import numbered_channels, pick_channels
from ...speller import SpellerDecoder
from ._inlets import StreamDescription
from ._quality import BAND, channel_sizes
from ._timeline import Counter

_EEG_TYPES = ("", "eeg", "exg", "ecog", "seeg", "signal", "unknown")
_TYPICAL = 15e-6  # volts RMS in the band of the signal check
_PLAUSIBLE = (0.2e-6, 2e-3)
_LIKE_MICROVOLTS = (0.5, 4000.0)  # from a quiet electrode to one that hangs in the air
_RAIL = 187_500  # microvolts, at which an input of OpenBCI's Cyton stands when it is railed
_UNICORN = (17, 8)  # its channels, and those of them that are EEG
_UNITS = {1.0: "volts", 1e-3: "millivolts", 1e-6: "microvolts", 1e-9: "nanovolts"}


@dataclass(frozen=True, eq=False)
class Channels:
    """The stream's channels as they are recorded: the decoder's first, and then the others."""

    sfreq: float
    names: tuple[str, ...]
    n_eeg: int
    order: list[int]  # their positions in the stream
    scales: Array  # to volts, for the decoder's channels
    in_counts: bool = False  # the values are an amplifier's own, so their size says nothing
    counter: Counter | None = None

    @property
    def eeg_names(self) -> tuple[str, ...]:
        """The names of the decoder's channels."""
        return self.names[: self.n_eeg]

    def arrange(self, chunk: Array) -> Array:
        """Put a chunk in this order and unit, with the precision that a recording keeps."""
        return (chunk[self.order] * self.scales[:, None]).astype(np.float32)


def expected_by(decoder: Any) -> tuple[SignalInfo, int | None]:
    """Return what a decoder knows of the EEG that it needs, and the number of channels."""
    if isinstance(decoder, SpellerDecoder):
        return decoder.info_, decoder.n_features_in_
    grid = getattr(decoder, "grid_", None)
    if grid is None:
        return SignalInfo(), None
    return SignalInfo(ch_names=grid.info.ch_names), grid.n_channels


def check_stream(stream: StreamDescription, decoder: Any, picks: Picks | None) -> None:
    """Refuse what the description alone shows to be unfit, before any sample has come."""
    info, n_needed = expected_by(decoder)
    if info.sfreq and not same_rate(info.sfreq, stream.sfreq):
        raise ValueError(
            f"The stream {stream.name!r} has a rate of {stream.sfreq:g} Hz, but the model was "
            f"calibrated at {info.sfreq:g} Hz. Set the amplifier to that rate, or calibrate again."
        )
    if stream.sfreq <= 2 * (BAND.h_freq or 0):
        raise ValueError(
            f"The stream {stream.name!r} has a rate of {stream.sfreq:g} Hz, which is too low. Set "
            "the amplifier to 64 Hz or more."
        )
    names, order = _names(stream), _candidates(stream, picks)
    if _by_name(stream, info, names, order if picks else None) is None:
        _check_count(stream, len(order), n_needed, at_least=not picks)


def settle_channels(
    stream: StreamDescription,
    sample: Array,
    decoder: Any,
    picks: Picks | None,
    any_size: bool = False,
) -> Channels:
    """Choose the channels and find their unit, from the description and some samples.

    A signal that is too large counts as noise from loose electrodes, unless `any_size` is set.
    """
    sample = np.nan_to_num(sample.astype(float), posinf=0, neginf=0)
    info, n_needed = expected_by(decoder)
    names, order = _names(stream), _candidates(stream, picks)
    named = _by_name(stream, info, names, order if picks else None)
    if named is None:
        if not picks and len(order) != n_needed:
            order = _without_other_content(stream, order, sample, n_needed)
        _check_count(stream, len(order), n_needed, at_least=False)
        if info.ch_names and [names[i] for i in order] != list(info.ch_names):
            warn(
                f"The stream {stream.name!r} does not name its channels, so "
                f"{', '.join(names[i] for i in order)} are treated as the model's "
                f"{', '.join(info.ch_names)}. If that is wrong, give the order with picks=.",
                GuessWarning,
            )
    order = order if named is None else named
    eeg_names = info.ch_names or [names[i] for i in order]
    others = [i for i in range(len(names)) if i not in order]
    other_names = [names[i] + (" (other)" if names[i] in eeg_names else "") for i in others]
    scales, in_counts = _volts(stream, order, sample[order], any_size)
    return Channels(
        stream.sfreq,
        (*eeg_names, *other_names),
        len(order),
        order + others,
        np.r_[scales, np.ones(len(others))],
        in_counts,
        _counter(sample, others, len(order)),
    )


def _names(stream: StreamDescription) -> list[str]:
    """Return the labels, and a number to each channel that has none of its own."""
    keys = [exact_key(label) for label in stream.labels]
    numbers = numbered_channels(len(keys))
    names = [
        label if key and keys.count(key) == 1 else number
        for label, key, number in zip(stream.labels, keys, numbers, strict=True)
    ]
    return names if len(set(map(exact_key, names))) == len(names) else list(numbers)


def _candidates(stream: StreamDescription, picks: Picks | None) -> list[int]:
    """Return the channels that were picked or, by their labels and types, may be EEG."""
    names = _names(stream)
    if picks:
        wanted = [int(p) if str(p).isdecimal() and p not in names else p for p in picks]
        return pick_channels(wanted, SignalInfo(ch_names=tuple(names)), len(names))
    order = [i for i, label in enumerate(stream.labels) if not named_as_other(label)]
    typed = [i for i in order if stream.types[i].strip().casefold() in _EEG_TYPES]
    order = typed or [i for i in order if is_site(names[i])]
    if not order:
        raise ValueError(
            f"The stream {stream.name!r} has no EEG among its channels {', '.join(names)}. Name "
            "the ones to use with picks=."
        )
    return order


def _by_name(
    stream: StreamDescription, info: SignalInfo, names: Sequence[str], picked: list[int] | None
) -> list[int] | None:
    """Find the model's channels in the stream; None if they can only be matched by position."""
    if not info.ch_names:
        return None
    offered = picked or range(len(names))
    found = match_channels(info.ch_names, [names[i] for i in offered])
    missing = [name for name, at in zip(info.ch_names, found, strict=True) if at is None]
    if not missing:
        return [offered[at] for at in found if at is not None]
    if not any(is_site(names[i]) for i in offered):
        return None
    raise ValueError(
        f"The model needs the channel{'s' if len(missing) > 1 else ''} {', '.join(missing)}, "
        f"but {'picks= takes' if picked else f'the stream {stream.name!r} gives'} "
        f"{', '.join(names[i] for i in offered)}. Use all of the calibration's channels, even a "
        "faulty one, or calibrate again."
    )


def _check_count(stream: StreamDescription, n: int, n_needed: int | None, at_least: bool) -> None:
    if n_needed and (n < n_needed or (n > n_needed and not at_least)):
        raise ValueError(
            f"The model needs {n_needed} channels, but the stream {stream.name!r} gives {n}, and "
            "they cannot be matched by name. Give the model's channels in its order with picks=, "
            "or calibrate again."
        )


def _counter(sample: Array, rows: Sequence[int], first_row: int = 0) -> Counter | None:
    """Find the first of these channels that counts the samples, by ones or by twos."""
    for i, row in enumerate(rows):
        steps = np.diff(sample[row])
        for step in (1, 2):
            if steps.all() and np.mean(steps == step) > 0.5 and not (steps % step).any():
                return Counter(first_row + i, step)
    return None


def _without_other_content(
    stream: StreamDescription, order: list[int], sample: Array, n_needed: int | None
) -> list[int]:
    """Leave out counters, states, idle lines and motion sensors. A railed electrode stays."""
    names = _names(stream)
    if len(order) == _UNICORN[0] and not any(stream.labels) and _counter(sample, order[-3:]):
        return order[: _UNICORN[1]]  # its gyroscopes are as large as EEG while the head moves
    values, own = sample[order], [names[i] for i in order]
    found = judge_content(own, values.__getitem__, lambda _: np.empty((0, 0)))
    kept = [i for i in range(len(order)) if i not in found]
    live = [i for i in kept if len(np.unique(values[i])) > 3]
    if live and len(kept) != n_needed:
        sizes = channel_sizes(values, stream.sfreq)
        usual = np.quantile(sizes[live], 0.75, method="lower")
        least = min(usual / 20, 1e-6 / _likely_unit(usual))
        large = [i for i in live if sizes[i] >= least]
        # Other sensors and marker lines stand before or after the electrodes, and are not railed.
        # An idle marker line must go, since it would later give the flashes away.
        railed = np.abs(values).min(axis=1) > 100 * usual
        kept = [
            i
            for i in kept
            if is_site(own[i]) or large[0] <= i <= large[-1] or (railed[i] and i not in live)
        ]
    if left_out := [name for i, name in enumerate(own) if i not in kept]:
        log(f"Not EEG by content, so not decoded: {', '.join(left_out)}. picks= overrides this.")
    return [order[i] for i in kept]


def _nearest_unit(size: float) -> float:
    """Return the power of 1,000 that brings a signal nearest to the size of EEG in volts."""
    return float(f"1e{3 * round(np.log10(_TYPICAL / size) / 3)}") if size > 0 else 1e-6


def _likely_unit(size: float) -> float:
    """Do `_nearest_unit`, but prefer microvolts, which nearly every program sends."""
    return 1e-6 if _LIKE_MICROVOLTS[0] < size < _LIKE_MICROVOLTS[1] else _nearest_unit(size)


def _volts(
    stream: StreamDescription, order: list[int], values: Array, any_size: bool
) -> tuple[Array, bool]:
    """Return the volts in each channel's unit, and whether the values are only counts.

    The stated unit holds if it is believable. Otherwise the signal's size decides.
    """
    units = [stream.units[i] for i in order]
    stated = np.array([1.0 if unit == "0" else volts_per(unit) or np.nan for unit in units])
    sizes, known = channel_sizes(values, stream.sfreq), not np.isnan(stated).any()
    if not (alive := sizes > 1e-9 * sizes.max()).any():
        return np.nan_to_num(stated, nan=1e-6), False
    size, volts = np.median(sizes[alive]), np.median((sizes * stated)[alive])
    may_be_loose = not any_size and stated.max() <= 1e-6
    if known and volts > _PLAUSIBLE[0] and (volts < _PLAUSIBLE[1] or may_be_loose):
        return stated, False
    whole = not (values % 1).any() or "count" in units[0].casefold()
    in_counts = not known and (any_size or whole)
    scale = _nearest_unit(size) if any_size and known else _likely_unit(size)
    if not known and (np.abs(np.abs(values) - _RAIL) < 1).all(axis=1).any():
        scale, in_counts = 1e-6, False
    taken = f"its values are treated as {_UNITS.get(scale, f'{scale:g} V each')}"
    if known:
        warn(
            f"The stream {stream.name!r} says that it is in {units[0]}, but EEG of "
            f"{1e6 * volts:.2g} microvolts is not plausible, so {taken}. Check the electrodes, "
            "and the unit in the amplifier's program.",
            GuessWarning,
        )
    elif any_size:
        warn(
            f"The stream {stream.name!r} states no unit and stays too large for microvolts, so it "
            "is treated as an amplifier's counts. Check that the electrodes are on the scalp, or "
            "have its program state the unit.",
            GuessWarning,
        )
    else:
        log(f"The stream {stream.name!r} states no known unit. Judging by the amplitude, {taken}.")
    return np.full(len(order), scale), in_counts
