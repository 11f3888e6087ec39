"""The estimate about a variance whose reciprocal has a Gamma distribution."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Vector
from core.models.volatility.track import Band, VarianceEstimate


@dataclass(frozen=True, eq=False)
class InverseGamma(VarianceEstimate):
    """Every shape is above 1, so that the mean exists."""

    shape: Vector
    rate: Vector

    @cached_property
    def mean(self) -> Vector:  # type: ignore[override]
        return self.rate / (self.shape - 1)

    def band(self, coverage: float) -> Band:
        from scipy.special import gammaincinv

        # The shape soon settles, so there are few distinct quantiles to find.
        shapes, places = np.unique(self.shape, return_inverse=True)
        lower, upper = (self.rate / gammaincinv(shapes, (1 + side * coverage) / 2)[places] for side in (1, -1))
        return lower, upper


def log_variance_density(h: Vector, shape: float, rate: float) -> Vector:
    """The density of h = ln(variance)."""
    x = math.log(rate) - h
    return np.exp(shape * x - np.exp(x) - math.lgamma(shape))
