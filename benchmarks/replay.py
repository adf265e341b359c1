"""Run the Replay protocol: a typist chooses its flashes, and recorded epochs answer them.

This is a replay and no live result. It cannot show how a person reacts to the chosen flashes.
"""

import argparse
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

import skp300

from . import protocols, report
from .decoders import IN_FLIGHT, KINDS, decoder
from .typing_speed import COLUMNS, summary

Chooser = Callable[[], tuple[str, ...]]
_BANDS = [2, 3, 4, 6, 9]  # where each band of intervals between targets begins, after that of 1
_SIZE_IN_BAND = [0.54, 0.85, 0.94, 1.03, 1.10, 1.13]  # the usual size of a response


class Answers:
    """Hands out a person's recorded epochs, none twice while others of its class are left.

    With a `size` below 1, part of the mean response is taken out of each target. The noise stays.
    """

    def __init__(self, data: skp300.SpellerData, size: float = 1.0) -> None:
        X, y, self._selections = data.flashes()
        self._X, self._is_target, self._spent = np.asarray(X), y == 1, np.zeros(len(y), bool)
        hits = np.flatnonzero(y)
        first = np.r_[True, np.diff(self._selections[hits]) != 0]
        self._bands = np.zeros(len(y))
        self._bands[hits] = np.digitize(np.where(first, np.inf, np.diff(hits, prepend=0)), _BANDS)
        if size != 1:
            response = self._X[y == 1].mean(axis=0) - self._X[y == 0].mean(axis=0)
            usual = y * np.take(_SIZE_IN_BAND, self._bands.astype(int))
            self._X = self._X - (1 - size) * usual[:, None, None] * response

    def take(self, selection: int, interval: float | None) -> np.ndarray:
        """Give a non-target or, for the `interval` since the last target, a target like that."""
        kind = self._is_target == (interval is not None)
        if self._spent[kind].all():
            self._spent[kind] = False
        rows = np.flatnonzero(kind & ~self._spent)
        band = 0 if interval is None else np.digitize(interval, _BANDS) - 0.1  # ties go down
        keys = np.abs(self._selections[rows] - selection), np.abs(self._bands[rows] - band)
        row = rows[np.lexsort(keys)[0]]
        self._spent[row] = True
        return self._X[row]


def even_groups(layout: skp300.Layout, seed: int) -> Chooser:
    """Give the control: six of the symbols that were lit least, and none twice in a row."""
    rng, counts, last = np.random.default_rng(seed), np.zeros(len(layout)), []

    def choose() -> tuple[str, ...]:
        keys = counts + rng.random(len(counts))
        keys[last] = np.inf
        last[:] = np.argsort(keys)[:6]
        counts[last] += 1
        return tuple(layout.symbols[i] for i in last)

    return choose


def select(
    typist: skp300.Typist, answers: Answers, selection: int, wanted: str, choose: Chooser
) -> skp300.Decision:
    """Look at one symbol, or at none, until a decision."""
    shown, interval, decision = [], np.inf, None
    while decision is None:
        lit = choose()
        shown.append((lit, interval if wanted in lit else None))
        interval = 1 if wanted in lit else interval + 1
        if len(shown) > IN_FLIGHT:
            lit, since = shown[-1 - IN_FLIGHT]
            decision = typist.add_flash(lit, answers.take(selection, since))
    return decision


def replay(typist: skp300.Typist, data: skp300.SpellerData, choose: Chooser) -> Iterator[object]:
    """Type the data's targets, and yield the decisions."""
    answers = Answers(data)
    for selection, wanted in enumerate(data.targets):
        if data.runs[selection] != data.runs[max(selection - 1, 0)]:
            typist.end_run()
        yield select(typist, answers, selection, wanted, choose)


def replayed(kind: str, seeds: range, control: bool = False, **changes: object) -> pd.DataFrame:
    """Replay everyone's test file once for each seed."""
    rows = []
    for person, data in protocols.akimpech("test").items():
        for seed in seeds:
            fitted = decoder(kind, person, **changes)
            typist = skp300.Typist(fitted, data.layout, sfreq=data.sfreq, random_state=seed)
            choose = even_groups(data.layout, seed) if control else typist.next_flash
            decoded = pd.DataFrame(replay(typist, data, choose))
            rows.append(decoded.assign(person=person, right=decoded.symbol == data.targets))
    return pd.concat(rows, ignore_index=True)


def main() -> None:
    """Print each decoder with chosen flashes, and with the control's."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    seeds = range(parser.parse_args().seeds)
    report.header("Decoder (replay)", "Flashes shown", *COLUMNS)
    for kind in KINDS:
        report.row(kind, "chosen", *summary(replayed(kind, seeds)))
        report.row(kind, "control", *summary(replayed(kind, seeds, control=True)))


if __name__ == "__main__":
    main()
