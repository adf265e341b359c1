"""What a person's channels were like, and repairing epochs that clearly differ."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._tuning import (
    AVERAGE_REFERENCE_SHARE,
    FLAT_FACTOR,
    NOISY_FACTOR,
    OUTLIER_CHANNEL_FACTOR,
    RESCALED_FACTOR,
)
from ...data import Array
from ...preprocessing import second_moments

_FEWEST_SAMPLES = 6  # in a shorter epoch a channel has no reliable size
_MOST_EPOCHS = 1000
NO_REFERENCE, AVERAGE, OTHER = -3, -2, -1  # or the position of the channel that is the reference


class EpochFaults(NamedTuple):
    """How each epoch differs from a profile."""

    flat: Array  # (epochs, channels)
    noise: Array  # (epochs, channels): the factor by which a noisy channel is too large, else 0
    gain: Array  # the factor by which the whole epoch is in other units, else 1
    reference: Array  # what the epoch is clearly referenced to, if the profile was not
    common: Array  # the size of what all channels share, against the profile's
    unusual: Array  # False for an epoch that surely has none of the first four

    @property
    def blank(self) -> Array:
        """Which epochs have no channel left."""
        return np.asarray((self.flat | (self.noise > 0)).all(axis=1))


@dataclass(frozen=True, eq=False, repr=False)
class SignalProfile:
    """The usual size of each channel and how the channels relate, before any scaling."""

    mean: Array
    size: Array  # the standard deviation within an epoch
    roughness: Array  # that of the steps between samples, which drift and transients leave alone
    covariance: Array
    common: float
    watched: Array  # False for a channel that was flat or railed even then

    @classmethod
    def of(cls, X: Array) -> SignalProfile | None:
        """Measure good epochs; None if they are too short or too still to say anything."""
        X = np.asarray(X[:: 1 + len(X) // _MOST_EPOCHS], dtype=float)
        if X.shape[2] < _FEWEST_SAMPLES:
            return None
        *sizes, railed = _measure(X)
        size, roughness, common = (np.median(each, axis=0) for each in sizes)
        watched = (size > 1e-6 * np.quantile(size, 0.75)) & (railed.mean(axis=0) < 0.1)
        if not watched.any():
            return None
        # An artifact is scaled down to the usual size, so that it does not set the covariance.
        centred = X - X.mean(axis=2, keepdims=True)
        power = np.square(sizes[0]).mean(axis=1)[:, None, None]
        centred /= np.sqrt(np.maximum(power / (np.median(power) or 1), 1))
        covariance = second_moments(centred, 1)
        size, roughness = (np.maximum(v, 1e-3 * np.median(v[watched])) for v in (size, roughness))
        mean = np.median(X.mean(axis=2), axis=0)
        return cls(mean, size, roughness, covariance, float(common), watched)

    def levelled(self) -> SignalProfile:
        """Return a profile that also flags channels which always differed from the others.

        That serves where the epochs behind this one were not known to be good.
        """
        usual, rough = (np.median(v[self.watched]) for v in (self.size, self.roughness))
        odd = (
            ~self.watched
            | (self.size < FLAT_FACTOR * usual / 2)
            | (self.size > OUTLIER_CHANNEL_FACTOR * usual)
        )
        size, roughness = np.where(odd, usual, self.size), np.where(odd, rough, self.roughness)
        covariance = self.covariance * np.outer(~odd, ~odd) + np.diag(odd * usual**2)
        return SignalProfile(self.mean, size, roughness, covariance, self.common, np.ones_like(odd))

    def repair(self, X: Array) -> tuple[Array, EpochFaults]:
        """Bring epochs back to these units, and fill in their bad channels.

        Each epoch is judged alone, so live and offline decoding agree. `X` is not changed.
        """
        found = self._inspect(X)
        if not found.unusual.any():
            return X, found
        lost = found.flat | (found.noise > 0)
        faulty = np.flatnonzero(lost.any(axis=1) | (found.gain != 1))
        if len(faulty):
            X = np.array(X)
            for pattern, rows in _alike(lost[faulty]):
                rows = faulty[rows]
                centred = X[rows] / found.gain[rows, None, None] - self.mean[:, None]
                X[rows] = self._filling(pattern) @ centred + self.mean[:, None]
        return X, found

    def _inspect(self, X: Array) -> EpochFaults:
        """Pass the many good epochs quickly, in their own precision, and diagnose the others."""
        with np.errstate(all="ignore"):  # an epoch that overflows is unusual
            size, _, common, railed = _measure(X)
            ratios, was_average = size / self.size, self.common < AVERAGE_REFERENCE_SHARE
            usual = (ratios > 1 / RESCALED_FACTOR) & (ratios < NOISY_FACTOR) & ~railed
        unusual = ~usual.all(axis=1) | ((common < AVERAGE_REFERENCE_SHARE) != was_average)
        same = np.zeros(size.shape), np.ones(len(X)), np.full(len(X), NO_REFERENCE)
        found = EpochFaults(railed, *same, self._against_common(common), unusual)
        for start in range(0, np.count_nonzero(unusual), 256):  # which bounds the copies
            rows = np.flatnonzero(unusual)[start : start + 256]
            for column, values in zip(found, self._diagnose(X[rows]), strict=True):
                column[rows] = values
        return found

    def _against_common(self, common: Array) -> Array:
        was_average = self.common < AVERAGE_REFERENCE_SHARE
        return np.ones(len(common)) if was_average else common / np.float64(self.common)

    def _diagnose(self, X: Array) -> EpochFaults:
        X = np.asarray(X, dtype=float)
        size, roughness, common, railed = _measure(X)
        ratios, is_average = size / self.size, common < AVERAGE_REFERENCE_SHARE
        was_average, common = self.common < AVERAGE_REFERENCE_SHARE, self._against_common(common)
        level, rough = (_typical(r[:, self.watched]) for r in (ratios, roughness / self.roughness))
        still = (ratios <= FLAT_FACTOR * level) & (
            size <= FLAT_FACTOR * np.median(size, 1, keepdims=True)
        )
        flat = self.watched & (still | (ratios <= np.maximum(1e-4 * level, 1e-12)) | railed)

        # A change of units moves size and roughness alike, and an artifact seldom does.
        gain = np.median([level, rough, np.ones_like(level)], axis=0).clip(1e-30)
        thousands = 1000.0 ** np.round(np.log10(gain) / 3)
        gain = np.where(np.abs(np.log(gain / thousands)) < np.log(RESCALED_FACTOR), thousands, gain)
        noise = ratios / np.maximum(level, gain)
        noise[(noise < NOISY_FACTOR) | flat] = 0

        reference = np.full(len(X), NO_REFERENCE)
        if X.shape[1] > 2:
            # A reference among the channels is flat, and an average one makes their sum flat.
            woken = noise[:, ~self.watched].any(axis=1) | (was_average & ~is_average)
            rows = np.flatnonzero(woken | (flat.sum(axis=1) == 1))
            reference[rows] = self._find_reference(X[rows], flat[rows], noise[rows] > 0)
            reference[is_average & ~flat.all(axis=1) & (not was_average)] = AVERAGE
        changed = reference != NO_REFERENCE
        flat[changed & (reference != AVERAGE)] = False
        noise[changed & ((reference != AVERAGE) | (noise.max(axis=1) < OUTLIER_CHANNEL_FACTOR))] = 0
        return EpochFaults(flat, noise, gain[:, 0], reference, common, np.ones(len(X), bool))

    def _find_reference(self, X: Array, flat: Array, noisy: Array) -> Array:
        """Tell a new reference from channels that went bad, by the likelihood of each."""
        changed = np.ones(len(X), bool)
        channels = np.eye(X.shape[1])
        differences = channels[1:] - channels[:1]  # which no reference alters
        for bad, rows in _alike(flat | noisy):
            if not bad.all():
                misfits = [self._misfit(X[rows], kept) for kept in (differences, channels[~bad])]
                changed[rows] = misfits[0] < misfits[1]
        kinds = np.where(flat.sum(axis=1) == 1, flat.argmax(axis=1), OTHER)
        return np.where(changed & ~flat.all(axis=1), kinds, NO_REFERENCE)

    @property
    def _regularised(self) -> Array:
        return self.covariance + np.diag(1e-4 * self.size**2)

    def _filling(self, lost: Array) -> Array:
        """Return the matrix that predicts all channels from those that are not lost."""
        channels = np.eye(len(lost))
        if not lost.any():
            return channels
        related = self._regularised[:, ~lost]
        return related @ np.linalg.solve(related[~lost], channels[~lost])

    def _misfit(self, X: Array, kept: Array) -> Array:
        """Return how unlikely these mixtures of each epoch's channels are, at their best scale."""
        covariance = kept @ self._regularised @ kept.T
        whitened = np.linalg.solve(np.linalg.cholesky(covariance), kept) @ X
        power = whitened.var(axis=2).mean(axis=1).clip(1e-300)
        return np.log(power) + np.linalg.slogdet(covariance)[1] / len(kept)


def _measure(X: Array) -> list[Array]:
    """Return the `_sizes` of epochs, and which of their channels are railed."""
    X, step = np.asarray(X), max(1, 2**18 // X[0].size)  # a block then fits in the cache
    blocks = (X[start : start + step] for start in range(0, len(X), step))
    measures = [(*_sizes(block), _railed(block)) for block in blocks]
    return list(
        measures[0] if len(measures) == 1 else map(np.concatenate, zip(*measures, strict=True))
    )


def _sizes(X: Array) -> tuple[Array, Array, Array]:
    """Return each channel's size and roughness, and the shared roughness against the unshared."""
    _, n_channels, n_times = X.shape
    # One buffer, taken whole, is far quicker than new arrays or rows that end a sample short.
    work = np.subtract(X, X @ np.full((n_times, 1), 1 / n_times, X.dtype), order="C")
    size, samples, steps = _rms(work), X.ravel(), work[:, :, :-1]
    np.subtract(samples[1:], samples[:-1], out=work.ravel()[:-1])
    work[:, :, -1] = 0
    roughness, shared = _rms(steps), np.full((1, n_channels), 1 / n_channels, X.dtype) @ work
    work -= shared
    unshared = _rms(steps).sum(axis=1) / n_channels
    common = _rms(shared[:, :, :-1])[:, 0] / np.where(unshared > 0, unshared, np.inf)
    return size, roughness, common


def _rms(X: Array) -> Array:
    return np.sqrt(np.vecdot(X, X) / X.shape[2])


def _railed(X: Array) -> Array:
    """Find which channels of each epoch spend most of it at their highest or lowest value."""
    few = X[:, :, :: max(1, X.shape[2] // 16)]  # enough to clear nearly every channel
    railed = _share_at_limits(np.moveaxis(few, 2, 0).copy()) > 0.25
    if railed.any():
        railed[railed] = _share_at_limits(X[railed].T) > 0.5
    return railed


def _share_at_limits(samples: Array) -> Array:
    """Return it along the first axis, where numpy is quickest."""
    low, high = samples.min(axis=0), samples.max(axis=0)
    rounding = 1e-6 * np.abs(high)  # what a filter leaves of a constant
    return ((low + rounding >= samples) | (high - rounding <= samples)).sum(axis=0) / len(samples)


def _typical(ratios: Array) -> Array:
    """Return the middle of each row, as a column. If most channels are dead, it is the others'."""
    ordered = np.sort(ratios, axis=1)
    middle = ordered[:, [(ratios.shape[1] - 1) // 2]]
    upper = ordered[:, [3 * ratios.shape[1] // 4]]
    return np.where(middle > 1e-4 * upper, middle, upper)


def _alike(rows: Array) -> list[tuple[Array, Array]]:
    """Return each distinct row, with the positions at which it stands."""
    if len(rows) <= 1:
        return [(row, np.zeros(1, int)) for row in rows]
    patterns, which = np.unique(rows, axis=0, return_inverse=True)
    return [(pattern, np.flatnonzero(which == i)) for i, pattern in enumerate(patterns)]
