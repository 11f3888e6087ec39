"""The particle filter, explained with the very particles that it drew."""

import math
from dataclasses import replace

import numpy as np

from core.arrays import Indices, Vector
from core.filters.volatility.sv_particles import RESAMPLE_BELOW
from core.models.explain.equations import Equation, Told, equals, plus, tex
from core.models.explain.pictures import Curve, Role, Sketch
from core.models.explain.sketching import HISTORY_RANGE, MOST_DOTS, SKIPPED, effective_sizes, resampling, weighted_dots
from core.models.explain.walk import Explanation, Phase, Stage, StepColumn
from core.models.volatility.sv.explain.walk import SvWalk
from core.models.volatility.sv.particle_engine import ParticleEngine
from core.models.volatility.sv.process import WeightedPoints
from core.models.volatility.units import Units

_GOLDEN = (math.sqrt(5) - 1) / 2


class ParticleWalk(SvWalk):
    forward = (
        Phase("Move", Stage.PREDICT),
        Phase("Observe", Stage.OBSERVE),
        Phase("Weigh", Stage.GAIN),
        Phase("Resample", Stage.UPDATE),
    )
    _weight = "w_i"
    glossary = (
        "r: the return, with its training average under a bar; y: their difference\n"
        "h: the log variance of particle i, and w: its weight; N: the number of particles\n"
        "f: the density of the return at a given h\n"
        "m and P: the weighted mean and variance of the cloud\n"
        "t|s: at time t, given the returns up to s\n"
        "e under a bar: the cloud's mean error, y / exp(h/2); d: what the random draws add to its mean\n"
        "μ, φ, σ, ν, ρ: the parameters\n"
        f"The picture shows up to {MOST_DOTS} particles. A dot's area is its weight, and its height means nothing."
    )

    def __init__(self, engine: ParticleEngine, returns: Vector, mean_return: float, units: Units) -> None:
        super().__init__(engine, returns, mean_return, units)
        self._cloud = engine
        effective = StepColumn("Effective N", "Effective sample size before resampling", Stage.GAIN, engine.effective)
        self.columns = (*self.columns[:4], effective, *self.columns[4:])

    def explain(self, time: int, phase: Phase) -> Explanation:
        told = (self._move, self._observe, self._weigh, self._resample)[phase.stage](time)
        dots = self._dots(time, phase.stage)
        if phase.stage is Stage.UPDATE:
            return Explanation.of(told, replace(dots, x_label="Log variance h"), self._sizes(time))
        return Explanation.of(told, dots)

    def _move(self, t: int) -> Told:
        p, predicted = self._process, self._cloud.predicted
        m, expected = predicted.centre[t], self._units.volatility(predicted.mean[t])
        spread = Equation("Its variance", r"P_{t|t-1} = \sum_i w_i (h_i - m_{t|t-1})^2", equals(predicted.variance[t]))
        if t == 0:
            return [
                Equation("Cloud mean", r"m_{1|0} = \mu + d", f"= {tex(p.mu)} {plus(m - p.mu)} {equals(m)}"),
                spread,
            ], f"{self._cloud.count:,} particles are drawn from the long-run law, and expect {expected} a year."
        last = self._cloud.survivors(t - 1)
        symbols, numbers = self._drift(t, last)
        lean = p.sigma_eta * p.rho * self._mean_error(t - 1, last) if self._leaning(t) else 0.0
        noise = m - p.mu - p.phi * (last.mean - p.mu) - lean
        return [
            Equation("Cloud mean", f"m_{{t|t-1}} = {symbols} + d", f"= {numbers} {plus(noise, 2)} {equals(m)}"),
            spread,
        ], (
            f"Each particle is pulled towards the long-run level{self._push(t)} and given a random shock of its own, "
            f"so the cloud expects {expected} a year."
        )

    def _weigh(self, t: int) -> Told:
        cloud = self._cloud
        prior, posterior, effective = cloud.prior(t), cloud.posterior(t), cloud.effective[t]
        size = Equation(
            "Effective size",
            r"N_{\text{eff}} = 1 / \sum_i w_i^2",
            rf"= \frac{{1}}{{{tex(1 / effective)}}} {equals(effective)}",
        )
        if self._skipped(t):
            return [size], f"{SKIPPED}, and every particle keeps its weight."
        i, term = posterior.weights.argmax(), cloud.terms[t]
        log_density = self._process.log_likelihood(cloud.deviations[t], prior.points[[i]])[0]
        worked = ""
        if max(abs(term), abs(log_density)) < 600:
            worked = (
                rf"= \frac{{{tex(prior.weights[i])} \times {tex(math.exp(log_density))}}}{{{tex(math.exp(term))}}} "
            )
        before, after = self._units.volatility(cloud.predicted.mean[t]), self._units.volatility(cloud.filtered.mean[t])
        return [
            Equation(
                "Largest weight",
                r"w_i = w_i^{\text{old}} f(y_t | h_i) / \exp \ell_t",
                worked + equals(posterior.weights[i]),
            ),
            Equation("Cloud mean", r"m_{t|t} = \sum_i w_i h_i", equals(cloud.filtered.centre[t])),
            size,
        ], f"Particles that explain the return gain weight, which takes the estimate from {before} to {after} a year."

    def _resample(self, t: int) -> Told:
        cloud = self._cloud
        effective, count = cloud.effective[t], cloud.count
        share = Equation(
            "Effective share", r"N_{\text{eff}} / N", f"= {tex(effective)} / {count} {equals(effective / count)}"
        )
        survivors = cloud.survivors(t).points if cloud.resampled[t] else None
        return resampling(share, effective, count, "particles", survivors)

    def _scatter(self, label: str, role: Role, estimate: WeightedPoints, shown: Indices) -> Curve:
        sizes = (5 * np.sqrt(estimate.weights[shown] * self._cloud.count)).clip(1.5, 22)
        return Curve(label, role, estimate.points[shown], 0.04 + 0.9 * (shown * _GOLDEN % 1), "dots", sizes)

    def _dots(self, t: int, stage: Stage) -> Sketch:
        cloud = self._cloud
        prior, posterior = cloud.prior(t), cloud.posterior(t)
        layers: list[tuple[str, Role, WeightedPoints]] = [("Weighted", "posterior", posterior)]
        if stage is Stage.PREDICT:
            layers = [("Moved", "prior", prior)]
            if t > 0:
                layers.insert(0, ("Before", "previous", cloud.survivors(t - 1)))
        elif stage is Stage.OBSERVE:
            layers = [("Particles", "prior", prior)]
        elif stage is Stage.UPDATE and cloud.resampled[t]:
            layers = [("Weighted", "previous", posterior), ("Resampled", "posterior", cloud.survivors(t))]
        shown = weighted_dots(posterior.weights)
        evidence, marks = self._evidence(t, 1.5) if stage in (Stage.OBSERVE, Stage.GAIN) else ([], [])
        return self._sketch(1.15, [*(self._scatter(*layer, shown) for layer in layers), *evidence], marks)

    def _sizes(self, t: int) -> Sketch:
        cloud = self._cloud
        curves = effective_sizes(t, cloud.effective, cloud.resampled, RESAMPLE_BELOW * cloud.count)
        return Sketch("Steps from now", HISTORY_RANGE, cloud.count, curves, y_label="Particles")
