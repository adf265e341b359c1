"""The type command."""

from __future__ import annotations

import math
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from .._atomic_write import atomic_path
from ..live import with_language
from ..live.program import LABELS, Outbox, Program, Typing, keys_for, labels_with
from ._files import check_output
from ._headset import recording_path, replace_model, say_now, setup_of
from ._typing_model import TypingModel
from .options import apply_settings_file, settings_template


def type_text(args: Namespace) -> None:
    """Type from the EEG stream, and print the text as the last line."""
    if args.write_settings:
        _write_settings(args)
        return
    if args.settings:
        apply_settings_file(args)
    _check_numbers(args)
    check_output(args.output, [args.record, args.settings, args.messages])
    labels, model = labels_with(args.labels), TypingModel(args)
    layout = model.decoder.keyboard_.layout
    wanted = None if args.simulate is None else keys_for(args.simulate, layout)
    setup = setup_of(args, layout, model.decoder, recording_path(args), wanted is not None)
    voice = {k: v for k, v in (("name", args.voice), ("rate", args.voice_rate)) if v is not None}
    outbox = Outbox(_text_file(args, setup.record), model.language or None, **voice)
    setup = replace(
        setup,
        description=with_language(setup.description, model.built_for),
        labels=labels,
        waits=bool(args.settings),
        alarm_after=math.inf if args.no_alarm else args.alarm_after,
        speak=outbox.voice.say,
    )
    if args.voice:
        outbox.voice.check_name()
    task = Typing(outbox, labels, say_now, args.max_symbols, wanted, args.reading)
    with Program(setup, task, say_now) as program:
        ended_well = False
        try:
            program.run()
            ended_well = not program.interrupted
        finally:
            if program.started:
                try:
                    _save_text(task, outbox, always=bool(args.messages) or not ended_well)
                    _save_model(task, model, args.output)
                finally:
                    _print_text(task, program, simulated=wanted is not None)


def _write_settings(args: Namespace) -> None:
    path = Path(args.write_settings).expanduser()
    if path.exists():
        raise ValueError(f"{path} exists, and is not overwritten. Choose a new name.")
    with atomic_path(path) as temporary:
        temporary.write_text(settings_template(args, path, LABELS), encoding="utf-8")
    say_now(f"Wrote {path}. Edit it, and then run: skp300 type --settings {path}")


def _check_numbers(args: Namespace) -> None:
    if not (0 <= args.reading < math.inf and args.alarm_after >= 0):
        raise ValueError("Give a --reading and an --alarm-after of 0 or more seconds.")
    if args.voice_rate is not None and not 50 <= args.voice_rate <= 450:
        raise ValueError("Give a --voice-rate from 50 to 450 words a minute.")


def _text_file(args: Namespace, record: Path | None) -> Path | None:
    """Return the file for the messages, which by default lies beside the recording."""
    if args.messages is None:
        return record and record.with_suffix(".txt")
    path = Path(args.messages).expanduser()
    if path.suffix != ".txt" or path.is_dir() or not path.parent.is_dir():
        raise ValueError(f"--messages must name a .txt file in a folder that exists, not {path}.")
    return path


def _save_text(task: Typing, outbox: Outbox, *, always: bool) -> None:
    """Keep an unfinished message. The text of a plain keyboard is kept only if `always`."""
    if task.unfinished and (task.writes_messages or always):
        outbox.append(task.unfinished)
    outbox.voice.close()
    if outbox.n_saved:
        say_now(f"Saved the text in {outbox.path}")


def _save_model(task: Typing, model: TypingModel, output: str | None) -> None:
    if output and (task.n_symbols or not Path(output).expanduser().exists()):
        replace_model(model.after(task.typist.decoder(), task.messages), output)
        say_now(f"Saved {output}")
    elif output:
        say_now(f"Nothing was typed, so {output} is left as it was.")


def _print_text(task: Typing, program: Program, *, simulated: bool) -> None:
    minutes, who = program.seconds / 60, " by a simulated person" if simulated else ""
    say_now(
        f"Summary: {minutes:.1f} minutes, {len(task.messages)} message(s), "
        f"{len(task.text) / (minutes or math.inf):.1f} characters a minute, "
        f"{task.n_corrections} correction(s), {task.n_rests} rest(s), "
        f"{program.n_outages} outage(s)."
    )
    say_now(f"Typed {task.n_symbols} symbol(s){who}, with {task.n_rests} rest(s):")
    say_now(task.text)
