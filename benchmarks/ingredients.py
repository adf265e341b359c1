"""Measure what each ingredient of the default detector adds, and what others would."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import roc_auc_score

import skp300

from . import protocols, report

PLAIN_LDA = {"structuredlda__stationarity": 0, "structuredlda__denoise": False}
STEPS = {
    "shrinkage LDA on robustly scaled channels": {**PLAIN_LDA, "epochwhitener": "passthrough"},
    "+ whitening in space and time": {**PLAIN_LDA, "epochwhitener__limit": None},
    "+ turning down artifacts": PLAIN_LDA,
    "+ half-stationary covariance": {"structuredlda__denoise": False},
    "+ denoised response (the default)": {},
}
PARTNERS = ("xdawn-ts", "cnn1")


def aucs(split: protocols.Split) -> dict[str, float]:
    """Score every variant on one split."""
    results = {
        name: split.auc(skp300.make_detector().set_params(**params))
        for name, params in STEPS.items()
    }

    def standardised(name: str) -> np.ndarray:
        detector = skp300.make_detector(name, random_state=0).fit(split.X_train, split.y_train)
        spread = detector.decision_function(split.X_train).std()
        return detector.decision_function(split.X_test) / spread

    default = standardised("default")
    for name in PARTNERS:
        mixed = 2 * default + standardised(name)
        results[f"not used: averaging in a third of {name}"] = roc_auc_score(split.y_test, mixed)
    return results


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
