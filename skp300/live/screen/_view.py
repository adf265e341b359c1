"""What the window shows, and its colours.

The window's process imports the class of each value in a view when it first arrives, and stands
still meanwhile. So none may come from a module that loads numpy or the like.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .._channel_quality import ChannelQuality

Colour = tuple[int, int, int]
BLACK, PANEL, DIM, WHITE = (10, 10, 14), (32, 32, 40), (135, 135, 145), (255, 255, 255)
GREEN, BLUE, AMBER, RED = (80, 210, 120), (110, 170, 255), (255, 190, 70), (255, 110, 100)
TONES = {"plain": DIM, "typed": GREEN, "cue": BLUE, "rest": BLUE, "alert": AMBER}
_FLASHES = {
    "white": WHITE,
    "green": (60, 230, 110),
    "blue": (80, 150, 255),
    "yellow": (255, 225, 70),
}


@dataclass(frozen=True)
class View:
    """Everything on the screen, and what is heard."""

    rows: Sequence[Sequence[str]]
    space: str | None = None
    backspace: str | None = None
    simulated: bool = False
    flash: Colour = WHITE
    started: bool = False  # the warning of seizures has been accepted, and flashing has begun
    checking: bool = False  # the signal check has been opened again
    channels: Sequence[ChannelQuality] = ()
    result: Sequence[str] = ()  # lines that are shown at the end, in place of all else
    text: str = ""
    earlier: Sequence[str] | None = None  # the lines above the text, where there is room for some
    spoken: str = ""  # a message that is shown large, in place of the text
    labels: Mapping[str, str] = field(default_factory=dict)  # words shown in place of keys' names
    asleep: bool = False  # the labels are then those of the wake key and its decoy, in that order
    status: str = ""
    tone: str = "plain"
    marked: str | None = None  # the symbol that was typed, or is cued
    lit: Sequence[str] = ()
    notice: str = ""
    advice: str = ""  # a calm remark, which yields to a notice
    fault: str = ""  # why flashes are of no use just now; it takes the place of the status
    speaking: str = ""  # the word for that, while it lasts
    calling: str = ""  # the same for the call, which sounds meanwhile
    alarm: bool = False  # a lasting fault sounds
    n_sound_tests: int | None = None  # each one more plays the call once; None if none is offered


def flash_colour(name: str, brightness: float) -> Colour:
    """Return the colour of a lit key."""
    red, green, blue = (round(brightness * part) for part in _FLASHES[name])
    return red, green, blue
