"""The distribution of ln e^2 for a standard normal e, whose mean and variance its normal stand-in borrows."""

import math

import numpy as np

from core.arrays import Vector

MEAN = -np.euler_gamma - math.log(2)
"""digamma(1/2) + ln 2 = -1.27036."""
VARIANCE = math.pi**2 / 2


def density(x: Vector) -> Vector:
    return np.exp(0.5 * (x - np.exp(x))) / math.sqrt(2 * math.pi)
