"""What the grid's and the particles' steppers share: the prediction, the observation, and the frame of the picture."""

import math

import numpy as np

from core.arrays import Vector
from core.filters.volatility.sv_particles import softened
from core.models.explain.equations import Equation, Told, equals, factor, plus, tex
from core.models.explain.pictures import Curve, Mark, Sketch
from core.models.explain.sketching import LOG_VARIANCE_AXIS, SKIPPED
from core.models.explain.walk import Stage, StepColumn, Walk
from core.models.volatility.sv.engine import SvRun
from core.models.volatility.sv.process import WeightedPoints
from core.models.volatility.units import Units
from core.wording import number


class SvWalk(Walk):
    _weight: str
    """The TeX for the prior probability of point i."""

    def __init__(self, engine: SvRun, returns: Vector, mean_return: float, units: Units) -> None:
        self._engine, self._returns, self._mean, self._units = engine, returns, mean_return, units
        self._process = engine.process
        predicted, filtered = engine.predicted, engine.filtered
        self.running_loglik = np.cumsum(engine.terms)
        self.columns = (
            StepColumn("Prior m", "Predicted mean of log variance", Stage.PREDICT, predicted.centre),
            StepColumn("Prior P", "Variance of that prediction", Stage.PREDICT, predicted.variance),
            StepColumn("Return r", "The return, as a decimal", Stage.OBSERVE, returns),
            StepColumn("Log-lik. ℓ", "This step's share of the log-likelihood", Stage.OBSERVE, engine.terms),
            StepColumn("Filtered m", "Updated mean of log variance", Stage.UPDATE, filtered.centre),
            StepColumn("Filtered P", "Variance of the updated belief", Stage.UPDATE, filtered.variance),
        )
        margin = 3 * math.sqrt(np.median(predicted.variance))
        self._x_range = float(filtered.centre.min()) - margin, float(filtered.centre.max()) + margin

    def _skipped(self, t: int) -> bool:
        return math.isnan(self._engine.deviations[t])

    def _leaning(self, t: int) -> bool:
        """Whether leverage acts on the way into step t."""
        return self._process.rho != 0 and t > 0 and not self._skipped(t - 1)

    def _mean_error(self, t: int, estimate: WeightedPoints) -> float:
        errors = self._process.implied_errors(self._engine.deviations[t], estimate.points)
        return float(estimate.weights @ softened(errors))

    def _drift(self, t: int, last: WeightedPoints) -> tuple[str, str]:
        """The expected h at step t from the distribution before it, in symbols and in numbers."""
        p = self._process
        symbols = r"\mu + \phi (m_{t-1|t-1} - \mu)"
        numbers = rf"{tex(p.mu)} {plus(p.phi)} \times ({tex(last.mean)} {plus(-p.mu)})"
        if self._leaning(t):
            symbols += r" + \sigma \rho \bar{e}_{t-1}"
            numbers += rf" {plus(p.sigma_eta * p.rho)} \times {factor(self._mean_error(t - 1, last))}"
        return symbols, numbers

    def _push(self, t: int) -> str:
        """What leverage adds to the sentence about a prediction."""
        if not self._leaning(t):
            return ""
        deviation = self._engine.deviations[t - 1]
        way, move = "up" if deviation * self._process.rho > 0 else "down", "rise" if deviation > 0 else "fall"
        return f", pushed {way} by the last {move}"

    def _observe(self, t: int) -> Told:
        if self._skipped(t):
            return [Equation("Log-likelihood", r"\ell_t", equals(0))], f"{SKIPPED}."
        engine, r = self._engine, self._returns[t]
        y, term = engine.deviations[t], engine.terms[t]
        centre = engine.predicted.centre[t]
        density = math.exp(min(self._process.log_likelihood(y, np.array([centre]))[0], 700))
        symbols = f"{self._process.errors.symbol}(y_t; 0, e^h)"
        worked = rf"= \ln {tex(math.exp(term), 6)} " if 0.01 < abs(term) < 600 else ""
        size = abs(y) / math.sqrt(max(engine.predicted.mean[t], 1e-300))
        favoured = "higher" if self._process.best_fit(y) > centre else "lower"
        return [
            Equation("Deviation", r"y_t = r_t - \bar{r}", f"= {tex(r, 5)} {plus(-self._mean)} {equals(y)}"),
            Equation("Likelihood", rf"f(y_t | h) = {symbols} \text{{ at }} h = m_{{t|t-1}}", equals(density)),
            Equation("Log-likelihood", rf"\ell_t = \ln \sum_i {self._weight} f(y_t | h_i)", worked + equals(term)),
        ], (
            f"The move of {self._units.move(r)} is {number(size, 2)} times the predicted volatility, "
            f"so it speaks for a {favoured} one."
        )

    def _evidence(self, t: int, height: float) -> tuple[list[Curve], list[Mark]]:
        """The likelihood of this return as a function of h, and its peak."""
        if self._skipped(t):
            return [], []
        y, x = self._engine.deviations[t], np.linspace(*self._x_range, 200)
        logs = self._process.log_likelihood(y, x)
        curve = Curve("Likelihood", "likelihood", x, 0.6 * height * np.exp(logs - logs.max()), "line")
        return [curve], [Mark("this return alone", "likelihood", self._process.best_fit(y))]

    def _sketch(self, height: float, curves: list[Curve], marks: list[Mark]) -> Sketch:
        return Sketch(LOG_VARIANCE_AXIS, self._x_range, height, tuple(curves), tuple(marks), self._units.volatility_at)
