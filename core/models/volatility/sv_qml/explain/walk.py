"""The Kalman filter on log squared returns, explained with the numbers that it recorded."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Vector
from core.filters.linear.scalar_kalman import Filtered, Smoothed, System
from core.models.explain.equations import (
    Equation,
    Told,
    carried_variance,
    equals,
    factor,
    long_run_variance,
    normal_loglik,
    plus,
    smoother_start,
    tex,
)
from core.models.explain.pictures import Curve, Mark, Sketch
from core.models.explain.sketching import LOG_VARIANCE_AXIS, SKIPPED, bell
from core.models.explain.walk import KALMAN_PHASES, SMOOTHER_PHASES, Explanation, Phase, Stage, StepColumn, Walk
from core.models.volatility.units import Units
from core.wording import percent


@dataclass(frozen=True, eq=False)
class KalmanRecord:
    returns: Vector
    mean_return: float
    log_squares: Vector
    noise_means: Vector
    system: System
    stationary_start: bool
    forward: Filtered
    backward: Smoothed


class SvKalmanWalk(Walk):
    forward = KALMAN_PHASES
    backward = SMOOTHER_PHASES
    glossary = (
        "r: the return, with its training average under a bar\n"
        "h: the estimate of log variance, and P: the variance of its error\n"
        "t|s: at time t, given the returns up to s; T: the last time\n"
        "c (usually −1.27) and π²/2: the mean and variance of the noise in a log square\n"
        "μ, φ, σ: the parameters\n"
        "Volatilities in the sentence are means, which lie a little right of a curve's peak."
    )

    def __init__(self, record: KalmanRecord, units: Units) -> None:
        self._record, self._units = record, units
        self._s, self._f, self._b = record.system, record.forward, record.backward
        f, b = self._f, self._b
        self.running_loglik = np.cumsum(f.loglik)
        self.columns = (
            StepColumn("Prior h", "Predicted mean of log variance", Stage.PREDICT, f.predicted_mean),
            StepColumn("Prior P", "Variance of that prediction", Stage.PREDICT, f.predicted_variance),
            StepColumn("Return r", f"The {units.noun}, as a decimal", Stage.OBSERVE, record.returns),
            StepColumn("Log sq. y", "Log of the squared demeaned return", Stage.OBSERVE, record.log_squares),
            StepColumn("Surprise v", "The innovation: y less its prediction", Stage.OBSERVE, f.innovation),
            StepColumn("Its var. F", "Variance of the surprise", Stage.OBSERVE, f.innovation_variance),
            StepColumn("Log-lik. ℓ", "This step's share of the log-likelihood", Stage.OBSERVE, f.loglik),
            StepColumn("Gain K", "Share of the surprise that is believed", Stage.GAIN, f.gain),
            StepColumn("Filtered h", "Updated mean of log variance", Stage.UPDATE, f.mean),
            StepColumn("Filtered P", "Variance of the updated estimate", Stage.UPDATE, f.variance),
            StepColumn("Smoothed h", "Mean of log variance given all the data", Stage.SMOOTH, b.mean),
            StepColumn("Smoothed P", "Variance of the smoothed estimate", Stage.SMOOTH, b.variance),
        )
        usual = len(f.mean) // 2
        margin = 3.5 * math.sqrt(f.predicted_variance[usual]) + 0.05
        self._x_range = float(f.mean.min()) - margin, float(f.mean.max()) + margin
        self._height = 1 / math.sqrt(2 * math.pi * b.variance[usual])

    def explain(self, time: int, phase: Phase) -> Explanation:
        tell = (self._predict, self._observe, self._gain, self._update, self._smooth)[phase.stage]
        return Explanation.of(tell(time), self._picture(time, phase.stage))

    def _volatility(self, mean: float, variance: float) -> str:
        return self._units.volatility_at(mean + variance / 2)

    def _skipped(self, t: int) -> bool:
        return math.isnan(self._f.innovation[t])

    def _predict(self, t: int) -> Told:
        s, f = self._s, self._f
        h, P = f.predicted_mean[t], f.predicted_variance[t]
        expected = self._volatility(h, P)
        if t == 0 and not self._record.stationary_start:
            return [
                Equation("Prior mean", r"h_{1|0} = \text{given}", equals(h)),
                Equation("Prior variance", r"P_{1|0} = \text{given}", equals(P)),
            ], f"Before any data, the filter starts from the given prior: a volatility of {expected} a year."
        if t == 0:
            return [
                Equation("Prior mean", r"h_{1|0} = \mu", equals(h)),
                long_run_variance(math.sqrt(s.Q), s.phi, P, 6),
            ], f"Before any data, the filter expects the long-run volatility of {expected} a year."
        last_h, last_P = f.mean[t - 1], f.variance[t - 1]
        return [
            Equation(
                "Prior mean",
                r"h_{t|t-1} = \mu + \phi (h_{t-1|t-1} - \mu)",
                rf"= {tex(s.mu)} {plus(s.phi)} \times ({tex(last_h)} {plus(-s.mu)}) {equals(h)}",
            ),
            carried_variance("Prior variance", s.phi, last_P, math.sqrt(s.Q), P),
        ], (
            f"The last estimate, {self._volatility(last_h, last_P)} a year, is pulled towards the long-run "
            f"level and gets a fresh shock, so the filter expects {expected} before it sees this return."
        )

    def _observe(self, t: int) -> Told:
        record, s, f = self._record, self._s, self._f
        if self._skipped(t):
            return [Equation("Log-likelihood", r"\ell_t", equals(0))], f"{SKIPPED}."
        r, y, v, F = record.returns[t], record.log_squares[t], f.innovation[t], f.innovation_variance[t]
        z = v / math.sqrt(F)
        size = "about as large as" if abs(z) < 0.25 else "larger than" if z > 0 else "smaller than"
        return [
            Equation(
                "Log square",
                r"y_t = \ln (r_t - \bar{r})^2",
                rf"= \ln ({tex(r)} {plus(-record.mean_return)})^2 {equals(y)}",
            ),
            Equation(
                "Surprise",
                r"v_t = y_t - c - h_{t|t-1}",
                f"= {tex(y)} {plus(-record.noise_means[t])} {plus(-f.predicted_mean[t])} {equals(v)}",
            ),
            Equation(
                "Its variance",
                r"F_t = P_{t|t-1} + \pi^2/2",
                f"= {tex(f.predicted_variance[t])} + {tex(s.H)} {equals(F)}",
            ),
            normal_loglik(r"\ln F_t + v_t^2 / F_t", F, v * v / F, f.loglik[t]),
        ], (
            f"The move of {self._units.move(r)} is {size} expected: its log square lies {abs(z):.2f} "
            f"standard deviations {'above' if z > 0 else 'below'} the prediction."
        )

    def _gain(self, t: int) -> Told:
        f = self._f
        if self._skipped(t):
            return [Equation("Kalman gain", "K_t", equals(0))], f"{SKIPPED} and gets no weight."
        P, K = f.predicted_variance[t], f.gain[t]
        noisier = "A single return is a noisy reading" if K < 0.5 else "The prior is vague"
        return (
            [
                Equation(
                    "Kalman gain",
                    r"K_t = \frac{P_{t|t-1}}{F_t}",
                    rf"= \frac{{{tex(P)}}}{{{tex(f.innovation_variance[t])}}} {equals(K)}",
                )
            ],
            f"{noisier}, so the return gets {percent(K)} of the weight and the prediction keeps {percent(1 - K)}.",
        )

    def _update(self, t: int) -> Told:
        f = self._f
        h, P, K = f.predicted_mean[t], f.predicted_variance[t], f.gain[t]
        before, after = self._volatility(h, P), self._volatility(f.mean[t], f.variance[t])
        if self._skipped(t):
            return [
                Equation("Filtered mean", "h_{t|t} = h_{t|t-1}", equals(f.mean[t])),
                Equation("Filtered variance", "P_{t|t} = P_{t|t-1}", equals(f.variance[t])),
            ], f"{SKIPPED}, and the estimate stays at {after} a year."
        return [
            Equation(
                "Filtered mean",
                r"h_{t|t} = h_{t|t-1} + K_t v_t",
                rf"= {tex(h)} + {tex(K)} \times {factor(f.innovation[t])} {equals(f.mean[t])}",
            ),
            Equation(
                "Filtered variance",
                r"P_{t|t} = (1 - K_t) P_{t|t-1}",
                rf"= (1 - {tex(K)}) \times {tex(P)} {equals(f.variance[t])}",
            ),
        ], (
            f"The filter believes {percent(K)} of the surprise, which takes its estimate of volatility "
            f"from {before} to {after} a year and narrows it a little."
        )

    def _smooth(self, t: int) -> Told:
        f, b = self._f, self._b
        before, after = self._volatility(f.mean[t], f.variance[t]), self._volatility(b.mean[t], b.variance[t])
        if t == len(self) - 1:
            return smoother_start("mean", "h", b.mean[t], b.variance[t], f"{after} a year")
        J, next_h, next_P = b.gain[t], f.predicted_mean[t + 1], f.predicted_variance[t + 1]
        return (
            [
                Equation(
                    "Smoother gain",
                    r"J_t = \phi P_{t|t} / P_{t+1|t}",
                    rf"= {tex(self._s.phi)} \times {tex(f.variance[t])} / {factor(next_P)} {equals(J)}",
                ),
                Equation(
                    "Smoothed mean",
                    r"h_{t|T} = h_{t|t} + J_t (h_{t+1|T} - h_{t+1|t})",
                    rf"= {tex(f.mean[t])} {plus(J)} \times ({tex(b.mean[t + 1])} {plus(-next_h)}) {equals(b.mean[t])}",
                ),
                Equation(
                    "Smoothed variance",
                    r"P_{t|T} = P_{t|t} + J_t^2 (P_{t+1|T} - P_{t+1|t})",
                    rf"= {tex(f.variance[t])} + {factor(J)}^2 \times ({tex(b.variance[t + 1])} - {tex(next_P)}) "
                    + equals(b.variance[t]),
                ),
            ],
            f"With hindsight from all the later returns, the estimate is revised from {before} to {after} a year.",
        )

    def _picture(self, t: int, stage: Stage) -> Sketch:
        s, f, b = self._s, self._f, self._b
        curves: list[Curve] = []
        marks: list[Mark] = []
        if stage is Stage.SMOOTH:
            curves.append(bell("Filtered", "posterior", f.mean[t], f.variance[t]))
            curves.append(bell("Smoothed", "smoothed", b.mean[t], b.variance[t]))
        else:
            if stage is Stage.PREDICT and t > 0:
                curves.append(bell("Last posterior", "previous", f.mean[t - 1], f.variance[t - 1]))
            curves.append(bell("Prior", "prior", f.predicted_mean[t], f.predicted_variance[t]))
            if stage >= Stage.OBSERVE and not self._skipped(t):
                reading = self._record.log_squares[t] - self._record.noise_means[t]
                x = np.linspace(*self._x_range, 120)
                scaled = 0.6 * self._height * np.exp(-0.5 * (x - reading) ** 2 / s.H)
                curves.append(Curve("Likelihood (scaled)", "likelihood", x, scaled, "line"))
                marks.append(Mark("this return alone", "likelihood", reading))
                if stage is Stage.GAIN:
                    marks.append(Mark(f"{percent(f.gain[t])} of the way", "posterior", f.mean[t]))
            if stage is Stage.UPDATE:
                curves.append(bell("Posterior", "posterior", f.mean[t], f.variance[t]))
        translate = self._units.volatility_at
        return Sketch(LOG_VARIANCE_AXIS, self._x_range, self._height, tuple(curves), tuple(marks), translate)
