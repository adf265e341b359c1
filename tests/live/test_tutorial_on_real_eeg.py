"""The headset tutorial with no --simulate, against a stream that replays a real person's EEG."""

import json
import re
import threading
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import skp300
from docs.examples import BLOCK, UNATTENDED, command_of, run_block

pylsl = pytest.importorskip("pylsl")
TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorials" / "headset-to-typing.md"
RATE = 256


class ReplayedPerson(threading.Thread):
    """Streams a run backwards, and adds twice the mean response where `text` is lit or cued."""

    def __init__(self, path, text):
        super().__init__(daemon=True)
        X, y, _ = skp300.read_speller(path).flashes()
        self.response = 2 * np.asarray(X[y == 1].mean(axis=0) - X[y == 0].mean(axis=0))
        self.response *= np.hanning(2 * X.shape[2])[X.shape[2] :] ** 0.25
        run = loadmat(path, simplify_cells=True)[path.stem]["test"][1:9, 8 * RATE :]
        self.eeg = np.tile(np.c_[run[:, ::-1], -run + 2 * run[:, :1]], 3)
        self.left, self.cue, self.done = list(text), None, threading.Event()

    def run(self):
        outlet = pylsl.StreamOutlet(pylsl.StreamInfo("replay", "EEG", 8, RATE, "float32", "replay"))
        screens, inlets = pylsl.ContinuousResolver("name", "skp300"), {}
        start, sent = pylsl.local_clock(), 0
        while not self.done.wait(0.02):
            for screen in screens.results():
                if screen.uid() not in inlets:
                    inlets[screen.uid()], self.cue = pylsl.StreamInlet(screen, recover=False), None
            for inlet in list(inlets.values())[-1:]:
                try:
                    markers, times = inlet.pull_chunk()
                except RuntimeError:  # the command has ended
                    continue
                for (marker,), time in zip(markers, times, strict=True):
                    self.see(json.loads(marker), round((time - start) * RATE))
            due = int((pylsl.local_clock() - start - 0.06) * RATE)
            if due > sent:
                outlet.push_chunk(self.eeg[:, sent:due].T.tolist(), start + (due - 1) / RATE)
                sent = due

    def see(self, marker, sample):
        wanted = [self.cue] if self.cue else self.left[:1]
        if marker["event"] == "cue":
            self.cue = marker["symbol"]
        elif marker["event"] == "decision" and marker["symbol"] and not self.cue:
            del self.left[:1]
        elif marker["event"] == "flash" and set(wanted) & set(marker["symbols"]):
            self.eeg[:, sample : sample + self.response.shape[1]] += self.response


@pytest.mark.slow
@pytest.mark.usefixtures("unseen")
def test_the_tutorial_types_from_real_eeg(real):
    person = ReplayedPerson(real / "bnci2015-003" / "s8.mat", "HI")
    person.start()
    try:
        for language, code in BLOCK.findall(TUTORIAL.read_text(encoding="utf-8")):
            command, live = re.subn(r" --simulate.*", f" {' '.join(UNATTENDED)}", command_of(code))
            command += " --max-symbols 2" * (live and " type " in command)  # in place of Escape
            printed = run_block(language, command, {}).splitlines()
            assert set(code.splitlines()[1:]) - {"..."} <= set(printed)
    finally:
        person.done.set()
        person.join()
