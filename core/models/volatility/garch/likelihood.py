"""The GARCH likelihood as the estimator sees it, with the limits that are not a box: those of alpha1 + gamma1."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np

from core.arrays import Vector
from core.estimation.likelihood import Likelihood
from core.estimation.newton import Peak
from core.estimation.parameters import Estimate, Scale
from core.estimation.search import Fit, maximise, positions
from core.filters.volatility import garch
from core.job import Job
from core.models.volatility.garch.form import Form

_FALL = "alpha1 + gamma1"


@dataclass(frozen=True, eq=False, kw_only=True)
class GarchLikelihood(Likelihood):
    """With a GJR term it climbs in an equivalent likelihood whose limits are a box."""

    form: Form

    def _splits(self, held: Collection[int]) -> bool:
        return self.form.alpha1 not in held and self.form.gamma1 not in held

    def _boxed(self, values: Vector, held: Collection[int]) -> tuple[Likelihood, Vector]:
        """That likelihood, and the nearest point to `values` in it.

        If alpha1 and gamma1 are both free, their sum takes gamma1's place. If one is held, it limits the other.
        """
        a, g, split = self.form.alpha1, self.form.gamma1, self._splits(held)
        parameters, values, shape = list(self.parameters), values.copy(), self.form.shape(split)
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
        if peak.converged or values[self.form.alpha1 : self.form.gamma1 + self.form.gjr].any():
            return values, peak
        # Without news, omega and the betas trade off along a narrow ridge. It is curved in ln omega, but not in omega.
        parameters, w = list(self.parameters), self.form.alpha1 - 1
        parameters[w] = replace(parameters[w], scale=Scale.LINEAR, size=float(self.data.var()))
        return self._climb_in_box(replace(self, parameters=tuple(parameters))._climb_in_box(values, held)[0], held)

    def _climb_in_box(self, start: Vector, held: Collection[int]) -> tuple[Vector, Peak]:
        if not self.form.gjr:
            return super().climb(start, held)
        boxed, start = self._boxed(start, held)
        values, peak = boxed.climb(start, held)
        if not self._splits(held):
            return values, peak
        a, g = self.form.alpha1, self.form.gamma1
        values[g] -= values[a]
        free = [i for i in range(len(values)) if i not in held]
        shear = np.eye(len(free))
        shear[free.index(g), free.index(a)] = 1
        x = peak.x.copy()
        x[free.index(g)] = values[g]
        return values, peak._replace(x=x, loglik=self(values), curvature=shear.T @ peak.curvature @ shear)

    def with_fall_limit(self, fit: Fit, fixed: Mapping[str, float], job: Job) -> Fit:
        """If alpha1 + gamma1 is at 0 or at its cap, name that, and judge the errors along the limit."""
        if not self.form.gjr or fit.status == "not-converged":
            return fit
        a, g = self.form.alpha1, self.form.gamma1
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
