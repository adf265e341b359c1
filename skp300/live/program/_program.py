"""The program at the screen, from the search for the EEG to the finished recording."""

from __future__ import annotations

import math
import os
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from itertools import count
from typing import Any, Self

from ..._warnings import warn
from ...exceptions import SignalWarning
from ...speller import Decision
from ...speller.signal import NothingTypedWarning
from .._channel_quality import ChannelQuality
from .._child import Child
from .._extra import require
from .._network import log_errors_only, on_this_machine
from .._session import Session
from ..screen import (
    SEIZURE_WARNING,
    Announce,
    Hold,
    Key,
    NoSound,
    Opened,
    Order,
    Show,
    Shown,
    run_window,
)
from ..streams import (
    Channels,
    Inlet,
    NoStreamError,
    RecentEEG,
    SignalCheck,
    StallDetector,
    expected_by,
    faults,
    find_eeg,
    is_good,
)
from ._labels import LABELS
from ._setup import Setup
from ._simulated import run_person
from ._tasks import Task
from ._terminal import echoing_warnings, stopping_on_signals

# All in seconds.
_TICK = 0.02
_CHECK_EVERY = 0.25
_BAD_SIGNAL_SECONDS = 3.0  # bad signal that lasts so long is no brief artifact
_OTHER_CLOCK = 3.0  # no live amplifier is so far behind
_RESULT = 4.0  # for which the result is shown, if nobody is there to press a key
_IMPATIENT = 10.0
_NOTICE = 15.0
_CLOSING_DELAY = 1.2  # the last decision is seen, and the last flashes get their EEG
_STARTING = 120.0
_SEARCH = 2.5  # between looks at the keys, while the amplifier is awaited

_MANY_LATE = 0.02  # as a share of the frames
_CHECKING = "Press Space to continue, or C to return to the pause."


class Program:
    """Joins the window, the EEG and a task. `say` takes each line for the terminal.

    Within its ``with`` block the window stays open, and Ctrl-C or a closed terminal only ends the
    flashing. So whatever is saved there is saved whole.
    """

    def __init__(self, setup: Setup, task: Task, say: Callable[[str], None]) -> None:
        self._setup, self._task, self._say = setup, task, say
        self.ch_names: Sequence[str] = ()  # of the EEG, once it is settled
        self.started = False
        self.interrupted = False  # by a signal, and not by a key
        self._stopped = self._paused = self._checking = self._queued = False
        self._n_enters = 0
        self._session: Session | None = None
        self._person: Child | None = None  # the simulated one
        self._last_shown: Shown | None = None
        self._awaited = -1  # the selection of the flash that is queued
        self._reason = self._fault = ""  # for holding the flashes, and for doubting their use
        self._held_with = ""  # the words on the screen
        self._notice_ends = self._bad_since = math.inf
        self._next_check, self._stall = 0.0, StallDetector()
        self._quality: list[ChannelQuality] = []
        self._alarm, self._sounding, self._n_sound_tests = FaultAlarm(setup.alarm_after), False, 0
        self.seconds, self.n_outages = 0.0, 0  # of the task

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if self._setup.simulated:
                stack.enter_context(on_this_machine())
            require("pylsl"), require("pygame")
            log_errors_only()
            stream = self._start_processes(stack)
            stack.enter_context(echoing_warnings(self._notify))
            inlet = Inlet(
                self._await_eeg(stream) if self._setup.waits else find_eeg(stream), _OTHER_CLOCK
            )
            stack.callback(inlet.close)
            self._eeg = RecentEEG(inlet, self._setup.decoder, self._setup.picks)
            stack.enter_context(stopping_on_signals(self._interrupt))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def run(self) -> None:
        """Check the signal, and do the task. However that ends, the recording is finished."""
        setup = self._setup
        if (channels := self._check_signal()) is None:
            return
        self.ch_names, self._channels = channels.eeg_names, channels
        session = Session(channels, setup.layout, setup.decoder, setup.record, setup.description)
        self._session = session
        began = time.monotonic()
        try:
            session.add_samples(self._eeg.samples, self._eeg.stamps)
            self._flash(session)
        finally:
            self.seconds = time.monotonic() - began
            self.n_outages = max(self.n_outages, len(session.outages))
            self._order(Hold("Done." if self._task.done else "Stopped."))
            self._finish(session)

    def show_result(self, heading: str, text: str, *, good: bool) -> None:
        """Show how it went until Enter is pressed or, where no key was needed to start, briefly."""
        tone = "typed" if good else "alert"
        self._order(Hold(""), Show({"result": (heading, text), "tone": tone, "notice": ""}))
        unattended = self._setup.accepted or not self._display.visible
        end = time.monotonic() + (_RESULT if unattended else math.inf)
        with suppress(OSError):  # the window may be gone, and the terminal has it all
            self._read_window()
            n_enters = self._n_enters
            while time.monotonic() < end and not self._stopped and self._n_enters == n_enters:
                self._read_window(_TICK)

    def _start_processes(self, stack: ExitStack) -> str | None:
        """Start the window and any simulated person side by side; give the EEG stream's name."""
        setup, unique = self._setup, uuid.uuid4().hex[:8]
        source_id, stream = f"skp300-{unique}", f"skp300 simulated person {unique}"
        self._window = Child("the window", run_window, *setup.window(source_id))
        stack.callback(self._window.close)
        if not setup.simulated:
            self._await_window()
            return setup.stream
        sfreq = expected_by(setup.decoder)[0].sfreq or 256.0
        self._person = person = Child("the simulated person", run_person, stream, source_id, sfreq)
        stack.callback(person.close)
        self._await_window()
        if not next(person.receive(_STARTING), None):
            raise OSError("The simulated person cannot connect. Check that no firewall blocks LSL.")
        return stream

    def _await_eeg(self, stream: str | None) -> Any:
        """Search until the amplifier's stream is there, or the user stops."""
        for attempt in count():
            with suppress(NoStreamError):
                found, self._n_enters = (
                    find_eeg(stream, _SEARCH),
                    0,
                )  # the warning is yet to be read
                return found
            if not attempt:
                named = f" {stream!r}" if stream else ""
                status = f"Waiting for the EEG stream{named}. Start the amplifier and its program."
                self._say(status)
                self._order(Show({"status": status}))
            self._read_window()
            self._task.listen()
            if self._stopped:
                raise ValueError("Stopped while waiting for the EEG stream, so nothing was typed.")

    def _await_window(self) -> None:
        opened = next(self._window.receive(_STARTING), None)
        if not isinstance(opened, Opened):
            raise OSError("The window did not open. Check the display.")
        if not (opened.visible or os.environ.get("SDL_VIDEODRIVER")):
            raise ValueError(
                "There is no display to flash on. Run this on a desktop or, to run it unseen, set "
                "SDL_VIDEODRIVER=dummy and give --yes."
            )
        if opened.no_font:
            warn(
                f"No font of this system has {' '.join(opened.no_font)}, so boxes are shown. "
                "Install a font for that script, such as one of the Noto family."
            )
        self._display = opened

    def _check_signal(self) -> Channels | None:
        """Show the channels until the warning is accepted and the signal is good.

        One more Enter starts with the signal as it is. None if the user stops instead.
        """
        eeg, check, stall = self._eeg, SignalCheck(self._eeg), self._stall
        self._say(f"EEG: {eeg.description.name!r}, {eeg.description.sfreq:g} Hz.")
        self._say(SEIZURE_WARNING)
        if not self._setup.accepted:
            self._say("Press Enter in the window to accept that and start, or give --yes.")
        impatient, said = time.monotonic() + _IMPATIENT, False
        while not self._stopped:
            stall.update(bool(len(eeg.pull(_TICK)[1])))
            self._read_window()
            if not self._is_time_to_check():
                continue
            check.update(time.monotonic())
            if check.channels is None or stall.stalled:
                self._n_enters = min(self._n_enters, not self._setup.accepted)
                status = "Waiting for the EEG..."
                if time.monotonic() > impatient:
                    impatient = math.inf
                    warn(
                        f"The stream {eeg.description.name!r} sends no signal yet. Check that "
                        "the amplifier is on and acquiring.",
                        SignalWarning,
                    )
            elif not (n_accepted := self._n_enters + self._setup.accepted):
                status = "Press Enter to accept this and start, or Escape to stop."
            elif check.ready or n_accepted > 1:
                self._report_channels(check)
                return check.conclude()
            else:
                status = "Waiting for a good signal. Adjust the electrodes, or Enter starts anyway."
                if not said:
                    self._say(f"{status} ({faults(check.quality) or 'It is settling'}.)")
                said = True
            self._order(Show({"channels": check.quality, "status": status}))
            self._task.listen()
        return None

    def _report_channels(self, check: SignalCheck) -> None:
        assert check.channels is not None
        for name, microvolts, verdict, _ in check.quality:
            self._say(f"  {name:<8} {microvolts:6.1f} uV  {verdict}")
        if others := check.channels.names[check.channels.n_eeg :]:
            self._say(f"Not decoded: {', '.join(others)}.")
        if self._eeg.clock.is_foreign:
            self._say("The EEG is not stamped by LSL's clock, so it is timed by its arrival.")

    def _is_time_to_check(self) -> bool:
        if due := time.monotonic() >= self._next_check:
            self._next_check = time.monotonic() + _CHECK_EVERY
        return due

    def _flash(self, session: Session) -> None:
        task = self._task
        first, self.started = task.begin(session), True
        if self._setup.keeps_recording:
            self._say(f"Recording to {self._setup.record}")
        self._order(Show({"started": True, "channels": ()}), *first)
        looked_at = None
        while not (task.done or self._stopped):
            if self._person and task.wanted_key != looked_at:
                self._person.send(looked_at := task.wanted_key)
            self._hold("STALLED" if self._stall.stalled else "PAUSED" if self._paused else "")
            if not (self._queued or self._reason) and (flash := task.next_flash()):
                self._queued, self._awaited = True, flash.selection
                self._order(flash)
            decisions = self._step(session)
            self._watch(session)
            self._order(*task.advance(decisions, not self._queued, bool(self._fault)))
        end = time.monotonic() + _CLOSING_DELAY
        while time.monotonic() < end and not self._stopped:
            self._step(session)

    def _step(self, session: Session) -> list[Decision]:
        chunk, stamps = self._eeg.pull(_TICK)
        self._read_window()
        before = session.n_received
        decisions = session.add_samples(chunk, stamps)
        self._stall.update(session.n_received > before)
        return decisions

    def _watch(self, session: Session) -> None:
        """Keep the screen's status of the signal and its link up to date."""
        if self._is_time_to_check():
            self._quality, now = self._eeg.quality(self._channels), time.monotonic()
            sound = is_good(self._quality)
            self._bad_since = math.inf if sound else min(self._bad_since, now)
            if self._checking:
                self._order(Show({"channels": self._quality}))
        fault = session.fault and f"Many flashes cannot be used: {session.fault}."
        if time.monotonic() - self._bad_since > _BAD_SIGNAL_SECONDS:
            fault = fault or "Most channels are flat or noisy. Press Space and then C to see them."
        if fault != self._fault:
            self._fault = fault
            self._order(Show({"fault": fault}))
        # Whoever has paused is already there.
        failing = (self._stall.stalled or bool(fault)) and not self._paused
        if self._alarm.update(failing, time.monotonic()) != self._sounding:
            self._sounding = not self._sounding
            self._order(Show({"alarm": self._sounding}))

    def _hold(self, reason: str) -> None:
        """Stop the flashes for the reason that has this label or, with none, let them go on."""
        assert self._session is not None
        shown = (
            _CHECKING
            if reason == "PAUSED" and self._checking
            else self._setup.labels.get(reason, "")
        )
        if shown != self._held_with:
            self._held_with = shown
            self._order(Hold(shown))
        if reason == self._reason:
            return
        if not (reason and self._reason):
            self._session.note("pause" if reason else "resume")
        if reason == "STALLED":
            self.n_outages += 1
            self._say(LABELS[reason])
        elif self._reason == "STALLED":
            self._say("The EEG stream is back.")
        self._reason = reason

    def _read_window(self, seconds: float = 0.0) -> None:
        for message in self._window.receive(seconds):
            if isinstance(message, Shown) and self._session:
                self._session.add_flash(message.time + self._eeg.clock.skew, *message.flash)
                self._last_shown = message
                self._queued &= message.flash.selection != self._awaited
            elif isinstance(message, Opened):
                self._display = message
            elif isinstance(message, Key):
                self._press(message.name)
            elif isinstance(message, NoSound):
                warn(
                    "No sound can be played, so a call or an alarm is only shown. Connect a "
                    "loudspeaker, and test it with S in the signal check."
                )
        if time.monotonic() > self._notice_ends:
            self._notice_ends = math.inf
            self._order(Show({"notice": ""}))

    def _press(self, key: str) -> None:
        self._stopped |= key == "escape"
        self._n_enters += key == "enter"
        if self.started and key == "enter":
            self._alarm.silence()
            self._order(*self._task.acknowledge())
        if key == "s" and self._setup.speak and (self._checking or not self.started):
            self._n_sound_tests += 1
            self._order(Show({"n_sound_tests": self._n_sound_tests}))
            self._setup.speak("1, 2, 3")
        if self.started and key in ("space", "c"):
            self._paused ^= key == "space"
            self._checking = self._paused and key == "c" and not self._checking
            self._order(Show({"checking": self._checking, "channels": self._quality}))

    def _order(self, *orders: Order) -> None:
        for order in orders:
            self._window.send(order)
            self._queued &= not isinstance(order, Announce)

    def _finish(self, session: Session) -> None:
        recording = session.close()
        if shown := self._last_shown:
            rate, pacing = self._display.refresh_rate, "a timer, not by the monitor"
            self._say(
                f"Late frames: {shown.n_late} of {shown.n_frames}. A flash came every "
                f"{self._display.interval} frames at {rate:g} Hz, paced by "
                f"{'the monitor' if self._display.synchronised else pacing}."
            )
            if shown.n_late > _MANY_LATE * shown.n_frames and self._display.visible:
                warn(
                    "Many frames were late, so the flashes were uneven. Close other programs.",
                    SignalWarning,
                )
        if session.n_lost:
            total = session.n_lost + session.n_received
            self._say(
                f"{session.n_lost} samples were lost, of {total} ({session.n_lost / total:.1%})."
            )
        if session.n_unusable:
            total = session.n_unusable + session.n_usable
            self._say(
                f"{session.n_unusable} of {total} flashes had incomplete EEG, and were not used."
            )
        if recording and self._setup.keeps_recording:
            self._say(f"Saved {recording}")

    def _interrupt(self) -> None:
        self._stopped = self.interrupted = True

    def _notify(self, warning: Any) -> bool:
        """Show a warning's first sentence, and tell whether the terminal should have it too."""
        if isinstance(warning, NothingTypedWarning):  # the user may just be resting
            self._task.advise("NO_RESPONSE")
            return False
        self._order(Show({"notice": str(warning).split(". ")[0][:160]}))
        self._notice_ends = time.monotonic() + _NOTICE
        return True


class FaultAlarm:
    """Sounds once a fault has lasted `after` seconds, until it ends or someone silences it."""

    def __init__(self, after: float) -> None:
        self._after, self._due = after, math.inf
        self._faulty = False

    def update(self, faulty: bool, now: float) -> bool:
        """Take whether there is a fault, and tell whether to sound."""
        if faulty != self._faulty:
            self._faulty, self._due = faulty, now + self._after if faulty else math.inf
        return now >= self._due

    def silence(self) -> None:
        """Keep quiet until the next fault."""
        self._due = math.inf
