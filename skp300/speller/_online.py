"""Decoding as samples and flashes arrive."""

from __future__ import annotations

import bisect
import math
from collections import Counter, deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ..data._signal_info import Array, SignalInfo, find_channels
from ..data._validation import check_count
from ..preprocessing._filtering import butterworth
from ._accumulator import ABSTAINED, Accumulator
from ._decoder import SpellerDecoder
from ._stream import SampleBuffer

_MAX_WAITING = 20_000  # flashes whose samples have not come
_MAX_CONTEXT = 1_000  # symbols of the run kept for `text` and the prior


class Decision(NamedTuple):
    """One finished selection.

    Attributes
    ----------
    symbol : str
        Empty if the decoder abstained.
    confidence : float
        The posterior of the likeliest symbol.
    n_flashes : int
        The flashes used.
    selection : int
        The number that its flashes carried.
    """

    symbol: str
    confidence: float
    n_flashes: int
    selection: int


class _Event(NamedTuple):
    """A flash or, with no code, the end of a selection or a run. They sort in time order."""

    selection: int
    sample: float
    code: int | None = None
    ends_run: bool = False


class OnlineSpeller:
    """Spell live, from chunks of raw samples and flash events.

    It uses only the past, and gives the symbols and flash counts that the decoder gives offline on
    the same recording. Every method that takes input returns the decisions that it completed.

    Parameters
    ----------
    decoder : SpellerDecoder
        Fitted on data read with ``causal=True``. Its stopping rule and prior apply.
    ch_names : sequence of str, optional
        The stream's channels, if their order or number differs from the calibration's.
    sfreq : float, optional
        The stream's rate, to be checked against the calibration's.
    max_delay : float
        By how many seconds an event may trail the end of its epoch. It sets the buffer's size.

    Attributes
    ----------
    problems : collections.Counter
        How often each thing went wrong: ``"gap"``, ``"overlap"`` and ``"nan"`` count chunks;
        ``"damaged_epoch"``, ``"late_flash"``, ``"early_flash"``, ``"duplicate_flash"`` and
        ``"after_decision"`` count flashes that gave no evidence.
    """

    def __init__(
        self,
        decoder: SpellerDecoder,
        *,
        ch_names: Sequence[str] | None = None,
        sfreq: float | None = None,
        max_delay: float = 10.0,
    ) -> None:
        if not isinstance(decoder, SpellerDecoder):
            raise ValueError(
                f"OnlineSpeller takes a fitted SpellerDecoder, not {type(decoder).__name__}. Put "
                "any preprocessing inside the decoder's estimator."
            )
        check_is_fitted(decoder)
        info, band = decoder.info_, decoder.info_.filter
        if not (info.sfreq and band and (band.causal or not (band.l_freq or band.h_freq))):
            how = "a zero-phase filter, which looks ahead" if band else "unknown filtering"
            raise ValueError(
                f"This decoder was trained on data with {how}, so it cannot run live. Read the "
                "calibration with causal=True (skp300 train --causal) and fit again."
            )
        if not 0 <= max_delay < math.inf:
            raise ValueError(f"max_delay must be 0 or more seconds, not {max_delay!r}.")
        SignalInfo(sfreq).check_prepared_like(info, "the calibration")
        self._n_channels = decoder.n_features_in_ if ch_names is None else len(ch_names)
        self._picks = list(range(decoder.n_features_in_))
        if ch_names is not None and info.ch_names is not None:
            self._picks = find_channels(info.ch_names, list(ch_names))
        elif self._n_channels != decoder.n_features_in_:
            raise ValueError("The calibration has no channel names to pick by; leave ch_names out.")
        self._decoder, self._rule = decoder, decoder._rule()  # noqa: SLF001
        self._offset = round((info.tmin or 0) * info.sfreq)
        self._piece = math.ceil(info.sfreq)
        self._buffer = SampleBuffer(
            decoder.n_features_in_,
            decoder.n_times_in_ + self._piece + math.ceil(max_delay * info.sfreq),
            butterworth(band.l_freq, band.h_freq, info.sfreq),
        )
        self.problems: Counter[str] = Counter()
        self._waiting: list[_Event] = []
        self._recent: deque[_Event] = deque(maxlen=256)
        self._context: deque[str] = deque(maxlen=_MAX_CONTEXT)
        self._latest, self._decided, self._open = -1, -1, -1  # selection numbers
        self._current = self._fresh()

    @property
    def posterior(self) -> Array:
        """The probability of each of the decoder's ``classes_`` in the selection under way.

        After a decision it stays as it was until the next selection's first flash is scored.
        """
        return self._current.posterior

    @property
    def text(self) -> str:
        """The symbols decided in this run, up to the last thousand."""
        return "".join(self._context)

    def add_samples(self, chunk: ArrayLike, first_sample: int | None = None) -> list[Decision]:
        """Take the next raw samples.

        Parameters
        ----------
        chunk : array-like of shape (n_channels, n_samples)
            Unfiltered, in the calibration's units. Epochs that touch NaN or a gap are skipped.
        first_sample : int, optional
            The amplifier's count for the chunk's first sample, which reveals gaps and repeats. By
            default the chunk follows the last one, and counting starts at 0.

        Returns
        -------
        list of Decision
        """
        chunk = np.asarray(chunk, dtype=float)
        if chunk.ndim != 2 or len(chunk) != self._n_channels:
            raise ValueError(
                f"A chunk must have shape ({self._n_channels} channels, n_samples), not "
                f"{chunk.shape}. Transpose it, or name the stream's channels with ch_names=."
            )
        if first_sample is not None:
            check_count(first_sample, "first_sample", 0)
            ahead = first_sample - self._buffer.end
            if ahead and self._buffer.end:
                self.problems["gap" if ahead > 0 else "overlap"] += 1
            self._buffer.skip(max(0, ahead))
            chunk = chunk[:, max(0, -ahead) :]
        chunk = chunk[self._picks]
        if not np.isfinite(chunk).all():
            self.problems["nan"] += 1
        decisions = []
        for start in range(0, chunk.shape[1], self._piece):  # a long chunk would lap the buffer
            self._buffer.append(chunk[:, start : start + self._piece])
            decisions += self._advance()
        return decisions

    def add_flash(self, sample: int, code: int, selection: int) -> list[Decision]:
        """Take a flash, before or after its samples.

        Parameters
        ----------
        sample : int
            The sample at which it began.
        code : int
            Its code in the layout.
        selection : int
            The selection that it belongs to, counting up from 0 through all runs. A higher number
            ends the selections before it; flashes of a decided selection are ignored.

        Returns
        -------
        list of Decision
        """
        check_count(sample, "sample", 0)
        check_count(selection, "selection", 0)
        if code not in self._decoder.layout_.codes:
            self._decoder.layout_.lit([code])  # raises, naming the layout's codes
        flash = _Event(int(selection), int(sample), int(code))
        if flash in self._recent:
            self.problems["duplicate_flash"] += 1
        elif selection <= self._decided:
            self.problems["after_decision"] += 1
        elif len(self._waiting) >= _MAX_WAITING:
            self.problems["early_flash"] += 1
        else:
            self._recent.append(flash)
            self._latest = max(self._latest, flash.selection)
            return self._queue(flash)
        return []

    def end_selection(self) -> list[Decision]:
        """Say that the latest selection has no more flashes; it is decided once they are scored.

        Returns
        -------
        list of Decision
        """
        return self._queue(_Event(self._latest, math.inf))

    def end_run(self) -> list[Decision]:
        """Do `end_selection`, and then start `text` and the prior's context afresh.

        Returns
        -------
        list of Decision
        """
        return self._queue(_Event(self._latest, math.inf, ends_run=True))

    def restart(self) -> list[Decision]:
        """Say that the stream has stopped; the next sample counts as 0 again.

        The selection under way is decided on the evidence that it has.

        Returns
        -------
        list of Decision
        """
        decisions = self.end_selection() + self._take(len(self._waiting))
        self._buffer.reset()
        self._recent.clear()
        return decisions

    def _fresh(self) -> Accumulator:
        return self._decoder._new_selection(self._rule, list(self._context))  # noqa: SLF001

    def _queue(self, event: _Event) -> list[Decision]:
        if event.code is not None or event not in self._waiting:
            bisect.insort(self._waiting, event, key=lambda e: e[:2])
        return self._advance()

    def _advance(self) -> list[Decision]:
        """Take the events up to the last flash whose epoch is in, and the ends that follow it.

        A flash with an absurd time is so passed over as soon as a later selection has samples.
        """
        newest = self._buffer.end - self._offset - self._decoder.n_times_in_
        count = 0
        for i, event in enumerate(self._waiting):
            if event.sample <= newest or (event.code is None and count == i):
                count = i + 1
        return self._take(count) if count else []

    def _take(self, count: int) -> list[Decision]:
        events, self._waiting = self._waiting[:count], self._waiting[count:]
        decisions = []
        for event in events:
            if event.code is None or event.selection != self._open:
                decisions += self._decide()
            if event.ends_run:
                self._context.clear()
            if event.code is None:
                continue
            if event.selection <= self._decided:
                self.problems["after_decision"] += 1
                continue
            if event.selection != self._open:
                self._open, self._current = event.selection, self._fresh()
            self._current.add(event.code, self._evidence(int(event.sample) + self._offset))
            if self._current.done:
                decisions += self._decide()
        return decisions

    def _evidence(self, start: int) -> float:
        n_times = self._decoder.n_times_in_
        if start + n_times > self._buffer.end:
            problem = "early_flash"
        elif start < self._buffer.start:
            problem = "late_flash"
        elif not np.isfinite(epoch := self._buffer.read(start, n_times)).all():
            problem = "damaged_epoch"
        else:
            return float(self._decoder._flash_evidence(epoch[None])[0])  # noqa: SLF001
        self.problems[problem] += 1
        return 0.0

    def _decide(self) -> list[Decision]:
        if self._open <= self._decided:
            return []
        self._decided = self._open
        decision = Decision(*self._current.outcome(), self._open)
        if decision.symbol != ABSTAINED:
            self._context.append(decision.symbol)
        return [decision]
