"""What several people have in common, and a discriminant that starts from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from sklearn.pipeline import make_pipeline

from ..classifiers._covariance import centred_by_class
from ..classifiers._structured import StructuredLDA, noise_covariance
from ..data._signal_info import Array
from ..preprocessing._whitening import shrunk
from ..recipes._tuned import whitening

_POOL_FLASHES = 500  # the pool's covariance counts as this many of the user's own flashes
# People's responses are measured from this share of their mean, not from all of it. That widens
# the prior along the mean itself, and leaves it a spread even where the pool is one person.
_TRUST_IN_MEAN = 0.7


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
