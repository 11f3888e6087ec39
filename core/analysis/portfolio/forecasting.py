"""A book's possible gains as they were seen before any period, by each of the three methods."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from core.analysis.portfolio.attribution import Prospects, Scenarios, Spreads, centres_and_spreads, joint_spread
from core.analysis.portfolio.correlation_shift import CorrelationShift
from core.analysis.portfolio.margins import Margins
from core.analysis.portfolio.revaluation import net, rolling_losses
from core.analysis.risk.methods import Forecaster, filtered_sums
from core.analysis.risk.position import Method, Position
from core.analysis.risk.standardised import FEWEST_VALUES, window_warnings
from core.analysis.risk.tails import sample_losses
from core.arrays import Indices, Matrix, Stack, Vector
from core.job import Job
from core.messages import Message
from core.models.correlation.dcc import Dcc
from core.models.volatility.track import Track

_Taken = TypeVar("_Taken")
_LONG, _SHORT = Position(1.0, compounds=True), Position(-1.0, compounds=True)
_ROWS_AT_ONCE = 64
_GAINS_AT_ONCE = 4_000_000


class AssetRun(NamedTuple):
    track: Track
    returns: Vector
    """On the asset's own days."""
    seen: Indices
    """How many of them come before each row of the book, and before the row after its last."""


class AssetRuns(Protocol):
    def visit(self, take: Callable[[int, AssetRun], _Taken], job: Job) -> Iterator[_Taken]:
        """What `take` makes of each asset's place and run, in the book's order."""


@dataclass(frozen=True, eq=False)
class BookForecaster:
    """Nothing that it says before a period depends on that period's returns, or on later ones."""

    returns: Matrix
    margins: Margins
    assets: AssetRuns
    correlations: Callable[[Job], Dcc]
    """Asked only where the fitted distributions are used."""
    method: Method
    levels: Sequence[float]
    seed: int

    @cached_property
    def past(self) -> Margins:
        """What the days are drawn from."""
        return self.margins.plain(self.returns) if self.method == "historical" else self.margins

    @cached_property
    def fitted_rows(self) -> int:
        """How many of the first rows use the fitted distributions, and not past days."""
        days = self.past.days
        enough = self.method != "parametric" and len(days) >= FEWEST_VALUES
        return int(days[FEWEST_VALUES - 1]) + 1 if enough else len(self.returns) + 1

    def warnings(self) -> list[Message]:
        """About the figures as of the last row."""
        return [] if self.method == "parametric" else window_warnings(len(self.past.days), self.levels)

    def prospects(self, horizon: int, paths: int, job: Job) -> Prospects:
        """As of the last row."""
        seen, past = len(self.returns), self.past
        if seen < self.fitted_rows:
            each = self.assets.visit(lambda _, run: self._unit_losses(run, np.array([seen]), horizon, paths, job), job)
            losses = dict(zip(self.levels, np.concatenate(list(each), axis=-1), strict=True))
            return Spreads(horizon, losses, self.correlations(job.silent()).matrix(seen))
        shift = CorrelationShift.before(past, np.array([seen])) if self._shifts else None
        if horizon == 1:
            returns = past.locations[seen] + past.scales[seen] * past.standardised[past.latest(seen)]
            return Scenarios(1, _LONG.gain(returns), shift)
        gains = np.empty((paths, self.returns.shape[1]), order="F")
        for asset, drawn in enumerate(self._draws(np.array([seen]), horizon, paths, job)):
            gains[:, asset] = drawn[0]
        return Scenarios(horizon, gains, shift)

    def losses(self, values: Vector, starts: Indices, horizon: int, paths: int, job: Job) -> Stack:
        """The value at risk and the shortfall as seen before each of the `starts`, of shape (levels, 2, starts)."""
        early, late = starts[starts < self.fitted_rows], starts[starts >= self.fitted_rows]
        found, parts = [np.empty((len(self.levels), 2, 0))], bool(len(early)) + bool(len(late))
        if len(early):
            found.append(self._joined_losses(values, early, horizon, paths, job.part(0, parts)))
        if len(late) and horizon == 1:
            found.append(rolling_losses(self.past, values, late, self.levels, job.part(parts - 1, parts)))
        elif len(late):
            pieces = np.array_split(late, min(-(-len(late) * paths // _GAINS_AT_ONCE), len(late)))
            for number, piece in enumerate(pieces):
                part = job.part(parts - 1, parts).part(number, len(pieces))
                gains = np.zeros((len(piece), paths))
                for value, drawn in zip(values, self._draws(piece, horizon, paths, part), strict=True):
                    gains += value * drawn
                found.append(self._sampled(net(gains, values)))
        losses = np.concatenate(found, axis=-1)
        if len(late) and self._shifts:
            pieces = np.split(late, np.flatnonzero(np.diff(late // _ROWS_AT_ONCE)) + 1)
            factors = [CorrelationShift.before(self.past, piece).factors(values) for piece in pieces]
            losses[..., len(early) :] *= np.concatenate(factors)
        return losses

    @property
    def _shifts(self) -> bool:
        return self.method == "filtered" and self.returns.shape[1] > 1

    def _sampled(self, gains: Matrix) -> Stack:
        return np.array([[sample_losses(row, level) for row in gains] for level in self.levels]).transpose(0, 2, 1)

    def _draws(self, starts: Indices, horizon: int, paths: int, job: Job) -> Iterator[Matrix]:
        """For each asset, a unit's gains: a row a start. All assets live through the same days."""
        past, silent = self.past, job.silent()

        def draw(asset: int, run: AssetRun) -> Matrix:
            track, sums = None if self.method == "historical" else run.track, np.empty((len(starts), paths))
            for row, start in zip(sums, starts.tolist(), strict=True):
                pool = past.standardised[past.latest(start), asset]
                key = self.seed, start, horizon
                row[:] = filtered_sums(track, int(run.seen[start]), pool, horizon, paths, key, silent)
            return _LONG.gain(sums)

        return self.assets.visit(draw, job)

    def _unit_losses(self, run: AssetRun, starts: Indices, horizon: int, paths: int, job: Job) -> Stack:
        """Under an asset's fitted distribution, of shape (levels, long and short, VaR and shortfall, starts)."""
        own = run.seen[starts]
        long, short = (Forecaster(run.track, run.returns, "parametric", side, self.seed) for side in (_LONG, _SHORT))
        if horizon == 1:
            steps = slice(int(own[0]), int(own[-1]) + 1)
            losses = [[side.one_period(steps, level) for side in (long, short)] for level in self.levels]
            return np.array(losses)[..., own - own[0]]
        draws = (long.gains(int(seen), horizon, paths, job.silent())[None] for seen in own)
        return np.concatenate([np.stack([self._sampled(each), self._sampled(-each)], 1) for each in draws], axis=-1)

    def _joined_losses(self, values: Vector, starts: Indices, horizon: int, paths: int, job: Job) -> Stack:
        """What `Spreads` gives, for many starts."""
        found = np.zeros((len(self.levels), 2, len(starts)))
        held = np.empty((*found.shape, len(values)))
        each = self.assets.visit(lambda _, run: self._unit_losses(run, starts, horizon, paths, job), job.part(0, 2))
        for asset, losses in enumerate(each):
            # In a halt an asset has no prediction, and cannot move.
            centres, spreads = centres_and_spreads(*np.nan_to_num(losses).swapaxes(0, 1))
            found -= values[asset] * centres
            held[..., asset] = values[asset] * spreads
        correlations, exposures = self.correlations(job.silent()), np.zeros(self.margins.scales.shape)
        for number, place in enumerate(np.ndindex(found.shape[:2])):
            exposures[starts] = held[place]
            variances = correlations.variances(exposures, job.part(1, 2).part(number, 2 * len(self.levels)))
            found[place] += joint_spread(variances[starts], held[place])
        return net(found, values)
