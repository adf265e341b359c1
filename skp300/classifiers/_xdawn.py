"""Detectors on pyRiemann's xDAWN spatial filters."""

from __future__ import annotations

import numpy as np
from sklearn.linear_model import LogisticRegression

from ..data import Array, check_count, target_label
from ..preprocessing import second_moments, shrunk
from ._base import Detector
from .linear import LinearDetector, ShrinkageLDA


def _xdawn_filters(X: Array, y: Array, classes: list[int], n_filters: int) -> Array:
    """Return filters whose outputs have unit variance, for centred channels."""
    from pyriemann.spatialfilters import Xdawn  # slow to import, and needed only to fit

    check_count(n_filters, "n_filters")
    covariance = shrunk(second_moments(X, 1), 1e-3)
    evoked = np.array([X[y == label].mean(axis=0, dtype=float) for label in classes])
    xdawn = Xdawn(n_filters, estimator=lambda x: x @ x.T, baseline_cov=covariance)
    filters = xdawn.fit(evoked, np.array(classes)).filters_
    return filters / np.sqrt(np.einsum("fc,cd,fd->f", filters, covariance, filters))[:, None]


class XdawnLDA(LinearDetector):
    """xDAWN spatial filters for the targets' response, then shrinkage LDA.

    Parameters
    ----------
    n_filters : int, default=4
        The number of spatial filters. It is limited to the number of channels.
    shrinkage : "auto" or float, default="auto"
        As in :class:`ShrinkageLDA`.

    Attributes
    ----------
    filters_ : ndarray of shape (n_filters, n_channels)
    coef_ : ndarray of shape (n_channels, n_times)
        The product of the filters and the discriminant.
    intercept_ : float

    See Also
    --------
    XdawnTangentSpace : Classifies the covariances of the same filters.
    plot_spatial_filters : Draws the filters.

    References
    ----------
    Rivet et al. (2009). xDAWN algorithm to enhance evoked potentials. IEEE Transactions on
    Biomedical Engineering 56(8), 2035-2043.

    Examples
    --------
    >>> import skp300
    >>> from sklearn.pipeline import make_pipeline
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, amplitude=2, random_state=0)
    >>> test = skp300.simulate_speller("HI", sfreq=64, amplitude=2, random_state=1)
    >>> detector = make_pipeline(skp300.Decimator(2), skp300.XdawnLDA(n_filters=4))
    >>> decoder = skp300.SpellerDecoder(detector).fit(train)
    >>> "".join(decoder.predict(test))
    'HI'
    """

    _works_along_time = True

    def __init__(self, *, n_filters: int = 4, shrinkage: float | str = "auto") -> None:
        self.n_filters = n_filters
        self.shrinkage = shrinkage

    def _fit(self, X: Array, y: Array) -> None:
        centre = X.mean(axis=(0, 2), dtype=float).astype(X.dtype)[:, None]
        X = X - centre
        self.filters_ = _xdawn_filters(X, y, [target_label(y)], self.n_filters)
        lda = ShrinkageLDA(shrinkage=self.shrinkage).fit(self.filters_.astype(X.dtype) @ X, y)
        self.coef_ = self.filters_.T @ lda.coef_
        self.intercept_ = float(lda.intercept_ - (self.coef_ * centre).sum())


class XdawnTangentSpace(Detector):
    """xDAWN covariances, mapped to the Riemannian tangent space, then logistic regression.

    Each filtered epoch is stacked under the classes' filtered mean responses, so the covariance of
    the stack says how much the epoch resembles each.

    Parameters
    ----------
    n_filters : int, default=4
        The number of spatial filters for each class.
    shrinkage : float, default=0.02
        How far each covariance moves towards the identity, above 0 and up to 1.
    C : float, default=1.0
        The inverse strength of the regression's penalty.

    Attributes
    ----------
    filters_ : ndarray of shape (2 * n_filters, n_channels)
    coef_ : ndarray of shape (n_tangent_features,)
    intercept_ : float

    See Also
    --------
    XdawnLDA : Classifies the filtered samples themselves.

    Examples
    --------
    >>> import skp300
    >>> from sklearn.pipeline import make_pipeline
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, amplitude=2, random_state=0)
    >>> test = skp300.simulate_speller("HI", sfreq=64, amplitude=2, random_state=1)
    >>> detector = make_pipeline(skp300.Decimator(2), skp300.XdawnTangentSpace(n_filters=2))
    >>> decoder = skp300.SpellerDecoder(detector).fit(train)
    >>> "".join(decoder.predict(test))
    'HI'
    """

    _works_along_time = True

    def __init__(self, *, n_filters: int = 4, shrinkage: float = 0.02, C: float = 1.0) -> None:
        self.n_filters = n_filters
        self.shrinkage = shrinkage
        self.C = C

    def _fit(self, X: Array, y: Array) -> None:
        from pyriemann.tangentspace import TangentSpace

        if not 0 < self.shrinkage <= 1:
            raise ValueError(f"shrinkage must be above 0 and at most 1, not {self.shrinkage!r}.")
        if not self.C > 0:
            raise ValueError(f"C must be positive, not {self.C!r}.")
        self.center_ = X.mean(axis=(0, 2), dtype=float)
        centred = X - self.center_.astype(X.dtype)[:, None]
        self.filters_ = _xdawn_filters(centred, y, [0, 1], self.n_filters)
        halves = np.split(self.filters_, 2)
        evoked = np.vstack([halves[k] @ centred[y == k].mean(axis=0) for k in (0, 1)])
        self.evoked_ = evoked / (np.sqrt(np.square(evoked).mean()) or 1)
        covariances = self._covariances(X)
        space = TangentSpace(metric={"mean": "logeuclid", "map": "riemann"})
        self.reference_ = space.fit(covariances[:: 1 + len(X) // 1000]).reference_
        model = LogisticRegression(max_iter=1000)
        if "alpha" in model.get_params():  # which replaces C in scikit-learn 1.10
            model.set_params(alpha=1 / self.C)
        else:
            model.set_params(C=self.C)
        model.fit(self._tangent(covariances), y)
        self.coef_, self.intercept_ = model.coef_[0], float(model.intercept_[0])

    def _covariances(self, X: Array) -> Array:
        filtered = self.filters_.astype(X.dtype) @ (X - self.center_.astype(X.dtype)[:, None])
        stack = np.concatenate([np.broadcast_to(self.evoked_, filtered.shape), filtered], axis=1)
        covariances = stack @ stack.transpose(0, 2, 1) / X.shape[2]
        level = np.maximum(1, 1e-6 * covariances.max(axis=(1, 2), keepdims=True))
        return (1 - self.shrinkage) * covariances + self.shrinkage * level * np.eye(stack.shape[1])

    def _tangent(self, covariances: Array) -> Array:
        from pyriemann.tangentspace import TangentSpace

        space = TangentSpace()
        space.reference_ = self.reference_
        return space.transform(covariances)

    def _log_odds(self, X: Array) -> Array:
        return self._tangent(self._covariances(X)) @ self.coef_ + self.intercept_
