"""What the text so far makes likely next, and what the keys make of a message."""

from ._context import Context
from ._keyboard import (
    CALL_KEY,
    DELETE_WORD_KEY,
    DONE_KEY,
    KEYBOARD,
    SLEEP_KEY,
    SPEAK_KEY,
    Keyboard,
    Rows,
    link_to,
)
from ._keyboard_context import KeyboardContext
from ._keys import Keys, is_command, is_suggestion, usual_keys, word_keys
from ._prior import LanguagePrior, language_of, prior_of_version_2
from ._sources import known_language, letters_of, without_revision

__all__ = [
    "CALL_KEY",
    "DELETE_WORD_KEY",
    "DONE_KEY",
    "KEYBOARD",
    "SLEEP_KEY",
    "SPEAK_KEY",
    "Context",
    "Keyboard",
    "KeyboardContext",
    "Keys",
    "LanguagePrior",
    "Rows",
    "is_command",
    "is_suggestion",
    "known_language",
    "language_of",
    "letters_of",
    "link_to",
    "prior_of_version_2",
    "usual_keys",
    "without_revision",
    "word_keys",
]
