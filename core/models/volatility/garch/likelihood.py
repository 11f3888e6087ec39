"""What GARCH adds to the family's likelihood: an exact Hessian, and the limits of alpha1 + gamma1."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from functools import cache, partial

import numpy as np

from core.arrays import Vector
from core.distributions.base import Distribution
from core.estimation.likelihood import Likelihood
from core.estimation.newton import Peak, no_derivatives
from core.estimation.parameters import Estimate, Parameter, Scale
from core.estimation.search import Fit, maximise, positions
from core.filters.volatility import garch
from core.jit.pointers import log_density_address, partials_address
from core.job import Job
from core.models.volatility.errors import ErrorFamily
from core.models.volatility.garch.form import GarchForm

_FALL = "alpha1 + gamma1"
_VARIANCE = Parameter("variance", "h", "Variance", "", (0.0, 1.0), lower=0.0, scale=Scale.LOG)


@cache
def plain_shape(errors: type[Distribution], mean: bool, p: int, gjr: bool, q: int, split: bool = False) -> Vector:
    """The form as the kernels with the exact Hessian take it. The array is shared."""
    partials = partials_address(errors.partials_kernel) if errors.partials_kernel else 0
    return np.array([mean, p, gjr, q, split, log_density_address(errors.log_density_kernel), partials], dtype=float)


def constant_loglik(shocks: Vector, errors: ErrorFamily, theta: Vector) -> float:
    """The highest with a constant variance, which with fat tails is not the sample's. `theta` is a start."""
    likelihood = Likelihood(
        (_VARIANCE, _VARIANCE, *errors.parameters),
        garch.objective,
        shocks,
        plain_shape(errors.distribution, False, 1, False, 0),
        terms=np.zeros_like,
        starts=(),
        tolerance=0.1,
        derivatives=garch.derivatives if errors.distribution.partials_kernel else no_derivatives,
    )
    return likelihood.climb(np.array([shocks @ shocks / len(shocks), 0.0, *theta]), [1])[1].loglik


@dataclass(frozen=True, eq=False, kw_only=True)
class GarchLikelihood(Likelihood):
    """With a GJR term it climbs in an equivalent likelihood whose limits are a box."""

    alpha1: int
    gamma1: int
    """Their positions. Without a GJR term, `gamma1` is where the alphas end."""
    gjr: bool
    y: Vector
    split: Vector
    """The constants under which gamma1's place holds alpha1 + gamma1."""

    @classmethod
    def of(cls, general: Likelihood, form: GarchForm, y: Vector, p: int, gjr: bool, q: int) -> "GarchLikelihood":
        """A plain form takes Newton steps, which need a third of the time."""
        parts, alpha1, errors = dict(vars(general)), form.layout.own.start + 1, form.errors.distribution
        if form.is_plain:
            shape, split = (plain_shape(errors, form.mean.constant, p, gjr, q, each) for each in (False, True))
            parts.update(objective=garch.objective, data=y, constants=shape, gradient=None)
            if errors.partials_kernel:
                parts.update(derivatives=garch.derivatives, scores=partial(garch.scores, y=y, shape=shape))
        else:
            split = np.append(general.constants[:-1], 1.0)
        return cls(**parts, alpha1=alpha1, gamma1=alpha1 + p, gjr=gjr, y=y, split=split)

    def _splits(self, held: Collection[int]) -> bool:
        return self.alpha1 not in held and self.gamma1 not in held

    def _boxed(self, values: Vector, held: Collection[int]) -> tuple[Likelihood, Vector]:
        """That likelihood, and the nearest point to `values` in it.

        If alpha1 and gamma1 are both free, their sum takes gamma1's place. If one is held, it limits the other.
        """
        a, g, split = self.alpha1, self.gamma1, self._splits(held)
        parameters, values, shape = list(self.parameters), values.copy(), self.split if split else self.constants
        if split:
            values[g] = max(values[a] + values[g], 0.0)
            parameters[g] = replace(parameters[g], name=_FALL, lower=0.0)
        for free, other in ((a, g), (g, a)):
            if other in held and free not in held:
                parameters[free] = replace(parameters[free], lower=max(parameters[free].lower, 0.0 - values[other]))
                values[free] = max(values[free], parameters[free].lower)

        def terms(boxed: Vector) -> Vector:
            return self.terms(boxed - split * boxed[a] * (np.arange(len(boxed)) == g))

        plain = Likelihood(**{field.name: getattr(self, field.name) for field in fields(Likelihood)})
        scores = self.scores and partial(garch.scores, y=self.data, shape=shape)
        return replace(plain, parameters=tuple(parameters), constants=shape, terms=terms, scores=scores), values

    def climb(self, start: Vector, held: Collection[int]) -> tuple[Vector, Peak]:
        values, peak = self._climb_in_box(start, held)
        if peak.converged or values[self.alpha1 : self.gamma1 + self.gjr].any():
            return values, peak
        # Without news, omega and the betas trade off along a narrow ridge. It is curved in ln omega, but not in omega.
        parameters, w = list(self.parameters), self.alpha1 - 1
        parameters[w] = replace(parameters[w], scale=Scale.LINEAR, size=float(self.y.var()))
        return self._climb_in_box(replace(self, parameters=tuple(parameters))._climb_in_box(values, held)[0], held)

    def _climb_in_box(self, start: Vector, held: Collection[int]) -> tuple[Vector, Peak]:
        if not self.gjr:
            return super().climb(start, held)
        boxed, start = self._boxed(start, held)
        values, peak = boxed.climb(start, held)
        if not self._splits(held):
            return values, peak
        a, g = self.alpha1, self.gamma1
        values[g] -= values[a]
        free = [i for i in range(len(values)) if i not in held]
        shear = np.eye(len(free))
        shear[free.index(g), free.index(a)] = 1
        x = peak.x.copy()
        x[free.index(g)] = values[g]
        scores = None if peak.scores is None else shear.T @ peak.scores
        return values, Peak(x, self(values), peak.converged, shear.T @ peak.curvature @ shear, scores)

    def with_fall_limit(self, fit: Fit, fixed: Mapping[str, float], job: Job) -> Fit:
        """If alpha1 + gamma1 is at 0 or at its cap, name that, and judge the errors along the limit."""
        if not self.gjr or fit.status == "not-converged":
            return fit
        a, g = self.alpha1, self.gamma1
        held = positions(self.parameters, fixed)
        fall, cap = fit.values[a] + fit.values[g], self.parameters[g].upper
        capped = self._splits(held) and math.isclose(fall, cap, rel_tol=1e-14)
        if (fall > 0 and not capped) or {a, g} <= held.keys():
            return fit
        boxed, start = self._boxed(fit.values, held)
        if capped:
            start[g] = cap
        fit = maximise(replace(boxed, starts=[start[None]]), fixed, job.silent())
        if not self._splits(held):
            return fit
        values = fit.values.copy()
        values[g] -= values[a]
        estimates = dict(zip((p.name for p in self.parameters), fit.estimates.values(), strict=True))
        estimates["gamma1"] = Estimate(float(values[g]), at_limit=True)
        return replace(fit, values=values, estimates=estimates)
