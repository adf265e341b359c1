"""The commands of the headset tutorial, on the test's own clock."""

import re
import shlex
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.signal import resample_poly

import skp300
from docs.examples import BLOCK, command_of
from skp300.cli import main

from .test_messages import PersonBench
from .test_program import SFREQ

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorials" / "headset-to-typing.md"
pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("unseen")]


class ReplayedPerson:
    """Plays a real run backwards, and adds twice the mean response to each target."""

    def __init__(self, path):
        X, y, _ = skp300.read_speller(path).flashes()
        response = 2 * np.asarray(X[y == 1].mean(axis=0) - X[y == 0].mean(axis=0))
        self.response = (response * np.hanning(2 * X.shape[2])[X.shape[2] :] ** 0.25)[:, ::2]
        run = loadmat(path, simplify_cells=True)[path.stem]["test"][1:9, : 8 * 256 : -1]
        self.eeg, self.at = resample_poly(run, SFREQ, 256, axis=1, padtype="mean"), 0

    def see(self, time, is_target):
        self.eeg[:, self.at : self.at + self.response.shape[1]] += is_target * self.response

    def next_samples(self, n_samples):
        self.at += n_samples
        return self.eeg[:, self.at - n_samples : self.at].copy()


def commands():
    """Yield the words of each command, and the lines that the tutorial shows it printing."""
    for _, code in BLOCK.findall(TUTORIAL.read_text(encoding="utf-8")):
        command = re.sub(r"(?= --simulate)", " --yes", command_of(code))
        yield shlex.split(command)[2:], set(code.splitlines()[1:]) - {"..."}


def test_the_tutorial_as_it_is_written(monkeypatch, capsys):
    PersonBench(monkeypatch)
    for words, expected in commands():
        assert main(words) == 0
        assert expected <= set(capsys.readouterr().out.splitlines())


def test_the_tutorial_types_from_real_eeg(monkeypatch, capsys, real):
    def look(now):
        text = bench.views[-1].text
        bench.target = "HI"[len(text) :][:1]
        return "escape" if len(text) == 2 else None

    bench = PersonBench(monkeypatch)
    bench.person = ReplayedPerson(real / "bnci2015-003" / "s8.mat")
    for words, expected in commands():
        if words[0] == "type":
            bench.script = SimpleNamespace(get=look)
        assert main(words[: words.index("--simulate")] if "--simulate" in words else words) == 0
        assert expected <= set(capsys.readouterr().out.splitlines())
