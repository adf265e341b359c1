"""Measure the AUC against the number of electrodes on set IIb, and what inspection costs."""

import argparse
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.pipeline import make_pipeline

import skp300

from . import protocols, report

COUNTS = 1, 2, 4, 8, 16, 32, 64
USUAL = ["Fz", "Cz", "Pz", "P3", "P4", "PO7", "PO8", "Oz"]
_DRAWS = 5  # of random electrodes


def mean_auc(data: skp300.SpellerData, first_step: object) -> float:
    """Give the default detector's mean AUC over three blocks of four symbols."""
    model = make_pipeline(first_step, skp300.make_detector())
    return skp300.compare(model, data, cv=3).groupby("fold")["auc"].first().mean()


def draw(table: pd.DataFrame, usual: float, path: str) -> None:
    """Draw the curves."""
    figure = Figure((5.6, 3.5), layout="constrained")
    ax = figure.add_subplot(xscale="log", xlabel="Electrodes", ylabel="Flash AUC")
    ax.plot(table["chosen"], "o-", color="#0072B2", label="ChannelSelector")
    ax.plot(table["random"], "s--", color="0.55", label="Random electrodes")
    ax.plot(len(USUAL), usual, "D", color="#D55E00", label="The usual eight")
    ax.set_xticks(COUNTS, map(str, COUNTS))
    ax.minorticks_off()
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="lower right", frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    """Print the curve and the ratios of processor time."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figure", metavar="FILE", help="also draw the curve")
    path = parser.parse_args().figure
    data, rng = skp300.Resampler(32).fit_transform(protocols.iib()[0]), np.random.default_rng(0)
    table = pd.DataFrame(index=COUNTS, columns=["chosen", "random"], dtype=float)
    report.header("Electrodes", "AUC, chosen", "AUC, random")
    for n in COUNTS:
        draws = {tuple(sorted(rng.permutation(64)[:n].tolist())) for _ in range(_DRAWS)}
        at_random = np.mean([mean_auc(data, skp300.ChannelPicker(picks)) for picks in draws])
        table.loc[n] = mean_auc(data, skp300.ChannelSelector(n)), at_random
        report.row(n, *table.loc[n])
    report.row("the usual 8", usual := mean_auc(data, skp300.ChannelPicker(USUAL)), "-")
    if path:
        draw(table, usual, path)

    (X, y, _), test, detector = data[:8].flashes(), data[8:], skp300.make_detector()
    X_test = test.flashes()[0]
    report.header("Work", "Ratio, median (range)")
    choose, fit = partial(skp300.ChannelSelector(8).fit, X, y), partial(detector.fit, X, y)
    report.row("Choosing 8 of 64, over one fit of the default", report.time_ratio(choose, fit, 5))
    ratio = report.time_ratio(
        partial(skp300.epoch_importance, detector, test, n_repeats=2),
        lambda: [detector.decision_function(X_test) for _ in range(2 * 64)],
        5,
    )
    report.row("Importance, over one scoring for each channel and repeat", ratio)


if __name__ == "__main__":
    main()
