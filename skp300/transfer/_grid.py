"""Bringing different people's epochs onto the same channels and times."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from .._warnings import withheld_warnings
from ..data import (
    Array,
    SignalInfo,
    SpellerData,
    channel_key,
    epoch_keys,
    find_channels,
    with_info,
)
from ..io.people import PeopleReader, check_paths_exist, name_people
from ..preprocessing import Resampler, transform_checked, warn_of_assumed_rate
from ..recipes import RATE


@dataclass(frozen=True)
class ChannelTimeGrid:
    """The channels and times on which people are compared."""

    info: SignalInfo
    n_channels: int
    n_times: int
    # The first person's epochs as they came. Where a rate is unknown on either side, epochs of
    # the same length are taken to have the same rate.
    source_n_times: int
    source_sfreq: float
    rate_known: bool

    @classmethod
    def common_to(
        cls, people: Sequence[tuple[tuple[int, ...], SignalInfo]], *, as_recorded: bool = False
    ) -> ChannelTimeGrid:
        """Find what epochs of these shapes and infos all cover.

        `as_recorded` keeps the slowest person's rate, and requires one unit and filter for
        everyone.
        """
        named = [info.ch_names for _, info in people if info.ch_names]
        names = None
        if named:
            shared = set.intersection(*({channel_key(n) for n in each} for each in named))
            names = tuple(n for n in named[0] if channel_key(n) in shared)
            if not names:
                raise ValueError("The people have no channel name in common. Rename the channels.")
        n_channels = len(names) if names else people[0][0][1]
        tmin = next((info.tmin for _, info in people if info.tmin is not None), None)
        rates = [info.rate_for(shape[2]) for shape, info in people]
        rate = min(rates) if as_recorded else min(RATE, *rates)
        seconds = min(shape[2] / sfreq for (shape, _), sfreq in zip(people, rates, strict=True))
        n_times = max(1, math.floor(seconds * rate + 0.01))
        source = people[0][0][2], rates[0], people[0][1].sfreq is not None
        common = SignalInfo(rate, names, tmin)
        if as_recorded:
            common = replace(common, filter=people[0][1].filter, unit=people[0][1].unit)
        return cls(common, n_channels, n_times, *source)

    @property
    def times(self) -> Array:
        """The seconds from a flash to each sample."""
        return (self.info.tmin or 0) + np.arange(self.n_times) / (self.info.sfreq or RATE)

    @property
    def window(self) -> tuple[float, float]:
        """The `tmin` and `tmax` that an epoch must cover."""
        tmin = self.info.tmin or 0.0
        return tmin, tmin + self.n_times / (self.info.sfreq or RATE)

    def keys(self, X: Array, info: SignalInfo) -> Array:
        """Return the `epoch_keys` of the grid's channels and first half, which no `tmax` alters."""
        start, end = self.window
        n_times = round(info.rate_for(X.shape[2]) * (end - start) / 2)
        return epoch_keys(self._pick(np.asarray(X)[:, :, :n_times], info))

    def _pick(self, X: Array, info: SignalInfo) -> Array:
        if self.info.ch_names and info.ch_names and self.info.ch_names != info.ch_names:
            try:
                X = X[:, find_channels(self.info.ch_names, info.ch_names)]
            except ValueError as error:
                raise ValueError(
                    f"The data lacks channels that the pool was trained on. {error} Pretrain "
                    "again on the channels that both have."
                ) from None
        elif X.shape[1] != self.n_channels:
            raise ValueError(
                f"The data has {X.shape[1]} channels, not {self.n_channels}. Without "
                "names they are matched by position: give the same channels, or name them."
            )
        return X

    def place(self, X: Array, info: SignalInfo) -> Array:
        """Bring validated epochs onto the grid: channels by name, or else by position."""
        X = self._pick(X, info)
        replace(info, sfreq=None).check_prepared_like(self.info, "the pool's")
        if self.info.unit:
            X = info.scaled_like(X, self.info)
        assert self.info.sfreq is not None
        sfreq = info.sfreq
        if X.shape[2] == self.source_n_times and not (sfreq and self.rate_known):
            sfreq = self.source_sfreq
        if sfreq != self.info.sfreq:
            X = transform_checked([_resampler(self.info.sfreq, sfreq, X.shape[1:])], X)
        if X.shape[2] < self.n_times:
            raise ValueError(
                f"The epochs are shorter than the pool's {self.n_times / self.info.sfreq:.2f} s. "
                "Read them with a later tmax."
            )
        return with_info(np.ascontiguousarray(X[:, :, : self.n_times]), self.info)


@lru_cache(maxsize=8)
def _resampler(rate: float, sfreq: float | None, shape: tuple[int, ...]) -> Resampler:
    return Resampler(rate, upsample=True, sfreq=sfreq).fit(np.zeros((1, *shape)))


def place_people(
    people: Any, *, sfreq: float | None = None, as_recorded: bool = False
) -> tuple[ChannelTimeGrid, list[tuple[Array, Array]], Array]:
    """Check several people's labelled flashes and put them on one grid, with targets as 1.

    Also give the keys of some of their epochs, which are enough to recognise a recording. `sfreq`
    is the rate of plain arrays. One person is read at a time, and only their placed epochs are
    kept. If a later person narrows the grid, the earlier ones are read again.
    """
    if not isinstance(people, list | tuple | Mapping) or not people:
        raise ValueError("Give a list with one SpellerData, or one (X, y) pair, for each person.")
    for i, person in people.items() if isinstance(people, Mapping) else enumerate(people):
        if isinstance(person, SpellerData) and person.targets is None:
            raise ValueError(f"Person {i} must be SpellerData with targets, or an (X, y) pair.")
    entries, reader = name_people(people), PeopleReader()
    check_paths_exist(entries)
    shapes: dict[str, tuple[tuple[int, ...], SignalInfo]] = {}

    def place(name: str) -> tuple[ChannelTimeGrid, tuple[Array, Array], Array]:
        (person,), _ = reader.read({name: entries[name]})
        X, y = person.flashes()
        info = person.info if person.info.sfreq else person.info.completed(X.shape[1], sfreq)
        if name not in shapes and not as_recorded:
            warn_of_assumed_rate(info, X.shape[2], "the search for a response")
        shapes[name] = X.shape, info
        grid = ChannelTimeGrid.common_to(list(shapes.values()), as_recorded=as_recorded)
        X = np.asarray(X)
        return grid, (grid.place(X, info), y), grid.keys(X[::8], info)

    placed = {name: place(name) for name in entries}
    grid = ChannelTimeGrid.common_to(list(shapes.values()), as_recorded=as_recorded)
    with withheld_warnings():  # the first reading has given them
        final = [own if own[0] == grid else place(name) for name, own in placed.items()]
    return grid, [flashes for _, flashes, _ in final], np.concatenate([keys for *_, keys in final])
