"""What the user has asked of a session, and the window that follows from it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...data import Layout
from ...speller.language import usual_keys
from ..screen import View, WindowOptions, flash_colour
from ._keyboards import rows_of
from ._labels import LABELS


@dataclass(frozen=True)
class Setup:
    """What the user has asked for."""

    layout: Layout
    decoder: Any  # None in a calibration
    stream: str | None
    picks: Sequence[str] | None
    record: Path | None
    keeps_recording: bool  # a calibration needs one for a while, even if the user declines
    description: str
    accepted: bool  # the warning of seizures
    interval: float
    pause: float
    fullscreen: bool
    colour: str  # of the flash
    brightness: float
    simulated: bool  # a simulated person takes the place of the headset
    labels: Mapping[str, str] = field(default_factory=LABELS.copy)
    waits: bool = False  # for the amplifier, however long
    alarm_after: float = math.inf  # seconds of a fault
    speak: Callable[[str], None] | None = None  # for the test of sound; None where there is none

    def window(self, source_id: str) -> tuple[View, WindowOptions]:
        """Return the first view, and how the window flashes."""
        keyboard = getattr(self.decoder, "keyboard_", None)
        view = View(
            keyboard.pages[keyboard.start] if keyboard else rows_of(self.layout),
            *usual_keys(Layout.single(keyboard.own) if keyboard else self.layout),
            self.simulated,
            flash_colour(self.colour, self.brightness),
            status="Looking for the EEG...",
            n_sound_tests=0 if self.speak else None,
        )
        texts = [*self.layout.symbols, *self.labels.values()]
        return view, WindowOptions(self.interval, self.pause, self.fullscreen, source_id, texts)
