"""Whether a run can be believed, judged against rules that need no model and hold in any unit of price."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Vector
from core.data.options.quotes import WARM_UP, Quotes
from core.messages import Message
from core.models.density.thesis.grid import StrikeGrid
from core.wording import counted, number, percent

_POOR_SHARE = 0.1
"""Errors below this share of the options' time value are never called poor."""
_MASS_TOLERANCE = 0.02
_MEAN_TOLERANCE = 0.01


def rms(errors: Vector) -> float:
    return math.sqrt(errors @ errors / len(errors))


@dataclass(frozen=True)
class Soundness:
    error: float
    """The typical miss in price. Infinite if the run's numbers are not finite."""
    fault: str | None = None
    """Why the run counts as diverged."""


class Judge:
    """A long day is judged by its one-step errors and its last state, a chain or a short day by the last state."""

    def __init__(self, grid: StrikeGrid, quotes: Quotes) -> None:
        self._grid, self._quotes, self._calls = grid, quotes, quotes.as_calls
        self._is_long = not quotes.is_chain and len(quotes) >= 2 * WARM_UP
        self._time_value = rms(self._calls - np.maximum(quotes.forward - quotes.strike, 0.0))
        order = np.argsort(quotes.strike, kind="stable")
        changes = np.diff(self._calls[order])[np.diff(quotes.strike[order]) == 0]
        self._naive = rms(changes) if self._is_long and changes.any() else math.inf

    def verdict(self, surprise: Vector, state: Vector, best: float) -> Soundness:
        """`best` is the least error of the sound runs before."""
        recent = slice(-WARM_UP if self._is_long else 0, None)
        error = rms(self._calls[recent] - self._grid.call_prices(state, self._quotes.strike[recent]))
        if not math.isfinite(error + rms(surprise)):
            return Soundness(math.inf, "its numbers did not stay finite")
        closing, error = error, rms(surprise[WARM_UP:]) if self._is_long else error
        if (worst := max(closing, error)) > max(self._time_value, 2 * self._naive if self._naive < math.inf else 0.0):
            return Soundness(
                worst,
                f"it misses prices by {number(worst, 3)}, more than the options' time value of "
                f"{number(self._time_value, 3)}",
            )
        for rival, theirs, times in (("an earlier run", best, 5), ("the strike's last price", self._naive, 10)):
            if error > max(times * theirs, _POOR_SHARE * self._time_value):
                return Soundness(error, f"it misses prices by {number(error, 3)}, and {rival} by {number(theirs, 3)}")
        return Soundness(error)

    def cautions(self, state: Vector, verdict: Soundness) -> list[Message]:
        """What is wrong with the last state as a distribution of probability."""
        values, forward = self._grid.values(state), float(self._quotes.forward[-1])
        mass, found, size = values[1:], [], self._quotes.size
        if negative := int((mass < 0).sum()):
            text = (
                f"The mass is negative at {counted(negative, 'strike')} of {len(mass)}, by "
                f"{number(-mass[mass < 0].sum(), 3)} in all, so this is not a true density."
            )
            found.append(Message("negative-mass", text))
        if abs(mass.sum() - 1) > _MASS_TOLERANCE:
            found.append(Message("total-mass", f"The masses sum to {number(mass.sum())}, not to 1."))
        elif abs(gap := (mass @ self._grid.strikes[1:] + values[0]) / mass.sum() - forward) > _MEAN_TOLERANCE * size:
            amount = number(abs(gap)) if self._quotes.signed else percent(abs(gap) / size)
            found.append(
                Message(
                    "mean-off-forward",
                    f"The density's mean is {amount} {'above' if gap > 0 else 'below'} the forward.",
                )
            )
        if verdict.fault is None and verdict.error > _POOR_SHARE * self._time_value:
            text = (
                f"The fit is poor: it misses prices by {number(verdict.error, 3)}, where the options' time value "
                f"is about {number(self._time_value, 3)}."
            )
            found.append(Message("poor-fit", text))
        return found
