"""Spelling for a new user with no labels."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from scipy import linalg
from scipy.special import softmax
from sklearn.utils.validation import check_is_fitted

from ..data._epoch_access import epochs_of
from ..data._flash_array import info_of
from ..data._flash_groups import repetition_numbers
from ..data._layout import Layout
from ..data._signal_info import Array
from ..data._speller_data import SpellerData
from ..data._validation import check_count
from ..transfer._grid import place_people
from ..transfer._pretrain import PretrainedDetector
from ..transfer._response_prior import ResponsePrior, whiten
from ._accumulator import Accumulator, StoppingRule
from ._base import Decoder

_SWEEPS = 10
_DISCOUNT = 0.7  # overlapping epochs are not the independent draws that the model assumes


class SelfCalibratingDecoder(Decoder):
    """Spell for a new user without any calibration, improving as they type.

    `fit` learns from other people what responses look like. For each new selection, the user's
    noise is estimated from their flashes so far, which needs no labels, and expectation-
    maximisation moves the response from the pool's towards their own, weighing every earlier
    selection by what it probably spelled. A symbol depends only on its selection and earlier
    ones. Each call starts from the pool again, so give a user's selections together, in order.

    Parameters
    ----------
    n_repetitions : int, optional
        Use only the first this many flashes of each code in the user's selections.
    memory : int
        How many of the latest selections are learned from. It bounds the time for a symbol.
    random_state : int, optional
        Accepted like every decoder's seed. The method draws no random numbers.

    Attributes
    ----------
    prior_ : object
        The pool's responses and noise.

    References
    ----------
    Kindermans, Verstraeten and Schrauwen (2012). A Bayesian model for exploiting application
    constraints to enable unsupervised training of a P300-based BCI. PLoS ONE 7(4), e33758.
    """

    def __init__(
        self, *, n_repetitions: int | None = None, memory: int = 50, random_state: Any = None
    ) -> None:
        self.n_repetitions = n_repetitions
        self.memory = memory
        self.random_state = random_state

    def fit(self, people: Any, y: Any = None) -> Self:
        """Learn from other people.

        Parameters
        ----------
        people : list of SpellerData or of (X, y), or PretrainedDetector
            The labelled data of each person, or what :func:`pretrain` made of it.
        y : ignored

        Returns
        -------
        self
        """
        StoppingRule(self.n_repetitions)
        check_count(self.memory, "memory")
        if isinstance(people, PretrainedDetector):
            self.grid_, self.prior_ = people.pool.grid, people.pool.prior
        else:
            self.grid_, placed = place_people(
                [people] if isinstance(people, SpellerData) else people
            )
            self.prior_ = ResponsePrior.of(placed)
        return self

    def _accumulate(self, data: SpellerData) -> list[Accumulator]:
        check_is_fitted(self)
        rule = StoppingRule(self.n_repetitions)
        epochs, codes, selections = [], [], []
        for one in data:
            used = repetition_numbers(one.codes, data.layout) <= (self.n_repetitions or np.inf)
            epochs.append(self.grid_.place(np.asarray(epochs_of(one))[used], info_of(data)))
            codes.append(one.codes[used])
            del epochs[: -self.memory], codes[: -self.memory]
            evidence = _latest_evidence(self.prior_, epochs, codes, data.layout)
            selections.append(Accumulator(data.layout, rule, evidence))
            for code in codes[-1].tolist():
                selections[-1].add(code, 0.0)
        return selections


def _latest_evidence(
    prior: ResponsePrior, epochs: list[Array], codes: list[Array], layout: Layout
) -> Array:
    """Give the posterior over the last selection's symbols."""
    Z = np.asarray(whiten(np.concatenate(epochs)), dtype=float)
    Z -= Z.mean(axis=0)
    # In these coordinates the noise is white and the prior's dimensions are independent.
    noise = prior.blended_noise(Z)
    precisions, basis = linalg.eigh(noise, prior.covariance)
    basis /= np.sqrt(precisions)
    pull = precisions * (prior.mean.ravel() @ basis)
    flashes = np.split(Z.reshape(len(Z), -1) @ basis, np.cumsum([len(c) for c in codes])[:-1])

    # If a selection spelled symbol s, it saw the response with precision strengths[s], and
    # sums[s] is that precision times what it saw.
    lit = [layout.lit(c) - layout.lit(c).mean(axis=0) for c in codes]
    sums = _DISCOUNT * np.array([z.T @ x for z, x in zip(lit, flashes, strict=True)])
    strengths = _DISCOUNT * np.array([np.square(z).sum(axis=0) for z in lit])
    beliefs = np.zeros(strengths.shape)
    for _ in range(_SWEEPS):
        said = np.einsum("ks,ksd->kd", beliefs, sums)
        for k in range(len(beliefs)):
            # Judge a selection by the response that the others imply, or it confirms itself.
            beliefs[k] = said[k] = 0
            precision = precisions + np.vdot(beliefs, strengths) + strengths[k][:, None]
            seen = pull + said.sum(axis=0) + sums[k]
            beliefs[k] = softmax((seen**2 / precision - np.log(precision)).sum(axis=1) / 2)
            said[k] = beliefs[k] @ sums[k]
    return beliefs[-1].clip(1e-300)
