"""h_t = omega + drive_t + sum_i alpha_i e_{t-i}^2 + gamma I_{t-1} e_{t-1}^2 + sum_j beta_j h_{t-j}

`c` is (omega, alpha_1..p, gamma if o is 1, beta_1..q, p, o, q, split). With `split`, gamma's place holds alpha_1 +
gamma. A gamma below -alpha_1 counts as -alpha_1. Before the data, e^2 and h are the training mean of e^2, and I is 1/2.
"""

from numba import uint64

from core.arrays import Matrix, Vector
from core.filters.volatility.family.rows import DRIVE, OWN, SHOCK, VARIANCE
from core.jit.kernel import kernel, kernel_step, light_kernel, summing_kernel

SQUARE, FALL = OWN, OWN + 1
"""e^2 and I e^2."""


@kernel_step
def _orders(c: Vector) -> tuple[int, int, int, float]:
    """p, where the betas begin, q, and gamma."""
    p, o = int(c[-4]), int(c[-3])
    return p, 1 + p + o, int(c[-2]), max(c[1 + p] - c[-1] * c[1], -c[1]) if o else 0.0


@summing_kernel
def begin(c: Vector, path: Matrix, first: int, last: int) -> None:
    total = 0.0
    for t in range(uint64(first), uint64(last)):
        total += path[SHOCK, t] * path[SHOCK, t]
    for t in range(first):
        path[SQUARE, t] = path[VARIANCE, t] = total / (last - first)
        path[FALL, t] = path[SQUARE, t] / 2


@light_kernel
def advance(c: Vector, path: Matrix, first: int, last: int) -> None:
    p, b, q, gamma = _orders(c)
    omega, alpha, beta, L = c[0], c[1], c[b] if q else 0.0, max(p, q)
    h, square, fall = path[VARIANCE, first - 1], path[SQUARE, first - 1], path[FALL, first - 1]
    for t in range(first, last):
        now, before = uint64(t), uint64(t - 1)
        if t > L:
            e = path[SHOCK, before]
            path[SQUARE, before], path[FALL, before] = square, fall = e * e, e * min(e, 0.0)
        total = omega + path[DRIVE, now] + alpha * square + gamma * fall
        if L > 1:
            for i in range(2, p + 1):
                total += c[i] * path[SQUARE, uint64(t - i)]
            for j in range(1, q):
                total += c[b + j] * path[VARIANCE, uint64(t - 1 - j)]
        path[VARIANCE, now] = h = total + beta * h


@light_kernel
def retreat(c: Vector, path: Matrix, by_c: Vector, by_path: Matrix, first: int, last: int) -> None:
    p, b, q, gamma = _orders(c)
    alpha, beta, L = c[1], c[b] if q else 0.0, max(p, q)
    by_omega = by_alpha = by_gamma = by_beta = carried = 0.0
    for t in range(last - 1, first - 1, -1):
        now, before = uint64(t), uint64(t - 1)
        by_path[DRIVE, now] = by_h = by_path[VARIANCE, now] + carried
        carried = beta * by_h
        by_omega, by_alpha = by_omega + by_h, by_alpha + by_h * path[SQUARE, before]
        by_gamma, by_beta = by_gamma + by_h * path[FALL, before], by_beta + by_h * path[VARIANCE, before]
        if L > 1:
            for i in range(2, p + 1):
                by_c[i] += by_h * path[SQUARE, uint64(t - i)]
                by_path[SQUARE, uint64(t - i)] += by_h * c[i]
            for j in range(1, q):
                by_c[b + j] += by_h * path[VARIANCE, uint64(t - 1 - j)]
                by_path[VARIANCE, uint64(t - 1 - j)] += by_h * c[b + j]
        by_square, e = by_path[SQUARE, before] + alpha * by_h, path[SHOCK, before]
        if t > L:
            by_path[SHOCK, before] += 2 * (by_square * e + by_h * gamma * min(e, 0.0))
        else:
            by_path[SQUARE, before] = by_square + by_h * gamma / 2
    by_path[VARIANCE, first - 1] += carried
    by_c[0] += by_omega
    by_c[1] += by_alpha - c[-1] * by_gamma
    if b > 1 + p:
        by_c[1 + p] += by_gamma
    if q:
        by_c[b] += by_beta


@kernel
def begin_back(c: Vector, path: Matrix, by_c: Vector, by_path: Matrix, first: int, last: int) -> None:
    weight = 0.0
    for t in range(first):
        weight += 2 * (by_path[SQUARE, t] + by_path[VARIANCE, t]) / (last - first)
    for t in range(uint64(first), uint64(last)):
        by_path[SHOCK, t] += weight * path[SHOCK, t]
