"""The whole program on a clock of the test's own, with stand-ins for the window and the stream."""

import signal
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import skp300
from skp300.cli import main
from skp300.live.program import _program
from skp300.live.screen import Key, Opened, Shown
from skp300.live.screen._frames import Sequencer
from skp300.live.streams import _eeg
from skp300.live.streams._clock import StreamClock
from skp300.live.streams._inlets import StreamDescription
from skp300.simulation import SimulatedPerson
from skp300.speller.online import _typist

RATE, SFREQ = 16, 128  # few frames, each with one chunk
TYPE = ["type", "--layout", "ABC,DEF", "--pause", "1", "--record", "r_raw.fif"]
CALIBRATE = ["calibrate", "--layout", "ABC,DEF", "--text", "FADE", "--pause", "0", "--yes"]


class Bench:
    """Both the window and the inlet. The person looks at the cue, or else at E."""

    def __init__(self, monkeypatch):
        self.now, self.views, self.messages, self.target = 0.0, [], [], "E"
        self.person = SimulatedPerson(SFREQ, 3, random_state=0)
        self.script = {}  # what happens at each second
        self.spoil = lambda chunk, stamps: (chunk, stamps)
        self.clock = StreamClock(3)
        self.description = StreamDescription("amp", SFREQ, *[("",) * 8] * 3)
        for module in (_program, _eeg):
            monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: self.now))
        for name in ("require", "log_errors_only", "find_eeg"):
            monkeypatch.setattr(_program, name, lambda *_: None)
        monkeypatch.setattr(_program, "Inlet", lambda *_: self)
        monkeypatch.setattr(_program, "Child", self.open)
        # The same order of flashes on every run
        monkeypatch.setattr(_typist, "as_generator", lambda _: np.random.default_rng(0))

    def open(self, name, work, view, options):
        self.sequencer = Sequencer(view, RATE, options.interval, options.pause)
        self.send = self.sequencer.take
        self.messages = [Opened(RATE, True, False, self.sequencer.interval, [])]
        return self

    def receive(self, seconds=0.0):
        if seconds and not self.messages:
            self.pull(seconds)
        while self.messages:
            yield self.messages.pop(0)

    def pull(self, seconds):
        assert self.now < 200
        view, flash, marker = self.sequencer.next_frame()
        self.views.append(view)
        if flash:
            self.person.see(self.now, self.target in flash.symbols)
            self.messages.append(Shown(flash, self.now, 1, 0))
        elif marker and marker["event"] == "cue":
            self.target = marker["symbol"]
        event = self.script.get(self.now)
        self.messages += [Key(event)] if isinstance(event, str) else []
        if callable(event):
            event()
        stamps = self.now + np.arange(SFREQ // RATE) / SFREQ
        self.now += 1 / RATE
        chunk, stamps = self.spoil(self.person.next_samples(len(stamps)) + 3e4, stamps)
        return chunk, self.clock.convert(stamps, 0.0, self.now, self.now)

    def close(self):
        pass

    def first(self, condition):
        """Give the time of the first such frame."""
        return next(i / RATE for i, view in enumerate(self.views) if condition(view))


@pytest.fixture
def bench(monkeypatch, unseen):
    with warnings.catch_warnings(action="always"):
        yield Bench(monkeypatch)


def loose_until(end, railed=(1, 3), noise=1000):
    def spoil(chunk, stamps):
        if stamps[0] < end:
            chunk += np.random.default_rng(round(stamps[0] * 99)).normal(0, 2 * noise, chunk.shape)
            chunk[list(railed)] = -187500.02
        return chunk, stamps

    return spoil


@pytest.mark.slow
def test_typing_waits_for_the_electrodes_and_runs_on_unix_time(bench, capsys):
    def spoil(chunk, stamps):
        return loose_until(5)(chunk, stamps)[0], stamps + 1.7e9

    bench.spoil = spoil
    assert main([*TYPE, "--yes", "--max-symbols", "2"]) == 0
    out, err = capsys.readouterr()
    assert (out.splitlines()[-1], out.count("uV  good"), err) == ("EE", 8, "")
    assert "lost" not in out
    assert {row.verdict for row in bench.views[4 * RATE].channels} == {"noisy", "flat"}
    assert 7 < bench.first(lambda view: view.lit) < 12


def test_only_enter_starts_and_the_check_opens_from_a_pause(bench):
    bench.script = {3: "space", 4: "c", 5: "enter", 6.5: "c", 7: "space", 8: "c", 9: "space"}
    bench.script[11] = "escape"
    assert main(TYPE) == 0
    assert 5 < bench.first(lambda view: view.started) < 6
    assert 8 < bench.first(lambda view: view.checking) < 8.5
    assert len(bench.views[round(8.8 * RATE)].channels[0].trace) > 100
    assert any(view.lit and not view.checking for view in bench.views[10 * RATE :])


@pytest.mark.slow
def test_a_channel_that_was_railed_at_the_start_is_used_once_it_recovers(bench):
    def spoil(chunk, stamps):
        chunk[:7] = 3e4 + inattentive.next_samples(len(stamps))[:7]  # only the last responds
        chunk[7] = -187500.02 if stamps[0] < 20 else chunk[7]
        return chunk, stamps

    inattentive, bench.spoil = SimulatedPerson(SFREQ, 0, random_state=0), spoil
    assert main([*TYPE, "--yes", "--max-symbols", "3"]) == 0
    assert bench.first(lambda view: view.lit) < 15
    assert bench.views[-1].text == "EEE"


def test_heavy_losses_are_named_on_the_screen_and_counted(bench, capsys):
    def spoil(chunk, stamps):
        kept = (stamps < 4) | (stamps % 1 < 0.5)
        return chunk[:, kept], stamps[kept]

    bench.spoil, bench.script = spoil, {11.25: "escape"}
    assert main([*TYPE, "--yes"]) == 0
    assert bench.first(lambda view: "samples are being lost" in view.fault) < 7.5
    out, err = capsys.readouterr()
    assert "384 samples were lost" in out
    assert "Many flashes cannot be used" in err


def test_electrodes_that_come_off_are_not_called_a_rest(bench):
    def spoil(chunk, stamps):
        return loose_until(99)(chunk, stamps) if stamps[0] > 4 else (chunk, stamps)

    bench.spoil, bench.script = spoil, {10: "escape"}
    assert main([*TYPE, "--yes"]) == 0
    assert bench.first(lambda view: "flat or noisy" in view.fault) < 9


def fail():
    raise OSError("The window has gone.")


@pytest.mark.parametrize(
    ("event", "status"), [(fail, 1), (lambda: signal.raise_signal(signal.SIGTERM), 0)]
)
def test_an_end_that_nobody_asked_for_loses_nothing(bench, capsys, event, status):
    skp300.save(skp300.SelfCalibratingDecoder().fit(), "me.skp300")
    before = Path("me.skp300").read_bytes()
    bench.script = SimpleNamespace(get=lambda _: event if bench.views[-1].text else None)
    assert main([*TYPE, "me.skp300", "-o", "me.skp300", "--yes"]) == status
    assert (
        capsys.readouterr().out.splitlines()[-1]
        == Path("r_raw.txt").read_text(encoding="utf-8").strip()
        == "E"
    )
    assert skp300.load("me.skp300").own_prior_ is not None
    assert Path("me.skp300.bak").read_bytes() == before
    assert list(skp300.decode_again("r_raw.fif")["symbol"]) == ["E"]


@pytest.mark.slow
@pytest.mark.parametrize("amplitude", [0, 3])
def test_only_a_calibration_above_chance_replaces_the_model(bench, capsys, amplitude):
    bench.person = SimulatedPerson(SFREQ, amplitude, random_state=0)
    Path("me.skp300").write_text("old", encoding="utf-8")
    assert main([*CALIBRATE, "-o", "me.skp300"]) == (not amplitude)
    assert (Path("me.skp300").read_bytes() == b"old") == (not amplitude)
    heading, text = bench.views[-1].result
    assert ("is good" in heading and "4 of 4" in text) == bool(amplitude)
    assert ("at chance" in " ".join(bench.views[-1].result)) == (not amplitude)
    assert ("me.skp300 is kept" in capsys.readouterr().err) == (not amplitude)
