"""Moving averages of squared returns, and the likelihood of using each to predict the next return.

Returns have shape (T,). Variances have shape (T + 1,): entry t rests on the first t returns, so it is both the
estimate after one return and the prediction of the next. None is below `floor`, which keeps a likelihood finite
when prices stand still. `errors` is a packed `Distribution`.
"""

import math

import numpy as np

from core.arrays import Vector
from core.jit.kernel import kernel
from core.jit.pointers import log_density_at


@kernel
def _add(count: int, mean: float, squares: float, x: float) -> tuple[float, float]:
    """Welford's update of a mean and a sum of squares about it. `count` includes x."""
    moved = mean + (x - mean) / count
    return moved, squares + (x - mean) * (x - moved)


@kernel
def rolling(r: Vector, m: int, floor: float) -> Vector:
    """v_t = sum((r_i - mean)^2) / m over the last m returns, and NaN until there are m.

    Each window is the tail of one block of m returns joined to the head of the next. That takes O(T) time and
    never subtracts a return, so an outlier leaves no rounding error behind when it drops out.
    """
    v = np.full(len(r) + 1, np.nan)
    tail_mean, tail_squares = np.zeros(m + 1), np.zeros(m + 1)
    for edge in range(m, len(r) + 1, m):
        for k in range(1, m + 1):
            tail_mean[k], tail_squares[k] = _add(k, tail_mean[k - 1], tail_squares[k - 1], r[edge - k])
        mean = squares = 0.0
        for j in range(min(m, len(r) + 1 - edge)):
            if j:
                mean, squares = _add(j, mean, squares, r[edge + j - 1])
            between = (mean - tail_mean[m - j]) ** 2 * j * (m - j) / m
            v[edge + j] = max((tail_squares[m - j] + squares + between) / m, floor)
    return v


@kernel
def exponential(y: Vector, decay: float, start: float, floor: float) -> Vector:
    """v_t = decay v_{t-1} + (1 - decay) y_t^2, from v_0 = start."""
    v = np.empty(len(y) + 1)
    v[0] = start
    for t in range(len(y)):
        v[t + 1] = max(decay * v[t] + (1 - decay) * y[t] * y[t], floor)
    return v


@kernel
def terms(y: Vector, v: Vector, errors: Vector) -> Vector:
    """The log density of y_t at the variance v_{t-1}, and 0 where there is no prediction."""
    found = y / np.sqrt(v[:-1])
    log_density_at(int(errors[0]))(found, errors[1:])
    for t in range(len(y)):
        found[t] = 0.0 if math.isnan(v[t]) else found[t] - 0.5 * math.log(v[t])
    return found


@kernel
def rolling_objective(values: Vector, y: Vector, constants: Vector) -> float:
    """The log-likelihood at values (m,), with constants (floor, errors)."""
    return terms(y, rolling(y, int(values[0]), constants[0]), constants[1:]).sum()


@kernel
def exponential_objective(values: Vector, y: Vector, constants: Vector) -> float:
    """The log-likelihood at values (decay,), with constants (start, floor, errors)."""
    return terms(y, exponential(y, values[0], constants[0], constants[1]), constants[2:]).sum()
