"""Measure flash AUC under one protocol, for any detectors, with its spread."""

import argparse
import time
import warnings

import pandas as pd
from joblib import Parallel, delayed

import skp300

from . import protocols, published, report


def measure(name: str, paper: bool, seed: int, split: protocols.Split) -> dict:
    """Fit and score one detector on one split."""
    detector = skp300.make_detector(name, paper=paper, random_state=seed)
    start = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", skp300.PaperMismatchWarning)
        detector.fit(split.X_train, split.y_train)
    return {
        "person": split.person,
        "seed": seed,
        "seconds": time.perf_counter() - start,
        "auc": protocols.auc(detector, split.X_test, split.y_test),
    }


def main() -> None:
    """Print a row for each detector."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("protocol", type=protocols.named, choices=protocols.DETECTION)
    parser.add_argument("detectors", nargs="*", default=skp300.list_detectors())
    parser.add_argument("--paper", action="store_true", help="the published recipes")
    parser.add_argument("--causal", action="store_true", help="the live filter, for later-runs")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_intermixed_args()
    if args.protocol == protocols.LATER_RUNS:
        splits = list(protocols.later_runs(causal=args.causal))
    else:
        splits = protocols.splits(args.protocol)
    if args.paper:
        print("Published recipes on this protocol's epochs, which are not those of the papers.\n")
    report.header("Detector", "AUC", "SD, people", "SD, seeds", "Fit, s", "Notes")
    for name in args.detectors:
        if args.paper and name == "default":
            continue
        # Electrode names are not known for every recording.
        usable = [s for s in splits if name != "cnn2a" or s.person in ("IIb", "s6", "s8", "s10")]
        if not usable:
            continue
        random = "random_state" in " ".join(skp300.make_detector(name).get_params())
        rows = pd.DataFrame(
            Parallel(args.jobs)(
                delayed(measure)(name, args.paper, seed, split)
                for seed in range(args.seeds if random else 1)
                for split in usable
            )
        )
        people = rows.groupby("person", sort=False).auc.mean()
        notes = " ".join(f"{p} {auc:.3f}" for p, auc in people.items()) if len(people) < 7 else ""
        if args.protocol == "12-symbols" and name in published.WITHIN:
            theirs = published.WITHIN[name]
            notes = (
                f"{people[theirs.index].mean():.3f} on the {len(theirs)} people of table A.14, "
                f"which has {theirs.mean():.3f}"
            )
        seeds = rows.groupby("seed").auc.mean().std()
        report.row(name, people.mean(), people.std(), seeds, f"{rows.seconds.median():.1f}", notes)


if __name__ == "__main__":
    main()
