"""What a density filter holds about its state."""

from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Vector


class MassEstimate(NamedTuple):
    """A normal distribution. The kernels change its arrays in place, so one that is to be kept is copied first."""

    state: Vector
    covariance: Matrix

    def copy(self) -> "MassEstimate":
        return MassEstimate(self.state.copy(), self.covariance.copy())

    def widened(self, variance: float) -> "MassEstimate":
        return MassEstimate(self.state, self.covariance + variance * np.eye(len(self.state)))
