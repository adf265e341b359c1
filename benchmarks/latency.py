"""Time the live speller's updates and the typist's steps, on simulated recordings."""

import time
from collections import deque
from itertools import cycle

import numpy as np

import skp300

from . import report
from .decoders import IN_FLIGHT

CHUNK = 8  # samples, so 32 chunks a second


def online_updates() -> None:
    """Print the median and the 99th percentile of the updates that score a flash."""
    calibration = skp300.simulate_speller("CALIBRATE", causal=True, random_state=0)
    raw = skp300.simulate_raw("THE_QUICK_", random_state=1).get_data()
    signal, codes = raw[:-1], raw[-1].astype(int)
    selections = (np.cumsum(codes > 0) - 1) // 180
    prior = skp300.LanguagePrior.from_language("en", calibration.layout)
    detectors = {
        "`ShrinkageLDA()` alone": skp300.ShrinkageLDA(),
        **{n: skp300.make_detector(n, random_state=0) for n in ("slda", "default", "oclnn")},
    }
    report.header("Detector", "Median, ms", "99th percentile, ms")
    for name, detector in detectors.items():
        decoder = skp300.SpellerDecoder(detector, stop_at=0.99, min_flashes=180, prior=prior)
        live, times = skp300.OnlineSpeller(decoder.fit(calibration)), []
        for start in range(0, len(codes), CHUNK):
            flashes = start + np.flatnonzero(codes[start : start + CHUNK])
            begun = time.perf_counter()
            for sample in flashes:
                live.add_flash(sample, codes[sample], selections[sample])
            live.add_samples(signal[:, start : start + CHUNK])
            spent = time.perf_counter() - begun
            if start >= 204 and codes[start - 204 : start - 204 + CHUNK].any():  # an epoch ended
                times.append(1000 * spent)
        report.row(name, *(f"{np.percentile(times, q):.2f}" for q in (50, 99)))


def widened(data: skp300.SpellerData, n_channels: int) -> skp300.SpellerData:
    """Mix the eight simulated channels into more, each with some noise of its own."""
    X, rng = np.asarray(data.flashes()[0]), np.random.default_rng(0)
    if n_channels > X.shape[1]:
        X = rng.normal(size=(n_channels, X.shape[1])).astype(X.dtype) @ X
        X += 0.3 * X.std() * rng.standard_normal(X.shape, X.dtype)
    return skp300.SpellerData(
        X, data.codes, data.selections, data.layout, targets=data.targets, sfreq=data.sfreq
    )


def typist_steps(decoder: object, data: skp300.SpellerData) -> tuple[list[float], list[float]]:
    """Give the seconds for choosing and adding each flash, and for those that end a selection."""
    typist, steps, ends = skp300.Typist(decoder, data.layout, sfreq=data.sfreq), [], []
    X, y, _ = data.flashes()
    epochs = {hit: cycle(np.asarray(X[y == hit])) for hit in (False, True)}
    for wanted in data.targets:
        waiting, decision = deque(typist.next_flash() for _ in range(IN_FLIGHT)), None
        while decision is None:
            epoch, begun = next(epochs[wanted in waiting[0]]), time.perf_counter()
            waiting.append(typist.next_flash())
            decision = typist.add_flash(waiting.popleft(), epoch)
            (ends if decision else steps).append(time.perf_counter() - begun)
    return steps, ends


def main() -> None:
    """Print both tables."""
    online_updates()
    report.header("Typist", "Channels", "Median, ms", "99th percentile, ms", "Longest learning, s")
    text = "THE_QUICK_BROWN_FOX_" * 3  # 3,600 flashes, which is more than is remembered
    data = skp300.simulate_speller(text, n_repetitions=5, random_state=1)
    prior = skp300.LanguagePrior.from_language("en", data.layout)
    rule = {"stop_at": 0.99, "min_flashes": 60, "max_flashes": 60, "prior": prior}
    for n_channels in (8, 64):
        user = widened(data, n_channels)
        other = widened(skp300.simulate_speller("CALIBRATE", person=1, random_state=0), n_channels)
        for name, decoder in {
            "calibrated": skp300.SpellerDecoder(**rule).fit(user[:10]),
            "a pool": skp300.SelfCalibratingDecoder(**rule).fit(other),
            "no pool": skp300.SelfCalibratingDecoder(**rule).fit(),
        }.items():
            steps, ends = typist_steps(decoder, user if n_channels == 8 else user[:23])
            milliseconds = (f"{1000 * np.percentile(steps, q):.1f}" for q in (50, 99))
            report.row(name, n_channels, *milliseconds, f"{max(ends):.2f}")


if __name__ == "__main__":
    main()
