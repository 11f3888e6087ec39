"""Cheap first steps towards the peak of a slow likelihood (Berndt, Hall, Hall and Hausman 1974).

With n parameters, a Newton step by differences takes n (n + 1) evaluations. The outer product of the observations'
scores stands in for the curvature and takes n; a BFGS update by the last step corrects it. The usual search finishes
the climb and judges the result.
"""

import numpy as np

from core.arrays import Matrix, Vector
from core.estimation.likelihood import Likelihood

_STEP = 1e-6
_MOST_STEPS = 12
_LONGEST_MOVE = 1.0
_CLOSE = 1e-8
"""After a step that promised less log-likelihood than this, the peak is usually reached."""


def approach(likelihood: Likelihood, candidates: Matrix) -> Vector:
    """Values at least as good as the best of the candidates, which are one a row."""
    parameters = likelihood.parameters

    def values_at(x: Vector) -> Vector:
        return np.array([p.from_coordinate(at) for p, at in zip(parameters, x, strict=True)])

    values, terms = max(((row, likelihood.terms(row)) for row in candidates), key=lambda found: found[1].sum())
    last: tuple[Vector, Vector] | None = None
    for _ in range(min(_MOST_STEPS, likelihood.iterations)):
        x = np.array([p.to_coordinate(value) for p, value in zip(parameters, values, strict=True)])
        scores = np.array([likelihood.terms(values_at(x + nudge)) - terms for nudge in _STEP * np.eye(len(x))]) / _STEP
        gradient, curvature = scores.sum(axis=1), scores @ scores.T
        if last is not None:
            step, change = x - last[0], last[1] - gradient
            expected = curvature @ step
            if min(step @ change, step @ expected) > 0:
                curvature += np.outer(change, change) / (step @ change)
                curvature -= np.outer(expected, expected) / (step @ expected)
        last = x, gradient
        move = np.linalg.lstsq(curvature, gradient)[0]
        trial = values_at(x + move / max(np.abs(move).max() / _LONGEST_MOVE, 1))
        there = likelihood.terms(trial)
        if not there.sum() > terms.sum():
            break
        values, terms = trial, there
        if gradient @ move / 2 < _CLOSE:
            break
    return values
