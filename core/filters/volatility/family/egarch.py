"""ln h_t = omega + drive_t + sum_i alpha_i (|z_{t-i}| - sqrt(2 / pi)) + gamma z_{t-1} + sum_j beta_j ln h_{t-j}

`c` is (omega, alpha_1..p, gamma, beta_1..q, p, q, cap). A z beyond the cap counts as the cap, which only simulated
periods set; they advance one at a time, so only the first of a call is checked.
Before the data, h is the training mean of e^2, and z is the training mean of e over sqrt(h).
"""

import math

import numpy as np
from numba import uint64

from core.arrays import Matrix, Vector
from core.filters.volatility.family.rows import DRIVE, OWN, SHOCK, VARIANCE
from core.jit.kernel import kernel, kernel_step, light_kernel, summing_kernel

LOG_VARIANCE, Z, _ROOT = OWN, OWN + 1, OWN + 2
"""ln h, z and 1 / sqrt(h)."""
CENTRE = math.sqrt(2 / math.pi)
"""The mean of |z| if z is normal."""
FARTHEST = 300.0
"""|ln h| stops here. Only absurd values get so far."""
_WHOLE = 3.0 * 2**51
"""Adding this rounds to a whole number, which is left in the low bits."""
_HALF_BITS = -0.5 / math.log(2)
_K = tuple(math.log(2) ** n / math.factorial(n) for n in range(13))


@kernel_step
def _nearest_power(x: float) -> tuple[float, float]:
    """The whole number nearest to x, for |x| < 1000, and 2 to that power."""
    shifted = x + _WHOLE
    return shifted - _WHOLE, np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)


@kernel_step
def _two_to(r: float) -> float:
    """2^r for |r| <= 1/2. Each period waits for it, so its series is summed as a tree, which is sooner done."""
    r2 = r * r
    r4 = r2 * r2
    low, middle = (_K[0] + _K[1] * r) + (_K[2] + _K[3] * r) * r2, (_K[4] + _K[5] * r) + (_K[6] + _K[7] * r) * r2
    high = ((_K[8] + _K[9] * r) + (_K[10] + _K[11] * r) * r2) + _K[12] * r4
    return (low + middle * r4) + high * (r4 * r4)


@summing_kernel
def begin(c: Vector, path: Matrix, first: int, last: int) -> None:
    mean = square = 0.0
    for t in range(uint64(first), uint64(last)):
        mean, square = mean + path[SHOCK, t], square + path[SHOCK, t] * path[SHOCK, t]
    mean, square = mean / (last - first), max(square / (last - first), math.exp(-FARTHEST))
    for t in range(first):
        path[VARIANCE, t], path[LOG_VARIANCE, t], path[Z, t] = square, math.log(square), mean / math.sqrt(square)


@light_kernel
def advance(c: Vector, path: Matrix, first: int, last: int) -> None:
    p, q, cap = int(c[-3]), int(c[-2]), c[-1]
    alpha, gamma, beta, L = c[1], c[1 + p], c[2 + p] if q else 0.0, max(p, q)
    base, s, root = c[0] - alpha * CENTRE, path[LOG_VARIANCE, first - 1], path[_ROOT, first - 1]
    e = path[SHOCK, first - 1]
    if first == L:
        e, root = path[Z, first - 1], 1.0
    elif abs(e) * root > cap:
        e, root = math.copysign(cap, e), 1.0
    # The root is 2^x = scale * factor. The scale, 2^whole, seldom changes, so most periods need not wait for it.
    whole, scale, factor = 0.0, 1.0, root
    for t in range(first, last):
        now, before = uint64(t), uint64(t - 1)
        path[Z, before] = e * root
        total = base + path[DRIVE, now] + beta * s
        if L > 1:
            for i in range(2, p + 1):
                total += c[i] * (abs(path[Z, uint64(t - i)]) - CENTRE)
            for j in range(1, q):
                total += c[2 + p + j] * path[LOG_VARIANCE, uint64(t - 1 - j)]
        news = alpha * abs(e) + gamma * e
        s, x, e = total + news * root, (_HALF_BITS * news * scale) * factor + _HALF_BITS * total, path[SHOCK, now]
        if not (abs(x - whole) < 0.5 and abs(s) < FARTHEST):
            if not abs(s) < FARTHEST:
                s = math.copysign(FARTHEST, s)
                x = _HALF_BITS * s
            whole, scale = _nearest_power(x)
        factor = _two_to(x - whole)
        root = scale * factor
        path[LOG_VARIANCE, now], path[_ROOT, now], path[VARIANCE, now] = s, root, 1 / (root * root)


@light_kernel
def retreat(c: Vector, path: Matrix, by_c: Vector, by_path: Matrix, first: int, last: int) -> None:
    p, q = int(c[-3]), int(c[-2])
    alpha, gamma, beta, L = c[1], c[1 + p], c[2 + p] if q else 0.0, max(p, q)
    by_omega = by_alpha = by_gamma = by_beta = carried = 0.0
    for t in range(last - 1, first - 1, -1):
        now, before = uint64(t), uint64(t - 1)
        by_s = by_path[LOG_VARIANCE, now] + by_path[VARIANCE, now] * path[VARIANCE, now] + carried
        by_path[DRIVE, now], z = by_s, path[Z, before]
        by_omega, by_alpha = by_omega + by_s, by_alpha + by_s * (abs(z) - CENTRE)
        by_gamma, by_beta = by_gamma + by_s * z, by_beta + by_s * path[LOG_VARIANCE, before]
        if L > 1:
            for i in range(2, p + 1):
                earlier = path[Z, uint64(t - i)]
                by_c[i] += by_s * (abs(earlier) - CENTRE)
                by_path[Z, uint64(t - i)] += by_s * c[i] * math.copysign(1.0, earlier)
            for j in range(1, q):
                by_c[2 + p + j] += by_s * path[LOG_VARIANCE, uint64(t - 1 - j)]
                by_path[LOG_VARIANCE, uint64(t - 1 - j)] += by_s * c[2 + p + j]
        weight, later = alpha * math.copysign(1.0, z) + gamma, by_path[Z, before]
        if t > L:
            by_path[SHOCK, before] += (later + by_s * weight) * path[_ROOT, before]
            carried = by_s * (beta - 0.5 * z * weight) - 0.5 * z * later
        else:
            by_path[Z, before], carried = later + by_s * weight, by_s * beta
    by_path[LOG_VARIANCE, first - 1] += carried
    by_c[0] += by_omega
    by_c[1] += by_alpha
    by_c[1 + p] += by_gamma
    if q:
        by_c[2 + p] += by_beta


@kernel
def begin_back(c: Vector, path: Matrix, by_c: Vector, by_path: Matrix, first: int, last: int) -> None:
    by_mean = by_square = 0.0
    for t in range(first):
        by_mean += by_path[Z, t] / math.sqrt(path[VARIANCE, t])
        by_square += (by_path[LOG_VARIANCE, t] - 0.5 * by_path[Z, t] * path[Z, t]) / path[VARIANCE, t]
    by_mean, by_square = by_mean / (last - first), by_square / (last - first)
    for t in range(uint64(first), uint64(last)):
        by_path[SHOCK, t] += by_mean + 2 * by_square * path[SHOCK, t]
