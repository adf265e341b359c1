"""The words on the command keys and in the prompts, which the user may replace with their own."""

from __future__ import annotations

from collections.abc import Mapping
from difflib import get_close_matches

LABELS = {
    "SPEAK": "SPEAK",
    "DONE": "DONE",
    "WORD": "DELETE WORD",
    "SLEEP": "SLEEP",
    "WAKE": "WAKE",
    "CALL": "CALL",
    "STOP_CALL": "STOP CALL",
    "KEYBOARD": "KEYBOARD",
    "SPACE": "space",
    "ADVICE": "Look at the symbol that you want, and count its flashes.",
    "TYPED": "Typed {}",
    "DELETED": "Deleted a word",
    "UNDONE": "Undid the last key",
    "UNCHANGED": "Nothing has changed",
    "FINISHED": "The message is finished",
    "SPEAKING": "Speaking",
    "CALLING": "Calling. Enter stops the sound.",
    "RESTING": "Resting: nothing is typed. Look at a symbol to continue.",
    "UNSURE": "Not sure: nothing is typed. Look at a symbol to continue.",
    "ASLEEP": "Asleep. To wake the keyboard, look at {} and count its flashes.",
    "AWAKE": "Awake. Look at the symbol that you want, and count its flashes.",
    "WEAKER": "Your response is weaker today, so keys take longer. A break may help, or a check "
    "of the electrodes.",
    "NO_RESPONSE": "No response has been seen yet. If you are resting, all is well. If not, have "
    "the electrodes checked.",
    "PAUSED": "Paused. Press Space to continue, or C to check the signal.",
    "STALLED": "The EEG stream has stalled. Flashing continues when it returns.",
}
_OTHER_NAMES = {"DELETE_WORD": "WORD"}


def labels_with(own: Mapping[str, str]) -> dict[str, str]:
    """Return all labels, with the user's in place of ours. Names may be in any case."""
    labels = dict(LABELS)
    for given, text in own.items():
        name = given.strip("<>").upper().replace(" ", "_").replace("-", "_")
        if (name := _OTHER_NAMES.get(name, name)) not in LABELS:
            near = "".join(
                f" Did you mean {match}?" for match in get_close_matches(name, LABELS, 1)
            )
            raise ValueError(f"There is no label {given!r}.{near} Choose from {', '.join(LABELS)}.")
        labels[name] = text
    return labels
