"""Value at risk (VaR) and expected shortfall (ES) over the coming periods. A loss is positive."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from textwrap import shorten
from typing import Protocol, TypeVar

import numpy as np

from core.analysis.risk.methods import Forecaster
from core.analysis.risk.tails import sample_losses
from core.arrays import Vector
from core.errors import InputError
from core.job import Job

LONGEST_HORIZON = 1000
LOWEST_LEVEL, HIGHEST_LEVEL = 0.5, 0.999
LARGEST_SEED = 999_999_999
_GROUPS = 20
_FEWEST_PATHS = 5000
_FEWEST_IN_TAIL = 25


@dataclass(frozen=True)
class RiskFigure:
    level: float
    horizon: int
    value_at_risk: float
    expected_shortfall: float
    paths: int = 0
    """0 for an exact figure."""
    errors: tuple[float, float] = (0.0, 0.0)
    """The standard errors that simulation leaves in the VaR and in the shortfall."""


class _AtLevel(Protocol):
    @property
    def level(self) -> float: ...

    @property
    def horizon(self) -> int: ...


_Led = TypeVar("_Led", bound=_AtLevel)


def leading(figures: Iterable[_Led]) -> _Led:
    """The one with the highest level at the shortest horizon. A headline and a limit are about it."""
    return min(figures, key=lambda figure: (figure.horizon, -figure.level))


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


def figure_paths(horizon: int) -> int:
    """How many paths are drawn for the figures as of the last date."""
    return 200_000 if horizon <= 25 else 50_000 if horizon <= 250 else 20_000


def backtest_paths(levels: Sequence[float]) -> int:
    """How many paths are drawn for each window of a backtest."""
    return max(_FEWEST_PATHS, round(_FEWEST_IN_TAIL / (1 - max(levels))))


def risk_figures(
    forecaster: Forecaster, levels: Sequence[float], horizons: Sequence[int], job: Job, ago: int = 0
) -> tuple[RiskFigure, ...]:
    """As of the last return, or so many periods `ago`, by horizon and then by level."""
    levels, horizons = [checked_level(level) for level in levels], [checked_horizon(h) for h in horizons]
    seen = len(forecaster.returns) - ago
    figures: list[RiskFigure] = []
    for number, horizon in enumerate(horizons):
        if horizon == 1:
            for level in levels:
                value_at_risk, shortfall = forecaster.one_period(slice(seen, seen + 1), level)
                figures.append(RiskFigure(level, 1, value_at_risk.item(), shortfall.item()))
        else:
            gains = forecaster.gains(seen, horizon, figure_paths(horizon), job.part(number, len(horizons)))
            figures += [sampled_figure(gains, level, horizon) for level in levels]
    return tuple(figures)


def sampled_figure(gains: Vector, level: float, horizon: int) -> RiskFigure:
    """From independent simulated gains, with the standard errors that their number leaves."""
    value_at_risk, shortfall = sample_losses(gains, level)
    if math.isnan(value_at_risk):
        return RiskFigure(level, horizon, math.nan, math.nan, len(gains), (math.nan, math.nan))
    groups = np.array([sample_losses(group, level) for group in np.array_split(gains, _GROUPS)])
    with np.errstate(over="ignore", invalid="ignore"):
        errors = groups.std(axis=0, ddof=1) / math.sqrt(_GROUPS)
    return RiskFigure(level, horizon, value_at_risk, shortfall, len(gains), (float(errors[0]), float(errors[1])))
