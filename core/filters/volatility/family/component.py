"""The component GARCH recursion, and its adjoint.

    q_t = omega + rho q_{t-1} + phi (e_{t-1}^2 - h_{t-1})
    s_t = alpha (e_{t-1}^2 - q_{t-1}) + beta (h_{t-1} - q_{t-1})        h_t = max(q_t + s_t, omega)

Before the data, e^2, h and q are the training mean of e^2. `c` is (omega, alpha, beta, rho, phi). A negative drive
lifts the floor, so that the family can see that it must drop the drive.
"""

from core.arrays import Matrix, Vector
from core.filters.volatility.family.rows import DRIVE, OWN, SHOCK, VARIANCE
from core.jit.kernel import kernel, summing_kernel

TREND, BURST = OWN, OWN + 1
"""The rows of q and s."""


@summing_kernel
def begin(c: Vector, path: Matrix, first: int, last: int) -> None:
    shocks, total = path[SHOCK, first:last], 0.0
    for t in range(len(shocks)):
        total += shocks[t] * shocks[t]
    path[VARIANCE, 0] = path[TREND, 0] = total / len(shocks)


@kernel
def advance(c: Vector, path: Matrix, first: int, last: int) -> None:
    omega, alpha, beta, rho, phi = c[0], c[1], c[2], c[3], c[4]
    h, q = path[VARIANCE, first - 1], path[TREND, first - 1]
    for t in range(first, last):
        square = path[SHOCK, t - 1] ** 2 if t > 1 else h
        path[BURST, t] = s = alpha * (square - q) + beta * (h - q)
        path[TREND, t] = q = omega + path[DRIVE, t] + rho * q + phi * (square - h)
        path[VARIANCE, t] = h = q + s if path[DRIVE, t] < 0 else max(q + s, omega)


@kernel
def retreat(c: Vector, path: Matrix, by_c: Vector, by_path: Matrix, first: int, last: int) -> None:
    omega, alpha, beta, rho, phi = c[0], c[1], c[2], c[3], c[4]
    for t in range(last - 1, first - 1, -1):
        e, h, q = path[SHOCK, t - 1], path[VARIANCE, t - 1], path[TREND, t - 1]
        square, by_s = e * e if t > 1 else h, by_path[VARIANCE, t] if path[VARIANCE, t] != omega else 0.0
        by_q = by_path[TREND, t] + by_s
        by_c[0] += by_path[TREND, t] + by_path[VARIANCE, t]
        by_c[1] += by_s * (square - q)
        by_c[2] += by_s * (h - q)
        by_c[3] += by_q * q
        by_c[4] += by_q * (square - h)
        by_path[DRIVE, t] += by_q
        by_square = alpha * by_s + phi * by_q
        by_path[SHOCK, t - 1] += 2 * e * by_square
        by_path[VARIANCE, t - 1] += beta * by_s - phi * by_q + (0.0 if t > 1 else by_square)
        by_path[TREND, t - 1] += rho * by_q - (alpha + beta) * by_s


@kernel
def begin_back(c: Vector, path: Matrix, by_c: Vector, by_path: Matrix, first: int, last: int) -> None:
    share = 2 * (by_path[VARIANCE, 0] + by_path[TREND, 0]) / (last - first)
    for t in range(first, last):
        by_path[SHOCK, t] += share * path[SHOCK, t]
