"""A run that carries the doubt about the parameters.

Its lines, innovations and stepper are those of the filter at the posterior means. Its bands, forecasts, futures and
predictive law are equal mixtures of runs at several draws from the posterior, of which only checkpoints are kept.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution
from core.filters.volatility import lattice
from core.job import Job
from core.models.base import Derived
from core.models.explain.walk import Walk
from core.models.volatility.sv.engine import MIXTURE_POINTS, SCORES, Quantiles
from core.models.volatility.sv.grid_engine import GridEngine, GridFilter
from core.models.volatility.sv.process import SvProcess
from core.models.volatility.sv.track import GridTrack, ParticleTrack
from core.models.volatility.track import Futures, Predictive, Track
from core.models.volatility.units import Units

_REACH = 1.25
"""A mixture's distribution function is found at the quantiles of a central run, moved this much further out."""
_SIDES = np.where(SCORES > 0, -1.0, 1.0)
_GLOSSARY = (
    "The steps are those of the filter at the posterior means of the parameters, which draws the chart's lines. "
    "The chart's bands also carry the doubt about the parameters."
)


class _Blend:
    """The quantiles of a mixture of estimates, which are taken in one at a time."""

    def __init__(self, central: Quantiles) -> None:
        self._centre, self._probes = central.centre, _REACH * central.offsets
        self._tails, self._count = np.zeros_like(self._probes), 0

    def add(self, estimate: Quantiles) -> None:
        lattice.add_tails(estimate.centre - self._centre, estimate.offsets, SCORES, self._probes, _SIDES, self._tails)
        self._count += 1

    def around(self, line: Quantiles) -> Quantiles:
        """The mean of `line`, with the mixture's bands."""
        from scipy.special import ndtri

        scores = ndtri((self._tails / self._count).clip(1e-30, 1 - 1e-6)) * _SIDES.astype(np.float32)
        return replace(line, centre=self._centre, offsets=lattice.at_scores(scores, self._probes, SCORES))


class PosteriorTrack(Track):
    def __init__(
        self, central: GridTrack | ParticleTrack, draws: Sequence[SvProcess], errors: Distribution, job: Job
    ) -> None:
        """`errors` stands for those of all the draws in the predictive law, which can hold only one distribution."""
        self.central, self.loglik_terms, self._errors = central, central.loglik_terms, errors
        engine = central.engine
        grid = engine if isinstance(engine, GridEngine) else GridEngine(engine.deviations, engine.process, job)
        blends = [_Blend(each) for each in (grid.predicted, grid.filtered, grid.smoothed)]
        estimates = [Quantiles.blank(len(engine.deviations)) for _ in blends]
        self._runs = [GridFilter(engine.deviations, process, job) for process in draws]
        for run in self._runs:
            run.describe(estimates, job)
            for blend, estimate in zip(blends, estimates, strict=True):
                blend.add(estimate)
        self.predicted, self.filtered = blends[0].around(engine.predicted), blends[1].around(engine.filtered)
        self.smoothed = blends[2].around(grid.smoothed) if grid is engine else None

    def findings(self) -> tuple[Derived, ...]:
        return self.central.findings()

    def innovations(self) -> Vector:
        return self.central.innovations()

    def predictive(self) -> Predictive:
        variances, weights = np.empty((2, len(self.loglik_terms) + 1, MIXTURE_POINTS))
        for block, steps in enumerate(self._runs[0].blocks):
            points, shares = map(np.hstack, zip(*(run.thinned(block) for run in self._runs), strict=True))
            variances[steps], weights[steps] = lattice.condense(points, shares, MIXTURE_POINTS // 2)
        return Predictive(np.full(len(weights), self.central.mean_return), variances, weights, self._errors)

    def forecast(self, horizon: int) -> Vector:
        return np.mean([run.process.forecast(run.prior(len(self.loglik_terms)), horizon) for run in self._runs], axis=0)

    def forecasts(self, horizon: int, start: int, stop: int) -> Vector:
        """One period ahead, they are the predicted line."""
        if horizon == 1:
            return self.predicted.mean[start:stop]
        return np.sum([run.forecasts(horizon, start, stop) for run in self._runs], axis=0) / len(self._runs)

    def futures(
        self, seen: int, horizon: int, paths: int, random: np.random.Generator, shocks: Matrix | None = None
    ) -> Futures:
        """Each path keeps one draw of the parameters throughout."""
        variances, deviations = np.empty((2, horizon, paths))
        owners = random.integers(len(self._runs), size=paths)
        for number, run in enumerate(self._runs):
            own = np.flatnonzero(owners == number)
            start, given = run.prior(seen), None if shocks is None else shocks[:, own]
            variances[:, own], deviations[:, own] = run.process.simulate(start, horizon, len(own), random, given)
        return Futures(variances, self.central.mean_return + deviations)

    def walk(self, units: Units) -> Walk:
        walk = self.central.walk(units)
        walk.glossary = f"{_GLOSSARY}\n{walk.glossary}"
        return walk
