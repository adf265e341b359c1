"""How large the user's response is today. It shrinks as they tire."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from ..._tuning import SIZE_CHANGE, SIZE_CHANGE_IN_REST, SIZES
from ...data import Array


class ResponseScale:
    """A posterior over a few factors on the response, which is carried between selections.

    Evidence is kept for each factor in `sizes`. If it is `used`, that evidence is averaged by the
    posterior. Otherwise the factor 1 alone decides, and the others are kept only if `estimated`.
    Its prior is `first` at the start, and `later` whenever the size changes.
    """

    def __init__(
        self,
        first: Sequence[float],
        later: Sequence[float],
        *,
        used: bool,
        estimated: bool = False,
    ) -> None:
        self.used, several = used, used or estimated
        self.sizes = np.array(SIZES[: len(first)] if several else [1.0])
        self._prior = np.array(later if several else [1.0])
        self._weights = self._posterior = np.array(first if several else [1.0])

    @property
    def estimate(self) -> float:
        """The mean factor, as of the last selection."""
        return float(self._posterior @ self.sizes)

    @property
    def expected(self) -> float:
        """The mean factor with which decoding goes on."""
        return float(self._weights @ self.sizes) if self.used else 1.0

    def average(self, log_likelihoods: Array) -> Array:
        """Reduce (..., sizes, hypotheses) to the log-likelihood of each hypothesis."""
        if not self.used:
            return log_likelihoods[..., int(np.argmax(self.sizes == 1)), :]
        return np.logaddexp.reduce(log_likelihoods + np.log(self._weights)[:, None], axis=-2)

    def update(self, log_likelihoods: Array, log_prior: Array, rest: float) -> float:
        """Learn from a finished selection, and give its mean factor.

        `rest` is the probability that no symbol was wanted. A likely rest leaves the estimate as it
        is, since noise always fits the smallest factor best.
        """
        if rest > 0.5:
            posterior, change = self._weights, SIZE_CHANGE_IN_REST
        else:
            by_size = np.logaddexp.reduce((log_likelihoods + log_prior)[:, :-1], axis=1)
            self._posterior = softmax(by_size + np.log(self._weights))
            posterior, change = self._posterior, SIZE_CHANGE
        self._weights = (1 - change) * posterior + change * self._prior
        return float(posterior @ self.sizes)
