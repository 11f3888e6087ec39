"""What the filter reads in each period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Mask, Vector

LONG_GAP = 10
"""After this many periods without an observation, the filter no longer knows the present volatility."""
_NEGLIGIBLE = 1e-6
"""An observation under this share of the training median is a zero with a rounding error."""


def usable(measured: Vector, idle: Mask, train: int) -> Vector:
    """With NaN in place of what has no logarithm worth reading."""
    sound = (measured > 0) & np.isfinite(measured) & ~idle
    if sound[:train].any():
        sound &= measured > _NEGLIGIBLE * np.median(measured[:train][sound[:train]])
    return np.where(sound, measured, np.nan)


@dataclass(frozen=True, eq=False)
class Readings:
    returns: Vector
    measured: Vector
    """The squared true range, or the realised measure. NaN for a gap."""
    one_way: Vector | None
    """The size of the return over the true range. A realised measure has none."""
    idle: Mask
    """The periods without trading."""
    train: int

    @cached_property
    def logs(self) -> Vector:
        """y."""
        return np.log(self.measured)

    @cached_property
    def seen(self) -> Mask:
        return ~np.isnan(self.measured)

    def training(self, values: Vector) -> Vector:
        """Those of the training periods that have an observation."""
        return values[: self.train][self.seen[: self.train]]

    @cached_property
    def excess_one_way(self) -> Vector:
        """x: `one_way` less its training mean, so that its weight leaves mu alone."""
        if self.one_way is None or not len(sample := self.training(self.one_way)):
            return np.zeros(len(self.returns))
        return np.where(self.seen, self.one_way - sample.mean(), 0.0)

    @cached_property
    def informed(self) -> Mask:
        """The training periods whose returns set the scales: those with trading and a recent observation."""
        steps, traded = np.arange(self.train), ~self.idle[: self.train]
        latest = np.maximum.accumulate(np.where(self.seen[: self.train], steps, -LONG_GAP))
        recent = traded & (steps - latest < LONG_GAP)
        return recent if recent.any() else traded

    @cached_property
    def rough_scale(self) -> float:
        """c0: the mean squared return over the mean observation. It is 1 if the training sample lacks either."""
        squares, sample = self.returns[: self.train][self.informed] ** 2, self.training(self.measured)
        return float(squares.mean() / sample.mean()) if squares.any() and len(sample) else 1.0

    def packed(self, count: int | None = None) -> Vector:
        """The first `count` periods, as the kernels take them."""
        return np.concatenate(
            [self.logs[:count], self.excess_one_way[:count], self.returns[:count] / self.rough_scale**0.5]
        )
