"""The commands that train: evaluate, train and pretrain."""

from __future__ import annotations

import math
from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.metrics import average_precision_score, roc_auc_score

from .._tuning import CHANCE_AUC
from .._warnings import warn
from ..classifiers import block_folds
from ..data import (
    Array,
    SpellerData,
    as_flashes,
    epoch_keys,
    epochs_of,
    flash_labels,
    known_target,
    with_info,
)
from ..evaluation import accuracy_by_repetitions, with_recipe
from ..exceptions import LeakageWarning, SignalWarning
from ..io.people import read_any
from ..persistence import load, save
from ..speller import SpellerDecoder
from ..transfer import PretrainedDetector
from ..transfer import pretrain as pretrain_detector
from ._files import (
    check_output,
    checked_labelled,
    people_in,
    read_person,
    reading_options,
)
from ._models import chosen_detector
from ._output import number, on_terminal, print_json, print_table, say

_N_FOLDS = 5


def fit_decoder(data: SpellerData, detector: Any) -> SpellerDecoder:
    """Calibrate, with a progress bar on a terminal."""
    return SpellerDecoder(detector, progress=on_terminal()).fit(data).set_params(progress=False)


def print_repetitions(table: pd.DataFrame) -> None:
    """Print the text by repetitions, with accuracy and ITR where the truth is known."""
    header = ["repetitions", "text", "accuracy", "ITR (bit/min)"]
    rows = [
        [row.n_repetitions, row.text, number(row.accuracy, ".0%"), number(row.itr, ".1f")]
        for row in table.itertuples()
    ]
    width = 4 if table["accuracy"].notna().all() else 2
    print_table(header[:width], [row[:width] for row in rows])


def evaluate(args: Namespace) -> None:
    """Train on some files, and spell others or, without codes, score their flashes."""
    options = reading_options(args)
    calibration = read_person(args.train, "--train-targets", targets=args.train_targets, **options)
    if isinstance(calibration, SpellerData):
        test = read_any(args.test, targets=args.targets, **options)
    else:
        test = read_person(args.test, targets=args.targets, **options)
    _warn_of_shared_epochs(calibration, test)
    if not (isinstance(calibration, SpellerData) and isinstance(test, SpellerData)):
        _evaluate_flashes(args, calibration, checked_labelled(test, args.test))
        return
    table = accuracy_by_repetitions(
        fit_decoder(calibration, chosen_detector(args, args.seed)), test
    )
    if args.json:
        print_json({"model": args.model or "default", "repetitions": table.to_dict("records")})
    else:
        print_repetitions(table)


def _warn_of_shared_epochs(*parts: Any) -> None:
    train, test = (
        epoch_keys(as_flashes(part if isinstance(part, SpellerData) else part[0])[0])
        for part in parts
    )
    if shared := np.isin(test, train).sum():
        warn(
            f"{shared} of the {len(test)} test epochs are copies of training epochs, so the result "
            "is too good. Give --test other recordings than --train.",
            LeakageWarning,
        )


def _evaluate_flashes(args: Namespace, calibration: Any, test: Any) -> None:
    detector = fit_on_flashes(chosen_detector(args, args.seed), *labelled_flashes(calibration))
    result = flash_measures(detector, *labelled_flashes(test))
    if args.json:
        print_json({"model": args.model or "default", **result})
        return
    n_flashes, n_targets = result["n_flashes"], result["n_target_flashes"]
    say(f"Tested on {n_flashes} flashes ({n_targets} targets). With no codes, nothing is spelled.")
    say(f"Flash AUC: {result['auc']:.3f} (chance is 0.5)")
    chance = n_targets / n_flashes
    say(f"Average precision: {result['average_precision']:.3f} (chance is {chance:.3f})")


def train(args: Namespace) -> None:
    """Calibrate a decoder, say how well that went, and save it."""
    check_output(args.output, [*args.files, args.start])
    if args.start is None:
        detector = chosen_detector(args, args.seed)
    elif args.model or args.paper:
        raise ValueError("--from already names the model. Leave out --model and --paper.")
    elif not isinstance(detector := load(args.start, device=args.device), PretrainedDetector):
        raise ValueError(f"{args.start} is not a pretrained model. Make one with skp300 pretrain.")
    else:
        detector.set_params(random_state=args.seed)
    data = read_person(args.files, targets=args.targets, **reading_options(args))
    name = "pretrained" if args.start else args.model or "default"
    if not isinstance(data, SpellerData):
        _train_on_flashes(args, name, detector, *labelled_flashes(data))
        return
    decoder = fit_decoder(data, detector)
    save(decoder, args.output)
    if args.json:
        print_json(
            {
                "output": args.output,
                "model": name,
                "n_selections": len(data),
                "n_flashes": len(data.codes),
                "cv_auc": decoder.cv_auc_,
                "cv_accuracy": decoder.cv_accuracy_,
                "near_chance": decoder.cv_auc_ < CHANCE_AUC,
            }
        )
        return
    print_calibration(decoder, _with_recipe(name, args), data)
    say(f"Saved {args.output}")


def _with_recipe(name: str, args: Namespace) -> str:
    """Say which recipe a name stands for, where it has two."""
    if name in ("default", "pretrained"):
        return name
    return with_recipe(name, "published" if args.paper else "tuned")


def print_calibration(decoder: SpellerDecoder, name: str, data: SpellerData) -> None:
    """Say how well a calibration went."""
    say(f"Trained {name} on {len(data)} symbols ({len(data.codes)} flashes).")
    if math.isnan(decoder.cv_auc_):
        say("There are too few symbols to cross-validate. Record two or more to get an estimate.")
    else:
        say(f"Cross-validated flash AUC: {decoder.cv_auc_:.3f} (chance is 0.5)")
        say(f"Cross-validated symbols right, from all repetitions: {decoder.cv_accuracy_:.0%}")


def _train_on_flashes(args: Namespace, name: str, detector: Any, X: Array, y: Array) -> None:
    auc = cross_validated_auc(detector, X, y)
    if auc < CHANCE_AUC:
        warn(
            f"The calibration is near chance (flash AUC {auc:.2f}). Check the electrodes and which "
            "marker is the target, or record more.",
            SignalWarning,
        )
    save(fit_on_flashes(detector, X, y), args.output)
    if args.json:
        counts = {"n_flashes": len(y), "n_target_flashes": int(y.sum())}
        quality = {"cv_auc": auc, "near_chance": auc < CHANCE_AUC}
        print_json({"output": args.output, "model": name, **counts, **quality})
        return
    say(f"Trained {_with_recipe(name, args)} on {len(y)} flashes ({y.sum()} targets).")
    say(f"Cross-validated flash AUC: {number(auc, '.3f')} (chance is 0.5)")
    say(f"Saved {args.output}, which detects flashes. With no codes, it cannot spell.")


def pretrain(args: Namespace) -> None:
    """Learn from several people and save the result."""
    check_output(args.output, args.files)
    options = reading_options(args)
    people = [partial(read_person, [name], **options) for name in people_in(args.files)]
    detector = pretrain_detector(
        people, model=args.model, device=args.device, random_state=args.seed
    )
    save(detector, args.output)
    channels = detector.pool.grid.n_channels
    if args.json:
        print_json({"output": args.output, "n_people": len(people), "n_channels": channels})
    else:
        say(f"Pretrained on {len(people)} people, {channels} channels. Saved {args.output}")


def labelled_flashes(data: Any) -> tuple[Array, Array]:
    """Return the epochs and labels of what `read_person` read."""
    if isinstance(data, SpellerData):
        return epochs_of(data), flash_labels(data, () if data.targets is None else data.targets)
    return with_info(*as_flashes(data[0])), data[1]


def fit_on_flashes(detector: Any, X: Array, y: Array) -> Any:
    """Fit a copy of a detector on a reader's labels, of which 1 is the target."""
    with known_target():
        return clone(detector).fit(X, y)


def flash_measures(detector: Any, X: Array, y: Array) -> dict[str, Any]:
    """Measure how well a fitted detector ranks the targets above the other flashes."""
    if y.min() == y.max():
        raise ValueError("The test flashes are all of one class. Give targets and non-targets.")
    scorer = getattr(detector, "decision_function", None)
    scores = detector.predict_proba(X)[:, 1] if scorer is None else scorer(X)
    return {
        "n_flashes": len(y),
        "n_target_flashes": int(y.sum()),
        "auc": float(roc_auc_score(y, scores)),
        "average_precision": float(average_precision_score(y, scores)),
    }


def cross_validated_auc(detector: Any, X: Array, y: Array) -> float:
    """Return the mean AUC over consecutive blocks of flashes; NaN if there are too few targets."""
    aucs = [
        flash_measures(fit_on_flashes(detector, X[train], y[train]), X[test], y[test])["auc"]
        for train, test in block_folds(y, _N_FOLDS)
    ]
    return float(np.mean(aucs)) if aucs else math.nan
