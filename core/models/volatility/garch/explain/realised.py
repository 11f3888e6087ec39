"""The update of realised GARCH, whose news is the measure and not the return."""

import math

import numpy as np

from core.arrays import Vector
from core.filters.volatility.family.realised import CAP, FILLED, LOG_VARIANCE, MEASURE, MISS
from core.filters.volatility.family.rows import TERM
from core.models.explain.equations import Equation, Told, equals, plus, tex
from core.models.explain.pictures import Curve, Plane
from core.models.explain.walk import Explanation, Phase, Stage, StepColumn
from core.models.volatility.garch.explain.walk import FamilyWalk, Part, added, lag_symbols, products
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.track import safe_exp
from core.models.volatility.units import Units
from core.wording import number


class RealisedWalk(FamilyWalk):
    state = r"\ln h"

    def __init__(
        self, record: GarchRecord, units: Units, alpha: Vector, beta: Vector, measurement: Vector, presample: int
    ) -> None:
        self._alpha, self._beta, self._measurement, self._presample = alpha, beta, measurement, presample
        self._y = record.row(MEASURE)[:-1]
        super().__init__(record, units)
        misses = np.where(np.isnan(self._y), np.nan, record.row(MISS)[:-1])
        place = next(k for k, column in enumerate(self.columns) if column.stage > Stage.OBSERVE) - 1
        own = (
            StepColumn("Measure y", "The log of the realised measure", Stage.OBSERVE, self._y),
            StepColumn("Noise u", "y less what the variance and the return lead one to expect", Stage.OBSERVE, misses),
        )
        self.columns = (*self.columns[:place], *own, *self.columns[place:])

    def parts(self) -> list[Part]:
        news, memory = self.lagged(self._alpha, FILLED), self.lagged(self._beta, LOG_VARIANCE)
        return [
            self.constant("Base ω", r"\omega", self.record.own[0]),
            Part("News N", "N", "What the latest measures add to the next ln h", news, Stage.GAIN),
            *[Part("Memory M", "M", "What the latest ln h pass on", memory, Stage.UPDATE)] * bool(len(self._beta)),
        ]

    def terms(self) -> list[str]:
        return [
            "y: the log of the realised measure; g: its expected value, which stands in for it in a gap; u: y less g",
            "τ: what the return adds to g; k: the measure's share of the log-likelihood",
            "N: the news, from the latest measures; M: the memory, from the latest ln h",
        ]

    def start_up(self) -> list[Equation]:
        level = self.record.row(LOG_VARIANCE)[0]
        return [Equation("Start-up", r"\ln h_t = \text{the first value}", equals(level, 5)), *self._exp(0, level)]

    def _exp(self, t: int, level: float) -> list[Equation]:
        numbers = rf"= \exp({tex(level, 5)}) {equals(self.record.variances[t])}"
        return [Equation("Variance", r"h_t = \exp(\ln h_t)", numbers)]

    def variance_of(self, t: int) -> list[Equation]:
        return self._exp(t, self.states[t])

    def explain(self, time: int, phase: Phase) -> Explanation:
        told = super().explain(time, phase)
        if not told.pictures:
            return told
        if phase.stage is Stage.GAIN:
            return Explanation(told.equations, told.sentence, (self._impact(time),))
        if phase.stage is Stage.OBSERVE or time + (phase.stage is Stage.UPDATE) > self._presample:
            return told
        volatility = self.units.volatility(self.record.variances[0])
        sentence = f"Until the recursion begins, volatility is at its first value of {volatility} a year."
        return Explanation(tuple(self.start_up()), sentence, told.pictures)

    def _expected(self, t: int) -> tuple[list[Equation], float]:
        xi, delta, eta1, eta2, _ = self._measurement
        z = self.record.innovations[t]
        z = min(max(z, -CAP), CAP) if math.isnan(self._y[t]) else z
        weights, amounts = np.array([eta1, eta2]), np.array([z, z * z - 1])
        terms = [xi, delta * self.record.row(LOG_VARIANCE)[t], float(weights @ amounts)]
        return [
            Equation("Return's effect", r"\tau_t = \eta_1 z_t + \eta_2 (z_t^2 - 1)", products(weights, amounts)),
            Equation("Expected y", r"g_t = \xi + \delta \ln h_t + \tau_t", added(terms)),
        ], sum(terms)

    def measured(self, t: int) -> list[Equation]:
        term, sigma = self.record.row(TERM)[t], self._measurement[4]
        if t < self._presample:
            return [Equation("Presample", r"k_t = -\ell_t", equals(term))]
        if math.isnan(self._y[t]):
            return []
        square = (self.record.row(MISS)[t] / sigma) ** 2
        numbers = f"= -({tex(math.log(math.tau * sigma**2), 6)} {plus(square, 6)}) / 2 {equals(term)}"
        return [Equation("And of y", r"k_t = -(\ln 2\pi\sigma_u^2 + u_t^2 / \sigma_u^2) / 2", numbers)]

    def news(self, t: int) -> Told:
        (equations, expected), y, p = self._expected(t), self._y[t], len(self._alpha)
        numbers = products(self._alpha, self.latest(FILLED, t, p))
        news = Equation("News", "N_t = " + lag_symbols(r"\alpha", "y", "", p), numbers)
        if math.isnan(y):
            return [*equations, news], "This period has no measure, so its expected value stands in for it."
        ratio = number(math.exp(min(y - expected, 700)), 3)
        return [*equations, Equation("Noise", "u_t = y_t - g_t", added([y, -expected])), news], (
            f"The measure is {ratio} times what the variance and the return led one to expect."
        )

    def memory(self, t: int) -> list[Equation]:
        if not (q := len(self._beta)):
            return []
        numbers = products(self._beta, self.latest(LOG_VARIANCE, t, q))
        return [Equation("Memory", "M_t = " + lag_symbols(r"\beta", r"\ln h", "", q), numbers)]

    def _impact(self, t: int) -> Plane:
        """The next volatility for each measure that this period could have brought."""
        record, units, scale = self.record, self.units, 100 if self.units.relative else 1
        miss, weight = record.row(MISS)[t : t + 1], self._alpha[0] * (t >= self._presample)
        misses = max(2.0, 1.1 * abs(miss[0])) * np.linspace(-1, 1, 41)

        def volatility(u: Vector) -> Vector:
            variance = record.variances[t + 1] * safe_exp(np.minimum(weight * (u - miss), 100))
            return scale * units.annual(variance)

        before = np.full(2, scale * units.annual(record.variances[t]))
        curves = (
            Curve("Before", "prior", misses[[0, -1]], before, "dashed"),
            Curve("Next volatility", "posterior", misses, volatility(misses), "line"),
            Curve("This one", "likelihood", miss, volatility(miss), "dots", np.array([13.0])),
        )
        return Plane("News impact: the measure's noise u", f"Vol.{', %' * units.relative}", curves)
