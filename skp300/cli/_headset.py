"""The commands that use a headset: type and calibrate."""

from __future__ import annotations

import math
import os
import shutil
import sys
import tempfile
from argparse import Namespace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from .._tuning import CHANCE_AUC, SLEEP_AFTER
from .._warnings import warn
from ..data import Layout
from ..io import check_new_recording, journal_and_fif, read_speller
from ..live import for_typing, prior_for_typing, with_commands, with_language
from ..live.program import (
    Copying,
    Outbox,
    Program,
    Setup,
    Typing,
    default_layout,
    keys_for,
    word_keyboard,
)
from ..live.streams import expected_by
from ..persistence import save
from ..speller import OnlineSpeller
from ..speller.language import usual_keys
from ..speller.online import usual_layout
from ._files import check_output, layout_option
from ._models import chosen_detector, load_decoder
from ._output import say
from ._train import fit_decoder, print_calibration

_CUES = "BRAINWAVE"
_SIMULATED = "Simulated by skp300"


def type_text(args: Namespace) -> None:
    """Type from the EEG stream, and print the text as the last line."""
    check_output(args.output, [args.record])
    layout, decoder = _keyboard_and_decoder(args)
    wanted = None if args.simulate is None else keys_for(args.simulate, layout)
    setup = _setup(args, layout, decoder, _recording(args), wanted is not None, args.language)
    outbox = Outbox(_text_file(args, setup.record), args.language)
    task = Typing(layout, decoder, outbox, args.max_symbols, wanted, args.reading)
    with Program(setup, task, _say_now) as program:
        ended_well = False
        try:
            program.run()
            ended_well = not program.interrupted
        finally:
            if program.started:
                _keep_session(task, outbox, args, ended_well)


def _keyboard_and_decoder(args: Namespace) -> tuple[Layout, Any]:
    """Settle both, and refuse before a window opens what cannot run live."""
    if not 0 <= args.reading < math.inf:
        raise ValueError("Give a --reading of 0 or more seconds.")
    decoder, layout = load_decoder(args.model), layout_option(args)
    prior = with_commands(decoder.prior)
    if args.language:
        layout = layout or word_keyboard(args.language)
        prior = prior_for_typing(args.language, layout, decoder.prior)
    layout = layout or usual_layout(decoder) or default_layout()
    decoder = for_typing(decoder, stop_at=args.stop_at, idle=args.idle, prior=prior)
    if decoder.prior and set(decoder.prior.layout.symbols) != set(layout.symbols):
        raise ValueError(
            "The model's language prior is for another keyboard. Give --language too, or leave "
            "out --layout."
        )
    if args.keep_messages and not (args.output and decoder.prior):
        raise ValueError("--keep-messages needs --language, and -o to name the model for them.")
    sleeps = decoder.idle is not None and not args.no_sleep
    sleep_after = args.sleep_after or decoder.sleep_after or SLEEP_AFTER
    decoder.set_params(sleep_after=sleep_after if sleeps else None)
    OnlineSpeller(decoder, layout=layout, sfreq=expected_by(decoder)[0].sfreq or 256.0)
    return layout, decoder


def _text_file(args: Namespace, record: Path | None) -> Path | None:
    """Give the file for the messages, which by default lies beside the recording."""
    if args.messages is None:
        return record and record.with_suffix(".txt")
    path = Path(args.messages).expanduser()
    if path.suffix != ".txt" or path.is_dir() or not path.parent.is_dir():
        raise ValueError("--messages must name a .txt file in a folder that exists.")
    return path


def _keep_session(task: Typing, outbox: Outbox, args: Namespace, ended_well: bool) -> None:
    """Save what was learned and print the text. A failure of one does not cost the other."""
    text, output = task.text, args.output
    try:
        # After a bad end, nobody may be there to read the terminal.
        if text and not task.writes_messages and (args.messages or not ended_well):
            outbox.append(text)
        task.end()
        if outbox.n_saved:
            _say_now(f"Saved the text in {outbox.path}")
        if output and (task.n_symbols or not Path(output).expanduser().exists()):
            learned = task.typist.decoder(keep_messages=args.keep_messages)
            _replace_model(learned.set_params(sleep_after=None), output)
            _say_now(f"Saved {output}")
        elif output:
            _say_now(f"Nothing was typed, so {output} is left as it was.")
    finally:
        who = "" if args.simulate is None else " by a simulated person"
        _say_now(f"Typed {task.n_symbols} symbol(s){who}, with {task.n_rests} rest(s):")
        _say_now(text)


def _replace_model(decoder: Any, output: str) -> None:
    """Save, and keep any model of that name, which its recordings need to be decoded again."""
    path = Path(output).expanduser()
    if path.exists():
        _say_now(f"The model before is kept as {shutil.copy2(path, f'{path}.bak')}")
    save(decoder, path)


def calibrate(args: Namespace) -> None:
    """Have the user copy a word, train on it, and say how well that went."""
    check_output(args.output, [args.record])
    layout = layout_option(args) or default_layout()
    cues = _usual_cues(layout) if args.text is None else keys_for(args.text, layout)
    detector = chosen_detector(args, 0)
    task, kept = Copying(layout, cues, args.repetitions), _recording(args)
    with tempfile.TemporaryDirectory(prefix="skp300-") as folder:
        record = kept or Path(folder) / "calibration_raw.fif"
        setup = _setup(args, layout, None, record, args.simulate)
        with Program(setup, task, _say_now) as program:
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
            _replace_model(decoder, args.output)
            print_calibration(decoder, args.model or "default", data)
            if args.simulate:
                warn(
                    f"{args.output} is a model of a simulated person, and of no use to a real one."
                )
            _say_now(f"Saved {args.output}. Type with: skp300 type {args.output}")
            program.show_result("The calibration is done", "The model is saved.", good=True)


def _failure(auc: float, n_targets: int, output: str) -> str:
    """Say why a calibration is not to be saved; empty if it is."""
    exists = Path(output).expanduser().exists()
    outcome = f"the old model {output} is kept" if exists else "no model is saved"
    if math.isnan(auc):
        return (
            f"The calibration is too short to be tested, so {outcome}. Copy more symbols." * exists
        )
    # With no response, the AUC has a standard error of about this.
    error = math.sqrt(1 / (12 * n_targets))
    if auc >= max(CHANCE_AUC, 0.5 + 3 * error):
        return ""
    return (
        f"The calibration is at chance (flash AUC {auc:.2f}), so {outcome}. Check the electrodes "
        "and that the user counts the cued symbol's flashes, or record more."
    )


def _usual_cues(layout: Layout) -> list[str]:
    """Give a word or, if the layout cannot write it, as many symbols from all over it."""
    try:
        return keys_for(_CUES, layout)
    except ValueError:
        symbols = [s for s in layout.symbols if s not in usual_keys(layout)] or layout.symbols
        return [symbols[i * len(symbols) // len(_CUES)] for i in range(len(_CUES))]


def _recording(args: Namespace) -> Path | None:
    """Give the file to record to. The default is named by date and time, and is always new."""
    if args.record is not None:
        check_new_recording(args.record)
        return Path(args.record).expanduser()
    if args.no_record:
        return None
    stem = f"skp300_{'simulated_' * bool(args.simulate)}{datetime.now():%Y-%m-%d_%H-%M-%S}"
    paths = (Path(f"{stem}{f'_{i}' * (i > 1)}_raw.fif") for i in count(1))
    return next(path for path in paths if not any(p.exists() for p in journal_and_fif(path)))


def _setup(
    args: Namespace,
    layout: Layout,
    decoder: Any,
    record: Path | None,
    simulated: bool,
    language: str | None = None,
) -> Setup:
    if simulated and args.stream:
        raise ValueError("--simulate brings its own stream. Leave out --stream.")
    if not (0.03 <= args.interval <= 2 and 0 <= args.pause < math.inf):
        raise ValueError("Give an --interval from 0.03 to 2 seconds, and a --pause of 0 or more.")
    if not 0.2 <= args.brightness <= 1:
        raise ValueError("Give a --brightness from 0.2 to 1.")
    return Setup(
        layout=layout,
        decoder=decoder,
        stream=args.stream,
        picks=[name.strip() for name in args.picks.split(",")] if args.picks else None,
        record=record,
        keeps_recording=not args.no_record,
        description=with_language(_SIMULATED * simulated, language),
        accepted=args.yes,
        interval=args.interval,
        pause=args.pause,
        fullscreen=args.fullscreen,
        colour=args.colour,
        brightness=args.brightness,
        simulated=simulated,
    )


def _say_now(line: str) -> None:
    """Print at once. A terminal that has gone must not stop what is still to be saved."""
    try:
        say(line)
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
