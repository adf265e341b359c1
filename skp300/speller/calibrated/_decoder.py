"""Spelling with a calibrated detector."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted
from tqdm import tqdm

from ..._tuning import MOST_LIT_SHARE, TEXT_BEAM_WIDTH
from ..._warnings import warn, withheld_warnings
from ...classifiers import flash_auc
from ...classifiers.foreign import fit_detector, target_column, target_scores, warn_of_lost_training
from ...data import (
    REST,
    Array,
    FlashInputMixin,
    Layout,
    SpellerData,
    are_free_groups,
    check_count,
    encode_labels,
    flash_labels,
    known_target,
    selection_slices,
    symbol_positions,
    with_info,
)
from ...exceptions import SignalWarning
from ...recipes import make_detector
from ..loop import Decision, Decoder, Evidence, ResponseScale, check_speller_data, wanted_symbols
from ..signal import ChannelMonitor, SignalProfile, class_distance
from ._evidence import CalibratedEvidence
from ._evidence_map import fit_likelihood_ratios, fit_probability_sums
from ._held_out import calibration_folds, warn_if_at_chance, warn_if_not_retrained


class SpellerDecoder(FlashInputMixin, Decoder):
    """Spell with any binary detector of flashes.

    `fit` trains the detector on all flashes. It also trains `cv` copies, each without some
    selections, and learns from their held-out scores how much evidence a score gives. Decoding
    adds each flash's evidence to the symbols that it lit, so one calibration works for any layout
    and any groups of its symbols. New EEG is first compared with the calibration's: the decoder
    corrects the unit and repairs bad channels. It warns of these faults, and of a changed
    reference.

    Parameters
    ----------
    estimator : classifier, default=None
        Any scikit-learn binary classifier or pipeline with ``decision_function`` or
        ``predict_proba``; by default :func:`make_detector`. The epochs are flattened where they
        reach a step that needs two dimensions, and a search gets the selections as its groups.
    n_repetitions : int, default=None
        Decode from at most this many flashes of each code. Training uses all.
    evidence : {"llr", "proba"}, default="llr"
        Sum calibrated log-likelihood ratios, or sum probabilities as the CNN papers do.
    stop_at : float, default=None
        End a selection at the first flash after which a symbol has this posterior. None uses all
        flashes.
    prior : LanguagePrior, default=None
        The probability of each symbol, given the symbols decoded so far in the run.
    min_flashes, max_flashes : int, default=1 and None
        The minimum number of flashes before `stop_at` applies, and the maximum in a selection.
    abstain : bool, default=False
        Give the empty symbol where `stop_at` is never reached.
    idle : float, default=None
        The prior probability that the user wants nothing in a selection. A rest is then one more
        hypothesis, which can reach `stop_at` like any other, and its symbol is ``""``. The decoder
        then also follows the size of the response from one selection to the next, so that a tired
        user's weak response is not mistaken for a rest. None assumes that there are no rests.
    sleep_after : int, default=None
        With `idle`, sleep after this many rests in a row, or on a key named ``<SLEEP>``. Nothing is
        typed until the user attends to that key or, if there is none, to the layout's last.
    cv : int or None, default=3
        The number of folds for learning the evidence. None skips them and takes the training
        scores: fitting is about three times faster, but the confidence is too high and a
        flash's evidence has no cap.
    progress : bool, default=False
        Show a progress bar over the fits.

    Attributes
    ----------
    estimator_ : classifier
        The fitted detector.
    classes_ : ndarray of str
        The symbols, in the order of the layout and of `predict_proba`'s columns. With `idle`,
        the last is ``""``.
    layout_ : Layout
    cv_auc_, cv_accuracy_ : float
        How the calibration went: the flash AUC, and the share of symbols right from all their
        flashes, on the held-out folds. NaN without folds between selections. `fit` warns if the
        AUC is near chance, or if the folds are not truly held out.

    See Also
    --------
    SelfCalibratingDecoder : Needs no calibration.
    Typist : Chooses the flashes, and decodes them one by one.

    Examples
    --------
    >>> import skp300
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, amplitude=2, random_state=0)
    >>> test = skp300.simulate_speller("HI", sfreq=64, amplitude=2, random_state=1)
    >>> decoder = skp300.SpellerDecoder(stop_at=0.999).fit(train)
    >>> decoded = decoder.decode(test)
    >>> "".join(decoded["symbol"])
    'HI'
    >>> bool(decoded["n_flashes"].max() < 180)  # it stopped early
    True
    """

    target_column_ = 1  # among the detector's classes; a frozen one may have the target first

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
        idle: float | None = None,
        sleep_after: int | None = None,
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
        self.idle = idle
        self.sleep_after = sleep_after
        self.cv = cv
        self.progress = progress

    def fit(self, data: SpellerData, y: Iterable[str] | None = None) -> Self:
        """Train the detector and calibrate its evidence.

        Parameters
        ----------
        data : SpellerData
            The calibration.
        y : str or sequence of str, default=None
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
        self.layout_, self.beam_width_ = data.layout, TEXT_BEAM_WIDTH
        if self.prior is not None and not hasattr(self.prior, "predict_next"):
            raise ValueError(
                f"prior must be a LanguagePrior, not {self.prior!r}. Build it with "
                "LanguagePrior.from_language(code, layout)."
            )
        X = self._learn_input(data)
        _, labels = encode_labels(flash_labels(data, symbols), len(X))
        self.evidence_ = self.evidence
        self.signal_profile_ = SignalProfile.of(X)
        folds = [] if self.cv is None else calibration_folds(data, labels, self.cv)
        warn_of_lost_training(self.estimator)
        if folds:
            warn_if_not_retrained(self.estimator)
        with tqdm(
            desc="Training",
            total=1 + len(folds),
            unit="fit",
            leave=False,
            disable=not self.progress,
        ) as bar:
            self.estimator_, self.flatten_ = self._fit_detector(X, labels, data.selections)
            self.target_column_ = target_column(
                self.estimator_, with_info(X, self.info_), labels, self.flatten_
            )
            fitted = self._scores(self.estimator_, X)
            held_out = fitted.copy()
            for train, test in folds:
                bar.update()
                with withheld_warnings():  # the fit on all the data has given them
                    detector, _ = self._fit_detector(
                        X[train], labels[train], data.selections[train], subset=True
                    )
                held_out[test] = self._scores(detector, X[test])
        auc = flash_auc(labels, held_out)
        if folds:
            warn_if_at_chance(auc, labels)
        wanted = symbol_positions(data.layout, symbols)
        self.distance_ = class_distance(auc, held_out=self.cv is not None)
        if self.evidence == "llr":
            self.evidence_map_ = fit_likelihood_ratios(
                held_out, fitted, labels, data, wanted, held_out=self.cv is not None
            )
        else:
            self.evidence_map_ = fit_probability_sums(held_out, labels, data, wanted)
        self.cv_auc_ = self.cv_accuracy_ = np.nan
        if folds and len(data) > 1:
            credit = data.lit * self.evidence_map_(held_out)[:, None]
            spelled = [credit[own].sum(axis=0).argmax() for own in selection_slices(data)]
            self.cv_accuracy_ = float(np.equal(spelled, wanted)[symbols != REST].mean())
            self.cv_auc_ = auc
        return self

    def score_flashes(self, X: Any) -> Array:
        """Return the detector's score for each flash, as it is before it becomes evidence.

        Parameters
        ----------
        X : SpellerData, mne.Epochs or array-like of shape (n_flashes, n_channels, n_times)
            Epochs like the calibration's. They are scored as they are, without repairing any
            channel.

        Returns
        -------
        ndarray of shape (n_flashes,)
            Higher for a more likely target.
        """
        X = self._check_input(X)
        return self._scores(self.estimator_, X)

    @property
    def classes_(self) -> Array:
        """The symbols, in the order of `predict_proba`'s columns."""
        return np.array(self.layout_.symbols + ((REST,) if self.idle is not None else ()))

    @property
    def reader_params_(self) -> dict[str, Any]:
        """The window and filter of the training data, as keywords for :func:`read_speller`."""
        check_is_fitted(self)
        return self.info_.reader_params(self.n_times_in_)

    def _fit_detector(
        self, X: Array, labels: Array, selections: Array | None, subset: bool = False
    ) -> tuple[Any, bool]:
        estimator = make_detector() if self.estimator is None else self.estimator
        with known_target():
            return fit_detector(
                estimator, with_info(X, self.info_), labels, selections, subset=subset
            )

    def _scores(self, detector: Any, X: Array) -> Array:
        X = with_info(X, self.info_)
        return target_scores(detector, X, self.flatten_, self.target_column_, self.evidence_)

    def _evidence(self, layout: Layout, size: ResponseScale) -> tuple[Evidence, Layout]:
        if self.evidence != self.evidence_:
            raise ValueError("evidence was changed after fit. Fit the decoder again.")
        if self.idle is not None and self.evidence == "proba":
            raise ValueError(
                "idle needs evidence='llr': a sum of probabilities can compare symbols, but cannot "
                "tell that none is wanted."
            )
        if set(layout.symbols) == set(self.layout_.symbols):
            layout = copy.copy(layout)
            layout.symbols = self.layout_.symbols
        score = partial(
            self._repair_and_score, ChannelMonitor(self.info_.ch_names, "in the calibration")
        )
        evidence = CalibratedEvidence(score, self.evidence_map_, self.distance_, len(layout), size)
        return evidence, layout

    def _spell(self, data: SpellerData) -> Iterable[tuple[Decision, Array]]:
        decisions, layout = super()._spell(data), data.layout
        shares = layout.lit(layout.codes).mean(axis=0)
        if (
            layout != self.layout_
            and shares.max() > MOST_LIT_SHARE
            and not are_free_groups(data.codes)
        ):
            warn(
                f"{layout.symbols[shares.argmax()]!r} is lit in {shares.max():.0%} of the flashes. "
                "Such a frequent target evokes a weaker response than in the calibration, and may "
                "be mistaken for another symbol at high confidence. Calibrate on this layout.",
                SignalWarning,
            )
        return decisions

    def _repair_and_score(self, monitor: ChannelMonitor, X: Any) -> Array:
        X = self._check_input(X)
        if self.signal_profile_ is None:
            return self._scores(self.estimator_, X)
        X, found = self.signal_profile_.repair(X)
        monitor.add(found)
        return np.where(found.blank, np.nan, self._scores(self.estimator_, X))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "evidence_map_")
