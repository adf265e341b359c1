"""The window that flashes, which runs in a process of its own."""

from ._drawing import SEIZURE_WARNING
from ._frames import Announce, Flash, Hold, Order, Show
from ._view import View, flash_colour
from ._window import MARKER_STREAM, Key, NoSound, Opened, Shown, WindowOptions, run_window

__all__ = [
    "MARKER_STREAM",
    "SEIZURE_WARNING",
    "Announce",
    "Flash",
    "Hold",
    "Key",
    "NoSound",
    "Opened",
    "Order",
    "Show",
    "Shown",
    "View",
    "WindowOptions",
    "flash_colour",
    "run_window",
]
