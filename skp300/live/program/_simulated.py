"""The simulated person: what they look at, and the process in which they answer over LSL."""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...simulation import SimulatedPerson
from ...speller.language import KEYBOARD, KeyboardContext, link_to
from .._extra import require
from ..screen import MARKER_STREAM

_AMPLITUDE = 2.5  # a clear response, so that a demonstration is short
_LATENCY = 0.05  # seconds by which the samples trail, as an amplifier's do
_PATIENCE = 30.0


class Script:
    """Writes what the `wanted` keys would, but takes suggestions, and corrects any mistake."""

    def __init__(self, wanted: Sequence[str], context: KeyboardContext) -> None:
        self._left, self._context = deque(wanted), context
        self._plan()

    def next_key(self) -> str | None:
        """Return the key to look at, or a link to its page; None once all is written."""
        key, pages = self._next_on_any_page(), self._context.keyboard.pages
        having = [name for name, rows in pages.items() if any(key in row for row in rows)]
        if self._context.message != self._goal and KEYBOARD in having:
            having = [KEYBOARD]
        return key if not having or self._context.page_name in having else link_to(having[0])

    def _next_on_any_page(self) -> str | None:
        goal, message, keys = self._goal, self._context.message, self._context.keys
        if not f"{goal} ".startswith(message) and keys.backspace:
            return keys.backspace
        if len(message) >= len(goal):
            return self._left[0] if self._left else None
        rest, offers = f"{goal} "[message.rfind(" ") + 1 :], self._context.suggestions
        fitting = [key for key, words in offers.items() if rest.startswith(f"{words} ")]
        letter = self._starts.get(len(message), goal[len(message)].strip() or keys.space)
        return max(fitting, key=lambda key: len(offers[key]), default=letter)

    def follow(self, symbol: str) -> None:
        """Take a decision."""
        if self._left and symbol == self._left[0]:
            self._left.popleft()
            brought = self._context.message.endswith(" ")  # by a suggestion
            if brought and self._left and self._left[0] == self._context.keys.space:
                self._left.popleft()
            self._plan()

    def _plan(self) -> None:
        """Aim at all that is to be spelled before the next command, word or message."""
        keys, own = self._context.keys, self._context.keyboard.own
        self._goal, self._starts = self._context.message, dict[int, str]()
        keyboard, page = self._context.keyboard, self._context.page_name
        messages = [k for row in keyboard.pages[page] for k in row if keyboard.is_message(page, k)]
        while self._left and (key := self._left[0]) in own and key not in keys.words:
            if not keys.written(key) or (key in messages and not self._starts):
                break
            self._starts[len(self._goal)] = key
            self._goal += keys.written(self._left.popleft())


def run_person(connection: Any, name: str, markers_id: str, sfreq: float) -> None:
    """Send EEG as the stream `name`, looking at each key from `connection` until it is closed."""
    pylsl = require("pylsl")
    query = f"name='{MARKER_STREAM}' and source_id='{markers_id}'"
    while not (found := pylsl.resolve_bypred(query, timeout=2.0)):
        if connection.poll():
            return
    markers = pylsl.StreamInlet(found[0])
    markers.open_stream(_PATIENCE)
    person = SimulatedPerson(sfreq, _AMPLITUDE, random_state=0)
    info = pylsl.StreamInfo(name, "EEG", len(person.ch_names), sfreq, "float32", name)
    info.set_channel_labels(list(person.ch_names))
    info.set_channel_units("microvolts")
    outlet, start = pylsl.StreamOutlet(info), pylsl.local_clock()
    connection.send("ready")
    target = None
    while True:
        if connection.poll(0.03):
            target = connection.recv()
        now = pylsl.local_clock()
        for (marker,), stamp in zip(*markers.pull_chunk(), strict=True):
            fields = json.loads(marker)
            if fields["event"] == "flash" and fields["symbols"]:
                person.see(stamp - start, target in fields["symbols"])
        numbers = np.arange(person.n_samples, int((now - start - _LATENCY) * sfreq))
        if len(numbers):
            outlet.push_chunk(person.next_samples(len(numbers)).T, list(start + numbers / sfreq))
