"""Bayesian updating of a variance, explained with the numbers that it recorded."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Vector
from core.distributions.fat_tails import student_constant
from core.filters.volatility.gamma_precision import Updated
from core.models.explain.equations import Equation, Told, equals, factor, plus, tex
from core.models.explain.pictures import Curve, Mark, Role, Sketch
from core.models.explain.sketching import estimate_curve
from core.models.explain.walk import BAYES_PHASES, Explanation, Phase, Stage, StepColumn, Walk
from core.models.volatility.simple.base import is_floored
from core.models.volatility.simple.explain.average_walk import FLOORED, ages_shown, weights_picture
from core.models.volatility.units import Units
from core.wording import counted, percent


@dataclass(frozen=True, eq=False)
class BayesRecord:
    returns: Vector
    mean_return: float
    a: float
    b: float
    d: float
    first: tuple[float, float]
    """The shape and rate before any data."""
    floor: float
    steps: Updated

    def deviation_before(self, t: int) -> float:
        return float(self.returns[t - 1]) - self.mean_return if t else 0.0

    def estimate_before(self, t: int) -> tuple[float, float]:
        """The last posterior's shape and rate."""
        return (float(self.steps.shape[t - 1]), float(self.steps.rate[t - 1])) if t else self.first


class BayesWalk(Walk):
    forward = BAYES_PHASES
    glossary = (
        "r: the return, less any mean, and y: its unexpected part\n"
        "A, B: the shape and rate of the Gamma law of 1 / variance; a prime marks the prior\n"
        "2A counts the returns that the belief is worth, and 2B adds up their squares\n"
        "v: the mean of the variance\n"
        "c = ln Γ(A′ + ½) − ln Γ(A′) − ½ ln 2π: the constant of the Student-t density\n"
        "a, b, d: the parameters\n"
        "Volatilities in the sentence are means, which lie a little right of a curve's peak."
    )

    def __init__(self, record: BayesRecord, units: Units) -> None:
        self._record, self._units = record, units
        self._s = s = record.steps
        self._predicted, self._filtered = s.prior_rate[:-1] / (s.prior_shape[:-1] - 1), s.rate / (s.shape - 1)
        self.running_loglik = np.cumsum(s.loglik)
        self.columns = (
            StepColumn("Prior A′", "Shape after discounting", Stage.PREDICT, s.prior_shape[:-1]),
            StepColumn("Prior B′", "Rate after discounting and growth", Stage.PREDICT, s.prior_rate[:-1]),
            StepColumn("Predicted v", "Mean of the variance before this return", Stage.PREDICT, self._predicted),
            StepColumn("Return r", "The return, as a decimal", Stage.OBSERVE, record.returns),
            StepColumn("Shock y", "The part of the return that was not expected", Stage.OBSERVE, s.shock),
            StepColumn("Log-lik. ℓ", "This step's share of the log-likelihood", Stage.OBSERVE, s.loglik),
            StepColumn("Shape A", "Shape after this return", Stage.UPDATE, s.shape),
            StepColumn("Rate B", "Rate after this return", Stage.UPDATE, s.rate),
            StepColumn("Updated v", "Mean of the variance after this return", Stage.UPDATE, self._filtered),
        )
        usual = float(s.shape[len(s.shape) // 2])
        peaks, margin = np.log(s.rate / s.shape), 3.5 / math.sqrt(usual)
        self._x_range = float(peaks.min()) - margin, float(peaks.max()) + margin
        self._height = 1.15 * math.sqrt(max(usual, s.shape[-1]) / (2 * math.pi))

    def explain(self, time: int, phase: Phase) -> Explanation:
        tell = {Stage.PREDICT: self._predict, Stage.OBSERVE: self._observe, Stage.UPDATE: self._update}[phase.stage]
        weights = [self._weights(time)] if phase.stage is Stage.UPDATE else []
        return Explanation.of(tell(time), self._estimates(time, phase.stage), *weights)

    def _predict(self, t: int) -> Told:
        b, d, (last_A, last_B) = self._record.b, self._record.d, self._record.estimate_before(t)
        A, B, v = self._s.prior_shape[t], self._s.prior_rate[t], self._predicted[t]
        expected = f"expects {self._units.volatility(v)} a year"
        if t == 0:
            sentence = f"Starting from a vague belief around the variance of the first returns, the filter {expected}."
        elif d < 1:
            sentence = (
                f"{percent(1 - d)} of the evidence is forgotten, which widens the belief. It is now worth "
                f"{counted(2 * A, 'return')}, and {expected}."
            )
        else:
            sentence = f"Nothing is forgotten: the belief is worth {counted(2 * A, 'return')}, and {expected}."
        return [
            Equation("Prior shape", "A'_t = d A_{t-1}", rf"= {tex(d)} \times {tex(last_A)} {equals(A)}"),
            Equation(
                "Prior rate",
                "B'_t = d b^2 B_{t-1}",
                rf"= {tex(d)} \times {tex(b, 5)}^2 \times {tex(last_B)} {equals(B)}",
            ),
            Equation("Mean variance", "v_{t|t-1} = B'_t / (A'_t - 1)", f"= {tex(B)} / ({tex(A, 5)} - 1) {equals(v)}"),
        ], sentence

    def _observe(self, t: int) -> Told:
        record, s = self._record, self._s
        A, B, y = s.prior_shape[t], s.prior_rate[t], s.shock[t]
        r, z = record.returns[t] - record.mean_return, y / math.sqrt(self._predicted[t])
        surprise = math.log1p(0.5 * y * y / B)
        constant = student_constant(2 * A) + 0.5 * math.log(A)
        return [
            Equation(
                "Shock",
                "y_t = r_t - a r_{t-1}",
                rf"= {tex(r, 5)} - {factor(record.a, 5)} \times {factor(record.deviation_before(t), 5)} {equals(y)}",
            ),
            Equation(
                "Surprise",
                r"u_t = \ln (1 + y_t^2 / (2 B'_t))",
                rf"= \ln (1 + {tex(0.5 * y * y / B)}) {equals(surprise)}",
            ),
            Equation(
                "Log-likelihood",
                r"\ell_t = c - (\ln B'_t) / 2 - (A'_t + 1/2) u_t",
                rf"= {tex(constant, 5)} {plus(-0.5 * math.log(B), 5)} - {tex(A + 0.5, 5)} \times "
                f"{tex(surprise, 5)} {equals(s.loglik[t])}",
            ),
        ], (
            f"The move of {self._units.move(record.returns[t])} lies {abs(z):,.2f} standard deviations from its "
            f"prediction. The variance is uncertain, so its law is a Student-t with {2 * A:,.1f} degrees of freedom."
        )

    def _update(self, t: int) -> Told:
        s, v = self._s, self._filtered[t]
        A, B = s.shape[t], s.rate[t]
        shape = Equation("Shape", "A_t = A'_t + 1/2", f"= {tex(s.prior_shape[t])} + 0.5 {equals(A)}")
        if is_floored(v, self._record.floor):
            return [shape, Equation("Mean variance", r"v_t = \text{floor}", equals(v))], FLOORED
        equations = [
            shape,
            Equation(
                "Rate",
                "B_t = B'_t + y_t^2 / 2",
                f"= {tex(s.prior_rate[t])} + {factor(s.shock[t])}^2 / 2 {equals(B)}",
            ),
            Equation("Mean variance", "v_t = B_t / (A_t - 1)", f"= {tex(B)} / ({tex(A, 5)} - 1) {equals(v)}"),
        ]
        if A > 2:
            equations.append(
                Equation(
                    "Its uncertainty",
                    r"\text{sd} = v_t / \sqrt{A_t - 2}",
                    rf"= {tex(v)} / \sqrt{{{tex(A - 2)}}} {equals(v / math.sqrt(A - 2))}",
                )
            )
        before, after = self._units.volatility(self._predicted[t]), self._units.volatility(v)
        return equations, (
            f"The squared move gets {percent(0.5 / (A - 1))} of the weight, which takes volatility from {before} "
            f"to {after} a year and narrows the belief a little."
        )

    def _estimates(self, t: int, stage: Stage) -> Sketch:
        s = self._s
        curves: list[Curve] = []
        marks: list[Mark] = []
        if stage is Stage.PREDICT and t > 0:
            curves.append(_density("Last posterior", "previous", *self._record.estimate_before(t)))
        curves.append(_density("Prior", "prior", s.prior_shape[t], s.prior_rate[t]))
        if stage >= Stage.OBSERVE:
            h, square = np.linspace(*self._x_range, 160), s.shock[t] ** 2
            logs = -0.5 * (h + square * np.exp(-h))
            scaled = 0.6 * self._height * np.exp(logs - logs.max())
            curves.append(Curve("Likelihood (scaled)", "likelihood", h, scaled, "line"))
            if square > 0 and stage is Stage.OBSERVE:
                marks.append(Mark("this return alone", "likelihood", math.log(square)))
        if stage is Stage.UPDATE:
            curves.append(_density("Posterior", "posterior", s.shape[t], s.rate[t]))
        return Sketch(
            "Log variance, and its annual volatility",
            self._x_range,
            self._height,
            tuple(curves),
            tuple(marks),
            translate=self._units.volatility_at,
        )

    def _weights(self, t: int) -> Sketch:
        decay = self._record.d * self._record.b**2
        span = ages_shown(decay)
        squares = self._s.shock[max(t - span, 0) : t + 1][::-1] ** 2
        weights = 0.5 / (self._s.shape[t] - 1) * decay ** np.arange(len(squares))
        return weights_picture(weights, squares, span, self._units, self._filtered[t])


def _density(label: str, role: Role, shape: float, rate: float) -> Curve:
    """Of h = ln(variance)."""
    h = math.log(rate / shape) + np.linspace(-4, 6, 141) / math.sqrt(shape)
    x = math.log(rate) - h
    return estimate_curve(label, role, h, np.exp(shape * x - np.exp(x) - math.lgamma(shape)))
