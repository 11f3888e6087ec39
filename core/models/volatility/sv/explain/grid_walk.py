"""Bayes' recursion on the grid, explained with the true shape of each estimate."""

import math

import numpy as np

from core.arrays import Vector
from core.models.explain.equations import (
    Equation,
    Told,
    carried_variance,
    equals,
    long_run_variance,
    smoother_start,
    tex,
)
from core.models.explain.pictures import Curve, Mark, Role, Sketch
from core.models.explain.sketching import SKIPPED, estimate_curve
from core.models.explain.walk import BAYES_PHASES, SMOOTHER_PHASES, Explanation, Phase, Stage, StepColumn
from core.models.normal import normal_density
from core.models.volatility.sv.explain.walk import SvWalk
from core.models.volatility.sv.grid_engine import GridEngine
from core.models.volatility.sv.process import WeightedPoints
from core.models.volatility.units import Units

_CURVE_POINTS = 161


class GridWalk(SvWalk):
    forward = BAYES_PHASES
    backward = SMOOTHER_PHASES
    _weight = "p_{t|t-1}(i)"
    glossary = (
        "r: the return, with its training average under a bar; y: their difference\n"
        "h: log variance, at the points i and j of the grid\n"
        "p: the probability of a point; a line with p shows the sum at the point where its result peaks\n"
        "q: the probability of moving from one point to another in one period\n"
        "f: the density of the return at a given h\n"
        "m and P: the mean and variance of a belief about h\n"
        "t|s: at time t, given the returns up to s; T: the last time\n"
        "e under a bar: the expected error, y / exp(h/2)\n"
        "μ, φ, σ, ν, ρ: the parameters\n"
        "The likelihood is drawn to a scale of its own. The dashed normal has the posterior's mean and variance.\n"
        "Volatilities in the sentence are means, which lie a little right of a curve's peak."
    )

    def __init__(self, engine: GridEngine, returns: Vector, mean_return: float, units: Units) -> None:
        super().__init__(engine, returns, mean_return, units)
        self._grid, smoothed = engine, engine.smoothed
        self.columns += (
            StepColumn("Smoothed m", "Mean of log variance given all the data", Stage.SMOOTH, smoothed.centre),
            StepColumn("Smoothed P", "Variance of the smoothed belief", Stage.SMOOTH, smoothed.variance),
        )
        self._height = 1 / math.sqrt(2 * math.pi * max(np.quantile(smoothed.variance, 0.001), engine.spacing**2 / 4))

    def explain(self, time: int, phase: Phase) -> Explanation:
        tellers = (self._predict, self._observe, self._update, self._smooth)
        tell = tellers[(*self.forward, *self.backward).index(phase)]
        return Explanation.of(tell(time), self._picture(time, phase.stage))

    def _predict(self, t: int) -> Told:
        p, predicted = self._process, self._grid.predicted
        m, P, expected = predicted.centre[t], predicted.variance[t], self._units.volatility(predicted.mean[t])
        if t == 0:
            return [
                Equation("Prior mean", r"m_{1|0} = \mu", equals(m)),
                long_run_variance(p.sigma_eta, p.phi, P, 7),
            ], f"Before any data, the filter expects the long-run volatility of {expected} a year."
        last = self._grid.posterior(t - 1)
        symbols, numbers = self._drift(t, last)
        if self._leaning(t):
            spread = Equation("Its variance", r"P_{t|t-1} = \sum_j p_{t|t-1}(j) (h_j - m_{t|t-1})^2", equals(P))
        else:
            spread = carried_variance("Its variance", p.phi, last.variance, p.sigma_eta, P)
        peak = self._grid.prior(t).weights.max()
        return [
            Equation("Prior peak", r"p_{t|t-1}(j) = \sum_i q(j | i) \, p_{t-1|t-1}(i)", equals(peak)),
            Equation("Its mean", f"m_{{t|t-1}} = {symbols}", f"= {numbers} {equals(m)}"),
            spread,
        ], (
            f"The last belief, {self._units.volatility(self._grid.filtered.mean[t - 1])} a year, is pulled towards the "
            f"long-run level{self._push(t)} and blurred by a fresh shock, so the filter expects {expected}."
        )

    def _update(self, t: int) -> Told:
        grid, filtered = self._grid, self._grid.filtered
        before, after = self._units.volatility(grid.predicted.mean[t]), self._units.volatility(filtered.mean[t])
        if self._skipped(t):
            return [
                Equation("Filtered mean", "m_{t|t} = m_{t|t-1}", equals(filtered.centre[t])),
                Equation("Filtered variance", "P_{t|t} = P_{t|t-1}", equals(filtered.variance[t])),
            ], f"{SKIPPED}, and the estimate stays at {after} a year."
        h, peak = _peak(grid.posterior(t))
        prior, term = self._mass_at(grid.prior(t), h), grid.terms[t]
        log_density = self._process.log_likelihood(grid.deviations[t], np.array([h]))[0]
        worked = ""
        if prior > 1e-6 and max(abs(term), abs(log_density)) < 600:
            worked = rf"= \frac{{{tex(prior)} \times {tex(math.exp(log_density))}}}{{{tex(math.exp(term))}}} "
        return [
            Equation(
                "Posterior peak",
                r"p_{t|t}(i) = \frac{p_{t|t-1}(i) \, f(y_t | h_i)}{\exp \ell_t}",
                worked + equals(peak),
            ),
            Equation("Its mean", r"m_{t|t} = \sum_i p_{t|t}(i) \, h_i", equals(filtered.centre[t])),
            Equation("Its variance", r"P_{t|t} = \sum_i p_{t|t}(i) (h_i - m_{t|t})^2", equals(filtered.variance[t])),
        ], (
            "Each point of the prior is weighted by how well it explains the return, "
            f"which takes the estimate of volatility from {before} to {after} a year."
        )

    def _smooth(self, t: int) -> Told:
        grid, smoothed = self._grid, self._grid.smoothed
        before, after = self._units.volatility(grid.filtered.mean[t]), self._units.volatility(smoothed.mean[t])
        if t == len(self) - 1:
            return smoother_start("mean", "m", smoothed.centre[t], smoothed.variance[t], f"{after} a year")
        h, peak = _peak(grid.hindsight(t))
        filtered = self._mass_at(grid.posterior(t), h)
        revision = equals(peak / filtered) if filtered else r"= \text{vast}"
        worked = rf"= {tex(filtered)} \times {tex(peak / filtered)} " if filtered else ""
        return [
            Equation("Hindsight", r"b(i) = \sum_j q(j | i) \, p_{t+1|T}(j) / p_{t+1|t}(j)", revision),
            Equation("Smoothed peak", r"p_{t|T}(i) = p_{t|t}(i) \, b(i)", worked + equals(peak)),
            Equation("Its mean", r"m_{t|T} = \sum_i p_{t|T}(i) \, h_i", equals(smoothed.centre[t])),
        ], f"With hindsight from all the later returns, the estimate is revised from {before} to {after} a year."

    def _mass_at(self, estimate: WeightedPoints, h: float) -> float:
        i = round((h - estimate.points[0]) / self._grid.spacing)
        return float(estimate.weights[i]) if 0 <= i < len(estimate.weights) else 0.0

    def _picture(self, t: int, stage: Stage) -> Sketch:
        grid = self._grid
        if stage is Stage.SMOOTH:
            filtered, smoothed = grid.posterior(t), grid.hindsight(t)
            curves = [self._curve("Filtered", "posterior", filtered), self._curve("Smoothed", "smoothed", smoothed)]
            return self._sketch(self._height, curves, [])
        curves = [self._curve("Prior", "prior", grid.prior(t))]
        marks: list[Mark] = []
        if stage is Stage.PREDICT and t > 0:
            curves.insert(0, self._curve("Last posterior", "previous", grid.posterior(t - 1)))
        if stage >= Stage.OBSERVE:
            evidence, marks = self._evidence(t, self._height)
            curves += evidence
        if stage is Stage.UPDATE:
            estimate = grid.posterior(t)
            posterior = self._curve("Posterior", "posterior", estimate)
            normal = normal_density(posterior.x, estimate.mean, max(estimate.variance, grid.spacing**2 / 12))
            curves += [posterior, Curve("Normal", "previous", posterior.x, normal, "dashed")]
        return self._sketch(self._height, curves, marks)

    def _curve(self, label: str, role: Role, estimate: WeightedPoints) -> Curve:
        """The density between the lattice points, from a parabola through the logs of the nearest three."""
        step = self._grid.spacing
        logs = np.log(np.pad(estimate.weights, 1).clip(1e-12))
        visible = np.flatnonzero(logs > logs.max() - 10)
        place = np.linspace(max(visible[0] - 1, 0.5), min(visible[-1] + 1, len(logs) - 1.5), _CURVE_POINTS)
        i = np.rint(place).astype(int).clip(1, len(logs) - 2)
        f, left, middle, right = place - i, logs[i - 1], logs[i], logs[i + 1]
        density = np.exp(middle + f * (right - left) / 2 + f**2 * (left - 2 * middle + right) / 2) / step
        return estimate_curve(label, role, estimate.points[0] + (place - 1) * step, density)


def _peak(estimate: WeightedPoints) -> tuple[float, float]:
    i = estimate.weights.argmax()
    return float(estimate.points[i]), float(estimate.weights[i])
