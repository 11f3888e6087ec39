"""Returns as a predicted location plus a predicted scale times a standardised value."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from core.analysis.risk.tails import tail_count
from core.arrays import Indices, Vector
from core.messages import Message
from core.models.volatility.track import Track
from core.models.volatility.trading_track import TradingTrack

WINDOW = 1000
FEWEST_VALUES = 250
"""With fewer past values, the fitted distribution takes their place."""


@dataclass(frozen=True, eq=False)
class Standardised:
    location: Vector
    scale: Vector
    """Each has a row for every return, and a last one for the period after the data. NaN where unknown."""
    values: Vector
    """NaN in a halt, for the return that ends one, and where the model has no prediction."""

    @classmethod
    def of(cls, track: Track, returns: Vector) -> Self:
        location, variance = track.moments()
        with np.errstate(all="ignore"):
            scale = np.sqrt(variance)
            values = (returns - location[:-1]) / scale[:-1]
        return cls(location, scale, np.where(np.isfinite(values), values, np.nan))

    @classmethod
    def plain(cls, track: Track, returns: Vector) -> Self:
        """The returns as they were. The track only says where trading was halted."""
        scale = np.ones(len(returns) + 1)
        if isinstance(track, TradingTrack):
            scale[:-1][track.trading.untestable] = np.nan
        return cls(np.zeros(len(scale)), scale, returns * scale[:-1])

    @cached_property
    def counts(self) -> Indices:
        """How many values are known before each row."""
        return np.append(0, np.cumsum(~np.isnan(self.values)))

    def window_start(self, seen: int) -> int:
        return int(np.searchsorted(self.counts, self.counts[seen] - WINDOW))

    def latest(self, seen: int) -> Vector:
        """The latest known values among the first `seen`, up to `WINDOW` of them."""
        values = self.values[self.window_start(seen) : seen]
        return values[~np.isnan(values)]


def window_warnings(count: int, levels: Sequence[float]) -> list[Message]:
    """What a window of so many past values cannot tell."""
    if (count := min(count, WINDOW)) < FEWEST_VALUES:
        text = f"Only {count:,} past values are known and {FEWEST_VALUES} are needed"
        return [Message("short-window", f"{text}, so the figures come from the model's fitted distribution.")]
    if beyond := [f"{100 * level:g}%" for level in levels if tail_count(count, level) == 1]:
        text = f"{count:,} past values cannot tell a level of {' or '.join(beyond)}"
        advice = "Its figures rest on the worst of them, and may be too low. Compare the parametric method."
        return [Message("beyond-window", f"{text}. {advice}")]
    return []
