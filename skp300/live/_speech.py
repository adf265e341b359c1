"""Speaking messages with the system's own voices, in a process for which no flash waits."""

from __future__ import annotations

import gc
import importlib
import locale
import os
import re
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from .._warnings import warn
from ._child import Child

_PLAY_NOTHING = "aplay", "-t", "raw", os.devnull
_NO_DEVICE = "there is no sound device"
_INSTALL = (
    "Speech needs the packages espeak-ng and alsa-utils on Linux, and pyttsx3 on any system (pip "
    "install pyttsx3)."
)
# Codes that a voice may have in place of the user's.
_SAME_LANGUAGE = {"no": "nb", "tl": "fil", "sh": "hr", "bs": "hr", "sr": "hr"}
_STARTING = 60.0  # seconds


class _Choice(NamedTuple):
    language: str | None
    name: str | None
    rate: float | None  # in words a minute


class _Listed(NamedTuple):
    id: str
    name: str
    languages: list[str]


class _Advice(NamedTuple):
    text: str
    unknown_name: bool = False


class Voice:
    """Speaks each text in turn. Where it cannot, it warns, and tries again with the next."""

    def __init__(
        self, language: str | None, name: str | None = None, rate: float | None = None
    ) -> None:
        self._choice = _Choice(language, name, rate)
        self._child: Child | None = None
        self._speaking = False

    def say(self, text: str) -> None:
        """Begin to speak, and return at once."""
        self._child = self._child or Child("the voice", run_voice, *self._choice)
        self._child.send(text)

    def check_name(self) -> None:
        """Wait for the system's voices, and refuse a name that none has."""
        self.say("")
        self.check(_STARTING)

    def check(self, seconds: float = 0.0) -> bool:
        """Warn of any failure so far, or within this many seconds. Tell whether it is speaking."""
        try:
            messages = list(self._child.receive(seconds)) if self._child else []
        except (ValueError, OSError) as error:
            self._end()
            advice = "Connect a loudspeaker." if _NO_DEVICE in str(error) else _INSTALL
            warn(f"The message cannot be spoken. {error} {advice}")
            return False
        for message in messages:
            if not isinstance(message, _Advice):
                self._speaking = message
            elif message.unknown_name and seconds:
                self._end()
                raise ValueError(message.text)
            else:
                warn(message.text)
        return self._speaking

    def close(self) -> None:
        """End, once what is being spoken has had a few seconds."""
        self.check()
        self._end()

    def _end(self) -> None:
        if self._child:
            self._child.close()
        self._child, self._speaking = None, False


def run_voice(
    connection: Any, language: str | None, name: str | None = None, rate: float | None = None
) -> None:
    """Speak each text from `connection` until it is closed, and say when that starts and ends."""
    text, choice = connection.recv(), _Choice(language, name, rate)

    def tell(message: Any) -> None:
        with suppress(OSError):  # what was asked for is spoken even if nobody listens any more
            connection.send(message)

    try:
        voice, advice = _choose_voice(choice)
        if advice:
            tell(advice)
        while True:
            # The drivers for Windows and macOS speak only once for each engine. pyttsx3 hands out
            # the old one while it lives, and its end would silence a new one on Linux.
            gc.collect()
            if text:
                _speak(_as_spoken(text, language), voice, rate, tell)
            tell(False)
            text = connection.recv()
    except (EOFError, ConnectionError):
        raise
    except Exception as error:  # each system's driver fails in its own way
        raise ValueError(f"The voice fails ({str(error).rstrip('.')}).") from error


def _speak(text: str, voice: str | None, rate: float | None, tell: Callable[[bool], None]) -> None:
    engine, errors = importlib.import_module("pyttsx3").init(), []
    # There pyttsx3 plays through aplay, and does not notice if that fails.
    if sys.platform == "linux" and subprocess.run(_PLAY_NOTHING, capture_output=True).returncode:
        raise OSError(_NO_DEVICE)
    engine.connect("error", lambda exception, **_: errors.append(exception))
    engine.connect("started-utterance", lambda **_: tell(True))
    if voice is not None:
        engine.setProperty("voice", voice)
    if rate is not None:
        engine.setProperty("rate", round(rate))
    engine.say(text)
    engine.runAndWait()
    if errors:
        raise errors[0]


def _as_spoken(text: str, language: str | None) -> str:
    """Write text that is all in capitals in lower case, since a voice would spell it out."""
    if not text.replace("ß", "").isupper():
        return text
    if _primary(language) in ("tr", "az") or "İ" in text:
        text = text.replace("I", "\N{LATIN SMALL LETTER DOTLESS I}").replace("İ", "i")
    return text.lower()


def _choose_voice(choice: _Choice) -> tuple[str | None, _Advice | None]:
    """Return the voice of that name or else of the language; None keeps the system's usual one."""
    if not (choice.name or choice.language):
        return None, None
    engine = importlib.import_module("pyttsx3").init()
    voices, usual = _voices_of(engine), engine.getProperty("voice")
    if name := (choice.name or "").casefold():
        exact = [v.id for v in voices if name in (v.id.casefold(), v.name.casefold())]
        if named := exact or [v.id for v in voices if name in v.name.casefold()]:
            return named[0], None
        names = ", ".join(v.name for v in voices)
        return None, _Advice(
            f"This system has no voice {choice.name!r}. Choose from: {names}.", True
        )
    wanted = _primary(choice.language)
    for code in wanted, _SAME_LANGUAGE.get(wanted, wanted):
        if fitting := [v.id for v in voices if code in map(_primary, v.languages)]:
            return None if usual in fitting else fitting[0], None
    lacking = f"This system has no voice for {choice.language!r}, so the default voice is used."
    return None, _Advice(lacking)


def _voices_of(engine: Any) -> list[_Listed]:
    try:
        voices = engine.getProperty("voices")
    except ValueError:  # pyttsx3 cannot read a Windows voice that lists several languages
        system = importlib.import_module("comtypes.client").CreateObject("SAPI.SpVoice")
        return [
            _Listed(v.Id, v.GetDescription(), _windows_languages(v)) for v in system.GetVoices()
        ]
    return [_Listed(v.id, getattr(v, "name", None) or v.id, v.languages) for v in voices]


def _windows_languages(token: Any) -> list[str]:
    codes = re.findall("[0-9A-Fa-f]+", token.GetAttribute("Language"))
    return [locale.windows_locale.get(int(code, 16), "") for code in codes]


def _primary(code: object) -> str:
    return str(code).replace("_", "-").split("-")[0].lower()
