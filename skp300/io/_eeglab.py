"""EEGLAB data sets that are already cut into epochs."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..data import Array, with_fact
from ..recording import check_channels, check_rate, check_values, failures_as_damage
from ._mat import load_mat, structs

_KIND = "EEGLAB"


def is_epoched(path: Path) -> bool:
    """Check whether a ``.set`` file holds more than one epoch."""
    trials = _fields(path, "trials").get("trials", 1)
    with failures_as_damage(_KIND):
        return bool(trials > 1)


def load_eeglab_epochs(path: Path) -> Any:
    """Load the epochs, each named by the events at its time zero alone.

    MNE would name an epoch by all the flashes that fall within it, and a speller's overlap.
    """
    fields = _fields(path, "trials", "nbchan", "pnts", "srate", "xmin", "event", "urevent")
    with failures_as_damage(_KIND):
        n_epochs, n_channels, n_times = (int(fields[k]) for k in ("trials", "nbchan", "pnts"))
        sfreq = float(fields["srate"])
    check_channels(n_channels)
    check_rate(sfreq)
    data = _fields(path, "data").get("data")
    files = [path.with_suffix(".fdt"), path.parent / data] if isinstance(data, str) else [path]
    n_bytes = sum(file.stat().st_size for file in files if file.is_file())
    if not n_bytes:
        raise ValueError(f"Its samples are in {data}, which is missing. Put that file beside it.")
    check_values(n_epochs * n_channels * n_times, n_bytes)
    with failures_as_damage(_KIND):
        names, samples = _events_at_zero(fields, n_epochs, n_times, sfreq)
    if "" in names:
        raise ValueError(
            f"Epoch {names.index('') + 1} has no event at its time zero, so its flash is unknown. "
            "Cut the epochs at the flashes, or give the continuous recording."
        )
    event_id = {name: i for i, name in enumerate(dict.fromkeys(names), 1)}
    events = np.c_[samples, np.zeros(n_epochs, int), [event_id[name] for name in names]]
    with failures_as_damage(_KIND):
        epochs = mne.read_epochs_eeglab(path, events, event_id, verbose="error")
    epochs.info["description"] = with_fact(None, "units", {"unit": "V"})
    with failures_as_damage(_KIND):
        kept = _kept_originals(fields, set(names), samples)
    if kept.sum() == n_epochs:
        epochs.selection = np.flatnonzero(kept)
        epochs.drop_log = tuple(() if there else ("EEGLAB",) for there in kept)
    return epochs


def _kept_originals(fields: dict[str, Any], names: set[str], samples: list[int]) -> Array:
    """Find which of the recording's events of these names still have an epoch."""
    originals = structs(fields.get("urevent"), "type", "latency")
    at = [round(float(event["latency"])) for event in originals if _name(event) in names]
    return np.isin(np.unique(at), samples)


def _name(event: dict[str, Any]) -> str:
    kind = event["type"]
    return kind.strip() if isinstance(kind, str) else f"{float(kind):.12g}" if np.size(kind) else ""


def _fields(path: Path, *names: str) -> dict[str, Any]:
    """Load fields of the data set, which older versions keep in a struct named ``EEG``."""
    variables = load_mat(path, ["EEG", *names], _KIND)
    return variables["EEG"] if isinstance(variables.get("EEG"), dict) else variables


def _events_at_zero(
    fields: dict[str, Any], n_epochs: int, n_times: int, sfreq: float
) -> tuple[list[str], list[int]]:
    """Name each epoch, and give its sample in the recording, or else in the row of epochs."""
    originals = structs(fields.get("urevent"), "latency")
    names: list[list[str]] = [[] for _ in range(n_epochs)]
    samples = [-1] * n_epochs
    for event in structs(fields.get("event"), "type", "latency", "epoch"):
        epoch = int(event["epoch"]) - 1
        if abs(event["latency"] - 1 - epoch * n_times + fields["xmin"] * sfreq) < 1.5:
            names[epoch].append(_name(event))
            if originals and np.size(event.get("urevent", [])) == 1:
                samples[epoch] = round(float(originals[int(event["urevent"]) - 1]["latency"]))
    if min(samples) < 0 or (np.diff(samples) <= 0).any():
        samples = [i * n_times for i in range(n_epochs)]
    return ["/".join(dict.fromkeys(own)) for own in names], samples
