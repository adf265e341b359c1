"""Decoding as samples and flashes arrive."""

from __future__ import annotations

import math
import statistics
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...data import Array, Layout, ReaderFilter, as_group, check_count
from ...preprocessing import CausalFilter, butterworth
from ...recording import window_samples
from ..calibrated import SpellerDecoder
from ..loop import Decision, Decoder
from ._event_queue import Event, EventQueue
from ._stream_format import settle_stream
from ._typist import Typist

_MAX_WAITING = 20_000  # flashes whose samples have not come
_USUAL_FILTER = ReaderFilter(0.5, 20.0, causal=True)  # the readers' band


class OnlineSpeller:
    """Spell live, from chunks of raw samples and flash events.

    It uses only the past, and gives the symbols and flash counts that the decoder gives offline on
    the same recording. It learns the pace from the flashes' times. Every method that takes input
    returns the decisions that it completed.

    Parameters
    ----------
    decoder : SpellerDecoder or SelfCalibratingDecoder
        Its stopping rule and prior apply. A SpellerDecoder must be fitted on data read with
        ``causal=True``. A SelfCalibratingDecoder gets the readers' usual window and causal filter.
    layout : Layout, default=None
        What each code lights, if the decoder does not know or the screen shows another.
    ch_names : sequence of str, default=None
        The stream's channels, if their order or number differs from the calibration's.
    sfreq : float, default=None
        The stream's rate, which a SelfCalibratingDecoder needs; a calibration's must be the same.
    max_delay : float, default=10.0
        By how many seconds an event may arrive after the end of its epoch. It sets the buffer's
        size.
    random_state : int, default=None
        Seeds the flashes that `typist` chooses.

    Attributes
    ----------
    typist : Typist
        It decodes the epochs. Call its ``next_flash()`` to choose flashes, and its ``decoder()`` to
        keep what was learned.
    problems : collections.Counter
        How often each thing went wrong: ``"gap"``, ``"overlap"`` and ``"nan"`` count chunks;
        ``"damaged_epoch"``, ``"late_flash"``, ``"early_flash"``, ``"duplicate_flash"`` and
        ``"after_decision"`` count flashes that gave no evidence.

    See Also
    --------
    Typist : Takes epochs instead of samples.
    LSLSpeller : Takes the samples and flashes from LSL streams.

    Examples
    --------
    >>> import skp300
    >>> train = skp300.simulate_speller("CAT", amplitude=2, causal=True, random_state=0)
    >>> live = skp300.OnlineSpeller(skp300.SpellerDecoder(stop_at=0.999).fit(train))
    >>> *eeg, markers = skp300.simulate_raw("K", amplitude=2, random_state=1).get_data()
    >>> for sample in markers.nonzero()[0]:
    ...     _ = live.add_flash(sample, int(markers[sample]), selection=0)
    >>> [decision.symbol for decision in live.add_samples(eeg)]
    ['K']
    """

    def __init__(
        self,
        decoder: Decoder,
        *,
        layout: Layout | None = None,
        ch_names: Sequence[str] | None = None,
        sfreq: float | None = None,
        max_delay: float = 10.0,
        random_state: Any = None,
    ) -> None:
        stream = settle_stream(decoder, layout, sfreq, ch_names)
        rate, band, (self._offset, self._n_times) = _epoching(decoder, sfreq)
        if not 0 <= max_delay < math.inf:
            raise ValueError(f"max_delay must be 0 or more seconds, not {max_delay!r}.")
        self._n_channels, self._picks = stream.n_channels, stream.picks
        self.typist = Typist(
            decoder, layout, sfreq=sfreq, ch_names=stream.info.ch_names, random_state=random_state
        )
        self._piece = math.ceil(rate)
        self._buffer = SampleBuffer(
            self._n_times + self._piece + math.ceil(max_delay * rate),
            butterworth(band.l_freq, band.h_freq, rate),
        )
        self.problems: Counter[str] = Counter()
        self._waiting, self._sfreq = EventQueue(), rate
        self._previous = self._given = Event(-1, 0)  # the last to be scored, and to be added
        self._intervals: deque[float] = deque(maxlen=64)  # in samples
        self._recent: deque[Event] = deque(maxlen=256)
        self._latest, self._decided, self._open = -1, -1, -1  # selection numbers

    @property
    def posterior(self) -> Array:
        """The probability of each of the typist's ``symbols`` in the selection in progress.

        After a decision it stays as it was until the next selection's first flash is scored.
        """
        return self.typist.posterior

    @property
    def text(self) -> str:
        """The symbols decided in this run, up to the last thousand."""
        return self.typist.text

    def add_samples(self, chunk: ArrayLike, first_sample: int | None = None) -> list[Decision]:
        """Add the next raw samples.

        Parameters
        ----------
        chunk : array-like of shape (n_channels, n_samples)
            Unfiltered, in the calibration's units. Epochs that touch NaN or a gap are skipped.
        first_sample : int, default=None
            The amplifier's count for the chunk's first sample, which reveals gaps and repeats. By
            default the chunk follows the last one, and counting starts at 0.

        Returns
        -------
        list of Decision
        """
        chunk = np.asarray(chunk, dtype=float)
        if chunk.ndim != 2 or len(chunk) != (self._n_channels or len(chunk)):
            raise ValueError(
                f"A chunk must have shape ({self._n_channels or 'n'} channels, n_samples), not "
                f"{chunk.shape}. Transpose it, or name the stream's channels with ch_names=."
            )
        if first_sample is not None:
            check_count(first_sample, "first_sample", 0)
            ahead = first_sample - self._buffer.end
            if ahead and self._buffer.end:
                self.problems["gap" if ahead > 0 else "overlap"] += 1
            self._buffer.skip(max(0, ahead))
            chunk = chunk[:, max(0, -ahead) :]
        self._n_channels = len(chunk)
        chunk = chunk if self._picks is None else chunk[self._picks]
        if not np.isfinite(chunk).all():
            self.problems["nan"] += 1
        decisions = []
        for start in range(0, chunk.shape[1], self._piece):  # a long chunk would lap the buffer
            self._buffer.append(chunk[:, start : start + self._piece])
            decisions += self._advance()
        return decisions

    def add_flash(self, sample: int, code: int | Iterable[str], selection: int) -> list[Decision]:
        """Add a flash, before or after its samples.

        Parameters
        ----------
        sample : int
            The sample at which it began.
        code : int or sequence of str
            Its code in the layout, or the symbols that it lit.
        selection : int
            The selection that it belongs to, counting up from 0 through all runs. A higher number
            ends the selections before it; flashes of a decided selection are ignored.

        Returns
        -------
        list of Decision
        """
        check_count(sample, "sample", 0)
        check_count(selection, "selection", 0)
        layout = self.typist.layout
        lit = as_group(code if isinstance(code, Iterable) else layout.lit([code])[0], layout)
        flash = Event(int(selection), int(sample), lit)
        held, self._given = self._given == flash._replace(sample=flash.sample - 1), flash
        if held or flash in self._recent:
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
        """End the latest selection. It is decided once its flashes are scored.

        Returns
        -------
        list of Decision
        """
        return self._queue(Event(self._latest, math.inf))

    def end_run(self) -> list[Decision]:
        """End the selection, and reset `text` and the prior's context.

        Returns
        -------
        list of Decision
        """
        return self._queue(Event(self._latest, math.inf, ends_run=True))

    def restart(self) -> list[Decision]:
        """Start a new stream, whose first sample has the number 0.

        The selection in progress is decided on the evidence that it has.

        Returns
        -------
        list of Decision
        """
        decisions = self.end_selection() + self._take(self._waiting.drain())
        self._buffer.reset()
        self._recent.clear()
        return decisions

    def _queue(self, event: Event) -> list[Decision]:
        self._waiting.add(event)
        return self._advance()

    def _advance(self) -> list[Decision]:
        return self._take(self._waiting.due(self._buffer.end - self._offset - self._n_times))

    def _take(self, events: list[Event]) -> list[Decision]:
        decisions = []
        for event in events:
            if self._open > self._decided and (event.lit is None or event.selection != self._open):
                decisions += self._numbered(self.typist.end_selection())
            if event.ends_run:
                self.typist.end_run()
            if event.lit is None:
                continue
            if event.selection <= self._decided:
                self.problems["after_decision"] += 1
                continue
            self._open = event.selection
            self._follow_pace(event)
            epoch = self._epoch(int(event.sample) + self._offset)
            decisions += self._numbered(self.typist.add_flash(event.lit, epoch))
        return decisions

    def _follow_pace(self, flash: Event) -> None:
        """Tell the typist the usual time between the flashes of a selection."""
        interval = flash.sample - self._previous.sample
        if flash.selection == self._previous.selection and 0 < interval < 10 * self._sfreq:
            self._intervals.append(interval)
            self.typist.flash_interval = statistics.median(self._intervals) / self._sfreq
        self._previous = flash

    def _epoch(self, start: int) -> Array | None:
        if start + self._n_times > self._buffer.end:
            problem = "early_flash"
        elif start < self._buffer.start:
            problem = "late_flash"
        elif np.isfinite(epoch := self._buffer.read(start, self._n_times)).all():
            return epoch
        else:
            problem = "damaged_epoch"
        self.problems[problem] += 1
        return None

    def _numbered(self, decision: Decision | None) -> list[Decision]:
        if decision is None:
            return []
        self._decided = self._open
        return [decision._replace(selection=self._open)]


def _epoching(decoder: Any, sfreq: float | None) -> tuple[float, ReaderFilter, tuple[int, int]]:
    """Return the rate, the filter, and an epoch's offset and length in samples."""
    if not isinstance(decoder, SpellerDecoder):
        if sfreq is None:
            raise ValueError("This decoder does not know the rate of the EEG. Pass sfreq=.")
        return sfreq, _USUAL_FILTER, window_samples(**decoder.reader_params_, sfreq=sfreq)
    info, band = decoder.info_, decoder.info_.filter
    if not (info.sfreq and band and (band.causal or not (band.l_freq or band.h_freq))):
        how = "a zero-phase filter, which looks ahead" if band else "unknown filtering"
        raise ValueError(
            f"This decoder was trained on data with {how}, so it cannot run live. Read the "
            "calibration with causal=True (skp300 train --causal) and fit again."
        )
    return info.sfreq, band, (round((info.tmin or 0) * info.sfreq), decoder.n_times_in_)


class SampleBuffer:
    """A ring of causally filtered samples. Those that were missing or not finite read as NaN."""

    def __init__(self, size: int, sos: Array | None) -> None:
        self._ring = np.empty((0, size), dtype=np.float32)  # the first chunk shows the channels
        self._sos = sos
        self.reset()

    def reset(self) -> None:
        """Forget everything, and count from 0."""
        self._ring[:] = np.nan
        self._filter = CausalFilter(self._sos)
        self.end = 0

    @property
    def start(self) -> int:
        """The oldest sample still held."""
        return self.end - self._ring.shape[1]

    def skip(self, n_samples: int) -> None:
        """Skip missing samples. The filter restarts, so they leave no step behind."""
        if n_samples:
            self._ring[:, self._slots(self.end, min(n_samples, self._ring.shape[1]))] = np.nan
            self._filter = CausalFilter(self._sos)
            self.end += n_samples

    def append(self, chunk: Array) -> None:
        """Filter and store a (channels, samples) chunk that is no longer than the ring."""
        if not len(self._ring):
            self._ring = np.full((len(chunk), self._ring.shape[1]), np.nan, dtype=np.float32)
        finite = np.isfinite(chunk).all(axis=0)
        for part in np.split(chunk, np.flatnonzero(np.diff(finite)) + 1, axis=1):
            if np.isfinite(part[:, 0]).all():
                self._ring[:, self._slots(self.end, part.shape[1])] = self._filter(part)
                self.end += part.shape[1]
            else:
                self.skip(part.shape[1])

    def read(self, start: int, n_samples: int) -> Array:
        """Copy out samples between `start` and `end`."""
        return self._ring.take(self._slots(start, n_samples), axis=1)

    def _slots(self, start: int, n_samples: int) -> Array:
        return np.arange(start, start + n_samples) % self._ring.shape[1]
