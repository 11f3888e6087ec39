"""A run of the GARCH family: its variances, forecasts and simulated futures."""

import numpy as np

from core.arrays import Matrix, Vector
from core.models.explain.walk import Walk
from core.models.volatility.garch.process import VarianceProcess
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.track import Certain, Futures, Predictive, Track
from core.models.volatility.units import Units


class GarchTrack(Track):
    """Predicted is h_t. Filtered is h_{t+1}, the variance once r_t is known."""

    def __init__(self, record: GarchRecord) -> None:
        self.record, variances = record, record.variances
        self._process: VarianceProcess = record.form.process
        self.predicted, self.filtered = Certain(variances[:-1]), Certain(variances[1:])

    @property
    def loglik_terms(self) -> Vector:  # type: ignore[override]
        return self.record.loglik

    def innovations(self) -> Vector:
        return self.record.innovations

    def predictive(self) -> Predictive:
        record = self.record
        return Predictive(record.location, record.variances[:, None], np.ones((1, 1)), record.errors)

    def forecast(self, horizon: int) -> Vector:
        return self._process.forecast(self.record, horizon)

    def forecasts(self, horizon: int, start: int, stop: int) -> Vector:
        if horizon == 1:
            return self.predicted.mean[start:stop]
        origins = range(start, stop)
        return np.array([self._process.forecast(self.record.until(seen), horizon).sum() for seen in origins])

    def futures(
        self, seen: int, horizon: int, paths: int, random: np.random.Generator, shocks: Matrix | None = None
    ) -> Futures:
        record, size = self.record, (horizon, paths)
        z = record.errors.draw(size, random) if shocks is None else shocks
        return record.continued(seen, z, self._process.future_inputs(record.own, size, random))

    def walk(self, units: Units) -> Walk:
        return self._process.walk(self.record, units)
