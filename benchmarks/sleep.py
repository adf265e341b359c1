"""Replay the sleeping keyboard of ``skp300 type``: how seldom it wakes falsely, how soon rightly.

This is a replay and no live result. The recorded epochs come from a keyboard that flashed in full.
"""

import argparse
import warnings

import numpy as np
from joblib import Parallel, delayed

import skp300
from skp300.speller.language import SLEEP_KEY

from . import protocols, report
from .decoders import FLASH_INTERVAL, KINDS
from .sentences import Writer, program_settings, sentences, typist_of, write
from .tired import SIZES

_WAKINGS = 5  # for each person
_PATIENCE = 300.0  # seconds


def seconds_asleep(typist: skp300.Typist, writer: Writer, key: str | None, most: float) -> float:
    """Rest until the keyboard sleeps. Then look at a key, or at none, until it wakes."""
    while not typist.asleep:
        writer.select(typist, None)
    seconds = 0.0
    while typist.asleep and seconds < most:
        seconds += writer.select(typist, key)[1] * FLASH_INTERVAL
    return seconds


def measure(
    kind: str, n_sentences: int, minutes: float, size: float = 1.0
) -> tuple[int, list[float]]:
    """Let everyone write, sleep and wake; give the false wakings and the seconds for true ones."""
    n_false, times, settings = 0, [], program_settings()
    keys = settings["prior"].space, settings["prior"].backspace
    warnings.simplefilter("ignore", skp300.SignalWarning)  # of so many rests
    for person, data in protocols.akimpech("test").items():
        typist, left = typist_of(kind, person, 0, settings), 60 * minutes
        list(write(typist, Writer(data, 0, size), sentences("typed")[:n_sentences], keys))
        writer = Writer(data, 0, size)
        while left > 0:
            left -= seconds_asleep(typist, writer, None, left)
            n_false += not typist.asleep
        for _ in range(_WAKINGS if n_sentences else 1):  # the first waking teaches the response
            times.append(seconds_asleep(typist, writer, SLEEP_KEY, _PATIENCE))
    return n_false, times


def main() -> None:
    """Print a row for each state in which a decoder may fall asleep, and each size of response."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60, help="asleep, for each person")
    minutes = parser.parse_args().minutes
    hours = minutes / 60 * len(protocols.akimpech("test"))
    report.header(
        "Decoder (replay)", "Written", "Size", "False wakings", "Median seconds", "Longest"
    )
    cases = [(kind, 1, size) for kind in (KINDS[0], KINDS[2]) for size in SIZES]
    cases.append((KINDS[2], 0, 1.0))
    jobs = (delayed(measure)(kind, n, minutes, size) for kind, n, size in cases)
    results = Parallel(2, return_as="generator")(jobs)
    for (kind, n_sentences, size), (n_false, times) in zip(cases, results, strict=True):
        written = "a sentence" if n_sentences else "nothing"
        seconds = f"{np.median(times):.0f}", f"{max(times):.0f}"
        report.row(kind, written, f"{size:g}", f"{n_false} in {hours:.1f} h", *seconds)


if __name__ == "__main__":
    main()
