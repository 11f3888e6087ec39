"""The stochastic-volatility model, with leverage and any distribution of errors.

r_t = drift dt + exp(h_t / 2) e_t        h_t = mu + phi (h_{t-1} - mu) + sigma_eta n_t        corr(e_t, n_{t+1}) = rho
"""

import math

import numpy as np

from core.arrays import Vector
from core.data.simulation.path import DT, SimulatedPath, unit_noise
from core.distributions.base import Distribution
from core.distributions.normal import NORMAL
from core.jit.kernel import kernel


@kernel
def _autoregression(shocks: Vector, phi: float) -> Vector:
    """x_t = phi x_{t-1} + shocks_t, from x_1 = shocks_1."""
    x = shocks.copy()
    for t in range(1, len(x)):
        x[t] += phi * x[t - 1]
    return x


def mean_log_variance(volatility: float, phi: float, sigma_eta: float) -> float:
    """The mu at which the long-run annual volatility is `volatility`, if h is normal."""
    return math.log(volatility**2 * DT) - 0.5 * sigma_eta**2 / (1 - phi**2)


def stochastic_volatility(
    steps: int,
    random: np.random.Generator,
    *,
    drift: float,
    volatility: float,
    phi: float,
    sigma_eta: float,
    rho: float,
    errors: Distribution = NORMAL,
) -> SimulatedPath:
    """h starts from its long-run distribution."""
    e, n = unit_noise(steps, errors, random), random.standard_normal(steps)
    n[0] /= math.sqrt(1 - phi**2)
    n[1:] = rho * e[:-1] + math.sqrt(1 - rho**2) * n[1:]
    with np.errstate(over="ignore"):
        variances = np.exp(mean_log_variance(volatility, phi, sigma_eta) + _autoregression(sigma_eta * n, phi))
    return SimulatedPath(drift * DT + np.sqrt(variances) * e, variances / DT)
