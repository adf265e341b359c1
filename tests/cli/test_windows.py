"""What cmd, PowerShell and the console of Windows need."""

import os
import subprocess
import sys
import threading

import pytest

import skp300
from skp300.cli import main
from skp300.cli._files import _event_id
from skp300.cli._output import with_flags
from skp300.cli.options import parse
from skp300.live import _child


def test_wildcards_are_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a[1].dat", "b.dat", "c.txt"):
        (tmp_path / name).touch()
    assert parse(["pretrain", "*.dat", "-o", "pool"]).files == ["a[1].dat", "b.dat"]
    assert parse(["pretrain", "a[1].*", "?.txt", "-o", "pool"]).files == ["a[1].dat", "c.txt"]
    assert parse(["evaluate", "--train", "b*", "--test", "c*"]).test == ["c.txt"]
    assert parse(["info", "b*"]).file == "b.dat"
    with pytest.raises(SystemExit):
        parse(["info", "*.dat"])


def test_a_wildcard_that_matches_nothing_is_named(tmp_path, capsys):
    assert main(["spell", str(tmp_path / "*.dat")]) != 0
    assert "*.dat" in capsys.readouterr().err


def test_the_proposed_event_id_has_no_inner_quotes_on_windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    message = with_flags('Say so: event_id={"Stimulus/S 12": "target", "22": 3}')
    monkeypatch.undo()
    assert message == 'Say so: --event-id "Stimulus/S 12=target,22=3"'
    assert _event_id(message.split('"')[1]) == {"Stimulus/S 12": "target", "22": 3}


def test_redirected_text_is_utf8_whatever_the_code_page(tmp_path):
    layout, text = skp300.Layout.matrix(["ΑΒΓ", "ΔΕΖ", "ΗΘΙ"]), "ΖΕΑ"
    data = skp300.simulate_speller(text, layout=layout, sfreq=64, amplitude=3, random_state=0)
    data.to_npz(tmp_path / "a.npz")
    command = [sys.executable, "-m", "skp300", "spell", str(tmp_path / "a.npz")]
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert text.encode() in subprocess.run(command, env=env, capture_output=True, check=True).stdout


def test_a_closed_console_waits_until_the_session_is_saved(monkeypatch):
    """With an imitation of kernel32, since a test cannot close its own console."""
    handlers, stopped = [], threading.Event()

    class Kernel32:
        def SetConsoleCtrlHandler(self, handler, add):
            (handlers.append if add else handlers.remove)(handler)

    monkeypatch.setattr(_child.ctypes, "WinDLL", lambda name: Kernel32(), raising=False)
    monkeypatch.setattr(_child.ctypes, "WINFUNCTYPE", lambda *_: lambda f: f, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    with _child.handling_console_close(stopped.set):
        assert not handlers[0](0)  # Ctrl-C is left to Python
        closing = threading.Thread(target=handlers[0], args=[2])
        closing.start()
        assert stopped.wait(60)
        closing.join(0.1)
        assert closing.is_alive()
    closing.join()
    assert not handlers
