"""The discriminant behind the default detector."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import linalg

from ...data import Array, check_count
from ...preprocessing import shrunk, warn_of_assumed_rate
from .._log_odds import fit_log_odds
from .._splits import block_folds
from ._covariance import centred_by_class
from ._lda import LinearDetector
from ._scatter import Scatter
from ._wide_scatter import WideScatter, is_wide

_WAVE_SECONDS = 0.02  # how quickly a response may change
_ENVELOPE_SECONDS = 0.1  # how quickly its strength may change
_NOISE_ALLOWANCE = 1.5  # overlapping epochs make their mean noisier than independent ones would
_MIN_SHRINKAGE = 0.01
_eigh = partial(linalg.eigh, check_finite=False)  # scipy's, as in Scatter


def noise_covariance(Z: Array, stationarity: float = 0.5) -> Array:
    """Blend the sample covariance of centred epochs with its block-Toeplitz average."""
    return Scatter.of(Z).covariance(stationarity)


def denoise_response(response: Array, noise: float, sfreq: float) -> Array:
    """Return the posterior mean of a (channels, times) response seen in white noise.

    The prior is Gaussian and separable, and is learned from the response itself (empirical
    Bayes): smooth in time, strong when the response is, and made of few spatial patterns.
    """
    n_channels, n_times = response.shape
    lags = (np.arange(n_times)[:, None] - np.arange(n_times)) / sfreq
    power = np.square(response).mean(axis=0)
    signal = max(power.mean() - noise, 0.1 * noise)
    window = np.exp(-0.5 * (lags / _ENVELOPE_SECONDS) ** 2)
    envelope = np.sqrt(np.maximum(window @ power / window.sum(axis=1) - noise, 0) + 0.2 * signal)
    temporal = np.exp(-0.5 * (lags / _WAVE_SECONDS) ** 2) * np.outer(envelope, envelope)
    b, V = _eigh(shrunk(temporal / np.square(envelope).mean(), 1e-6))

    spatial = signal * np.eye(n_channels)
    for _ in range(10):  # expectation-maximisation of the spatial factor
        a, U = _eigh(spatial)
        gain = np.outer(a, b) / (np.outer(a, b) + noise)
        mean = gain * (U.T @ response @ V)
        moments = (mean / b) @ mean.T + np.diag((gain * noise / b).sum(axis=1))
        spatial = shrunk(U @ moments @ U.T / n_times, 0.1)
    return U @ mean @ V.T


class StructuredLDA(LinearDetector):
    """Linear discriminant analysis that uses the structure of evoked responses and of EEG noise.

    Plain LDA estimates a mean response and a covariance, both poorly from a short calibration.
    Here the covariance is partly averaged over time, as in :class:`ToeplitzLDA`, and the response
    is denoised under a prior that it is smooth and comes from few sources. Probabilities are
    calibrated on held-out blocks of consecutive flashes. It expects whitened epochs at a low
    rate, as the pipeline of :func:`make_detector` gives them.

    Parameters
    ----------
    stationarity : float, default=0.5
        The share of the covariance, from 0 to 1, that is its block-Toeplitz average.
    denoise : bool, default=True
        Whether to denoise the response.
    cv : int, default=4
        The number of blocks for calibrating probabilities; 1 leaves them uncalibrated.

    Attributes
    ----------
    coef_ : ndarray of shape (n_channels, n_times)
    intercept_ : float

    See Also
    --------
    ShrinkageLDA : The plain discriminant.
    ToeplitzLDA : Averages the whole covariance over time.

    Examples
    --------
    >>> import skp300
    >>> from sklearn.pipeline import make_pipeline
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, amplitude=2, random_state=0)
    >>> test = skp300.simulate_speller("HI", sfreq=64, amplitude=2, random_state=1)
    >>> whitening = skp300.Decimator(2), skp300.ChannelScaler(), skp300.EpochWhitener()
    >>> detector = make_pipeline(*whitening, skp300.StructuredLDA())
    >>> decoder = skp300.SpellerDecoder(detector).fit(train)
    >>> "".join(decoder.predict(test))
    'HI'
    """

    _works_along_time = True

    def __init__(self, *, stationarity: float = 0.5, denoise: bool = True, cv: int = 4) -> None:
        self.stationarity = stationarity
        self.denoise = denoise
        self.cv = cv

    def _fit(self, X: Array, y: Array) -> None:
        check_count(self.cv, "cv")
        if not 0 <= self.stationarity <= 1:
            raise ValueError(f"stationarity must be from 0 to 1, not {self.stationarity!r}.")
        # At lower rates, denoising does not smooth neighbouring samples into each other.
        smooths = self.info_.rate_for(X.shape[2]) > 0.5 / _WAVE_SECONDS
        if smooths and getattr(self, "denoise", False):
            warn_of_assumed_rate(self.info_, X.shape[2], type(self).__name__)
        folds = block_folds(y, self.cv)
        Z, means = centred_by_class(X, y)
        scatter, scores = WideScatter.of(Z) if is_wide(Z) else Scatter.of(Z), np.empty(len(y))
        rough = scatter.roughly()  # the folds only set a slope and an intercept
        for train, test in folds:
            rest, moves = rough.without(Z, y, test)
            self._fit_discriminant(rest, means + moves, y[train])
            scores[test] = self._log_odds(X[test])
        self._fit_discriminant(scatter, means, y)
        if folds:
            slope, intercept = fit_log_odds(scores, y)
            self.coef_, self.intercept_ = slope * self.coef_, slope * self.intercept_ + intercept

    def _fit_discriminant(self, scatter: Scatter | WideScatter, means: Array, y: Array) -> None:
        coef = self._weights(scatter, means[1] - means[0], float((1 / np.bincount(y)).sum()))
        self._set_discriminant(coef.reshape(means.shape[1:]), means, y)

    def _weights(
        self, scatter: Scatter | WideScatter, response: Array, uncertainty: float
    ) -> Array:
        """Solve for the weights; the response's error is `uncertainty` times the covariance."""
        shrinkage = max(scatter.shrinkage(), _MIN_SHRINKAGE)
        if self.denoise:
            noise = _NOISE_ALLOWANCE * uncertainty * (scatter.variance or 1.0)
            response = denoise_response(response, noise, self.info_.rate_for(response.shape[1]))
        return scatter.solve(response, self.stationarity, shrinkage).ravel()
