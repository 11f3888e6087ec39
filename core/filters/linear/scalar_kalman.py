"""The Kalman filter and Rauch-Tung-Striebel smoother for one autoregressive state seen through noise.

    y_t = c + x_t + eps_t                        eps_t ~ N(0, H)
    x_t = mu + phi (x_{t-1} - mu) + eta_t        eta_t ~ N(0, Q)        x_1 ~ N(a1, P1)

All arrays have shape (T,). A NaN in y is a step without an observation.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Vector
from core.jit.kernel import kernel

LOG_2PI = math.log(2 * math.pi)
_SETTLED = 1e-14
"""The relative change in P below which the gain counts as constant."""


class System(NamedTuple):
    c: float
    H: float
    mu: float
    phi: float
    Q: float
    a1: float
    P1: float


class Filtered(NamedTuple):
    """Every number of the forward pass. Without an observation: innovation NaN, gain 0, log-likelihood 0."""

    predicted_mean: Vector
    predicted_variance: Vector
    innovation: Vector
    innovation_variance: Vector
    gain: Vector
    mean: Vector
    variance: Vector
    loglik: Vector


class Smoothed(NamedTuple):
    mean: Vector
    variance: Vector
    gain: Vector


@kernel
def _predict(a: float, P: float, s: System) -> tuple[float, float]:
    return s.mu + s.phi * (a - s.mu), s.phi * s.phi * P + s.Q


@kernel
def _update(a: float, P: float, y: float, s: System) -> tuple[float, float, float, float, float]:
    """Return v, F, K and the updated mean and variance. K H equals P (1 - K) but cannot turn negative."""
    F = P + s.H
    if math.isnan(y):
        return math.nan, F, 0.0, a, P
    v = y - s.c - a
    K = P / F
    return v, F, K, a + K * v, K * s.H


@kernel
def run_filter(y: Vector, s: System) -> Filtered:
    """The forward pass, recording every step."""
    out = np.empty((8, len(y)))
    a, P = s.a1, s.P1
    last_F = log_F = math.nan
    for t in range(len(y)):
        out[0, t], out[1, t] = a, P
        v, F, K, a, P = _update(a, P, y[t], s)
        if last_F != F:
            last_F, log_F = F, math.log(F)
        out[2, t], out[3, t], out[4, t], out[5, t], out[6, t] = v, F, K, a, P
        out[7, t] = 0.0 if math.isnan(v) else -0.5 * (LOG_2PI + log_F + v * v / F)
        a, P = _predict(a, P, s)
    return Filtered(out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7])


@kernel
def run_smoother(f: Filtered, phi: float) -> Smoothed:
    """The backward pass, with gain J_t = phi P_{t|t} / P_{t+1|t}. The last step has no gain."""
    mean, variance = f.mean.copy(), f.variance.copy()
    gain = np.full(len(mean), math.nan)
    for t in range(len(mean) - 2, -1, -1):
        J = phi * f.variance[t] / f.predicted_variance[t + 1]
        mean[t] += J * (mean[t + 1] - f.predicted_mean[t + 1])
        variance[t] += J * J * (variance[t + 1] - f.predicted_variance[t + 1])
        gain[t] = J
    return Smoothed(mean, variance, gain)


@kernel
def _coast(y: Vector, a: float, K: float, s: System) -> tuple[int, float, float]:
    """Filter with the constant gain K up to the first gap. Return the steps taken, the next a, and sum(v^2).

    With b = a + c the recursion is b' = L b + u(y). Four steps are taken at once, which shortens the chain
    of operations that wait for each other.
    """
    L, G = s.phi * (1.0 - K), s.phi * K
    d = (s.mu + s.c) * (1.0 - s.phi)
    b = a + s.c
    even = odd = 0.0
    steps = 0
    for i in range(len(y) // 4):
        y0, y1, y2, y3 = y[4 * i], y[4 * i + 1], y[4 * i + 2], y[4 * i + 3]
        u0, u2 = G * y0 + d, G * y2 + d
        u01, u23 = L * u0 + (G * y1 + d), L * u2 + (G * y3 + d)
        u = (L * L) * u01 + u23
        if math.isnan(u):
            break
        b2 = (L * L) * b + u01
        v0, v1, v2, v3 = y0 - b, y1 - (L * b + u0), y2 - b2, y3 - (L * b2 + u2)
        even += v0 * v0 + v2 * v2
        odd += v1 * v1 + v3 * v3
        b = (L * L) * (L * L) * b + u
        steps += 4
    return steps, b - s.c, even + odd


@kernel
def loglik(y: Vector, s: System) -> float:
    """The sum of `run_filter(y, s).loglik`, without recording and with a constant gain once P has settled."""
    a, P = s.a1, s.P1
    squares = logs = 0.0
    product = 1.0  # of F / H, so that a logarithm is rarely needed
    t = seen = 0
    while t < len(y):
        before = P
        v, F, K, a, P = _update(a, P, y[t], s)
        a, P = _predict(a, P, s)
        t += 1
        if math.isnan(v):
            continue
        seen += 1
        squares += v * v / F
        product *= F / s.H
        if product > 1e100:
            logs += math.log(product)
            product = 1.0
        if abs(P - before) <= _SETTLED * P:
            steps, a, sum_v2 = _coast(y[t:], a, K, s)
            squares += sum_v2 / F
            logs += steps * math.log(F / s.H)
            t += steps
            seen += steps
    return -0.5 * (seen * (LOG_2PI + math.log(s.H)) + logs + math.log(product) + squares)


@kernel
def autoregression(values: Vector, constants: Vector) -> System:
    """The system for values (mu, phi, sd of eta) and constants (c, H, a1, P1). a1 = NaN starts stationary."""
    mu, phi, Q = values[0], values[1], values[2] * values[2]
    if math.isnan(constants[2]):
        return System(constants[0], constants[1], mu, phi, Q, mu, Q / (1.0 - phi * phi))
    return System(constants[0], constants[1], mu, phi, Q, constants[2], constants[3])


@kernel
def objective(values: Vector, y: Vector, constants: Vector) -> float:
    """The log-likelihood in the form that the compiled search calls."""
    return loglik(y, autoregression(values, constants))


@kernel
def terms(values: Vector, y: Vector, constants: Vector) -> Vector:
    """Each step's share of `objective`."""
    return run_filter(y, autoregression(values, constants)).loglik


@kernel
def both_passes(values: Vector, y: Vector, constants: Vector) -> tuple[System, Filtered, Smoothed]:
    """In one call, because numba is slow to take a named tuple from Python."""
    system = autoregression(values, constants)
    forward = run_filter(y, system)
    return system, forward, run_smoother(forward, system.phi)
