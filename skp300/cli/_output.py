"""Writing to the terminal."""

from __future__ import annotations

import io
import json
import math
import re
import shlex
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

_KEYWORDS = (
    "layout", "first", "targets", "sfreq", "event_id", "picks", "flashes_per_selection", "ch_names",
    "eeg_columns", "marker_column", "time_column", "stream", "task", "unit", "reject",
    "reject_by_annotation",
)  # fmt: skip


def with_flags(message: str) -> str:
    """Name the options that stand for the keywords which a message of the library suggests."""
    if pasted := re.search(r"event_id=(\{.*\})$", message):
        return f"{message[: pasted.start()]}--event-id {_quoted_event_id(pasted[1])}"
    if "pass trusted=" in message:
        return f"{message} (That is an argument of skp300.load. Use this model from Python.)"
    keywords = re.findall(
        rf"\b({'|'.join(_KEYWORDS)})=", re.sub(r"Layout.matrix\(.*?\)", "", message)
    )
    flags = " or ".join(f"--{keyword.replace('_', '-')}" for keyword in dict.fromkeys(keywords))
    return f"{message} (The command-line option is {flags}.)" if flags else message


def _quoted_event_id(entries: str) -> str:
    """Write JSON for the system's shells. cmd and PowerShell agree on no way to quote a quote."""
    if sys.platform != "win32":
        return shlex.quote(entries)
    with suppress(ValueError):
        pairs = json.loads(entries).items()
        if all(re.fullmatch(r"[\w ./:+-]+", str(word)) for pair in pairs for word in pair):
            return '"' + ",".join(f"{name}={meaning}" for name, meaning in pairs) + '"'
    return command_line([entries])


def command_line(words: Sequence[str]) -> str:
    """Join words into a command for this system's shell."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def write_utf8() -> None:
    """Make redirected output UTF-8. On Windows it would be in a code page of few letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors=stream.errors)


def printable(text: object) -> str:
    """Escape what a terminal would obey or could not show; text comes from users' files."""
    escaped = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))
    encoding = sys.stdout.encoding or "utf-8"
    return escaped.encode(encoding, "backslashreplace").decode(encoding)


def say(line: object = "") -> None:
    """Print one line of the result."""
    print(printable(line))


def complain(level: str, message: object) -> None:
    """Print a warning or an error as one line, unless it holds a table, which is indented."""
    text = str(message)
    first, *rest = text.split("\n") if "\n  event  " in text else [text]
    lines = [f"skp300: {level}: {' '.join(first.split())}", *rest]
    print("\n".join(map(printable, lines)), file=sys.stderr)


def on_terminal() -> bool:
    """Check whether someone is watching, so that a progress bar is welcome."""
    return sys.stderr.isatty()


def print_json(result: dict[str, Any]) -> None:
    """Print strict JSON, with null for what is unknown."""

    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: strict(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [strict(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    print(json.dumps(strict(result), indent=2))


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print aligned columns."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def number(value: float, spec: str) -> str:
    """Format a figure, or a dash where it is unknown."""
    return "-" if math.isnan(value) else format(value, spec)
