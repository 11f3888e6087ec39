"""Each asset's own filter, laid out on the days of the book."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.analysis.risk.standardised import WINDOW, Standardised
from core.arrays import Indices, Mask, Matrix, Vector


class Margin(NamedTuple):
    """One asset's column of `Margins`."""

    standardised: Vector
    location: Vector
    scale: Vector
    observed: Mask

    @classmethod
    def of(cls, own: Standardised, seen: Indices, returns: Vector) -> "Margin":
        """`own` is on the asset's own days, of which `seen` come before each row of the book and the row after.

        `returns` are on the book's rows. A row may hold several of the asset's days, such as a weekend.
        """
        days = np.diff(seen, append=seen[-1] + 1).clip(1)
        scale = own.scale[seen] * np.sqrt(days)
        latest = np.maximum.accumulate(np.where(np.isfinite(scale), np.arange(len(scale)), 0))
        scale, location = scale[latest], (own.location[seen] * days)[latest]
        unborn = np.append(np.isnan(returns), False)
        scale[unborn] = location[unborn] = np.nan
        observed = (np.diff(seen) > 0) & np.isfinite(own.values[seen[:-1].clip(0, len(own.values) - 1)])
        with np.errstate(all="ignore"):
            values = (returns - location[:-1]) / scale[:-1]
        observed &= np.isfinite(values)
        return cls(np.where(observed, values, np.where(np.isnan(scale[:-1]), np.nan, 0.0)), location, scale, observed)


@dataclass(frozen=True, eq=False)
class Margins:
    """A column an asset. A log return is its location plus its scale times its standardised value."""

    standardised: Matrix
    """0 where an asset did not trade, and NaN before it has a prediction."""
    locations: Matrix
    scales: Matrix
    """Both are predicted from earlier returns, and have one more row, for the period after the data."""
    traded: Mask | None = None
    """The rows in which some asset has a standardised value of its own. None means all."""

    @classmethod
    def of(cls, margins: Iterable[Margin], rows: int, assets: int) -> "Margins":
        standardised = np.empty((rows, assets), order="F")
        locations, scales = np.empty((rows + 1, assets), order="F"), np.empty((rows + 1, assets), order="F")
        traded = np.zeros(rows, bool)
        for asset, margin in enumerate(margins):
            standardised[:, asset], locations[:, asset], scales[:, asset] = margin[:3]
            traded |= margin.observed
        return cls(standardised, locations, scales, traded)

    def plain(self, returns: Matrix) -> "Margins":
        """The returns as they came, for historical simulation. These margins only say where trading was halted."""
        shape = self.scales.shape
        traded = None if self.traded is None else self.traded | (np.arange(len(returns)) < self.start)
        return Margins(returns, np.broadcast_to(0.0, shape), np.broadcast_to(1.0, shape), traded)

    @cached_property
    def start(self) -> int:
        """The first row from which every asset has a prediction."""
        unknown = np.flatnonzero(np.isnan(self.standardised).any(axis=1))
        return int(unknown[-1]) + 1 if len(unknown) else 0

    @cached_property
    def days(self) -> Indices:
        """The rows that a simulation may draw."""
        rows = np.arange(self.start, len(self.standardised))
        return rows if self.traded is None else rows[self.traded[self.start :]]

    def latest(self, seen: int) -> Indices:
        """The rows that are drawn for the periods after the first `seen`."""
        return self.days[: np.searchsorted(self.days, seen)][-WINDOW:]
