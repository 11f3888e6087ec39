"""Where a GARCH fit starts, how widely it looks, and the search over orders."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from core.arrays import Matrix, Vector
from core.estimation.newton import Objective, no_derivatives
from core.estimation.search import SAME_PEAK, Fit, maximise
from core.filters.volatility import garch
from core.job import Job
from core.models.volatility.garch.form import Form
from core.models.volatility.garch.likelihood import GarchLikelihood
from core.models.volatility.garch.record import GarchRecord

Sums = tuple[tuple[float, float], ...]
HIGHEST_ORDER = 3
_USUAL = ((0.1, 0.88), (0.05, 0.94), (0.15, 0.75))
"""Starts are (sum of alphas, sum of betas). These suit most returns."""
_LAGGED = ((0.2, 0.77),)
"""With the weight on later lags the memory is applied less often, so it is smaller."""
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
_LONG = 50_000
"""Beyond this many returns a climb is slow: it can be cancelled midway, and only the best unusual start gets one."""
_CLEAR_GAIN, _WILD_SHOCK = 100.0, 8.0
"""Second peaks come with weak clustering or an outlier: less gain over a constant variance, or a larger shock."""


@dataclass(frozen=True, eq=False)
class Search:
    """The estimation of one form on the training returns `y`."""

    y: Vector
    form: Form
    iterations: int
    robust: bool
    suited: bool = True
    """Whether the returns have a spread, by which the parameters' ranges and the kernel's sums are scaled."""

    @cached_property
    def _moments(self) -> tuple[float, float]:
        """The mean, which is 0 if the form has none, and the mean square about it."""
        mean = float(self.y.sum()) / len(self.y) if self.form.mean else 0.0
        return mean, float(np.square(self.y - mean).sum()) / len(self.y)

    @cached_property
    def likelihood(self) -> GarchLikelihood:
        y, form, shape = self.y, self.form, self.form.shape()
        exact = form.errors.distribution.partials_kernel is not None

        def terms(values: Vector) -> Vector:
            return GarchRecord.of(y, len(y), form, values).loglik

        return GarchLikelihood(
            form.parameters(self._moments if self.suited else None),
            garch.objective if self.suited else lambda values, y, shape: float(terms(values).sum()),
            y,
            shape,
            terms=terms,
            starts=[self._family(_USUAL, {})],
            iterations=self.iterations,
            derivatives=garch.derivatives if exact else no_derivatives,
            scores=(lambda values: garch.scores(values, y, shape)) if exact else None,
            sandwich=self.robust,
            form=form,
        )

    def _family(self, sums: Sums, fixed: Mapping[str, float], lags: tuple[int, int] = (0, 1)) -> Matrix:
        """Starts whose long-run variance is the sample's."""
        mean, variance = self._moments
        first, starts = [mean] * self.form.mean, _unit_starts(self.form, sums, tuple(fixed.items()), lags)
        return np.array([[*first, variance * omega, *others] for omega, *others in starts])

    def _other_lags(self, sums: Sums, fixed: Mapping[str, float]) -> list[Matrix]:
        """With several lags, local optima also differ in which of them carry the weight."""
        p, q = self.form.p, self.form.q
        lags = [(lag, 1) for lag in (1, p) if p > 1] + [(0, lag) for lag in (0, *range(2, q + 1)) if q > 1]
        return [self._family(sums, fixed, pair) for pair in lags]

    def _is_clear(self, fit: Fit) -> bool:
        """Whether the data leave no real chance of a higher peak at another persistence."""
        if fit.status == "not-converged":
            return False
        record = GarchRecord.of(self.y, len(self.y), self.form, fit.values)
        return record.largest_square < _WILD_SHOCK**2 and fit.loglik - self._constant_loglik(fit, record) > _CLEAR_GAIN

    def _constant_loglik(self, fit: Fit, record: GarchRecord) -> float:
        """With a constant variance. With fat tails the best one is not the sample's."""
        variance = self._moments[1]
        if self.form.normal:  # The normal log density is linear in the square, whose mean starts the record.
            return -0.5 * len(self.y) * (math.log(2 * math.pi * variance) + float(record.squares[0]) / variance)
        constant, weights = fit.values.copy(), self.form.weights
        constant[weights.start - 1], constant[weights] = variance, 0.0
        return self.likelihood.climb(constant, range(weights.start, weights.stop))[1].loglik

    def fit(self, fixed: Mapping[str, float], job: Job, hints: Sequence[Mapping[str, float]] = ()) -> Fit:
        """Climb from the usual start and the `hints`, and unless that peak is clear, from many others.

        A hint is the estimate of a smaller form, so that a larger one never fits worse.
        """
        likelihood, long = self.likelihood, len(self.y) > _LONG
        if long:
            likelihood = replace(likelihood, objective=_cancellable(job))
        starts = [*([self._family(_USUAL, fixed)] if fixed else likelihood.starts), *self._other_lags(_LAGGED, fixed)]
        starts += [np.array([[hint.get(p.name, 0.0) for p in likelihood.parameters]]) for hint in hints]
        fit = maximise(likelihood, fixed, job.part(0, 2), starts)
        if fit.status != "fixed" and not self._is_clear(fit):
            starts = [self._family(sums, fixed) for sums in _UNUSUAL]
            starts += [family for sums in _UNUSUAL[2::2] for family in self._other_lags(sums, fixed)]
            other = maximise(likelihood, fixed, job.part(1, 2), [np.vstack(starts)] if long else starts)
            fit = max(fit, other, key=lambda found: found.loglik + SAME_PEAK * (found.status != "not-converged"))
        return likelihood.with_fall_limit(fit, fixed, job)


def _cancellable(job: Job) -> Objective:
    def objective(values: Vector, y: Vector, shape: Vector) -> float:
        job.check()
        return garch.objective(values, y, shape)

    return objective


@lru_cache(maxsize=512)
def _unit_starts(
    form: Form, sums: Sums, held: tuple[tuple[str, float], ...], lags: tuple[int, int]
) -> tuple[tuple[float, ...], ...]:
    """The values from omega on, for a long-run variance of 1, within the room that the `held` parameters leave.

    `lags` says which alpha and which beta get the whole sum. With 0 they share it.
    """
    names, fixed, rows = [p.name for p in form.parameters()[form.weights]], dict(held), []
    falls = form.errors.distribution(*form.errors.starts).fall_share
    taken = sum(fixed.get(name, 0.0) * (falls if name == "gamma1" else 1) for name in names)
    for news, memory in sums:
        shares = [*_spread(news, form.p, lags[0]), *[0.0] * form.gjr, *_spread(memory, form.q, lags[1])]
        wanted = sum(share for name, share in zip(names, shares, strict=True) if name not in fixed)
        room = min(wanted, max(0.999 - taken, 0.0))
        weights = [share * room / wanted if wanted else 0.0 for share in shares]
        rows.append((max(1 - taken - room, 1e-3), *weights, *form.errors.starts))
    return tuple(rows)


def _spread(total: float, count: int, lag: int) -> list[float]:
    return [total * (k + 1 == lag) if lag else total / count for k in range(count)]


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
