"""From variances per observation to the analyst's annual volatility."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from core.arrays import Vector
from core.data.series.calendar import rhythm
from core.data.series.series import Series
from core.errors import InputError
from core.wording import counted, number, percent

Amount = TypeVar("Amount", float, Vector)


@dataclass(frozen=True)
class Units:
    periods_per_year: float
    period: str
    relative: bool
    """True for returns, which are shown in percent. Levels keep their own units."""
    logarithmic: bool = False
    """True for the log returns of a series that was read as prices. Other returns are what the file held."""

    @classmethod
    def of(cls, series: Series, periods_per_year: float | None = None) -> "Units":
        if periods_per_year is not None and not 0 < periods_per_year < np.inf:
            raise InputError(f"Periods a year must be a positive number, not {periods_per_year:g}.")
        inferred = rhythm(series.times)
        year = periods_per_year or inferred.periods_per_year
        return cls(year, inferred.period, series.meaning != "levels", series.meaning == "prices")

    @property
    def noun(self) -> str:
        """What one value is called on an axis or in a table, where a log return is not converted."""
        return "log return" if self.logarithmic else "return" if self.relative else "value"

    def annual(self, variance: Amount) -> Amount:
        """Annualised volatility, as a decimal."""
        return (variance * self.periods_per_year) ** 0.5

    def amount(self, value: float) -> str:
        """A volatility as text, or a return that stands beside its `noun`. Any other return is a `move`."""
        return percent(value) if self.relative else number(value, 3)

    def move(self, value: float) -> str:
        """A return in a sentence. A log return becomes the change in the price, so −1.1 is −66.7%."""
        return self.amount(math.expm1(min(value, 700)) if self.logarithmic else value)

    def with_move(self, value: float) -> str:
        """A return beside its `noun`, and the change in the price where that reads otherwise."""
        amount, move = self.amount(value), self.move(value)
        return amount if amount == move else f"{amount} (price {move})"

    def volatility(self, variance: float) -> str:
        annual = self.annual(float(variance))
        return "over 1,000,000%" if self.relative and annual > 1e4 else self.amount(annual)

    def volatility_at(self, log_variance: float) -> str:
        return self.volatility(math.exp(min(log_variance, 700)))

    def duration(self, periods: float) -> str:
        return counted(periods, self.period)
