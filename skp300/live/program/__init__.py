"""The programs ``skp300 type`` and ``skp300 calibrate``."""

from ._keyboards import default_layout, is_word_keyboard, keyboard_of, rows_of, word_keyboard
from ._labels import LABELS, labels_with
from ._outbox import Outbox
from ._program import Program
from ._setup import Setup
from ._tasks import Copying
from ._text import edited, keys_for, text_of
from ._typing import Typing

__all__ = [
    "LABELS",
    "Copying",
    "Outbox",
    "Program",
    "Setup",
    "Typing",
    "default_layout",
    "edited",
    "is_word_keyboard",
    "keyboard_of",
    "keys_for",
    "labels_with",
    "rows_of",
    "text_of",
    "word_keyboard",
]
