"""Which periods had trading, and how much time each return spans.

A period without trading is no observation of calm. The models leave it out, and see the next return scaled down to
one period's worth, so that their variance is per period of the series, traded or not.
"""

from dataclasses import dataclass

import numpy as np

from core.arrays import Mask, Vector, run_lengths
from core.data.series.stale import Halt
from core.models.settings import Setting

ZEROS = Setting(
    "zeros",
    "Zero returns",
    "Whether a return of exactly zero is an observation (keep) or a period without trading (skip). "
    "auto skips a run of them that is too long for chance, and all of them if they are common.",
    "auto",
    choices=("auto", "keep", "skip"),
    labels=("Automatic", "Keep", "Skip"),
    advanced=True,
)
_CATCH_UPS = np.linspace(0, 1, 11)


@dataclass(frozen=True, eq=False)
class Trading:
    halted: Mask
    idle: Mask
    """The periods that are left out: those of the halts, and under thin trading every zero."""
    chance: float
    """Of a move in a period outside the halts. It is 1 unless trading is thin."""
    catch_up: float
    """The share of an idle period's variance that the next move makes up for. After a halt it is all."""
    first_span: float
    """Of a move that follows a move. It makes the spans of all moves add up to the number of periods."""
    spans: Vector
    """How many periods' variance each return has if the price moves, and last that of the period after the data."""

    @classmethod
    def of(cls, returns: Vector, train: int, halts: tuple[Halt, ...], thin: bool) -> "Trading":
        """The chance and the catch-up are estimated on the first `train` returns."""
        halted = np.zeros(len(returns), bool)
        for halt in halts:
            halted[halt.start : halt.stop] = True
        idle = returns == 0 if thin else halted
        waited, after_halt = _waits(idle), np.append(False, halted)
        chance = np.count_nonzero(~idle[:train]) / np.count_nonzero(~halted[:train])
        moves = np.flatnonzero(~(idle | after_halt[:-1])[:train])
        catch_up = _likeliest_catch_up(returns[moves], waited[moves]) if thin else 1.0
        if halted[-1]:  # Nobody knows when it will end, so forecasts are of ordinary periods.
            waited[-1], after_halt[-1] = 0, False
        first = 1 / (chance + catch_up * (1 - chance))
        spans = np.where(after_halt, 1 + waited, first * (1 + catch_up * waited))
        return cls(halted, idle, float(chance), catch_up, float(first), spans)

    @property
    def untestable(self) -> Mask:
        """The returns that say nothing of a one-period forecast: those of a halt, and the one that ends it."""
        return self.halted | np.append(False, self.halted[:-1])


def _waits(idle: Mask) -> Vector:
    """How many idle periods come straight before each period, and before the one after the data."""
    return run_lengths(np.append(False, idle))


def _likeliest_catch_up(moves: Vector, waited: Vector) -> float:
    """By the normal likelihood. It is near 1 if trades are rare, and near 0 if prices are merely rounded."""

    def misfit(share: float) -> float:
        spans = 1 + share * waited
        return float(np.log(spans).mean() + np.log(np.mean(moves**2 / spans)))

    return float(min(_CATCH_UPS, key=misfit)) if waited.any() else 1.0
