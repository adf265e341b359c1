"""Spelling from each number of repetitions."""

from __future__ import annotations

import copy
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._nesting import at_last_step
from ..._warnings import withheld_warnings
from ...data import Array, SpellerData, repetition_numbers, selection_slices
from ...speller import SpellerDecoder
from ...speller.loop import Decoder, check_speller_data, follow_recording, start_typing
from ._speed import typing_speed

_UNSTOPPED = {"stop_at": None, "min_flashes": 1, "max_flashes": None, "abstain": False}


def _repetitions(data: SpellerData) -> list[Array]:
    codes = data.codes
    return [repetition_numbers(codes[own], data.layout) for own in selection_slices(data)]


def most_repetitions(data: SpellerData) -> int:
    """Return the most repetitions that any one selection has."""
    return int(max(map(np.max, _repetitions(data))))


def spell_by_repetitions(decoder: Decoder, data: SpellerData) -> tuple[Array, Array]:
    """Return the symbols and the flashes spent, with a row for each number of repetitions."""
    numbers, most = _repetitions(data), most_repetitions(data)
    # A prior carries the text from one selection to the next, and rests may put it to sleep.
    independent = isinstance(decoder, SpellerDecoder) and decoder.prior is decoder.idle is None
    if independent and all((np.diff(each) >= 0).all() for each in numbers):
        limits = np.arange(1, most + 1)
        spent = np.column_stack([np.searchsorted(each, limits, "right") for each in numbers])
        return _in_one_pass(_limited(decoder, None), data, spent), spent

    scores = None
    if isinstance(decoder, SpellerDecoder):  # the same for all, and the costly part
        scores = start_typing(decoder, data.layout).evidence.measure(data)

    def spell(n: int) -> list[tuple[str, int]]:
        limited = _limited(decoder, n)
        if scores is None:
            return list(limited.decode(data)[["symbol", "n_flashes"]].itertuples(index=False))
        decisions = follow_recording(start_typing(limited, data.layout), data, scores)
        return [(decision.symbol, decision.n_flashes) for decision, _ in decisions]

    with withheld_warnings():  # whether there is a response at all is judged from all the flashes
        rows = [spell(n) for n in range(1, most)]
    table = np.array([*rows, spell(most)], dtype=object)
    return table[..., 0].astype(str), table[..., 1].astype(int)


def spell_by_sums(data: SpellerData, scores: Array) -> tuple[Array, Array]:
    """Return what `spell_by_repetitions` does, by the plain sum of each symbol's scores."""
    limits, lit = np.arange(1, most_repetitions(data) + 1)[:, None], data.lit
    best, spent = [], []
    for own, numbers in zip(selection_slices(data), _repetitions(data), strict=True):
        used = numbers <= limits
        best.append(((used * scores[own]) @ lit[own]).argmax(axis=1))
        spent.append(used.sum(axis=1))
    return np.array(data.layout.symbols)[np.transpose(best)], np.transpose(spent)


def first_posteriors(decoder: Decoder, data: SpellerData) -> Array:
    """Return the posteriors after one repetition, before they saturate."""
    with withheld_warnings():
        return _limited(decoder, 1).predict_proba(data)


def _limited(decoder: Decoder, n_repetitions: int | None) -> Decoder:
    return copy.copy(decoder).set_params(n_repetitions=n_repetitions, **_UNSTOPPED)


def _in_one_pass(decoder: Decoder, data: SpellerData, spent: Array) -> Array:
    """Note the most likely symbol as each repetition ends, where no symbol affects the next."""
    loop = start_typing(decoder, data.layout)
    ends, best = [set(column) for column in spent.T.tolist()], np.zeros_like(spent)

    def note(selection: int) -> None:
        if loop.n_flashes in ends[selection]:
            best[spent[:, selection] == loop.n_flashes, selection] = loop.posterior.argmax()

    deque(follow_recording(loop, data, loop.evidence.measure(data), note), maxlen=0)
    return np.array(loop.choices)[best]


def accuracy_by_repetitions(
    decoder: Any,
    data: SpellerData,
    y: Iterable[str] | None = None,
    *,
    flash_interval: float | None = None,
    pause: float | None = None,
) -> pd.DataFrame:
    """Spell with each number of repetitions that the data has.

    Parameters
    ----------
    decoder : SpellerDecoder or SelfCalibratingDecoder
        A fitted decoder, or a pipeline or search that ends in one. Its own `n_repetitions` and
        stopping rule are ignored.
    data, y, flash_interval, pause
        As in :func:`typing_speed`.

    Returns
    -------
    pandas.DataFrame
        A row for each ``n_repetitions``, with the ``text`` and the measures of
        :func:`typing_speed`.

    See Also
    --------
    plot_repetitions : Draws this table.
    typing_speed : Measures a decoder with its own stopping rule.

    Examples
    --------
    >>> import skp300
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, amplitude=2, random_state=0)
    >>> test = skp300.simulate_speller("HI", sfreq=64, amplitude=2, random_state=1)
    >>> decoder = skp300.SpellerDecoder().fit(train)
    >>> table = skp300.accuracy_by_repetitions(decoder, test)
    >>> table[["n_repetitions", "text", "accuracy"]].tail(1)
        n_repetitions text  accuracy
    14             15   HI       1.0
    """
    decoder, data = at_last_step(decoder, check_speller_data(data))
    if not isinstance(decoder, Decoder):
        raise ValueError(
            f"Give a fitted decoder, not {type(decoder).__name__}. See SpellerDecoder."
        )
    rows = []
    for n, (symbols, spent) in enumerate(zip(*spell_by_repetitions(decoder, data), strict=True), 1):
        decoded = pd.DataFrame({"symbol": symbols, "n_flashes": spent})
        speed = typing_speed(decoded, data, y, flash_interval=flash_interval, pause=pause)
        rows.append({"n_repetitions": n, "text": "".join(symbols), **speed})
    return pd.DataFrame(rows)
