"""Typing flash by flash, with the flashes chosen as the evidence comes in."""

from __future__ import annotations

import copy
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...data import Array, Layout, as_generator, as_group, with_info
from ..language import Context, LanguagePrior
from ..loop import Decision, Decoder, start_typing
from ._flash_choice import SleepingFlashes, chooser_for
from ._stream_format import settle_stream

_MOST_WAITING = 16  # flashes that were asked for and have no epoch yet


class Typist:
    """Choose each flash, take its epoch, and say when a symbol is decided.

    Choosing flashes from the evidence so far takes fewer of them than using rows and columns.
    The typist is independent of screens and amplifiers; :class:`OnlineSpeller` feeds one from raw
    samples. Given a recording's flashes, it decides as the decoder's ``decode`` does.

    Parameters
    ----------
    decoder : SpellerDecoder or SelfCalibratingDecoder
        A fitted decoder, which is never changed. Its stopping rule, prior and `idle` apply.
    layout : Layout, default=None
        The symbols and their places; by default the calibration's, or the prior's if that has other
        symbols. One calibration works for any layout.
    sfreq : float, default=None
        The epochs' rate in Hz, if the decoder does not know it.
    ch_names : sequence of str, default=None
        The epochs' channels, if the decoder does not know them, or if their order or number differs
        from the calibration's.
    flashes : {"chosen", "layout"}, default="chosen"
        Choose groups of up to six symbols for the most expected information, or shuffle the
        layout's own codes. A decoder with ``evidence="proba"`` always gets the layout's, since its
        sums are calibrated for whole repetitions. With two keys, no calibration and no pool, some
        flash slots are blank, because the keys could not be distinguished otherwise.
    flash_interval : float, default=None
        The time between flashes in seconds. It determines how far a response has recovered when a
        symbol is lit again. None uses the calibration's interval.
    random_state : int, default=None
        Seeds the flashes.

    Attributes
    ----------
    layout : Layout
    symbols : tuple of str
        The entries of `posterior`: the symbols and, last, ``""`` if the decoder has `idle`.

    See Also
    --------
    OnlineSpeller : Takes raw samples and the times of flashes instead of epochs.

    Examples
    --------
    A recording answers here, so its own flashes are given instead of those of `next_flash`.

    >>> import skp300
    >>> train = skp300.simulate_speller("BRAIN", random_state=0)
    >>> typist = skp300.Typist(skp300.SpellerDecoder(stop_at=0.999).fit(train))
    >>> data = skp300.simulate_speller("K", random_state=1)
    >>> for code, epoch in zip(data.codes, data.flashes()[0]):
    ...     if typist.add_flash(data.layout[code], epoch):
    ...         break
    >>> typist.text
    'K'
    """

    def __init__(
        self,
        decoder: Decoder,
        layout: Layout | None = None,
        *,
        sfreq: float | None = None,
        ch_names: Sequence[str] | None = None,
        flashes: str = "chosen",
        flash_interval: float | None = None,
        random_state: Any = None,
    ) -> None:
        if flashes not in ("chosen", "layout"):
            raise ValueError(f"flashes must be 'chosen' or 'layout', not {flashes!r}.")
        self._stream = settle_stream(decoder, layout, sfreq, ch_names)
        self._decoder = copy.copy(decoder)
        self._calibrated = getattr(decoder, "evidence", None) == "llr"
        self._loop = start_typing(
            self._decoder, self._stream.layout, estimate_size=self._calibrated
        )
        self.layout, self.symbols = self._loop.layout, self._loop.choices
        self.flash_interval = flash_interval
        chooser = chooser_for(decoder, int(self._loop.context.page.shown.sum()), flashes)
        rng = as_generator(random_state)
        self._awake, self._sleeping = chooser(self._loop, rng), SleepingFlashes(self._loop, rng)
        self._waiting: deque[Array] = deque(maxlen=_MOST_WAITING)
        self._decided: Array | None = None

    @property
    def flash_interval(self) -> float | None:
        """The seconds between flashes, if known. Set it when the pace changes."""
        return self._loop.flash_interval

    @flash_interval.setter
    def flash_interval(self, seconds: float | None) -> None:
        if seconds is not None and (isinstance(seconds, str) or not 0 < seconds < 60):
            raise ValueError(f"flash_interval must be seconds, such as 0.175, not {seconds!r}.")
        self._loop.set_pace(seconds)

    @property
    def posterior(self) -> Array:
        """The probability of each of `symbols` in the selection in progress.

        After a decision it stays as it was until the next flash is asked for or given.
        """
        return (self._loop.posterior if self._decided is None else self._decided).copy()

    @property
    def text(self) -> str:
        """The symbols decided in this run, up to the last thousand."""
        return "".join(self._loop.context.typed)

    @property
    def message(self) -> str:
        """What the keys of this run have written, with spaces, backspaces and suggestions done."""
        return self._loop.context.message

    @property
    def messages(self) -> tuple[str, ...]:
        """The messages that `end_run` or a key has finished.

        In these, punctuation has closed the space that a suggestion brought.
        """
        return tuple(self._loop.context.messages)

    @property
    def suggestions(self) -> dict[str, str]:
        """The words that keys such as ``#1`` offer in this selection; none where none would pay."""
        return {} if self.asleep else self._loop.context.suggestions

    @property
    def asleep(self) -> bool:
        """Whether the keyboard sleeps, by the decoder's `sleep_after`. Most flashes are blank."""
        return self._loop.sleep.asleep

    @property
    def response_size(self) -> float | None:
        """The estimate of today's response, where 1 is the calibration's.

        It lies between 0.35 and 1.3, starts near 0.8, and follows the symbols that are typed. A
        decoder with `idle` allows for it. It is None with no calibration, or ``evidence="proba"``.
        """
        return self._loop.size.estimate if self._calibrated else None

    def next_flash(self) -> tuple[str, ...]:
        """Choose the symbols to light now.

        Call it for each flash as its time comes, without waiting for the epochs of earlier ones.

        Returns
        -------
        tuple of str
        """
        self._decided = None
        chooser = self._sleeping if self.asleep else self._awake
        self._waiting.append(chooser.choose(self._waiting))
        return tuple(self.layout.symbols[i] for i in np.flatnonzero(self._waiting[-1]))

    def add_flash(self, symbols: Iterable[str], epoch: ArrayLike | None) -> Decision | None:
        """Add a flash and the EEG after it, in the order in which the flashes were shown.

        A decision drops the flashes that were asked for and not yet answered. Do not give those:
        they would count towards the next symbol.

        Parameters
        ----------
        symbols : sequence of str
            What was lit. The typist need not have chosen it.
        epoch : array-like of shape (n_channels, n_times) or None
            Filtered and cut as the calibration was. Pass None for a flash whose EEG was lost.

        Returns
        -------
        Decision or None
            The decision, if this flash ends the selection.
        """
        group = as_group(symbols, self.layout)
        lit = np.array([symbol in group for symbol in self.layout.symbols])
        measurement = None if epoch is None else self._measure(epoch)
        self._decided = None
        for i, asked in enumerate(self._waiting):
            if (asked == lit).all():
                for _ in range(i + 1):  # those before it will not be answered any more
                    self._waiting.popleft()
                break
        return self.end_selection() if self._loop.add(lit, measurement) else None

    def end_selection(self) -> Decision | None:
        """Decide now, on the evidence so far.

        Returns
        -------
        Decision or None
            None if the selection has had no flash.
        """
        self._waiting.clear()
        if not self._loop.n_flashes:
            return None
        self._decided = self._loop.posterior
        return self._loop.decide(live=True)

    def end_run(self) -> Decision | None:
        """End the selection, and reset `text`, `message` and the prior's context.

        What was learned of the user's response is kept.

        Returns
        -------
        Decision or None
        """
        decision = self.end_selection()
        self._loop.end_run()
        return decision

    def decoder(self, *, keep_messages: bool = False) -> Decoder:
        """Return a copy of the decoder that starts from what was learned while typing.

        Parameters
        ----------
        keep_messages : bool, default=False
            Keep what the user wrote in the prior, where anyone who has the model can read it.

        Returns
        -------
        SpellerDecoder or SelfCalibratingDecoder
            Fitted, and ready for :func:`save`. A SpellerDecoder does not learn from the EEG while
            typing.
        """
        decoder = copy.copy(self._decoder)
        if learned := self._loop.evidence.learned():
            decoder.__dict__.update(learned, layout_=self.layout)
        if keep_messages and isinstance(decoder.prior, LanguagePrior):
            written = filter(None, map(str.strip, self._loop.context.written))
            decoder.prior = decoder.prior.with_messages(written)
        return copy.deepcopy(decoder)

    def _measure(self, epoch: ArrayLike) -> Any:
        X, stream = np.asanyarray(epoch), self._stream
        if X.ndim != 2 or len(X) != (stream.n_channels or len(X)):
            raise ValueError(
                f"An epoch must have shape ({stream.n_channels or 'n'} channels, n_times), not "
                f"{X.shape}. Transpose it, or name its channels with ch_names=."
            )
        X = (X if stream.picks is None else X[stream.picks])[None]
        return self._loop.evidence.measure(with_info(X, stream.info))[0]


def context_of(typist: Typist) -> Context:
    """Return what a typist has written, with the meaning of its keys."""
    return typist._loop.context  # noqa: SLF001
