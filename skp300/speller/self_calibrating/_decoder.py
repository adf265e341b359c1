"""Spelling for a new user with no labels."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..._tuning import LEARNED_SIZE_WEIGHTS, NO_POOL_SIZE_WEIGHTS, POOL_SIZE_WEIGHTS
from ..._warnings import warn
from ...data import (
    Array,
    Layout,
    SpellerData,
    check_count,
    epoch_keys,
    epochs_of,
    info_of,
    selection_slices,
)
from ...exceptions import LeakageWarning
from ...transfer import ChannelTimeGrid, PretrainedDetector, ResponsePrior, place_people
from ..loop import (
    Decision,
    Decoder,
    Evidence,
    ResponseScale,
    StoppingRule,
    check_speller_data,
    follow_recording,
    start_typing,
)
from ._evidence import LearnedEvidence
from ._version_1 import spell_as_version_1

_USUAL_END = 0.8  # of the readers' window
_FEW_COPIES = 0.02  # as a share of the epochs


class SelfCalibratingDecoder(Decoder):
    """Spell for a new user without any calibration, improving as they type.

    The decoder assumes that all of a user's targets evoke the same response. It keeps the most
    likely labellings of the past selections, each with the response that it implies, and scores a
    new flash with all of them. Its prior only says that a response is smooth and lies between about
    0.1 and 0.55 s. A pool of other people, or the user's own earlier recordings, makes the first
    symbols quicker. That data is weighted by how well it fits this user.

    A symbol depends only on its selection and earlier ones. Each call starts from the fitted state,
    so give a user's selections together, in order; :meth:`Typist.decoder` keeps what was learned.

    Parameters
    ----------
    n_repetitions : int, default=None
        Use at most this many flashes of each code in the user's selections.
    stop_at, prior, min_flashes, max_flashes, abstain, idle, sleep_after
        As in :class:`SpellerDecoder`.
    memory : int, default=50
        How many of the latest selections are learned from, up to 3,000 flashes in all. It bounds
        the time for a symbol.
    random_state : int, default=None
        Not used, because the method is deterministic. It is accepted for consistency.

    Attributes
    ----------
    prior_ : object or None
        The pool's responses and noise.

    See Also
    --------
    SpellerDecoder : Is quicker from the first symbol, but needs a calibration.
    Typist : Chooses the flashes, and decodes them one by one.

    References
    ----------
    Kindermans, Verstraeten and Schrauwen (2012). A Bayesian model for exploiting application
    constraints to enable unsupervised training of a P300-based BCI. PLoS ONE 7(4), e33758.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("HELLO", amplitude=1.5, random_state=0)
    >>> "".join(skp300.SelfCalibratingDecoder(stop_at=0.999).fit().predict(data))
    'HELLO'
    """

    grid_: ChannelTimeGrid | None
    prior_: ResponsePrior | None
    own_prior_: ResponsePrior | None  # what a typist learned
    method_: int  # the format version that brought its method: a saved decoder keeps its own
    pool_keys_: Array | None = None  # of some of the pool's epochs, to recognise them; no EEG

    def __init__(
        self,
        *,
        n_repetitions: int | None = None,
        stop_at: float | None = None,
        prior: Any = None,
        min_flashes: int = 1,
        max_flashes: int | None = None,
        abstain: bool = False,
        idle: float | None = None,
        sleep_after: int | None = None,
        memory: int = 50,
        random_state: Any = None,
    ) -> None:
        self.n_repetitions = n_repetitions
        self.stop_at = stop_at
        self.prior = prior
        self.min_flashes = min_flashes
        self.max_flashes = max_flashes
        self.abstain = abstain
        self.idle = idle
        self.sleep_after = sleep_after
        self.memory = memory
        self.random_state = random_state

    def fit(self, people: Any = None, y: Any = None) -> Self:
        """Learn from other people, from the user's own earlier recordings, or from no data.

        Parameters
        ----------
        people : SpellerData, list of SpellerData or of (X, y), or PretrainedDetector, default=None
            The labelled data of each person, or what :func:`pretrain` made of it.
        y : ignored, default=None

        Returns
        -------
        self
        """
        self._rule()
        check_count(self.memory, "memory")
        if people is None or (isinstance(people, list | tuple) and not people):
            self.grid_ = self.prior_ = self.pool_keys_ = None
        elif isinstance(people, PretrainedDetector):
            self.grid_, self.prior_ = people.pool.grid, people.pool.prior
            self.pool_keys_ = people.pool.epoch_keys
        else:
            people = [people] if isinstance(people, SpellerData) else people
            self.grid_, placed, self.pool_keys_ = place_people(people)
            self.prior_ = ResponsePrior.of(placed)
        self.own_prior_, self.method_ = None, 3
        self.__dict__.pop("layout_", None)
        return self

    @property
    def reader_params_(self) -> dict[str, Any]:
        """The window that the epochs must cover, as keywords for :func:`read_speller`."""
        check_is_fitted(self)
        tmin, tmax = (0.0, 0.0) if self.grid_ is None else self.grid_.window
        return {"tmin": tmin, "tmax": max(tmax, _USUAL_END)}

    def _is_blank(self) -> bool:
        return not (self.prior_ or self.own_prior_)

    def _size_priors(self) -> tuple[Sequence[float], Sequence[float]]:
        first = NO_POOL_SIZE_WEIGHTS if self._is_blank() else POOL_SIZE_WEIGHTS
        return first, LEARNED_SIZE_WEIGHTS

    def _evidence(self, layout: Layout, size: ResponseScale) -> tuple[Evidence, Layout]:
        check_count(self.memory, "memory")
        priors = [prior for prior in (self.prior_, self.own_prior_) if prior is not None]
        evidence = LearnedEvidence(self.grid_, priors, len(layout), self.memory, self.method_, size)
        return evidence, layout

    def _spell(self, data: SpellerData) -> Iterable[tuple[Decision, Array]]:
        self._warn_of_known_epochs(epochs_of(check_speller_data(data)))
        as_then = (
            self._rule() == StoppingRule(self.n_repetitions) and self.prior is self.idle is None
        )
        if not (getattr(self, "method_", None) == 1 and as_then and self.own_prior_ is None):
            return super()._spell(data)
        assert self.grid_ is not None and self.prior_ is not None
        return spell_as_version_1(data, self.grid_, self.prior_, self.n_repetitions, self.memory)

    def _warn_of_known_epochs(self, X: Array) -> None:
        """Name epochs that would confirm themselves, as decoding is this decoder's training."""
        grid, known = getattr(self, "grid_", None), self.pool_keys_
        if grid and known is not None and np.isin(grid.keys(X, info_of(X)), known).any():
            warn(
                "These epochs are also among those that fit was given with their labels, so the "
                "text is better than it would be for new ones. Fit without this recording.",
                LeakageWarning,
            )
        keys = epoch_keys(X)
        keys = keys[~np.isnan(keys)]
        if (n_copies := len(keys) - len(np.unique(keys))) > _FEW_COPIES * len(X):
            warn(
                f"{n_copies} of the {len(X)} epochs are copies of earlier ones. The decoder "
                "mistakes their repeated noise for a response, so its confidence is too high. Give "
                "each recording once.",
                LeakageWarning,
            )


def running_detector(decoder: SelfCalibratingDecoder, data: SpellerData) -> Callable[[Any], Array]:
    """Decode `data`, and give a function that scores flashes like its own, in the same order.

    Each selection is scored by what the decoder had learned before it. The first gets zeros.
    """
    loop = start_typing(decoder, data.layout)
    evidence = loop.evidence
    assert isinstance(evidence, LearnedEvidence)
    detectors = [evidence.detector()]
    detectors += [evidence.detector() for _ in follow_recording(loop, data, evidence.measure(data))]

    def score(X: Any) -> Array:
        X, pairs = evidence.measure(X), zip(detectors, selection_slices(data), strict=False)
        return np.concatenate([detector(X[own]) for detector, own in pairs])

    return score
