"""The parameters a and b, and the search for them within a + b < 1."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from core.arrays import Vector
from core.errors import InputError
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Estimate, Parameter, Scale
from core.estimation.search import Fit, maximise, positions
from core.job import Job
from core.messages import Message
from core.models.correlation.likelihood import CorrelationLikelihood

MOST_PERSISTENT = 0.9999
A = Parameter(
    "a", "a", "Reaction", "The weight of the latest returns in the next correlations.", (0, 0.2), 0, 0.5, size=0.02
)
B = Parameter(
    "b", "b", "Memory", "The weight of the last correlations in the next.", (0, 0.999), 0, MOST_PERSISTENT, Scale.ATANH
)
PARAMETERS = (A, B)
_STARTS = (((0.003, 0.995), (0.01, 0.98), (0.03, 0.95), (0.06, 0.9)), ((0.01, 0.5), (0.06, 0.5)))
"""The likelihood can have one peak with a long memory and another with a short one."""
_CONSTANT = Message(
    "at-limit",
    "The correlations show no sign of moving: a ended at its lower limit of 0, where b has no effect.",
    ("a", "b"),
)
_INTEGRATED = Message(
    "at-limit",
    f"The correlations do not return to a long-run level: a + b ended at its upper limit of {MOST_PERSISTENT:g}, "
    "so a and b have no standard errors.",
    ("a", "b"),
)
_NEAR_LIMIT = Message("at-limit", "a and b are too near their limits to have standard errors.", ("a", "b"))
_NOT_CONVERGED = Message(
    "not-converged", "The search for the correlations' a and b stopped short of a maximum. Hold one of them at a value."
)


def checked(fixed: Mapping[str, float]) -> Mapping[str, float]:
    positions(PARAMETERS, fixed)
    if (total := sum(fixed.values())) > MOST_PERSISTENT + 1e-12:
        raise InputError(f"a + b must be at most {MOST_PERSISTENT:g}, not {total:g}..")
    return fixed


def estimate(likelihood: CorrelationLikelihood, fixed: Mapping[str, float], job: Job) -> Fit:
    def climb(
        parameters: tuple[Parameter, ...],
        held: Mapping[str, float],
        starts: Sequence[Sequence[Sequence[float]]],
        weights: Callable[[float, float], tuple[float, float]] = lambda a, b: (a, b),
    ) -> Fit:
        def terms(values: Vector) -> Vector:
            job.check()
            return likelihood.terms(*weights(*values))

        def objective(values: Vector, data: Vector, constants: Vector) -> float:
            total = float(terms(values).sum())
            return total if math.isfinite(total) else -math.inf

        families = [np.minimum(family, [each.upper for each in parameters]) for family in starts]
        nothing = np.empty(0)
        return maximise(Likelihood(parameters, objective, nothing, nothing, terms, families, tolerance=1e-7), held, job)

    checked(fixed)
    if not likelihood.pairs or fixed.get("a") == 0:
        fixed = {"a": 0.0, "b": 0.0, **fixed}
    if fixed:
        room = max(MOST_PERSISTENT - sum(fixed.values()), 0.0)
        bounded = tuple(p if p.name in fixed else replace(p, upper=min(p.upper, room)) for p in PARAMETERS)
        return climb(bounded, fixed, _STARTS)

    # The search needs a box, so it moves the share that b takes of the room that a leaves.
    def weights(a: float, share: float) -> tuple[float, float]:
        return a, share / MOST_PERSISTENT * (MOST_PERSISTENT - a)

    found = climb(PARAMETERS, {}, _STARTS, weights)
    a, b = weights(*found.values.tolist())
    if a == 0 or found.values[1] == B.upper:
        values = (a, b) if a else (0.0, 0.0)
        estimates = {p.name: Estimate(value, at_limit=True) for p, value in zip(PARAMETERS, values, strict=True)}
        return Fit(np.array(values), found.loglik, "boundary", estimates, {}, (_INTEGRATED if a else _CONSTANT,))
    bare = replace(found, values=np.array([a, b]), estimates={"a": Estimate(a), "b": Estimate(b)}, spreads={})
    if found.status == "not-converged":
        return replace(bare, warnings=(_NOT_CONVERGED,))
    fit = climb(PARAMETERS, {}, [[(a, b)]])  # From the peak itself, this only measures the errors of a and b.
    if fit.status == "not-converged" or fit.values.sum() > MOST_PERSISTENT:
        return replace(bare, status="boundary", warnings=(_NEAR_LIMIT,))
    return fit
