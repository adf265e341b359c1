"""The calibrate command."""

from __future__ import annotations

import math
import tempfile
from argparse import Namespace
from pathlib import Path

import numpy as np

from .._tuning import CHANCE_AUC, FAIR_AUC, GOOD_AUC
from .._warnings import warn
from ..data import Layout
from ..io import read_speller
from ..live.program import Copying, Program, default_layout, keys_for
from ..speller import SpellerDecoder
from ..speller.language import usual_keys
from ._files import check_output, layout_option
from ._headset import recording_path, replace_model, say_now, setup_of
from ._models import chosen_detector
from ._train import fit_decoder, print_calibration

_CUES = "BRAINWAVE"


def calibrate(args: Namespace) -> None:
    """Have the user copy a word, train on it, and say how well that went."""
    check_output(args.output, [args.record])
    layout = layout_option(args) or default_layout()
    cues = _usual_cues(layout) if args.text is None else keys_for(args.text, layout)
    detector = chosen_detector(args, 0)
    task, kept = Copying(layout, cues, args.repetitions), recording_path(args)
    with tempfile.TemporaryDirectory(prefix="skp300-") as folder:
        record = kept or Path(folder) / "calibration_raw.fif"
        setup = setup_of(args, layout, None, record, args.simulate)
        with Program(setup, task, say_now) as program:
            program.run()
            if not task.done:
                cure = f" To train on those, run: skp300 train {kept} --causal -o {args.output}"
                raise ValueError(
                    f"The calibration was stopped after {task.n_copied} of {len(cues)} symbols, so "
                    f"no model is saved.{cure if kept and task.n_copied else ''}"
                )
            data = read_speller(record, causal=True, picks=program.ch_names)
            decoder = fit_decoder(data, detector)
            n_targets = int(np.asarray(data.flashes()[1]).sum())
            if failure := _failure(decoder.cv_auc_, n_targets, args.output):
                program.show_result("The calibration failed", failure, good=False)
                raise ValueError(failure)
            replace_model(decoder, args.output)
            print_calibration(decoder, args.model or "default", data)
            if args.simulate:
                warn(
                    f"{args.output} is a model of a simulated person, and will not work for a real "
                    "one."
                )
            say_now(f"Saved {args.output}. Type with: skp300 type {args.output}")
            program.show_result(*_quality(decoder, len(data)), good=not decoder.cv_auc_ < FAIR_AUC)


def _quality(decoder: SpellerDecoder, n_symbols: int) -> tuple[str, str]:
    """Return a heading and a text on how good a calibration is."""
    auc = decoder.cv_auc_
    if math.isnan(auc):
        return "The calibration is done", "The model is saved, but is too short to be tested."
    text = (
        f"In a test, {round(decoder.cv_accuracy_ * n_symbols)} of {n_symbols} symbols were right. "
        f"The flash AUC is {auc:.2f}, where 0.5 is chance and 1 is perfect. The model is saved."
    )
    if auc >= FAIR_AUC:
        return f"The calibration is {'good' if auc >= GOOD_AUC else 'fair'}", text
    advice = "Typing will be slow. Check the electrodes, and calibrate again after a break."
    return "The calibration is weak", f"{text} {advice}"


def _failure(auc: float, n_targets: int, output: str) -> str:
    """Say why a calibration is not to be saved; empty if it is."""
    exists = Path(output).expanduser().exists()
    outcome = f"the old model {output} is kept" if exists else "no model is saved"
    if math.isnan(auc):
        short = f"The calibration is too short to be tested, so {outcome}. Copy more symbols."
        return short if exists else ""
    # With no response, the AUC has a standard error of about this.
    error = math.sqrt(1 / (12 * n_targets))
    if auc >= max(CHANCE_AUC, 0.5 + 3 * error):
        return ""
    return (
        f"The calibration is at chance (flash AUC {auc:.2f}), so {outcome}. Check the electrodes "
        "and that the user counts the cued symbol's flashes, or record more."
    )


def _usual_cues(layout: Layout) -> list[str]:
    """Return a word or, if the layout cannot write it, as many symbols from all over it."""
    try:
        return keys_for(_CUES, layout)
    except ValueError:
        symbols = [s for s in layout.symbols if s not in usual_keys(layout)] or layout.symbols
        return [symbols[i * len(symbols) // len(_CUES)] for i in range(len(_CUES))]
