"""The text header of a BCI2000 ``.dat`` file, versions 1.0 and 1.1."""

from __future__ import annotations

import re
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...recording import OTHER_FORMATS, check_channels

MAX_HEADER_BYTES = 1 << 26
MAX_STATE_BYTES = 1 << 16
_MAX_NESTING = 8
_DTYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_CLOSERS = {"{": "}", "[": "]", "(": ")", "<": ">"}
_PREFIXES = {
    "": 1.0, "k": 1e3, "M": 1e6, "m": 1e-3, "mu": 1e-6, "u": 1e-6, "\xb5": 1e-6, "\u03bc": 1e-6,
    "n": 1e-9, "p": 1e-12,
}  # fmt: skip
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\D*)")
_AGAIN = "The header is damaged; copy or export the recording again."


@dataclass(frozen=True)
class Matrix:
    """The value of a matrix parameter. A cell is a string, a list or another matrix."""

    rows: list[list[Any]]
    column_labels: list[str]


@dataclass(frozen=True)
class Header:
    """The sizes, states and parameters of a file. A parameter is parsed only when asked for."""

    n_bytes: int
    n_channels: int
    state_bytes: int
    dtype: np.dtype[Any]
    states: dict[str, tuple[int, int]]  # the first bit and the number of bits
    parameters: dict[str, tuple[str, str]]  # the type and the rest of the line

    def value(self, name: str) -> Any:
        """Return a parameter as a string, a list or a `Matrix`; None if there is none."""
        if name not in self.parameters:
            return None
        kind, text = self.parameters[name]
        try:
            return _parse_value(kind, deque(re.findall(r"[^ \t\r]+", text)), 0)
        except (IndexError, ValueError):
            raise ValueError(
                f"The parameter {name} does not hold the entries that it claims. {_AGAIN}"
            ) from None

    def strings(self, name: str) -> list[str]:
        """Return a parameter as a list, which is empty if the parameter is absent."""
        value = self.value(name)
        if isinstance(value, Matrix):
            value = [cell for row in value.rows for cell in row]
        entries = [] if value is None else [value] if isinstance(value, str) else value
        if not all(isinstance(entry, str) for entry in entries):
            raise ValueError(f"The parameter {name} is nested, but should be plain. {_AGAIN}")
        return entries

    def integers(self, name: str) -> list[int]:
        """Return the entries of a parameter that are whole numbers."""
        return [int(text) for text in self.strings(name) if re.fullmatch(r"[-+]?\d{1,9}", text)]


def is_bci2000(head: bytes) -> bool:
    """Check whether a file begins as BCI2000's do."""
    return head.lstrip().startswith((b"BCI2000V", b"HeaderLen"))


def quantity(text: str, name: str, unit: str, bare: float = 1.0) -> float:
    """Read ``256Hz`` or ``0.1muV`` in `unit`. A number with no unit is multiplied by `bare`."""
    match = _QUANTITY.fullmatch(text.strip())
    if match and np.isfinite(float(match[1])):
        if not match[2]:
            return float(match[1]) * bare
        prefix, written = match[2][: -len(unit) or None], match[2][-len(unit) :]
        if unit and written.lower() == unit.lower() and prefix in _PREFIXES:
            return float(match[1]) * _PREFIXES[prefix]
    expected = f"a number of {unit}" if unit else "a number"
    raise ValueError(f"The parameter {name} holds {text!r}, not {expected}. {_AGAIN}")


def distinct(names: list[str]) -> list[str]:
    """Add its position, from 1, to any name that came before."""
    seen: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        while name in seen:
            name = f"{name}#{position}"
        seen[name] = None
    return list(seen)


def read_header(path: Path) -> Header:
    """Read the header, refusing absurd sizes before any memory is treated as them."""
    with path.open("rb") as file:
        line = file.readline(1024)
        if not is_bci2000(line):
            raise ValueError(
                "It is not a BCI2000 file: it does not begin with HeaderLen= or BCI2000V=. "
                + OTHER_FORMATS
            )
        if not line.endswith(b"\n"):
            raise ValueError(f"The header is cut short in its first line. {_AGAIN}")
        fields = {k.lower(): v for k, v in re.findall(r"(\w+)=\s*(\S+)", line.decode("latin-1"))}
        n_bytes, n_channels, state_bytes, dtype = _read_sizes(fields)
        if not len(line) <= n_bytes <= MAX_HEADER_BYTES:
            raise ValueError(
                f"It claims HeaderLen={n_bytes}, outside the limit of {len(line)} to "
                f"{MAX_HEADER_BYTES} bytes. {_AGAIN}"
            )
        if n_bytes > path.stat().st_size:
            raise ValueError(
                f"The header is cut short: it claims {n_bytes} bytes (HeaderLen), and the file has "
                f"{path.stat().st_size}. Copy the recording again."
            )
        body = file.read(n_bytes - len(line))
    if not body.rstrip(b" \t\0").endswith((b"\n", b"\r")):
        raise ValueError(f"The header does not end where HeaderLen={n_bytes} says. {_AGAIN}")
    states, parameters = _read_sections(body.decode("latin-1"), state_bytes)
    return Header(n_bytes, n_channels, state_bytes, dtype, states, parameters)


def _read_sizes(fields: dict[str, str]) -> tuple[int, int, int, np.dtype[Any]]:
    if fields.get("bci2000v", "1.0") not in ("1", "1.0", "1.1"):
        raise ValueError(
            f"It has format version {fields['bci2000v']}, but only 1.0 and 1.1 are known. Convert "
            "it with BCI2000's tools."
        )
    fields.setdefault("statevectorlen", fields.get("statevectorlength", ""))
    sizes = []
    for name in ("HeaderLen", "SourceCh", "StatevectorLen"):
        if not re.fullmatch(r"-?[0-9]+", fields.get(name.lower(), "")):
            raise ValueError(f"The first line gives no whole number for {name}. {_AGAIN}")
        sizes.append(int(fields[name.lower()]))
    check_channels(sizes[1])
    if not 0 <= sizes[2] <= MAX_STATE_BYTES:
        raise ValueError(
            f"It claims StatevectorLen={sizes[2]}, outside the limit of 0 to {MAX_STATE_BYTES} "
            f"bytes. {_AGAIN}"
        )
    kind = fields.get("dataformat", "int16").lower()
    if kind not in _DTYPES:
        raise ValueError(f"Its DataFormat is {kind}, not one of {list(_DTYPES)}. {_AGAIN}")
    return sizes[0], sizes[1], sizes[2], np.dtype(_DTYPES[kind])


def _read_sections(
    text: str, state_bytes: int
) -> tuple[dict[str, tuple[int, int]], dict[str, tuple[str, str]]]:
    states, parameters, section = {}, {}, ""
    for line in (line.strip(" \t\r\0") for line in text.split("\n")):
        if line.startswith("["):
            section = line.strip("[] ").lower()
        elif line and section.startswith("state"):
            match = re.fullmatch(r"(\S+)\s+(\d{1,9})\s+\S+\s+(\d{1,9})\s+(\d{1,9})", line)
            if not match:
                raise ValueError(f"The state definition {line[:60]!r} is malformed. {_AGAIN}")
            first, n_bits = 8 * int(match[3]) + int(match[4]), int(match[2])
            if first + n_bits > 8 * state_bytes:
                raise ValueError(
                    f"The state {match[1]} lies outside the {state_bytes} bytes of the state "
                    f"vector. {_AGAIN}"
                )
            states[match[1]] = first, n_bits
        elif match := re.match(r"\S+\s+(\S+)\s+([^\s=]+)=(.*)", line):
            parameters[match[2]] = match[1].lower(), re.split(r"(?:^|[ \t])//", match[3])[0]
    return states, parameters


def _unescape(token: str) -> str:
    """Undo ``%20`` and ``%%``. A lone ``%``, ``%0`` or ``%00`` is the empty string."""

    def character(match: re.Match[str]) -> str:
        return "%" if match[1] == "%" else chr(int(match[1] or "0", 16)).strip("\0")

    data = re.sub(r"%(%|[0-9a-fA-F]{0,2})", character, token).encode("latin-1")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:  # older versions wrote Windows' code page
        return data.decode("cp1252", errors="replace")


def _parse_value(kind: str, tokens: deque[str], depth: int) -> Any:
    if depth > _MAX_NESTING:
        raise ValueError("nested too deeply")
    if kind.endswith("matrix"):
        (n_rows, _), (n_columns, labels) = _parse_axis(tokens), _parse_axis(tokens)
        rows = range(n_rows if n_columns else 0)
        return Matrix(
            [[_parse_cell(tokens, depth) for _ in range(n_columns)] for _ in rows], labels
        )
    if kind.endswith("list"):
        return [_parse_cell(tokens, depth) for _ in range(_parse_axis(tokens)[0])]
    return _parse_cell(tokens, depth) if tokens else ""


def _parse_axis(tokens: deque[str]) -> tuple[int, list[str]]:
    """Read the length of an axis, which is a number or a bracketed list of labels."""
    first = tokens.popleft()
    if first[0] not in _CLOSERS:
        if int(first) < 0:
            raise ValueError("negative length")
        return int(first), []
    words = [first[1:]]
    while not words[-1].endswith(_CLOSERS[first[0]]):
        words.append(tokens.popleft())
    words[-1] = words[-1][:-1]
    labels = [_unescape(word) for word in words if word]
    return len(labels), labels


def _parse_cell(tokens: deque[str], depth: int) -> Any:
    token = tokens.popleft()
    if token != "{" or not re.fullmatch(r"\w*(matrix|list)|int|float|string", tokens[0]):
        return _unescape(token)
    value = _parse_value(tokens.popleft(), tokens, depth + 1)
    while tokens.popleft() != "}":  # a sub-parameter may carry a default and a range
        pass
    return value
