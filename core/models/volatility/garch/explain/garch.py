"""The update of GARCH, with or without a GJR term."""

import numpy as np

from core.arrays import Vector
from core.filters.volatility.family.garch import FALL, SQUARE
from core.filters.volatility.family.rows import VARIANCE
from core.models.explain.equations import Equation, Told, equals, factor, plus, tex
from core.models.explain.walk import Stage
from core.models.volatility.garch.explain.walk import FamilyWalk, Part, lag_symbols, products
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.units import Units
from core.wording import percent


class LaggedWalk(FamilyWalk):
    """Of a state that is a base, plus news, plus the memory of its own lags."""

    state_row = VARIANCE

    def __init__(self, record: GarchRecord, units: Units, alpha: Vector, gamma: float, beta: Vector) -> None:
        self.alpha, self.gamma, self.beta = alpha, gamma, beta
        super().__init__(record, units)

    def around(self, news: Vector) -> list[Part]:
        """All the parts, given that of the news."""
        memory = self.lagged(self.beta, self.state_row)
        return [
            self.constant("Base ω", r"\omega", self.record.own[0]),
            Part("News N", "N", "What the latest shocks add to the next variance", news, Stage.GAIN),
            Part("Memory M", "M", "What the latest variances pass on to the next", memory, Stage.UPDATE),
        ][: 2 + bool(len(self.beta))]

    def memory(self, t: int) -> list[Equation]:
        if not (q := len(self.beta)):
            return []
        symbols = "M_t = " + lag_symbols(r"\beta", self.state, "", q)
        return [Equation("Memory", symbols, products(self.beta, self.latest(self.state_row, t, q)))]

    def start_up(self) -> list[Equation]:
        return [Equation("Start-up", r"s^2 = \text{the mean of } e^2", equals(self.record.path[VARIANCE, 0]))]


class GarchWalk(LaggedWalk):
    def __init__(self, record: GarchRecord, units: Units, alpha: Vector, gamma: float, beta: Vector, gjr: bool) -> None:
        self._gjr = gjr
        super().__init__(record, units, alpha, gamma, beta)

    def parts(self) -> list[Part]:
        return self.around(self.lagged(self.alpha, SQUARE) + self.lagged(np.array([self.gamma]), FALL))

    def terms(self) -> list[str]:
        return [
            "N: the news, from the latest squared shocks; M: the memory, from the latest variances",
            *["I: 1 after a fall (e < 0), and 0 after a rise"] * self._gjr,
            "s²: the mean of e² over the training sample, which stands in for e² and h before the data",
        ]

    def news(self, t: int) -> Told:
        alpha, gamma, e = self.alpha, self.gamma, self.record.shocks[t]
        weight = alpha[0] + gamma * (e < 0)
        if self._gjr:
            numbers = rf"= {tex(alpha[0], 5)} {plus(gamma, 5)} \times {int(e < 0)} {equals(weight)}"
            equations = [Equation("Weight", r"w_t = \alpha_1 + \gamma_1 I_t", numbers)]
        else:
            equations = [Equation("Squared shock", "e_t^2", f"= {factor(e)}^2 {equals(e * e)}")]
        symbols = lag_symbols(r"\alpha", "e", "^2", len(alpha)).replace(
            r"\alpha_1", "w_t" if self._gjr else r"\alpha_1"
        )
        numbers = products(np.array([weight, *alpha[1:]]), self.latest(SQUARE, t, len(alpha)))
        equations.append(Equation("News", f"N_t = {symbols}", numbers))
        if self._gjr:
            other = alpha[0] + gamma * (e >= 0)
            this, that = ("fall", "rise") if e < 0 else ("rise", "fall")
            return equations, (
                f"This shock is a {this}, so {percent(weight) if weight else 'none'} of its square enters the next "
                f"variance; for a {that} it would be {percent(other) if other else 'none'}."
            )
        return equations, f"Whatever its sign, {percent(weight)} of the squared shock enters the next variance."
