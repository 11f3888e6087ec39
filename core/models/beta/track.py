"""What a run of the beta model gives: alpha and beta before, with and long after each return."""

import numpy as np

from core.arrays import Vector
from core.models.beta.explain.kalman_walk import BetaKalmanWalk
from core.models.beta.explain.path_walk import PathWalk
from core.models.beta.record import BetaRecord
from core.models.explain.walk import Walk


class BetaTrack:
    def __init__(self, record: BetaRecord) -> None:
        self.record = record
        self.predicted, self.filtered, self.smoothed = record.predicted, record.filtered, record.smoothed
        self.noise_variance = record.noise_variance
        """The GARCH variance of each step's noise, given the earlier returns. None if the noise is constant."""
        self.loglik_terms = record.forward.loglik

    def innovations(self) -> Vector:
        """One-step errors over their standard deviations. NaN at the steps that are spent on the diffuse start."""
        forward, variance = self.record.forward, self.record.forward.innovation_covariance[:, 0, 0].copy()
        variance[np.flatnonzero(self.record.regression.start.gains[:, 0])] = np.nan
        return forward.innovation[:, 0] / np.sqrt(variance)

    def walk(self) -> Walk:
        record = self.record
        return BetaKalmanWalk(record) if record.paths is None else PathWalk(record, record.paths)
