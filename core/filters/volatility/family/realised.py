"""The log-linear realised GARCH recursion with its measurement equation, and its adjoint.

    ln h_t = omega + sum_i alpha_i ln x_{t-i} + sum_j beta_j ln h_{t-j}
    ln x_t = xi + delta ln h_t + eta1 z_t + eta2 (z_t^2 - 1) + u_t

Where x is not observed, the second line stands in for it, with z held within `CAP` and u taken from the row `NOISE`.
Up to the first scored period, ln h is one number: the log of the training mean of e^2, or a parameter. An
unscored period's own term cancels the normal log density of its return.

`c` is (omega, alpha_1..p, beta_1..q, xi, delta, eta1, eta2, sigma_u), that parameter if there is one, and then
(p, q, whether there is one, the number of unscored periods).
"""

import math

from core.arrays import Matrix, Vector
from core.filters.volatility.family.rows import DRIVE, OWN, SHOCK, TERM, VARIANCE
from core.jit.kernel import kernel, kernel_step

MEASURE, NOISE, LOG_VARIANCE, FILLED, MISS = range(OWN, OWN + 5)
"""The rows of ln x with its gaps, of simulated u, of ln h, of ln x without gaps, and of observed u."""
CAP = 6.0
_WIDEST = 500.0
"""No ln h is further from 0, so that h neither overflows nor vanishes."""
_LOG_2PI = math.log(math.tau)


@kernel_step
def _orders(c: Vector) -> tuple[int, int, int, int]:
    """p, q, the position of xi, and the column of the first scored period."""
    p, q = int(c[-4]), int(c[-3])
    return p, q, 1 + p + q, max(p, q) + int(c[-1])


@kernel
def begin(c: Vector, path: Matrix, first: int, last: int) -> None:
    k, total = _orders(c)[2], 0.0
    for t in range(first, last):
        total += path[SHOCK, t] ** 2
    start = c[k + 5] if c[-2] else math.log(total / (last - first))
    for t in range(first):
        path[LOG_VARIANCE, t], path[FILLED, t] = start, c[k] + c[k + 1] * start


@kernel
def advance(c: Vector, path: Matrix, first: int, last: int) -> None:
    p, q, k, opening = _orders(c)
    xi, delta, eta1, eta2, sigma = c[k], c[k + 1], c[k + 2], c[k + 3], c[k + 4]
    constant = -0.5 * _LOG_2PI - math.log(sigma)
    for t in range(first, last):
        level = path[LOG_VARIANCE, t - 1]
        if t > max(p, q):
            z, x = path[SHOCK, t - 1] / math.sqrt(path[VARIANCE, t - 1]), path[MEASURE, t - 1]
            path[TERM, t - 1] = 0.0 if t > opening else 0.5 * (_LOG_2PI + level + z * z)
            if math.isnan(x):
                z = min(max(z, -CAP), CAP)
                x = xi + delta * level + eta1 * z + eta2 * (z * z - 1) + path[NOISE, t - 1]
            else:
                path[MISS, t - 1] = u = x - xi - delta * level - eta1 * z - eta2 * (z * z - 1)
                path[TERM, t - 1] += constant - 0.5 * (u / sigma) ** 2 if t > opening else 0.0
            path[FILLED, t - 1] = x
        if t > opening:
            level = c[0] + path[DRIVE, t]
            for i in range(1, p + 1):
                level += c[i] * path[FILLED, t - i]
            for j in range(1, q + 1):
                level += c[p + j] * path[LOG_VARIANCE, t - j]
        path[LOG_VARIANCE, t] = level = min(max(level, -_WIDEST), _WIDEST)
        path[VARIANCE, t] = math.exp(level)


@kernel
def retreat(c: Vector, path: Matrix, by_c: Vector, by_path: Matrix, first: int, last: int) -> None:
    p, q, k, opening = _orders(c)
    delta, eta1, eta2, sigma = c[k + 1], c[k + 2], c[k + 3], c[k + 4]
    for t in range(last - 1, first - 1, -1):
        by_level = by_path[LOG_VARIANCE, t] + by_path[VARIANCE, t] * path[VARIANCE, t]
        if t > opening:
            by_c[0] += by_level
            by_path[DRIVE, t] += by_level
            for i in range(1, p + 1):
                by_c[i] += by_level * path[FILLED, t - i]
                by_path[FILLED, t - i] += by_level * c[i]
            for j in range(1, q + 1):
                by_c[p + j] += by_level * path[LOG_VARIANCE, t - j]
                by_path[LOG_VARIANCE, t - j] += by_level * c[p + j]
        else:
            by_path[LOG_VARIANCE, t - 1] += by_level
        if t <= max(p, q):
            continue
        inverse = 1 / math.sqrt(path[VARIANCE, t - 1])
        z, by_fit, moves = path[SHOCK, t - 1] * inverse, 0.0, True
        if t <= opening:
            by_path[LOG_VARIANCE, t - 1] += 0.5 * (1 - z * z)
            by_path[SHOCK, t - 1] += z * inverse
        if math.isnan(path[MEASURE, t - 1]):
            z, by_fit, moves = min(max(z, -CAP), CAP), by_path[FILLED, t - 1], abs(z) < CAP
        elif t > opening:
            by_fit = path[MISS, t - 1] / (sigma * sigma)
            by_c[k + 4] += (by_fit * path[MISS, t - 1] - 1) / sigma
        by_z = by_fit * (eta1 + 2 * eta2 * z) * moves
        by_c[k] += by_fit
        by_c[k + 1] += by_fit * path[LOG_VARIANCE, t - 1]
        by_c[k + 2] += by_fit * z
        by_c[k + 3] += by_fit * (z * z - 1)
        by_path[LOG_VARIANCE, t - 1] += by_fit * delta - by_z * z / 2
        by_path[SHOCK, t - 1] += by_z * inverse


@kernel
def begin_back(c: Vector, path: Matrix, by_c: Vector, by_path: Matrix, first: int, last: int) -> None:
    k, start, by_start = _orders(c)[2], path[LOG_VARIANCE, 0], 0.0
    for t in range(first):
        by_c[k] += by_path[FILLED, t]
        by_c[k + 1] += by_path[FILLED, t] * start
        by_start += by_path[LOG_VARIANCE, t] + by_path[FILLED, t] * c[k + 1]
    if c[-2]:
        by_c[k + 5] += by_start
        return
    share = 2 * by_start * math.exp(-start) / (last - first)
    for t in range(first, last):
        by_path[SHOCK, t] += share * path[SHOCK, t]
