"""Where finished messages go: to a text file at once, and to the voice if the user asks."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..._warnings import warn
from .._speech import Voice


class Outbox:
    """Neither a full disk nor a missing voice stops the typing. `voice` has that one's options."""

    def __init__(self, path: Path | None, language: str | None, **voice: Any) -> None:
        self.path, self.voice, self.n_saved = path, Voice(language, **voice), 0
        self._unsaved: list[str] = []

    def append(self, message: str) -> None:
        """Add a line to the file, after any that could not be written before."""
        if self.path is None:
            return
        self._unsaved.append(message)
        try:
            unended = self.path.is_file() and self.path.read_bytes()[-1:] not in b"\n"
            with self.path.open("a", encoding="utf-8") as file:
                file.write("\n" if unended else "")
                file.writelines(f"{line}\n" for line in self._unsaved)
                file.flush()
                self.n_saved, self._unsaved = self.n_saved + len(self._unsaved), []
                os.fsync(file.fileno())
        except OSError as error:
            warn(
                f"The message cannot be saved in {self.path} ({error.strerror}). It is tried again "
                "with the next one, and printed at the end."
            )

    def take_back(self, message: str) -> None:
        """Remove the last message, which the user has opened again, if the file still ends so."""
        if self._unsaved:
            self._unsaved.pop()
        elif self.path is not None:
            line = f"{message}{os.linesep}".encode()
            with suppress(OSError), self.path.open("rb+") as file:
                if (content := file.read()).endswith(line):
                    file.truncate(len(content) - len(line))
                    self.n_saved -= 1
