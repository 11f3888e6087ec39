"""Estimation by EM: the smoother updates the plain variances, and the other parameters are maximised in between.

That is Liu and Rubin's ECME, so the likelihood never falls. Each iteration extrapolates two such steps (SQUAREM).
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Mask, Matrix, Vector
from core.errors import InputError
from core.estimation.likelihood import Likelihood
from core.estimation.search import SAME_PEAK, Fit, maximise, positions
from core.filters.linear.engine import em_covariances
from core.filters.linear.passes import LinearSystem
from core.job import Job
from core.messages import Message
from core.models.settings import Setting
from core.models.state_space.parameters import Variance

ESTIMATION = Setting(
    "estimation",
    "Estimation",
    "How the likelihood is maximised: by Newton's method (ml), or by the slower EM algorithm, which needs linear "
    "equations. Both seek the same peak.",
    "ml",
    choices=("ml", "em"),
    labels=("Newton", "EM"),
    advanced=True,
)
USE_NEWTON = f"Set {ESTIMATION.set_to('ml')}."
_SETTLED = 1e-9
"""An iteration that gains less log-likelihood than this is the last."""
_NEAR_PEAK = 1e-5
"""EM has converged only if a Newton step from its end would gain less than this."""


@dataclass(frozen=True, eq=False)
class Em:
    y: Matrix
    system: Callable[[Vector], LinearSystem]

    def __call__(self, likelihood: Likelihood, fixed: Mapping[str, float], job: Job) -> Fit:
        held = positions(likelihood.parameters, fixed)
        if len(held) == len(likelihood.parameters):
            return maximise(likelihood, fixed, job)
        starts = [likelihood.best(family, held) for family in likelihood.starts]
        starts = [start for start in starts if math.isfinite(likelihood(start))]
        if not starts:
            return maximise(likelihood, fixed, job)
        places = self._places(likelihood, starts[0], held)
        ends = [self._iterate(likelihood, s, held, places, job.part(k, len(starts))) for k, s in enumerate(starts)]
        end = max(ends, key=likelihood)
        # A search that may take no step only judges the point, and gives its standard errors.
        fit = maximise(replace(likelihood, starts=[end[None]], iterations=0, tolerance=_NEAR_PEAK), fixed, job.silent())
        if fit.status == "not-converged":
            return replace(
                fit, warnings=(*fit.warnings, Message("slow-em", f"EM is slow near a flat peak. {USE_NEWTON}"))
            )
        return fit

    def _places(self, likelihood: Likelihood, values: Vector, held: Mapping[int, float]) -> dict[int, Mask]:
        """For each free variance that is nothing but the variance of uncorrelated noises, which noises those are."""
        places = {}
        for i, parameter in enumerate(likelihood.parameters):
            if isinstance(parameter, Variance) and i not in held:
                here, there = values.copy(), values.copy()
                here[i], there[i] = parameter.size, 2 * parameter.size
                if (noises := _plain(self.system(here), self.system(there), parameter.size)) is not None:
                    places[i] = noises
        if not places:
            raise InputError(
                "EM has nothing to update here: it needs a free parameter that is itself the constant variance of an "
                f"uncorrelated noise, and that does not set the start. {USE_NEWTON}"
            )
        return places

    def _iterate(
        self, likelihood: Likelihood, values: Vector, held: Mapping[int, float], places: Mapping[int, Mask], job: Job
    ) -> Vector:
        parameters, updated = likelihood.parameters, list(places)
        others = replace(likelihood, iterations=2)

        def step(old: Vector) -> Vector:
            job.check()
            found = np.concatenate([np.diag(part) for part in em_covariances(self.y, self.system(old))])
            new = old.copy()
            for i, noises in places.items():
                if old[i] > 0:
                    new[i] = min(max(found[noises].mean(), parameters[i].lower), parameters[i].upper)
            if not math.isfinite(likelihood(new)):
                return old
            return others.climb(new, [*held, *updated])[0] if len(held) + len(updated) < len(old) else new

        height, earlier = likelihood(values), values
        for iteration in range(likelihood.iterations):
            job.progress(iteration, likelihood.iterations)
            once = step(values)
            twice = step(once)
            values = _extrapolated(likelihood, step, values, once, twice)
            if iteration % 5 == 4:
                values = earlier = _zeroed(likelihood, _onwards(likelihood, step, earlier, values), updated)
            before, height = height, likelihood(values)
            if height - before < _SETTLED:
                break
        return _zeroed(likelihood, values, updated)


def _plain(one: LinearSystem, two: LinearSystem, value: float) -> Mask | None:
    """The noises, observation ones first, whose variance went from `value` to twice that with no other change."""
    if len(one.H) > 1 or len(one.Q) > 1:
        return None
    others = [part for part in one._fields if part not in ("H", "Q")]
    if not all(np.array_equal(getattr(one, part), getattr(two, part), equal_nan=True) for part in others):
        return None
    noises = []
    for before, after in ((one.H[0], two.H[0]), (one.Q[0], two.Q[0])):
        moved = (before != after).any(axis=1)
        alone = np.eye(len(before))[moved] * value
        if not (np.allclose(before[moved], alone, 1e-12, 0) and np.allclose(after[moved], 2 * alone, 1e-12, 0)):
            return None
        noises.append(moved)
    found = np.concatenate(noises)
    return found if found.any() else None


def _extrapolated(
    likelihood: Likelihood, step: Callable[[Vector], Vector], start: Vector, once: Vector, twice: Vector
) -> Vector:
    """Carry on along the path of two steps, as far as that beats the second.

    A long leap lands beside a curved ridge, so it is judged only after two more steps have brought it back.
    """
    parameters = likelihood.parameters
    moved = np.flatnonzero(twice != start)
    x0, x1, x2 = (np.array([parameters[i].to_coordinate(v[i]) for i in moved]) for v in (start, once, twice))
    first, bend = x1 - x0, x2 - 2 * x1 + x0
    if not bend.any():
        return twice
    reach, height = float(np.linalg.norm(first) / np.linalg.norm(bend)), likelihood(twice)
    while reach > 1.01:
        x, trial = x0 + 2 * reach * first + reach**2 * bend, twice.copy()
        if np.abs(x - x0).max() < 3:
            trial[moved] = [parameters[i].from_coordinate(at) for i, at in zip(moved, x, strict=True)]
            if math.isfinite(likelihood(trial)) and likelihood(trial := step(step(trial))) > height:
                return trial
        reach = (reach + 1) / 2
    return twice


def _onwards(likelihood: Likelihood, step: Callable[[Vector], Vector], earlier: Vector, now: Vector) -> Vector:
    """Over several iterations the zigzags cancel and leave the ridge's direction. Follow it in doubling strides."""
    lower, upper = zip(*((p.lower, p.upper) for p in likelihood.parameters), strict=True)
    best, height = now, likelihood(now)
    for power in range(12):
        trial = now + 2.0**power * (now - earlier)
        if (trial < lower).any() or (trial > upper).any() or not math.isfinite(likelihood(trial)):
            break
        trial = step(step(trial))
        if not (there := likelihood(trial)) > height:
            break
        best, height = trial, there
    return best


def _zeroed(likelihood: Likelihood, values: Vector, updated: list[int]) -> Vector:
    """EM takes for ever to reach a variance of zero, so put it there if the likelihood rises all the way."""
    for i in updated:
        heights, trial = [], values.copy()
        for share in (1.0, 0.3, 0.03, 0.0):
            trial[i] = max(share * values[i], likelihood.parameters[i].lower)
            heights.append(likelihood(trial))
        if math.isfinite(heights[-1]) and (np.diff(heights) > -SAME_PEAK / 100).all():
            values = trial
    return values
