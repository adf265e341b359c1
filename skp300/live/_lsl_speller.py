"""Decisions for a lab that has its own flashing program."""

from __future__ import annotations

import json
import math
import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, Self

from .._warnings import warn
from ..data import Layout, as_group
from ..exceptions import GuessWarning, SignalWarning
from ..io import check_new_recording
from ..speller import Decision
from ..speller.loop import Decoder
from ..speller.online import settle_stream
from ._extra import require
from ._session import Session
from .streams import (
    SAMPLE_SECONDS,
    SEARCH_SECONDS,
    Channels,
    Inlet,
    MarkerReader,
    RecentEEG,
    SignalCheck,
    StallDetector,
    expected_by,
    find_eeg,
    find_stream,
    is_good,
)

_TICK = 0.02  # seconds
_BOUNDS = ("selection", "decision", "cue")
_UNREAD = 30  # so many markers with no flash among them are a fault
_STALL = 2.0  # seconds


class LSLSpeller:
    """Decode an LSL stream of EEG, with the flashes that another program shows and publishes.

    Iterate over it to get each :class:`Decision` as it is made, or call `poll` from your own loop.
    Close it, or use it in a ``with`` block, to finish its recording. It needs the extra ``live``.

    A marker is a flash if it is one of the layout's codes, as a number or as text, or JSON such as
    ``{"event": "flash", "symbols": ["A", "K"]}``. A selection ends at a pause in the flashes or at
    the marker ``{"event": "selection"}``. Other markers are skipped. A value that is held
    counts once. Emotiv's three columns and mne-lsl's channel for each annotation are read too.

    Parameters
    ----------
    decoder : SpellerDecoder or SelfCalibratingDecoder
        A fitted decoder, which is never changed. Its stopping rule, prior and `idle` apply. A
        SpellerDecoder must be fitted on data read with ``causal=True``.
    markers : str
        The name of the stream of markers. Each must be stamped when its frame was shown, by LSL's
        clock or by the one that stamps the EEG.
    stream : str, default=None
        The name of the stream of EEG; by default the one stream of type ``EEG`` or, with none, the
        only one of 100 Hz or more.
    layout : Layout, default=None
        What each code lights, if the decoder does not know or the screen shows another.
    picks : sequence of str or int, default=None
        The channels to decode; by default the decoder's own, or else all that are EEG.
    event_id : dict, default=None
        Maps markers of other names to their code, or to ``"selection"`` (one starts).
    pause : float or None, default=1.0
        A selection ends after this many seconds without a flash. After an early decision, flashes
        are ignored until then. Give None if your program starts the next selection as soon as it
        hears of a decision.
    record : path-like, default=None
        A new FIF file for the EEG, the flashes and the decisions.
    timeout : float, default=10.0
        For how many seconds to wait for each stream, and for a good signal.

    Attributes
    ----------
    typist : Typist
        It has the ``text`` and the ``posterior``, and gives what was learned as ``decoder()``.

    See Also
    --------
    OnlineSpeller : Takes samples and flashes from your own code, with no LSL.
    decode_again : Gives the same decisions from the recording.

    Examples
    --------
    Two outlets stand in for the amplifier and for the flashing program, which shows one flash.

    >>> from threading import Thread
    >>> import pylsl
    >>> import skp300
    >>> train = skp300.simulate_speller("CAT", amplitude=2, causal=True, random_state=0)
    >>> decoder = skp300.SpellerDecoder(max_flashes=1).fit(train)
    >>> eeg = skp300.simulate_raw("A", random_state=1).get_data()[:8].T
    >>> info = pylsl.StreamInfo("amp", "EEG", 8, 256, "float32", "amp")
    >>> info.set_channel_labels(train.ch_names)
    >>> amplifier = pylsl.StreamOutlet(info)
    >>> screen = pylsl.StreamOutlet(pylsl.StreamInfo("screen", "Markers", 1, 0, "int32", "screen"))
    >>> start = pylsl.local_clock()
    >>> def send(seconds):
    ...     amplifier.wait_for_consumers(60)
    ...     amplifier.push_chunk(eeg[256 * (seconds - 2) : 256 * seconds], start + seconds)
    >>> Thread(target=send, args=[2]).start()
    >>> with skp300.LSLSpeller(decoder, markers="screen", stream="amp") as speller:
    ...     screen.push_sample([3], start + 2.5)
    ...     send(4)
    ...     print(speller.poll(timeout=60)[0].n_flashes)
    1
    >>> del amplifier, screen
    """

    def __init__(
        self,
        decoder: Decoder,
        markers: str,
        *,
        stream: str | None = None,
        layout: Layout | None = None,
        picks: Sequence[str | int] | None = None,
        event_id: Mapping[Any, int | str] | None = None,
        pause: float | None = 1.0,
        record: str | os.PathLike[str] | None = None,
        timeout: float = SEARCH_SECONDS,
    ) -> None:
        if not (markers and isinstance(markers, str)):
            raise ValueError(f"markers must be the name of an LSL stream, not {markers!r}.")
        if pause is not None and not pause > 0:
            raise ValueError(f"pause must be a positive number of seconds or None, not {pause!r}.")
        any_rate = expected_by(decoder)[0].sfreq or 256.0  # the stream's own is checked later
        self._layout = settle_stream(decoder, layout, any_rate, None).layout
        self._meanings = _meanings(self._layout, event_id or {})
        if record is not None:
            check_new_recording(record)
        self._clock = require("pylsl").local_clock
        with ExitStack() as opened:
            self._eeg = RecentEEG(Inlet(find_eeg(stream, timeout, markers)), decoder, picks)
            opened.callback(self._eeg.close)
            channels = self._check_signal(timeout + SAMPLE_SECONDS)
            self._markers = Inlet(find_stream(markers, timeout))
            opened.callback(self._markers.close)
            self._session = Session(channels, self._layout, decoder, record)
            opened.callback(self._session.close)
            self._session.add_samples(self._eeg.samples, self._eeg.stamps)
            self._opened: ExitStack | None = opened.pop_all()
        assert self._session.speller is not None
        self.typist = self._session.speller.typist
        self._pause, self._selection = pause, 0
        self._last_flash: float | None = None  # of the selection in progress
        self._decided_at = -math.inf
        self._n_unread: float = 0
        self._reader, self._stall = MarkerReader(self._markers.description), StallDetector(_STALL)
        self._clock_guessed = False

    def poll(self, timeout: float = 0.0) -> list[Decision]:
        """Process the data that the streams have sent.

        The call that decides also learns, which may take a second. So keep it off the thread that
        draws your frames.

        Parameters
        ----------
        timeout : float, default=0.0
            For how many seconds to wait for a decision.

        Returns
        -------
        list of Decision
            The decisions since the last call. The list is usually empty.
        """
        if self._opened is None:
            raise ValueError("This LSLSpeller is closed. Make a new one.")
        deadline = time.monotonic() + timeout
        decisions: list[Decision] = []
        while True:
            left = deadline - time.monotonic()
            chunk, stamps = self._eeg.pull(min(max(left, 0), _TICK))
            markers = list(self._reader.read(*self._markers.pull(0.0)))
            for text, stamp in markers:
                self._take(text, stamp)
            if not markers:
                self._end_at_pause(self._session.newest)
            before = self._session.n_received
            decisions += self._session.add_samples(chunk, stamps)
            self._watch(self._session.n_received > before)
            if decisions and self._pause is None and decisions[-1].selection == self._selection:
                self._decided_at = self._clock() + self._eeg.clock.skew
            if decisions or (left <= 0 and not len(stamps)):
                return decisions

    def close(self) -> None:
        """Close the streams, and finish the recording."""
        opened, self._opened = self._opened, None
        if opened is not None:
            opened.close()

    def __iter__(self) -> Iterator[Decision]:
        while self._opened is not None:
            yield from self.poll(1.0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _check_signal(self, seconds: float) -> Channels:
        """Wait this long for the signal to be good, and then go on with it as it is."""
        check, deadline = SignalCheck(self._eeg), time.monotonic() + seconds
        while time.monotonic() < deadline:
            if len(self._eeg.pull(0.1)[1]):
                check.update(time.monotonic())
            if check.quality and is_good(check.quality):
                break  # the other program may be flashing already
        if check.channels is None:
            raise ValueError(
                f"The stream {self._eeg.description.name!r} sends no signal. Check that the "
                "amplifier is on and acquiring."
            )
        return check.conclude()

    def _among_samples(self, stamp: float) -> float:
        """Bring a marker's time to the clock of the EEG."""
        eeg, own = self._eeg.clock, self._markers.clock
        if eeg.is_foreign and own.is_foreign and own.allows(eeg.shift):
            return stamp - own.shift + eeg.shift
        if own.is_foreign and not self._clock_guessed:
            self._clock_guessed = True
            warn(
                "The markers are stamped neither by LSL's clock nor by that of the EEG, so they "
                "are placed by their arrival. Poll often, or stamp each with local_clock().",
                GuessWarning,
            )
        return stamp - own.skew + eeg.skew

    def _take(self, text: str, stamp: float) -> None:
        meaning = self._meanings.get(text) or _read_json(text, self._layout)
        if meaning is None:
            self._n_unread += text not in ("", "0")  # a line at rest
            if self._n_unread == _UNREAD:
                self._n_unread = math.inf
                warn(
                    f"None of the first {_UNREAD} markers, such as {text!r}, is a flash. Map them "
                    f"to the layout's codes {list(self._layout.codes)} with event_id=.",
                    GuessWarning,
                )
            return
        stamp = self._among_samples(stamp)
        if isinstance(meaning, str) or stamp > self._decided_at > -math.inf:
            self._end_selection()
        if not isinstance(meaning, str):
            self._end_at_pause(stamp)
            self._session.add_flash(stamp, meaning, self._selection)
            self._last_flash, self._n_unread = stamp, math.inf

    def _end_at_pause(self, now: float) -> None:
        if self._pause and self._last_flash is not None and now - self._last_flash >= self._pause:
            self._end_selection()

    def _end_selection(self) -> None:
        if self._last_flash is not None:
            self._session.end_selection(self._selection)
            self._selection += 1
        self._last_flash, self._decided_at = None, -math.inf

    def _watch(self, heard: bool) -> None:
        was_stalled = self._stall.stalled
        self._stall.update(heard)
        if self._stall.stalled and not was_stalled:
            warn(
                f"The stream {self._eeg.description.name!r} has stalled. Nothing is decided until "
                "it returns; check the amplifier and its link.",
                SignalWarning,
            )


def _meanings(layout: Layout, event_id: Mapping[Any, int | str]) -> dict[str, Any]:
    """Give, for the text of each plain marker, the symbols that it lit or ``"selection"``."""
    meanings: dict[str, Any] = {}
    for marker, code in (event_id or {code: code for code in layout.codes}).items():
        if code != "selection" and code not in layout.codes:
            raise ValueError(
                f"event_id maps {marker!r} to {code!r}. Map it to 'selection', or to one of the "
                f"layout's codes {list(layout.codes)}."
            )
        meanings[str(marker).strip()] = code if isinstance(code, str) else layout[code]
    if all(isinstance(meaning, str) for meaning in meanings.values()):
        return _meanings(layout, {}) | meanings
    return meanings


def _read_json(text: str, layout: Layout) -> tuple[str, ...] | str | None:
    try:
        fields = json.loads(text)
    except ValueError:
        return None
    event = fields.get("event") if isinstance(fields, dict) else None
    if event == "flash" and isinstance(fields.get("symbols"), Iterable):
        return as_group(fields["symbols"], layout)
    return "selection" if event in _BOUNDS else None
