"""The bootstrap particle filter for stochastic volatility.

    w_t(i) = w_{t-1}(i) f(y_t | h_t(i)) / L_t                L_t = sum_i w_{t-1}(i) f(y_t | h_t(i))
    h_{t+1}(i) = mu + phi (h_t(i) - mu) + sigma (rho e_t(i) + sqrt(1 - rho^2) z)       e_t(i) = y_t exp(-h_t(i) / 2)

Between the two, the cloud is resampled systematically if its effective size 1 / sum w^2 is below half of N.
h and the log weights have shape (N,). A NaN in y is a step without an observation and without leverage.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Vector
from core.filters.jit import kernel

RESAMPLE_BELOW = 0.5
_BINS = 256


class Dynamics(NamedTuple):
    mu: float
    phi: float
    sigma: float
    rho: float
    nu: float
    """Infinite for normal errors."""
    log_constant: float
    """The log density of e at zero."""
    cap: float
    """The largest |e| that leverage passes on."""


class Clouds(NamedTuple):
    """T steps. The matrices have shape (T, N), and `points` and `prior` a last row for the step that follows."""

    points: Matrix
    prior: Matrix
    posterior: Matrix
    survivors: Matrix
    """The points after resampling, or as they were."""
    loglik: Vector
    effective: Vector


@kernel
def _error(y: float, h: float) -> float:
    return min(max(y * math.exp(-0.5 * h), -1e130), 1e130)


@kernel
def _resample(h: Vector, w: Vector, offset: float) -> Vector:
    """Evenly spaced draws from the sorted cloud, which adds less noise than drawing from it as it lies."""
    order, chosen = np.argsort(h), np.empty(len(h))
    k, reached = 0, w[order[0]]
    for i in range(len(h)):
        while reached < (i + offset) / len(h) and k < len(h) - 1:
            k += 1
            reached += w[order[k]]
        chosen[i] = h[order[k]]
    return chosen


@kernel
def advance(y: Vector, d: Dynamics, h: Vector, log_w: Vector, random: np.random.Generator) -> Clouds:
    """Filter y from the cloud (h, log_w), which is moved on in place."""
    T, N = len(y), len(h)
    out = Clouds(
        np.empty((T + 1, N)), np.empty((T + 1, N)), np.empty((T, N)), np.empty((T, N)), np.zeros(T), np.empty(T)
    )
    w, e = np.exp(log_w), np.zeros(N)
    for t in range(T):
        out.points[t], out.prior[t] = h, w
        seen = not math.isnan(y[t])
        if seen:
            for i in range(N):
                e[i] = _error(y[t], h[i])
                square = e[i] * e[i]
                misfit = square if math.isinf(d.nu) else (d.nu + 1) * math.log1p(square / (d.nu - 2))
                log_w[i] -= 0.5 * (h[i] + misfit)
            top = log_w.max()
            log_w -= top
            w = np.exp(log_w)
            total = w.sum()
            w /= total
            log_w -= math.log(total)
            out.loglik[t] = d.log_constant + top + math.log(total)
        out.posterior[t], out.effective[t] = w, 1 / (w * w).sum()
        offset = random.random()
        if out.effective[t] < RESAMPLE_BELOW * N:
            h[:] = _resample(h, w, offset)
            w[:], log_w[:] = 1 / N, -math.log(N)
            if seen:
                for i in range(N):
                    e[i] = _error(y[t], h[i])
        out.survivors[t] = h
        rho = d.rho if seen else 0.0
        rest = math.sqrt(1 - rho * rho)
        for i in range(N):
            shock = rho * min(max(e[i], -d.cap), d.cap) + rest * random.standard_normal()
            h[i] = d.mu + d.phi * (h[i] - d.mu) + d.sigma * shock
    out.points[T], out.prior[T] = h, w
    return out


@kernel
def _bins(h: Vector, count: int) -> tuple[float, float]:
    """The left edge and the width of `count` equal bins that hold every point."""
    low = high = h[0]
    for value in h:
        low, high = min(low, value), max(high, value)
    return low, (high - low) * (1 + 1e-9) / count + 1e-300


@kernel
def describe(points: Matrix, weights: Matrix, levels: Vector) -> Matrix:
    """A row for each cloud: E exp(h), the mean and variance of h, and its quantiles at `levels`, less the mean."""
    out = np.empty((len(weights), 3 + len(levels)))
    for t in range(len(weights)):
        h, w = points[t], weights[t]
        low, width = _bins(h, _BINS)
        histogram = np.zeros(_BINS)
        growth = mean = square = 0.0
        for i in range(len(h)):
            x = h[i] - low
            histogram[int(x / width)] += w[i]
            growth += w[i] * math.exp(min(h[i], 700.0))
            mean += w[i] * x
            square += w[i] * x * x
        out[t, 0], out[t, 1], out[t, 2] = growth, low + mean, max(square - mean * mean, 0.0)
        b, below = 0, 0.0
        for k in range(len(levels)):
            while b < _BINS - 1 and below + histogram[b] < levels[k]:
                below += histogram[b]
                b += 1
            out[t, 3 + k] = (b + (levels[k] - below) / histogram[b]) * width - mean
    return out


@kernel
def pool(points: Matrix, weights: Matrix, count: int) -> tuple[Matrix, Matrix]:
    """Each cloud in `count` equal bins of h: the mean of exp(h) in each, and its weight."""
    variances, shares = np.zeros((len(points), count)), np.zeros((len(points), count))
    for t in range(len(points)):
        low, width = _bins(points[t], count)
        for i in range(points.shape[1]):
            b = int((points[t, i] - low) / width)
            shares[t, b] += weights[t, i]
            variances[t, b] += weights[t, i] * math.exp(min(points[t, i], 700.0))
        for b in range(count):
            filled = shares[t, b] > 1e-200
            variances[t, b] = variances[t, b] / shares[t, b] if filled else math.exp(min(low + b * width, 700.0))
    return variances, shares
