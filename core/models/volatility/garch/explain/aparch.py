"""The update of APARCH."""

from core.filters.volatility.family.aparch import NEWS, POWER
from core.models.explain.equations import Equation, Told, equals, factor, tex
from core.models.volatility.garch.explain.garch import LaggedWalk
from core.models.volatility.garch.explain.walk import Part, lag_symbols, products
from core.wording import number


class AparchWalk(LaggedWalk):
    state, state_row = "v", POWER

    def parts(self) -> list[Part]:
        return self.around(self.lagged(self.alpha, NEWS))

    def terms(self) -> list[str]:
        return [
            "v: σ to the power δ; a: the size of the shock, tilted by its sign, to the power δ",
            "N: the news, from the latest a; M: the memory, from the latest v",
            "s²: the mean of e² over the training sample, which stands in for h before the data",
        ]

    def variance_of(self, t: int) -> list[Equation]:
        power = f"{{2 / {tex(self.record.own[-1], 6)}}}"
        numbers = f"= {factor(self.states[t], 5)}^{power} {equals(self.record.variances[t])}"
        return [Equation("Variance", r"h_t = v_t^{2 / \delta}", numbers)]

    def news(self, t: int) -> Told:
        e, delta, terms = self.record.shocks[t], self.record.own[-1], self.latest(NEWS, t, len(self.alpha))
        tilt, other = (1 + self.gamma, 1 - self.gamma) if e < 0 else (1 - self.gamma, 1 + self.gamma)
        numbers = rf"= ({tex(tilt, 5)} \times {tex(abs(e), 5)})^{{{tex(delta, 5)}}} {equals(terms[0])}"
        equations = [
            Equation("Tilted size", r"a_t = (|e_t| - \gamma_1 e_t)^\delta", numbers),
            Equation("News", "N_t = " + lag_symbols(r"\alpha", "a", "", len(terms)), products(self.alpha, terms)),
        ]
        this, that = ("fall", "rise") if e < 0 else ("rise", "fall")
        return equations, (
            f"This shock is a {this}, so it counts {number(tilt, 3)} times its size; a {that} would count "
            f"{number(other, 3)} times."
        )
