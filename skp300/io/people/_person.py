"""One person's labelled data."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...data import (
    Array,
    SignalInfo,
    SpellerData,
    epoch_keys,
    epochs_of,
    flash_labels,
    info_of,
    layout_to_json,
    timings_of,
)


@dataclass(frozen=True, eq=False)
class Person:
    """One person's samples: selections where there are codes, and otherwise flashes."""

    name: str
    X: Any  # SpellerData, or epochs that carry their info
    y: Array  # the symbol of each selection, or 1 for each target flash and 0 for the others
    runs: Array
    sessions: Array | None = None  # the name of each sample's session

    @property
    def spells(self) -> bool:
        """Whether the flashes have codes."""
        return isinstance(self.X, SpellerData)

    @property
    def info(self) -> SignalInfo:
        """What is known of the epochs."""
        return info_of(self.X)

    @cached_property
    def digest(self) -> str:
        """What changes with any sample, label or code, and with the pace of the flashes."""
        X = np.ascontiguousarray(self.flashes()[0])
        facts = [X.dtype, X.shape, self.info, self.y.tolist(), self.runs.tolist()]
        if self.spells:
            facts += [self.X.codes.tolist(), self.X.selections.tolist()]
            facts += [layout_to_json(self.X.layout), timings_of(self.X)[:, 0].tolist()]
        digest = hashlib.sha256(ascii(facts).encode())
        digest.update(X.data)
        return digest.hexdigest()

    @cached_property
    def epoch_keys(self) -> Array:
        """A number for each epoch, which only its copies share."""
        return epoch_keys(self.flashes()[0])

    def take(self, rows: Array) -> Person:
        """Return some of the samples."""
        sessions = None if self.sessions is None else self.sessions[rows]
        return Person(self.name, self.X[rows], self.y[rows], self.runs[rows], sessions)

    def labels(self, rows: Array) -> Array:
        """Return the labels of the flashes in some of the samples."""
        return flash_labels(self.X[rows], self.y[rows]) if self.spells else self.y[rows]

    def flashes(self) -> tuple[Array, Array]:
        """Return the epochs, which must not be written to, and their labels 0 and 1."""
        return (
            (epochs_of(self.X), flash_labels(self.X, self.y)) if self.spells else (self.X, self.y)
        )

    def __str__(self) -> str:
        if self.spells:
            return repr(self.X).removeprefix("<SpellerData | ").removesuffix(">")
        sfreq = self.info.sfreq
        return (
            f"{len(self.y)} flashes ({self.y.sum()} targets) in {len(set(self.runs))} run(s), "
            f"{self.X.shape[1]} channels x {self.X.shape[2]} samples"
        ) + (f" at {sfreq:g} Hz" if sfreq else "")
