"""A position's possible gains as they were seen before any period, by each of the three methods."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from core.analysis.risk import predictive
from core.analysis.risk.position import Method, Position
from core.analysis.risk.standardised import FEWEST_VALUES, WINDOW, Standardised, window_warnings
from core.analysis.risk.tails import rolling_losses
from core.arrays import Matrix, Vector
from core.job import Job
from core.messages import Message
from core.models.volatility.track import Futures, Predictive, Track

_DRAWS_A_BATCH = 500_000
_QUADRATURE_POINTS = 16
_RAREST_RISE = 1e-6
"""Under Student-t errors exp(r) has no mean, so a short position's rarer losses count as one of this probability."""


def _batch_sizes(horizon: int, paths: int, job: Job) -> Iterator[int]:
    """Paths are drawn in pieces small enough to cancel between."""
    size = _DRAWS_A_BATCH // horizon
    for done in range(0, paths, size):
        job.progress(done, paths)
        yield min(size, paths - done)


def batches(track: Track, seen: int, horizon: int, paths: int, seed: int, job: Job) -> Iterator[Futures]:
    """Futures under the model's fitted distribution. Each start and horizon has its own draws."""
    random = np.random.default_rng([seed, seen, horizon])
    return (track.futures(seen, horizon, size, random) for size in _batch_sizes(horizon, paths, job))


@np.errstate(over="ignore", invalid="ignore")
def filtered_sums(
    track: Track | None, seen: int, pool: Vector, horizon: int, paths: int, key: Sequence[int], job: Job
) -> Vector:
    """Sums of the returns that follow the first `seen`, with shocks drawn from the `pool`.

    Without a track the shocks are the returns. With one `key`, pools of one length give up the same days, whatever
    their models.
    """
    noise, days, sums = np.random.default_rng(key), np.random.default_rng([*key, 1]), []
    for size in _batch_sizes(horizon, paths, job):
        shocks = pool[days.integers(len(pool), size=(horizon, size))]
        sums.append((track.futures(seen, horizon, size, noise, shocks).returns if track else shocks).sum(axis=0))
    return np.concatenate(sums)


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Nothing that it says before a period depends on that period's return, or on a later one."""

    track: Track
    returns: Vector
    method: Method = "parametric"
    position: Position = field(default_factory=Position)
    seed: int = 0

    @cached_property
    def _predictive(self) -> Predictive:
        return self.track.predictive()

    @cached_property
    def standardised(self) -> Standardised:
        if self.method == "historical":
            return Standardised.plain(self.track, self.returns)
        return Standardised.of(self.track, self.returns)

    @cached_property
    def fitted_rows(self) -> int:
        """How many of the first rows use the model's fitted distribution, and not past values."""
        if self.method == "parametric":
            return len(self.returns) + 1
        return int(np.searchsorted(self.standardised.counts, FEWEST_VALUES))

    def warnings(self, levels: Sequence[float]) -> list[Message]:
        """About the figures as of the last return."""
        return [] if self.method == "parametric" else window_warnings(int(self.standardised.counts[-1]), levels)

    def one_period(self, steps: slice, level: float) -> tuple[Vector, Vector]:
        """The value at risk and the expected shortfall of each step. The step after the last return is one of them."""
        change, found = min(max(self.fitted_rows, steps.start), steps.stop), [np.empty((2, 0))]
        if steps.start < change:
            found.append(
                _fitted_losses(predictive.rows(self._predictive, slice(steps.start, change)), level, self.position)
            )
        if change < steps.stop:
            past, rows = self.standardised, slice(change, steps.stop)
            values, held = past.values[past.window_start(change) : steps.stop - 1], self.position
            found.append(
                rolling_losses(
                    values, past.location[rows], past.scale[rows], WINDOW, level, float(held.size), held.compounds
                )
            )
        value_at_risk, shortfall = np.hstack(found)
        return value_at_risk, shortfall

    def gains(self, seen: int, horizon: int, paths: int, job: Job) -> Vector:
        """Draws of the gain over the `horizon` periods that follow the first `seen`."""
        if seen >= self.fitted_rows:
            track, pool = None if self.method == "historical" else self.track, self.standardised.latest(seen)
            return self.position.gain(filtered_sums(track, seen, pool, horizon, paths, [self.seed, seen, horizon], job))
        with np.errstate(over="ignore", invalid="ignore"):
            sums = [each.returns.sum(axis=0) for each in batches(self.track, seen, horizon, paths, self.seed, job)]
        return self.position.gain(np.concatenate(sums))


def _fitted_losses(distribution: Predictive, level: float, position: Position) -> Matrix:
    """Of shape (2, rows). A gain that compounds is averaged over the tail's probabilities (1 - level) s^4."""
    edge, mean = predictive.tail_losses(distribution, level, position.short)
    if not position.compounds:
        return abs(position.size) * np.array([edge, mean])
    side, (nodes, weights) = np.sign(position.size), np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    shortfall = np.zeros(len(edge))
    for s, weight in zip((nodes + 1) / 2, weights, strict=True):
        tail = (1 - level) * s**4
        returns = predictive.quantile(distribution, 1 - max(tail, _RAREST_RISE) if position.short else tail)
        shortfall -= 2 * weight * s**3 * position.gain(returns)
    return np.array([0.0 - position.gain(-side * edge), shortfall])
