"""A simulated path, and the table by which it opens like any file."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from core.arrays import Times, Vector
from core.data.reading.reader import parse_table
from core.data.reading.table import Table
from core.data.series.selection import Selection
from core.data.series.series import Series
from core.distributions.base import Distribution
from core.errors import InputError

DAYS_A_YEAR = 252
DT = 1 / DAYS_A_YEAR
SELECTION = Selection("price", "prices", "date")
_FIRST_DAY, _FIRST_PRICE = np.datetime64("2000-01-03"), 100.0
_FARTHEST = 300.0
"""The largest log change in price, and in variance, that is still far from overflow."""


@dataclass(frozen=True, eq=False)
class SimulatedPath:
    """Daily log returns, and the annual variance of each given everything that was hidden."""

    returns: Vector
    variances: Vector

    def __post_init__(self) -> None:
        with np.errstate(all="ignore"):
            logs = np.concatenate([np.cumsum(self.returns), np.log(self.variances)])
        if not (np.abs(logs) < _FARTHEST).all():
            raise InputError(
                "With these parameters the price or its variance runs out of range. "
                "Lower the volatility or its swings, or simulate fewer days."
            )

    @cached_property
    def dates(self) -> Times:
        """Of the prices, so one more than there are returns."""
        return np.busday_offset(_FIRST_DAY, np.arange(len(self.returns) + 1)).astype("datetime64[us]")

    @cached_property
    def prices(self) -> Vector:
        return _FIRST_PRICE * np.exp(np.append(0.0, np.cumsum(self.returns)))

    @cached_property
    def series(self) -> Series:
        return Series("price", self.dates[1:], self.returns, "prices")

    def frame(self) -> pd.DataFrame:
        """No return ends on the first row, so it has no variance."""
        return pd.DataFrame(
            {"date": self.dates, "price": self.prices, "true_variance": np.append(np.nan, self.variances)}
        )

    def table(self, name: str) -> Table:
        return parse_table(self.frame().to_csv(index=False), name)


def unit_noise(steps: int, errors: Distribution, random: np.random.Generator) -> Vector:
    """Every distribution makes its shocks from the same normal draws, so that only their shape differs."""
    normal, mixing = random.spawn(2)
    return errors.from_normal(normal.standard_normal(steps), mixing)
