"""An output destroys no input, and wastes no work."""

import errno
import os
from concurrent.futures.process import BrokenProcessPool

import pytest

import skp300
from skp300.cli import _compare, main

COMPARE = ["compare", "runs", "--models", "slda", "--cv", "2", "--targets", "ABCD"]


@pytest.fixture(autouse=True)
def runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "runs").mkdir()
    raw = skp300.simulate_raw("ABCD", n_repetitions=3, sfreq=64, amplitude=3, random_state=0)
    raw.save(folder / "r1_raw.fif", verbose="error")
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.iterdir()}


def test_no_file_that_is_read_is_replaced(runs, capsys):
    raw = skp300.simulate_raw("AB", n_repetitions=2, sfreq=100, random_state=1)
    raw.export(runs / "r2.vhdr", verbose="error")
    os.link(runs / "r1_raw.fif", "link")
    before = contents(runs)
    for output in ("runs/r1_raw.fif", "runs/../runs/r2.eeg", "runs/r2.vmrk", "link"):
        for words in (["train", "runs", "-o"], ["pretrain", "runs", "-o"], [*COMPARE, "--csv"]):
            assert main([*words, output]) == 1
            assert "also an input" in capsys.readouterr().err
    assert contents(runs) == before


def test_our_results_in_a_folder_are_not_read_as_eeg(capsys):
    for _ in range(2):
        assert main([*COMPARE, "--csv", "runs/results.csv"]) == 0
        assert main(["train", "runs", "--targets", "ABCD", "-o", "runs/model.dat"]) == 0
    assert main(["train", "runs/results.csv", "-o", "m"]) == 1
    assert "holds results of skp300 compare" in capsys.readouterr().err


@pytest.mark.skipif(not os.path.isdir("/proc"), reason="needs a folder that nobody can write to")
def test_an_unwritable_output_is_found_before_the_work(monkeypatch, capsys):
    monkeypatch.setattr(_compare, "compare_models", None)
    assert main([*COMPARE, "--csv", "/proc/results.csv"]) == 1
    assert "Cannot write /proc/results.csv" in capsys.readouterr().err


def test_a_full_disk_costs_one_output_only(monkeypatch, capsys):
    def fsync(_):
        monkeypatch.setattr(os, "fsync", real)
        raise OSError(errno.ENOSPC, "No space left on device")

    real = os.fsync
    monkeypatch.setattr(os, "fsync", fsync)
    assert main([*COMPARE, "--csv", "a.csv", "--latex", "a.tex"]) == 1
    out, err = capsys.readouterr()
    assert "flash AUC" in out and "Cannot write a.csv (No space" in err
    assert sorted(os.listdir()) == ["a.tex", "runs"]


def test_a_worker_that_dies_gives_one_line(monkeypatch, capsys):
    def die(*_, **__):
        raise BrokenProcessPool("many\nlines")

    monkeypatch.setattr(_compare, "compare_models", die)
    assert main(COMPARE) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "worker process was killed" in line


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/stdout")
def test_nothing_is_printed_into_an_output(capfd):
    assert main([*COMPARE, "--csv", "/dev/stdout"]) == 0
    out, err = capfd.readouterr()
    assert out.startswith('"person","model"') and "flash AUC" in err and "flash AUC" not in out
