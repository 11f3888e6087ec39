"""GARCH(1,1) with the GJR term.

r_t = drift dt + y_t        y_t = sqrt(h_t) e_t        h_{t+1} = omega + (alpha + gamma [y_t < 0]) y_t^2 + beta h_t
"""

import numpy as np

from core.arrays import Vector
from core.data.simulation.path import DT, SimulatedPath, unit_noise
from core.distributions.base import Distribution
from core.distributions.normal import NORMAL
from core.errors import InputError
from core.jit.kernel import kernel


@kernel
def _variances(e: Vector, start: float, omega: float, alpha: float, gamma: float, beta: float) -> Vector:
    """h for each of the T shocks e, from h_1 = start."""
    h = np.full(len(e), start)
    for t in range(len(e) - 1):
        h[t + 1] = omega + ((alpha + gamma * (e[t] < 0)) * e[t] * e[t] + beta) * h[t]
    return h


def persistence(alpha: float, gamma: float, beta: float, errors: Distribution = NORMAL) -> float:
    total = alpha + gamma * errors.fall_share + beta
    if total > 1 - 1e-9:
        falls = "γ/2" if errors.fall_share == 0.5 else f"{errors.fall_share:.3g} γ"
        raise InputError(
            f"α + {falls} + β is {total:.4g}. It must be below 1, or volatility has no long-run level. "
            "Lower one of them."
        )
    return total


def garch(
    steps: int,
    random: np.random.Generator,
    *,
    drift: float,
    volatility: float,
    alpha: float,
    gamma: float,
    beta: float,
    errors: Distribution = NORMAL,
) -> SimulatedPath:
    """h starts at its long-run mean."""
    e, level = unit_noise(steps, errors, random), volatility**2 * DT
    h = _variances(e, level, level * (1 - persistence(alpha, gamma, beta, errors)), alpha, gamma, beta)
    return SimulatedPath(drift * DT + np.sqrt(h) * e, h / DT)
