"""What a volatility model makes of a series at given parameter values."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from core.arrays import Vector
from core.models.volatility.units import Units
from core.models.walk import Walk


class Belief(ABC):
    """A distribution of the variance at each time: per observation, in the squared units of the returns."""

    @property
    @abstractmethod
    def mean(self) -> Vector: ...

    @abstractmethod
    def quantile(self, probability: float) -> Vector: ...

    def band(self, coverage: float) -> tuple[Vector, Vector]:
        return self.quantile((1 - coverage) / 2), self.quantile((1 + coverage) / 2)


@dataclass(frozen=True, eq=False)
class LogNormal(Belief):
    """The variance is exp(h) with h normal, so exp(centre) is its median and its mean is larger."""

    centre: Vector
    variance: Vector

    @cached_property
    def mean(self) -> Vector:
        return _exp(self.centre + self.variance / 2)

    def quantile(self, probability: float) -> Vector:
        return _exp(self.centre + NormalDist().inv_cdf(probability) * np.sqrt(self.variance))


def _exp(x: Vector) -> Vector:
    """Extreme fixed parameters give an infinite variance, which plots and exports show as such."""
    with np.errstate(over="ignore"):
        return np.exp(x)


class Track(ABC):
    """Three classes of estimate, kept apart: from the data before t, up to t, and all of it."""

    predicted: Belief
    filtered: Belief
    smoothed: Belief
    loglik_terms: Vector

    @property
    def beliefs(self) -> dict[str, Belief]:
        return {"predicted": self.predicted, "filtered": self.filtered, "smoothed": self.smoothed}

    @abstractmethod
    def innovations(self) -> Vector:
        """One-step errors, scaled to have mean 0 and variance 1 if the model is right. NaN where skipped."""

    @abstractmethod
    def walk(self, units: Units) -> Walk: ...
