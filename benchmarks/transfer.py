"""Measure pretraining and self-calibration on akimpech, each person left out in turn."""

import argparse

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.base import clone

import skp300

from . import protocols, report

LENGTHS = tuple(reversed(protocols.CALIBRATIONS))


def aucs(model: str, person: str) -> list[float]:
    """Give one person's AUC with no calibration and with each length of it."""
    pretrained = skp300.pretrain(protocols.others(person), model=model, random_state=0)
    X, y, _ = protocols.akimpech()[person].flashes()
    return [protocols.auc(pretrained, X, y)] + [
        np.mean([s.auc(clone(pretrained)) for s in protocols.splits(n) if s.person == person])
        for n in LENGTHS
    ]


def spelled(person: str, pool: bool) -> pd.DataFrame:
    """Spell one person's calibration without its labels."""
    data = protocols.akimpech()[person]
    decoder = skp300.SelfCalibratingDecoder(n_repetitions=5)
    decoder.fit(protocols.others(person) if pool else None)
    decoded = decoder.decode(data)
    return decoded.assign(person=person, right=decoded.symbol == data.targets)


def main() -> None:
    """Print means with their standard deviation over people."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["default", "oclnn", "cnn1"])
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    people, parallel = list(protocols.akimpech()), Parallel(args.jobs)
    report.header("Pretrained model", "No calibration", *LENGTHS)
    for model in args.models:
        table = np.array(parallel(delayed(aucs)(model, person) for person in people))
        report.row(model, *map(report.mean_and_sd, table.T))
    report.header(
        "Start", "Symbols right", "Mean ± SD over people", "Lowest person", "Reported confidence"
    )
    for start, pool in {"a pool": True, "no pool": False}.items():
        rows = pd.concat(parallel(delayed(spelled)(person, pool) for person in people))
        each = rows.groupby("person").right.mean()
        report.row(
            start, rows.right.mean(), report.mean_and_sd(each), each.min(), rows.confidence.mean()
        )


if __name__ == "__main__":
    main()
