"""The reported run of a thesis filter, replayed from checkpoints."""

from functools import cached_property

import numpy as np

from core.arrays import Indices, Matrix, Vector
from core.filters.density.strike_masses import retreat
from core.job import Job
from core.models.density.run import Density, DensityRun, MassEstimate, Update
from core.models.density.thesis.schedule import Outcome

Sums = tuple[Vector, Matrix]
"""What later quotes say about the state: the smoother's score and curvature."""


class ThesisRun(DensityRun):
    def __init__(self, outcome: Outcome, log_bands: bool, job: Job) -> None:
        self._plan = plan = outcome.chosen
        self._grid, self._log_bands, self.quotes = plan.grid, log_bands, plan.quotes
        self.sweeps, self.reported = outcome.sweeps, outcome.reported
        self.divergence, self.cautions = outcome.divergence, outcome.cautions
        self._marks: list[MassEstimate] = []
        self._whole = whole = plan.through(plan.start, 0, len(self.quotes), job, self._marks)
        self.predicted = whole.predicted + (self.quotes.price - plan.calls)
        self.surprise_variance, self.terms = whole.variance, plan.terms(whole)

    def density(self, coverage: float, step: int = -1, smoothed: bool = False) -> Density:
        step = range(len(self.quotes))[step]
        return self._density(self._smoothed(step + 1) if smoothed else self._filtered(step + 1), step, coverage)

    def history(self, steps: Indices, smoothed: bool = False) -> tuple[Vector, Matrix]:
        masses = np.empty((len(steps), len(self._grid.strikes) - 1))
        seen, estimate = 0, self._plan.start
        for row, step in enumerate(steps.tolist()):
            if smoothed:
                estimate = self._smoothed(step + 1)
            elif 0 <= step + 1 - seen < self._plan.stride:
                estimate = self._plan.stretch(estimate, seen, step + 1).end
            else:
                estimate = self._filtered(step + 1)
            seen, masses[row] = step + 1, self._grid.values(estimate.state)[1:]
        return self._grid.strikes[1:], masses / np.diff(self._grid.edges)

    def update(self, step: int, coverage: float) -> Update:
        plan, before = self._plan, self._filtered(step)
        taken, noise = plan.stretch(before, step, step + 1, with_gains=True), float(plan.var_price[step])
        return Update(
            before=self._density(before, max(step - 1, 0), coverage),
            prior=self._density(before.widened(plan.var_state), step, coverage),
            posterior=self._density(taken.end, step, coverage),
            gain=self._grid.mass_change(before.state, taken.gains[0]),
            state_noise=plan.var_state,
            state_variance=float(taken.variance[0]) - noise,
            price_variance=noise,
        )

    def call_prices(self, strikes: Vector, forward: Vector) -> Vector:
        return self._grid.call_prices(self._whole.end.state, strikes)

    def _density(self, estimate: MassEstimate, step: int, coverage: float) -> Density:
        return self._grid.density(estimate, float(self.quotes.forward[step]), coverage, self._log_bands)

    def _filtered(self, seen: int) -> MassEstimate:
        """After `seen` quotes."""
        if seen == len(self.quotes):
            return self._whole.end
        mark = seen // self._plan.stride
        return self._plan.stretch(self._marks[mark], mark * self._plan.stride, seen).end

    def _smoothed(self, seen: int) -> MassEstimate:
        """The state at the time of quote number `seen`, given all. One that does not move is always the last."""
        if seen == len(self.quotes) or not self._plan.var_state:
            return self._whole.end
        estimate, mark = self._filtered(seen), seen // self._plan.stride
        score, curvature = self._back(estimate, seen, (mark + 1) * self._plan.stride, self._later[mark])
        state, covariance = estimate
        return MassEstimate(state + covariance @ score, covariance - covariance @ curvature @ covariance)

    @cached_property
    def _later(self) -> list[Sums]:
        """For each stride, the sums over all the quotes after it."""
        size, stride = len(self._grid.strikes), self._plan.stride
        sums: list[Sums] = [(np.zeros(size), np.zeros((size, size)))]
        for mark in range(len(self._marks) - 1, 0, -1):
            sums.append(self._back(self._marks[mark], mark * stride, (mark + 1) * stride, sums[-1]))
        return sums[::-1]

    def _back(self, estimate: MassEstimate, first: int, stop: int, later: Sums) -> Sums:
        """Add to `later` the quotes from `first`, before which the filter held `estimate`, up to `stop`."""
        taken = self._plan.stretch(estimate, first, stop, with_gains=True)
        score, curvature = later[0].copy(), later[1].copy()
        surprise = self._plan.calls[first:stop] - taken.predicted
        retreat(taken.rows, taken.gains, surprise, taken.variance, score, curvature)
        return score, curvature
