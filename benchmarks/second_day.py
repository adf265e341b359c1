"""Spoil each channel of a second run in turn, and measure what repairing it wins back."""

import numpy as np
from sklearn.metrics import roc_auc_score

import skp300

from . import protocols, report


def aucs(train: skp300.SpellerData, test: skp300.SpellerData) -> dict[str, np.ndarray]:
    """Give the flash AUC as it comes and after repairing, for each fault."""
    decoder, rng = skp300.SpellerDecoder(cv=None).fit(train), np.random.default_rng(0)
    X, y, _ = test.flashes()
    X = np.asarray(X)

    def both(epochs: np.ndarray) -> list[float]:
        repaired = decoder.signal_profile_.repair(epochs)[0]
        return [roc_auc_score(y, decoder.score_flashes(each)) for each in (epochs, repaired)]

    alone = np.eye(X.shape[1], dtype=X.dtype)[:, :, None]
    noise = 10 * X[rng.permutation(len(X))]  # other flashes' EEG, so it has the same spectrum
    return {
        "none": np.array(both(X)),
        "one channel is flat": np.mean([both(X * (1 - one)) for one in alone], axis=0),
        "one has ten times the noise": np.mean([both(X + one * noise) for one in alone], axis=0),
        "a million times larger": np.array(both(X * 1e6)),
    }


def main() -> None:
    """Print the means over the people of BNCI 2015-003."""
    paths = sorted((protocols.data_folder() / "bnci2015-003").glob("*.mat"))
    people = [aucs(d[d.runs == 0], d[d.runs == 1]) for d in map(skp300.read_speller, paths)]
    report.header("Fault", "AUC as it comes", "AUC after repairing")
    for fault in people[0]:
        report.row(fault, *np.mean([person[fault] for person in people], axis=0))


if __name__ == "__main__":
    main()
