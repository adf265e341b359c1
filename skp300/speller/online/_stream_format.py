"""What the EEG of a live user is like, from what the decoder knows and what the caller says."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sklearn.utils.validation import check_is_fitted

from ...data import Layout, SignalInfo, find_channels
from ..calibrated import SpellerDecoder
from ..self_calibrating import SelfCalibratingDecoder


class StreamFormat(NamedTuple):
    """The layout, and the channels as they come."""

    layout: Layout
    n_channels: int | None  # None where the first EEG will show it
    picks: list[int] | None  # those of them that the decoder takes, in its order
    info: SignalInfo  # of the picked channels


def usual_layout(decoder: Any) -> Layout | None:
    """Return the calibration's layout, unless the prior is for other symbols."""
    own, priors = getattr(decoder, "layout_", None), getattr(decoder.prior, "layout", None)
    return own if priors is None or (own and set(own.symbols) == set(priors.symbols)) else priors


def settle_stream(
    decoder: Any, layout: Layout | None, sfreq: float | None, ch_names: Sequence[str] | None
) -> StreamFormat:
    """Refuse a decoder that cannot type, and arguments that contradict it or leave a gap."""
    if not isinstance(decoder, SpellerDecoder | SelfCalibratingDecoder):
        raise ValueError(
            f"Give a fitted SpellerDecoder or SelfCalibratingDecoder, not {type(decoder).__name__}."
            " Put any preprocessing inside the decoder's estimator."
        )
    check_is_fitted(decoder)
    if layout is None:
        layout = usual_layout(decoder)
    if not isinstance(layout, Layout):
        raise ValueError(
            "This decoder does not know which symbols there are. Pass layout=, such as "
            "Layout.matrix(['ABCDEF', 'GHIJKL', ...])."
        )
    given = SignalInfo().completed(0 if ch_names is None else len(ch_names), sfreq, ch_names)
    if isinstance(decoder, SpellerDecoder):
        given.check_prepared_like(decoder.info_, "the calibration")
        return _picking(layout, given, decoder.info_, decoder.n_features_in_)
    grid = decoder.grid_
    if grid is not None:
        known = replace(grid.info, sfreq=given.sfreq)
        return _picking(layout, given, known, grid.n_channels)
    if sfreq is None:
        raise ValueError("This decoder does not know the rate of the EEG. Pass sfreq=.")
    return StreamFormat(layout, len(given.ch_names or ()) or None, None, given)


def _picking(layout: Layout, given: SignalInfo, known: SignalInfo, n_channels: int) -> StreamFormat:
    if given.ch_names is None:
        return StreamFormat(layout, n_channels, None, known)
    if known.ch_names is not None:
        picks = find_channels(known.ch_names, given.ch_names)
        return StreamFormat(layout, len(given.ch_names), picks, known)
    if len(given.ch_names) != n_channels:
        raise ValueError("The calibration has no channel names to pick by; leave ch_names out.")
    return StreamFormat(layout, n_channels, None, known)
