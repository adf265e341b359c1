"""The shared products give what each fit would have formed for itself."""

import numpy as np
import pytest
from sklearn.covariance import ledoit_wolf_shrinkage, shrunk_covariance

import skp300
from skp300.classifiers.linear import Scatter, _structured
from skp300.classifiers.linear._wide_scatter import WideScatter


def centred(X, y):
    means = np.array([X[y == label].mean(axis=0) for label in (0, 1)])
    return X - means[y], means


def block_toeplitz(Z):
    """Average the covariance over every shift of the zero-padded epochs."""
    n, _, n_times = Z.shape
    padded = np.pad(Z, [(0, 0), (0, 0), (n_times, n_times)])
    windows = [padded[:, :, at : at + n_times].reshape(n, -1) for at in range(2 * n_times)]
    return sum(rows.T @ rows for rows in windows) / (n * n_times)


@pytest.mark.parametrize("shape", [(60, 3, 7), (12, 4, 9), (20, 5, 1), (20, 1, 5)])
def test_taking_epochs_out_is_starting_without_them(shape):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=shape).cumsum(axis=2), np.arange(shape[0]) % 3 // 2
    Z, means = centred(X, y)
    scatter, moves = Scatter.of(Z).without(Z, y, np.arange(5))
    rest, rest_means = centred(X[5:], y[5:])
    flat = rest.reshape(len(rest), -1)
    expected = 0.7 * flat.T @ flat / len(flat) + 0.3 * block_toeplitz(rest)

    np.testing.assert_allclose(means + moves, rest_means)
    np.testing.assert_allclose(scatter.covariance(0.3), expected, atol=1e-12)
    assert scatter.shrinkage() == pytest.approx(ledoit_wolf_shrinkage(flat, assume_centered=True))
    solution = np.linalg.solve(shrunk_covariance(expected, 0.2), X[0].ravel())
    np.testing.assert_allclose(scatter.solve(X[0], 0.3, 0.2).ravel(), solution)


@pytest.mark.parametrize("scale", [1, 1e-13])
def test_single_precision_in_the_folds_leaves_the_scores_as_they_were(scale, monkeypatch):
    rng = np.random.default_rng(0)
    y = np.arange(360) % 6 == 0
    X = scale * (rng.normal(size=(360, 40, 16)) + 0.15 * y[:, None, None])
    quick = skp300.StructuredLDA().fit(X, y).decision_function(X)
    monkeypatch.setattr(Scatter, "roughly", lambda self: self)
    np.testing.assert_allclose(
        quick, skp300.StructuredLDA().fit(X, y).decision_function(X), atol=1e-3
    )


@pytest.mark.parametrize("stationarity", [0, 0.3, 1])
@pytest.mark.parametrize("shape", [(60, 3, 7), (12, 4, 9), (20, 5, 1), (20, 1, 5)])
def test_the_iterative_solver_agrees_with_the_explicit_matrix(shape, stationarity):
    X = np.random.default_rng(0).normal(size=shape).cumsum(axis=2)
    X[:, 0] += np.roll(X[:, -1], 1, axis=1)  # one channel lags another
    X, y = 1e-5 * X, np.arange(shape[0]) % 3 // 2
    Z, means = centred(X, y)
    scatter, moves = WideScatter.of(Z).without(Z, y, np.arange(5))
    rest, rest_means = centred(X[5:], y[5:])
    flat = rest.reshape(len(rest), -1)
    blend = (1 - stationarity) * flat.T @ flat / len(flat) + stationarity * block_toeplitz(rest)
    solution = np.linalg.solve(shrunk_covariance(blend, 0.2), X[0].ravel())

    np.testing.assert_allclose(means + moves, rest_means, atol=1e-10)
    expected = ledoit_wolf_shrinkage(flat, assume_centered=True)
    assert scatter.shrinkage() == pytest.approx(expected, rel=1e-4)
    found = scatter.solve(X[0], stationarity, 0.2).ravel()
    np.testing.assert_allclose(found, solution, atol=1e-4 * np.abs(solution).max())


@pytest.mark.parametrize("common", [0, 30])  # noise that all channels share: not whitened
def test_a_dense_cap_gets_the_same_scores_from_both_solvers(common, monkeypatch):
    rng = np.random.default_rng(0)
    y = np.arange(360) % 6 == 0
    X = rng.normal(size=(360, 160, 16)) + common * rng.normal(size=(360, 1, 16)).cumsum(axis=2)
    X[y, :40, 5:9] += 0.3
    assert _structured.is_wide(X)
    iterative = skp300.StructuredLDA().fit(X, y).decision_function(X)
    monkeypatch.setattr(_structured, "is_wide", lambda Z: False)
    direct = skp300.StructuredLDA().fit(X, y).decision_function(X)
    np.testing.assert_allclose(iterative, direct, atol=1e-3 * direct.std())
