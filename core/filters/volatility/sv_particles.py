"""The bootstrap particle filter for stochastic volatility.

    w_t(i) = w_{t-1}(i) f(y_t | h_t(i)) / L_t                L_t = sum_i w_{t-1}(i) f(y_t | h_t(i))
    h_{t+1}(i) = mu + phi (h_t(i) - mu) + sigma (rho e_t(i) + sqrt(1 - rho^2) z)       e_t(i) = y_t exp(-h_t(i) / 2)

Between the two, the cloud is resampled systematically if its effective size 1 / sum w^2 is below half of N.
h and the log weights have shape (N,). A NaN in y is a step without an observation and without leverage.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from numba.extending import register_jitable

from core.arrays import Matrix, Vector
from core.jit.kernel import kernel
from core.jit.pointers import log_density_at

Errors = TypeVar("Errors", float, Vector)

RESAMPLE_BELOW = 0.5
_BINS = 256
_FARTHEST = 600.0
"""An h further below ln y^2 counts as this far, so that e can be squared."""


class Dynamics(NamedTuple):
    mu: float
    phi: float
    sigma: float
    rho: float
    errors: Vector
    """The distribution of e, packed."""


class Clouds(NamedTuple):
    """T steps. The matrices have shape (T, N), and `points` and `prior` a last row for the step that follows."""

    points: Matrix
    prior: Matrix
    posterior: Matrix
    survivors: Matrix
    """The points after resampling, or as they were."""
    loglik: Vector
    effective: Vector


@register_jitable
def softened(e: Errors) -> Errors:
    """The e that leverage passes on: itself up to 15 in size, and then levelling off smoothly at 20.

    Without a limit, Student-t errors would make every variance forecast beyond one period infinite.
    """
    u = np.minimum(np.maximum(0.1 * np.abs(e) - 1.5, 0.0), 1.0)
    return np.copysign(np.minimum(np.abs(e), 15.0) + u * (10 + u * u * (5 * u - 10)), e)


@kernel
def _copy(source: Vector, target: Vector) -> None:
    """A loop compiles in a fraction of the time that assigning to a slice does."""
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _weigh(y: float, d: Dynamics, h: Vector, log_w: Vector, w: Vector) -> float:
    """Update both forms of the weights, and return ln L."""
    log_square, top, total = 2 * math.log(abs(y)), -math.inf, 0.0
    sign = math.copysign(1.0, y)
    for i in range(len(h)):
        w[i] = sign * math.exp(0.5 * min(log_square - h[i], _FARTHEST))
    log_density_at(int(d.errors[0]))(w, d.errors[1:])
    for i in range(len(h)):
        log_w[i] += w[i] - 0.5 * max(h[i], log_square - _FARTHEST)
        top = max(top, log_w[i])
    for i in range(len(h)):
        w[i] = math.exp(log_w[i] - top)
        total += w[i]
    log_total = math.log(total)
    for i in range(len(h)):
        w[i], log_w[i] = w[i] / total, (log_w[i] - top) - log_total
    return top + log_total


@kernel
def _resample(h: Vector, w: Vector, offset: float, chosen: Vector) -> None:
    """Draws at the evenly spaced points (i + offset) / N of the running sum of the weights."""
    k, reached = 0, w[0]
    for i in range(len(h)):
        while reached < (i + offset) / len(h) and k < len(h) - 1:
            k += 1
            reached += w[k]
        chosen[i] = h[k]


@kernel
def advance(y: Vector, d: Dynamics, h: Vector, log_w: Vector, z: Matrix, offsets: Vector) -> Clouds:
    """Filter y from the cloud (h, log_w), which is moved on in place. z (T, N) is normal, and offsets (T,) uniform."""
    T, N = z.shape
    points, prior, posterior, survivors = np.empty((T + 1, N)), np.empty((T + 1, N)), np.empty((T, N)), np.empty((T, N))
    loglik, effective, w = np.zeros(T), np.empty(T), np.empty(N)
    for i in range(N):
        w[i] = math.exp(log_w[i])
    for t in range(T):
        _copy(h, points[t])
        _copy(w, prior[t])
        seen = not math.isnan(y[t])
        if seen:
            loglik[t] = _weigh(y[t], d, h, log_w, w)
        _copy(w, posterior[t])
        squares = 0.0
        for i in range(N):
            squares += w[i] * w[i]
        effective[t] = 1 / squares
        if effective[t] < RESAMPLE_BELOW * N:
            _resample(points[t], w, offsets[t], h)
            for i in range(N):
                w[i], log_w[i] = 1 / N, -math.log(N)
        _copy(h, survivors[t])
        rho = d.rho if seen else 0.0
        rest = math.sqrt(1 - rho * rho)
        for i in range(N):
            lean = rho * softened(y[t] * math.exp(-0.5 * h[i])) if rho != 0 else 0.0
            h[i] = d.mu + d.phi * (h[i] - d.mu) + d.sigma * (lean + rest * z[t, i])
    _copy(h, points[T])
    _copy(w, prior[T])
    return Clouds(points, prior, posterior, survivors, loglik, effective)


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
