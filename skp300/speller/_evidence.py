"""The calibrated map from a detector's score to evidence for a symbol."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats
from scipy.special import log_softmax, logit

from ..classifiers._calibration import bulk, fit_log_odds
from ..data._epoch_access import selection_slices
from ..data._signal_info import Array
from ..data._speller_data import SpellerData
from ._accumulator import worth

# No flash counts for more than this log-ratio (90 to 1), so none decides a symbol alone.
_CAP = 4.5
# A score this many times the usual range beyond that range is an artifact, and counts for nothing.
_WILD = 3.0
# The discount for dependence between flashes starts here; a few symbols move it little.
_USUAL_DISCOUNT = 0.95, 0.2  # and the deviation of its logarithm
# The share of calibration selections in which the user attended to something else altogether.
_LAPSES = 0.02


@dataclass(frozen=True)
class EvidenceMap:
    """``weight * clip(slope * score + intercept)``, and 0 for scores outside `low` to `high`."""

    slope: float = 1.0
    intercept: float = 0.0
    cap: float = _CAP
    low: float = -np.inf
    high: float = np.inf
    weight: float = 1.0
    correlation: float = 0.0  # between the flashes of one code, for the Accumulator

    def __call__(self, scores: Array) -> Array:
        """Give each flash's evidence that it lit the wanted symbol."""
        evidence = self.weight * np.clip(self.slope * scores + self.intercept, -self.cap, self.cap)
        return np.where((scores >= self.low) & (scores <= self.high), evidence, 0.0)


def fit_likelihood_ratios(
    held_out: Array, fitted: Array, y: Array, data: SpellerData, wanted: Array
) -> EvidenceMap:
    """Learn log-likelihood ratios from held-out scores.

    The final detector's scores on its own training data, `fitted`, only widen the range of scores
    that is believed.
    """
    slope, intercept = fit_log_odds(held_out, y)
    ends = bulk(held_out, y) + bulk(fitted, y)
    margin = _WILD * (max(ends) - min(ends))
    ratios = EvidenceMap(
        slope, intercept - float(logit(y.mean())), low=min(ends) - margin, high=max(ends) + margin
    )
    evidence = ratios(held_out)
    correlation = _correlation(evidence, y, data)
    discount = _fit_weight(evidence, correlation, data, wanted, *_USUAL_DISCOUNT)
    # A slope from few targets is uncertain, and the confidence should say so.
    doubt = y.sum() / (y.sum() + 10)
    return replace(ratios, weight=float(doubt * min(discount, 1.1)), correlation=correlation)


def fit_probability_sums(held_out: Array, data: SpellerData, wanted: Array) -> EvidenceMap:
    """Learn the factor that makes sums of probabilities into log-odds. It changes no order."""
    return EvidenceMap(weight=_fit_weight(held_out, 0.0, data, wanted, 3.0, 1.0))


def _by_selection(values: Array, data: SpellerData) -> list[tuple[Array, Array]]:
    """Give each selection's values, and for each flash a row that marks its code."""
    marks = data.codes[:, None] == np.array(data.layout.codes)
    return [(values[own], marks[own].astype(float)) for own in selection_slices(data)]


def _correlation(evidence: Array, y: Array, data: SpellerData) -> float:
    """Give the correlation between two errors of one code within a selection.

    Only non-targets count, as it is their persistence that makes a wrong symbol look sure. It is
    the median over selections, so that a few lapses of attention do not set it.
    """
    estimates = []
    for values, marks in _by_selection(np.where(y, np.nan, evidence), data):
        values, marks = values[~np.isnan(values)], marks[~np.isnan(values)]
        values, counts = values - values.sum() / max(1, len(values)), marks.sum(axis=0)
        pairs, squares = counts @ (counts - 1), values @ values
        if pairs and squares > 1e-12:
            products = np.square(values @ marks).sum() - squares
            # Centring alone makes independent errors correlate by -1 / (n - 1).
            estimates.append(products / pairs / (squares / len(values)) + 1 / (len(values) - 1))
    if len(estimates) < 3:
        return 0.0
    doubt = stats.median_abs_deviation(estimates, scale="normal") / np.sqrt(len(estimates))
    return float(np.clip(np.median(estimates) - doubt, 0, 1))


def _fit_weight(
    evidence: Array,
    correlation: float,
    data: SpellerData,
    wanted: Array,
    usual: float,
    deviation: float,
) -> float:
    """Find the factor on summed evidence that best predicts the wanted symbols.

    Neighbouring epochs overlap, so the plain sum misjudges its own certainty. Each selection is
    cut into stretches of 1, 2 and 4 repetitions, as stopping early would see it. The factor has a
    log-normal prior.
    """
    sums, owners = [], []
    for i, (values, marks) in enumerate(_by_selection(evidence, data)):
        for repetitions in (1, 2, 4):
            starts = np.arange(0, len(values), repetitions * marks.shape[1])
            by_code = np.add.reduceat(marks * values[:, None], starts)
            sums.append(worth(by_code, np.add.reduceat(marks, starts), correlation))
            owners += [i] * len(starts)
    totals = np.concatenate(sums) @ data.layout.lit(data.layout.codes)
    at_chance = np.bincount(owners) * -np.log(totals.shape[1]) / 3  # each flash is used 3 times

    def loss(log_weight: float) -> float:
        fit = log_softmax(np.exp(log_weight) * totals, axis=1)
        fit = np.bincount(owners, fit[np.arange(len(owners)), wanted[owners]]) / 3
        fit = np.logaddexp(np.log(1 - _LAPSES) + fit, np.log(_LAPSES) + at_chance)
        return -fit.sum() + 0.5 * ((log_weight - np.log(usual)) / deviation) ** 2

    return float(np.exp(min(np.log(usual) + np.linspace(-3, 2, 101), key=loss)))
