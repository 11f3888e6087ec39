"""Scale mixtures of normal or Student-t laws, one a row: x = sqrt(V) e, with V = V[t, k] at probability W[t, k].

V and W have shape (T, K), and nu has shape (T,). e has mean 0 and variance 1, and is normal where nu is infinite.
A row with a NaN gives NaN. A component of zero variance is a point at 0, which has no density.
"""

import math

import numpy as np

from core.arrays import Matrix, Vector
from core.jit.kernel import kernel

_NEGLIGIBLE = 1e-15
"""A weight below this share of a tail probability cannot move it."""


@kernel
def _known(V: Vector, W: Vector, nu: float) -> bool:
    return nu > 2 and not math.isnan(V.sum() + W.sum())


@kernel
def _log_peak(nu: float) -> float:
    """ln f(0), for f the density of e."""
    if math.isinf(nu):
        return -0.5 * math.log(2 * math.pi)
    return math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2))


@kernel
def _log_fall(square: float, nu: float) -> float:
    """ln f(e) - ln f(0), from the square of e."""
    return -0.5 * square if math.isinf(nu) else -0.5 * (nu + 1) * math.log1p(square / (nu - 2))


@kernel
def _beta_fraction(a: float, b: float, x: float) -> float:
    """The incomplete beta function I_x(a, b) over x^a (1 - x)^b / (a B(a, b)), as a continued fraction."""
    # The latest convergent is value / 1, and the one before it is above / below.
    above, below, value = 0.0, 1.0, 1.0
    for m in range(100_000):
        odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
        even = (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2))
        top, bottom = value + odd * above, 1 + odd * below
        shrink = 1 / (bottom + even)
        previous, value = value, (top + even * value) * shrink
        above, below = top * shrink, bottom * shrink
        if abs(value - previous) <= 1e-15 * (1 + a) * abs(value):
            break
    return value


@kernel
def _tail(e: float, nu: float, peak: float) -> tuple[float, float]:
    """The probability below -e, and e f(e), for e >= 0."""
    if e > 1e150:
        return 0.0, 0.0
    square = e * e
    slope = e * math.exp(peak + _log_fall(square, nu))
    if math.isinf(nu):
        return 0.5 * math.erfc(e / math.sqrt(2)), slope
    total = nu - 2 + square
    if (nu - 2) / total < (nu + 2) / (nu + 5):
        return slope / nu * _beta_fraction(nu / 2, 0.5, (nu - 2) / total), slope
    return 0.5 - slope * _beta_fraction(0.5, nu / 2, square / total), slope


@kernel
def _mixed_tail(x: float, V: Vector, W: Vector, nu: float, peak: float, least: float) -> tuple[float, float]:
    """The probability below -x, and minus its derivative in ln x, from the weights above `least`."""
    mass = slope = 0.0
    for k in range(len(V)):
        if W[k] > least and V[k] > 0:
            tail, fall = _tail(x / math.sqrt(V[k]), nu, peak)
            mass += W[k] * tail
            slope += W[k] * fall
    return mass, slope


@kernel
def log_density(x: Vector, V: Matrix, W: Matrix, nu: Vector) -> Vector:
    """ln sum_k W f(x / sqrt V) / sqrt V, summed about its largest term so that it cannot underflow."""
    found = np.full(len(x), np.nan)
    for t in range(len(x)):
        if math.isnan(x[t]) or not _known(V[t], W[t], nu[t]):
            continue
        largest, total = -math.inf, 0.0
        for k in range(V.shape[1]):
            if W[t, k] > 0 and 0 < V[t, k] < math.inf:
                term = math.log(W[t, k]) - 0.5 * math.log(V[t, k]) + _log_fall(x[t] ** 2 / V[t, k], nu[t])
                if term > largest:
                    largest, total = term, 1 + total * math.exp(largest - term)
                elif term > -math.inf:
                    total += math.exp(term - largest)
        found[t] = _log_peak(nu[t]) + largest + math.log(total) if total else -math.inf
    return found


@kernel
def distribution(x: Vector, V: Matrix, W: Matrix, nu: Vector) -> Vector:
    """sum_k W F(x / sqrt V), for F the distribution function of e."""
    found = np.full(len(x), np.nan)
    for t in range(len(x)):
        if not math.isnan(x[t]) and _known(V[t], W[t], nu[t]):
            tail = _mixed_tail(abs(x[t]), V[t], W[t], nu[t], _log_peak(nu[t]), 0.0)[0]
            found[t] = tail if x[t] < 0 else 1 - tail
    return found


@kernel
def reach(p: float, z: Vector, V: Matrix, W: Matrix, nu: Vector) -> Vector:
    """The x >= 0 with probability p < 1/2 below -x, where z, of shape (T,), is the same for e.

    Newton's method on the log probability in ln x, which bisects when a step would leave the bracket.
    """
    found = np.full(len(z), np.nan)
    least = _NEGLIGIBLE * p
    for t in range(len(z)):
        if not _known(V[t], W[t], nu[t]):
            continue
        low, high, spread, mean = math.inf, 0.0, 0.0, 0.0
        for k in range(V.shape[1]):
            if W[t, k] > least:
                low, high = min(low, V[t, k]), max(high, V[t, k])
                spread += W[t, k] * (V[t, k] > 0)
                mean += W[t, k] * V[t, k]
        if low == high or spread <= 2 * p:
            found[t] = z[t] * math.sqrt(low)
            continue
        low, high = 0.5 * math.log(max(low, 1e-308)), 0.5 * math.log(min(high, 1e308))
        u, peak = min(max(0.5 * math.log(mean), low), high), _log_peak(nu[t])
        for _ in range(200):
            mass, slope = _mixed_tail(z[t] * math.exp(u), V[t], W[t], nu[t], peak, least)
            step = math.log(mass / p) * mass / slope if mass > 0 and slope > 0 else math.nan
            if abs(step) < 1e-7:
                # Convergence is quadratic, so this last step leaves an error of about its square.
                u += step
                break
            low, high = (u, high) if mass > p else (low, u)
            u = u + step if low < u + step < high else (low + high) / 2
        found[t] = z[t] * math.exp(u)
    return found


@kernel
def tail_mean(x: Vector, V: Matrix, W: Matrix, nu: Vector) -> Vector:
    """E[X; X > |x|] = sum_k W sqrt(V) f(e) g, at e = x / sqrt V. g is 1, or (nu - 2 + e^2) / (nu - 1) for a t."""
    found = np.full(len(x), np.nan)
    for t in range(len(x)):
        if math.isnan(x[t]) or not _known(V[t], W[t], nu[t]):
            continue
        peak, total = _log_peak(nu[t]), 0.0
        for k in range(V.shape[1]):
            square = x[t] ** 2 / V[t, k]
            if W[t, k] > 0 and square < math.inf:
                g = 1.0 if math.isinf(nu[t]) else (nu[t] - 2 + square) / (nu[t] - 1)
                total += W[t, k] * math.sqrt(V[t, k]) * math.exp(peak + _log_fall(square, nu[t])) * g
        found[t] = total
    return found
