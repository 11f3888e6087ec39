"""The likelihood of the log observations, and the search for its peak.

The search runs on the variances of the shocks, because the slope in a standard deviation is always 0 at 0, and a
climb that once arrived there could not leave. Fisher scoring takes it to the peak at one pass a step. The usual
search then confirms the peak and gives the standard errors.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from core.arrays import Matrix, Vector
from core.estimation.likelihood import Likelihood
from core.estimation.newton import Peak
from core.estimation.parameters import Parameter, Scale
from core.estimation.search import Fit, maximise, positions
from core.filters.volatility import two_factor
from core.filters.volatility.two_factor import FactorForm
from core.job import Job
from core.models.volatility.sv_measured.parameters import FAST, PHI1, PHI2, PLACES, SIGMA1, SIGMA2, SLOW, VAR_OBS
from core.models.volatility.sv_measured.readings import Readings

_PERSISTENCES = ((0.985, 0.75), (0.95, 0.3), (0.997, 0.92))
"""Local peaks differ in the two phis, so each family of starts has its own pair."""
_LONE_PERSISTENCES = ((0.97, 0.0), (0.6, 0.0))
_SCORING_STEPS = 30
_ROUGH = 0.02
"""The climbs from the several starts are compared once a step promises less log-likelihood than this."""
_PINNED = 0.25
"""A peak at which each atanh(phi) has a smaller standard error than this has no rival, so no other start is tried."""


def packing(parameters: tuple[Parameter, ...]) -> Vector:
    """The kernels' constants."""
    return np.array([FactorForm.SIGMAS, *(PLACES[parameter.name] for parameter in parameters)], dtype=float)


def likelihood_of(readings: Readings, parameters: tuple[Parameter, ...], iterations: int) -> Likelihood:
    data, constants = readings.packed(readings.train), packing(parameters)
    pairs = _PERSISTENCES if PHI2 in parameters else _LONE_PERSISTENCES
    return Likelihood(
        parameters,
        two_factor.objective,
        data,
        constants,
        terms=lambda values: two_factor.forward(two_factor.unpack(values, constants), data).loglik,
        starts=[_start(readings, *pair)[None, constants[1:].astype(int)] for pair in pairs],
        iterations=iterations,
        tolerance=1e-6,
        derivatives=two_factor.derivatives,
        scores=lambda values: two_factor.scores(values, data, constants),
        profile_points=8,
    )


def _start(readings: Readings, phi1: float, phi2: float) -> Vector:
    """Every parameter. The change from one observation to the next is mostly noise, and the rest is the factors'."""
    y = readings.training(readings.logs)
    if len(y) < 2:
        y = np.array([0.0, 1.0])  # Every value is then fixed.
    noise = float(np.clip(0.4 * np.mean(np.diff(y) ** 2), 10 * VAR_OBS.lower, VAR_OBS.upper))
    signal = max(float(y.var()) - noise, 0.1 * noise)
    sigmas = np.minimum(np.sqrt(signal * np.array([0.7 * (1 - phi1**2), 0.05 * (1 - phi2**2)])), SIGMA1.upper)
    return np.array([y.mean(), phi1, phi2, *sigmas, -0.02, -0.04, noise, 0.0])


def peak_of(likelihood: Likelihood, fixed: Mapping[str, float], job: Job) -> Fit:
    """The maximum-likelihood fit, with the slower factor first."""
    held = positions(likelihood.parameters, fixed)
    starts = _approach(likelihood, held, job) if len(held) < len(likelihood.parameters) else []
    return maximise(likelihood, fixed, job, starts)


def _approach(likelihood: Likelihood, held: Mapping[int, float], job: Job) -> list[Matrix]:
    """The highest peak that the starts lead to, as the one family of starts. Empty if none has a finite likelihood."""
    parameters = likelihood.parameters
    powers = np.array([2.0 if p.name in (SIGMA1.name, SIGMA2.name) else 1.0 for p in parameters])
    searched = tuple(
        replace(p, upper=p.upper**2, size=0.03) if power == 2 else replace(p, scale=Scale.LINEAR) if p == VAR_OBS else p
        for p, power in zip(parameters, powers, strict=True)
    )

    def climb(start: Vector, form: FactorForm, steps: int, tolerance: float) -> tuple[Vector, Peak]:
        job.check()
        constants, steps = np.append(float(form), likelihood.constants[1:]), min(steps, likelihood.iterations)
        stage = replace(likelihood, parameters=searched, constants=constants, iterations=steps, tolerance=tolerance)
        return stage.climb(start, held)

    climbs = []
    for start in np.vstack(likelihood.starts):
        start[list(held)] = list(held.values())
        values, peak = climb(start**powers, FactorForm.SCORING, _SCORING_STEPS, _ROUGH)
        if np.isfinite(peak.loglik) and np.isfinite(peak.curvature).all():
            climbs.append((peak.loglik, _ordered(values, parameters, held)))
            if _is_pinned(peak, [p for i, p in enumerate(parameters) if i not in held]):
                break
    if not climbs:
        return []
    values = max(climbs, key=lambda found: found[0])[1]
    values, peak = climb(values, FactorForm.SCORING, _SCORING_STEPS, likelihood.tolerance / 10)
    if not peak.converged:
        values = climb(values, FactorForm.VARIANCES, likelihood.iterations, likelihood.tolerance / 10)[0]
    return [_ordered(values, parameters, held)[None] ** (1 / powers)]


def _is_pinned(peak: Peak, free: list[Parameter]) -> bool:
    bends, directions = np.linalg.eigh(peak.curvature)
    if not (peak.converged and bends[0] > 0):
        return False
    variances = directions**2 @ (1 / bends)
    return all(variance < _PINNED**2 for p, variance in zip(free, variances, strict=True) if p.scale is Scale.ATANH)


def _ordered(values: Vector, parameters: tuple[Parameter, ...], held: Mapping[int, float]) -> Vector:
    """With the slower factor first, unless that would change a value that is held."""
    if PHI2 not in parameters or values[parameters.index(PHI1)] >= values[parameters.index(PHI2)]:
        return values
    slow, fast = ([parameters.index(parameter) for parameter in factor] for factor in (SLOW, FAST))
    swapped = values.copy()
    swapped[slow + fast] = values[fast + slow]
    return swapped if all(swapped[i] == values[i] for i in held) else values
