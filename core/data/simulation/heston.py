"""The Heston process, by Andersen's quadratic-exponential scheme.

    dS = mu S dt + sqrt(v) S dW        dv = kappa (theta - v) dt + sigma sqrt(v) dZ        corr(dW, dZ) = rho

Each step of v has the exact conditional mean and variance and is never negative, whether or not the Feller
condition holds. It uses one normal draw, so a path changes smoothly when a parameter is moved.
"""

import math

import numpy as np

from core.arrays import Vector
from core.data.simulation.path import DT, SimulatedPath
from core.jit.kernel import kernel

_SWITCH = 1.5
"""Above this ratio of variance to squared mean, the next v is zero or exponential instead of a squared normal."""


@kernel
def _variances(z: Vector, v0: float, kappa: float, theta: float, sigma: float, dt: float) -> Vector:
    """v at the T + 1 ends of the steps, from T normal draws."""
    v = np.empty(len(z) + 1)
    v[0], kept = v0, math.exp(-kappa * dt)
    for t in range(len(z)):
        m = theta + (v[t] - theta) * kept
        psi = sigma * sigma * (1 - kept) / kappa * (v[t] * kept + 0.5 * theta * (1 - kept)) / (m * m)
        if psi <= _SWITCH:
            b2 = 2 / psi - 1 + math.sqrt(2 / psi * (2 / psi - 1))
            v[t + 1] = m / (1 + b2) * (math.sqrt(b2) + z[t]) ** 2
        else:
            positive, above = 2 / (psi + 1), 0.5 * math.erfc(z[t] / math.sqrt(2))
            v[t + 1] = m / positive * math.log(positive / above) if above < positive else 0.0
    return v


def heston(
    steps: int,
    random: np.random.Generator,
    *,
    mu: float,
    v0: float,
    theta: float,
    kappa: float,
    sigma: float,
    rho: float,
) -> SimulatedPath:
    """A return's true variance is the average of v over its day."""
    z, w = random.standard_normal((steps, 2)).T.copy()
    v = _variances(z, v0, kappa, theta, sigma, DT)
    # The trapezoid rule, bent so as to be exact for the drift, whose error would be magnified by 1 / sigma.
    integral = theta * DT + (v[:-1] + v[1:] - 2 * theta) * math.tanh(kappa * DT / 2) / kappa
    shared = (np.diff(v) - kappa * (theta * DT - integral)) / sigma
    returns = mu * DT - integral / 2 + rho * shared + np.sqrt((1 - rho**2) * integral) * w
    return SimulatedPath(returns, integral / DT)
