"""What every decoder shares."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import Tags

from ..data._epoch_access import checked_targets
from ..data._signal_info import Array
from ..data._speller_data import SpellerData
from ._accumulator import Accumulator


def check_speller_data(data: Any) -> SpellerData:
    """Refuse anything but SpellerData with selections in it."""
    if not isinstance(data, SpellerData):
        raise ValueError(
            f"A decoder takes SpellerData, not {type(data).__name__}. Make it with read_speller "
            "or SpellerData(...); for single flashes, use the detector itself."
        )
    if not len(data):
        raise ValueError("The data has no selections. Give at least one.")
    return data


def wanted_symbols(data: SpellerData, y: Iterable[str] | None) -> Array:
    """Give the checked symbols of `y`, or else the data's own targets."""
    if y is None:
        if data.targets is None:
            raise ValueError(
                "The data has no targets. Pass the wanted symbols as y, or read it with targets=."
            )
        return data.targets
    if np.asarray(y).dtype.kind in "biuf":
        raise ValueError(
            "y holds numbers, not symbols. Give each selection's symbol as a string; with "
            "cross_val_predict(method='predict_proba'), which renumbers y, leave y out."
        )
    return checked_targets(data, y)


def decision_table(selections: list[Accumulator]) -> pd.DataFrame:
    """Tabulate the outcome of each selection."""
    columns = ["symbol", "confidence", "n_flashes"]
    return pd.DataFrame([selection.outcome() for selection in selections], columns=columns)


class Decoder(BaseEstimator):
    """Turns selections into symbols.

    It is not tagged as a classifier: ``cv=5`` would then stratify by symbol, which no real text
    allows.
    """

    def _accumulate(self, data: SpellerData) -> list[Accumulator]:
        """Give the final state of each selection."""
        raise NotImplementedError

    def decode(self, data: SpellerData) -> pd.DataFrame:
        """Spell, and say how sure and how quick each selection was.

        Parameters
        ----------
        data : SpellerData
            The selections. Their targets are not read.

        Returns
        -------
        pandas.DataFrame
            A row a selection: ``symbol`` (empty where the decoder abstains), ``confidence`` (the
            posterior of the likeliest symbol) and ``n_flashes`` (the flashes used).
        """
        return decision_table(self._accumulate(check_speller_data(data)))

    def predict(self, data: SpellerData) -> Array:
        """Spell.

        Parameters
        ----------
        data : SpellerData
            The selections. Their targets are not read.

        Returns
        -------
        ndarray of str, shape (n_selections,)
        """
        return np.array([s.outcome()[0] for s in self._accumulate(check_speller_data(data))])

    def predict_proba(self, data: SpellerData) -> Array:
        """Give the posterior over the symbols at the end of each selection.

        Parameters
        ----------
        data : SpellerData
            The selections. Their targets are not read.

        Returns
        -------
        ndarray of shape (n_selections, n_symbols)
            The columns follow the layout's ``symbols``.
        """
        return np.array([s.posterior for s in self._accumulate(check_speller_data(data))])

    def score(self, data: SpellerData, y: Iterable[str] | None = None) -> float:
        """Give the share of symbols spelled right.

        Parameters
        ----------
        data : SpellerData
            The selections.
        y : str or sequence of str, optional
            The wanted symbols; by default ``data.targets``.

        Returns
        -------
        float
        """
        wanted = wanted_symbols(check_speller_data(data), y)
        return float(np.mean(self.predict(data) == wanted))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        return tags
