"""What every decoder shares."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..._tuning import SIZE_WEIGHTS, TEXT_BEAM_WIDTH
from ...data import (
    Array,
    Layout,
    SpellerData,
    are_free_groups,
    check_count,
    checked_targets,
    selection_slices,
)
from ..language import SLEEP_KEY, Context, Keyboard, KeyboardContext
from ._loop import Decision, Evidence, TypingLoop
from ._response_scale import ResponseScale
from ._sleep import Sleep
from ._stopping import StoppingRule


def check_speller_data(data: Any) -> SpellerData:
    """Refuse anything but SpellerData with selections in it."""
    if not isinstance(data, SpellerData):
        raise ValueError(
            f"A decoder takes SpellerData, not {type(data).__name__}. Make it with read_speller "
            "or SpellerData(...); for single flashes, use the detector itself."
        )
    if not len(data):
        raise ValueError("The data has no selections. Give at least one.")
    return data


def wanted_symbols(data: SpellerData, y: Iterable[str] | None) -> Array:
    """Return the checked symbols of `y`, or else the data's own targets."""
    if y is None:
        if data.targets is None:
            raise ValueError(
                "The data has no targets. Pass the wanted symbols as y, or read it with targets=."
            )
        return data.targets
    if np.asarray(y).dtype.kind in "biuf":
        raise ValueError(
            "y holds numbers, not symbols. Give each selection's symbol as a string; with "
            "cross_val_predict(method='predict_proba'), which renumbers y, leave y out."
        )
    return checked_targets(data, y)


def decision_table(decisions: Iterable[Decision]) -> pd.DataFrame:
    """Tabulate the outcome of each selection."""
    return pd.DataFrame(decisions, columns=Decision._fields).drop(columns="selection")


class Decoder(BaseEstimator):
    """Turns selections into symbols.

    It is not tagged as a classifier: ``cv=5`` would then stratify by symbol, which no real text
    allows.
    """

    n_repetitions: int | None
    stop_at: float | None
    prior: Any
    min_flashes: int
    max_flashes: int | None
    abstain: bool
    idle: float | None
    sleep_after: int | None = None
    beam_width_ = TEXT_BEAM_WIDTH
    # These two are set only on the copy that types a session, or that decodes its recording again.
    rules_ = 4  # the format version of the release whose rules of decoding apply
    keyboard_: Keyboard | None = None

    @property
    def n_readings_(self) -> int:
        """The released name of `beam_width_`: how many candidate texts are kept for the prior."""
        return self.beam_width_

    def _evidence(self, layout: Layout, size: ResponseScale) -> tuple[Evidence, Layout]:
        """Return fresh evidence for `layout`, and that layout with its symbols in column order."""
        raise NotImplementedError

    def _is_blank(self) -> bool:
        """Check whether nothing is known of the user's response."""
        return False

    def _size_priors(self) -> tuple[Sequence[float], Sequence[float]]:
        """Return the priors of `ResponseScale`."""
        return SIZE_WEIGHTS, SIZE_WEIGHTS

    def _rule(self) -> StoppingRule:
        """Check the settings for decoding, and give those that end a selection."""
        if self.idle is not None and (isinstance(self.idle, str) or not 0 <= self.idle < 1):
            raise ValueError(
                f"idle must be a probability below 1, such as 0.5, or None; not {self.idle!r}."
            )
        if self.sleep_after is not None:
            check_count(self.sleep_after, "sleep_after")
            if self.idle is None:
                raise ValueError("sleep_after counts rests, so it needs idle, such as idle=0.5.")
        return StoppingRule(
            self.n_repetitions, self.stop_at, self.min_flashes, self.max_flashes, self.abstain
        )

    def _start_typing(self, layout: Layout, estimate_size: bool) -> TypingLoop:
        check_is_fitted(self)
        rule, current = self._rule(), self.rules_ >= 4
        used = bool(self.idle) and current
        size = ResponseScale(*self._size_priors(), used=used, estimated=estimate_size)
        evidence, layout = self._evidence(layout, size)
        context = context_for(self, layout)
        sleep = Sleep(self.sleep_after, layout, carries=current, blank=self._is_blank())
        return TypingLoop(evidence, layout, rule, context, self.idle, sleep, size)

    def _spell(self, data: SpellerData) -> Iterable[tuple[Decision, Array]]:
        loop = start_typing(self, check_speller_data(data).layout)
        return follow_recording(loop, data, loop.evidence.measure(data))

    def decode(self, data: SpellerData) -> pd.DataFrame:
        """Spell, and report each selection's confidence and number of flashes.

        Parameters
        ----------
        data : SpellerData
            The selections. Their targets are not read.

        Returns
        -------
        pandas.DataFrame
            Each row holds: ``symbol`` (empty for a rest, or where the decoder abstains),
            ``confidence`` (the largest posterior) and ``n_flashes`` (the flashes used).
        """
        return decision_table(decision for decision, _ in self._spell(data))

    def predict(self, data: SpellerData) -> Array:
        """Predict the symbol of each selection.

        Parameters
        ----------
        data : SpellerData
            The selections. Their targets are not read.

        Returns
        -------
        ndarray of str, shape (n_selections,)
        """
        return np.array([decision.symbol for decision, _ in self._spell(data)])

    def predict_proba(self, data: SpellerData) -> Array:
        """Return the posterior over the symbols at the end of each selection.

        Parameters
        ----------
        data : SpellerData
            The selections. Their targets are not read.

        Returns
        -------
        ndarray of shape (n_selections, n_symbols)
            The columns follow the ``symbols`` of the calibration's layout, or of the data's if it
            has others. With `idle`, one more is for a rest.
        """
        return np.array([posterior for _, posterior in self._spell(data)])

    def score(
        self, data: SpellerData, y: Iterable[str] | None = None, sample_weight: Any = None
    ) -> float:
        """Return the share of symbols spelled right. :func:`log_posterior_score` is smoother.

        Parameters
        ----------
        data : SpellerData
            The selections.
        y : str or sequence of str, default=None
            The wanted symbols; by default ``data.targets``.
        sample_weight : array-like of shape (n_selections,), default=None
            How much each selection counts.

        Returns
        -------
        float
        """
        wanted = wanted_symbols(check_speller_data(data), y)
        return float(np.average(self.predict(data) == wanted, weights=sample_weight))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        return tags


def context_for(decoder: Decoder, layout: Layout) -> Context:
    """Return an empty message, in which the keys mean what they do with this decoder."""
    if decoder.keyboard_ is not None:
        return KeyboardContext(decoder.prior, layout, decoder.beam_width_, decoder.keyboard_)
    sleep_keys = tuple(key for key in layout.symbols if key == SLEEP_KEY and decoder.sleep_after)
    return Context(
        decoder.prior, layout, decoder.beam_width_, sleep_keys, undoes=decoder.rules_ >= 4
    )


def start_typing(decoder: Decoder, layout: Layout, *, estimate_size: bool = False) -> TypingLoop:
    """Return a fresh loop with a fitted decoder's evidence and settings.

    The size of today's response is followed only with `idle`, so that selections are otherwise
    independent. With `estimate_size`, it is estimated even where it is not used.
    """
    return decoder._start_typing(layout, estimate_size)  # noqa: SLF001


def follow_recording(
    loop: TypingLoop,
    data: SpellerData,
    measurements: Array,
    after_flash: Callable[[int], None] | None = None,
) -> Iterator[tuple[Decision, Array]]:
    """Give the loop a recording's flashes; yield each selection's decision and last posterior.

    `after_flash` is called with the number of the selection, before its first flash and after each.
    """
    lit, free = loop.lit(data.codes, data.layout), are_free_groups(data.codes)
    loop.set_pace(data.flash_interval)
    for i, own in enumerate(selection_slices(data)):
        if i and data.runs[i] != data.runs[i - 1]:
            loop.end_run()
        if free:
            loop.repetitions.drop_codes()
        if after_flash is None:
            loop.add_recorded(lit[own], measurements[own])
        else:
            after_flash(i)
            for flash in range(own.start, own.stop):
                over = loop.add(lit[flash], measurements[flash])
                after_flash(i)
                if over:
                    unused = slice(flash + 1, own.stop)
                    loop.evidence.add_unused(measurements[unused], lit[unused])
                    break
        posterior = loop.posterior
        yield loop.decide(live=False), posterior
    loop.end_data()
