"""Measure what each ingredient of the default detector adds."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import skp300

from . import protocols, report

PLAIN_LDA = {"structuredlda__stationarity": 0, "structuredlda__denoise": False}
STEPS = {
    "shrinkage LDA on robustly scaled channels": {**PLAIN_LDA, "epochwhitener": "passthrough"},
    "+ whitening in space and time": {**PLAIN_LDA, "epochwhitener__limit": None},
    "+ attenuating artifacts": PLAIN_LDA,
    "+ covariance regularised along time": {"structuredlda__denoise": False},
    "+ denoised response (the default)": {},
}


def aucs(split: protocols.Split) -> dict[str, float]:
    """Score every variant on one split."""
    return {
        name: split.auc(skp300.make_detector().set_params(**params))
        for name, params in STEPS.items()
    }


def main() -> None:
    """Print means with their standard deviation over people."""
    columns = []
    for splits in map(protocols.splits, protocols.DETECTION):
        rows = pd.DataFrame(Parallel(2)(delayed(aucs)(split) for split in splits))
        columns.append(rows.groupby(np.array([split.person for split in splits])).mean())
    report.header("Ingredient", *protocols.DETECTION)
    for name in columns[0]:
        report.row(name, *(report.mean_and_sd(column[name]) for column in columns))


if __name__ == "__main__":
    main()
