"""What HAR makes of a series."""

import numpy as np

from core.arrays import Matrix, Vector
from core.models.base import Derived
from core.models.explain.walk import Walk
from core.models.volatility.har.record import HarRecord
from core.models.volatility.har.walk import HarWalk
from core.models.volatility.track import Certain, Futures, Predictive, Track
from core.models.volatility.units import Units


class HarTrack(Track):
    """Filtered is the next prediction, as in GARCH."""

    def __init__(self, record: HarRecord) -> None:
        self.record, self.loglik_terms = record, record.loglik
        self.predicted, self.filtered = Certain(record.variances[:-1]), Certain(record.variances[1:])

    def findings(self) -> tuple[Derived, ...]:
        count = int(np.count_nonzero(self.record.level > self.record.linear))
        meaning = "Predictions that were raised to a tenth of the monthly average, so that they stay positive."
        return (Derived("floored", "Predictions at the floor", count, f"{count:,}", meaning),) if count else ()

    def innovations(self) -> Vector:
        return self.record.innovations

    def predictive(self) -> Predictive:
        record = self.record
        location = np.full(len(record.variances), record.mean)
        return Predictive(location, record.variances[:, None], np.ones((1, 1)), record.errors)

    def _lags(self, seen: int) -> list[Vector]:
        regression = self.record.regression
        return [lag[regression.place[seen]][None] for lag in regression.lags]

    @np.errstate(all="ignore")
    def forecast(self, horizon: int) -> Vector:
        return _exploded(np.concatenate([*self.record.expected(self._lags(len(self.loglik_terms)), horizon)]))

    @np.errstate(all="ignore")
    def forecasts(self, horizon: int, start: int, stop: int) -> Vector:
        regression = self.record.regression
        first = regression.place[start]
        sums = sum(self.record.expected([lag[first:] for lag in regression.lags], horizon), np.zeros(1))
        return _exploded(sums[regression.place[start:stop] - first])

    @np.errstate(all="ignore")
    def futures(
        self, seen: int, horizon: int, paths: int, random: np.random.Generator, shocks: Matrix | None = None
    ) -> Futures:
        """A measure is its expectation times a lognormal of mean 1, which keeps it positive."""
        record, spread = self.record, self.record.log_spread
        z = record.errors.draw((horizon, paths), random) if shocks is None else shocks

        def outcome(step: int, level: Vector) -> Vector:
            shock = spread * random.standard_normal(paths)
            return level + shock if record.regression.log else level * np.exp(shock - spread**2 / 2)

        variances = np.empty(z.shape)
        for step, level in enumerate(record.onward(self._lags(seen), horizon, outcome)):
            variances[step] = _exploded(record.variance_at(level))
        return Futures(variances, record.mean + np.sqrt(variances) * z)

    def walk(self, units: Units) -> Walk:
        return HarWalk(self.record, units)


def _exploded(variances: Vector) -> Vector:
    """An overflow leaves NaN, which stands for an infinite variance."""
    return np.where(np.isnan(variances), np.inf, variances)
