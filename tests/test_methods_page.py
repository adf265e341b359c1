"""docs/methods.md in plain numpy, section by section, against skp300; and the bibliography."""

import re
import unicodedata
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import resample_poly

import skp300
from skp300.transfer import ResponseModel, blank_prior

ROOT = Path(__file__).parent.parent


def shrink(A, gamma):
    return (1 - gamma) * A + gamma * np.trace(A) / len(A) * np.eye(len(A))


def kernel(T, f, tau):
    return np.exp(-(np.subtract.outer(range(T), range(T)) ** 2) / (2 * f**2 * tau**2))


def sigmoid(x):
    return 1 / (1 + np.exp(-x))


def inverse_root(A):
    values, vectors = np.linalg.eigh(A)
    return vectors / np.sqrt(values) @ vectors.T


def resampled(X, sfreq):
    ratio = min(Fraction(32 / sfreq).limit_denominator(256), 1)
    mean = X.mean(axis=2, keepdims=True)
    X = resample_poly(X - mean, ratio.numerator, ratio.denominator, axis=2, padtype="reflect")
    return X + mean, sfreq * ratio


def fit_scaler(X):
    X = X[:: 1 + len(X) * X.shape[2] // 100000]
    low, m, high = np.quantile(X, [0.25, 0.5, 0.75], axis=(0, 2))[:, :, None]
    return lambda X: np.clip((X - m) / ((high - low) / 1.34898), -20, 20)


def fit_whitener(X):
    def moments(Y):
        return (Y @ Y.mT).mean(axis=0) / Y.shape[2]

    X, T = X[:: 1 + len(X) // 4000], X.shape[2]
    power = (X**2).sum(axis=(1, 2), keepdims=True)
    Y = X / np.sqrt(np.maximum(1, power / (4 * np.median(power))))
    A1 = inverse_root(shrink(moments(Y), 0.05))
    Rt = moments((A1 @ Y).mT)
    B = inverse_root(Rt + 0.5 * np.median(np.linalg.eigvalsh(Rt)[T // 3 :]) * np.eye(T))
    A2 = inverse_root(shrink(moments(A1 @ Y @ B), 0.05))
    d = np.median(np.abs(A2 @ A1 @ Y @ B), axis=(0, 2)) / 0.67449
    A = A2 @ A1 / np.maximum(d, d.max() / 10)[:, None]
    p0 = np.median(((A @ Y @ B) ** 2).mean(axis=2))

    def whiten(X):
        W = A @ X @ B
        return 4 * np.tanh(W / (4 * np.sqrt((1 + (W**2).mean(axis=2, keepdims=True) / p0) / 2)))

    return whiten


def covariance(E):
    n, C, T = E.shape
    e = E.reshape(n, -1)
    Sigma = e.T @ e / n
    Theta = sum(
        np.kron(np.trace(Sigma.reshape(C, T, C, T), lag, 1, 3) / T, np.eye(T, k=lag))
        for lag in range(1 - T, T)
    )
    variance, norm = np.trace(Sigma) / (C * T), (Sigma**2).sum()
    gamma = (((e**2).sum(axis=1) ** 2).mean() - norm) / (n * (norm - C * T * variance**2))
    return shrink((Sigma + Theta) / 2, np.clip(gamma, 0.01, 1)), variance


def response(D, nu, f):
    (C, T), q = D.shape, (D**2).mean(axis=0)
    a, G = max(q.mean() - nu, 0.1 * nu), kernel(T, f, 0.1)
    h = np.sqrt(np.maximum(G @ q / G.sum(axis=1) - nu, 0) + 0.2 * a)
    beta, V = np.linalg.eigh(shrink(np.outer(h, h) * kernel(T, f, 0.02) / (h**2).mean(), 1e-6))
    M = a * np.eye(C)
    for _ in range(10):
        alpha, U = np.linalg.eigh(M)
        g = np.outer(alpha, beta) / (np.outer(alpha, beta) + nu)
        F = g * (U.T @ D @ V)
        M = shrink(U @ (F / beta @ F.T + np.diag(nu * (g / beta).sum(axis=1))) @ U.T / T, 0.1)
    return U @ F @ V.T


def fit_discriminant(Z, y, f):
    mu, (n0, n1) = np.array([Z[y == k].mean(axis=0) for k in (0, 1)]), np.bincount(y)
    N, variance = covariance(Z - mu[y])
    w = np.linalg.solve(N, response(mu[1] - mu[0], 1.5 * variance * (1 / n0 + 1 / n1), f).ravel())
    return lambda Z: (Z - mu.mean(axis=0)).reshape(len(Z), -1) @ w + np.log(n1 / n0)


def fit_platt(x, y):
    ends = [np.percentile(x[y == k], [5, 95]) for k in (0, 1)]
    low, high, (n0, n1) = np.min(ends), np.max(ends), np.bincount(y)
    x = np.c_[np.clip(x, low - (high - low) / 2, high + (high - low) / 2), np.ones(len(x))]
    soft, line = np.where(y, (n1 + 1) / (n1 + 2), 1 / (n0 + 2)), np.zeros(2)
    for _ in range(30):  # Newton's method
        p = sigmoid(x @ line)
        line -= np.linalg.solve(x.T * p * (1 - p) @ x, x.T @ (p - soft))
    return line


def default_scores(X, y, new, sfreq):
    (X, f), (new, _) = resampled(X, sfreq), resampled(new, sfreq)
    scale = fit_scaler(X)
    whiten = fit_whitener(scale(X))
    Z, held_out = whiten(scale(X)), np.empty(len(y))
    for block in np.array_split(np.arange(len(y)), 4):
        others = np.delete(np.arange(len(y)), block)
        held_out[block] = fit_discriminant(Z[others], y[others], float(f))(Z[block])
    slope, intercept = fit_platt(held_out, y)
    return slope * fit_discriminant(Z, y, float(f))(whiten(scale(new))) + intercept


def assert_gives_the_defaults_scores(train, test):
    (X, y, _), new = train.flashes(), test.flashes()[0]
    X, new = X.astype(float), new.astype(float)
    ours = skp300.make_detector().fit(X, y).decision_function(new)
    pages = default_scores(np.array(X), np.array(y, int), np.array(new), train.sfreq)
    assert (
        np.abs(pages - ours).max() < 1e-3 * ours.std()
    )  # skp300's search for the line stops early


def test_the_page_gives_the_defaults_scores(train, test):
    assert_gives_the_defaults_scores(train, test)


@pytest.mark.slow
def test_the_page_gives_them_for_a_long_real_recording_with_artifacts(real):
    data = skp300.read_speller(real / "bnci2015-003" / "s6.mat")
    assert_gives_the_defaults_scores(data[np.arange(25) % 5], data[5:])


SIZES, PRIOR = np.array([0.35, 0.5, 0.7, 1, 1.3]), np.array([0.1, 0.15, 0.22, 0.4, 0.13])


def log_likelihoods(scores, lit, fitted, kappa, size=1.0, level=0.0):
    """Give L for each flash of a selection, and each symbol and a rest."""
    lit, rho, m = np.c_[lit, np.zeros(len(lit), bool)], fitted.refractoriness, fitted.misses
    last, groups, found = np.full(lit.shape[1], -np.inf), {}, []
    for j, (s, g) in enumerate(zip(scores, lit, strict=True)):
        recovered = (1 - np.minimum(kappa * rho / (j - last), 0.9)) / (1 - 0.3 * rho)
        r = size * np.where(g, recovered, 0 if j else fitted.surprise) + level
        last = np.where(g, j, last)
        ell = r * (fitted.slope * s + fitted.intercept + (1 - r) * fitted.separation / 2)
        E = fitted.weight * np.clip(np.log(m + (1 - m) * np.exp(ell)), -4.5, 4.5)
        groups.setdefault(g.tobytes(), []).append(E * (fitted.low <= s <= fitted.high))
        found.append(sum(sum(E) / (1 + fitted.correlation * (len(E) - 1)) for E in groups.values()))
    return np.array(found)


@pytest.mark.parametrize("idle", [None, 0.2])
def test_the_page_gives_the_decoders_posterior_and_its_stops(train, idle):
    test = skp300.simulate_speller(
        ["H", "", "I", "T"] if idle else "HI",
        n_repetitions=6, sfreq=64, flash_interval=train.flash_interval / 1.3, random_state=1,
    )  # fmt: skip
    decoder = skp300.SpellerDecoder(stop_at=0.99, idle=idle).fit(train)
    # Simulated errors do not persist, and none is an artifact, so give both something to do.
    low = np.quantile(decoder.score_flashes(test), 0.1)
    decoder.evidence_map_ = replace(decoder.evidence_map_, correlation=0.1, low=low)
    decoded, ours = decoder.decode(test), decoder.predict_proba(test)
    pi, w = np.r_[np.full(36, (1 - (idle or 0)) / 36), idle or 0], PRIOR
    for i in range(len(test)):
        one = test[i : i + 1]
        L = partial(
            log_likelihoods,
            decoder.score_flashes(one),
            one.lit,
            decoder.evidence_map_,
            2 ** (1 / 3),
        )
        likelihood, by_size = np.exp(L()), np.exp([L(size=a) for a in SIZES])
        if idle:
            raised = [np.exp(L(level=b) - L())[:, -1] for b in (0.1, 0.2)]
            D = np.ones_like(by_size)
            D[:3, :, :-1] = np.maximum(1, np.maximum(*raised))[:, None]
            likelihood = np.tensordot(w, by_size / D, 1)
        steps = pi * likelihood / (likelihood @ pi)[:, None]
        stop = next((j for j, p in enumerate(steps) if p.max() >= 0.99), len(steps) - 1)
        assert decoded["n_flashes"][i] == stop + 1
        np.testing.assert_allclose(ours[i], steps[stop, : len(ours[i])], atol=1e-5)
        v = w * (by_size[:, stop, :-1] @ pi[:-1])
        w = 0.98 * w + 0.02 * PRIOR if steps[stop, -1] > 0.5 else 0.9 * v / v.sum() + 0.1 * PRIOR


def test_the_page_gives_the_bayes_factor_of_a_labelling():
    rng, C, T, variance = np.random.default_rng(0), 3, 25, 1.3
    seconds, B, R = np.arange(T) / 32, rng.normal(size=(T, T)), 0.1 * rng.normal(size=(C, T))
    N, u, J = np.cov(rng.normal(size=(C * T, 400))), 5 * rng.normal(size=C * T), 20.0
    h = sigmoid((seconds - 0.1) / 0.025) * sigmoid((0.55 - seconds) / 0.025)
    K = B.T @ (np.outer(h, h) * kernel(T, 32, 0.045)) @ B
    M = 0.6 * R @ R.T + max(3 * variance - 0.6 * (R**2).sum(), 0.9 * variance) / C * np.eye(C)
    values, vectors = np.linalg.eigh(np.kron(M, K / np.trace(K)))
    Gamma = vectors * values * (values >= 0.002 * values.max()) @ vectors.T
    theta = Gamma @ np.linalg.solve(N + J * Gamma, u)
    cost = np.linalg.slogdet(np.eye(C * T) + J * np.linalg.solve(N, Gamma))[1]

    model = ResponseModel([blank_prior(C, seconds, B, variance, R)], N)
    contrast = model.features(u[None])[0]
    assert model.log_odds(contrast, J) == pytest.approx((u @ np.linalg.solve(N, theta) - cost) / 2)
    np.testing.assert_allclose(model.response(contrast, J, 0), theta, atol=1e-9)


def test_every_work_that_is_cited_is_in_the_bibliography():
    def ascii_text(path):
        text = unicodedata.normalize("NFKD", path.read_text(encoding="utf-8"))
        return " ".join(text.encode("ascii", "ignore").decode().split())

    name, year = r"[A-Z][a-z]+(?:-[A-Z][a-z]+)?", r"(19\d\d|20[0-2]\d)\b"
    citation = re.compile(rf"({name})(?:(?:, {name})* and {name},? \(?| et al\.,? \(?| \(){year}")
    bibliography = ascii_text(ROOT / "docs" / "references.md")
    listed = set(re.findall(rf"\*\*({name})[^*]*\({year}", bibliography))
    files = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("skp300/**/*.py")]
    files.remove(ROOT / "docs" / "references.md")
    cited = {work for path in files for work in citation.findall(ascii_text(path))}
    assert ("Cecotti", "2011") in cited
    assert cited <= listed
