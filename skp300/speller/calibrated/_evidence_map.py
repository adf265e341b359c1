"""The calibrated map from a detector's score to evidence for a symbol."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize, stats
from scipy.special import logit

from ..._tuning import (
    DISCOUNT_PRIOR,
    LAPSE_RATE,
    LINE_PRIOR_SD,
    LOG_RATIO_CAP,
    OUTLIER_MARGIN,
    PROBABILITY_WEIGHT_PRIOR,
    SLOPE_SHRINKAGE_TARGETS,
    USUAL_MISS_RATE,
)
from ...classifiers import bulk, fit_log_odds
from ...data import Array, SpellerData, are_free_groups, distinct_groups, selection_slices
from ..loop import ResponseSizes, fit_response_sizes


def design_effect(counts: Array, correlation: float) -> Array:
    """Return how many times less so many equally correlated flashes tell than independent ones."""
    return 1 + correlation * np.maximum(counts - 1, 0)


@dataclass(frozen=True)
class EvidenceMap:
    """Turns a score into the log-likelihood ratio of a response against none.

    For a response of the usual size that is ``weight * clip(slope * score + intercept)``, apart
    from `misses`. A score outside `low` to `high` gives 0.
    """

    slope: float = 1.0
    intercept: float = 0.0
    cap: float = LOG_RATIO_CAP
    low: float = -np.inf
    high: float = np.inf
    weight: float = 1.0
    correlation: float = 0.0  # between the errors of one group's flashes
    separation: float = 0.0  # how far the line's mean for targets lies above that for the others
    misses: float = 0.0  # the share of target flashes that the user does not notice
    refractoriness: float = 0.0  # this and the next two are for ResponseSizes
    surprise: float = 0.0
    flash_interval: float | None = None  # of the calibration, in seconds

    def in_range(self, scores: Any) -> Any:
        """Find which scores are no artifacts."""
        return (scores >= self.low) & (scores <= self.high)

    def __call__(self, scores: Any, sizes: Any = 1.0) -> Array:
        """Return the evidence in `scores` for responses of these sizes."""
        ratios = sizes * (self.slope * scores + self.intercept + (1 - sizes) * self.separation / 2)
        ratios = np.where(self.in_range(scores), ratios, 0.0)
        if self.misses:
            ratios = np.where(ratios == 0, 0.0, _with_misses(ratios, self.misses))
        return self.weight * np.clip(ratios, -self.cap, self.cap)


def with_separation(mapping: EvidenceMap) -> EvidenceMap:
    """Fill in the separation of a map that has none, as with ``cv=None`` or format version 1.

    Gaussian log-likelihood ratios have it as their variance too, so their range gives it. Evidence
    for a response of the usual size does not depend on it.
    """
    width = mapping.slope * (mapping.high - mapping.low) / (1 + 2 * OUTLIER_MARGIN)
    if mapping.separation or not np.isfinite(width):
        return mapping
    tail = stats.norm.isf(0.05)
    return replace(mapping, separation=float(np.sqrt(tail**2 + width) - tail) ** 2)


def _with_misses(ratios: Array, misses: float) -> Array:
    return np.logaddexp(np.log(misses), np.log1p(-misses) + ratios)


def fit_likelihood_ratios(
    scores: Array, fitted: Array, y: Array, data: SpellerData, wanted: Array, *, held_out: bool
) -> EvidenceMap:
    """Learn log-likelihood ratios from `scores`, which should be `held_out`.

    The final detector's scores on its own training data, `fitted`, only widen the range of scores
    that is accepted.
    """
    slope, intercept = fit_log_odds(scores, y)
    ends = bulk(scores, y) + bulk(fitted, y)
    margin = OUTLIER_MARGIN * (max(ends) - min(ends))
    ratios = EvidenceMap(
        slope, intercept - float(logit(y.mean())), low=min(ends) - margin, high=max(ends) + margin
    )
    if held_out:
        ratios = _with_attention(ratios, scores, y, data)
    correlation = _correlation(ratios(scores), y, data)
    discount = _fit_weight(ratios, scores, correlation, data, wanted, *DISCOUNT_PRIOR)
    # A slope from few targets is uncertain, and the confidence should say so.
    shrinkage = y.sum() / (y.sum() + SLOPE_SHRINKAGE_TARGETS)
    # Training scores overstate the evidence. Under the cap, a model that fits them closely would
    # be left with little more than a vote for each flash.
    cap = LOG_RATIO_CAP if held_out else np.inf
    weight = float(shrinkage * min(discount, 1.0))
    return replace(ratios, weight=weight, correlation=correlation, cap=cap)


def fit_probability_sums(
    held_out: Array, y: Array, data: SpellerData, wanted: Array
) -> EvidenceMap:
    """Learn the line that makes sums of probabilities into log-odds.

    It changes no order among symbols that were lit equally often. Its zero lies midway between the
    classes, so that a symbol gains nothing merely by being lit more than another.
    """
    line = EvidenceMap(intercept=-float(held_out[y == 0].mean() + held_out[y == 1].mean()) / 2)
    weight = _fit_weight(line, held_out, 0.0, data, wanted, *PROBABILITY_WEIGHT_PRIOR)
    return replace(line, weight=weight)


def _with_attention(line: EvidenceMap, scores: Array, y: Array, data: SpellerData) -> EvidenceMap:
    """Learn how responses vary in size, and how often a target evokes none."""
    low, high = bulk(scores, y)
    ratios = line.slope * scores.clip(1.5 * low - high / 2, 1.5 * high - low / 2) + line.intercept
    base = ratios[y == 0].mean()
    separation = ratios[y == 1].mean() - base
    if not separation > 0.01:
        return line
    responses, selections = (ratios - base) / separation, selection_slices(data)
    refractoriness, surprise = fit_response_sizes(
        [responses[own] for own in selections], [y[own] for own in selections], data.flash_interval
    )

    def loss(changes: Array) -> float:
        misses = USUAL_MISS_RATE * np.exp(changes[2])
        odds = _with_misses(np.exp(changes[0]) * ratios + changes[1], misses) + logit(y.mean())
        penalty = np.square(changes / LINE_PRIOR_SD).sum() / 2
        return (np.logaddexp(0, odds) - y * odds).sum() + penalty

    changes = optimize.minimize(loss, np.zeros(3), bounds=[(-1, 1), (-2, 2), (-3, 1.5)]).x
    factor = float(np.exp(changes[0]))
    return replace(
        line,
        slope=factor * line.slope,
        intercept=factor * line.intercept + float(changes[1]),
        separation=factor * float(separation),
        misses=USUAL_MISS_RATE * float(np.exp(changes[2])),
        refractoriness=refractoriness,
        surprise=surprise,
        flash_interval=data.flash_interval,
    )


def _by_selection(values: Array, data: SpellerData) -> list[tuple[Array, Array]]:
    """Return each selection's values, and for each flash a row that marks which group it lit."""
    lit, selections = data.lit, []
    for own in selection_slices(data):
        groups, numbers = distinct_groups(lit[own])
        selections.append((values[own], np.eye(len(groups))[numbers]))
    return selections


def _correlation(evidence: Array, y: Array, data: SpellerData) -> float:
    """Return the correlation between two errors of one group within a selection.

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
    standard_error = stats.median_abs_deviation(estimates, scale="normal") / np.sqrt(len(estimates))
    return float(np.clip(np.median(estimates) - standard_error, 0, 1))


def _fit_weight(
    mapping: EvidenceMap,
    scores: Array,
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
    lit, n_symbols, sums, owners = data.lit, len(data.layout), [], []
    for i, ((values, marks), own) in enumerate(
        zip(_by_selection(scores, data), selection_slices(data), strict=True)
    ):
        if wanted[i] == n_symbols:  # a rest
            continue
        sizes = ResponseSizes(n_symbols, mapping.refractoriness, mapping.surprise)
        credit = mapping(values[:, None], sizes.ahead(lit[own])[0][:, :-1])
        a_round = len(data.layout.codes)
        if are_free_groups(data.codes):
            a_round = round(2 / max(lit[own].mean(), 1e-3))
        for length in (a_round, 2 * a_round, 4 * a_round):
            for start in range(0, len(values), length):
                part = marks[start : start + length]
                shares = 1 / design_effect(part @ part.sum(axis=0), correlation)
                sums.append(shares @ credit[start : start + length])
                owners.append(i)
    totals = np.array(sums)
    totals -= totals.max(axis=1, keepdims=True)
    right = totals[np.arange(len(owners)), wanted[owners]]
    at_chance = np.bincount(owners) * -np.log(totals.shape[1]) / 3  # each flash is used 3 times

    def loss(log_weight: float) -> float:
        weight = np.exp(log_weight)
        fit = np.bincount(owners, weight * right - np.log(np.exp(weight * totals).sum(axis=1))) / 3
        fit = np.logaddexp(np.log(1 - LAPSE_RATE) + fit, np.log(LAPSE_RATE) + at_chance)
        return -fit.sum() + 0.5 * ((log_weight - np.log(usual)) / deviation) ** 2

    return float(np.exp(min(np.log(usual) + np.linspace(-3, 2, 101), key=loss)))
