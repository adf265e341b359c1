"""The window's own process: it draws the frames, plays sounds, reads keys and publishes markers.

In a thread, a frame would wait whenever decoding held Python's interpreter lock.
"""

from __future__ import annotations

import gc
import json
import os
import statistics
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from .._extra import require
from .._network import log_errors_only
from ._drawing import draw
from ._fonts import lacks_font
from ._frames import Flash, Sequencer
from ._sound import Loudspeaker
from ._view import View

MARKER_STREAM = "skp300"
_LATE = 1.5  # a frame that comes so many periods after the last has missed its turn
_USUAL_RATE = 60.0
_OTHER_RATE = 0.05  # a measured rate that is off by this share is another one
_FRAMES_MEASURED = 30
_SIZE = (1024, 700)


class WindowOptions(NamedTuple):
    """How the window flashes."""

    interval: float  # seconds from one flash to the next
    pause: float  # seconds between selections
    fullscreen: bool
    source_id: str  # of the marker stream
    texts: Sequence[str] = ()  # the keys and labels that may be shown, whose fonts are found first


class Opened(NamedTuple):
    """The window and the marker stream are there. It is sent again if the rate changes."""

    refresh_rate: float
    synchronised: bool  # the display paces the frames, and not a timer
    visible: bool
    interval: int  # in frames
    no_font: list[str]


class Shown(NamedTuple):
    """A flash began at this time on LSL's clock. The frames are counted while flashing."""

    flash: Flash
    time: float
    n_frames: int
    n_late: int


class Key(NamedTuple):
    """A key was pressed: ``"escape"``, ``"enter"``, ``"space"``, ``"c"`` or ``"s"``."""

    name: str


class NoSound(NamedTuple):
    """A sound could not be played."""


def run_window(connection: Any, view: View, options: WindowOptions) -> None:
    """Show frames as the orders from `connection` say, until it is closed."""
    log_errors_only()
    pygame, pylsl = require("pygame"), require("pylsl")
    info = pylsl.StreamInfo(MARKER_STREAM, "Markers", 1, 0, "string", options.source_id)
    outlet = pylsl.StreamOutlet(info)
    display = _Display(options.fullscreen)
    sequencer = Sequencer(view, display.rate, options.interval, options.pause)
    no_font = [text for text in options.texts if lacks_font(text)]
    opened = Opened(
        display.rate, display.synchronised, display.visible, sequencer.interval, no_font
    )
    connection.send(opened)
    keys = {
        pygame.K_ESCAPE: "escape",
        pygame.K_RETURN: "enter",
        pygame.K_KP_ENTER: "enter",
        pygame.K_SPACE: "space",
        pygame.K_c: "c",
        pygame.K_s: "s",
    }
    loudspeaker = Loudspeaker()
    gc.freeze()  # a collection then has little to look through, and costs no frame
    drawn, last, n_frames, n_late = None, 0.0, 0, 0
    while True:
        for event in pygame.event.get():
            if event.type == pygame.QUIT:
                connection.send(Key("escape"))
            elif event.type == pygame.KEYDOWN and event.key in keys:
                connection.send(Key(keys[event.key]))
            elif event.type in (pygame.WINDOWSIZECHANGED, pygame.WINDOWEXPOSED):
                drawn = None
        while connection.poll():
            sequencer.take(connection.recv())
        if display.rate != opened.refresh_rate:
            sequencer.set_refresh_rate(display.rate)
            opened = opened._replace(refresh_rate=display.rate, interval=sequencer.interval)
            connection.send(opened)
        frame = sequencer.next_frame()
        if changed := frame.view != drawn:
            draw(pygame.display.get_surface(), drawn := frame.view)
        display.flip(changed)
        now = pylsl.local_clock()
        if frame.marker:
            outlet.push_sample([json.dumps(frame.marker)], now)
        if sequencer.is_flashing:
            n_frames, n_late = n_frames + 1, n_late + ((now - last) * display.rate > _LATE)
        # Opening the sound device may take a moment, in which no key should be lit.
        if not (frame.view.lit or loudspeaker.follow(frame.view)):
            connection.send(NoSound())
        if frame.flash:
            connection.send(Shown(frame.flash, now, n_frames, n_late))
        last = now


class _Display:
    """Flips in step with the monitor or, where the driver does not wait for it, by a timer."""

    def __init__(self, fullscreen: bool) -> None:
        pygame = self._pygame = require("pygame")
        size, flags = ((0, 0), pygame.FULLSCREEN) if fullscreen else (_SIZE, pygame.RESIZABLE)
        self.rate, self.synchronised = _USUAL_RATE, False
        try:
            pygame.display.init()
            self.visible = pygame.display.get_driver() not in ("dummy", "offscreen")
            with suppress(pygame.error):
                if self.visible:
                    pygame.display.set_mode(size, flags, vsync=1)
                    self.rate = float(pygame.display.get_current_refresh_rate() or _USUAL_RATE)
                    self.synchronised = abs(self._measure_period() * self.rate - 1) < _OTHER_RATE
            if not self.synchronised:  # a plain window is quicker to draw
                if pygame.display.get_driver() == "x11":  # where OpenGL may run in software
                    os.environ.setdefault("SDL_FRAMEBUFFER_ACCELERATION", "0")
                pygame.display.quit()
                pygame.display.init()
                pygame.display.set_mode(size, flags)
        except pygame.error as error:
            raise ValueError(f"No window can be opened ({error}). Run this on a desktop.") from None
        pygame.font.init()
        pygame.display.set_caption("skp300")
        pygame.mouse.set_visible(not fullscreen)
        self._due = time.perf_counter()
        self._reported = self.rate
        self._flips: list[float] = []

    def flip(self, changed: bool) -> None:
        """Show the frame when it is due, and return once it is shown."""
        # A monitor stops pacing a window that is hidden, so some waiting is always done here.
        self._due += (0.5 if self.synchronised else 1) / self._reported
        time.sleep(max(0.0, self._due - time.perf_counter()))
        if changed or self.synchronised:
            self._pygame.display.flip()
        now = time.perf_counter()
        if self.synchronised or now - self._due > 0.5 / self.rate:
            self._due = now
        self._flips.append(now)
        if len(self._flips) > _FRAMES_MEASURED:
            self._follow_rate()

    def _follow_rate(self) -> None:
        """Notice another monitor or another mode. Not every system reports the change."""
        measured = 1 / statistics.median(b - a for a, b in pairwise(self._flips))
        self._flips.clear()
        reported = self._reported
        with suppress(self._pygame.error):
            reported = float(self._pygame.display.get_current_refresh_rate() or reported)
        if reported != self._reported:
            self.rate = self._reported = reported
        elif self.synchronised and abs(measured / self.rate - 1) > _OTHER_RATE:
            self.rate = reported if abs(measured / reported - 1) < _OTHER_RATE else round(measured)

    def _measure_period(self) -> float:
        times = []
        for _ in range(25):
            self._pygame.event.pump()
            self._pygame.display.flip()
            times.append(time.perf_counter())
        return statistics.median(b - a for a, b in pairwise(times[5:]))
