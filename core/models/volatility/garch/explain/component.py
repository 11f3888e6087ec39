"""The update of component GARCH."""

import numpy as np

from core.filters.volatility.family.component import BURST, TREND
from core.models.explain.equations import Equation, Told, equals, factor
from core.models.explain.walk import Stage
from core.models.volatility.garch.explain.walk import FamilyWalk, Part, added, products
from core.wording import percent


class ComponentWalk(FamilyWalk):
    def parts(self) -> list[Part]:
        record = self.record
        trend, burst = record.row(TREND), record.row(BURST)
        floor = np.where(record.variances == record.own[0], record.variances - trend - burst, 0.0)
        return [
            Part("Trend Q", "Q", "The slow part of the next variance", trend - record.drive, Stage.UPDATE),
            Part("Burst S", "S", "The fast part of the next variance", burst, Stage.UPDATE),
            *[Part("Floor F", "F", "What lifts the next variance to ω", floor, Stage.UPDATE)] * bool(floor.any()),
        ]

    def terms(self) -> list[str]:
        return [
            "q: the trend of this period; Q: that of the next, before any regressors; S: the next burst",
            "v: the surprise in the squared shock; F: what keeps the variance from falling below ω",
            "s²: the mean of e² over the training sample, which stands in for e², h and q before the data",
        ]

    def start_up(self) -> list[Equation]:
        return [Equation("Start-up", r"s^2 = \text{the mean of } e^2", equals(self.record.path[TREND, 0]))]

    def news(self, t: int) -> Told:
        e, h, (_, alpha, _, _, phi) = self.record.shocks[t], self.record.variances[t], self.record.own
        equations = [
            Equation("Squared shock", "e_t^2", f"= {factor(e)}^2 {equals(e * e)}"),
            Equation("Surprise", "v_t = e_t^2 - h_t", added([e * e, -h])),
        ]
        return equations, (
            f"The squared shock is {'above' if e * e > h else 'below'} what was expected. "
            f"The trend takes up {percent(phi)} of the surprise, and the burst {percent(alpha)}."
        )

    def memory(self, t: int) -> list[Equation]:
        record, (omega, alpha, beta, rho, phi) = self.record, self.record.own
        h, q = record.variances[t], record.row(TREND)[t]
        surprise = record.shocks[t] ** 2 - h
        trend = products(np.array([1, rho, phi]), np.array([omega, q, surprise])).replace(r"(1 \times ", "(", 1)
        burst = products(np.array([alpha + beta, alpha]), np.array([h - q, surprise]))
        return [
            Equation("Trend", r"Q_t = \omega + \rho q_t + \phi v_t", trend),
            Equation("Burst", r"S_t = (\alpha_1 + \beta_1)(h_t - q_t) + \alpha_1 v_t", burst),
        ]
