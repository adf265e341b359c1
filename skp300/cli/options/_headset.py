"""The options of the commands that use a headset."""

from __future__ import annotations

import argparse

from ._shared import OUTPUT, add_model_options, count


def add_type_options(typing: argparse.ArgumentParser) -> None:
    """Describe ``skp300 type``."""
    typing.set_defaults(boards={}, labels={})
    typing.add_argument(
        "model",
        nargs="?",
        metavar="MODEL",
        help="the user's model; with none, the decoder calibrates itself",
    )
    settings = typing.add_mutually_exclusive_group()
    settings.add_argument(
        "--settings", metavar="TOML", help="take options, boards and labels from this file"
    )
    settings.add_argument(
        "--write-settings", metavar="TOML", help="write such a file with these options, and stop"
    )
    typing.add_argument(
        "--start", metavar="BOARD", help="the board that is shown first (default: keyboard)"
    )
    typing.add_argument(
        "-o",
        "--output",
        "--save",
        metavar="MODEL",
        help="save what was learned; this may be the model given",
    )
    typing.add_argument(
        "--language",
        metavar="CODE",
        help="the language, such as en; with no --layout, it adds suggestions and commands",
    )
    typing.add_argument(
        "--max-symbols",
        type=count,
        metavar="N",
        help="stop after this many symbols; rests do not count",
    )
    typing.add_argument(
        "--stop-at", type=float, metavar="P", help="type at this confidence (default: 0.99)"
    )
    typing.add_argument(
        "--idle",
        type=float,
        metavar="P",
        help="the prior probability that the user wants no key (default: 0.5)",
    )
    typing.add_argument(
        "--simulate", metavar="TEXT", help="run without a headset: a simulated person types this"
    )
    group = typing.add_argument_group("messages and sleep")
    group.add_argument(
        "--messages",
        metavar="FILE",
        help="append each message to this file (default: beside the recording)",
    )
    group.add_argument(
        "--keep-messages",
        action="store_true",
        help="keep the messages in the model that is saved, to suggest from",
    )
    group.add_argument(
        "--reading",
        type=float,
        default=1.0,
        metavar="S",
        help="extra seconds of pause while words are suggested (default: 1)",
    )
    sleep = group.add_mutually_exclusive_group()
    sleep.add_argument(
        "--sleep-after", type=count, metavar="N", help="rests in a row before sleep (default: 6)"
    )
    sleep.add_argument(
        "--no-sleep", action="store_true", help="do not put the keyboard to sleep after rests"
    )
    group = typing.add_argument_group("sound and speech")
    group.add_argument(
        "--voice", metavar="NAME", help="the system's voice (default: one for the language)"
    )
    group.add_argument(
        "--voice-rate", type=float, metavar="N", help="the voice's words a minute (default: 200)"
    )
    alarm = group.add_mutually_exclusive_group()
    alarm.add_argument(
        "--alarm-after",
        type=float,
        default=15.0,
        metavar="S",
        help="sound an alarm when the EEG has failed for this many seconds (default: 15)",
    )
    alarm.add_argument("--no-alarm", action="store_true", help="sound no alarm when the EEG fails")
    _add_headset_options(typing)


def add_calibrate_options(calibrate: argparse.ArgumentParser) -> None:
    """Describe ``skp300 calibrate``."""
    calibrate.add_argument("-o", "--output", **OUTPUT)
    calibrate.add_argument("--text", metavar="TEXT", help="the text to copy (default: BRAINWAVE)")
    calibrate.add_argument(
        "--repetitions",
        type=count,
        default=10,
        metavar="N",
        help="flashes of each row and column for a symbol (default: 10)",
    )
    calibrate.add_argument(
        "--simulate",
        action="store_true",
        help="run without a headset: a simulated person takes part",
    )
    add_model_options(calibrate)
    _add_headset_options(calibrate)


def _add_headset_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(first=None)
    group = parser.add_argument_group("the EEG and its recording")
    group.add_argument(
        "--stream", metavar="NAME", help="the LSL stream (default: the one that is EEG)"
    )
    group.add_argument(
        "--picks", metavar="A,B", help="the channels to use, by name or by position from 0"
    )
    recording = group.add_mutually_exclusive_group()
    recording.add_argument(
        "--record",
        metavar="FILE",
        help="record to this new FIF file, or into this folder (default: named by date and time)",
    )
    recording.add_argument("--no-record", action="store_true", help="keep no recording")
    group = parser.add_argument_group("the screen")
    group.add_argument(
        "--layout",
        metavar="ROWS",
        help="the matrix, as ABCDEF,GHIJKL,... or 'usual' for the 6 x 6 one (default: a model's "
        "own, or A to Z with space, backspace and, for typing, CALL)",
    )
    group.add_argument(
        "--interval",
        type=float,
        default=0.175,
        metavar="S",
        help="seconds from one flash to the next (default: %(default)s)",
    )
    group.add_argument(
        "--pause",
        type=float,
        default=2.5,
        metavar="S",
        help="seconds between symbols (default: 2.5)",
    )
    group.add_argument(
        "--colour",
        "--color",
        choices=("white", "green", "blue", "yellow"),
        default="white",
        help="the colour of the flash: white (the default), green, blue or yellow",
    )
    group.add_argument(
        "--brightness",
        type=float,
        default=1.0,
        metavar="B",
        help="the brightness of the flash, from 0.2 to 1 (default: 1)",
    )
    group.add_argument("--fullscreen", action="store_true", help="fill the screen")
    group.add_argument(
        "--yes",
        action="store_true",
        help="accept that flashing can provoke photosensitive seizures, and start without a key",
    )
