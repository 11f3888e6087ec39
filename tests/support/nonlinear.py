"""The non-linear filters as textbooks give them: covariances, plain NumPy, and complex-step Jacobians."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal


class Textbook(NamedTuple):
    f: Callable  # of the state, the noise and the step's index
    g: Callable
    Q: np.ndarray
    H: np.ndarray
    a1: np.ndarray
    P1: np.ndarray
    additive: bool


def jacobian(function, x):
    return np.column_stack([function(x + 1e-30j * e).imag / 1e-30 for e in np.eye(len(x))])


def tangent(function, a, P, N, t, about):
    """The mean and variance of a function, and its covariance with the state."""
    zero = np.zeros(len(N))
    J, G = jacobian(lambda x: function(x, zero, t), about), jacobian(lambda w: function(about, w, t), zero)
    return function(about, zero, t) + J @ (a - about), J @ P @ J.T + G @ N @ G.T, P @ J.T


def sigma_points(function, a, P, N, t, additive):
    """The same by Julier and Uhlmann's points, with kappa = max(3 - size, 0)."""
    root = np.linalg.cholesky(block_diag(P, N))[:, : len(a) if additive else None]
    size = root.shape[1]
    kappa = max(3 - size, 0)
    offsets = np.sqrt(size + kappa) * np.vstack([np.zeros(len(root)), root.T, -root.T])
    weights = np.r_[kappa, np.full(2 * size, 0.5)] / (size + kappa)
    images = np.array([function(a + offset[: len(a)], offset[len(a) :], t) for offset in offsets])
    mean = weights @ images
    variance = (images - mean).T * weights @ (images - mean)
    if additive:
        G = jacobian(lambda w: function(a, w, t), np.zeros(len(N)))
        variance += G @ N @ G.T
    return mean, variance, offsets[:, : len(a)].T * weights @ (images - mean)


def textbook_run(y, model, method, iterations=1):
    """The log-likelihood, and the filtered and the smoothed (mean, covariance) of each step."""

    def moments(function, a, P, N, t, about):
        if method == "unscented":
            return sigma_points(function, a, P, N, t, model.additive)
        return tangent(function, a, P, N, t, about)

    loglik, predicted, filtered = 0.0, [], []
    for t, row in enumerate(y):
        a, P, link = moments(model.f, *filtered[-1], model.Q, t, filtered[-1][0]) if t else (model.a1, model.P1, None)
        predicted.append((a, P, link))
        seen, x = ~np.isnan(row), a
        if seen.any():
            for _ in range(iterations):
                expected, F, C = moments(model.g, a, P, model.H, t, x)
                v, F = (row - expected)[seen], F[np.ix_(seen, seen)]
                K = C[:, seen] @ np.linalg.inv(F)
                x = a + K @ v
            loglik += multivariate_normal.logpdf(v, cov=F)
            P = P - K @ F @ K.T
        filtered.append((x, P))
    smoothed = [filtered[-1]]
    for (x, P), (a_next, P_next, link) in zip(filtered[-2::-1], predicted[:0:-1], strict=True):
        J, (later, V) = link @ np.linalg.inv(P_next), smoothed[-1]
        smoothed.append((x + J @ (later - a_next), P + J @ (V - P_next) @ J.T))
    return loglik, filtered, smoothed[::-1]
