"""A look at a file: what it holds as far as it can be read, and what it leaves unsaid."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._warnings import withheld_warnings
from ..data import Array, Layout, SignalInfo, are_free_groups, flash_labels, info_of, quietly
from ..recording import Cutting, Flashes, Hints, errors_prefixed_with, join_field
from ..recording.channels import align, without_other_content
from ..recording.events import is_oddball, stored_layout
from ..recording.mne import epoch_array, flashes_of_epochs
from ..recording.selections import find_selections, measure_timing, prepare_speller
from ._epoch_files import holds_epochs, load_epochs, read_epoch_files
from ._formats import read_file, recognise
from ._npz import load_npz
from ._paths import Paths, files_in, find_files

_KEYS = (
    "path", "format", "sfreq", "n_channels", "ch_names", "units", "duration", "n_times", "n_runs",
    "n_flashes", "n_target_flashes", "n_selections", "has_codes", "has_labels", "codes", "targets",
    "layout", "symbols", "grid", "flash_interval", "pause", "events", "omissions", "notes",
)  # fmt: skip
_ANY_RATE = 256.0


@quietly
def unstated_in(paths: Paths, **file_options: Any) -> set[str]:
    """Name those of ``layout``, ``sfreq`` and ``ch_names`` that some of the files do not state.

    A layout that is usual for the format counts as stated. What `file_options`, the readers'
    keywords, already give is not named. Nothing is warned of, as the reading that follows does so.
    """
    hints = Hints(**file_options, strict=False, placeholder_sfreq=_ANY_RATE)
    unstated: set[str] = set()
    with withheld_warnings():
        files = find_files(paths, hints.task)
    for path in files:
        if holds_epochs(path):
            info, _, layout = _stored_epochs(path, load_epochs(path))
        else:
            first = read_file(path, hints)[1][0]
            layout = first.layout
            info = first.info if first.sfreq_stated else replace(first.info, sfreq=None)
        stated = {"layout": layout, "sfreq": info.sfreq, "ch_names": info.ch_names}
        unstated |= {k for k, v in stated.items() if v is None and getattr(hints, k) is None}
    return unstated


@quietly
def describe_file(path: str | os.PathLike[str], **file_options: Any) -> dict[str, Any]:
    """Say what one file holds, in plain values that JSON takes. None stands for unknown.

    ``events`` has each kind of event and how it was taken. ``omissions`` lists what is left out
    routinely. ``notes`` holds the warnings, and why the file cannot be spelled.
    """
    file, hints = Path(path).expanduser(), Hints(**file_options, strict=False)
    with withheld_warnings() as caught:
        facts = (_describe_epochs if holds_epochs(file) else _describe_continuous)(file, hints)
    notes = [*map(str, caught), *facts.get("notes", [])]
    facts["notes"] = list(dict.fromkeys(note.removeprefix(f"{file}: ") for note in notes))
    facts["omissions"] = list(dict.fromkeys(facts.get("omissions", [])))
    facts["has_labels"] = any(facts.get(k) is not None for k in ("targets", "n_target_flashes"))
    return dict.fromkeys(_KEYS) | facts | {"path": str(file)}


def describe_folder(path: Path, **file_options: Any) -> list[dict[str, Any]]:
    """Describe each recording of a folder. One that cannot be read has the reason in its notes."""
    described = []
    tasks = Hints(task=file_options.get("task")).task
    with withheld_warnings():  # of people who would be pooled
        files = find_files(path, tasks) if tasks else files_in(path)
    for file in files:
        try:
            described.append(describe_file(file, **file_options))
        except ValueError as error:
            notes = [str(error).removeprefix(f"{file}: ")]
            described.append(dict.fromkeys(_KEYS) | {"path": str(file), "notes": notes})
    return described


def _basics(
    info: SignalInfo, n_channels: int, codes: Array | None, layout: Layout | None
) -> dict[str, Any]:
    numbered = codes is not None and codes.ndim == 1 and not are_free_groups(codes)
    return {
        "sfreq": info.sfreq,
        "n_channels": n_channels,
        "ch_names": info.ch_names and list(info.ch_names),
        "units": info.unit,
        "has_codes": codes is not None and len(codes) > 0,
        "codes": np.unique(np.asarray(codes)).tolist() if numbered else None,
        "layout": layout and repr(layout),
        "symbols": layout and list(layout.symbols),
        "grid": [list(row) for row in layout.grid] if layout and layout.grid else None,
    }


def _events(flashes: Flashes) -> list[dict[str, Any]]:
    return [kind._asdict() for kind in flashes.event_kinds]


def _describe_continuous(path: Path, hints: Hints) -> dict[str, Any]:
    kind, stored = read_file(path, hints)
    parts = without_other_content([stored])[0]
    first, codes, flags = parts[0], join_field(parts, "codes"), join_field(parts, "flags")
    if first.layout is None and is_oddball(codes, hints.layout):
        codes = None  # the two events of an oddball are labels
    facts = _basics(first.info, len(first.signal), codes, hints.layout or first.layout) | {
        "format": kind,
        "duration": sum(part.n_samples for part in parts) / first.sfreq,
        "n_runs": len({part.run for part in parts}),
        "n_flashes": sum(len(part.onsets) for part in parts),
        "n_target_flashes": None if flags is None else int(flags.sum()),
        "events": _events(first),
        "omissions": first.omissions,
    }
    try:
        files = align([stored], hints)
        facts["omissions"] = [text for part in files[0] for text in part.omissions]
        if codes is not None:
            found = find_selections(files, hints.flashes_per_selection, None)[0]
            facts["n_selections"] = sum(len(np.unique(np.asarray(p.selections))) for p in found)
            facts["flash_interval"], facts["pause"] = measure_timing(found)
        whole = prepare_speller(files, hints, Cutting())
    except ValueError as error:
        return facts | {"notes": [str(error)]}
    targets = join_field(whole, "targets")
    facts["n_selections"] = len(np.unique(np.asarray(join_field(whole, "selections"))))
    return facts | {"targets": None if targets is None else targets.tolist()}


def _stored_epochs(path: Path, epochs: Any) -> tuple[SignalInfo, dict[str, Array], Layout | None]:
    """Return what a file of epochs says of its signal, the arrays that it has, and its layout."""
    with errors_prefixed_with(path):
        if epochs is None:
            arrays, header = load_npz(path)
            return header["info"], arrays, header.get("layout")
        X = epoch_array(epochs, np.arange(len(epochs)), None)
        return info_of(X), {"epochs": X}, stored_layout(epochs.info)


def _describe_epochs(path: Path, hints: Hints) -> dict[str, Any]:
    epochs = load_epochs(path)
    info, arrays, layout = _stored_epochs(path, epochs)
    layout, facts = hints.layout or layout, dict[str, Any]()
    n_flashes, n_channels, n_times = arrays["epochs"].shape
    with errors_prefixed_with(path):
        info = info.completed(n_channels, hints.sfreq, hints.ch_names)
        if epochs is not None:
            part, rows = flashes_of_epochs(epochs, replace(hints, layout=layout))
            part, n_flashes = part.take(rows >= 0), int((rows >= 0).sum())
            known = {"codes": None if is_oddball(part.codes, layout) else part.codes}
            known |= {"selections": part.selections}
            arrays |= {name: array for name, array in known.items() if array is not None}
            facts["n_target_flashes"] = None if part.flags is None else int(part.flags.sum())
            facts |= {"events": _events(part), "omissions": part.omissions}
            if part.wanted is not None and None not in part.wanted:
                firsts = np.unique(np.asarray(part.selections), return_index=True)[1]
                arrays["targets"] = part.wanted[firsts]
            if epochs.metadata is not None and "run" in epochs.metadata:
                arrays["runs"] = np.asarray(epochs.metadata["run"])
    try:
        data = read_epoch_files([path], hints, Cutting(), [epochs])
    except ValueError as error:
        facts["notes"] = [str(error)]
    else:
        facts |= {"flash_interval": data.flash_interval, "pause": data.pause}
        arrays["selections"] = data.selections
        if data.targets is not None:
            arrays["targets"] = data.targets
            facts["n_target_flashes"] = int(flash_labels(data, data.targets).sum())
    if "selections" in arrays:
        facts["n_selections"] = len(np.unique(arrays["selections"]))
    if "targets" in arrays:
        facts["targets"] = list(arrays["targets"].astype(str).tolist())
    facts |= _basics(info, n_channels, arrays.get("codes"), layout)
    facts |= {"format": recognise(path), "n_times": n_times, "n_flashes": n_flashes}
    return facts | {"n_runs": len(np.unique(arrays.get("runs", 0)))}
