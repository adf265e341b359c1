"""Learning vector quantisation."""

from __future__ import annotations

import numpy as np
from sklearn.metrics.pairwise import euclidean_distances

from ...data import Array, check_count
from .._base import Detector
from .._log_odds import fit_log_odds
from ..foreign import flattened


class PrototypeClassifier(Detector):
    """Learning vector quantisation, scored by the difference of the nearest squared distances.

    A class's prototypes start as the means of consecutive parts of it. In each pass, the flashes
    near the border or beyond it pull the nearest prototype of their own class and push away the
    nearest of the other. Both classes count equally. It is only loosely related to the mLVQ of
    Liang and Bougrain's workshop paper (2008), whose results are in table 7 of Cecotti and Gräser.

    Parameters
    ----------
    n_prototypes : int, default=2
        The number for each class, or the number of its flashes if they are fewer.
    n_passes : int, default=20
        The number of skips all flashes.
    learning_rate : float, default=0.2
        The size of a pass's step.

    Attributes
    ----------
    prototypes_ : list of two ndarrays of shape (n_prototypes, n_channels * n_times)
    slope_, intercept_ : float
        They convert the difference into log-odds, and are fitted on the training flashes.
    """

    def __init__(
        self, *, n_prototypes: int = 2, n_passes: int = 20, learning_rate: float = 0.2
    ) -> None:
        self.n_prototypes = n_prototypes
        self.n_passes = n_passes
        self.learning_rate = learning_rate

    def _fit(self, X: Array, y: Array) -> None:
        check_count(self.n_prototypes, "n_prototypes")
        check_count(self.n_passes, "n_passes", 0)
        if not self.learning_rate > 0:
            raise ValueError(f"learning_rate must be positive, not {self.learning_rate!r}.")
        rows = flattened(X)
        self.prototypes_ = []
        for own in (rows[y == 0], rows[y == 1]):
            parts = np.array_split(own, min(self.n_prototypes, len(own)))
            self.prototypes_.append(np.array([part.mean(axis=0) for part in parts]))
        for _ in range(self.n_passes):
            margins, nearest = self._margins(rows)
            # Flashes that are on the right side by more than the usual spread are left alone.
            spread = np.mean([margins[y == label].std() for label in (0, 1)])
            weights = ((2 * y - 1) * margins < spread) / np.bincount(y)[y]
            for label, prototypes in enumerate(self.prototypes_):
                pulls = np.eye(len(prototypes))[nearest[label]].T * np.where(y == label, 1, -1)
                pulls *= self.learning_rate * weights
                prototypes += pulls @ rows - pulls.sum(axis=1, keepdims=True) * prototypes
        self.slope_, self.intercept_ = fit_log_odds(self._margins(rows)[0], y)

    def _margins(self, rows: Array) -> tuple[Array, list[Array]]:
        """Return how much nearer each row is to the second class, and its nearest of each class."""
        distances = [euclidean_distances(rows, each, squared=True) for each in self.prototypes_]
        return distances[0].min(1) - distances[1].min(1), [each.argmin(1) for each in distances]

    def _log_odds(self, X: Array) -> Array:
        return self.slope_ * self._margins(flattened(X))[0] + self.intercept_
