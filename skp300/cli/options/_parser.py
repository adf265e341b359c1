"""The commands, and reading a command line."""

from __future__ import annotations

import argparse
import glob
import os
from typing import Any, NoReturn

import skp300

from .._output import complain
from ._compare import add_compare_options
from ._headset import add_calibrate_options, add_type_options
from ._reading import add_epoch_options, add_file_options
from ._shared import FILES, OUTPUT, TEXT, add_device_option, add_model_options


class _Parser(argparse.ArgumentParser):
    def __init__(self, **kwargs: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **kwargs)

    def error(self, message: str) -> NoReturn:
        complain("error", f"{message} (see {self.prog} --help)")
        raise SystemExit(2)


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

    demo = command("demo", "_demo", "spell a simulated recording")
    demo.set_defaults(repetitions=None, baseline=None)
    add_model_options(demo)
    demo.add_argument(
        "--report",
        nargs="?",
        const="skp300-demo.html",
        metavar="HTML",
        help="also compare models and write a page (default: skp300-demo.html)",
    )

    info = command("info", "_info", "describe a recording, a folder or a saved model")
    info.add_argument("file", metavar="FILE")
    add_file_options(info, picks=False)

    evaluate = command("evaluate", "_train", "train, then spell by number of repetitions")
    evaluate.add_argument("--train", required=True, **FILES)
    evaluate.add_argument("--test", required=True, **FILES)
    evaluate.add_argument("--targets", metavar="TEXT", help="the wanted text of the test files")
    evaluate.add_argument("--train-targets", **TEXT)
    add_model_options(evaluate)
    add_epoch_options(evaluate)

    train = command("train", "_train", "calibrate a decoder and save it")
    train.add_argument("files", **FILES)
    train.add_argument("-o", "--output", **OUTPUT)
    train.add_argument("--targets", **TEXT)
    train.add_argument(
        "--from", dest="start", metavar="MODEL", help="fine-tune what pretrain wrote"
    )
    add_model_options(train)
    add_epoch_options(train)

    pretrain = command("pretrain", "_train", "learn from other people, a file or folder each")
    pretrain.add_argument("files", **FILES)
    pretrain.add_argument("-o", "--output", **OUTPUT)
    pretrain.add_argument("--model", default="default", metavar="NAME", help="default or a network")
    add_device_option(pretrain)
    add_epoch_options(pretrain)

    spell = command("spell", "_spell", "spell recordings, with a saved model or with none")
    spell.usage = "%(prog)s [options] [MODEL] FILE [FILE ...]"
    spell.add_argument(
        "files",
        nargs="+",
        metavar="[MODEL] FILE",
        help="a saved model, followed by recordings or folders; with no model, the "
        "decoder calibrates itself",
    )
    spell.add_argument("--targets", **TEXT)
    spell.add_argument(
        "--repetitions",
        type=int,
        metavar="N",
        help="use only the first N repetitions (default: all)",
    )
    spell.add_argument(
        "--stop-at",
        type=float,
        metavar="P",
        help="end a selection at this confidence (default: the model's own, or use all flashes)",
    )
    spell.add_argument(
        "--abstain", action="store_true", help="type nothing if --stop-at is not reached"
    )
    spell.add_argument(
        "--idle",
        type=float,
        metavar="P",
        help="the prior probability that the user wants no symbol, such as 0.5 (default: the "
        "model's own, or 0)",
    )
    spell.add_argument("--language", metavar="CODE", help="use a language prior, such as en")
    spell.add_argument("--live", action="store_true", help="replay the files as a live stream")
    spell.add_argument(
        "--speed",
        type=float,
        default=4.0,
        metavar="X",
        help="how many times faster than real time --live runs (default: 4)",
    )
    add_device_option(spell)
    add_file_options(spell)

    export = command("export", "_export", "write a saved model as an ONNX file")
    export.add_argument("model", metavar="MODEL", help="a saved model")
    export.add_argument(
        "-o", "--output", metavar="ONNX", help="the file to write (default: MODEL, ending in .onnx)"
    )
    export.add_argument(
        "--precision",
        choices=("double", "single"),
        default="double",
        help="single is for runtimes with no double precision, such as WebGPU (default: double)",
    )
    export.add_argument("--metadata", metavar="JSON", help="also write the metadata to this file")

    add_type_options(command("type", "_type", "type with a headset, over LSL", run="type_text"))
    add_calibrate_options(
        command("calibrate", "_calibrate", "copy a word with a headset, and train on it")
    )

    recover = command("recover", "_recover", "recover the recording of a session that crashed")
    recover.add_argument("file", metavar="FILE", help="the recording's name, or its .journal")

    add_compare_options(command("compare", "_compare", "compare detectors on your data"))
    return parser


def parse(words: list[str]) -> argparse.Namespace:
    """Read a command line. Options may stand between the model of ``spell`` and its files."""
    parser = build_parser()
    args, left = parser.parse_known_args(words)
    if left and (args.run[1] != "spell" or any(word.startswith("-") for word in left)):
        parser.error(f"unrecognized arguments: {' '.join(left)}")
    if left:
        args.files += left
    for name in ("files", "train", "test"):
        if patterns := getattr(args, name, None):
            setattr(args, name, [file for pattern in patterns for file in _expanded(pattern)])
    if hasattr(args, "file"):
        args.file, *others = _expanded(args.file)
        if others:
            parser.error(f"give one file or folder, but {1 + len(others)} match")
    return args


def _expanded(pattern: str) -> list[str]:
    """Expand ``*`` and ``?``, which cmd and PowerShell leave to the program, in a shell's order."""
    if os.path.lexists(pattern):
        return [pattern]
    return sorted(glob.glob(os.path.expanduser(pattern).replace("[", "[[]"))) or [pattern]
