"""End to end over real LSL, which tests/conftest.py keeps on this machine.

In real time the noise differs from run to run, so no test here asserts what a noisy decision or
calibration gives. The tests on a clock of their own, as in test_program.py, do that.
"""

import copy
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from itertools import islice
from pathlib import Path

import mne
import numpy as np
import pytest

import skp300
from skp300.cli import main
from skp300.exceptions import GuessWarning
from skp300.live import _network
from skp300.live._child import Child
from skp300.live._extra import require
from skp300.live.program import _program
from skp300.live.streams import Inlet, find_eeg
from skp300.simulation import SimulatedPerson

QUICK = ["--interval", "0.12", "--pause", "0.2"]
PATIENCE = 600  # seconds; only a test that has failed takes so long
pytestmark = pytest.mark.usefixtures("unseen")


@pytest.fixture
def pylsl():
    return require("pylsl")


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.slow
def test_a_simulated_person_types_with_no_model(capsys):
    assert main(["type", "--simulate", "hi", "--yes", "-o", "me.skp300", *QUICK]) == 0
    *before, last = capsys.readouterr().out.splitlines()
    assert last == "HI"  # the person corrects any mistake
    assert all(word in "".join(before) for word in ("seizures", "Late frames", "simulated"))
    (path,) = Path().glob("skp300_simulated_20*_raw.fif")
    assert "Simulated" in mne.io.read_info(path, verbose="error")["description"]
    assert main(["spell", str(path)]) == 0
    assert capsys.readouterr().out.splitlines()[0] == "HI"
    assert skp300.load("me.skp300").own_prior_ is not None


@pytest.mark.slow
def test_a_simulated_person_calibrates(capsys):
    words = ["--layout", "ABC,DEF", "--text", "fa", "--repetitions", "6", "--record", "c_raw.fif"]
    status = main(["calibrate", "-o", "me.skp300", "--simulate", "--yes", *words, *QUICK])
    at_chance = "is at chance" in capsys.readouterr().err
    assert (status, Path("me.skp300").exists()) == (int(at_chance), not at_chance)
    data = skp300.read_speller("c_raw.fif")
    assert (list(data.targets), len(data.codes)) == (["F", "A"], 60)


@pytest.mark.slow
@pytest.mark.parametrize("how", ["SIGKILL", "SIGHUP"])
def test_a_session_that_is_cut_off_is_kept_and_leaves_no_process(model, how):
    def has_decided():
        assert process.poll() is None
        with suppress(OSError):
            return b'"decision"' in Path("k_raw.fif.journal").read_bytes()

    skp300.save(model, "me.skp300")
    words = ["type", "me.skp300", "--simulate", "K" * 50, "--yes", "--record", "k_raw.fif", *QUICK]
    env = os.environ | {"PYTHONPATH": str(Path(skp300.__file__).parent.parent)}
    command = [sys.executable, "-m", "skp300", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=env) as process:
        try:
            wait_until(has_decided)
        finally:
            process.send_signal(getattr(signal, how))
        process.communicate(timeout=PATIENCE)  # the pipe closes once its helpers have ended too
    if how == "SIGKILL":
        assert main(["recover", "k_raw.fif"]) == 0
    else:
        assert process.returncode == 0
    names = mne.read_annotations("k_raw.fif").description
    first = next(name for name in names if name.startswith("decision"))
    assert f"{skp300.decode_again('k_raw.fif', model)['confidence'][0]:.4f}" == first.split()[1]


class WindowInThread(Child):
    """Lets a test press the window's keys."""

    def __init__(self, name, work, *args):
        def run():
            with suppress(EOFError, ConnectionError):
                work(theirs, *args)

        self._name = name
        self._connection, theirs = multiprocessing.Pipe()
        self._thread = threading.Thread(target=run, daemon=True)
        self._thread.start()

    def close(self):
        self._connection.close()
        self._thread.join()


class Amplifier:
    """Sends volts that it calls microvolts, with no labels and with a counter, in late bursts.

    Its clock counts from when it was switched on.
    """

    def __init__(self, pylsl):
        self.pylsl, self.markers, self.outlet = pylsl, [], None
        self.person, self.start = SimulatedPerson(128, 3, random_state=0), pylsl.local_clock()

    def switch_on(self):
        info = self.pylsl.StreamInfo("amp", "eeg", 9, 128, "float32", "")
        info.set_channel_units("microvolts")
        self.outlet, self.origin = self.pylsl.StreamOutlet(info), self.pylsl.local_clock() - 1

    def run_until(self, inlet, condition):
        def step():
            now = self.pylsl.local_clock()
            for (text,), stamp in zip(*inlet.pull_chunk(), strict=True):
                self.markers.append(json.loads(text))
                if self.markers[-1]["event"] == "flash":
                    self.person.see(stamp - self.start, "K" in self.markers[-1]["symbols"])
            numbers = np.arange(self.person.n_samples, int((now - self.start - 0.02) * 128))
            chunk = np.vstack([self.person.next_samples(len(numbers)) * 1e-6, numbers])
            if self.outlet and len(numbers):
                self.outlet.push_chunk(chunk.T, self.start + numbers[-1] / 128 - self.origin)
            return condition()

        wait_until(step)


@pytest.mark.slow
def test_keys_a_restarted_amplifier_and_the_markers(pylsl, model, monkeypatch):
    pygame, amplifier, lines, failures = require("pygame"), Amplifier(pylsl), [], []

    def press(key):
        pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=key))

    def said(text):
        return lambda: any(text in line for line in lines)

    def noted(event, count):
        journal = Path("r_raw.fif.journal")
        return lambda: journal.read_bytes().count(f'"{event}"'.encode()) >= count

    def take_part():
        try:
            (found,) = pylsl.resolve_byprop("name", "skp300", timeout=PATIENCE)
            assert (found.type(), found.channel_count()) == ("Markers", 1)
            inlet = pylsl.StreamInlet(found)
            inlet.open_stream()
            amplifier.run_until(inlet, said("Press Enter"))
            assert not amplifier.markers
            press(pygame.K_RETURN)
            amplifier.run_until(inlet, lambda: amplifier.markers)
            amplifier.outlet = None
            amplifier.run_until(inlet, said("stalled"))
            amplifier.switch_on()
            amplifier.run_until(inlet, said("is back"))
            amplifier.run_until(inlet, lambda: any(m.get("symbol") for m in amplifier.markers))
            press(pygame.K_SPACE)
            amplifier.run_until(inlet, noted("pause", 2))
        except BaseException as error:
            failures.append(error)
        finally:
            amplifier.outlet = None
            press(pygame.K_ESCAPE)

    monkeypatch.setattr(_program, "Child", WindowInThread)
    monkeypatch.setattr("skp300.cli._headset.say", lines.append)
    skp300.save(model, "me.skp300")
    amplifier.switch_on()
    helper = threading.Thread(target=take_part, daemon=True)
    helper.start()
    status = main(["type", "me.skp300", "--record", "r_raw.fif", "--stop-at", "0.9999", *QUICK])
    assert (status, failures) == (0, [])
    helper.join()
    decision = next(marker for marker in amplifier.markers if marker.get("symbol"))
    again = skp300.decode_again("r_raw.fif", model).query("symbol != ''").iloc[0]
    confidence = pytest.approx(again.confidence, abs=1e-4)
    assert decision == {"event": "decision", "symbol": again.symbol, "confidence": confidence}
    assert set(amplifier.markers[0]) == {"event", "symbols"}
    raw = mne.io.read_raw_fif("r_raw.fif", verbose="error")
    assert raw.ch_names == [*SimulatedPerson.ch_names, "Ch9"]
    assert "BAD_no_signal" in raw.annotations.description


@pytest.mark.slow
@pytest.mark.parametrize("origin", [0, 1.7e9], ids=["LSL's clock", "Unix time"])
def test_a_labs_own_program(pylsl, model, origin):
    """It shows every repetition, whatever is decided; its three ways to mark a flash are mixed."""
    layout = model.layout_
    raw = skp300.simulate_raw(
        "LAB", layout=layout, n_repetitions=4, sfreq=128, amplitude=3, pause=1.2, random_state=1
    ).get_data()
    info = pylsl.StreamInfo("amp", "EEG", 8, 128, "float32", "amp")
    info.set_channel_labels(list(SimulatedPerson.ch_names))
    eeg = pylsl.StreamOutlet(info)
    markers = pylsl.StreamOutlet(pylsl.StreamInfo("lab", "Markers", 1, 0, "string", "lab"))

    def lead_in():
        eeg.wait_for_consumers(PATIENCE)
        stamps.extend(origin + pylsl.local_clock() - 2 + np.arange(raw.shape[1]) / 128)
        eeg.push_chunk(raw[:8, :256].T, stamps[:256])

    stamps = []
    threading.Thread(target=lead_in, daemon=True).start()
    decoder = copy.copy(model).set_params(stop_at=0.999)
    event_id = {name: code for code in layout.codes for name in (code, f"S {code}")}
    with skp300.LSLSpeller(
        decoder, "lab", event_id=event_id, record="lab_raw.fif", timeout=PATIENCE
    ) as speller:
        markers.push_sample(["start"], stamps[255])
        for i, onset in enumerate(np.flatnonzero(raw[8])):
            code = int(raw[8, onset])
            flash = json.dumps({"event": "flash", "symbols": layout[code]})
            markers.push_sample([[str(code), f"S {code}", flash][i % 3]], stamps[onset])
        wait_until(lambda: speller.poll() or speller._session.n_waiting == 3 * 44 + 2)
        eeg.push_chunk(raw[:8, 256:].T, stamps[256:])
        decisions = list(islice(speller, 3))
    assert speller.typist.text == "LAB"
    assert all(decision.n_flashes < 44 for decision in decisions)
    assert "".join(skp300.decode_again("lab_raw.fif", model)["symbol"]) == "LAB"
    with pytest.raises(ValueError, match="closed"):
        speller.poll()


@pytest.mark.slow
@pytest.mark.parametrize("form", ["held", "emotiv", "mne-lsl"])
def test_each_form_of_markers_gives_each_flash_once(pylsl, model, form):
    codes = list(model.layout_.codes)
    *signal, line = skp300.simulate_raw(
        "K", layout=model.layout_, n_repetitions=4, sfreq=128, amplitude=3, random_state=1
    ).get_data()
    signal, onsets = np.array(signal).T, np.flatnonzero(line)
    labels, kind, rate, rows = {
        "held": (["TRIG"], "Markers", 128, np.convolve(line, np.ones(8))[: len(line), None]),
        "emotiv": (
            ["MarkerTime", "MarkerValue", "CurrentTime"], "Markers", 0,
            np.array([[1.7e9, code, 1.7e9] for code in line[onsets]]),
        ),
        "mne-lsl": (list(map(str, codes)), "annotations", 0, -1.0 * (line[onsets, None] == codes)),
    }[form]  # fmt: skip
    info = pylsl.StreamInfo("lab", kind, len(labels), rate, "double64", "lab")
    info.set_channel_labels(labels)
    markers = pylsl.StreamOutlet(info)
    info = pylsl.StreamInfo("amp", "", 8, 128, "double64", "amp")
    info.set_channel_labels(list(SimulatedPerson.ch_names))
    eeg, stamps = pylsl.StreamOutlet(info), pylsl.local_clock() + np.arange(len(line)) / 128

    def lead_in():
        eeg.wait_for_consumers(PATIENCE)
        eeg.push_chunk(signal[:256].copy(), list(stamps[:256]))

    threading.Thread(target=lead_in, daemon=True).start()
    with skp300.LSLSpeller(model, "lab", stream="amp", timeout=PATIENCE) as speller:
        markers.push_chunk(rows.copy(), list(stamps if rate else stamps[onsets]))
        wait_until(lambda: speller.poll() or speller._session.n_waiting >= len(onsets))
        eeg.push_chunk(signal[256:].copy(), list(stamps[256:]))
        (decision,) = speller.poll(PATIENCE / 10)
    assert (decision.symbol, decision.n_flashes) == ("K", len(onsets))


@pytest.mark.slow
def test_a_stream_of_another_type_whose_channels_stand_directly_under_desc(pylsl):
    info = pylsl.StreamInfo("amp", "Data", 2, 500, "float32", "amp")
    for name in ("Cz", "Pz"):
        channel = info.desc().append_child("channel")
        channel.append_child_value("name", name).append_child_value("unit", "nanovolts")
    outlet = pylsl.StreamOutlet(info)
    with pytest.warns(GuessWarning, match="'amp' is used"):
        described = Inlet(find_eeg(None, PATIENCE)).description
    assert (described.labels, described.units) == (("Cz", "Pz"), ("nanovolts",) * 2)
    del outlet


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--record", "taken_raw.fif"], "never overwritten"),
        (["--record", "run.edf"], "name a FIF file"),
        (["--simulate", "42"], "cannot be written with the layout"),
        (["--stop-at", "3"], "must be a probability"),
        (["--interval", "0"], "--interval"),
        (["--brightness", "0"], "--brightness"),
        (["zero_phase.skp300"], "--causal"),
        ([], "pip install '.[live]'"),
    ],
)
def test_a_mistake_gets_one_line(words, message, train, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    Path("taken_raw.fif").write_text("mine", encoding="utf-8")
    if "zero_phase.skp300" in words:
        skp300.save(skp300.SpellerDecoder(cv=None).fit(train), "zero_phase.skp300")
    assert main(["type", *words]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert Path("taken_raw.fif").read_text(encoding="utf-8") == "mine"


def test_a_simulation_overrules_settings_that_reach_the_network(monkeypatch):
    Path("lab.cfg").write_text(
        "[multicast]\nResolveScope = site\n[lab]\nSessionID = ours\n", encoding="utf-8"
    )
    monkeypatch.setenv("LSLAPICFG", "lab.cfg")
    monkeypatch.setitem(sys.modules, "pylsl", None)  # these settings must never reach LSL itself
    with _network.on_this_machine():
        settings = Path(os.environ["LSLAPICFG"]).read_text(encoding="utf-8").splitlines()
    assert {"ResolveScope = machine", "SessionID = ours"} <= set(settings)
    assert os.environ["LSLAPICFG"] == "lab.cfg"
    monkeypatch.setitem(sys.modules, "pylsl", json)
    with pytest.raises(ValueError, match="already loaded"), _network.on_this_machine():
        pass
