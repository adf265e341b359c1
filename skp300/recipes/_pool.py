"""What several people have in common, and how a new person's epochs are matched to it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import linalg
from sklearn.pipeline import make_pipeline

from ..classifiers._covariance import centred_by_class
from ..classifiers._structured import StructuredLDA, noise_covariance
from ..data._info import Array, SignalInfo, channel_key, find_channels, with_info
from ..data._speller_data import SpellerData
from ..data._validation import as_flashes, encode_labels, rare_class
from ..preprocessing._temporal import Resampler
from ..preprocessing._whitening import shrunk
from ._tuned import RATE, whitening

_POOL_FLASHES = 500  # the pool's covariance counts as this many of the user's own flashes
# People's responses are measured from this share of their mean, not from all of it. That widens
# the prior along the mean itself, and leaves it a spread even where the pool is one person.
_TRUST_IN_MEAN = 0.7


@dataclass(frozen=True)
class Grid:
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
    def common_to(cls, people: Sequence[tuple[tuple[int, ...], SignalInfo]]) -> Grid:
        """Find what epochs of these shapes and infos all cover."""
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
        rate = min(RATE, *rates)
        seconds = min(shape[2] / sfreq for (shape, _), sfreq in zip(people, rates, strict=True))
        n_times = max(1, math.floor(seconds * rate + 0.01))
        source = people[0][0][2], rates[0], people[0][1].sfreq is not None
        return cls(SignalInfo(rate, names, tmin), n_channels, n_times, *source)

    def place(self, X: Array, info: SignalInfo) -> Array:
        """Bring validated epochs onto the grid: channels by name, or else by position."""
        if self.info.ch_names and info.ch_names:
            try:
                X = X[:, find_channels(self.info.ch_names, info.ch_names)]
            except ValueError as error:
                raise ValueError(
                    f"The data lacks channels that the pool was trained on. {error} Pretrain "
                    "again on the channels that both have."
                ) from None
        elif X.shape[1] != self.n_channels:
            raise ValueError(
                f"The data has {X.shape[1]} channels and the pool {self.n_channels}. Without "
                "names they are matched by position: give the same channels, or name them."
            )
        replace(info, sfreq=None).check_prepared_like(self.info, "the pool's")
        assert self.info.sfreq is not None
        sfreq = info.sfreq
        if X.shape[2] == self.source_n_times and not (sfreq and self.rate_known):
            sfreq = self.source_sfreq
        if sfreq != self.info.sfreq:
            X = _resampler(self.info.sfreq, sfreq, X.shape[1:]).transform(X)
        if X.shape[2] < self.n_times:
            raise ValueError(
                f"The epochs are shorter than the pool's {self.n_times / self.info.sfreq:.2f} s. "
                "Read them with a later tmax."
            )
        return with_info(np.ascontiguousarray(X[:, :, : self.n_times]), self.info)


@lru_cache(maxsize=8)
def _resampler(rate: float, sfreq: float | None, shape: tuple[int, ...]) -> Resampler:
    return Resampler(rate, upsample=True, sfreq=sfreq).fit(np.zeros((1, *shape)))


def gather(people: Any) -> tuple[Grid, list[tuple[Array, Array]]]:
    """Check several people's labelled flashes and put them on one grid, with targets as 1."""
    if not isinstance(people, list | tuple) or not people:
        raise ValueError("Give a list with one SpellerData, or one (X, y) pair, for each person.")
    checked = []
    X: Any
    for i, person in enumerate(people):
        if isinstance(person, SpellerData) and person.targets is not None:
            X, y = person, person._labels(person.targets)
        elif isinstance(person, list | tuple) and len(person) == 2:
            X, y = person
        else:
            raise ValueError(f"Person {i} must be SpellerData with targets, or an (X, y) pair.")
        X, info = as_flashes(X)
        y = encode_labels(y, len(X))[1]
        checked.append((np.atleast_3d(X), info, (y == rare_class(y)).astype(np.int64)))
    grid = Grid.common_to([(X.shape, info) for X, info, _ in checked])
    return grid, [(grid.place(X, info), y) for X, info, y in checked]


def whiten(X: Array) -> Array:
    """Whiten one person's epochs by their own statistics."""
    return make_pipeline(*whitening()).fit_transform(X)


@dataclass(frozen=True, eq=False, repr=False)
class ResponsePrior:
    """A Gaussian over people's whitened responses to targets, and their usual noise."""

    mean: Array  # (channels, times)
    spatial: Array  # the responses' covariance is kron(spatial, temporal)
    temporal: Array
    noise: Array

    @classmethod
    def of(cls, people: Sequence[tuple[Array, Array]]) -> ResponsePrior:
        """Learn it from each person's epochs on a grid, and labels."""
        responses, noise = [], np.zeros(())
        for X, y in people:
            Z, means = centred_by_class(np.asarray(whiten(X)), y)
            responses.append(means[1] - means[0])
            noise = noise + noise_covariance(Z, 0) / len(people)
        mean = np.mean(responses, axis=0)
        spread = np.array(responses) - _TRUST_IN_MEAN * mean
        # Few people understate how much the next will differ.
        spread *= np.sqrt(1 + 4 / len(people) ** 2)
        spatial = np.einsum("nct,ndt->cd", spread, spread) / spread[:, 0].size
        temporal = np.einsum("nct,ncs->ts", spread, spread) / np.square(spread).sum()
        temporal *= len(temporal)
        return cls(mean, shrunk(spatial, 0.02), shrunk(temporal, 0.02), shrunk(noise, 0.02))

    @property
    def covariance(self) -> Array:
        """The covariance of flattened responses."""
        return np.kron(self.spatial, self.temporal)

    def blended_noise(self, Z: Array, stationarity: float = 0.5) -> Array:
        """Give the covariance of a user's centred epochs, leaning on the pool's while few."""
        own = len(Z) / (len(Z) + _POOL_FLASHES)
        return own * noise_covariance(Z, stationarity) + (1 - own) * self.noise


class PooledLDA(StructuredLDA):
    """StructuredLDA whose prior comes from other people. The target must be labelled 1."""

    def __init__(self, prior: ResponsePrior, *, stationarity: float = 0.5, cv: int = 4) -> None:
        self.prior = prior
        self.stationarity = stationarity
        self.cv = cv

    def _weights(self, Z: Array, response: Array, uncertainty: float) -> Array:
        noise, spread = self.prior.blended_noise(Z, self.stationarity), self.prior.covariance
        surprise = (response - self.prior.mean).ravel()
        update = spread @ linalg.solve(spread + uncertainty * noise, surprise, assume_a="pos")
        return linalg.solve(noise, self.prior.mean.ravel() + update, assume_a="pos")
