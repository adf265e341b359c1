"""The settings file of ``skp300 type``: reading one, and writing one to start from."""

from __future__ import annotations

import argparse
import codecs
import json
import locale
import os
import re
import sys
import textwrap
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ..._warnings import warn
from ...exceptions import GuessWarning
from ._headset import add_type_options
from ._shared import count

_PATHS = ("model", "output", "record", "messages")
_NOT_IN_FILES = ("help", "settings", "write_settings")
_RIVALS = (
    ("record", "no_record"),
    ("sleep_after", "no_sleep"),
    ("stream", "simulate"),
    ("alarm_after", "no_alarm"),
)
_LARGEST = 1_000_000  # bytes
_OPENING = """\
# Settings for: skp300 type --settings {name}
# To use a setting, remove the # before it. A flag on the command line overrides this file.
# Paths are relative to this file. Put a Windows path in single quotes, as in 'C:\\Users\\me.txt'.
"""
_BOARDS = """
[boards]
# Each board is a list of rows, and each key speaks its whole message.
# Keys to the other boards and to the keyboard are added, and so is <CALL> if it is missing.
# care = [["Suction", "I am in pain", "Turn me over"], ["Yes", "No", "<CALL>"]]

[labels]
# Your own words for the commands and prompts. A {} stands for the name of a key.
"""


class _TypeOptions(argparse.ArgumentParser):
    def by_name(self) -> dict[str, argparse.Action]:
        return {action.dest: action for action in self._actions if action.dest not in _NOT_IN_FILES}


def _options() -> dict[str, argparse.Action]:
    parser = _TypeOptions()
    add_type_options(parser)
    return parser.by_name()


def _is_given(action: argparse.Action, args: argparse.Namespace) -> bool:
    """Check whether the command line sets an option, even to its default."""
    named = any(word.partition("=")[0] in action.option_strings for word in args.words)
    return named or getattr(args, action.dest) != action.default


def apply_settings_file(args: argparse.Namespace) -> None:
    """Give `args` what the file of ``--settings`` sets and the command line does not."""
    path, options = Path(args.settings).expanduser(), _options()
    given = {name for name, action in options.items() if _is_given(action, args)}
    given |= {name for rivals in _RIVALS if given & set(rivals) for name in rivals}
    try:
        content = _read(path)
        args.boards = _boards(content.pop("boards", {}), options)
        args.labels = _labels(content.pop("labels", {}), options)
        values: dict[str, Any] = {}
        for key, value in content.items():
            if (action := _option_named(key, options)).dest in values:
                raise ValueError(f"{key} is set twice. Keep one.")
            values[action.dest] = _checked(key, value, action)
        for one, other in _RIVALS:
            if values.get(one) and values.get(other):
                raise ValueError(f"{one} and {other} exclude each other. Keep one.")
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for name in values.keys() - given:
        value = values[name]
        setattr(
            args, name, str(path.parent / Path(value).expanduser()) if name in _PATHS else value
        )


def _read(path: Path) -> dict[str, Any]:
    if not path.is_file():
        other = path.with_name(f"{path.name}.txt")
        if other.is_file():
            raise ValueError(f"There is no such file, but there is {other.name}. Rename that.")
        raise ValueError(
            f"There is no such file. Make one with: skp300 type --write-settings {path}"
        )
    if path.stat().st_size > _LARGEST:
        raise ValueError("This is too large for a settings file. Check the name.")
    text = _decoded(path.read_bytes(), path)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else ""
        cure = 'Write each setting as name = "text", name = 0.5 or name = true.'
        if "\\" in line:
            cure = "Put a Windows path in single quotes."
        elif set(line) & set("\u201c\u201d\u201e\u2018\u2019"):
            cure = 'Use straight quotes, as in "text".'
        raise ValueError(f"{error}. {cure}") from None


def _decoded(content: bytes, path: Path) -> str:
    """Decode any of the forms in which Notepad saves."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        encoding = locale.getencoding() if sys.platform == "win32" else "cp1252"
    warn(
        f"{path} is not UTF-8, so it is read as {encoding}. If its letters look wrong, save it "
        "as UTF-8.",
        GuessWarning,
    )
    return content.decode(encoding, "replace")


def _option_named(key: str, options: Mapping[str, argparse.Action]) -> argparse.Action:
    names = {
        flag.lstrip("-").replace("-", "_"): a for a in options.values() for flag in a.option_strings
    }
    if action := {**names, **options}.get(key.replace("-", "_")):
        return action
    near = get_close_matches(key.lower(), [*options, "boards", "labels"], 1)
    cure = f"Did you mean {near[0]}?" if near else "skp300 type --help lists the options."
    raise ValueError(f"There is no setting {key!r}. {cure}")


def _checked(key: str, value: Any, action: argparse.Action) -> Any:
    if action.dest == "picks" and isinstance(value, list):
        return ",".join(map(str, value))
    if action.dest == "layout" and isinstance(value, list):
        return _rows(
            "layout", [list(row) if isinstance(row, str) else row for row in value], strip=False
        )
    if action.nargs == 0:
        fits, form = isinstance(value, bool), "true or false, with no quotes"
    elif action.type is count:
        fits, form = type(value) is int and value > 0, "a whole number of 1 or more"
    elif action.type is float:
        fits, form = type(value) in (int, float), "a number, with no quotes"
    elif action.choices:
        fits, form = value in action.choices, f"one of {', '.join(action.choices)}"
    else:
        fits, form = isinstance(value, str) and bool(value), "text in quotes"
    if not fits:
        raise ValueError(f"{key} must be {form}, not {value!r}.")
    if action.dest in _PATHS and not value.isprintable():
        raise ValueError(f"{key} has a backslash in double quotes. Put the path in single quotes.")
    return float(value) if action.type is float else value


def _section(title: str, table: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise ValueError(f"{title} must be a section. Start it with the line [{title}].")
    for key, value in table.items():
        if key.replace("-", "_") in options and not isinstance(value, list):
            raise ValueError(f"{key} is under [{title}]. Move it above the first section.")
    return table


def _boards(table: Any, options: Mapping[str, Any]) -> dict[str, list[list[str]]]:
    boards = _section("boards", table, options)
    return {name: _rows(f"The board {name!r}", rows) for name, rows in boards.items()}


def _rows(whose: str, rows: Any, strip: bool = True) -> list[list[str]]:
    are_rows = isinstance(rows, list) and rows and all(isinstance(r, list) and r for r in rows)
    if not are_rows:
        raise ValueError(f'{whose} must be a list of rows, such as [["Yes", "No"], ["Water"]].')
    for key in (key for row in rows for key in row):
        if not (isinstance(key, str) and (key.strip() if strip else key)) or key.splitlines() != [
            key
        ]:
            raise ValueError(f"{whose} has the key {key!r}. Give each one line of text in quotes.")
    return [[key.strip() if strip else key for key in row] for row in rows]


def _labels(table: Any, options: Mapping[str, Any]) -> dict[str, str]:
    for name, text in (labels := _section("labels", table, options)).items():
        if not (isinstance(text, str) and text.strip()):
            raise ValueError(f"The label {name} must be text in quotes, not {text!r}.")
    return {name: " ".join(text.split()) for name, text in labels.items()}


def settings_template(args: argparse.Namespace, path: Path, labels: Mapping[str, str]) -> str:
    """Return a commented file that holds the options of this command line."""
    lines = [_OPENING.format(name=path.name)]
    examples = {
        "model": "me.skp300", "output": "me.skp300", "language": "en", "messages": "me.txt",
        "start": "care", "layout": "ABC,DEF", "record": "recordings", "stream": "amplifier",
        "picks": "Cz,Pz", "simulate": "HELLO", "voice": "name", "voice_rate": 200, "idle": 0.5,
        "stop_at": 0.99, "sleep_after": 6, "max_symbols": 100,
    }  # fmt: skip
    for name, action in _options().items():
        value, given = getattr(args, name), _is_given(action, args)
        if given and name in _PATHS:
            value = Path(value).expanduser().absolute()
            with suppress(ValueError):  # on another drive
                value = Path(os.path.relpath(value, path.parent))
            value = value.as_posix()
        elif not given:
            value = examples.get(name, value)
        purpose = str(action.help) % {"default": action.default}
        lines += textwrap.wrap(purpose, 100, initial_indent="# ", subsequent_indent="# ")
        lines.append(f"{'' if given else '# '}{name} = {json.dumps(value, ensure_ascii=False)}\n")
    own = [f"# {name} = {json.dumps(text)}\n" for name, text in labels.items()]
    return "\n".join(lines) + _BOARDS + "".join(own)
