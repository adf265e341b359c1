"""EEG with a known truth: shuffled labels, and a response at two electrodes and one latency."""

import numpy as np

import skp300

LATENCY = 0.45


def planted(data, names, size, seed=0):
    """Give the selections with their flashes' codes shuffled, and a response in the new targets."""
    rng = np.random.default_rng(seed)
    codes = np.concatenate(
        [rng.permutation(data.codes[data.selections == i]) for i in range(len(data))]
    )
    X = np.array(data.flashes()[0])

    def build():
        return skp300.SpellerData(
            X, codes, data.selections, data.layout,
            targets=data.targets, sfreq=data.sfreq, ch_names=data.ch_names,
        )  # fmt: skip

    wave = np.exp(-0.5 * ((np.arange(X.shape[2]) / data.sfreq - LATENCY) / 0.04) ** 2)
    targets = build().flashes()[1] == 1
    for name in names:
        channel = data.ch_names.index(name)
        X[targets, channel] += size * X[:, channel].std() * wave
    return build()


def simulated(names=("Cz", "PO7"), size=1.0, seed=0):
    """Give training and test selections of simulated background EEG."""
    data = skp300.simulate_speller(
        "BRAIN_WAVES_", n_repetitions=6, sfreq=32, h_freq=12, amplitude=0, random_state=seed
    )
    data = planted(data, names, size, seed)
    return data[:6], data[6:]
