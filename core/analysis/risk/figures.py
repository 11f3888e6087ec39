"""Value at risk (VaR) and expected shortfall (ES) of the sum of the coming returns. A loss is positive."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from textwrap import shorten

import numpy as np

from core.analysis.risk import predictive
from core.arrays import Vector
from core.errors import InputError
from core.job import Job
from core.models.volatility.track import Futures, Predictive, Track

LONGEST_HORIZON = 1000
LOWEST_LEVEL, HIGHEST_LEVEL = 0.5, 0.999
LARGEST_SEED = 999_999_999
_DRAWS_A_BATCH = 500_000
_GROUPS = 20
_QUADRATURE_POINTS = 32


@dataclass(frozen=True)
class RiskFigure:
    level: float
    horizon: int
    value_at_risk: float
    expected_shortfall: float
    shortfall_share: float
    """The mean of 1 - exp(return) in the tail, which is a little under 1 - exp(-expected_shortfall)."""
    paths: int = 0
    """0 for an exact figure."""
    errors: tuple[float, float] = (0.0, 0.0)
    """The standard errors that simulation leaves in the VaR and in the shortfall."""

    @property
    def value_at_risk_share(self) -> float:
        """The loss as a share of the position, if the returns are log returns."""
        return float(_share_lost(np.array(-self.value_at_risk)))


def checked_horizon(horizon: float) -> int:
    if not 1 <= horizon <= LONGEST_HORIZON or horizon != int(horizon):
        raise InputError(
            f"A horizon must be a whole number of periods from 1 to {LONGEST_HORIZON:,}, not {_typed(horizon)}."
        )
    return int(horizon)


def checked_level(level: float) -> float:
    if not LOWEST_LEVEL <= level <= HIGHEST_LEVEL:
        given = "so large a number" if abs(level) > 1e6 else level_text(level)
        raise InputError(
            f"A level must be from {level_text(LOWEST_LEVEL)} to {level_text(HIGHEST_LEVEL)} "
            f"({LOWEST_LEVEL} to {HIGHEST_LEVEL}), not {given}."
        )
    return float(level)


def checked_seed(seed: float) -> int:
    if not 0 <= seed <= LARGEST_SEED or seed != int(seed):
        raise InputError(f"The seed must be a whole number from 0 to {LARGEST_SEED:,}, not {_typed(seed)}.")
    return int(seed)


def _typed(value: float) -> str:
    return shorten(str(value).removesuffix(".0"), 20, placeholder="so large a number")


def level_text(level: float) -> str:
    return f"{100 * level:g}%"


def batches(track: Track, seen: int, horizon: int, paths: int, seed: int, job: Job) -> Iterator[Futures]:
    """Simulated futures in pieces small enough to cancel between. Each start and horizon has its own draws."""
    random, size = np.random.default_rng([seed, seen, horizon]), _DRAWS_A_BATCH // horizon
    for done in range(0, paths, size):
        job.progress(done, paths)
        yield track.futures(seen, horizon, min(size, paths - done), random)


def simulated_sums(track: Track, seen: int, horizon: int, paths: int, seed: int, job: Job) -> Vector:
    """Draws of the sum of the `horizon` returns that follow the first `seen`."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.concatenate([batch.returns.sum(axis=0) for batch in batches(track, seen, horizon, paths, seed, job)])


def sample_losses(sums: Vector, level: float) -> tuple[float, float]:
    """VaR and ES of a sample. The k-th of n draws counts as k / (n + 1), which makes the breach rate unbiased."""
    if not np.isfinite(sums).all():
        return math.nan, math.nan
    edge = float(np.quantile(sums, 1 - level, method="weibull"))
    return -edge, -float(sums[sums <= edge].mean())


def risk_figures(
    track: Track, levels: Sequence[float], horizons: Sequence[int], seed: int, job: Job
) -> tuple[RiskFigure, ...]:
    """As of the last return, by horizon and then by level."""
    levels, horizons = [checked_level(level) for level in levels], [checked_horizon(h) for h in horizons]
    seed = checked_seed(seed)
    figures: list[RiskFigure] = []
    for number, horizon in enumerate(horizons):
        if horizon == 1:
            distribution = predictive.rows(track.predictive(), slice(-1, None))
            figures += [_exact(distribution, level) for level in levels]
        else:
            paths = 200_000 if horizon <= 25 else 50_000 if horizon <= 250 else 20_000
            sums = simulated_sums(track, len(track.loglik_terms), horizon, paths, seed, job.part(number, len(horizons)))
            figures += [_simulated(sums, level, horizon) for level in levels]
    return tuple(figures)


def _share_lost(returns: Vector) -> Vector:
    with np.errstate(over="ignore"):
        return -np.expm1(returns)


def _exact(distribution: Predictive, level: float) -> RiskFigure:
    value_at_risk, shortfall = predictive.tail_losses(distribution, level)
    # The mean over the tail's probabilities u = (1 - level) s^4, which is smooth in s.
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    s = (nodes + 1) / 2
    returns = predictive.quantile(predictive.rows(distribution, np.zeros(len(s), np.int64)), (1 - level) * s**4)
    return RiskFigure(
        level, 1, value_at_risk.item(), shortfall.item(), float(2 * weights * s**3 @ _share_lost(returns))
    )


def _simulated(sums: Vector, level: float, horizon: int) -> RiskFigure:
    value_at_risk, shortfall = sample_losses(sums, level)
    if math.isnan(value_at_risk):
        return RiskFigure(level, horizon, math.nan, math.nan, math.nan, len(sums), (math.nan, math.nan))
    groups = np.array([sample_losses(group, level) for group in np.array_split(sums, _GROUPS)])
    with np.errstate(over="ignore"):
        errors = groups.std(axis=0, ddof=1) / math.sqrt(_GROUPS)
    share = float(_share_lost(sums[sums <= -value_at_risk]).mean())
    return RiskFigure(level, horizon, value_at_risk, shortfall, share, len(sums), (float(errors[0]), float(errors[1])))
