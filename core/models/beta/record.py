"""Everything that one run of the beta model computed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Stack, Vector
from core.filters.linear.garch_regression import NoiseModel
from core.filters.linear.passes import Backward, Forward
from core.models.beta.paths import Paths
from core.models.beta.regression import DriftingRegression


@dataclass(frozen=True, eq=False)
class AlphaBeta:
    """Means and variances at every step: NaN while the data do not yet fix them, and alpha is 0 if absent."""

    beta: Vector
    beta_variance: Vector
    alpha: Vector
    alpha_variance: Vector

    @classmethod
    def of(cls, mean: Matrix, covariance: Stack, diffuse: Stack) -> "AlphaBeta":
        means, variances = mean.T.copy(), np.maximum(np.diagonal(covariance, axis1=1, axis2=2).T, 0.0, order="C")
        unknown = np.nonzero(np.diagonal(diffuse, axis1=1, axis2=2).T)
        means[unknown] = variances[unknown] = np.nan
        return cls(means[1], variances[1], means[0], variances[0])


class FilteredNoise(NamedTuple):
    """The record of the Harvey-Ruiz-Sentana recursion, in the order of its kernel's columns."""

    variance: Vector
    mean: Vector
    """Of the noise, given the returns up to its own."""
    error_variance: Vector
    """The variance around that mean."""
    following: Vector
    """The next step's variance."""
    loglik: Vector


@dataclass(frozen=True, eq=False)
class BetaRecord:
    """With GARCH, one of `noise` and `paths` says how its variance was found."""

    regression: DriftingRegression
    model: NoiseModel
    forward: Forward
    backward: Backward
    relative: bool
    """Whether the data are decimal returns, which are shown as percentages."""
    noise: FilteredNoise | None = None
    paths: Paths | None = None
    logarithmic: bool = False
    """Whether they are the log returns of prices."""

    @property
    def noise_variance(self) -> Vector | None:
        """The GARCH variance of each step's noise, given the earlier returns. None if the noise is constant."""
        source = self.noise or self.paths
        return None if source is None else source.variance

    @cached_property
    def predicted(self) -> AlphaBeta:
        forward = self.forward
        return AlphaBeta.of(forward.predicted_mean, forward.predicted_covariance, self.regression.start.predicted)

    @cached_property
    def filtered(self) -> AlphaBeta:
        return AlphaBeta.of(self.forward.mean, self.forward.covariance, self.regression.start.filtered)

    @cached_property
    def smoothed(self) -> AlphaBeta:
        return AlphaBeta.of(self.backward.mean, self.backward.covariance, np.zeros((0, 2, 2)))

    def variances(self, t: int) -> tuple[float, float]:
        """Of step t's own return and of its shock to beta."""
        path, model = self.noise_variance, self.model
        if path is None:
            return model.var_obs, model.var_beta
        return (model.var_obs, float(path[t])) if model.in_state else (float(path[t]), model.var_beta)
