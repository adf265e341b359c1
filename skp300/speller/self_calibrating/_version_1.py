"""How a SelfCalibratingDecoder from a file of format version 1 spells, so that it stays the same.

It trusts its pool outright and weighs a selection only once that is over, so it serves neither
early stopping nor live use. The same decoder does those by today's method.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import linalg
from scipy.special import softmax

from ...classifiers.linear import Scatter
from ...data import Array, SpellerData, epochs_of, info_of, repetition_numbers
from ...transfer import ChannelTimeGrid, ResponsePrior, whiten
from ..loop import Decision

_SWEEPS = 10
_DISCOUNT = 0.7


def spell_as_version_1(
    data: SpellerData,
    grid: ChannelTimeGrid,
    prior: ResponsePrior,
    n_repetitions: int | None,
    memory: int,
) -> Iterator[tuple[Decision, Array]]:
    """Yield the decision and the posterior of each selection."""
    epochs, lit = [], []
    for i, one in enumerate(data):
        used = repetition_numbers(one.codes, data.layout) <= (n_repetitions or np.inf)
        epochs.append(grid.place(np.asarray(epochs_of(one))[used], info_of(data)))
        lit.append(one.lit[used])
        del epochs[:-memory], lit[:-memory]
        posterior = _latest_posterior(prior, epochs, lit)
        symbol = data.layout.symbols[posterior.argmax()]
        yield Decision(symbol, float(posterior.max()), int(used.sum()), i), posterior


def _latest_posterior(prior: ResponsePrior, epochs: list[Array], lit: list[Array]) -> Array:
    """Return the posterior over the last selection's symbols."""
    Z = np.asarray(whiten(np.concatenate(epochs)), dtype=float)
    Z -= Z.mean(axis=0)
    # In these coordinates the noise is white and the prior's dimensions are independent.
    noise = prior.blended_noise(Scatter.of(Z))
    precisions, basis = linalg.eigh(noise, prior.covariance)
    basis /= np.sqrt(precisions)
    pull = precisions * (prior.mean.ravel() @ basis)
    flashes = np.split(Z.reshape(len(Z), -1) @ basis, np.cumsum([len(c) for c in lit])[:-1])

    # If a selection spelled symbol s, it saw the response with precision informations[s], and
    # sums[s] is that precision times what it saw.
    lit = [rows - rows.mean(axis=0) for rows in lit]
    sums = _DISCOUNT * np.array([z.T @ x for z, x in zip(lit, flashes, strict=True)])
    informations = _DISCOUNT * np.array([np.square(z).sum(axis=0) for z in lit])
    posteriors = np.zeros(informations.shape)
    for _ in range(_SWEEPS):
        said = np.einsum("ks,ksd->kd", posteriors, sums)
        for k in range(len(posteriors)):
            # Judge a selection by the response that the others imply, or it confirms itself.
            posteriors[k] = said[k] = 0
            precision = precisions + np.vdot(posteriors, informations) + informations[k][:, None]
            seen = pull + said.sum(axis=0) + sums[k]
            posteriors[k] = softmax((seen**2 / precision - np.log(precision)).sum(axis=1) / 2)
            said[k] = posteriors[k] @ sums[k]
    return posteriors[-1]
