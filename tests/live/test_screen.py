import pickle
import subprocess
import sys
from dataclasses import replace
from itertools import groupby
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

import skp300
from skp300.live._extra import require
from skp300.live.program import keyboard_of
from skp300.live.screen import (
    Announce,
    Flash,
    Hold,
    Key,
    Opened,
    Show,
    View,
    WindowOptions,
    _window,
    flash_colour,
)
from skp300.live.screen._drawing import draw
from skp300.live.screen._fonts import lacks_font, render, runs_from_the_left
from skp300.live.screen._frames import Sequencer
from skp300.live.screen._keys import key_boxes
from skp300.live.screen._sound import Loudspeaker
from skp300.live.streams._quality import check_signal

VIEW = View(["AB", "C "], space=" ", started=True)


def runs(sequencer, n_frames):
    lit = ["".join(sequencer.next_frame().view.lit) for _ in range(n_frames)]
    return [(symbols, len(list(frames))) for symbols, frames in groupby(lit)]


@pytest.mark.parametrize(("rate", "n_lit", "n_dark"), [(60, 6, 4), (144, 14, 11)])
def test_flashes_are_counted_in_frames(rate, n_lit, n_dark):
    sequencer = Sequencer(VIEW, rate, 0.175, 1)
    sequencer.take(Flash(("A",), 0))
    sequencer.take(Flash(("B",), 0))
    assert runs(sequencer, 3 * n_lit + n_dark)[:3] == [("A", n_lit), ("", n_dark), ("B", n_lit)]


def test_a_decision_drops_the_waiting_flash_and_is_shown_before_the_next():
    sequencer, marker = Sequencer(VIEW, 60, 0.175, 1), {"event": "decision"}
    sequencer.take(Flash(("A",), 0))
    sequencer.next_frame()
    for order in (Flash(("B",), 0), Announce({"marked": "A"}, marker), Flash(("C",), 1)):
        sequencer.take(order)
    frames = [sequencer.next_frame() for _ in range(100)]
    assert [(i, frame.marker) for i, frame in enumerate(frames) if frame.marker] == [
        (5, marker),
        (65, {"event": "flash", "symbols": ["C"]}),
    ]
    assert [frames[i].view.marked for i in (4, 5, 64)] == [None, "A", None]


def test_a_hold_says_why_and_lets_the_flash_under_way_finish():
    sequencer = Sequencer(VIEW, 60, 0.175, 1)
    sequencer.take(Flash(("A",), 0))
    sequencer.next_frame()
    sequencer.take(Hold("Paused"))
    sequencer.take(Flash(("B",), 0))
    assert runs(sequencer, 100) == [("A", 5), ("", 95)]
    assert sequencer.next_frame().view.status == "Paused"
    sequencer.take(Hold(""))
    assert runs(sequencer, 65) == [("", 59), ("B", 6)]


@pytest.fixture
def pygame(unseen):
    module = require("pygame")
    module.font.init()
    return module


@pytest.mark.parametrize("size", [(1024, 700), (300, 500), (60, 40)])
def test_each_part_of_the_view_shows_at_any_size(pygame, size):
    def pixels(view):
        surface = pygame.Surface(size)
        draw(surface, view)
        return pygame.surfarray.array3d(surface).sum(axis=2)

    x, y = np.nonzero(pixels(replace(VIEW, lit=("B",))) != pixels(VIEW))
    assert x.min() >= size[0] / 2 - 1
    assert y.max() < 0.57 * size[1]
    assert len(x) > 0.08 * size[0] * size[1]
    changes = {"text": "AB", "status": "Resting", "marked": "C", "simulated": True, "notice": "No"}
    for name, value in changes.items():
        assert (pixels(replace(VIEW, **{name: value})) != pixels(VIEW)).any(), name
    check = replace(VIEW, started=False)
    assert (pixels(replace(check, channels=[("Cz", 9.0, "good", ())] * 64)) != pixels(check)).any()
    flat, wave = (replace(check, channels=[("Cz", 9.0, "good", (0, v, 0))]) for v in (0, 99))
    assert (pixels(flat) != pixels(wave)).any()
    lit = replace(VIEW, lit=("B",))
    assert pixels(replace(lit, flash=flash_colour("blue", 0.5))).sum() < pixels(lit).sum()
    resting, faulty = replace(VIEW, status="Resting", fault="Lost"), replace(VIEW, fault="Lost")
    assert (pixels(resting) == pixels(faulty)).all()


def test_the_windows_keys_and_a_change_of_the_refresh_rate(pygame, monkeypatch):
    def take(message):
        sent.append(message)
        if len(sent) == 1:
            monkeypatch.setattr(pygame.display, "get_current_refresh_rate", lambda: 144)
            for key in (pygame.K_TAB, pygame.K_a, pygame.K_RETURN, pygame.K_KP_ENTER):
                pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=key))
        elif isinstance(message, Opened):
            raise EOFError

    sent, pylsl = [], Mock(local_clock=float)
    monkeypatch.setattr(_window, "require", {"pygame": pygame, "pylsl": pylsl}.get)
    monkeypatch.setattr(_window.gc, "freeze", bool)
    connection = SimpleNamespace(send=take, poll=bool)
    with pytest.raises(EOFError):
        _window.run_window(connection, VIEW, WindowOptions(0.175, 1, False, ""))
    assert sent[1:-1] == [Key("enter")] * 2
    assert [(each.refresh_rate, each.interval) for each in sent[::3]] == [(60, 10), (144, 25)]


def test_a_flash_keeps_its_length_when_the_rate_changes():
    sequencer = Sequencer(VIEW, 60, 0.175, 1)
    sequencer.take(Flash(("A",), 0))
    sequencer.take(Flash(("B",), 0))
    assert runs(sequencer, 3) == [("A", 3)]
    sequencer.set_refresh_rate(120)
    assert runs(sequencer, 30)[:3] == [("A", 7), ("", 9), ("B", 12)]


def test_other_scripts_are_drawn_and_a_missing_one_is_noticed(pygame):
    drawn = {pygame.image.tobytes(render(letter, 30, (9, 9, 9)), "RGBA") for letter in "ЖЯΩé"}
    assert len(drawn) == 4
    assert not lacks_font("ЖΩé")
    assert lacks_font("\N{CJK UNIFIED IDEOGRAPH-3134A}")


@pytest.mark.parametrize(
    ("text", "from_right", "read"),
    [
        ("קח 10 25 מג", False, ["קח", "10", "25", "מג"]),
        ("خذ 2.5 10 ملغ", False, ["خذ", "2.5", "10", "ملغ"]),
        ("10 25", True, ["10", "25"]),
        ("می\u200cخواهم 12", False, ["می\u200cخواهم", "12"]),
    ],
)
def test_words_and_numbers_run_from_the_right_in_their_order(text, from_right, read):
    from_the_left = "".join(run for run, _ in runs_from_the_left(text, from_right))
    assert from_the_left.split()[::-1] == read


@pytest.mark.parametrize(("row", "mirrored"), [("אבג", True), ("ABC", False), ("123", False)])
def test_an_alphabet_begins_where_it_is_read_from(pygame, row, mirrored):
    surface = pygame.Surface((300, 100))
    boxes = dict(key_boxes(surface, View([row]), surface.get_rect()))
    assert (boxes[row[0]].left > boxes[row[2]].left) == mirrored


def test_letters_and_marks_fill_their_keys_and_the_wake_key_covers_none(pygame):
    keys = [*(f"#{n}" for n in range(1, 8)), *"ABCDEFGHIJKLMNOPQRSTUVWXYZ ←.,?!'-:1234567890"]
    layout = skp300.Layout.single([*keys, "<WORD>", "<DONE>", "<SPEAK>", "<SLEEP>"])
    view = View(keyboard_of(layout).pages["keyboard"], started=True, earlier=())
    draw(surface := pygame.Surface((1366, 768)), view)
    surface.set_colorkey(surface.get_at((0, 0)))
    area = pygame.Rect(41, 219, 1284, 480)
    boxes = dict(key_boxes(surface, view, area))
    ink = {key: max(surface.subsurface(boxes[key]).get_bounding_rect().size) for key in "AM7.,'"}
    assert min(ink[key] for key in "AM7") >= 48 and min(ink.values()) >= 20
    asleep = replace(view, asleep=True, labels={"<SLEEP>": "WAKE", "#1": ""})
    assert not dict(key_boxes(surface, asleep, area))["<SLEEP>"].colliderect(area)


def test_the_call_repeats_until_it_is_stopped(pygame, monkeypatch):
    pygame.mixer.quit()
    monkeypatch.setenv("SDL_AUDIODRIVER", "none that exists")
    assert not Loudspeaker().follow(replace(VIEW, calling="Calling"))
    monkeypatch.setenv("SDL_AUDIODRIVER", "dummy")
    loudspeaker = Loudspeaker()
    for view, plays in ({"calling": "C"}, True), ({}, False), ({"alarm": True}, True), ({}, False):
        assert loudspeaker.follow(replace(VIEW, **view)) and pygame.mixer.get_busy() == plays
    assert loudspeaker.follow(replace(VIEW, n_sound_tests=1)) and pygame.mixer.get_busy()
    assert np.abs(np.frombuffer(pygame.mixer.Channel(0).get_sound().get_raw(), "h")).max() > 20_000
    pygame.mixer.quit()


def test_the_window_takes_the_signal_check_without_loading_the_library():
    order = Show({"channels": check_signal(["Cz"], np.ones((1, 256)), 128)})
    code = (
        "import pickle, sys, skp300.live.screen; pickle.load(sys.stdin.buffer);"
        "print(*{'numpy', 'sklearn', 'mne'} & set(sys.modules), end='')"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(order), capture_output=True
    )
    assert (done.returncode, done.stdout) == (0, b"")
