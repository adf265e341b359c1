"""The training curves of the networks inside a model."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .._nesting import final_estimators, is_network, parts
from .._warnings import warn
from ..transfer import PretrainedDetector
from ._style import COLOURS, axes, legend_below

_CURVES = {"train": ("Training", "-"), "valid": ("Validation", "--")}


def plot_history(model: Any, metric: str = "loss", *, ax: Axes | None = None) -> Axes:
    """Plot the training and validation curves of a network, or of each member of an ensemble.

    The tuned recipes train on all flashes, and so have no validation curve. A warning then says
    which parameter gives one.

    Parameters
    ----------
    model : estimator
        A fitted skorch network, alone or inside a pipeline, search, ensemble or decoder.
    metric : str, default="loss"
        What to draw: the history's ``train_<metric>`` and ``valid_<metric>``, as with "acc", or
        one entry by its whole name, such as that of an ``EpochScoring`` callback.
    ax : matplotlib.axes.Axes, default=None
        Where to draw. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    BlockSplit : Holds out a validation set.
    plot_learning_curve : Shows a score against the size of the calibration.

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> detector = skp300.make_detector("oclnn", random_state=0)
    >>> _ = detector.set_params(oclnnclassifier__train_split=skp300.BlockSplit(0.2))
    >>> [line.get_label() for line in skp300.plot_history(detector.fit(X, y)).lines]
    ['Training', 'Validation']
    """
    histories = _histories(model)
    names = {f"{part}_{metric}": style for part, style in _CURVES.items()}
    known = {name for history in histories for row in history for name in _numbers(row)}
    if metric in known:
        names = {metric: (metric, "-")}
    elif not known & names.keys():
        raise ValueError(f"The history has no {metric!r}. Choose from {sorted(known)}.")
    if f"valid_{metric}" in names and "valid_loss" not in known:
        warn(f"The network has no validation set, so it has no validation curve. {_advice(model)}")

    ax, members = axes(ax), []
    for i, history in enumerate(histories):
        for j, (name, (label, dashes)) in enumerate(names.items()):
            if rows := [row for row in history if name in row]:
                colour = COLOURS[(i if len(histories) > 1 else j) % len(COLOURS)]
                passes, values = [row["epoch"] for row in rows], [row[name] for row in rows]
                marker = "o" if len(rows) == 1 else None
                ax.plot(passes, values, linestyle=dashes, color=colour, marker=marker, label=label)
        members.append(Line2D([], [], color=COLOURS[i % len(COLOURS)], label=f"Member {i + 1}"))
    if len(histories) == 1:
        handles = list(ax.lines)[-len(known & names.keys()) :]
    else:
        shown = [style for name, style in names.items() if name in known]
        handles = [Line2D([], [], color="0.5", ls=dashes, label=label) for label, dashes in shown]
        if len(members) <= len(COLOURS):
            handles = [*handles, *members] if len(shown) > 1 else members
    ax.set_xlabel("Pass through the training data")
    ax.set_ylabel({"loss": "Loss", "acc": "Accuracy"}.get(metric, metric), parse_math=False)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    legend_below(ax, handles)
    return ax


def _histories(model: Any) -> list[Any]:
    networks = [net for net in final_estimators(model) if is_network(net)]
    if not any(map(is_network, parts(model, fitted=True))):
        raise ValueError(
            "The model holds no network, so it has no training curves. Give a fitted one, such as "
            "make_detector('oclnn').fit(X, y)."
        )
    if not networks or not all(net.initialized_ for net in networks):
        raise ValueError("The model's network is not fitted yet. Call fit first.")
    if not all(net.history for net in networks):
        raise ValueError(
            "The network has no history: it was trained for no pass, trimmed for prediction, or "
            "loaded without one. Fit it again."
        )
    return [net.history for net in networks]


def _numbers(row: dict[str, Any]) -> list[str]:
    return [name for name, value in row.items() if isinstance(value, float | np.floating)]


def _advice(model: Any) -> str:
    names = [name for name in model.get_params() if name.split("__")[-1] == "train_split"]
    split = "skp300.BlockSplit(0.2)"
    if names:
        how = f"call model.set_params({names[0]}={split}) and fit again"
    elif any(isinstance(part, PretrainedDetector) for part in parts(model)):
        how = f"give pretrain a network classifier that has train_split={split}"
    else:
        how = f"set its train_split={split} and fit again"
    return f"To get one, {how}. With patience=None as well, training does not stop early."
