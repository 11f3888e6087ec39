"""s_t = omega + drive_t + sum_i alpha_i (|e_{t-i}| - gamma e_{t-i})^delta + sum_j beta_j s_{t-j}

h_t is s_t^(2 / delta).
`c` is (omega, alpha_1..p, gamma, beta_1..q, delta, p, q). Before the data, h is the training mean of e^2, and the
shock term is its own training mean.
"""

import math

import numpy as np
from numba import uint64

from core.arrays import Matrix, Vector
from core.filters.volatility.family.rows import DRIVE, OWN, SHOCK, VARIANCE
from core.jit.kernel import kernel, kernel_step, light_kernel, summing_kernel

POWER, NEWS, _LOG_POWER, _LOG_SIZE = OWN, OWN + 1, OWN + 2, OWN + 3
"""s, the shock term, ln s, and ln(|e| - gamma e)."""
_TINY = 1e-300
_LN2 = math.log(2)
_MIDDLE = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ODD = tuple(2 / n for n in range(17, 0, -2))
_TAYLOR = tuple(1 / math.factorial(n) for n in range(12, -1, -1))


@kernel_step
def _raised(x: float, power: float) -> tuple[float, float]:
    """ln x and x^power, for x > 0 and within e^±700. The library's functions would keep a loop from vectorising."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _MIDDLE) >> 52
    near_one = np.int64(bits - (twos << 52)).view(np.float64)
    w, log = (near_one - 1.0) / (near_one + 1.0), 0.0
    for weight in _ODD:
        log = log * (w * w) + weight
    log = w * log + np.int32(twos) * _LN2
    exponent = min(max(power * log, -700.0), 700.0)
    whole = np.floor(exponent * (1 / _LN2) + 0.5)
    rest, result = exponent - whole * _LN2, 0.0
    for weight in _TAYLOR:
        result = result * rest + weight
    return log, result * np.int64((np.int64(np.int32(whole)) + 1023) << 52).view(np.float64)


@kernel_step
def _take_in(path: Matrix, gamma: float, delta: float, first: int, last: int) -> None:
    for t in range(uint64(first), uint64(last)):
        e = path[SHOCK, t]
        path[_LOG_SIZE, t], news = _raised(max(abs(e) - gamma * e, _TINY), delta)
        path[NEWS, t] = news if e else 0.0


@kernel_step
def _slopes(path: Matrix, t: int, gamma: float, delta: float) -> tuple[float, float, float]:
    """Of the shock term, by e, gamma and delta."""
    e, news = path[SHOCK, t], path[NEWS, t]
    by_gamma = -1 / (1 - gamma) if e > 0 else 1 / (1 + gamma)
    return delta * news / (e if e else 1.0), delta * news * by_gamma, news * path[_LOG_SIZE, t]


@kernel
def begin(c: Vector, path: Matrix, first: int, last: int) -> None:
    _take_in(path, c[1 + int(c[-2])], c[-3], first, last)
    square = news = 0.0
    for t in range(uint64(first), uint64(last)):
        square, news = square + path[SHOCK, t] * path[SHOCK, t], news + path[NEWS, t]
    for t in range(first):
        path[VARIANCE, t], path[NEWS, t] = square / (last - first), news / (last - first)
        path[POWER, t] = path[VARIANCE, t] ** (c[-3] / 2)


@light_kernel
def advance(c: Vector, path: Matrix, first: int, last: int) -> None:
    delta, p, q = c[-3], int(c[-2]), int(c[-1])
    omega, alpha, beta, L, s = c[0], c[1], c[2 + p] if q else 0.0, max(p, q), path[POWER, first - 1]
    _take_in(path, c[1 + p], delta, max(first - 1, L), last - 1)
    for t in range(first, last):
        total = omega + path[DRIVE, uint64(t)] + alpha * path[NEWS, uint64(t - 1)]
        if L > 1:
            for i in range(2, p + 1):
                total += c[i] * path[NEWS, uint64(t - i)]
            for j in range(1, q):
                total += c[2 + p + j] * path[POWER, uint64(t - 1 - j)]
        path[POWER, uint64(t)] = s = total + beta * s
    for t in range(uint64(first), uint64(last)):
        s = path[POWER, t]
        path[_LOG_POWER, t], h = _raised(s, 2 / delta)
        path[VARIANCE, t] = h if _TINY < s < 1e300 else math.nan


@summing_kernel
def retreat(c: Vector, path: Matrix, by_c: Vector, by_path: Matrix, first: int, last: int) -> None:
    delta, p, q = c[-3], int(c[-2]), int(c[-1])
    alpha, gamma, beta, L = c[1], c[1 + p], c[2 + p] if q else 0.0, max(p, q)
    by_omega = by_alpha = by_gamma = by_beta = by_delta = carried = 0.0
    for t in range(uint64(first), uint64(last)):
        by_log = by_path[VARIANCE, t] * path[VARIANCE, t] * (2 / delta)
        by_path[POWER, t] += by_log / path[POWER, t]
        by_delta -= by_log * path[_LOG_POWER, t] * (1 / delta)
    for t in range(last - 1, first - 1, -1):
        now, before = uint64(t), uint64(t - 1)
        by_path[DRIVE, now] = by_s = by_path[POWER, now] + carried
        carried = beta * by_s
        by_path[NEWS, before] += alpha * by_s
        by_omega, by_alpha = by_omega + by_s, by_alpha + by_s * path[NEWS, before]
        by_beta += by_s * path[POWER, before]
        if L > 1:
            for i in range(2, p + 1):
                by_c[i] += by_s * path[NEWS, uint64(t - i)]
                by_path[NEWS, uint64(t - i)] += by_s * c[i]
            for j in range(1, q):
                by_c[2 + p + j] += by_s * path[POWER, uint64(t - 1 - j)]
                by_path[POWER, uint64(t - 1 - j)] += by_s * c[2 + p + j]
    by_path[POWER, first - 1] += carried
    for t in range(uint64(max(first - 1, L)), uint64(last - 1)):
        slopes, by_news = _slopes(path, t, gamma, delta), by_path[NEWS, t]
        by_path[SHOCK, t] += by_news * slopes[0]
        by_gamma, by_delta = by_gamma + by_news * slopes[1], by_delta + by_news * slopes[2]
    by_c[0] += by_omega
    by_c[1] += by_alpha
    by_c[1 + p] += by_gamma
    by_c[-3] += by_delta
    if q:
        by_c[2 + p] += by_beta


@summing_kernel
def begin_back(c: Vector, path: Matrix, by_c: Vector, by_path: Matrix, first: int, last: int) -> None:
    delta, g, count, by_news, by_log, by_gamma, by_delta = c[-3], 1 + int(c[-2]), last - first, 0.0, 0.0, 0.0, 0.0
    for t in range(first):
        by_news, by_log = by_news + by_path[NEWS, t] / count, by_log + by_path[POWER, t] * path[POWER, t]
    gamma, by_square = c[g], by_log * delta / (path[VARIANCE, 0] * count)
    for t in range(uint64(first), uint64(last)):
        slopes = _slopes(path, t, gamma, delta)
        by_path[SHOCK, t] += by_news * slopes[0] + by_square * path[SHOCK, t]
        by_gamma, by_delta = by_gamma + slopes[1], by_delta + slopes[2]
    by_c[g] += by_news * by_gamma
    by_c[-3] += by_news * by_delta + by_log * math.log(path[VARIANCE, 0]) / 2


@kernel
def stationary_path(omega: float, alpha: Vector, beta: Vector, news: Vector) -> Vector:
    """s from a start at 1, where `news` is (|z| - gamma z)^delta."""
    s = np.ones(len(news))
    for t in range(max(len(alpha), len(beta)), len(s)):
        s[t] = omega
        for i in range(len(alpha)):
            s[t] += alpha[i] * news[t - 1 - i] * s[t - 1 - i]
        for j in range(len(beta)):
            s[t] += beta[j] * s[t - 1 - j]
    return s
