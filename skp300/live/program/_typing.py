"""The task of typing freely."""

from __future__ import annotations

import textwrap
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from statistics import mean
from typing import Any

from ..._tuning import WEAK_SIZE, WEAK_SYMBOLS
from ...speller import Decision, Typist
from ...speller.language import CALL_KEY, KEYBOARD, SLEEP_KEY, SPEAK_KEY, KeyboardContext
from ...speller.loop import wake_keys
from ...speller.online import context_of
from .._session import Session
from ..screen import Announce, Flash, Order, Show
from ._outbox import Outbox
from ._simulated import Script
from ._tasks import SHOWN
from ._text import line_of, writes_messages

_LINE, _LINES = 36, 3  # characters in a line of the messages on the screen, and lines
_ADVISED_FOR = 3  # selections


class Typing:
    """Typing until `max_symbols` are typed or, for a simulated person, until `wanted` is written.

    `reading` is the seconds by which suggestions lengthen the pause. `say` takes a line for the
    terminal.
    """

    typist: Typist  # once it has begun

    def __init__(
        self,
        outbox: Outbox,
        labels: Mapping[str, str],
        say: Callable[[str], None],
        max_symbols: int | None = None,
        wanted: Sequence[str] | None = None,
        reading: float = 0.0,
    ) -> None:
        self._outbox, self._labels, self._say, self._reading = outbox, labels, say, reading
        self._max_symbols, self._wanted = max_symbols, wanted
        self._script: Script | None = None
        self._symbols: list[str] = []
        self._sent: list[str] = []  # the messages that the outbox has
        self._written = [""]  # the messages as of the last decision
        self._offered: dict[str, str] = {}
        self._sizes: deque[float] = deque(maxlen=WEAK_SYMBOLS)
        self._advised: set[str] = set()
        self._advice = self._spoken = ""
        self.n_rests = self.n_corrections = self._selection = self._advice_ends = 0
        self._asleep = self._calling = self._speaking = False
        self._had_fault = False  # in this selection, which then says nothing of a rest

    @property
    def n_symbols(self) -> int:
        """How many keys were chosen."""
        return len(self._symbols)

    @property
    def writes_messages(self) -> bool:
        """Whether the text is made of messages, and is not just the symbols."""
        return writes_messages(self._context)

    @property
    def messages(self) -> list[str]:
        """The messages so far, with any that is unfinished."""
        return [message for message in map(str.strip, self._context.written) if message]

    @property
    def text(self) -> str:
        """The current text, as one line."""
        return line_of(self._context, self._symbols, self.typist.layout)

    @property
    def unfinished(self) -> str:
        """What is not yet in the text file."""
        return self._context.written[-1].strip() if self.writes_messages else self.text

    @property
    def wanted_key(self) -> str | None:
        """What a simulated person looks at."""
        key = self._script.next_key() if self._script else None
        return SLEEP_KEY if key and self._asleep else key

    @property
    def done(self) -> bool:
        """Whether enough is typed."""
        written = self._wanted is not None and self.wanted_key is None
        return written or self.n_symbols == self._max_symbols

    def begin(self, session: Session) -> list[Order]:
        """Tell the user what to do."""
        assert session.speller is not None
        self._session, self.typist = session, session.speller.typist
        context = context_of(self.typist)
        assert isinstance(context, KeyboardContext)
        self._context, self._page = context, context.page_name
        self._script = Script(self._wanted, context) if self._wanted else None
        self._offered = self.typist.suggestions
        view = self._view() | {"status": self._labels["ADVICE"]}
        return [Show(view), Announce({}, None, self._reading * bool(self._offered))]

    def next_flash(self) -> Flash | None:
        """Let the typist choose."""
        return Flash(self.typist.next_flash(), self._selection)

    def advance(
        self, decisions: Sequence[Decision], none_queued: bool, faulty: bool
    ) -> list[Order]:
        """Show each decision, and whether the voice is speaking."""
        self._had_fault |= faulty
        orders = [order for decision in decisions for order in self._take(decision)]
        if (speaking := bool(self._outbox.voice.check())) != self._speaking:
            self._speaking = speaking
            orders.append(Show({"speaking": self._labels["SPEAKING"] if speaking else ""}))
        return orders

    def acknowledge(self) -> list[Order]:
        """Stop any call, since someone has come."""
        self._calling = False
        return [Show(self._view())]

    def listen(self) -> None:
        """Warn of any failure of the voice."""
        self._outbox.voice.check()

    def advise(self, label: str) -> None:
        """Show a calm remark for a few selections, once in a session."""
        if label not in self._advised:
            self._advised.add(label)
            self._advice, self._advice_ends = self._labels[label], self._selection + _ADVISED_FOR
            self._say(self._advice)

    def _take(self, decision: Decision) -> list[Order]:
        symbol, typist = decision.symbol, self.typist
        self._selection = decision.selection + 1
        before, self._written = self._written, self._context.written
        if symbol:
            self._follow(symbol)
        self.n_rests += not (symbol or self._asleep)
        passing, lasting = self._account_of(symbol, self._written != before)
        sleeps_on, self._asleep = self._asleep and typist.asleep, typist.asleep
        self._offered, self._had_fault = typist.suggestions, False
        reading = self._reading * bool(self._offered or self._page != self._context.page_name)
        self._page = self._context.page_name
        marker = {"event": "decision", "symbol": symbol, "confidence": decision.confidence}
        return [Show(self._view() | lasting), Announce(passing, marker, reading, not sleeps_on)]

    def _follow(self, symbol: str) -> None:
        keys, messages = self._context.keys, self._context.messages
        self._symbols.append(symbol)
        is_message = self._context.keyboard.is_message(self._page, symbol)
        self.n_corrections += symbol in (keys.backspace, keys.delete_word) and not is_message
        self._calling ^= symbol == CALL_KEY
        if len(messages) < len(self._sent):
            self._session.note("unfinished", text=self.unfinished)  # before it leaves the file
            self._outbox.take_back(self._sent.pop())
        for message in messages[len(self._sent) :]:
            self._outbox.append(message)
            self._sent.append(message)
        self._session.note("unfinished", text=self.unfinished)
        if (is_message or symbol == SPEAK_KEY) and messages:  # with nothing new, the last again
            self._spoken = messages[-1]
            self._outbox.voice.say(self._spoken)
        elif self._context.page_name == KEYBOARD and self._context.message and symbol != CALL_KEY:
            self._spoken = ""
        if self._script:
            self._script.follow(symbol)
        if (size := self.typist.response_size) is not None:
            self._sizes.append(size)
            if len(self._sizes) == WEAK_SYMBOLS and mean(self._sizes) < WEAK_SIZE:
                self.advise("WEAKER")

    def _account_of(self, symbol: str, changed: bool) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return what the screen says of a decision during the pause, and what it says after."""
        labels, keys, plain = self._labels, self._context.keys, {"status": "", "tone": "plain"}
        if self.typist.asleep:
            return {}, {"status": labels["ASLEEP"].replace("{}", labels["WAKE"]), "tone": "rest"}
        if self._asleep:
            return {}, plain | {"status": labels["AWAKE"]}
        if not symbol:
            resting = not (self.typist.symbols[self.typist.posterior.argmax()] or self._had_fault)
            return {}, {"status": labels["RESTING" if resting else "UNSURE"], "tone": "rest"}
        if symbol in self._context.keyboard.links:
            return {}, plain
        passing = {"marked": symbol, "tone": "typed"}
        if symbol == CALL_KEY:
            status = ""
        elif self._page != KEYBOARD or (symbol in keys.end_message and self._sent):
            status = labels["FINISHED"]
        elif not changed:
            status = labels["UNCHANGED"]
        elif symbol in (keys.backspace, keys.delete_word):
            status = labels["UNDONE" if symbol == keys.backspace else "DELETED"]
        else:
            name = labels["SPACE"] if symbol == keys.space else self._offered.get(symbol, symbol)
            status = labels["TYPED"].replace("{}", name)
            if symbol in keys.suggestions:  # it offers other words by now
                del passing["marked"]
        return passing | {"status": status}, plain

    def _view(self) -> dict[str, Any]:
        """Return the page, its keys' labels and the text."""
        context = self._context
        view = {
            "rows": context.keyboard.pages[context.page_name],
            "labels": self._key_labels(),
            "asleep": self._asleep,
            "spoken": self._spoken,
            "calling": self._labels["CALLING"] if self._calling else "",
            "advice": self._advice if self._selection <= self._advice_ends else "",
        }
        if not self.writes_messages:
            gap = " " if context.keys.words and context.message.endswith(" ") else ""
            return view | {"text": self.text[-SHOWN:] + gap}
        lines: list[str] = []
        for message in context.written[-_LINES:]:
            lines += textwrap.wrap(message, _LINE) or [""]
        gap = " " if context.message.endswith(" ") else ""
        return view | {"earlier": lines[-_LINES:-1], "text": lines[-1] + gap}

    def _key_labels(self) -> dict[str, str]:
        context, own = self._context, self._labels
        if self._asleep:
            wake, decoy = wake_keys(self.typist.layout)
            return {wake: own["WAKE"], decoy: ""}
        labels = {key: self._offered.get(key, "") for key in context.keys.suggestions}
        for key in *context.keys.commands, SLEEP_KEY:
            if key.startswith("<"):
                labels[key] = own.get(key.strip("<>"), key.strip("<>"))
        for key, page in context.keyboard.links.items():
            labels[key] = own["KEYBOARD"] if page == KEYBOARD else page
        return labels | {CALL_KEY: own["STOP_CALL" if self._calling else "CALL"]}
