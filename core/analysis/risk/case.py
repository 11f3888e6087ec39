"""Predicted losses beside what happened, whatever made the predictions."""

import math

import numpy as np

from core.analysis.risk.shortfall import cumulative_violations
from core.analysis.risk.verdict import Verdict
from core.arrays import Indices, Mask, Vector


def windows(returns: Vector, first: int, horizon: int) -> tuple[Indices, Vector]:
    """The start and the summed return of each whole window from `first` on. Returns may have a column an asset."""
    count = max(len(returns) - first, 0) // horizon
    sums = returns[first : first + count * horizon].reshape(count, horizon, *returns.shape[1:]).sum(axis=1)
    return first + horizon * np.arange(count), sums


class Case:
    """One level at one horizon, over the windows that have a prediction. Windows do not overlap."""

    def __init__(
        self, level: float, horizon: int, starts: Indices, outcomes: Vector, value_at_risk: Vector, shortfall: Vector
    ) -> None:
        """`outcomes` are gains. The VaR and the shortfall are positive losses, known before each window began."""
        known = ~(np.isnan(value_at_risk) | np.isnan(shortfall) | np.isnan(outcomes))
        self.level, self.horizon, self.skipped = level, horizon, int((~known).sum())
        self.starts, self.outcomes = starts[known], outcomes[known]
        self.value_at_risk, self.shortfall = value_at_risk[known], shortfall[known]
        self.breached: Mask = self.outcomes < -self.value_at_risk
        self.windows, self.breaches = len(self.starts), int(self.breached.sum())
        self.expected = self.windows * (1 - level)
        self.realised_shortfall = -float(self.outcomes[self.breached].mean()) if self.breaches else math.nan
        self.predicted_shortfall = float(self.shortfall[self.breached].mean()) if self.breaches else math.nan
        violations = cumulative_violations(-self.outcomes, self.value_at_risk, self.shortfall)
        self.verdict = Verdict.of(self.breached, violations, level) if self.windows else None

    @property
    def ends(self) -> Indices:
        """The last period of each window."""
        return self.starts + self.horizon - 1
