"""Run the published recipes on the competition sets, with the papers' figures beside ours.

The folder holds the IIb runs (AAS010R01.mat ...) and, for set III, Subject_A_Train.mat and so on,
at any depth. The test texts are not in those files: give the ones the organisers published.
"""

import argparse
import warnings
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np
from sklearn.pipeline import Pipeline

import skp300

from . import protocols, published, report

# The whole of set IIb: 11 training runs and 8 test runs, with each test run's word.
N_IIB_TRAIN_RUNS = 11
IIB_WORDS = ["FOOD", "MOOT", "HAM", "PIE", "CAKE", "TUNA", "ZYGOT", "4567"]
FLASH_MEASURES = {"recall": "Recall", "precision": "Precision", "f_measure": "F1"}


def find_sets(folder: Path, texts: dict[str, str | None]) -> Iterator[tuple]:
    """Yield (name, is whole, training files, test files, test text) for each set that is there."""
    runs = sorted(folder.rglob("AAS01[012]R0?.mat"), key=lambda path: path.name)
    train = [path for path in runs if not path.name.startswith("AAS012")]
    test = [path for path in runs if path not in train]
    if train and test:
        words = "".join(IIB_WORDS[int(path.stem[-1]) - 1] for path in test)
        whole = (len(train), len(test)) == (N_IIB_TRAIN_RUNS, len(IIB_WORDS))
        yield "II", whole, train, test, words
    for subject, text in texts.items():
        train, test = (
            sorted(folder.rglob(f"Subject_{subject}_{p}.mat")) for p in ("Train", "Test")
        )
        if train and test and text:
            yield f"III-{subject}", True, train, test, text
        else:
            print(f"Set III-{subject} was not run: it needs its two files and --text-{subject}.")


@lru_cache(maxsize=1)
def read(train: tuple[Path], test: tuple[Path], text: str, l_freq: float) -> tuple:
    """Read with the high-pass on the continuous signal, and room for any paper's window."""
    options = {"tmax": 1.0, "l_freq": l_freq, "h_freq": None}
    return (
        skp300.read_speller(list(train), **options),
        skp300.read_speller(list(test), targets=text, **options),
    )


def high_pass(detector: Pipeline) -> float:
    """Give a recipe's lower cut-off, or the papers' usual one if it has none."""
    return next((step.band[0] for step in detector if getattr(step, "band", None)), 0.1)


def main() -> None:
    """Print how well flashes are detected, and the percent of symbols right by repetitions."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("detectors", nargs="*", default=["oclnn", "bn3", "cnn1", "mcnn1", "esvm"])
    parser.add_argument("--folder", type=Path, help="default: SKP300_DATA")
    parser.add_argument("--text-A", help="the 100 test symbols of subject A")
    parser.add_argument("--text-B", help="the 100 test symbols of subject B")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("always", skp300.PaperMismatchWarning)
    folder = args.folder or protocols.data_folder()
    for name, whole, *files, text in find_sets(folder, {"A": args.text_A, "B": args.text_B}):
        print(f"\nSet {name}: {len(text)} test symbols.")
        if not whole:
            print("PARTIAL: runs are missing, so this does not reproduce the published figures.")
        report.header(
            "Detector", "Source", "Flashes right", *FLASH_MEASURES.values(), *range(1, 16)
        )
        for model in args.detectors:
            detector = skp300.make_detector(model, paper=True, random_state=args.seed)
            train, test = read(*map(tuple, files), text, high_pass(detector))
            # The SVMs' scores are summed as they are; the networks' probabilities are summed.
            evidence = "llr" if "svm" in model else "proba"
            decoder = skp300.SpellerDecoder(detector, evidence=evidence, cv=None).fit(train)
            X, y, _ = test.flashes()
            found = skp300.detection_measures(y, decoder.estimator_.predict(X))
            symbols = skp300.accuracy_by_repetitions(decoder, test).accuracy
            report.row(
                model, "ours", f"{100 * found['recognition']:.1f}",
                *(found[key] for key in FLASH_MEASURES),
                *(f"{100 * share:.0f}" for share in symbols),
            )  # fmt: skip
            if (name, model) in published.SPELLING.index:
                flashes = f"{published.DETECTION[name].get(model, np.nan):.1f}"
                theirs = (f"{percent:.0f}" for percent in published.SPELLING.loc[name, model])
                report.row(model, "paper", flashes, *[np.nan] * len(FLASH_MEASURES), *theirs)


if __name__ == "__main__":
    main()
