"""Scorers of decoders, for scikit-learn's searches and cross-validation."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._nesting import at_last_step, steps_of
from ...classifiers import flash_auc
from ...data import REST, SpellerData, flash_labels
from ...speller import SpellerDecoder
from ...speller.loop import check_speller_data, start_typing, wanted_symbols


def flash_auc_score(decoder: Any, data: SpellerData, y: Iterable[str] | None = None) -> float:
    """Score a decoder by the area under the ROC curve of its detector, over single flashes.

    Pass it as ``scoring=`` to a search or to ``cross_val_score``, whose folds then keep each
    selection whole. It uses every flash, so it can separate detectors even on few symbols. It
    ignores the decoder's own settings, such as its prior and its stopping rule.

    Parameters
    ----------
    decoder : SpellerDecoder
        A fitted decoder, or a pipeline or search that ends in one.
    data : SpellerData
        The selections.
    y : str or sequence of str, default=None
        The wanted symbols; by default ``data.targets``.

    Returns
    -------
    float
        0.5 is chance, and 1 is perfect.

    See Also
    --------
    log_posterior_score : Scores the symbols, and so the decoder's own settings too.

    Examples
    --------
    >>> from sklearn.model_selection import cross_val_score
    >>> import skp300
    >>> data = skp300.simulate_speller("BRAIN", n_repetitions=5, sfreq=64, random_state=0)
    >>> decoder = skp300.SpellerDecoder()
    >>> scores = cross_val_score(decoder, data, cv=2, scoring=skp300.flash_auc_score)
    >>> bool((scores > 0.6).all())
    True
    """
    if not isinstance(last := steps_of(decoder)[-1], SpellerDecoder):
        raise ValueError(
            f"flash_auc_score needs a SpellerDecoder, not {type(last).__name__}. Score a detector "
            'with "roc_auc", and a SelfCalibratingDecoder with log_posterior_score.'
        )
    labels = flash_labels(data, wanted_symbols(check_speller_data(data), y))
    if labels.min() == labels.max():
        raise ValueError(
            "An AUC needs both target and non-target flashes. Give selections that are not all "
            "rests, or use fewer folds."
        )
    return flash_auc(labels, last.score_flashes(at_last_step(decoder, data)[1]))


def log_posterior_score(decoder: Any, data: SpellerData, y: Iterable[str] | None = None) -> float:
    """Score a decoder by the log-probability that it gives to the wanted symbols.

    Pass it as ``scoring=`` to a search or to ``cross_val_score``. On a few symbols most decoders
    tie for accuracy, but not for this. scikit-learn's ``"neg_log_loss"`` cannot be used, because it
    needs every symbol of the layout to occur in each fold.

    Parameters
    ----------
    decoder : SpellerDecoder or SelfCalibratingDecoder
        A fitted decoder, or a pipeline or search that ends in one.
    data : SpellerData
        The selections.
    y : str or sequence of str, default=None
        The wanted symbols; by default ``data.targets``. Rests need a decoder with `idle`.

    Returns
    -------
    float
        The mean over the selections. It is at most 0, and higher is better.

    See Also
    --------
    flash_auc_score : Scores the detector alone.
    typing_speed : Measures accuracy and time instead.

    Examples
    --------
    >>> from sklearn.model_selection import cross_val_score
    >>> import skp300
    >>> data = skp300.simulate_speller("BRAIN", n_repetitions=5, sfreq=64, random_state=0)
    >>> decoder = skp300.SpellerDecoder()
    >>> scores = cross_val_score(decoder, data, cv=2, scoring=skp300.log_posterior_score)
    >>> bool((scores > -3.58).all())  # better than chance, which is log(1 / 36)
    True
    """
    wanted = wanted_symbols(check_speller_data(data), y)
    choices = start_typing(steps_of(decoder)[-1], data.layout).choices
    if REST in wanted and REST not in choices:
        raise ValueError(
            "The data has rests. Give the decoder idle=, or leave those selections out."
        )
    posteriors = decoder.predict_proba(data)
    right = np.array(choices) == wanted[:, None]
    # Summing the wrong symbols keeps decoders apart whose posteriors both round to 1.
    odds = (posteriors * ~right).sum(axis=1) / posteriors[right].clip(1e-300)
    return float(-np.log1p(odds).mean())
