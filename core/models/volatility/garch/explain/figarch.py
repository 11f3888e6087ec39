"""The update of FIGARCH: a weighted sum of past squared shocks, told by their age."""

import numpy as np

from core.arrays import Vector
from core.filters.volatility.family.figarch import SQUARE
from core.models.explain.equations import Equation, Told, equals, factor
from core.models.explain.walk import Stage
from core.models.volatility.garch.explain.walk import FamilyWalk, Part, products
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.units import Units
from core.wording import percent

_RECENT = 22


class FigarchWalk(FamilyWalk):
    def __init__(self, record: GarchRecord, units: Units, weights: Vector) -> None:
        self._weights, self._split = weights, min(_RECENT, len(weights) // 2)
        self._base = record.own[0] / (1 - record.own[3])
        self._news = weights[0] * record.row(SQUARE, 1)
        self._recent, self._old = (
            np.convolve(record.path[SQUARE, len(weights) - last : -first], weights[first - 1 : last], "valid")
            for first, last in ((2, self._split), (self._split + 1, len(weights)))
        )
        super().__init__(record, units)

    def parts(self) -> list[Part]:
        return [
            self.constant("Base C", "C", self._base),
            Part("News N", "N", "What the latest shock adds to the next variance", self._news, Stage.GAIN),
            Part("Recent R", "R", f"What the shocks at lags 2 to {self._split} add", self._recent, Stage.UPDATE),
            Part("Long memory L", "L", "What all older shocks add", self._old, Stage.UPDATE),
        ]

    def terms(self) -> list[str]:
        return [
            "λ: the weight of a squared shock at each lag, which follows from φ, d and β; C: the base, ω / (1 − β)",
            f"N, R, L: the weighted squares of the latest shock, of those up to lag {self._split}, and of older ones",
            "s²: the mean of e² over the training sample, which stands in for e² before the data",
        ]

    def start_up(self) -> list[Equation]:
        return [Equation("Start-up", r"s^2 = \text{the mean of } e^2", equals(self.record.path[SQUARE, 0]))]

    def news(self, t: int) -> Told:
        square, weights = self.latest(SQUARE, t, 1), self._weights
        equations = [
            Equation("Squared shock", "e_t^2", f"= {factor(self.record.shocks[t])}^2 {equals(square[0])}"),
            Equation("News", r"N_t = \lambda_1 e_t^2", products(weights[:1], square)),
        ]
        later = [lag for lag in (2, 22, 250) if lag <= len(weights)]
        shares = ", ".join(f"{percent(weights[lag - 1])} at lag {lag}" for lag in later)
        return equations, f"{percent(weights[0])} of the squared shock enters the next variance, and then {shares}."

    def memory(self, t: int) -> list[Equation]:
        def total(letter: str, first: int, last: int) -> str:
            ends = (rf"\lambda_{{{lag}}} e_{{t-{lag - 1}}}^2" for lag in (first, last))
            return f"{letter}_t = " + r" + \dots + ".join(ends)

        return [
            Equation("Recent", total("R", 2, self._split), equals(self._recent[t + 1])),
            Equation("Long memory", total("L", self._split + 1, len(self._weights)), equals(self._old[t + 1])),
        ]
