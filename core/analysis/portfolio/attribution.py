"""A book's value at risk and expected shortfall, and each holding's part in them. A loss is positive."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from core.analysis.portfolio.correlation_shift import CANCELLED, CorrelationShift
from core.analysis.portfolio.revaluation import net
from core.analysis.risk.figures import RiskFigure, sampled_figure
from core.analysis.risk.tails import sample_losses, tail_count
from core.arrays import Matrix, Stack, Vector


@dataclass(frozen=True, eq=False)
class Attribution:
    values: Vector
    marginal: Matrix
    """What one more unit of each asset adds to the value at risk, in the first row, and to the shortfall."""
    alone: Vector
    """The value at risk of each holding by itself."""
    figure: RiskFigure
    correlation_factor: float = 1.0
    """By which the recent correlations have scaled the figure."""

    @property
    def contributions(self) -> Matrix:
        """Each row adds up to the book's figure."""
        return self.marginal * self.values + 0.0

    @property
    def diversification(self) -> float:
        return float(self.alone.sum()) - self.figure.value_at_risk


class Prospects(ABC):
    """What one unit of each asset may gain over a horizon. It answers for any amounts."""

    @abstractmethod
    def figure(self, values: Vector, level: float) -> RiskFigure: ...

    @abstractmethod
    def attribution(self, values: Vector, level: float) -> Attribution: ...


@dataclass(frozen=True, eq=False)
class Scenarios(Prospects):
    horizon: int
    gains: Matrix
    """A row a scenario. Those of one period are past days, and the others are simulated."""
    shift: CorrelationShift | None = None

    def correlation_factor(self, values: Vector) -> float:
        return float(self.shift.factors(values)[0]) if self.shift else 1.0

    @np.errstate(invalid="ignore", over="ignore")
    def figure(self, values: Vector, level: float) -> RiskFigure:
        gains = net(self.gains @ values, values) * self.correlation_factor(values)
        if self.horizon > 1:
            return sampled_figure(gains, level, self.horizon)
        return RiskFigure(level, 1, *sample_losses(gains, level))

    @np.errstate(invalid="ignore", over="ignore")
    def attribution(self, values: Vector, level: float) -> Attribution:
        factor, figure = self.correlation_factor(values), self.figure(values, level)
        gains = net(self.gains @ values, values) * factor
        order, marginal = np.argsort(gains, kind="stable"), np.zeros((2, len(values)))
        if gains.any():
            weights = _around_quantile(gains[order], level, -figure.value_at_risk)
            marginal[0] = -weights @ self.gains[order[: len(weights)]]
            marginal[1] = -self.gains[order[: tail_count(len(gains), level)]].mean(axis=0)
        if self.shift:
            # The factor does not change with the size of the book, so these terms add up to 0 over the holdings.
            totals = figure.value_at_risk, figure.expected_shortfall
            marginal = factor * marginal + np.outer(totals, self.shift.slopes(values))
        alone = [sample_losses(value * each, level)[0] for value, each in zip(values, self.gains.T, strict=True)]
        return Attribution(values, marginal, np.array(alone), figure, factor)


def _around_quantile(ascending: Vector, level: float, quantile: float) -> Vector:
    """Weights for the worst scenarios, which add up to 1 and give the book's gain a mean of `quantile`.

    They are those of a local linear regression on the book's gain, with a triangular kernel over the ranks.
    """
    rank = max((len(ascending) + 1) * (1 - level), 1)
    width = 3 * rank**0.8
    gains = ascending[: math.ceil(rank + width)]
    weights = (1 - np.abs(np.arange(1, len(gains) + 1) - rank) / width).clip(0)
    weights /= weights.sum()
    deviations = gains - (mean := weights @ gains)
    variance = weights @ deviations**2
    return weights * (1 + deviations * (quantile - mean) / variance) if variance > CANCELLED * mean**2 else weights


def centres_and_spreads(long: Stack, short: Stack) -> tuple[Stack, Stack]:
    """From the losses of a long and of a short unit: the gain half-way between the two tails, and the way to each."""
    return (short - long) / 2, (short + long) / 2


def joint_spread(variances: Vector, spreads: Matrix) -> Vector:
    """The root of each row's variance, which is 0 where its `spreads` cancel."""
    return np.sqrt(np.where(variances < CANCELLED * np.abs(spreads).sum(axis=-1) ** 2, 0.0, variances))


@dataclass(frozen=True, eq=False)
class Spreads(Prospects):
    """The holdings' own figures, joined by correlations as standard deviations are.

    That is exact for one holding, and for gains that are jointly normal or Student-t.
    """

    horizon: int
    losses: Mapping[float, Stack]
    """By level, of shape (2, 2, assets): for a long and a short unit, the value at risk and the shortfall."""
    correlations: Matrix

    def figure(self, values: Vector, level: float) -> RiskFigure:
        return self.attribution(values, level).figure

    def attribution(self, values: Vector, level: float) -> Attribution:
        long, short = self.losses[level]
        centres, spreads = centres_and_spreads(long, short)
        held = spreads * values
        covariances = held @ self.correlations
        joint = joint_spread(np.vecdot(held, covariances), held)
        marginal = spreads * covariances / np.where(joint == 0, np.inf, joint)[:, None] - centres
        figure = RiskFigure(level, self.horizon, *net(marginal @ values, values).tolist())
        if not (figure.value_at_risk or figure.expected_shortfall):
            marginal[:] = 0.0
        return Attribution(values, marginal, np.abs(values) * np.where(values < 0, short[0], long[0]), figure)
