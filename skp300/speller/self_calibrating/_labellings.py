"""A beam search over the labels of a user's selections, each with the response it implies."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ..._tuning import LABELLING_BEAM_DEPTH, LABELLING_BEAM_WIDTH, OVERLAP_DISCOUNT
from ...data import Array
from ...transfer import ResponseModel
from ._polarity import polarity_log_odds


class SufficientStatistics(NamedTuple):
    """Sums over flashes. The first three have a row for each hypothesis about their responses."""

    weighted: Array  # of the features, each times the size of its response
    sizes: Array
    squares: Array  # of the sizes
    features: Array
    n_flashes: int

    @classmethod
    def of(cls, features: Array, sizes: Array) -> SufficientStatistics:
        """Sum (flashes, features) under the (flashes, hypotheses) `sizes`."""
        squares = np.square(sizes).sum(axis=0)
        return cls(sizes.T @ features, sizes.sum(axis=0), squares, features.sum(axis=0), len(sizes))

    def plus(self, other: SufficientStatistics) -> SufficientStatistics:
        """Add more flashes under the same hypotheses."""
        return SufficientStatistics(*map(operator.add, self, other))

    def scaled(self, factor: float) -> SufficientStatistics:
        """Multiply the size of every response."""
        return SufficientStatistics(
            factor * self.weighted, factor * self.sizes, factor**2 * self.squares, *self[3:]
        )

    def constant(self, levels: Array) -> SufficientStatistics:
        """Return the sums if every flash had a response of the same size, for each of `levels`."""
        sizes = self.n_flashes * levels
        return SufficientStatistics(
            np.outer(levels, self.features), sizes, levels * sizes, *self[3:]
        )

    def take(self, rows: Array) -> SufficientStatistics:
        """Keep some of the hypotheses."""
        return SufficientStatistics(
            self.weighted[rows], self.sizes[rows], self.squares[rows], *self[3:]
        )

    def statistics(self) -> tuple[Array, Array]:
        """Return the contrast and the information that a `ResponseModel` takes."""
        mean = self.features / max(self.n_flashes, 1)
        return self._contrast(mean), _information(self.sizes, self.squares, self.n_flashes)

    def paired_statistics(self, other: SufficientStatistics) -> tuple[Array, Array]:
        """Return the sums over both sets of flashes, for each pair of their hypotheses."""
        count = self.n_flashes + other.n_flashes
        mean = (self.features + other.features) / max(count, 1)
        sizes, squares = self.sizes[:, None] + other.sizes, self.squares[:, None] + other.squares
        contrast = self._contrast(mean)[:, None] + other._contrast(mean)
        return contrast, _information(sizes, squares, count)

    def _contrast(self, mean: Array) -> Array:
        return OVERLAP_DISCOUNT * (self.weighted - self.sizes[:, None] * mean)


def _information(sizes: Array, squares: Array, n_flashes: int) -> Array:
    return OVERLAP_DISCOUNT * np.maximum(squares - sizes**2 / max(n_flashes, 1), 0)


@dataclass(frozen=True)
class Labellings:
    """A beam of labellings. A labelling names the hypothesis of each selection so far.

    The features are the model's and, last, each epoch's `Positivity`, or 0 where that is not used.
    """

    model: ResponseModel
    sums: SufficientStatistics
    labels: Array  # (labellings, selections)
    log_priors: Array
    log_posteriors: Array  # against there being no response at all
    waiting: float  # the log-odds for each rest that follows nothing but rests

    @classmethod
    def empty(cls, model: ResponseModel, n_features: int, waiting: float) -> Labellings:
        """Return the one labelling of no selections."""
        nothing = SufficientStatistics.of(np.zeros((0, n_features)), np.zeros((0, 1)))
        return cls(model, nothing, np.zeros((1, 0), int), np.zeros(1), np.zeros(1), waiting)

    @property
    def weights(self) -> Array:
        """The probability of each labelling."""
        return softmax(self.log_posteriors)

    def log_likelihoods(self, selection: SufficientStatistics) -> Array:
        """Return that of one more selection under each of its hypotheses, over all labellings."""
        # Symbols that were never lit have the sums of a rest. Asleep, that is nearly all of them.
        own = selection.squares != selection.squares[-1]
        own |= selection.sizes != selection.sizes[-1]
        own[-1] = True
        joint = self._joint(selection.take(own))[:, np.where(own, own.cumsum() - 1, -1)]
        return np.logaddexp.reduce(joint + self._persistence(len(own)), axis=0)

    def extended(
        self, selection: SufficientStatistics, log_prior: Array, allowed: Array
    ) -> Labellings:
        """Label one more selection in each `allowed` way, and keep the best labellings."""
        selection = selection.take(allowed)
        log_priors = (log_prior + self._persistence(len(log_prior)))[:, allowed]
        joint = self._joint(selection) + log_priors
        best = np.argsort(-joint, axis=None, kind="stable")[:LABELLING_BEAM_WIDTH]
        best = best[joint.flat[best] >= joint.max() - LABELLING_BEAM_DEPTH]
        before, last = np.unravel_index(best, joint.shape)
        return Labellings(
            self.model,
            self.sums.take(before).plus(selection.take(last)),
            np.c_[self.labels[before], allowed[last]],
            self.log_priors[before] + log_priors[before, last],
            joint.flat[best],
            self.waiting,
        )

    def _persistence(self, n_hypotheses: int) -> Array:
        """Return each labelling's term in the log-prior of each hypothesis; the last is a rest."""
        added = np.zeros((len(self.labels), n_hypotheses))
        if self.labels.size:
            added[(self.labels == n_hypotheses - 1).all(axis=1), -1] = self.waiting
        return added

    def _joint(self, selection: SufficientStatistics) -> Array:
        contrast, information = self.sums.paired_statistics(selection)
        joint = self.model.log_odds(contrast[..., :-1], information) + self.log_priors[:, None]
        if (positivity := contrast[..., -1]).any():
            joint += polarity_log_odds(positivity / np.sqrt(information + 1e-12))
        return joint
