"""Permutation importance of channels and times."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, product
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, effective_n_jobs
from scipy import stats

from .._warnings import warn, withheld_warnings
from ..classifiers import consecutive_blocks, is_near_chance
from ..data import Array, SignalInfo, as_generator, check_count, with_info
from ..exceptions import SignalWarning
from ..preprocessing import ChannelPicker, warn_of_assumed_rate
from ._scoring import Flashes, flashes_for

_FEWEST_SELECTIONS = 4  # with fewer, Student's intervals are too wide to show anything
_N_BLOCKS = 10
Part = tuple[Any, slice]  # channels and samples that are permuted together


def epoch_importance(
    model: Any,
    data: Any,
    *,
    by: str = "channel",
    groups: Mapping[str, Sequence[str | int]] | Sequence[Sequence[str | int]] | None = None,
    window: float = 0.1,
    n_repeats: int = 5,
    confidence: float = 0.95,
    sfreq: float | None = None,
    ch_names: Sequence[str] | None = None,
    n_jobs: int | None = None,
    random_state: Any = 0,
) -> pd.DataFrame:
    """Measure how much of its flash AUC a model loses without each channel or time window.

    Each part of the epochs in turn is permuted across the flashes, before the model's first step,
    so the result refers to the electrodes and times as recorded. Nothing is fitted again. A model
    also relies on channels that only cancel noise, and it may spread its weight over correlated
    channels so that none matters much alone: use `groups` for those.

    Parameters
    ----------
    model : estimator
        Any fitted detector, pipeline, search or decoder. A :class:`SelfCalibratingDecoder` scores
        each selection by what it has learned from the earlier ones.
    data : SpellerData or (X, y)
        Labelled flashes that the model was not trained on, in time order.
    by : {"channel", "time", "both"}, default="channel"
        What is permuted: each channel, each window of all channels, or each window of each channel.
    groups : dict or list of lists, default=None
        Channels to permute together, by name or position, such as ``{"back": ["O1", "O2"]}``.
        The table then has these groups in place of the channels. Of ``mne.Epochs``, positions
        count only the channels that the model gets.
    window : float, default=0.1
        The length of a window in seconds. It is rounded so that the windows fill the epoch.
    n_repeats : int, default=5
        The number of permutations to average. Each costs one scoring of `data` for each row.
    confidence : float, default=0.95
        The level of the intervals.
    sfreq : float, default=None
        The sampling rate, if neither the data nor the model knows it.
    ch_names : sequence of str, default=None
        The names of the channels, if neither the data nor the model knows them.
    n_jobs : int, default=None
        The number of parallel jobs. The result does not depend on it.
    random_state : int, RandomState or None, default=0
        Seeds the permutations.

    Returns
    -------
    pandas.DataFrame
        A row for each part. ``channel`` is its name or else its position, and ``time`` is the
        middle of its window in seconds after the flash; the one that is not used is NaN.
        ``importance`` is the AUC that is lost, and ``low`` and ``high`` are its interval.
        ``attrs["auc"]`` is the AUC of the intact data, and the other ``attrs`` are for the plot.

    Warns
    -----
    SignalWarning
        If the model is near chance on `data`.

    See Also
    --------
    plot_importance : Draws the table.
    ChannelSelector : Finds the electrodes that are enough for a new model.

    Notes
    -----
    The intervals are Student's, from a jackknife that leaves out each selection in turn. For
    ``(X, y)``, or fewer than four selections, it leaves out each of ten consecutive blocks. They
    hold for this fitted model, and are not corrected for the number of rows. ``low`` is at most
    the lower limit of the model's own AUC minus 0.5, since a model at chance has nothing to lose.

    Examples
    --------
    >>> import skp300
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, random_state=0)
    >>> test = skp300.simulate_speller("WAVES", sfreq=64, random_state=1)
    >>> decoder = skp300.SpellerDecoder().fit(train)
    >>> table = skp300.epoch_importance(decoder, test, by="time")
    >>> bool(0.2 < table["time"][table["importance"].idxmax()] < 0.5)
    True
    """
    if by not in ("channel", "time", "both"):
        raise ValueError(f"by must be 'channel', 'time' or 'both', not {by!r}.")
    if by == "time" and groups is not None:
        raise ValueError("by='time' permutes all channels together. Use by='both' with groups.")
    check_count(n_repeats, "n_repeats")
    if not (isinstance(confidence, Real) and 0 < confidence < 1):
        raise ValueError(f"confidence must lie between 0 and 1, not {confidence!r}.")
    flashes = flashes_for(model, data)
    X, y = flashes.X, flashes.y
    info = flashes.info.completed(X.shape[1], sfreq, ch_names)
    everything: dict[Any, Any] = {np.nan: slice(None)}
    channels = everything if by == "time" else _channel_groups(groups, X, info)
    windows = everything if by == "channel" else _windows(window, X.shape[2], info)

    blocks = blocks_of(y, flashes.selections)
    scores = flashes.score(X)
    if np.isnan(scores).any():
        raise ValueError("The model scored flashes as NaN. Check the scale of the data.")
    intact = jackknife_auc(y, scores, blocks)
    if is_near_chance(intact[0], y):
        warn(
            f"The model is near chance on this data (flash AUC {intact[0]:.2f}), so its "
            "importances say little about the response. Check the labels, or train on more data.",
            SignalWarning,
        )

    generator = as_generator(random_state)
    orders = [generator.permutation(len(X)) for _ in range(n_repeats)]
    parts = list(product(channels.values(), windows.values()))
    shares = np.array_split(np.arange(len(parts)), min(len(parts), effective_n_jobs(n_jobs)))
    permuted = Parallel(n_jobs)(
        delayed(_permuted_aucs)(flashes, [parts[i] for i in share], orders, blocks)
        for share in shares
    )
    losses = intact - np.concatenate(permuted)
    margin, lead = margins(losses, confidence), intact[0] - margins(intact, confidence) - 0.5
    table = pd.DataFrame(product(channels, windows), columns=["channel", "time"]).assign(
        importance=losses[:, 0],
        low=np.minimum(losses[:, 0] - margin, lead),
        high=losses[:, 0] + margin,
    )
    table.attrs = {"auc": float(intact[0]), "positions": flashes.sensors.positions}
    if by != "channel":
        table.attrs["window"] = X.shape[2] / info.rate_for(X.shape[2]) / len(windows)
    return table


def _permuted_aucs(flashes: Flashes, parts: list[Part], orders: list[Array], blocks: Array) -> Any:
    """Return the jackknife's AUCs with each part permuted, as the mean over the `orders`."""
    X, found = flashes.X.copy(), []
    with withheld_warnings():  # the intact data has given them
        for channels, samples in parts:
            own, aucs = flashes.X[:, channels, samples], []
            for order in orders:
                X[:, channels, samples] = own[order]
                aucs.append(jackknife_auc(flashes.y, flashes.score(X), blocks))
            X[:, channels, samples] = own
            # As a change from the first, the mean of equal values is exact.
            found.append(aucs[0] + np.mean(aucs - aucs[0], axis=0))
    return found


def _channel_groups(groups: Any, X: Array, info: SignalInfo) -> dict[Any, Array]:
    """Return the positions of the channels in each group, under its name."""
    names: Sequence[Any] = info.ch_names or range(X.shape[1])
    if groups is None:
        return {name: np.array([i]) for i, name in enumerate(names)}
    listed = list(groups) if isinstance(groups, Iterable) and not isinstance(groups, str) else []
    if not listed or (not isinstance(groups, Mapping) and all(map(np.isscalar, listed))):
        raise ValueError(
            "groups must hold groups of channels, such as {'back': ['O1', 'Oz', 'O2']} or "
            "[['Fz'], ['P3', 'P4']]."
        )
    found = []
    for name, members in groups.items() if isinstance(groups, Mapping) else enumerate(listed):
        try:
            picks = ChannelPicker(members).fit(with_info(X[:1], info)).picks_
        except ValueError as error:
            raise ValueError(f"In the group {name!r}: {error}") from None
        joined = "+".join(str(names[i]) for i in picks)
        found.append((name if isinstance(groups, Mapping) else joined, picks))
    if twice := [name for name, n in Counter(name for name, _ in found).items() if n > 1]:
        raise ValueError(f"The group {twice[0]!r} is given twice. Give each once.")
    return dict(found)


def _windows(window: float, n_times: int, info: SignalInfo) -> dict[float, slice]:
    """Return the samples of each window, under the time of its middle."""
    if n_times == 1:
        raise ValueError(
            "The data has one sample for each channel, so it has no times. Give epochs of shape "
            "(n_flashes, n_channels, n_times)."
        )
    rate = info.rate_for(n_times)
    if not (isinstance(window, Real) and 0 < window < (n_times + 1) / rate):
        raise ValueError(
            f"window must be a length in seconds, up to the epoch's {n_times / rate:.3g}, not "
            f"{window!r}."
        )
    warn_of_assumed_rate(info, n_times, "epoch_importance", "it")
    n_windows = int(np.clip(round(n_times / rate / window), 1, n_times))
    edges = np.linspace(0, n_times, n_windows + 1).round().astype(int).tolist()
    return {(info.tmin or 0) + (a + b - 1) / 2 / rate: slice(a, b) for a, b in pairwise(edges)}


def blocks_of(y: Array, selections: Array | None) -> Array:
    """Return each flash's block: its selection or, if these are too few, a run of flashes."""
    if selections is not None and len(np.unique(selections[y == 1])) >= _FEWEST_SELECTIONS:
        return selections
    blocks, parts = np.empty(len(y), int), consecutive_blocks(y, _N_BLOCKS)
    if len(parts) < 2:
        raise ValueError("Intervals need at least two flashes of each class. Give more data.")
    for number, rows in enumerate(parts):
        blocks[rows] = number
    return blocks


def jackknife_auc(y: Array, scores: Array, blocks: Array) -> Array:
    """Return the AUC of all flashes, followed by the AUC without each block."""
    ranks, targets = stats.rankdata(scores), y == 1
    # The pairs that a target wins, counted once for the target and once for the other flash.
    beaten = ranks[targets] - stats.rankdata(scores[targets])
    beating = targets.sum() - ranks[~targets] + stats.rankdata(scores[~targets])
    sizes, n_targets = np.bincount(blocks), np.bincount(blocks, targets)
    involved = np.bincount(np.r_[blocks[targets], blocks[~targets]], np.r_[beaten, beating])
    in_block = stats.rankdata(blocks * (len(y) + 1) + ranks) - (sizes.cumsum() - sizes)[blocks]
    within = np.bincount(blocks, in_block * targets) - n_targets * (n_targets + 1) / 2
    wins = beaten.sum() - np.r_[0, involved - within]
    n_others = sizes - n_targets
    return wins / (n_targets.sum() - np.r_[0, n_targets]) / (n_others.sum() - np.r_[0, n_others])


def margins(estimates: Array, confidence: float) -> Array:
    """Return half the width of Student's interval, for rows such as those of `jackknife_auc`."""
    n_blocks = estimates.shape[-1] - 1
    standard_error = np.sqrt((n_blocks - 1) * estimates[..., 1:].var(axis=-1))
    return stats.t.ppf((1 + confidence) / 2, n_blocks - 1) * standard_error
