"""What the commands that use a headset share."""

from __future__ import annotations

import math
import os
import shutil
import sys
from argparse import Namespace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from ..data import Layout
from ..io import check_new_recording, journal_and_fif
from ..live.program import Setup
from ..persistence import save
from ._output import say

_SIMULATED = "Simulated by skp300"


def replace_model(decoder: Any, output: str) -> None:
    """Save, and keep any model of that name, which its recordings need to be decoded again."""
    path = Path(output).expanduser()
    if path.exists():
        say_now(f"The previous model is kept as {shutil.copy2(path, f'{path}.bak')}")
    save(decoder, path)


def recording_path(args: Namespace) -> Path | None:
    """Return the file to record to. In a folder, it gets a new name from the date and time."""
    folder = Path(args.record or ".").expanduser()
    if not folder.is_dir():
        check_new_recording(args.record)
        return folder
    if args.no_record:
        return None
    stem = f"skp300_{'simulated_' if args.simulate else ''}{datetime.now():%Y-%m-%d_%H-%M-%S}"
    paths = (folder / f"{stem}{f'_{i}' if i > 1 else ''}_raw.fif" for i in count(1))
    return next(path for path in paths if not any(p.exists() for p in journal_and_fif(path)))


def setup_of(
    args: Namespace,
    layout: Layout,
    decoder: Any,
    record: Path | None,
    simulated: bool,
) -> Setup:
    """Check the options of the screen and the EEG, and gather them."""
    if simulated and args.stream:
        raise ValueError("--simulate creates its own stream. Leave out --stream.")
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
        description=_SIMULATED if simulated else "",
        accepted=args.yes,
        interval=args.interval,
        pause=args.pause,
        fullscreen=args.fullscreen,
        colour=args.colour,
        brightness=args.brightness,
        simulated=simulated,
    )


def say_now(line: str) -> None:
    """Print at once. A terminal that has gone must not stop what is still to be saved."""
    try:
        say(line)
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
