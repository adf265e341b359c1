"""Measure whether costs grow faster than the work, as ratios of processor time."""

import argparse
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import skp300

from . import protocols, report

Rows = Iterator[tuple[str, str]]


def _queue(decoder: skp300.SpellerDecoder, n_flashes: int) -> None:
    live = skp300.OnlineSpeller(decoder)
    for flash in range(n_flashes):
        live.add_flash(40 * flash, 1 + flash % 12, flash // 180)
        if flash % 180 == 179:
            live.end_selection()


def decoding() -> Rows:
    """Time what a decoder adds to its detector."""
    for name in ("s6", "s8", "s10"):
        path = protocols.data_folder() / "bnci2015-003" / f"{name}.mat"
        data = skp300.read_speller(path, causal=True)
        decoder, X = skp300.SpellerDecoder().fit(data), data.flashes()[0]
        scoring = partial(decoder.estimator_.decision_function, X)
        ratio = report.time_ratio(partial(decoder.predict, data), scoring, 31)
        yield f"`predict` over the detector's `decision_function`, on BNCI `{name}`", ratio
    ratio = report.time_ratio(lambda: _queue(decoder, 8000), lambda: _queue(decoder, 2000), 15)
    yield "Queuing 8,000 flashes in `OnlineSpeller` before their samples, over 2,000", ratio


def _dense_cap(n_channels: int) -> skp300.SpellerData:
    """Give 2,880 epochs of 26 samples, with noise that is correlated in space and time."""
    data = skp300.simulate_speller("ABCDEFGHIJKLMNOP", sfreq=64, random_state=0)
    rng, y = np.random.default_rng(0), data.flashes()[1]
    noise = rng.normal(size=(len(y), 256, 26))
    X = (np.eye(256) + rng.normal(0, 0.1, (256, 256))) @ (noise + 0.3 * noise.cumsum(axis=2))
    X += y[:, None, None] * rng.normal(0, 0.3, (256, 1)) * np.exp(-((np.arange(26) - 11) ** 2) / 8)
    X = np.ascontiguousarray(X[:, :n_channels], np.float32)
    return skp300.SpellerData(
        X, data.codes, data.selections, data.layout, targets=data.targets, sfreq=32
    )


def channels() -> Rows:
    """Time 256 channels beside 64."""
    caps = _dense_cap(256), _dense_cap(64)
    fits = [partial(skp300.make_detector().fit, *cap.flashes()[:2]) for cap in caps]
    yield "The default's fit on 2,880 x 256 x 26, over 64 channels", report.time_ratio(*fits, 5)
    decoder = skp300.SelfCalibratingDecoder().fit()
    ratio = report.time_ratio(*(partial(decoder.predict, cap[:4]) for cap in caps), 3)
    yield "Self-calibration on the first 4 selections of the same", ratio


def table() -> Rows:
    """Time reading a real Muse recording, repeated to fill 600,000 rows."""
    run = pd.read_csv(protocols.data_folder() / "muse" / "run1.csv")
    frame = run.iloc[np.arange(600_000) % len(run)].reset_index(drop=True)
    frame["timestamps"] = 1.5e9 + frame.index / 256
    frame.iloc[-256:, -1] = 0  # no marker whose epoch would be cut off
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "muse.csv"
        frame.to_csv(path, index=False, float_format="%.3f")
        ratio = report.time_ratio(lambda: skp300.read_flashes(path), lambda: pd.read_csv(path), 9)
    yield "`read_flashes` of a Muse CSV of 600,000 rows, over `pandas.read_csv`", ratio


def rate() -> Rows:
    """Time epochs just above and below 1,024 samples."""
    fits = []
    for sfreq in (1300, 1280):
        data = skp300.simulate_speller("ABCDEFGHIJKLMNOP", sfreq=sfreq, random_state=0)
        fits.append(partial(skp300.make_detector().fit, *data.flashes()[:2]))
    yield "The default's fit at 1,300 Hz, over 1,280 Hz", report.time_ratio(*fits, 9)


def keys() -> Rows:
    """Time a large layout, and a long text."""
    layouts = [partial(skp300.Layout.single, [f"k{i}" for i in range(n)]) for n in (3600, 360)]
    yield "`Layout.single` of 3,600 keys, over 360", report.time_ratio(*layouts, 31)
    layout = skp300.Layout.matrix(["ABCDEFGHI", "JKLMNOPQR", "STUVWXYZ_"])
    prior, text = skp300.LanguagePrior.from_language("en", layout), "PLEASE_OPEN_THE_WINDOW_" * 50

    def write(n_keys: int) -> None:
        for end in range(n_keys):
            prior.predict_next(text[:end])

    write(100)
    ratio = report.time_ratio(lambda: write(1000), lambda: write(100), 3)
    yield "`predict_next` after each of 1,000 keys, over 100", ratio


def main() -> None:
    """Print the ratios, on one thread."""
    parts = {part.__name__: part for part in (decoding, channels, table, rate, keys)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    names = parser.parse_args().parts
    report.header("Work", "Ratio, median (range)")
    with threadpool_limits(1):
        for name in names:
            for row in parts[name]():
                report.row(*row)


if __name__ == "__main__":
    main()
