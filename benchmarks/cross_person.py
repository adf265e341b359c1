"""Run Alvarado's cross-person protocol on akimpech, with table A.15 beside ours."""

import argparse

import numpy as np

import skp300

from . import protocols, published, report

ACROSS_PEOPLE = {
    "sepconv1d": {"module__n_filters": 8},
    **{name: {"module__dropout": 0.25} for name in ("eegnet", "deepconvnet", "shallowconvnet")},
}


def leave_two_out(n_people: int, seed: int) -> list[tuple[list[int], list[int]]]:
    """Test each person. Another, drawn at random, comes last in training, to be stopped on."""
    rng, splits = np.random.default_rng(seed), []
    for tested in range(n_people):
        others = [i for i in range(n_people) if i != tested]
        others.append(others.pop(rng.choice(len(others))))
        splits.append((others, [tested]))
    return splits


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
    people = {name: data.flashes()[:2] for name, data in protocols.akimpech().items()}
    # compare gives a network the people as groups, and the held-out end grows to a whole person.
    settings = {"train_split": skp300.BlockSplit(0.01), "batch_size": 256}
    models = {name: skp300.make_detector(name, paper=args.paper) for name in args.detectors}
    for name, detector in models.items():
        detector[-1].set_params(**settings, **ACROSS_PEOPLE.get(name, {}))
    splits = leave_two_out(len(people), args.seed)
    results = skp300.compare(
        models, people, protocol="people", cv=splits, n_jobs=args.jobs, random_state=args.seed
    )

    print("Not a reproduction: the paper had 22 people and 206 samples an epoch, we 13 and 14.")
    recipe = "Published recipe" if args.paper else "Tuned recipe"
    report.header(recipe, "Ours, 13 people", "Ours, the 12 in both", "Table A.15, those 12")
    for name, ours in skp300.compare_statistics(results).values.items():
        theirs = published.ACROSS[name]
        report.row(name, *map(report.mean_and_sd, (ours, ours[theirs.index], theirs)))


if __name__ == "__main__":
    main()
