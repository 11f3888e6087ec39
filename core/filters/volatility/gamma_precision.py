"""Conjugate Bayesian updating of a variance, with old evidence discounted.

    y_t = x_t - a x_{t-1} ~ N(0, sigma_t^2)        1 / sigma_t^2 ~ Gamma(shape A, rate B)
    prior       A' = d A,          B' = d b^2 B
    posterior   A = A' + 1/2,      B = B' + y_t^2 / 2

x has shape (T,), and x_0 = 0. `values` are (a, b, d) and `constants` are (A_0, B_0, floor, the address of
`student_constant`), where the floor is the least posterior mean B / (A - 1).
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Vector
from core.jit.kernel import kernel
from core.jit.pointers import scalar_at

_LARGEST_RATE = 1e150
"""With d b^2 above 1 the rate grows without end. It stops here, short of overflow."""


class Updated(NamedTuple):
    """Every number of the pass. The priors have shape (T + 1,), the last being for the period after the data."""

    prior_shape: Vector
    prior_rate: Vector
    shock: Vector
    shape: Vector
    rate: Vector
    loglik: Vector


@kernel
def run_filter(x: Vector, values: Vector, constants: Vector) -> Updated:
    """The forward pass. Each y_t is scored by its prediction, a Student-t with 2 A' degrees of freedom."""
    a, b, d = values[0], values[1], values[2]
    A, B, floor = constants[0], constants[1], constants[2]
    T = len(x)
    out = Updated(np.empty(T + 1), np.empty(T + 1), np.empty(T), np.empty(T), np.empty(T), np.empty(T))
    c = 0.0
    for t in range(T + 1):
        A, B = d * A, min(d * b * b * B, _LARGEST_RATE)
        out.prior_shape[t], out.prior_rate[t] = A, B
        if t == T:
            break
        if t == 0 or out.prior_shape[t - 1] != A:
            c = scalar_at(int(constants[3]))(2 * A) + 0.5 * math.log(A)
        y = x[t] - a * x[t - 1] if t else x[t]
        out.loglik[t] = c - 0.5 * math.log(B) - (A + 0.5) * math.log1p(0.5 * y * y / B)
        A += 0.5
        B = max(B + 0.5 * y * y, floor * (A - 1))
        out.shock[t], out.shape[t], out.rate[t] = y, A, B
    return out


@kernel
def objective(values: Vector, x: Vector, constants: Vector) -> float:
    return run_filter(x, values, constants).loglik.sum()
