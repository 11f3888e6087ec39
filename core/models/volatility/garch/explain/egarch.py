"""The update of EGARCH."""

import math

import numpy as np

from core.filters.volatility.family.egarch import CENTRE, LOG_VARIANCE, Z
from core.models.explain.equations import Equation, Told, equals, tex
from core.models.volatility.garch.explain.garch import LaggedWalk
from core.models.volatility.garch.explain.walk import Part, added, lag_symbols, products
from core.wording import percent


class EgarchWalk(LaggedWalk):
    state, state_row = r"\ln h", LOG_VARIANCE

    def parts(self) -> list[Part]:
        sizes = (weight * (np.abs(self.record.row(Z, lag)) - CENTRE) for lag, weight in enumerate(self.alpha, 1))
        return self.around(sum(sizes, self.gamma * self.record.row(Z, 1)))

    def terms(self) -> list[str]:
        return [
            "a: how far the size of the shock exceeds √(2/π), which is its mean if errors are normal",
            "N: the news, from the size and the sign of the latest shocks; M: the memory, from the latest ln h",
            "s²: the mean of e² over the training sample, which stands in for h before the data",
        ]

    def variance_of(self, t: int) -> list[Equation]:
        numbers = rf"= \exp({tex(self.states[t], 5)}) {equals(self.record.variances[t])}"
        return [Equation("Variance", r"h_t = \exp(\ln h_t)", numbers)]

    def news(self, t: int) -> Told:
        z = self.latest(Z, t, len(self.alpha))
        weights, amounts = np.append(self.alpha, self.gamma), np.append(np.abs(z) - CENTRE, z[0])
        symbols = "N_t = " + lag_symbols(r"\alpha", "a", "", len(z)) + r" + \gamma_1 z_t"
        equations = [
            Equation("Excess size", r"a_t = |z_t| - \sqrt{2 / \pi}", added([abs(z[0]), -CENTRE])),
            Equation("News", symbols, products(weights, amounts)),
        ]
        news = float(weights @ amounts)
        this, that = ("fall", "rise") if z[0] < 0 else ("rise", "fall")
        return equations, (
            f"With this {this} the news {_effect(news)}; "
            f"with a {that} of the same size it {_effect(news - 2 * self.gamma * z[0])}."
        )


def _effect(news: float) -> str:
    return f"{'raises' if news > 0 else 'lowers'} the variance by {percent(abs(math.expm1(min(news, 50))))}"
