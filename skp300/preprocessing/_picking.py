"""Choosing channels."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral

import numpy as np

from ..data import Array, SignalInfo, find_channels
from ._base import EpochTransformer


class ChannelSubset(EpochTransformer):
    """Keeps the channels at the positions `picks_`, which a subclass sets in `fit`."""

    picks_: Array

    def _apply(self, X: Array) -> Array:
        return X.take(self.picks_, axis=1)

    def _output_info(self) -> SignalInfo:
        return self.info_.picked(self.picks_)


class ChannelPicker(ChannelSubset):
    """Keep some channels, in the order given.

    Parameters
    ----------
    picks : sequence of str or int
        Channel names, in any letter case, or positions.
    ch_names : sequence of str, default=None
        The names of the input's channels, for plain arrays.

    Attributes
    ----------
    picks_ : ndarray of int
        The positions of the kept channels.

    See Also
    --------
    ChannelSelector : Chooses the channels from the training data.

    Examples
    --------
    >>> import skp300
    >>> data = skp300.simulate_speller("A", random_state=0)
    >>> skp300.ChannelPicker(["Pz", "Cz"]).fit_transform(data).ch_names
    ['Pz', 'Cz']
    """

    def __init__(
        self, picks: Sequence[str | int], *, ch_names: Sequence[str] | None = None
    ) -> None:
        self.picks = picks
        self.ch_names = ch_names

    def _fit(self, X: Array) -> None:
        picks = [self.picks] if isinstance(self.picks, str | Integral) else list(self.picks)
        self.picks_ = np.array([self._position(pick) for pick in picks], dtype=int)
        if not picks or len(set(self.picks_)) != len(picks):
            raise ValueError(f"picks={picks} must name one or more channels, each once.")

    def _position(self, pick: object) -> int:
        n_channels = self.n_features_in_
        if isinstance(pick, str):
            if self.info_.ch_names is None:
                raise ValueError(
                    f"Cannot pick channel {pick!r}: the data has no channel names. Pass "
                    "ch_names=, give mne.Epochs or named SpellerData, or pick by position."
                )
            return find_channels([pick], self.info_.ch_names)[0]
        if isinstance(pick, Integral) and not isinstance(pick, bool):
            position = int(pick)
            if -n_channels <= position < n_channels:
                return position % n_channels
        raise ValueError(
            f"Cannot pick channel {pick!r} from data with n_features = {n_channels} channels. "
            f"Give names, or positions from 0 to {n_channels - 1}."
        )
