"""How fast symbols are spelled."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import xlogy

from ...data import REST, Array, SpellerData, are_free_groups, check_count, selection_slices
from ...speller.loop import wanted_symbols


def itr(accuracy: ArrayLike, n_symbols: int, seconds: ArrayLike) -> Any:
    """Return Wolpaw's information transfer rate in bits a minute.

    Parameters
    ----------
    accuracy : float or array-like
        The share of symbols right, from 0 to 1. At or below chance the rate is 0.
    n_symbols : int
        The number of symbols to choose from.
    seconds : float or array-like
        The time for one symbol, the pause included.

    Returns
    -------
    float or ndarray

    See Also
    --------
    typing_speed : Gives it for a decoder's result.

    Examples
    --------
    >>> import skp300
    >>> round(skp300.itr(0.97, 36, 2.5 + 2.1 * 15), 2)
    8.51
    """
    check_count(n_symbols, "n_symbols", 2)
    p, seconds = np.asarray(accuracy, dtype=float), np.asarray(seconds, dtype=float)
    if ((p < 0) | (p > 1)).any() or (seconds <= 0).any():
        raise ValueError("Give accuracy as a share from 0 to 1, and a positive time in seconds.")
    nats = np.log(n_symbols) + xlogy(p, p) + xlogy(1 - p, (1 - p) / (n_symbols - 1))
    rate = np.where(p <= 1 / n_symbols, 0, nats) / np.log(2) * 60 / seconds
    return rate if rate.ndim else float(rate)


def typing_itr(accuracy: ArrayLike, resting: ArrayLike, n_symbols: int, seconds: ArrayLike) -> Any:
    """Return the ITR where the share `resting` of selections were rests that typed nothing.

    They count in `accuracy` and take `seconds` like any other, but carry no symbol.
    """
    typing = np.maximum(1 - np.asarray(resting, dtype=float), 1e-12)
    right = (np.asarray(accuracy, dtype=float) - resting) / typing
    return itr(right.clip(0, 1), n_symbols, seconds / typing)


def shown_for_each_kept(data: SpellerData) -> Array:
    """Return each selection's ratio of shown flashes to kept epochs.

    Where codes flash in rounds, a code that comes again begins the next, and all but the last
    round were whole. Other orders leave no trace of what was dropped, and give 1.
    """
    codes, ratios = data.codes, np.ones(len(data))
    if are_free_groups(codes):
        return ratios
    for i, own in enumerate(selection_slices(data)):
        rounds: list[set[int]] = [set()]
        for code in codes[own].tolist():
            if code in rounds[-1]:
                rounds.append(set())
            rounds[-1].add(code)
        counts = np.unique(codes[own], return_counts=True)[1]
        if np.ptp(counts) > 1 and len(rounds) <= 1.25 * counts.max():
            ratios[i] = ((len(rounds) - 1) * len(counts) + len(rounds[-1])) / counts.sum()
    return ratios


def typing_speed(
    decoded: pd.DataFrame,
    data: SpellerData,
    y: Iterable[str] | None = None,
    *,
    flash_interval: float | None = None,
    pause: float | None = None,
) -> dict[str, float]:
    """Measure spelling from the flashes actually used and the pause between selections.

    A rest for which nothing was typed counts as a correct selection. It adds time to both rates,
    but no symbol. A symbol typed during a rest is an error. Flashes whose epochs were rejected also
    count towards the time, if the codes flash in complete repetitions.

    Parameters
    ----------
    decoded : pandas.DataFrame
        What a decoder's ``decode`` gave for `data`. An abstention counts as wrong.
    data : SpellerData
        The selections.
    y : str or sequence of str, default=None
        The wanted symbols; by default ``data.targets``.
    flash_interval, pause : float, default=None
        Seconds between flashes, and additional seconds between selections; by default the data's.

    Returns
    -------
    dict
        The ``accuracy`` and the mean ``n_flashes`` and ``seconds`` of a selection; and the rates,
        ``itr`` in bits a minute and ``correct_per_minute`` in symbols. What needs unknown targets
        or timing is NaN.

    See Also
    --------
    accuracy_by_repetitions : Measures each fixed number of repetitions.
    itr : The rate in bits.

    Examples
    --------
    >>> import skp300
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, amplitude=2, random_state=0)
    >>> test = skp300.simulate_speller("HI", sfreq=64, amplitude=2, random_state=1)
    >>> decoder = skp300.SpellerDecoder(n_repetitions=5).fit(train)
    >>> speed = skp300.typing_speed(decoder.decode(test), test)
    >>> speed["accuracy"], speed["seconds"]  # 60 flashes of 0.175 s, and a pause of 2.5 s
    (1.0, 13.0)
    """
    if not {"symbol", "n_flashes"} <= set(getattr(decoded, "columns", ())):
        raise ValueError("Give the table that decode returns, which says what each symbol cost.")
    if len(decoded) != len(data):
        raise ValueError(f"decoded has {len(decoded)} rows for {len(data)} selections; pair them.")
    if set(decoded.index) == set(range(len(data))):  # the rows may have been sorted
        decoded = decoded.sort_index()
    interval = data.flash_interval if flash_interval is None else flash_interval
    pause = data.pause if pause is None else pause
    n_flashes = float(decoded["n_flashes"].mean())
    shown = float(np.mean(decoded["n_flashes"] * shown_for_each_kept(data)))
    seconds = np.nan if interval is None or pause is None else pause + shown * interval
    accuracy = resting = np.nan
    if y is not None or data.targets is not None:
        wanted = wanted_symbols(data, y)
        right = decoded["symbol"].to_numpy() == wanted
        accuracy, resting = float(right.mean()), float(np.mean(right & (wanted == REST)))
    return {
        "accuracy": accuracy,
        "n_flashes": n_flashes,
        "seconds": seconds,
        "itr": typing_itr(accuracy, resting, len(data.layout), seconds),
        "correct_per_minute": 60 * (accuracy - resting) / seconds,
    }
