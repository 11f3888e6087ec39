"""Standard errors at a peak."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Vector
from core.estimation.likelihood import Likelihood

_SCORE_STEP = 1e-6
_FLAT = 1e-3
"""Curvature below this means a standard error above 30 search units: the data say nothing that way."""


class Spread(NamedTuple):
    """Two standard errors of one parameter, in its search coordinate."""

    sandwich: float
    hessian: float


def spreads(likelihood: Likelihood, values: Vector, which: Sequence[int], curvature: Matrix) -> dict[int, Spread]:
    """Errors for the parameters at positions `which`, whose `curvature` is given.

    A parameter that lies along a flat direction is left out, and the others are judged with it held.
    """
    keep = _identified(curvature)
    if not keep:
        return {}
    which = [which[k] for k in keep]
    inverse = np.linalg.inv(curvature[keep][:, keep])
    scores = _scores(likelihood, values, which)
    sandwich = inverse @ (scores @ scores.T) @ inverse
    return {i: Spread(float(np.sqrt(sandwich[k, k])), float(np.sqrt(inverse[k, k]))) for k, i in enumerate(which)}


def _identified(curvature: Matrix) -> list[int]:
    keep = list(range(len(curvature))) if np.isfinite(curvature).all() else []
    while keep:
        bends, directions = np.linalg.eigh(curvature[keep][:, keep])
        if bends[0] > _FLAT:
            break
        keep = [k for k, weight in zip(keep, directions[:, 0], strict=True) if abs(weight) < 0.1]
    return keep


def _scores(likelihood: Likelihood, values: Vector, which: Sequence[int]) -> Matrix:
    """Each observation's gradient in search coordinates, one row a parameter."""
    if likelihood.scores is not None:
        slopes = np.array([likelihood.parameters[i].slope(values[i]) for i in which])
        return likelihood.scores(values)[list(which)] * slopes[:, None]
    here = likelihood.terms(values)
    scores = np.empty((len(which), len(here)))
    for row, i in enumerate(which):
        moved = values.copy()
        moved[i] += _SCORE_STEP * likelihood.parameters[i].slope(values[i])
        scores[row] = (likelihood.terms(moved) - here) / _SCORE_STEP
    return scores
