"""Readers of the files in which models of words come."""

from __future__ import annotations

import gzip
import math
import re
import zlib
from array import array
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np

from ...data import Array
from ._ngrams import NGrams

_TRIE = b"Trie Language Model"
_TRIE_BASE = 1.0001  # of its logarithms
_LEVELS = 16  # bits that choose one of the values to which its probabilities are rounded
_LONGEST_LINE = 2**16  # characters
_MOST_OTHER_LINES = 10_000  # that are no n-grams


def read_model(path: Path) -> NGrams:
    """Read an ARPA file, which may be gzipped, or a binary model of CMU Sphinx."""
    with path.open("rb") as file:
        start = file.read(len(_TRIE))
    try:
        if start == _TRIE:
            return _read_trie(path.read_bytes())
        opener = gzip.open if start.startswith(b"\x1f\x8b") else open
        with opener(path, "rt", encoding="utf-8-sig") as lines:
            return _read_arpa(iter(partial(lines.readline, _LONGEST_LINE), ""))
    except (ValueError, IndexError, EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(
            f"{path} is not a whole ARPA language model in UTF-8: {error}. Export the model as "
            "ARPA text, or give plain text to LanguagePrior.from_text."
        ) from error


def _read_arpa(lines: Iterable[str]) -> NGrams:
    numbers: dict[str, int] = {}
    stated: list[int] = []
    orders: list[tuple[array[int], array[float], array[float]]] = []
    begun, most_lines = False, _MOST_OTHER_LINES
    for i, whole in enumerate(lines, 1):
        if len(whole) == _LONGEST_LINE:
            raise ValueError(f"line {i} is longer than the limit of {_LONGEST_LINE} characters")
        if i > most_lines:
            raise ValueError(f"it has far more lines than the {stated} n-grams that it announces")
        line = whole.strip(" \t\r\n")
        if not (begun and line):
            begun |= line == "\\data\\"
        elif line == "\\end\\":
            break
        elif line == f"\\{len(orders) + 1}-grams:":
            orders.append((array("q"), array("d"), array("d")))
        elif not orders and (count := re.fullmatch(r"ngram\s+\d+\s*=\s*(\d+)", line)):
            stated.append(int(count[1]))
            most_lines += 3 * stated[-1]  # some editors put blank lines between
        else:
            n, fields = len(orders), [f for f in line.replace("\t", " ").split(" ") if f]
            try:
                chance, backoff = map(float, (fields[0], *(fields[n + 1 :] or ["0"])))
            except ValueError:
                chance = backoff = math.nan
            if not (0 < n < len(fields) and chance <= 1e-3 and backoff < 100):
                raise ValueError(f"line {i} is not a log-probability and its words")
            orders[-1][0].extend(numbers.setdefault(w, len(numbers)) for w in fields[1 : n + 1])
            orders[-1][1].append(chance)
            orders[-1][2].append(backoff)
    else:
        raise ValueError(f"it has no line \\{'end' if begun else 'data'}\\")
    if (found := [len(chances) for _, chances, _ in orders]) != stated or not numbers:
        raise ValueError(f"it announces {stated} n-grams of each length, but lists {found}")
    tables = [
        (np.array(words).reshape(-1, n), 10 ** np.array(chances), 10 ** np.array(backoffs))
        for n, (words, chances, backoffs) in enumerate(orders, 1)
    ]
    return NGrams.listed(list(numbers), tables)


def _read_trie(content: bytes) -> NGrams:
    """Unpack all n-grams at once. pocketsphinx gives one at a time, which is far too slow.

    The trie runs backwards: each n-gram points to those that have one more word before it.
    """
    at = len(_TRIE) + 1

    def take(dtype: str, count: int) -> Array:
        nonlocal at
        values = np.frombuffer(content, dtype, count, at)
        at += values.nbytes
        return values

    def records(count: int, widths: list[int]) -> list[Array]:
        packed = take("u1", ((count + 1) * sum(widths) + 7) // 8 + 8)
        windows: Array = np.ndarray(len(packed) - 7, "<i8", packed, strides=(1,))
        starts = (np.arange(count + 1) * sum(widths) + skip for skip in np.cumsum([0, *widths]))
        return [
            windows[bits >> 3] >> (bits & 7) & (1 << width) - 1
            for width, bits in zip(widths, starts, strict=False)
        ]

    order = content[len(_TRIE)]
    counts = take("<u4", order).tolist()
    take("<u4", int(order > 1))
    levels = [_TRIE_BASE ** take("<f4", 1 << _LEVELS).astype(float) for _ in range(2 * order - 3)]
    first = take("<f4,<f4,<u4", counts[0] + 1)
    rows, pointers = np.arange(counts[0], dtype=np.int32)[:, None], first["f2"].astype(np.int64)
    chances, backoffs = (_TRIE_BASE ** first[name][:-1].astype(float) for name in ("f0", "f1"))
    orders = [(rows, chances, backoffs)]
    for n in range(1, order):
        is_last = n == order - 1
        rest = [] if is_last else [_LEVELS, counts[n + 1].bit_length()]
        fields = records(counts[n], [counts[0].bit_length(), _LEVELS, *rest])
        rows = np.repeat(rows, np.diff(pointers[: len(rows) + 1]), axis=0)
        used = slice(len(rows))  # the header may count a few more than there are
        rows, pointers = np.c_[fields[0][used].astype(np.int32), rows], fields[-1]
        backoffs = np.ones(0) if is_last else levels[2 * n - 1][fields[1][used]]
        orders.append((rows, levels[2 * n - 2][fields[1 if is_last else 2][used]], backoffs))
    words = content[at + 4 :].decode().split("\0")[:-1]
    if len(words) != counts[0]:
        raise ValueError(f"it announces {counts[0]} words, but lists {len(words)}")
    return NGrams.listed(words, orders)
