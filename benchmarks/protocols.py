"""The recordings and the splits on which detectors are measured."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.metrics import roc_auc_score

import skp300

MATRIX = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
LATER_RUNS = "later-runs"
CALIBRATIONS = {"12-symbols": 12, "4-symbols": 4, "1-symbol": 1}
DETECTION = (LATER_RUNS, *CALIBRATIONS)  # the protocols that measure the flash AUC


class Split(NamedTuple):
    """The training and test flashes of one person."""

    person: str
    X_train: np.ndarray
    y_train: np.ndarray
    X_test: np.ndarray
    y_test: np.ndarray

    def auc(self, detector: object) -> float:
        """Fit the detector on the training flashes, and score it on the test flashes."""
        return auc(detector.fit(self.X_train, self.y_train), self.X_test, self.y_test)


def auc(detector: object, X: np.ndarray, y: np.ndarray) -> float:
    """Give the flash AUC of a fitted detector."""
    return roc_auc_score(y, detector.decision_function(X))


def data_folder() -> Path:
    """Give the folder of real recordings."""
    if not os.environ.get("SKP300_DATA"):
        raise SystemExit("Set SKP300_DATA to the folder of recordings (see docs/benchmarks.md).")
    return Path(os.environ["SKP300_DATA"])


def iib(**reading: object) -> tuple[skp300.SpellerData, skp300.SpellerData]:
    """Read the four labelled Competition II runs, and the two that spell HAM and PIE."""
    folder = data_folder() / "bci2-iib"
    train = [folder / f"AAS01{session}R0{run}.mat" for session in "01" for run in "12"]
    test = [folder / "AAS012R03.mat", folder / "AAS012R04.mat"]
    return (
        skp300.read_speller(train, **reading),
        skp300.read_speller(test, targets="HAMPIE", **reading),
    )


@cache
def akimpech(part: str = "train") -> dict[str, skp300.SpellerData]:
    """Read each person's calibration ("train") or free spelling ("test")."""
    layout = skp300.Layout.matrix(MATRIX, first="rows")
    return {
        path.name[:3]: skp300.read_speller(path, layout=layout, sfreq=256 / 12)
        for path in sorted((data_folder() / "akimpech").glob(f"*_{part}.npz"))
    }


def others(person: str) -> list[skp300.SpellerData]:
    """Give everyone else's akimpech calibration."""
    return [data for name, data in akimpech().items() if name != person]


@cache
def panel() -> dict[str, list[skp300.SpellerData]]:
    """Read the two runs of each person's day with the panel of seven keys."""
    layout = skp300.Layout.single(["On", "Left", "Right", "Up", "Down", "Close", "Open"])
    days: dict[str, list[skp300.SpellerData]] = {}
    for path in sorted((data_folder() / "panel").glob("*.mat")):
        run = skp300.read_speller(path, layout=layout, sfreq=256)
        days.setdefault(path.stem.rpartition("_")[0], []).append(run)
    return days


def _named(data: skp300.SpellerData, ch_names: list[str]) -> skp300.SpellerData:
    return skp300.SpellerData(
        data.flashes()[0], data.codes, data.selections, data.layout,
        targets=data.targets, runs=data.runs, ch_names=ch_names,
    )  # fmt: skip


def labs() -> dict[str, list[skp300.SpellerData]]:
    """Read the people of four labs on the eight channels that all have, without their rests."""
    folder, shared = data_folder(), ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"]
    first_days = [a + b for day, (a, b) in panel().items() if day.endswith("day1")]
    return {
        "IIb": [skp300.SpellerData.concatenate(iib(picks=shared))],
        "BNCI": [skp300.read_speller(p) for p in sorted((folder / "bnci2015-003").glob("*.mat"))],
        "BCI2000": [skp300.read_speller(sorted((folder / "bci2000").glob("eeg3_*.dat")))],
        "panel": [_named(d[d.targets != ""], [*shared[:6], "PO8", "Oz"]) for d in first_days],
    }


def _split(person: str, train: skp300.SpellerData, test: skp300.SpellerData) -> Split:
    return Split(person, *train.flashes()[:2], *test.flashes()[:2])


def later_runs(**reading: object) -> Iterator[Split]:
    """Yield the six splits that test on the later part of a recording."""
    yield _split("IIb", *iib(**reading))
    for name in ("s6", "s8", "s10"):
        data = skp300.read_speller(data_folder() / "bnci2015-003" / f"{name}.mat", **reading)
        first = data.runs == data.runs[0]
        yield _split(name, data[first], data[~first])
    for name in ("S1", "S3"):
        epochs, y = skp300.read_flashes(data_folder() / "gtec" / f"{name}.mat", **reading)
        yield Split(name, epochs[:720], y[:720], epochs[720:], y[720:])


def calibration(n_symbols: int) -> Iterator[Split]:
    """Yield four splits a person, training on three blocks (12), one block (4) or one symbol."""
    for person, data in akimpech().items():
        for block in np.array_split(np.arange(len(data)), 4):
            rest = np.setdiff1d(np.arange(len(data)), block)
            train, test = {12: (rest, block), 4: (block, rest), 1: (block[:1], rest)}[n_symbols]
            yield _split(person, data[train], data[test])


def splits(protocol: str) -> list[Split]:
    """Give the splits of one of `DETECTION`."""
    return list(later_runs() if protocol == LATER_RUNS else calibration(CALIBRATIONS[protocol]))


def named(name: str) -> str:
    """Give a protocol's name, also for the short one that commands take as well."""
    return dict(zip(("raw", "long", "short", "one"), DETECTION, strict=True)).get(name, name)
