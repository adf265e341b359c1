"""Time the live speller's updates, on a simulated recording."""

import time

import numpy as np

import skp300

from . import report

CHUNK = 8  # samples, so 32 chunks a second


def main() -> None:
    """Print the median and the 99th percentile of the updates that score a flash."""
    calibration = skp300.simulate_speller("CALIBRATION_TEXT", causal=True, random_state=0)
    raw = skp300.simulate_raw("THE_QUICK_BROWN_FOX_" * 3, random_state=1).get_data()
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


if __name__ == "__main__":
    main()
