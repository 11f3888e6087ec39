"""The posterior of a few parameters by adaptive importance sampling.

Quasi-random draws come from a Student-t about the posterior mode, in the parameters' search coordinates. After each
stage the t moves to the weighted mean and covariance of the draws so far. A draw's weight is its posterior density over
that of all the stages' t's together, so that no stage is wasted (Cornuet, Marin, Mira and Robert 2012).
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Vector
from core.errors import FitError
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Estimate, Status
from core.estimation.posterior import CREDIBLE, Posterior, PosteriorFit
from core.estimation.priors import Prior
from core.estimation.search import positions
from core.job import Job
from core.messages import Message

FEW_DRAWS = 100
"""With fewer effective draws, a mean may be off by more than a tenth of a standard deviation."""
HEAVY_TAIL = 0.7
"""Above this tail index, averages of the weights settle too slowly to be trusted (Vehtari and others 2024)."""
_HOPELESS = 20
"""A fit with fewer effective draws has failed."""
_HEAVY_WEIGHT = 5.0
"""While no weight is this many times the average, a high tail index is only noise among nearly equal weights."""
_STAGE_ENDS = (0.125, 0.25, 0.5, 1.0)
_FREEDOM = 7
_INERTIA = 10.0
"""The effective draws that the last stage's t counts for when the next is fitted."""
_LEAST_CURVATURE = 0.25


class Funnel(NamedTuple):
    """A parameter on a linear scale whose posterior spread depends on the others, as no Student-t's does."""

    position: int
    width: Callable[[Matrix], Vector]
    """Roughly that spread, for each row of values."""


@dataclass(frozen=True, eq=False)
class _Proposal:
    """A multivariate Student-t."""

    centre: Vector
    scatter: Matrix

    def draw(self, uniform: Matrix) -> Matrix:
        """`uniform` has one column more than the result."""
        from scipy.special import chdtri, ndtri

        stretch = np.sqrt(_FREEDOM / chdtri(_FREEDOM, uniform[:, :1]))
        return self.centre + stretch * ndtri(uniform[:, 1:]) @ np.linalg.cholesky(self.scatter).T

    def log_density(self, x: Matrix) -> Vector:
        from scipy.stats import multivariate_t

        return np.atleast_1d(multivariate_t(self.centre, self.scatter, _FREEDOM).logpdf(x))

    def adapted(self, x: Matrix, weights: Vector) -> "_Proposal":
        share = 1 / (1 + _INERTIA * (weights @ weights))
        centre = self.centre + share * (weights @ x - self.centre)
        covariance = (weights * (x - centre).T) @ (x - centre)
        return _Proposal(centre, share * covariance + (1 - share) * self.scatter)


class _Target:
    """The posterior density of the free parameters' coordinates."""

    def __init__(self, likelihood: Likelihood, priors: Mapping[str, Prior], held: Mapping[int, float]) -> None:
        self.free = {i: p for i, p in enumerate(likelihood.parameters) if i not in held}
        self._likelihood, self._priors, self._held = likelihood, priors, held

    def log_prior(self, values: Matrix) -> Vector:
        total = np.zeros(len(values))
        for i, p in self.free.items():
            column = values[:, i]
            total += self._priors[p.name].log_density(column) + np.log([p.slope(value) for value in column])
        return total

    def mode(self) -> tuple[Vector, _Proposal]:
        """The values at the highest peak, and a t with the curvature there."""

        def height(values: Vector, data: Vector, constants: Vector) -> float:
            # The search differences across a limit, where the prior ends.
            inside = [min(max(x, p.lower), p.upper) for x, p in zip(values, self._likelihood.parameters, strict=True)]
            return self._likelihood(values) + float(self.log_prior(np.array([inside]))[0])

        density, held = replace(self._likelihood, objective=height, tolerance=0.01), self._held
        climbs = [density.climb(density.best(family, held), held) for family in density.starts]
        values, peak = max(climbs, key=lambda found: np.nan_to_num(found[1].loglik, nan=-np.inf))
        bends, directions = np.linalg.eigh(np.nan_to_num(peak.curvature, posinf=0.0, neginf=0.0))
        return values, _Proposal(peak.x, (directions / bends.clip(_LEAST_CURVATURE)) @ directions.T)

    def place(self, x: Matrix, mode: Vector, funnel: Funnel | None) -> tuple[Matrix, Vector]:
        """The values at the coordinates x, and the log prior density of x, which is -inf beyond a limit."""
        values, stretch = np.tile(mode, (len(x), 1)), np.ones(len(x))
        for (i, p), column in zip(self.free.items(), x.T, strict=True):
            values[:, i] = [p.from_coordinate(at) for at in column]
        if funnel is not None and (i := funnel.position) in self.free:
            stretch = funnel.width(values) / funnel.width(mode[None])
            values[:, i] = mode[i] + stretch * (values[:, i] - mode[i])
        inside = np.all([(p.lower < values[:, i]) & (values[:, i] < p.upper) for i, p in self.free.items()], axis=0)
        return values, np.where(inside, self.log_prior(values) + np.log(stretch), -np.inf)


def sample_posterior(
    likelihood: Likelihood,
    priors: Mapping[str, Prior],
    fixed: Mapping[str, float],
    job: Job,
    *,
    draws: int,
    seed: int,
    funnel: Funnel | None = None,
) -> PosteriorFit:
    """The posterior of the parameters that are not `fixed`, of which there must be one."""
    from scipy.special import logsumexp
    from scipy.stats import qmc

    target = _Target(likelihood, priors, positions(likelihood.parameters, fixed))
    mode, proposal = target.mode()
    sobol = qmc.Sobol(len(target.free) + 1, seed=np.random.default_rng(seed))
    uniform = sobol.random_base2(math.ceil(math.log2(draws)))[:draws].clip(1e-12, 1 - 1e-12)
    x, values = np.empty((draws, len(target.free))), np.empty((draws, len(mode)))
    log_priors, logliks = np.empty(draws), np.full(draws, -np.inf)
    stages: list[tuple[_Proposal, int]] = []
    start = 0
    for end in (round(share * draws) for share in _STAGE_ENDS):
        x[start:end] = proposal.draw(uniform[start:end])
        values[start:end], log_priors[start:end] = target.place(x[start:end], mode, funnel)
        for row in range(start, end):
            job.progress(row, draws)
            if np.isfinite(log_priors[row]) and math.isfinite(loglik := likelihood(values[row])):
                logliks[row] = loglik
        if not np.isfinite(logliks).any():
            raise FitError("The data are impossible at every draw. Try wider priors, or other fixed values.")
        stages.append((proposal, end - start))
        proposed = logsumexp([each.log_density(x[:end]) + math.log(count) for each, count in stages], axis=0)
        logs = logliks[:end] + log_priors[:end] - proposed
        log_evidence = float(logsumexp(logs))
        weights = np.exp(logs - log_evidence)
        start, proposal = end, proposal.adapted(x[:end], weights)

    resampled = values[np.searchsorted(weights.cumsum(), (np.arange(draws) + 0.5) / draws)]
    mean_loglik = float(weights[weights > 0] @ logliks[weights > 0])
    posterior = Posterior(resampled, float(1 / (weights @ weights)), tail_index(weights), log_evidence, mean_loglik)
    estimates = {
        p.name: _estimate(values[:, i], weights) if i in target.free else Estimate(float(mode[i]), fixed=True)
        for i, p in enumerate(likelihood.parameters)
    }
    means = np.array([estimate.value for estimate in estimates.values()])
    status: Status = "converged" if posterior.effective_draws >= _HOPELESS else "not-converged"
    warnings = _warnings(posterior, float(weights.max()))
    return PosteriorFit(means, likelihood(means), status, estimates, {}, warnings, posterior=posterior)


def _estimate(values: Vector, weights: Vector) -> Estimate:
    order = np.argsort(values)
    values, weights = (each[order][weights[order] > 0] for each in (values, weights))
    mean = float(weights @ values)
    lower, upper = np.interp(CREDIBLE, weights.cumsum() - weights / 2, values).tolist()
    return Estimate(mean, math.sqrt(weights @ (values - mean) ** 2), interval=(lower, upper))


def tail_index(weights: Vector) -> float:
    """The shape k of a generalised Pareto fit to the largest weights (Zhang and Stephens 2009).

    Their moments exist up to the order 1 / k. It is infinite if nearly all of them are zero.
    """
    count = int(min(len(weights) / 5, 3 * math.sqrt(len(weights))))
    threshold, *largest = np.sort(weights)[-count - 1 :]
    excess = np.array(largest) - threshold
    if not (quartile := excess[int(count / 4 + 0.5) - 1]) > 1e-200 * excess[-1]:
        return math.inf
    points = 30 + int(math.sqrt(count))
    theta = 1 / excess[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-np.outer(theta, excess)).mean(axis=1)
    profile = count * (np.log(-theta / shapes) - shapes - 1)
    return float(np.log1p(-np.average(theta, weights=np.exp(profile - profile.max())) * excess).mean())


def _warnings(posterior: Posterior, heaviest: float) -> tuple[Message, ...]:
    count, worth = len(posterior.draws), posterior.effective_draws
    cure = "Use more draws or narrower priors, or fix a parameter."
    found = []
    if worth < FEW_DRAWS:
        finding = f"The {count:,} draws are worth only {worth:.0f} independent ones"
        code, verdict = ("few-draws", "rough") if worth >= _HOPELESS else ("not-converged", "not reliable")
        found.append(Message(code, f"{finding}, so the posterior is {verdict}. {cure}", finding=finding))
    if posterior.tail_index > HEAVY_TAIL and heaviest * count > _HEAVY_WEIGHT:
        finding = f"The tail index of the draws' weights is {posterior.tail_index:.2f}, above {HEAVY_TAIL}"
        text = f"{finding}: the draws may have missed part of the posterior, and its intervals may be too narrow."
        found.append(Message("heavy-weights", f"{text} {cure}", finding=finding))
    return tuple(found)
