"""Where a GARCH fit starts, how widely it looks, and the search over orders."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.arrays import Matrix, Vector
from core.estimation.search import Fit, maximise
from core.filters import garch
from core.job import Job
from core.models.volatility.garch_form import Form
from core.models.volatility.garch_likelihood import GarchLikelihood
from core.models.volatility.garch_record import GarchRecord

HIGHEST_ORDER = 3
_USUAL = ((0.1, 0.88), (0.05, 0.94), (0.15, 0.75))
"""Starts are (sum of alphas, sum of betas). These suit most returns."""
_UNUSUAL = (
    ((0.05, 0.0), (0.3, 0.0)),
    ((0.9, 0.05),),
    ((0.05, 0.5), (0.25, 0.5)),
    ((0.02, 0.85),),
    ((0.3, 0.69),),
    ((0.01, 0.98),),
    ((0.0, 0.999),),
)
"""Local optima differ in the betas, so each family covers one region of them."""
_CLEAR_GAIN, _WILD_SHOCK = 100.0, 8.0
"""Second peaks come with weak clustering or an outlier: less gain over a constant variance, or a larger shock."""


@dataclass(frozen=True, eq=False)
class Search:
    """The estimation of one form on the training returns `y`."""

    y: Vector
    form: Form
    iterations: int
    robust: bool

    @cached_property
    def _moments(self) -> tuple[float, float]:
        mean = float(self.y.mean()) if self.form.mean else 0.0
        return mean, float(np.square(self.y - mean).mean())

    @cached_property
    def likelihood(self) -> GarchLikelihood:
        y, form, shape = self.y, self.form, self.form.shape()
        mean, variance = self._moments
        parameters = form.parameters(variance)
        if form.mean:
            mu, *others = parameters
            parameters = (replace(mu, span=(mean + mu.span[0], mean + mu.span[1])), *others)
        return GarchLikelihood(
            parameters,
            garch.objective,
            y,
            shape,
            terms=lambda values: GarchRecord.of(y, len(y), form, values).loglik,
            starts=[self._family(_USUAL, {})],
            iterations=self.iterations,
            derivatives=garch.derivatives,
            scores=lambda values: garch.scores(values, y, shape),
            sandwich=self.robust,
            form=form,
        )

    def _family(
        self, sums: Sequence[tuple[float, float]], fixed: Mapping[str, float], lags: tuple[int, int] = (0, 1)
    ) -> Matrix:
        """Starts whose long-run variance is the sample's, within the room that the fixed parameters leave.

        `lags` says which alpha and which beta get the whole sum. With 0 they share it.
        """
        form, (mean, variance), rows = self.form, self._moments, []
        for news, memory in sums:
            taken = sum(value for name, value in fixed.items() if name.startswith(("alpha", "beta")))
            weights = {"gamma1": fixed.get("gamma1", 0.0)} if form.gjr else {}
            taken += weights.get("gamma1", 0.0) / 2
            free = {}
            for name, count, total, lag in (("alpha", form.p, news, lags[0]), ("beta", form.q, memory, lags[1])):
                for k in range(1, count + 1):
                    weights[f"{name}{k}"] = fixed.get(f"{name}{k}", 0.0)
                    if f"{name}{k}" not in fixed:
                        free[f"{name}{k}"] = total * (k == lag) if lag else total / count
            wanted = sum(free.values())
            squeeze = min(1.0, max(0.999 - taken, 0.0) / wanted) if wanted else 1.0
            weights |= {name: squeeze * weight for name, weight in free.items()}
            omega = variance * max(1 - taken - squeeze * wanted, 1e-3)
            names = [f"alpha{k + 1}" for k in range(form.p)] + ["gamma1"] * form.gjr
            names += [f"beta{k + 1}" for k in range(form.q)]
            rows.append([*[mean] * form.mean, omega, *(weights[name] for name in names), *[8.0] * form.student])
        return np.array(rows)

    def _wider(self, fixed: Mapping[str, float]) -> Iterator[Matrix]:
        form = self.form
        yield from (self._family(sums, fixed) for sums in _UNUSUAL)
        if max(form.p, form.q) > 1:
            for lags in [(k + 1, 0) for k in range(form.p)] + [(0, k + 1) for k in range(1, form.q)]:
                yield from (self._family(sums, fixed, lags) for sums in (_USUAL, _UNUSUAL[2], _UNUSUAL[5]))

    def _is_clear(self, fit: Fit) -> bool:
        """Whether the data leave no real chance of a higher peak elsewhere."""
        form, y = self.form, self.y
        if fit.status == "not-converged" or (form.p, form.q) != (1, 1):
            return False
        c = garch.unpack(fit.values, self.likelihood.constants)
        squares, _, variances = garch.recursion(y, len(y), c)
        constant = fit.values.copy()
        constant[form.alpha1 - 1 : len(constant) - form.student] = 0
        constant[form.alpha1 - 1] = self._moments[1]
        if form.student:  # With fat tails the best constant variance is not the sample's.
            others = range(form.alpha1, len(constant) - 1)
            constant = self.likelihood.climb(constant, others)[0]
        gain = fit.loglik - self.likelihood(constant)
        return gain > _CLEAR_GAIN and float((squares / variances[:-1]).max()) < _WILD_SHOCK**2

    def fit(self, fixed: Mapping[str, float], job: Job, hints: Sequence[Mapping[str, float]] = ()) -> Fit:
        """Climb from the usual start, and unless that peak is clear, from many others and from the `hints`.

        A hint is the estimate of a smaller form, so a larger one never fits worse.
        """
        likelihood = self.likelihood
        fit = maximise(replace(likelihood, starts=[self._family(_USUAL, fixed)]), fixed, job.silent())
        if fit.status != "fixed" and (fixed or not self._is_clear(fit)):
            padded = [np.array([[hint.get(p.name, 0.0) for p in likelihood.parameters]]) for hint in hints]
            starts = [self._family(_USUAL, fixed), *padded, *self._wider(fixed)]
            fit = maximise(replace(likelihood, starts=starts), fixed, job)
        return likelihood.with_fall_limit(fit, fixed, job)


@dataclass(frozen=True, eq=False)
class Candidate:
    search: Search
    fit: Fit

    @property
    def aic(self) -> float:
        return 2 * len(self.fit.values) - 2 * self.fit.loglik

    @property
    def bic(self) -> float:
        return len(self.fit.values) * math.log(len(self.search.y)) - 2 * self.fit.loglik


def rank_orders(search: Search, job: Job) -> list[Candidate]:
    """Every order up to `HIGHEST_ORDER`, with the other terms of `search`, from the lowest AIC to the highest."""
    orders = [(p, q) for p in range(1, HIGHEST_ORDER + 1) for q in range(HIGHEST_ORDER + 1)]
    found: dict[tuple[int, int], Candidate] = {}
    for number, (p, q) in enumerate(orders):
        smaller = [found[order].fit for order in ((p - 1, q), (p, q - 1)) if order in found]
        hints = [{name: estimate.value for name, estimate in fit.estimates.items()} for fit in smaller]
        trial = replace(search, form=replace(search.form, p=p, q=q))
        found[p, q] = Candidate(trial, trial.fit({}, job.part(number, len(orders)), hints))
    return sorted(found.values(), key=lambda candidate: candidate.aic)
