"""The rolling window and the EWMA, explained with the numbers that they recorded."""

import math
from abc import abstractmethod

import numpy as np

from core.arrays import Vector
from core.models.explain.equations import Equation, Told, equals, factor, normal_loglik, plus, tex
from core.models.explain.pictures import Curve, Mark, Sketch
from core.models.explain.sketching import bell
from core.models.explain.walk import BAYES_PHASES, Explanation, Phase, Stage, StepColumn, Walk
from core.models.volatility.simple.base import AverageTrack, is_floored
from core.models.volatility.units import Units
from core.wording import counted, percent

FLOORED = "The returns have barely varied, so the estimate rests on its floor, a thousandth of the typical move."
_MOST_BARS = 300


def ages_shown(decay: float) -> int:
    """How far back to draw weights that fade by `decay`: until they are a twentieth of the newest."""
    return min(max(math.ceil(-3 / math.log(decay)), 10), _MOST_BARS) if decay < 1 else _MOST_BARS


def weights_picture(weights: Vector, squares: Vector, span: int, units: Units, estimate: float) -> Sketch:
    """Each past return's weight, and the share of `estimate` that it supplies. Both arrays run newest first."""
    ages, shares = -np.arange(len(weights), dtype=float), 100 * weights * squares / estimate
    curves = (
        Curve("Share of the estimate", "posterior", ages, shares, "bars"),
        Curve("Weight", "likelihood", ages, 100 * weights, "line"),
    )
    height = 1.25 * max(float(shares.max()), 100 * float(weights.max()))
    return Sketch(
        f"{units.period.capitalize()}s before this return",
        (-span - 0.5, 0.8),
        height,
        curves,
        y_label="%",
    )


class AverageWalk(Walk):
    forward = BAYES_PHASES

    def __init__(self, track: AverageTrack, units: Units) -> None:
        self._model, self._units, self._v, self._loglik = track.model, units, track.variances, track.loglik_terms
        self._returns, self._z = track.model.returns, track.innovations()
        self.running_loglik = np.cumsum(self._loglik)
        self.columns = (
            StepColumn("Predicted v", "The variance expected for this return", Stage.PREDICT, self._v[:-1]),
            StepColumn("Return r", "The return, as a decimal", Stage.OBSERVE, self._returns),
            StepColumn("Surprise z", "The return in predicted standard deviations", Stage.OBSERVE, self._z),
            StepColumn("Log-lik. ℓ", "This step's share of the log-likelihood", Stage.OBSERVE, self._loglik),
            StepColumn("Updated v", "The variance estimated after this return", Stage.UPDATE, self._v[1:]),
        )
        self._usual = math.sqrt(np.nanmedian(self._v))

    def explain(self, time: int, phase: Phase) -> Explanation:
        if phase.stage is not Stage.UPDATE:
            tell = self._predict if phase.stage is Stage.PREDICT else self._observe
            return Explanation.of(tell(time), self._distribution(time, phase.stage))
        told = self._update(time)
        if is_floored(self._v[time + 1], self._model.floor):
            told = [Equation("Variance", r"v_t = \text{floor}", equals(self._v[time + 1]))], FLOORED
        return Explanation.of(told, self._weights(time))

    @abstractmethod
    def _first_prediction(self, t: int) -> Told | None:
        """What is said while there is no earlier estimate to carry forward."""

    @abstractmethod
    def _update(self, t: int) -> Told: ...

    @abstractmethod
    def _weights(self, t: int) -> Sketch: ...

    def _change(self, t: int) -> str:
        return f"from {self._units.volatility(self._v[t])} to {self._units.volatility(self._v[t + 1])} a year"

    def _predict(self, t: int) -> Told:
        if first := self._first_prediction(t):
            return first
        v, units = self._v[t], self._units
        return [
            Equation("Predicted variance", r"v_{t|t-1} = v_{t-1}", equals(v)),
            Equation("Typical move", r"s_t = \sqrt{v_{t|t-1}}", rf"= \sqrt{{{tex(v)}}} {equals(math.sqrt(v))}"),
        ], (
            f"The last estimate, {units.volatility(v)} a year, is carried forward unchanged: "
            f"about two returns in three should lie within {units.amount(math.sqrt(v))} of the mean."
        )

    def _observe(self, t: int) -> Told:
        r, v, z = self._returns[t], self._v[t], self._z[t]
        move = f"The move of {self._units.move(r)}"
        if math.isnan(v):
            return [Equation("Log-likelihood", r"\ell_t", equals(0))], f"{move} was not predicted, so it is not scored."
        difference = f"{tex(r, 6)} {plus(-self._model.mean, 6)}" if self._model.mean else tex(r)
        return [
            Equation(
                "Surprise",
                r"z_t = (r_t - \mu) / s_t",
                rf"= ({difference}) / {factor(math.sqrt(v))} {equals(z)}",
            ),
            normal_loglik(r"\ln v_{t|t-1} + z_t^2", v, z * z, self._loglik[t], 5),
        ], f"{move} lies {abs(z):,.2f} predicted standard deviations {'below' if z < 0 else 'above'} the mean."

    def _distribution(self, t: int, stage: Stage) -> Sketch:
        """The predicted distribution of the return, and then where the return fell."""
        scale = 100 if self._units.relative else 1
        centre, spread, usual = scale * self._model.mean, scale * math.sqrt(self._v[t]), scale * self._usual
        curves: tuple[Curve, ...] = ()
        if not math.isnan(spread):
            curves = (bell("Predicted law of the return", "prior", centre, spread**2),)
        seen = scale * self._returns[t]
        marks = (Mark("this return", "likelihood", seen),) if stage is Stage.OBSERVE else ()
        reach = max(6 * usual, 1.1 * abs(seen - centre) * len(marks))
        label = self._units.noun.capitalize() + ", %" * self._units.relative
        return Sketch(label, (centre - reach, centre + reach), 0.8 / usual, curves, marks)


class RollingWalk(AverageWalk):
    glossary = (
        "r: the return, and μ: its training average\n"
        "m: the length of the window, with its own mean return under a bar\n"
        "v: the variance, and s: its root\n"
        "t|t−1: at time t, given the returns before it"
    )

    def __init__(self, track: AverageTrack, units: Units, window: int) -> None:
        super().__init__(track, units)
        self._m = window

    def _first_prediction(self, t: int) -> Told | None:
        if t >= self._m:
            return None
        return [Equation("Returns so far", "t - 1", equals(t, 7))], (
            f"There is no prediction until the window holds {counted(self._m, 'return')}."
        )

    def _held(self, t: int) -> Vector:
        """The returns in the window, newest first."""
        return self._returns[max(t + 1 - self._m, 0) : t + 1][::-1]

    def _update(self, t: int) -> Told:
        m, v, move = self._m, self._v[t + 1], self._units.move
        if t + 1 < m:
            return [Equation("Returns so far", "t", equals(t + 1, 7))], (
                f"The return joins the window, which needs {m - t - 1:,} more before it gives an estimate."
            )
        total = float(self._held(t).sum())
        equations = [
            Equation(
                "Window mean",
                r"\bar{r}_t = (r_t + \dots + r_{t-m+1}) / m",
                f"= {tex(total)} / {m} {equals(total / m)}",
            ),
            Equation("Variance", r"v_t = \sum (r_i - \bar{r}_t)^2 / m", f"= {factor(m * v)} / {m} {equals(v)}"),
        ]
        if t + 1 == m:
            return equations, f"The window is now full, and its first estimate is {self._units.volatility(v)} a year."
        return equations, (
            f"The move of {move(self._returns[t])} enters the window and one of {move(self._returns[t - m])}, "
            f"{self._units.duration(m)} old, drops out. That takes volatility {self._change(t)}."
        )

    def _weights(self, t: int) -> Sketch:
        held, m = self._held(t), self._m
        squares = (held - held.mean()) ** 2
        estimate = max(float(squares.sum()) / m, self._model.floor)
        shown = squares[:_MOST_BARS]
        return weights_picture(np.full(len(shown), 1 / m), shown, min(m + m // 4, _MOST_BARS), self._units, estimate)


class EwmaWalk(AverageWalk):
    glossary = (
        "r: the return, and μ: zero or its training average\n"
        "λ: the decay\n"
        "v: the variance, and s: its root\n"
        "t|t−1: at time t, given the returns before it"
    )

    def __init__(self, track: AverageTrack, units: Units, decay: float) -> None:
        super().__init__(track, units)
        self._decay = decay

    def _first_prediction(self, t: int) -> Told | None:
        if t:
            return None
        return [
            Equation("Starting variance", r"v_{1|0} = \text{mean square of the first moves}", equals(self._v[0]))
        ], (
            "The average starts from the volatility of the first training returns, "
            f"{self._units.volatility(self._v[0])} a year. That start fades like any old return."
        )

    def _update(self, t: int) -> Told:
        decay, y = self._decay, self._model.deviations[t]
        return [
            Equation("Squared move", r"u_t = (r_t - \mu)^2", f"= {factor(y)}^2 {equals(y * y)}"),
            Equation(
                "Variance",
                r"v_t = \lambda v_{t-1} + (1 - \lambda) u_t",
                rf"= {tex(decay)} \times {tex(self._v[t])} + {tex(1 - decay)} \times {tex(y * y)} "
                + equals(self._v[t + 1]),
            ),
        ], (
            f"The new squared move gets {percent(1 - decay)} of the weight and every older one shrinks to make room. "
            f"That takes volatility {self._change(t)}."
        )

    def _weights(self, t: int) -> Sketch:
        span = ages_shown(self._decay)
        squares = self._model.deviations[max(t - span, 0) : t + 1][::-1] ** 2
        weights = (1 - self._decay) * self._decay ** np.arange(len(squares))
        return weights_picture(weights, squares, span, self._units, self._v[t + 1])
