"""What the grid and the particles both provide: a finished run that can recall its estimate at any step."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from core.arrays import Matrix, Vector
from core.models.normal import band_deviations
from core.models.volatility.sv.process import SvProcess, WeightedPoints
from core.models.volatility.track import Band, VarianceEstimate, safe_exp

SCORES = np.linspace(-3.6, 3.6, 19)
LEVELS = np.array([NormalDist().cdf(score) for score in SCORES])
"""The probabilities at which an estimate keeps its quantiles."""
MIXTURE_POINTS = 40


@dataclass(frozen=True, eq=False)
class Quantiles(VarianceEstimate):
    """Estimates of any shape, kept as a few numbers a step."""

    mean: Vector
    centre: Vector
    variance: Vector
    """The mean and variance of h."""
    offsets: Matrix
    """The quantiles of h at `LEVELS` less its mean, in single precision."""

    @classmethod
    def blank(cls, steps: int) -> "Quantiles":
        return cls(np.empty(steps), np.empty(steps), np.empty(steps), np.empty((steps, len(LEVELS)), np.float32))

    def fill(self, start: int, rows: Matrix) -> None:
        """Take in the rows of a `describe` kernel, for the steps from `start` on."""
        steps = slice(start, start + len(rows))
        self.mean[steps], self.centre[steps], self.variance[steps] = rows[:, :3].T
        self.offsets[steps] = rows[:, 3:]

    def quantile(self, score: float) -> Vector:
        """Of h, at the probability of this normal score, in which it is almost linear."""
        place = (score - SCORES[0]) / (SCORES[1] - SCORES[0])
        k = min(max(int(place), 0), len(SCORES) - 2)
        return self.centre + self.offsets[:, k] + (place - k) * (self.offsets[:, k + 1] - self.offsets[:, k])

    def band(self, coverage: float) -> Band:
        score = band_deviations(coverage)
        return safe_exp(self.quantile(-score)), safe_exp(self.quantile(score))


class SvRun(ABC):
    process: SvProcess
    deviations: Vector
    terms: Vector
    """Each step's log-likelihood."""
    predicted: Quantiles
    filtered: Quantiles

    @abstractmethod
    def prior(self, time: int) -> WeightedPoints:
        """The distribution of h at `time` given the returns before it. `time` may be the step after the data."""

    @abstractmethod
    def posterior(self, time: int) -> WeightedPoints: ...

    @abstractmethod
    def mixtures(self) -> tuple[Matrix, Matrix]:
        """Every prior as `MIXTURE_POINTS` variances and their weights."""
