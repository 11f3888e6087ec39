"""One pass of a filter over the quotes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Matrix, Vector
from core.data.options.quotes import Quotes
from core.filters.density.strike_masses import advance
from core.job import Job
from core.models.density.run import MassEstimate
from core.models.density.thesis.grid import StrikeGrid

_CHECKPOINT_BYTES = 64e6
_SHORTEST_STRIDE = 1024


@dataclass(frozen=True, eq=False)
class QuoteUpdates:
    """The filter's work on some successive quotes. Prices are those of calls."""

    end: MassEstimate
    predicted: Vector
    variance: Vector
    moved: float
    """The sum of the state's squared steps."""
    rows: Matrix
    gains: Matrix
    """Empty unless they were asked for, as are `rows`."""


@dataclass(frozen=True, eq=False)
class ThesisPass:
    """Everything that determines a pass, so that any part of it can be repeated."""

    grid: StrikeGrid
    quotes: Quotes
    start: MassEstimate
    var_price: Vector
    """For each quote."""
    var_state: float

    @cached_property
    def calls(self) -> Vector:
        return self.quotes.as_calls

    @cached_property
    def stride(self) -> int:
        """The number of quotes between two checkpoints, and between two looks at the job."""
        return max(_SHORTEST_STRIDE, math.ceil(len(self.quotes) * self.start.covariance.nbytes / _CHECKPOINT_BYTES))

    def stretch(self, estimate: MassEstimate, first: int, stop: int, with_gains: bool = False) -> QuoteUpdates:
        """From `estimate`, which is that before the quote `first`, up to but without the quote `stop`."""
        end, span = estimate.copy(), slice(first, stop)
        calls = self.calls[span]
        predicted, variance = np.empty((2, len(calls)))
        rows, gains = np.empty((2, len(calls) * with_gains, len(end.state)))
        strike = np.array(self.quotes.strike[span], dtype=float)
        known = self.grid.extended, self.grid.strikes, strike, calls, self.var_price[span], self.var_state
        moved = advance(*known, end.state, end.covariance, predicted, variance, rows, gains)
        return QuoteUpdates(end, predicted, variance, moved, rows, gains)

    def through(
        self, estimate: MassEstimate, first: int, stop: int, job: Job, marks: list[MassEstimate] | None = None
    ) -> QuoteUpdates:
        """A `stretch` that can be cancelled. `marks` receives the estimate at the start of each stride."""
        predicted, variance = np.empty((2, stop - first))
        moved = 0.0
        for at in range(first, stop, self.stride):
            job.progress(at, len(self.quotes))
            if marks is not None:
                marks.append(estimate)
            part = self.stretch(estimate, at, min(at + self.stride, stop))
            span = slice(at - first, at - first + self.stride)
            predicted[span], variance[span] = part.predicted, part.variance
            estimate, moved = part.end, moved + part.moved
        return QuoteUpdates(estimate, predicted, variance, moved, np.empty((0, 0)), np.empty((0, 0)))

    def terms(self, stretch: QuoteUpdates) -> Vector:
        """The log-likelihood of each quote in a stretch that begins with the first."""
        surprise = self.calls[: len(stretch.predicted)] - stretch.predicted
        return -0.5 * (np.log(2 * np.pi * stretch.variance) + surprise**2 / stretch.variance)
