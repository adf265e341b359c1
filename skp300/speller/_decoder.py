"""Spelling with a calibrated detector."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.metrics import roc_auc_score
from sklearn.utils.validation import check_is_fitted
from tqdm import tqdm

from ..classifiers._any_classifier import detector_input, fit_detector
from ..classifiers._base import flash_probabilities, flash_scores
from ..classifiers._splits import block_folds
from ..data._epoch_access import flash_labels, selection_slices
from ..data._flash_array import with_info
from ..data._layout import symbol_positions
from ..data._signal_info import Array
from ..data._speller_data import SpellerData
from ..data._validation import FlashInputMixin, check_count, encode_labels
from ..recipes._make import make_detector
from ._accumulator import ABSTAINED, Accumulator, StoppingRule
from ._base import Decoder, check_speller_data, wanted_symbols
from ._evidence import fit_likelihood_ratios, fit_probability_sums


class SpellerDecoder(FlashInputMixin, Decoder):
    """Spell with any binary detector of flashes.

    `fit` trains the detector on all flashes. It also trains `cv` copies, each without some
    selections, and learns from their held-out scores how much evidence a score is worth. Decoding
    adds each flash's evidence to the symbols that it lit.

    Parameters
    ----------
    estimator : classifier, optional
        Any scikit-learn binary classifier or pipeline with ``decision_function`` or
        ``predict_proba``; by default :func:`make_detector`. The epochs are flattened where they
        reach a step that needs two dimensions, and a search gets the selections as its groups.
    n_repetitions : int, optional
        Decode from only the first this many flashes of each code. Training uses all.
    evidence : {"llr", "proba"}
        Sum calibrated log-likelihood ratios, or sum probabilities as the CNN papers do.
    stop_at : float, optional
        End a selection at the first flash after which a symbol has this posterior.
    prior : LanguagePrior, optional
        What is likely, given the symbols decoded so far in the run.
    min_flashes, max_flashes : int
        The fewest flashes before `stop_at` may end a selection, and the most that one may use.
    abstain : bool
        Give the empty symbol where `stop_at` is never reached.
    cv : int or None
        The number of folds for learning the evidence. None skips them and takes the training
        scores: fitting is about three times faster, but the confidence is too high and a
        flash's evidence has no cap.
    progress : bool
        Show a progress bar over the fits.

    Attributes
    ----------
    estimator_ : classifier
        The fitted detector.
    classes_ : ndarray of str
        The symbols, in the order of the layout and of `predict_proba`'s columns.
    layout_ : Layout
    cv_auc_, cv_accuracy_ : float
        How the calibration went: the flash AUC, and the share of symbols right from all their
        flashes, on the held-out folds. NaN without folds between selections.
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        n_repetitions: int | None = None,
        evidence: str = "llr",
        stop_at: float | None = None,
        prior: Any = None,
        min_flashes: int = 1,
        max_flashes: int | None = None,
        abstain: bool = False,
        cv: int | None = 3,
        progress: bool = False,
    ) -> None:
        self.estimator = estimator
        self.n_repetitions = n_repetitions
        self.evidence = evidence
        self.stop_at = stop_at
        self.prior = prior
        self.min_flashes = min_flashes
        self.max_flashes = max_flashes
        self.abstain = abstain
        self.cv = cv
        self.progress = progress

    def fit(self, data: SpellerData, y: Iterable[str] | None = None) -> Self:
        """Train the detector and calibrate its evidence.

        Parameters
        ----------
        data : SpellerData
            The calibration.
        y : str or sequence of str, optional
            The wanted symbols; by default ``data.targets``.

        Returns
        -------
        self
        """
        self.__dict__.pop("evidence_map_", None)  # a failed fit leaves the decoder unfitted
        symbols = wanted_symbols(check_speller_data(data), y)
        self._rule()  # refuses bad stopping settings before any training
        if self.evidence not in ("llr", "proba"):
            raise ValueError(f"evidence must be 'llr' or 'proba', not {self.evidence!r}.")
        if self.cv is not None:
            check_count(self.cv, "cv", 2)
        self.layout_, self.classes_ = data.layout, np.array(data.layout.symbols)
        self._prior_after([])  # likewise a prior for other symbols
        X = self._learn_input(data)
        _, labels = encode_labels(flash_labels(data, symbols), len(X))
        self.evidence_ = self.evidence
        folds = self._folds(data, labels)
        with tqdm(
            desc="Training",
            total=1 + len(folds),
            unit="fit",
            leave=False,
            disable=not self.progress,
        ) as bar:
            self.estimator_, self.flatten_ = self._fit_detector(X, labels, data.selections)
            fitted = self._scores(self.estimator_, X)
            held_out = fitted.copy()
            for train, test in folds:
                bar.update()
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # the fit on all the data has given them
                    detector, _ = self._fit_detector(
                        X[train], labels[train], data.selections[train], subset=True
                    )
                held_out[test] = self._scores(detector, X[test])
        wanted = symbol_positions(data.layout, symbols)
        if self.evidence == "llr":
            self.evidence_map_ = fit_likelihood_ratios(held_out, fitted, labels, data, wanted)
        else:
            self.evidence_map_ = fit_probability_sums(held_out, data, wanted)
        if self.cv is None:
            # Training scores overstate the evidence. Under the cap, a model that fits them
            # closely would be left with little more than a vote for each flash.
            self.evidence_map_ = replace(self.evidence_map_, cap=np.inf)
        self.cv_auc_ = self.cv_accuracy_ = np.nan
        if folds and len(data) > 1:
            credit = data.layout.lit(data.codes) * self.evidence_map_(held_out)[:, None]
            spelled = [credit[own].sum(axis=0).argmax() for own in selection_slices(data)]
            self.cv_accuracy_ = float(np.mean(spelled == wanted))
            self.cv_auc_ = float(roc_auc_score(labels, held_out))
        return self

    @property
    def reader_params_(self) -> dict[str, Any]:
        """The window and filter of the training data, as keywords for :func:`read_speller`."""
        check_is_fitted(self)
        return self.info_.reader_params(self.n_times_in_)

    def _fit_detector(
        self, X: Array, labels: Array, selections: Array | None, subset: bool = False
    ) -> tuple[Any, bool]:
        estimator = make_detector() if self.estimator is None else self.estimator
        return fit_detector(estimator, with_info(X, self.info_), labels, selections, subset=subset)

    def _scores(self, detector: Any, X: Array) -> Array:
        X = detector_input(detector, with_info(X, self.info_), self.flatten_)
        if self.evidence_ == "llr":
            scores = flash_scores(detector, X)
        else:
            scores = flash_probabilities(detector, X)[:, 1]
        if np.isnan(scores).any():
            raise ValueError("The detector scored flashes as NaN. Check its input's scale.")
        return np.clip(scores, -1e30, 1e30)

    def _folds(self, data: SpellerData, labels: Array) -> list[tuple[Array, Array]]:
        """Hold out consecutive selections or, where there is only one, consecutive flashes."""
        if self.cv is None:
            return []
        blocks = np.array_split(np.arange(len(data)), min(self.cv, len(data)))
        tests = [np.isin(data.selections, block) for block in blocks]
        if all(len(set(labels[~test])) == 2 for test in tests):
            return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tests]
        return block_folds(labels, self.cv)

    def _rule(self) -> StoppingRule:
        return StoppingRule(
            self.n_repetitions, self.stop_at, self.min_flashes, self.max_flashes, self.abstain
        )

    def _prior_after(self, context: Sequence[str]) -> Array | None:
        if self.prior is None:
            return None
        symbols = getattr(getattr(self.prior, "layout", None), "symbols", ())
        if set(symbols) != set(self.layout_.symbols):
            raise ValueError(
                "prior must be a LanguagePrior for the symbols of the data's layout. Build it "
                "with LanguagePrior.from_language(code, data.layout)."
            )
        by_symbol = dict(zip(symbols, self.prior.predict_next(context), strict=True))
        return np.array([by_symbol[symbol] for symbol in self.layout_.symbols])

    def _new_selection(self, rule: StoppingRule, context: Sequence[str]) -> Accumulator:
        prior = self._prior_after(context)
        return Accumulator(self.layout_, rule, prior, self.evidence_map_.correlation)

    def _flash_evidence(self, X: Array) -> Array:
        if self.evidence != self.evidence_:
            raise ValueError("evidence was changed after fit. Fit the decoder again.")
        return self.evidence_map_(self._scores(self.estimator_, X))

    def _evidence_in(self, data: SpellerData) -> Array:
        """Check that `data` is like the calibration, and give the evidence of each flash."""
        check_is_fitted(self)
        if data.layout != self.layout_:
            raise ValueError(
                f"The data has {data.layout}, but the decoder was fitted with {self.layout_}. "
                "Read the data with the same layout, or fit on this one."
            )
        evidence = self._flash_evidence(self._check_input(data))
        if (ignored := np.mean(evidence == 0)) > 0.25:
            warnings.warn(
                f"{ignored:.0%} of the flashes score far outside the calibration's range and were "
                "ignored as artifacts. Check the electrodes, and that the units are the same.",
                stacklevel=2,
            )
        return evidence

    def _accumulate(self, data: SpellerData) -> list[Accumulator]:
        return self._spell(data, self._evidence_in(data), self._rule())

    def _spell(self, data: SpellerData, evidence: Array, rule: StoppingRule) -> list[Accumulator]:
        flashes = list(zip(data.codes.tolist(), evidence.tolist(), strict=True))
        selections: list[Accumulator] = []
        context: list[str] = []
        for i, (run, own) in enumerate(zip(data.runs, selection_slices(data), strict=True)):
            if run != data.runs[i - 1]:
                context = []
            selection = self._new_selection(rule, context)
            for code, value in flashes[own]:
                selection.add(code, value)
            selections.append(selection)
            if (symbol := selection.outcome()[0]) != ABSTAINED:
                context.append(symbol)
        return selections

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "evidence_map_")
