"""Profile likelihoods: the best fit that remains when one parameter is held away from its estimate."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Vector
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter
from core.estimation.search import Z95, Fit
from core.job import Job

_SHORTENINGS = 12


@dataclass(frozen=True, eq=False)
class Profile:
    parameter: Parameter
    values: Vector
    drops: Vector
    """The profile log-likelihood less the fit's, so zero at the estimate."""
    cutoff: float
    """The drop that bounds a 95% interval: -1.92, times the ratio of the sandwich to the Hessian variance."""
    interval: tuple[float | None, float | None]
    """Where the profile crosses the cutoff. None means that it does not, within `values`."""


def profiles(likelihood: Likelihood, fit: Fit, job: Job) -> tuple[Profile, ...]:
    """A profile for each parameter that was not fixed."""
    held = [i for i, estimate in enumerate(fit.estimates.values()) if estimate.fixed]
    free = [i for i in range(len(fit.values)) if i not in held]
    return tuple(_profile(likelihood, fit, i, held, job.part(k, len(free))) for k, i in enumerate(free))


def _profile(likelihood: Likelihood, fit: Fit, i: int, held: list[int], job: Job) -> Profile:
    parameter, spread = likelihood.parameters[i], fit.spreads.get(i)
    cutoff = -0.5 * Z95**2 * ((spread.sandwich / spread.hessian) ** 2 if spread and likelihood.sandwich else 1.0)
    points = likelihood.profile_points
    centre = parameter.to_coordinate(fit.values[i])
    sides, ends = [], []
    for side, direction in enumerate((-1, 1)):
        edge = parameter.to_coordinate(parameter.span[side])
        stride = (min(3.5 * spread.sandwich, 4.0) if spread else max(abs(edge - centre), 1.0)) / points
        if not spread:
            stride = _first_stride(likelihood, fit, i, held, direction * stride, cutoff)
        values, x = fit.values.copy(), centre
        path = [(float(values[i]), 0.0)]
        for step in range(points):
            job.progress(side * points + step, 2 * points)
            if values[i] == (parameter.lower, parameter.upper)[side] or path[-1][1] < 4 * cutoff:
                break
            # A lopsided profile needs longer strides on its flat side to reach the cutoff.
            slow = spread and step >= points // 2 and path[-1][1] > 1.5 * cutoff
            stride *= 1.4 if slow else 1.0
            x += direction * stride
            values[i] = parameter.from_coordinate(x)
            values, peak = likelihood.climb(values, [*held, i])
            if not math.isfinite(peak.loglik):
                break
            path.append((float(values[i]), peak.loglik - fit.loglik))
        sides.append(path)
        ends.append(_crossing(path, cutoff))
    curve = np.array(sides[0][:0:-1] + sides[1])
    return Profile(parameter, curve[:, 0], curve[:, 1], cutoff, (ends[0], ends[1]))


def _first_stride(likelihood: Likelihood, fit: Fit, i: int, held: list[int], stride: float, cutoff: float) -> float:
    """Shorten a guessed stride until it stays well inside the cutoff: beside a limit, a profile can be steep."""
    parameter, values = likelihood.parameters[i], fit.values.copy()
    for _ in range(_SHORTENINGS):
        values[i] = parameter.from_coordinate(parameter.to_coordinate(fit.values[i]) + stride)
        if values[i] == fit.values[i] or likelihood.climb(values, [*held, i])[1].loglik - fit.loglik > cutoff / 2:
            break
        stride /= 2
    return abs(stride)


def _crossing(path: list[tuple[float, float]], cutoff: float) -> float | None:
    """Interpolate in the root of the drop, in which a parabola is a straight line."""
    for k in range(1, len(path)):
        if path[k][1] <= cutoff:
            roots = [math.sqrt(max(-drop, 0.0)) for _, drop in path[k - 1 : k + 1]]
            return float(np.interp(math.sqrt(-cutoff), roots, [path[k - 1][0], path[k][0]]))
    return None
