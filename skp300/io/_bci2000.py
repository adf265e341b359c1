"""BCI2000's native ``.dat`` files."""

from __future__ import annotations

import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._warnings import warn
from ..data._layout import USUAL_MATRIX, Layout, cut_into_symbols
from ..data._signal_info import Array
from ..recording._errors import check_file, errors_prefixed_with
from ..recording._limits import check_values
from ..recording._recording import Flashes, Recording, numbered_channels
from ..recording._states import STATES, flashes_from_states
from ._bci2000_header import Header, Matrix, quantity, read_header

_CHANGES_MENU = re.compile(r"<\s*(GOTO|GTO|BK)", re.IGNORECASE)


def read_raw_bci2000(path: str | os.PathLike[str]) -> mne.io.RawArray:
    """Read a BCI2000 ``.dat`` file into MNE.

    Parameters
    ----------
    path : path-like
        A file of format version 1.0 or 1.1, from any BCI2000 application.

    Returns
    -------
    mne.io.Raw
        The signal in volts. Each flash is an annotation: its code (``"3"``), or its label and
        code (``"target/3"``, ``"nontarget/3"``) if the file is labelled. ``"selection"`` marks
        the first flash of each selection. :meth:`SpellerData.from_raw` understands them all.
    """
    file = Path(path).expanduser()
    with errors_prefixed_with(file):
        check_file(file)
        part = _read(file, read_header(file), np.float64)[0]
    info = mne.create_info(list(part.ch_names or ()), part.sfreq, "eeg", verbose="error")
    raw = mne.io.RawArray(part.signal, info, verbose="error")
    samples, names = part.onsets, [str(code) for code in (() if part.codes is None else part.codes)]
    if part.flags is not None:
        names = [f"{'' if f else 'non'}target/{n}" for f, n in zip(part.flags, names, strict=True)]
    if part.selections is not None:
        firsts = part.onsets[np.unique(part.selections, return_index=True)[1]]
        samples, names = np.r_[firsts, samples], ["selection"] * len(firsts) + names
    return raw.set_annotations(mne.Annotations(samples / part.sfreq, 0.0, names), verbose="error")


def read_bci2000(path: Path, given_layout: Layout | None) -> list[Recording]:
    """Read the signal and the flashes, and a speller's matrix and text."""
    header = read_header(path)
    part, selected = _read(path, header, np.float64 if header.dtype == "<i4" else np.float32)
    layout, assumed = _read_layout(header, part, selected)
    part = replace(part, layout=layout, layout_assumed=assumed)
    if layout is None:
        return [part]
    mode, online = header.integers("InterpretMode"), header.integers("OnlineMode")
    text = "".join(header.strings("TextToSpell"))
    if text and (mode == [2] or (not mode and online != [1])):
        done = "".join(header.strings("TextResult"))
        shown = given_layout if assumed and given_layout else layout
        part = replace(
            part, targets=np.array(cut_into_symbols(text.removeprefix(done) or text, shown))
        )
    repetitions = header.integers("NumberOfSequences")
    return [
        replace(part, selection_size=repetitions[0] * len(layout.codes) if repetitions else None)
    ]


def _read(path: Path, header: Header, dtype: type) -> tuple[Recording, Array]:
    """Give the recording, and the cells that were selected before its last flash."""
    record = np.dtype(
        [("signal", header.dtype, (header.n_channels,)), ("states", "u1", (header.state_bytes,))]
    )
    n_samples, rest = divmod(path.stat().st_size - header.n_bytes, record.itemsize)
    if not n_samples:
        raise ValueError("It is cut short: no sample follows the header. Copy the recording again.")
    check_values(n_samples * header.n_channels, path.stat().st_size)
    if "SamplingRate" not in header.parameters:
        raise ValueError("The header has no SamplingRate. Copy or export the recording again.")
    sfreq = quantity("".join(header.strings("SamplingRate")), "SamplingRate", "Hz")
    offsets = _per_channel(header, "SourceChOffset", "", 1.0)
    gains = _per_channel(header, "SourceChGain", "V", 1e-6)

    samples = np.fromfile(path, record, n_samples, offset=header.n_bytes)
    signal: Array = np.empty((header.n_channels, n_samples), dtype)
    with np.errstate(over="ignore", invalid="ignore"):  # what is not finite is refused later
        for i, values in enumerate(samples["signal"].T):
            shifted = values.astype(np.float64) - (0 if offsets is None else offsets[i])
            signal[i] = shifted * (1 if gains is None else gains[i])
    wanted = [name for name in (*STATES, "SelectedTarget") if name in header.states]
    states = {name: _unpack(samples["states"], name, *header.states[name]) for name in wanted}
    selected = states.pop("SelectedTarget", np.zeros(0, int))
    if header.integers("InterpretMode") == [1] and "NumMatrixRows" in header.parameters:
        states.pop("StimulusType", None)  # free spelling
    flashes = Flashes(onsets=np.zeros(0, int))
    if "StimulusCode" in states:
        flashes = flashes_from_states(states)
    part = Recording.of(
        flashes,
        signal=signal,
        sfreq=sfreq,
        ch_names=_channel_names(header),
        units=None if gains is None else "V",
    )
    if rest:
        warn(f"{path}: The file is cut short in mid-sample; its last {rest} bytes are ignored.")
    return part, np.unique(selected[: flashes.onsets.max(initial=0)])


def _unpack(vectors: Array, name: str, first: int, n_bits: int) -> Array:
    """Take one state out of the state vectors, whose bits and bytes run from low to high."""
    if n_bits > 64:
        raise ValueError(f"The state {name} claims {n_bits} bits, over the limit of 64.")
    values = np.zeros(len(vectors), np.int64)
    for bit in range(min(n_bits, 63)):
        byte, shift = divmod(first + bit, 8)
        values |= ((vectors[:, byte] >> shift) & 1).astype(np.int64) << bit
    return values


def _per_channel(header: Header, name: str, unit: str, bare: float) -> list[float] | None:
    entries = header.strings(name)
    if entries in ([], ["auto"]):
        return None
    if len(entries) < header.n_channels:
        raise ValueError(
            f"{name} has {len(entries)} entries for {header.n_channels} channels. The header is "
            "damaged; copy or export the recording again."
        )
    return [quantity(entry, name, unit, bare) for entry in entries[: header.n_channels]]


def _channel_names(header: Header) -> tuple[str, ...]:
    given = header.strings("ChannelNames")
    given = ([] if given == ["auto"] else given) + [""] * header.n_channels
    numbered = numbered_channels(header.n_channels)
    return tuple(_distinct([a.strip() or b for a, b in zip(given, numbered, strict=False)]))


def _distinct(names: list[str]) -> list[str]:
    """Add its position, from 1, to any name that came before."""
    seen: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        while name in seen:
            name = f"{name}#{position}"
        seen[name] = None
    return list(seen)


def _read_layout(header: Header, part: Recording, selected: Array) -> tuple[Layout | None, bool]:
    """Give the speller's matrix, if there is one, and whether it is only assumed."""
    # The speller of BCI2000 1.x had another name for the matrix, and numbered the columns first.
    old = "TargetDefinitions" not in header.parameters
    cells = header.value("TargetDefinitionMatrix" if old else "TargetDefinitions")
    if not isinstance(cells, Matrix) or not cells.rows:
        speller = "TextToSpell" in header.parameters or "Flashing" in header.states
        usual = speller and part.codes is not None and set(part.codes) == set(range(1, 13))
        return (Layout.matrix(USUAL_MATRIX), True) if usual else (None, False)
    menu, menus = 0, [cell for row in cells.rows for cell in row if isinstance(cell, Matrix)]
    if menus:
        menu = (header.integers("FirstActiveMenu") or [1])[0] - 1
        if not 0 <= menu < len(menus):
            raise ValueError(
                f"FirstActiveMenu is {menu + 1}, but there are {len(menus)} menus. The header is "
                "damaged; copy or export the recording again."
            )
        cells = menus[menu]
    symbols = _symbols(cells)
    if menus and any(_CHANGES_MENU.search(s) for i, s in enumerate(symbols, 1) if i in selected):
        warn("The BCI2000 speller changes menus during this run, so no one layout describes it.")
        return None, False
    n_rows, n_columns = (
        sizes[min(menu, len(sizes) - 1)] if (sizes := header.integers(name)) else 0
        for name in ("NumMatrixRows", "NumMatrixColumns")
    )
    if n_rows < 1 or n_columns < 1 or n_rows * n_columns > len(symbols):
        raise ValueError(
            f"NumMatrixRows x NumMatrixColumns is {n_rows} x {n_columns}, which does not fit the "
            f"{len(symbols)} cells defined. The header is damaged; export the recording again."
        )
    rows = [symbols[row * n_columns : (row + 1) * n_columns] for row in range(n_rows)]
    return Layout.matrix(rows, first="columns" if old else "rows"), False


def _symbols(cells: Matrix) -> list[str]:
    """Name each cell by what it types or, where that does not tell it apart, by what it shows."""

    def column(label: str, usual: int) -> list[Any]:
        at = cells.column_labels.index(label) if label in cells.column_labels else usual
        return [row[at] if at < len(row) and isinstance(row[at], str) else "" for row in cells.rows]

    shown, typed = column("Display", 0), column("Enter", 1)
    counts = Counter(typed)
    return _distinct(
        [
            enter if enter and counts[enter] == 1 else display or enter or f"#{position}"
            for position, (display, enter) in enumerate(zip(shown, typed, strict=True), 1)
        ]
    )
