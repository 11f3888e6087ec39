"""A book as the models take it: what each asset is worth now, and their returns on one calendar."""

from dataclasses import dataclass, field

import numpy as np

from core.arrays import Indices, Mask, Matrix, Times, Vector
from core.data.series.series import Series
from core.messages import Message


@dataclass(frozen=True, eq=False)
class Portfolio:
    names: tuple[str, ...]
    values: Vector
    """Money now, or shares of the book if it is not `in_money`. Negative is short."""
    in_money: bool
    times: Times
    returns: Matrix = field(repr=False)
    """Log returns, a column an asset. NaN before an asset's first, and 0 where `filled`."""
    filled: Mask = field(repr=False)
    """Where an asset's last price stands in for a missing one, so that its move comes on its next own day."""
    series: tuple[Series, ...] = field(repr=False)
    """Each asset on its own days, with the table that it was read from."""
    source: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[Message, ...] = ()

    @property
    def start(self) -> int:
        """The first row in which every asset has a return."""
        return max(int(np.searchsorted(self.times, each.times[0])) for each in self.series)

    def rows_of(self, asset: int) -> Indices:
        """The row that holds each of an asset's own returns, or the number of rows for one after the last."""
        return np.searchsorted(self.times, self.series[asset].times)
