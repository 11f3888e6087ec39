"""Standard errors at a peak."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import Indices, Matrix, Vector
from core.estimation.likelihood import Likelihood
from core.jit.kernel import kernel, summing_kernel

_SCORE_STEP = 1e-6
_WIDE_STEP = 0.02
_FLAT = 1e-3
"""Curvature below this means a standard error above 30 search units: the data say nothing that way."""


class Spread(NamedTuple):
    """Two standard errors of one parameter, in its search coordinate."""

    sandwich: float
    hessian: float


def spreads(
    likelihood: Likelihood, values: Vector, which: Sequence[int], curvature: Matrix, scores: Matrix | None = None
) -> dict[int, Spread]:
    """Errors for the parameters at positions `which`, whose `curvature` is given, and perhaps their `scores`.

    A parameter that lies along a flat direction is left out, and the others are judged with it held.
    """
    if likelihood.rough and which:
        curvature, scores = _wide_differences(likelihood, values, which) or (curvature, scores)
    curvature = np.ascontiguousarray(curvature)
    if not _invert(curvature, _FLAT)[1]:
        keep = _identified(curvature)
        which, curvature = [which[k] for k in keep], np.ascontiguousarray(curvature[keep][:, keep])
        scores = None if scores is None else scores[keep]
    if not which:
        return {}
    slopes = [likelihood.parameters[i].slope(values[i]) for i in which]
    if likelihood.scores is None:
        scores = _differences(likelihood, values, which, slopes) if scores is None else scores
        errors = _errors(curvature, scores, np.array(range(len(which))), np.ones(len(which)))
    else:
        errors = _errors(curvature, likelihood.scores(values), np.array(which), np.array(slopes))
    return {i: Spread(*pair) for i, pair in zip(which, errors.tolist(), strict=True)}


def _identified(curvature: Matrix) -> list[int]:
    keep = list(range(len(curvature))) if np.isfinite(curvature).all() else []
    while keep:
        bends, directions = np.linalg.eigh(curvature[keep][:, keep])
        if bends[0] > _FLAT:
            break
        keep = [k for k, weight in zip(keep, directions[:, 0], strict=True) if abs(weight) < 0.1]
    return keep


def _differences(likelihood: Likelihood, values: Vector, which: Sequence[int], slopes: Sequence[float]) -> Matrix:
    """Each observation's gradient in search coordinates, one row a parameter."""
    here = np.ascontiguousarray(likelihood.terms(values), float)
    scores = np.empty((len(which), len(here)))
    for row, (i, slope) in enumerate(zip(which, slopes, strict=True)):
        moved = values.copy()
        moved[i] += _SCORE_STEP * slope
        _quotients(np.ascontiguousarray(likelihood.terms(moved), float).reshape(here.shape), here, scores[row])
    return scores


def _wide_differences(likelihood: Likelihood, values: Vector, which: Sequence[int]) -> tuple[Matrix, Matrix] | None:
    """The curvature and the scores in search coordinates. None if a step would pass a parameter's limit."""
    for i in which:
        parameter = likelihood.parameters[i]
        edges = np.array([parameter.to_coordinate(parameter.lower), parameter.to_coordinate(parameter.upper)])
        if np.abs(edges - parameter.to_coordinate(values[i])).min() < 2 * _WIDE_STEP:
            return None

    def terms(step: Vector) -> Vector:
        moved = values.copy()
        for i, change in zip(which, step.tolist(), strict=True):
            parameter = likelihood.parameters[i]
            moved[i] = parameter.from_coordinate(parameter.to_coordinate(values[i]) + change)
        return likelihood.terms(moved)

    steps, here = _WIDE_STEP * np.eye(len(which)), likelihood(values)
    scores = np.array([terms(step) - terms(-step) for step in steps]) / (2 * _WIDE_STEP)
    falls = np.array([[2 * here - terms(a + b).sum() - terms(-a - b).sum() for a in steps] for b in steps])
    own = np.diag(falls) / 4
    curvature = (falls - own - own[:, None]) / (2 * _WIDE_STEP**2)
    return curvature, scores


@kernel
def _quotients(there: Vector, here: Vector, out: Vector) -> None:
    for t in range(len(out)):
        out[t] = (there[t] - here[t]) / _SCORE_STEP


@kernel
def _invert(matrix: Matrix, shift: float) -> tuple[Matrix, bool]:
    """The inverse of matrix - shift I by Gauss-Jordan elimination, and whether that is positive definite.

    Not by LAPACK, whose set-up takes far longer than a matrix of this size.
    """
    n, A = len(matrix), matrix.copy()
    for k in range(n):
        A[k, k] -= shift
    for k in range(n):
        pivot, A[k, k] = A[k, k], 1.0
        if not 0 < pivot < math.inf:
            return A, False
        for j in range(n):
            A[k, j] /= pivot
        for i in range(n):
            if i != k:
                factor, A[i, k] = A[i, k], 0.0
                for j in range(n):
                    A[i, j] -= factor * A[k, j]
    return A, True


@summing_kernel
def _errors(curvature: Matrix, scores: Matrix, rows: Indices, weights: Vector) -> Matrix:
    """A `Spread` in each row. The gradient by coordinate k is `weights[k]` times the row `rows[k]` of `scores`."""
    n, inverse = len(rows), _invert(curvature, 0.0)[0]
    errors = np.zeros((n, 2))
    for i in range(n):
        for j in range(i + 1):
            first, second, product = scores[rows[i]], scores[rows[j]], 0.0
            for t in range(len(first)):
                product += first[t] * second[t]
            for k in range(n):
                errors[k, 0] += (1 + (i != j)) * inverse[k, i] * weights[i] * product * weights[j] * inverse[k, j]
    for k in range(n):
        errors[k, 0], errors[k, 1] = math.sqrt(errors[k, 0]), math.sqrt(inverse[k, k])
    return errors
