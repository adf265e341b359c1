"""Measure memory, growth with the data, parallel search and start-up, on simulated data (Linux)."""

import argparse
import multiprocessing
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.io import savemat
from sklearn.model_selection import GridSearchCV

import skp300

from . import report
from .timing import seconds

DETECTORS = ("default", "oclnn", "eegnet")


def _megabytes(field: str) -> float:
    return (
        int(
            re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text(encoding="utf-8"))[
                1
            ]
        )
        / 1000
    )


def _measured(name: str, prepare: Callable[[], Callable[[], object]]) -> tuple[float, float]:
    """Give the seconds, and the rise of the peak resident memory, of what `prepare` returns."""
    warm_up = skp300.simulate_speller("AB", n_repetitions=2)
    skp300.SpellerDecoder(skp300.make_detector(name)).fit(warm_up)
    work = prepare()
    Path("/proc/self/clear_refs").write_text("5", encoding="utf-8")
    before = _megabytes("VmRSS")
    return seconds(work), _megabytes("VmHWM") - before


def in_new_process(name: str, prepare: Callable[[], Callable[[], object]]) -> tuple[float, float]:
    """Run `_measured` where earlier work has left no memory behind."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measured, (name, prepare))


def write_competition_file(path: Path) -> None:
    """Write 85 selections of noise with a weak response, in the layout of set III."""
    rng = np.random.default_rng(0)
    signal = rng.standard_normal((85, 7794, 64), dtype=np.float32)
    codes, onsets = np.zeros((85, 7794)), np.arange(180) * 42
    for i in range(85):
        order = rng.permuted(np.tile(np.arange(1, 13), (15, 1)), axis=1).ravel()
        codes[i, onsets[:, None] + np.arange(24)] = order[:, None]
        signal[i, onsets[np.isin(order, [1, 7]), None] + np.arange(60, 100), :16] += 0.06
    states = {"Flashing": 1.0 * (codes > 0), "StimulusType": 1.0 * np.isin(codes, [1, 7])}
    savemat(path, {"Signal": signal, "StimulusCode": codes, "TargetChar": "A" * 85, **states})


def _whole_job(name: str, path: Path) -> Callable[[], object]:
    def work() -> None:
        data = skp300.read_speller(path)
        skp300.SpellerDecoder(skp300.make_detector(name)).fit(data).predict(data)

    return work


def _one_fit(name: str, data: Callable[[], skp300.SpellerData]) -> Callable[[], object]:
    return partial(skp300.make_detector(name).fit, *data().flashes()[:2])


def memory() -> None:
    """Read, fit and spell at the size of Competition III, and fit the SVMs there."""
    epochs = 15_300 * 64 * 192 * 4 / 1e6
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "Subject_A_Train.mat"
        write_competition_file(path)
        report.header("Detector", "Seconds", "Peak, MB", f"Over the epochs' {epochs:.0f} MB")
        for name in DETECTORS:
            spent, peak = in_new_process(name, partial(_whole_job, name, path))
            report.row(name, f"{spent:.0f}", f"{peak:.0f}", f"{peak / epochs:.1f}x")
        spent, _ = in_new_process(
            "esvm", partial(_one_fit, "esvm", partial(skp300.read_speller, path))
        )
        print(f"\nOne fit of esvm at that size: {spent:.0f} s")


def growth() -> None:
    """Fit on the usual 2,880 flashes and on ten times as many."""
    report.header("Detector", "Usual, s", "Ten times, s", "Usual, MB", "Ten times, MB")
    for name in DETECTORS:
        sizes = [partial(skp300.simulate_speller, "CALIBRATION_TEXT" * n) for n in (1, 10)]
        times, peaks = zip(
            *(in_new_process(name, partial(_one_fit, name, data)) for data in sizes), strict=True
        )
        report.row(name, *(f"{t:.2f}" for t in times), *(f"{peak:.0f}" for peak in peaks))


def search() -> None:
    """Search 4 settings with 4 folds, on one worker and on two."""
    data = skp300.simulate_speller("CALIBRATION_TEXT", random_state=0)
    decoder = skp300.SpellerDecoder(skp300.make_detector("oclnn", random_state=0), cv=None)
    grid = {"estimator__oclnnclassifier__module__n_filters": [4, 8, 16, 32]}
    report.header("n_jobs", "Seconds")
    for n_jobs in (1, 2):
        fit = partial(GridSearchCV(decoder, grid, cv=4, n_jobs=n_jobs).fit, data, data.targets)
        report.row(n_jobs, report.median_and_range([seconds(fit) for _ in range(3)]))


def startup() -> None:
    """Start Python and import the package, or ask the command for help."""
    report.header("Command", "Seconds")
    for words in (["-c", "import skp300"], ["-m", "skp300", "--help"]):
        run = partial(subprocess.run, [sys.executable, *words], check=True, capture_output=True)
        report.row(" ".join(words[1:]), report.median_and_range([seconds(run) for _ in range(5)]))


def main() -> None:
    """Run the parts asked for."""
    parts = {part.__name__: part for part in (memory, growth, search, startup)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=" ".join(parts))
    for name in parser.parse_args().parts:
        parts[name]()


if __name__ == "__main__":
    main()
