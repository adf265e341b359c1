"""The one typing loop. Offline decoding, the typist, live decoding and the plots all run on it."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

import numpy as np

from ..._tuning import FLAT_REST
from ...data import REST, Array, Layout, lit_by
from ..language import Context
from ..signal import ResponseMonitor
from ._response_scale import ResponseScale
from ._response_size import ResponseSizes
from ._sleep import Sleep
from ._stopping import Repetitions, StoppingRule


class Decision(NamedTuple):
    """One finished selection.

    Attributes
    ----------
    symbol : str
        Empty for a rest, or if the decoder abstained.
    confidence : float
        The posterior of the most likely symbol, or of a rest if that is more likely.
    n_flashes : int
        The flashes used.
    selection : int
        Its number. A :class:`Typist` counts from 0, and :class:`OnlineSpeller` gives the number
        that the flashes carried.

    See Also
    --------
    Typist : Gives one at the end of each selection.
    OnlineSpeller : Gives them from raw samples.

    Examples
    --------
    >>> import skp300
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, amplitude=2, random_state=0)
    >>> test = skp300.simulate_speller("HI", sfreq=64, amplitude=2, random_state=1)
    >>> decoder = skp300.SpellerDecoder().fit(train)
    >>> typist = skp300.Typist(decoder)
    >>> for code, epoch in zip(test[:1].codes, test[:1].flashes()[0]):
    ...     _ = typist.add_flash(test.layout[code], epoch)
    >>> decision = typist.end_selection()
    >>> decision.symbol, decision.n_flashes, decision.selection
    ('H', 180, 0)
    """

    symbol: str
    confidence: float
    n_flashes: int
    selection: int


class Evidence(Protocol):
    """What a decoder brings to the loop: how likely the EEG is under each hypothesis.

    The hypotheses are that the user wants each of the symbols and, last, that they want nothing.
    """

    @property
    def separation(self) -> float:
        """The squared distance between a target's and a non-target's EEG, in units of noise."""

    @property
    def log_likelihoods(self) -> Array:
        """That of the selection so far under each hypothesis, up to a constant."""

    def measure(self, X: Any) -> Array:
        """Check epochs, and reduce each to what `add` takes. Many at once are quicker."""

    def start_selection(self) -> ResponseSizes:
        """Begin a selection, and say what responses to expect in it."""

    def add(self, measurements: Array, lit: Array, sizes: Array) -> None:
        """Take flashes, with the size of each one's response under each hypothesis."""

    def look_ahead(self, measurements: Array, lit: Array, sizes: Array) -> Array:
        """Return the log-likelihoods after each of as many of these flashes as can be foreseen."""

    def add_unused(self, measurements: Array, lit: Array) -> None:
        """Take recorded flashes that came after the decision, only to look for a response."""

    def end_selection(self, log_prior: Array) -> float:
        """Learn from the selection; give the log-odds that it showed a response at all."""

    def learned(self) -> dict[str, Any]:
        """Return the fitted attributes that would let a decoder start from what is known now."""


class TypingLoop:
    """Adds each flash's evidence to the prior until the rule ends the selection, and goes on."""

    _posterior: Array | None  # None until it is asked for

    def __init__(
        self,
        evidence: Evidence,
        layout: Layout,
        rule: StoppingRule,
        context: Context,
        idle: float | None,
        sleep: Sleep,
        size: ResponseScale,
    ) -> None:
        self.sleep, self.size = sleep, size
        self.evidence, self.layout, self.context = evidence, layout, context
        self.choices = layout.symbols if idle is None else (*layout.symbols, REST)
        self._rule, self._idle = rule, idle or 0.0
        self._monitor = ResponseMonitor(rests_expected=bool(idle), sleep_after=sleep.after)
        self._n_decisions = 0
        self.flash_interval: float | None = None
        self._start_selection()

    @property
    def posterior(self) -> Array:
        """The probability of each of `choices`, in the selection in progress."""
        if self._posterior is None:
            totals = (self._log_prior + self.evidence.log_likelihoods)[: len(self.choices)]
            weights = np.exp(totals - totals.max())
            self._posterior = weights / weights.sum()
        return self._posterior

    def lit(self, codes: Array, layout: Layout) -> Array:
        """Find which of this loop's symbols each flash lit, from codes of a layout with them."""
        return lit_by(codes, layout)[:, [layout.symbols.index(s) for s in self.layout.symbols]]

    def set_pace(self, flash_interval: float | None) -> None:
        """Take the seconds between flashes; None if they are unknown."""
        self.flash_interval = flash_interval
        self.sizes.set_pace(flash_interval)

    def add(self, lit: Array, measurement: Any) -> bool:
        """Take a flash, and tell whether the selection is over. None is a flash with no EEG."""
        sizes = self.sizes.step(lit)
        if not self.repetitions.admit(lit):
            return False
        self.n_flashes += 1
        if measurement is not None:
            self._weigh(np.asarray(measurement)[None], lit[None], sizes[None])
        return self._is_spent(self.n_flashes) or self._may_stop()

    def add_recorded(self, lit: Array, measurements: Array) -> None:
        """Take a whole selection's flashes as `add` would, up to the one that ends it.

        They are weighed in stretches in which no symbol becomes sure, which is far quicker.
        """
        sizes, admitted = self.sizes.ahead(lit)[0], self._admit(lit)
        left = measurements[admitted], lit[admitted], sizes[admitted]
        while len(left[0]):
            count = self._n_until_sure(*left)
            self._weigh(*(column[:count] for column in left))
            self.n_flashes += count
            left = left[0][count:], left[1][count:], left[2][count:]
            if self._may_stop():
                break
        unused = admitted[self.n_flashes - 1] + 1
        self.evidence.add_unused(measurements[unused:], lit[unused:])

    def decide(self, *, live: bool) -> Decision:
        """End the selection as things stand, learn from it, and start the next.

        Unless it is `live`, a lack of responses is judged only by `end_data`, with all in view.
        """
        posterior = self.posterior
        best = int(posterior.argmax())
        asleep = self.sleep.asleep
        unsure = self._rule.abstain and not self._is_sure()
        symbol = REST if asleep or unsure else self.choices[best]
        decision = Decision(symbol, float(posterior[best]), self.n_flashes, self._n_decisions)
        self._n_decisions += 1
        if symbol != REST:
            self.context.append(symbol, posterior[: len(self.layout)])
        response = self.evidence.end_selection(self._log_prior)
        if not asleep:  # where no response is expected
            self._monitor.add(response, live=live, typed=symbol != REST)
        self.sleep.follow(symbol, posterior)
        self._start_selection()
        return decision

    def end_run(self) -> None:
        """Reset the text, between two selections."""
        self.context.clear()
        self._monitor.end_run()
        self._start_selection()

    def end_data(self) -> None:
        """Say that a recording has been decoded to its end."""
        self._monitor.end_data()

    def _start_selection(self) -> None:
        self.n_flashes = 0
        self.sizes = self.evidence.start_selection()
        self.sizes.set_pace(self.flash_interval)
        if self.sleep.asleep:
            limit, prior = None, self.sleep.prior
        else:
            limit = self._rule.n_repetitions
            prior = np.r_[(1 - self._idle) * self.context.next_symbol, self._idle]
        self.repetitions = Repetitions(limit, self.context.page.groups)
        with np.errstate(divide="ignore"):
            self._log_prior = np.log(prior)
        self._posterior = None

    def _admit(self, lit: Array) -> Array:
        """Return the positions of the flashes that the limits on one selection let through."""
        if not self.repetitions.limited:
            return np.arange(len(lit))[: None if self.sleep.asleep else self._rule.max_flashes]
        admitted = []
        for i, row in enumerate(lit):
            if self.repetitions.admit(row):
                admitted.append(i)
                if self._is_spent(len(admitted)):
                    break
        return np.array(admitted)

    def _weigh(self, measurements: Array, lit: Array, sizes: Array) -> None:
        self.evidence.add(measurements, lit, sizes)
        self._posterior = None

    def _n_until_sure(self, measurements: Array, lit: Array, sizes: Array) -> int:
        """Count the flashes that can be taken before the stopping rule must be asked again."""
        if self.sleep.asleep:
            return 1
        if self._rule.stop_at is None:
            return len(lit)
        totals = self._log_prior + self.evidence.look_ahead(measurements, lit, sizes)
        weights = np.exp(totals - totals.max(axis=1, keepdims=True))
        sure = weights.sum(axis=1) * self._rule.stop_at <= 1 + 1e-9
        return int(sure.argmax()) + 1 if sure.any() else max(len(sure), 1)

    def _is_spent(self, n_flashes: int) -> bool:
        spent = n_flashes == self._rule.max_flashes or self.repetitions.spent
        return spent and not self.sleep.asleep

    def _may_stop(self) -> bool:
        if self.sleep.asleep:
            return self.sleep.is_settled(self.posterior, self.n_flashes)
        return self.n_flashes >= self._rule.min_flashes and self._is_sure()

    def _is_sure(self) -> bool:
        stop_at, best = self._rule.stop_at, self.posterior.argmax()
        if stop_at is None or self.posterior[best] < stop_at:
            return False
        if self.choices[best] != REST:
            return True
        # A rest must hold under a flat prior too. Otherwise it would be sure before the rare keys
        # were lit. That matters most where a user who wants one could be put to sleep.
        if not (self.sleep.after or self.context.keys.suggestions):
            stop_at = min(stop_at, FLAT_REST if self.size.used else 0.0)
        totals = self.evidence.log_likelihoods
        weights = np.exp(totals - totals.max())
        rest = self._idle * weights[-1]
        return bool(
            rest
            >= stop_at * (rest + (1 - self._idle) * weights[:-1][self.context.page.shown].mean())
        )
