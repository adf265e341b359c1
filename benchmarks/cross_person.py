"""Run Alvarado's cross-person protocol on akimpech, with table A.15 beside ours."""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from skorch.dataset import Dataset
from skorch.helper import predefined_split

import skp300

from . import protocols, published, report

ACROSS_PEOPLE = {
    "sepconv1d": {"module__n_filters": 8},
    **{name: {"module__dropout": 0.25} for name in ("eegnet", "deepconvnet", "shallowconvnet")},
}


def leave_two_out(name: str, tested: str, validating: str, paper: bool, seed: int) -> float:
    """Train on the others, stop early on one person, and give the AUC on the tested one."""
    people = protocols.akimpech()
    rest = [data for person, data in people.items() if person not in (tested, validating)]
    X, y, _ = skp300.SpellerData.concatenate(rest).flashes()
    detector = skp300.make_detector(name, paper=paper, random_state=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", skp300.PaperMismatchWarning)
        X = detector[:-1].fit_transform(X)
    X_valid, y_valid, _ = people[validating].flashes()
    valid = Dataset(np.asarray(detector[:-1].transform(X_valid)), y_valid)
    net = detector[-1].set_params(
        train_split=predefined_split(valid), batch_size=256, **ACROSS_PEOPLE.get(name, {})
    )
    net.fit(X, y)
    return protocols.auc(detector, *people[tested].flashes()[:2])


def main() -> None:
    """Print a row for each network."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("detectors", nargs="*", default=["oclnn", "sepconv1d", "fcnn", "bn3"])
    parser.add_argument("--paper", action="store_true", help="the published recipes")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    if unknown := set(args.detectors) - set(published.ACROSS):
        parser.error(f"table A.15 lacks {unknown}; choose from {list(published.ACROSS)}")
    people, rng = list(protocols.akimpech()), np.random.default_rng(args.seed)
    pairs = [(p, str(rng.choice([q for q in people if q != p]))) for p in people]
    print("Not a reproduction: the paper had 22 people and 206 samples an epoch, we 13 and 14.")
    report.header("Network", "Ours, 13 people", "Ours, the 12 in both", "Table A.15, those 12")
    for name in args.detectors:
        tasks = (delayed(leave_two_out)(name, *pair, args.paper, args.seed) for pair in pairs)
        ours, theirs = pd.Series(Parallel(args.jobs)(tasks), people), published.ACROSS[name]
        report.row(name, *map(report.mean_and_sd, (ours, ours[theirs.index], theirs)))


if __name__ == "__main__":
    main()
