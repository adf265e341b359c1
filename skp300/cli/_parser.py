"""The commands and their options."""

from __future__ import annotations

import argparse
from typing import Any, NoReturn

import skp300

from ..recipes._make import list_detectors
from ._output import complain


class _Parser(argparse.ArgumentParser):
    def __init__(self, **kwargs: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **kwargs)

    def error(self, message: str) -> NoReturn:
        complain("error", f"{message} (see {self.prog} --help)")
        raise SystemExit(2)


def _add_file_options(parser: argparse.ArgumentParser, picks: bool = True) -> None:
    group = parser.add_argument_group("what a file may not say")
    group.add_argument(
        "--layout",
        metavar="ROWS",
        help="the matrix, as ABCDEF,GHIJKL,... (spaces part symbols of several letters); 'usual' "
        "for the 6 x 6 matrix; one row with no comma for single flashing symbols",
    )
    group.add_argument(
        "--first",
        choices=["columns", "rows"],
        help="which take the first codes of --layout (default: columns)",
    )
    group.add_argument("--sfreq", type=float, metavar="HZ", help="the sampling rate")
    group.add_argument(
        "--event-id", metavar="JSON", help='markers and their codes, as {"S 1": 1, "S 2": 2}'
    )
    group.add_argument(
        "--flashes-per-selection", type=int, metavar="N", help="where nothing marks selections"
    )
    group.add_argument("--ch-names", metavar="A,B", help="the names of unnamed channels")
    if picks:
        group.add_argument("--picks", metavar="A,B", help="the channels to keep (default: all EEG)")
    group.add_argument(
        "--eeg-columns",
        metavar="A,B",
        help="a table's EEG, by heading or by position from 0, such as Cz,Pz or 1-8",
    )
    group.add_argument("--marker-column", metavar="COLUMN", help="a table's markers, likewise")
    group.add_argument("--time-column", metavar="COLUMN", help="a table's times, likewise")
    group.add_argument(
        "--stream", metavar="NAME", help="the EEG stream, if an XDF file has several"
    )


def _add_epoch_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("epochs")
    group.add_argument("--tmin", type=float, default=0.0, metavar="S", help="default: 0")
    group.add_argument("--tmax", type=float, default=0.8, metavar="S", help="default: 0.8")
    group.add_argument("--l-freq", type=float, default=0.5, metavar="HZ", help="default: 0.5")
    group.add_argument("--h-freq", type=float, default=20.0, metavar="HZ", help="default: 20")
    group.add_argument(
        "--causal", action="store_true", help="filter forward only, as live spelling must"
    )
    group.add_argument(
        "--reject", type=float, metavar="VOLTS", help="drop epochs that exceed this, peak to peak"
    )
    group.add_argument(
        "--reject-by-annotation", action="store_true", help="drop epochs that overlap a BAD span"
    )
    group.add_argument("--seed", type=int, default=0, help="the random seed (default: 0)")
    _add_file_options(parser)


def _add_model_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model", metavar="NAME", choices=list_detectors(), help="one of: %(choices)s"
    )
    parser.add_argument("--paper", action="store_true", help="follow the model's publication")


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"give a whole number of 1 or more, not {text!r}")
    return int(text)


def _add_headset_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(first=None)
    group = parser.add_argument_group("the EEG and its recording")
    group.add_argument(
        "--stream", metavar="NAME", help="the LSL stream (default: the one of type EEG)"
    )
    group.add_argument(
        "--picks", metavar="A,B", help="the channels to use, by name or by position from 0"
    )
    recording = group.add_mutually_exclusive_group()
    recording.add_argument(
        "--record", metavar="FILE", help="a new FIF file (default: named by date and time)"
    )
    recording.add_argument("--no-record", action="store_true", help="keep no recording")
    group = parser.add_argument_group("the screen")
    group.add_argument(
        "--layout",
        metavar="ROWS",
        help="the matrix, as ABCDEF,GHIJKL,... or 'usual' for the 6 x 6 one (default: a model's "
        "own, or A to Z with space and backspace)",
    )
    group.add_argument(
        "--interval",
        type=float,
        default=0.175,
        metavar="S",
        help="from one flash to the next (default: %(default)s)",
    )
    group.add_argument(
        "--pause", type=float, default=2.5, metavar="S", help="between symbols (default: 2.5)"
    )
    group.add_argument("--fullscreen", action="store_true", help="fill the screen")
    group.add_argument(
        "--yes",
        action="store_true",
        help="accept that flashing can provoke photosensitive seizures, and start without a key",
    )


def build_parser() -> argparse.ArgumentParser:
    """Describe the whole command line."""
    parser = _Parser(prog="skp300", description="Detect the P300 in EEG and turn it into text.")
    parser.add_argument("--version", action="version", version=f"skp300 {skp300.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, module: str, summary: str, run: str = "") -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}."
        sub = commands.add_parser(name, help=summary, description=description)
        sub.set_defaults(run=(module, run or name))
        if name not in ("demo", "compare", "type", "calibrate", "recover"):
            sub.add_argument("--json", action="store_true", help="print the result as JSON")
        return sub

    files: dict[str, Any] = {"nargs": "+", "metavar": "FILE", "help": "recordings, or folders"}
    output: dict[str, Any] = {"required": True, "metavar": "MODEL", "help": "the file to write"}
    text: dict[str, Any] = {"metavar": "TEXT", "help": "the wanted text, if the files lack it"}

    demo = command("demo", "_demo", "spell a simulated recording")
    demo.set_defaults(repetitions=None)
    _add_model_options(demo)
    demo.add_argument(
        "--report",
        nargs="?",
        const="skp300-demo.html",
        metavar="HTML",
        help="also compare models and write a page (default: skp300-demo.html)",
    )

    info = command("info", "_info", "describe a recording, a folder or a saved model")
    info.add_argument("file", metavar="FILE")
    _add_file_options(info, picks=False)

    evaluate = command("evaluate", "_train", "train, then spell by number of repetitions")
    evaluate.add_argument("--train", required=True, **files)
    evaluate.add_argument("--test", required=True, **files)
    evaluate.add_argument("--targets", metavar="TEXT", help="the wanted text of the test files")
    evaluate.add_argument("--train-targets", **text)
    _add_model_options(evaluate)
    _add_epoch_options(evaluate)

    train = command("train", "_train", "calibrate a decoder and save it")
    train.add_argument("files", **files)
    train.add_argument("-o", "--output", **output)
    train.add_argument("--targets", **text)
    train.add_argument(
        "--from", dest="start", metavar="MODEL", help="fine-tune what pretrain wrote"
    )
    _add_model_options(train)
    _add_epoch_options(train)

    pretrain = command("pretrain", "_train", "learn from other people, a file or folder each")
    pretrain.add_argument("files", **files)
    pretrain.add_argument("-o", "--output", **output)
    pretrain.add_argument("--model", default="default", metavar="NAME", help="default or a network")
    _add_epoch_options(pretrain)

    spell = command("spell", "_spell", "spell recordings, with a saved model or with none")
    spell.usage = "%(prog)s [options] [MODEL] FILE [FILE ...]"
    spell.add_argument(
        "files",
        nargs="+",
        metavar="[MODEL] FILE",
        help="what train or pretrain wrote, and then recordings or folders; with no model, the "
        "decoder calibrates itself",
    )
    spell.add_argument("--targets", **text)
    spell.add_argument("--repetitions", type=int, metavar="N", help="use only the first N")
    spell.add_argument("--stop-at", type=float, metavar="P", help="stop at this confidence")
    spell.add_argument("--abstain", action="store_true", help="type nothing if it is not reached")
    spell.add_argument(
        "--idle", type=float, metavar="P", help="the chance that a selection is a rest, such as 0.5"
    )
    spell.add_argument("--language", metavar="CODE", help="use a language prior, such as en")
    spell.add_argument("--live", action="store_true", help="replay the files as a live stream")
    spell.add_argument(
        "--speed", type=float, default=4.0, metavar="X", help="of --live on a terminal (default: 4)"
    )
    _add_file_options(spell)

    typing = command("type", "_headset", "type with a headset, over LSL", run="type_text")
    typing.add_argument(
        "model", nargs="?", metavar="MODEL", help="with none, the decoder calibrates itself"
    )
    typing.add_argument(
        "-o", "--output", "--save", metavar="MODEL", help="save what was learned, for next time"
    )
    typing.add_argument("--language", metavar="CODE", help="use a language prior, such as en")
    typing.add_argument(
        "--max-symbols", type=_count, metavar="N", help="stop after so many; rests do not count"
    )
    typing.add_argument(
        "--stop-at", type=float, metavar="P", help="type at this confidence (default: 0.99)"
    )
    typing.add_argument(
        "--idle", type=float, metavar="P", help="the chance of a rest (default: 0.5)"
    )
    typing.add_argument(
        "--simulate", metavar="TEXT", help="need no headset: a simulated person types this"
    )
    _add_headset_options(typing)

    calibrate = command("calibrate", "_headset", "copy a word with a headset, and train on it")
    calibrate.add_argument("-o", "--output", **output)
    calibrate.add_argument("--text", metavar="TEXT", help="what to cue (default: BRAINWAVE)")
    calibrate.add_argument(
        "--repetitions",
        type=_count,
        default=10,
        metavar="N",
        help="flashes of each row and column for a symbol (default: 10)",
    )
    calibrate.add_argument(
        "--simulate", action="store_true", help="need no headset: a simulated person takes part"
    )
    _add_model_options(calibrate)
    _add_headset_options(calibrate)

    recover = command("recover", "_recover", "get back the recording of a session that was killed")
    recover.add_argument("file", metavar="FILE", help="the recording's name, or its .journal")

    compare = command("compare", "_compare", "compare detectors on your data")
    compare.add_argument("files", **files)
    compare.add_argument(
        "--models", default="default,slda,xdawn-lda", metavar="A,B", help="default: %(default)s"
    )
    compare.add_argument(
        "--people", action="store_true", help="each FILE is another person, not another run"
    )
    compare.add_argument("--protocol", choices=["within", "runs", "people"], default="within")
    compare.add_argument("--cv", type=int, default=5, metavar="K", help="folds within a person")
    compare.add_argument(
        "--repetitions",
        type=_count,
        metavar="N",
        help="compare symbols at this number (default: where the models have most room to differ)",
    )
    compare.add_argument("--jobs", type=int, metavar="N", help="fits at once")
    compare.add_argument("--cache", metavar="FOLDER", help="keep results here, to resume")
    compare.add_argument("--report", metavar="HTML", help="write a page with tables and plots")
    compare.add_argument("--csv", metavar="CSV", help="write the table")
    compare.add_argument("--targets", **text)
    _add_epoch_options(compare)
    return parser


def parse(words: list[str]) -> argparse.Namespace:
    """Read a command line. Options may stand between the model of ``spell`` and its files."""
    parser = build_parser()
    args, left = parser.parse_known_args(words)
    if left and (args.run[1] != "spell" or any(word.startswith("-") for word in left)):
        parser.error(f"unrecognized arguments: {' '.join(left)}")
    if left:
        args.files += left
    return args
