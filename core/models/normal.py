"""The normal distribution, as bands and pictures use it."""

import math
from statistics import NormalDist

import numpy as np

from core.arrays import Vector


def band_deviations(coverage: float) -> float:
    """How many standard deviations a central band reaches to each side: 1.645 for a coverage of 0.9."""
    return NormalDist().inv_cdf(0.5 + coverage / 2)


def normal_density(x: Vector, mean: float, variance: float) -> Vector:
    return np.exp(-0.5 * (x - mean) ** 2 / variance) / math.sqrt(2 * math.pi * variance)
