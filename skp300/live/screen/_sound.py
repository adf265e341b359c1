"""The call, the alarm of a fault, and a test of both."""

from __future__ import annotations

import math
from array import array
from typing import Any

from .._extra import require
from ._view import View

_RATE = 22_050
# Each is repeated: the pitch in Hz, or 0 for silence, and the seconds.
_TUNES = {
    "call": ((880, 0.35), (660, 0.55), (0, 0.6)),
    "alarm": ((520, 0.15), (0, 0.1), (520, 0.15), (0, 0.1), (520, 0.15), (0, 1.35)),
}
_FADE = 0.01  # seconds, which spare a click


class Loudspeaker:
    """Plays what the view asks for. It opens the sound device only when there is something."""

    def __init__(self) -> None:
        self._playing: tuple[str, int] = "", 0
        self._sounds: dict[str, Any] = {}

    def follow(self, view: View) -> bool:
        """Start or stop a sound if the view has changed; False if one cannot be played."""
        tune = "call" if view.calling else "alarm" if view.alarm else ""
        before, self._playing = self._playing, (tune, view.n_sound_tests or 0)
        if self._playing == before:
            return True
        for sound in self._sounds.values():
            sound.stop()
        if not tune and self._playing[1] == before[1]:
            return True
        pygame = require("pygame")
        try:
            if not pygame.mixer.get_init():
                pygame.mixer.init(_RATE, -16, 1, allowedchanges=0)
            name = tune or "call"
            if name not in self._sounds:
                self._sounds[name] = pygame.mixer.Sound(buffer=_samples(_TUNES[name]))
            self._sounds[name].play(-1 if tune else 0)
        except (pygame.error, NotImplementedError):
            return False
        return True


def _samples(tune: tuple[tuple[int, float], ...]) -> array[int]:
    samples = array("h")
    for pitch, seconds in tune:
        for time in (i / _RATE for i in range(round(seconds * _RATE))):
            level = 24_000 * min(1, time / _FADE, (seconds - time) / _FADE)
            samples.append(round(level * math.sin(2 * math.pi * pitch * time)))
    return samples
