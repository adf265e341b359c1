"""Putting epochs on a common scale."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ..data import Array
from ._base import EpochTransformer

_MAX_VALUES = 100_000  # a channel's quartiles are exact to well under 1% with this many
NORMAL_QUARTILE = float(ndtri(0.75))


def quantiles(values: Array, shares: list[float]) -> Array:
    """Return what ``np.quantile`` would, by a sort, which is several times faster."""
    ordered, places = np.sort(values, axis=None), np.multiply(shares, values.size - 1)
    below, above = (ordered[end(places).astype(int)].astype(float) for end in (np.floor, np.ceil))
    return below + (above - below) * (places % 1)


class EpochZScore(EpochTransformer):
    """Give each channel of each epoch mean 0 and standard deviation 1. A flat one becomes 0.

    See Also
    --------
    ChannelScaler : Scales all epochs alike, and so keeps the size of a response.

    Examples
    --------
    >>> import numpy as np
    >>> import skp300
    >>> skp300.EpochZScore().fit_transform(np.array([[[10.0, 30.0, 10.0, 30.0]]]))
    array([[[-1.,  1., -1.,  1.]]])
    """

    _works_along_time = True

    def _apply(self, X: Array) -> Array:
        # Subtracting a sample first leaves a constant channel exactly 0, whatever its level.
        out = X - X[:, :, :1]
        out -= out.mean(axis=2, keepdims=True)
        deviation = np.sqrt(np.einsum("nct,nct->nc", out, out, dtype=float) / X.shape[2])
        out /= np.where(deviation > 0, deviation, 1).astype(X.dtype)[:, :, None]
        return out


class ChannelScaler(EpochTransformer):
    """Centre and scale each channel by statistics learned from the training epochs.

    Parameters
    ----------
    clip : float, default=None
        Limits the result to this many deviations either side, which limits artifacts.
    robust : bool, default=True
        Use the median, and the interquartile range expressed as a normal standard deviation.
        False uses the mean and the standard deviation.
    per_sample : bool, default=False
        Learn the two statistics for each sample of each channel, and not for the whole channel.

    Attributes
    ----------
    center_, scale_ : ndarray of shape (n_channels,), or with `per_sample` (n_channels, n_times)
        What is subtracted, and what the rest is divided by. A flat channel takes the median scale
        of the others.

    See Also
    --------
    EpochZScore : Scales each epoch by itself.
    EpochWhitener : Also decorrelates channels and samples.

    Examples
    --------
    Volts become values of about unit size, and blinks are cut off.

    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("A", random_state=0).flashes()
    >>> scaled = skp300.ChannelScaler(clip=3).fit_transform(X)
    >>> round(float(scaled.std())), float(scaled.max())
    (1, 3.0)
    """

    def __init__(
        self, *, clip: float | None = None, robust: bool = True, per_sample: bool = False
    ) -> None:
        self.clip = clip
        self.robust = robust
        self.per_sample = per_sample

    def _fit(self, X: Array) -> None:
        if self.clip is not None and not self.clip > 0:
            raise ValueError(f"clip must be positive or None, not {self.clip!r}.")
        shape = X.shape[1:] if self.per_sample else X.shape[1:2]
        if self.robust:
            X = X[:: 1 + X.size // np.prod(shape) // _MAX_VALUES]
        measures = [self._measure(X[:, *place]) for place in np.ndindex(shape)]
        self.center_, scale = np.transpose(measures).reshape(2, *shape).copy()
        # What a filter leaves of a constant is rounding error, in proportion to its level.
        alive = scale > 4 * np.finfo(X.dtype).eps * np.abs(self.center_)
        self.scale_ = np.where(alive, scale, np.median(scale[alive]) if alive.any() else 1)

    def _measure(self, channel: Array) -> tuple[float, float]:
        if not self.robust:
            return channel.mean(dtype=float), channel.std(dtype=float)
        low, median, high = quantiles(channel, [0.25, 0.5, 0.75])
        return median, (high - low) / (2 * NORMAL_QUARTILE) or channel.std(dtype=float)

    def _apply(self, X: Array) -> Array:
        out = X - self.center_.astype(X.dtype).reshape(X.shape[1], -1)
        out /= self.scale_.astype(X.dtype).reshape(X.shape[1], -1)
        return out if self.clip is None else np.clip(out, -self.clip, self.clip, out=out)
