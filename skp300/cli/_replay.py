"""Replaying recordings through the live speller, with the matrix in the terminal."""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..data import Layout, groups_of
from ..recording import Recording
from ..speller import Decision, OnlineSpeller
from ..speller.loop import Decoder, decision_table
from ._output import say
from ._terminal_matrix import print_matrix, redraw

_CHUNK_SECONDS = 0.1


def replay(
    decoder: Decoder, recordings: Sequence[Recording], speed: float, show: bool
) -> pd.DataFrame:
    """Feed the recordings chunk by chunk; give the same table as the decoder's `decode`."""
    if not speed > 0:
        raise ValueError(f"--speed must be positive, not {speed:g}.")
    first = recordings[0]
    live = OnlineSpeller(decoder, layout=first.layout, ch_names=first.ch_names, sfreq=first.sfreq)
    animate = show and sys.stdout.isatty()
    decisions: list[Decision] = []
    height = 0
    for i, recording in enumerate(recordings):
        assert recording.codes is not None and recording.selections is not None
        if i and recording.run != recordings[i - 1].run:
            live.end_run()
        size = max(1, round(_CHUNK_SECONDS * recording.sfreq))
        groups = groups_of(recording.codes, live.typist.layout)
        # A number is skipped at each break, so that the filter starts again there.
        spans = recording.live_spans
        shifts = np.searchsorted([first for first, _ in spans[1:]], recording.onsets, "right")
        flashes = list(zip(recording.onsets + shifts, groups, recording.selections, strict=True))
        chunks = (
            (at + shift, recording.signal[:, at : min(at + size, end)])
            for shift, (first, end) in enumerate(spans)
            for at in range(first, end, size)
        )
        for start, chunk in chunks:
            lit: Sequence[str] = ()
            while flashes and flashes[0][0] < start + chunk.shape[1]:
                sample, group, selection = flashes.pop(0)
                decisions += live.add_flash(sample, group, selection)
                if not decisions or decisions[-1].selection < selection:
                    lit = group
                if not flashes or flashes[0][2] != selection:
                    decisions += live.end_selection()
            decisions += live.add_samples(chunk, start)
            if animate:
                height = redraw(*_state(live), lit, "".join(d.symbol for d in decisions), height)
                if flashes and not (decisions and decisions[-1].selection == flashes[0][2]):
                    time.sleep(_CHUNK_SECONDS / speed)  # flashes that were not needed take no time
        decisions += live.restart()
    if show and not animate:
        print_matrix(*_state(live))
        for symbol, confidence, n_flashes, _ in decisions:
            say(f"{symbol or '(none)'}  confidence {confidence:.3f} after {n_flashes} flashes")
    return decision_table(decisions)


def _state(live: OnlineSpeller) -> tuple[Layout, dict[str, float]]:
    return live.typist.layout, dict(zip(live.typist.symbols, live.posterior, strict=True))
