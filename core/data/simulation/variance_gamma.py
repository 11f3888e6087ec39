"""The Variance Gamma process: a Brownian motion on a random clock.

r_t = drift dt + theta G_t + sigma sqrt(G_t) e_t        G_t ~ Gamma with mean dt and variance kappa dt
"""

import numpy as np

from core.data.simulation.path import DT, SimulatedPath, unit_noise
from core.distributions.normal import NORMAL


def variance_gamma(
    steps: int, random: np.random.Generator, *, drift: float, sigma: float, theta: float, kappa: float
) -> SimulatedPath:
    """A return's true variance is the one given its day's clock, which owes nothing to the day before."""
    e, clock = unit_noise(steps, NORMAL, random), random.gamma(DT / kappa, kappa, steps)
    return SimulatedPath(drift * DT + theta * clock + sigma * np.sqrt(clock) * e, sigma**2 * clock / DT)
