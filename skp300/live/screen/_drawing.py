"""Drawing the window at any size."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from .._extra import require
from ._fonts import is_right_to_left, render
from ._keys import draw_keys, runs_from_the_right
from ._view import AMBER, BLACK, BLUE, DIM, GREEN, PANEL, RED, TONES, WHITE, Colour, View
from ._writing import box_of, write, write_wrapped

SEIZURE_WARNING = (
    "The screen will flash several times a second. Flashing can provoke seizures in people with "
    "photosensitive epilepsy, even if they have never had one. Do not continue if that may apply "
    "to anyone who can see the screen, and stop at once if you feel unwell."
)
_EARLIER_LINES, _LINE_HEIGHT = 2, 0.04  # the latter as a share of the window
_TRACE_RANGE = 40.0  # microvolts either way
_VERDICTS = {"good": GREEN, "noisy": AMBER, "flat": RED}


def draw(surface: Any, view: View) -> None:
    """Draw the whole view."""
    surface.fill(BLACK)
    keys = "Escape stops."
    if view.result:
        _draw_result(surface, view)
        keys = "Enter closes."
    elif view.started and not view.checking:
        _draw_typing(surface, view)
        keys = f"{'Enter silences the alarm.' if view.alarm else 'Space pauses.'} {keys}"
    else:
        _draw_check(surface, view)
        keys = keys if view.n_sound_tests is None else f"S tests sound and speech. {keys}"
    # While a cue holds the status line, a fault is told below.
    notice = (view.tone == "cue" and view.fault) or view.notice
    write(
        surface,
        notice or view.advice,
        box_of(surface, 0.03, 0.915, 0.94, 0.04),
        AMBER if notice else BLUE,
    )
    write(surface, keys, box_of(surface, 0.6, 0.96, 0.37, 0.033), DIM, 1)
    corner = box_of(surface, 0.03, 0.96, 0.55, 0.033)
    if view.simulated:
        write(surface, "SIMULATED: no real person or EEG", corner, AMBER, 0)
    write(surface, view.speaking, corner, GREEN, 1)
    if view.calling:
        require("pygame").draw.rect(
            surface, RED, surface.get_rect(), max(1, surface.get_height() // 90)
        )


def _draw_typing(surface: Any, view: View) -> None:
    more = 0 if view.earlier is None else _EARLIER_LINES * _LINE_HEIGHT
    width = 0.74 if view.asleep else 0.94  # which leaves room for the wake key
    whole = box_of(surface, 0.03, 0.025, width, 0.1 + more)
    require("pygame").draw.rect(surface, PANEL, whole, 0, surface.get_height() // 80)
    if view.spoken:
        write_wrapped(surface, view.spoken, whole.scale_by(0.96), WHITE, 0.7 * whole.height)
    else:
        _draw_text(surface, view, width, more)
    status, colour = view.status, TONES[view.tone]
    if view.fault and view.tone not in ("alert", "cue"):
        status, colour = view.fault, AMBER
    elif view.calling and view.tone != "alert" and not view.asleep:
        status, colour = view.calling, RED
    write(surface, status, box_of(surface, 0.03, 0.135 + more, width, 0.06), colour)
    draw_keys(surface, view, box_of(surface, 0.03, 0.205 + more, 0.94, 0.705 - more))


def _draw_text(surface: Any, view: View, width: float, more: float) -> None:
    """Show the end of the text, with a cursor that stands still, and `more` room above it."""
    usual = runs_from_the_right(view)  # for a line with no letters
    for i, earlier in enumerate(reversed(view.earlier or ()), 1):
        box = box_of(surface, 0.047, 0.036 + more - i * _LINE_HEIGHT, width - 0.034, _LINE_HEIGHT)
        from_right = is_right_to_left(earlier, usual)
        write(surface, earlier, box, DIM, from_right, from_right)
    panel = box_of(surface, 0.03, 0.025 + more, width, 0.1)
    room, from_right = (
        panel.inflate(-panel.height // 2, -panel.height // 3),
        is_right_to_left(view.text, usual),
    )
    line = render(view.text, round(0.55 * panel.height), WHITE, from_right)
    place = line.get_rect(centery=room.centery)
    if from_right:
        place.left = max(room.left + 6, room.right - place.width)
        cursor = place.left - 6
    else:
        place.right = min(room.right - 6, room.left + place.width)
        cursor = place.right + 3
    surface.set_clip(room.inflate(0, panel.height // 3))
    surface.blit(line, place)
    surface.fill(DIM, (cursor, room.top, 3, room.height))
    surface.set_clip(None)


def _draw_check(surface: Any, view: View) -> None:
    write(surface, "Signal check", box_of(surface, 0.03, 0.02, 0.94, 0.06), WHITE)
    n_columns = max(1, math.ceil((len(view.channels) / 8) ** 0.5))
    n_rows = max(4, -(-len(view.channels) // n_columns))
    width, height = 0.9 / n_columns, (0.72 if view.started else 0.54) / n_rows
    for i, (name, microvolts, verdict, trace) in enumerate(view.channels):
        left, top = 0.05 + i // n_rows * width, 0.1 + i % n_rows * height
        cell = box_of(surface, left, top, width, height).scale_by(0.985, 0.9)
        surface.fill(PANEL, cell)
        label = cell.scale_by(0.12 if n_columns == 1 else 0.2, 0.6 if n_rows < 12 else 0.95)
        label.height, label.left = min(label.height, surface.get_height() // 25), cell.left + 6
        label.centery, reading = cell.centery, label.scale_by(1.4, 1)
        reading.midright = cell.right - 6, cell.centery
        write(surface, name, label, WHITE, 0)
        text = f"{microvolts:.0f} \N{MICRO SIGN}V  {verdict}"
        write(surface, text, reading, _VERDICTS[verdict], 1)
        room = cell.copy()
        room.left, room.width = label.right + 4, reading.left - label.right - 8
        _draw_trace(surface, trace, room, _VERDICTS[verdict])
    for i, line in enumerate(() if view.started else textwrap.wrap(SEIZURE_WARNING, 80)):
        write(surface, line, box_of(surface, 0.05, 0.655 + 0.043 * i, 0.9, 0.04), AMBER)
    write(surface, view.status, box_of(surface, 0.05, 0.845, 0.9, 0.055), WHITE)


def _draw_trace(surface: Any, microvolts: Sequence[float], box: Any, colour: Colour) -> None:
    """Draw at one scale for all channels, unless the trace would not fit."""
    if len(microvolts) > 1:
        scale = box.height / 2 / max(_TRACE_RANGE, *map(abs, microvolts))
        step = box.width / (len(microvolts) - 1)
        points = [(box.left + i * step, box.centery - v * scale) for i, v in enumerate(microvolts)]
        require("pygame").draw.aalines(surface, colour, False, points)


def _draw_result(surface: Any, view: View) -> None:
    heading, *rest = view.result
    write(surface, heading, box_of(surface, 0.05, 0.3, 0.9, 0.09), TONES[view.tone])
    for i, line in enumerate(part for text in rest for part in textwrap.wrap(text, 70)):
        write(surface, line, box_of(surface, 0.05, 0.44 + 0.06 * i, 0.9, 0.045), WHITE)
