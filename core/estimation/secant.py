"""The climb of a likelihood that has an exact gradient but no Hessian, and that may have kinks.

The outer product of the scores gives a first curvature, which BFGS steps refine. Near the peak the Hessian is taken by
differencing the gradient. It confirms the peak, and gives the standard errors.
"""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Vector
from core.estimation.newton import Gradient, Peak, Point, Space, secant_steps
from core.estimation.parameters import Parameter, Scale
from core.jit.kernel import kernel, summing_kernel

_NEAR = 1e-6
"""The promise at which the Hessian is taken, about a thousandth of a standard error from the peak."""
_SETTLED = 1e-4
"""After a smaller gain than this the Hessian still holds."""
_FIRST_STEP, _NARROW = 1e-7, 1e-5
"""Steps for differences: in search coordinates, and in standard errors."""
_ROUNDS = 12
_NOTHING = np.empty(0)


class Ascent(NamedTuple):
    f: Gradient
    data: Vector
    constants: Vector
    space: Space
    searched: Mapping[int, Parameter]

    def _values(self, x: Vector) -> tuple[Vector, Vector]:
        """All the values, and the slope of each searched one in its coordinate."""
        found = [p.from_coordinate(at) for p, at in zip(self.searched.values(), x.tolist(), strict=True)]
        values = self.space.values.copy()
        values[self.space.free] = found
        return values, np.array([p.slope(value) for p, value in zip(self.searched.values(), found, strict=True)])

    def _at(self, x: Vector) -> float:
        return self.f(self._values(x)[0], self.data, self.constants, _NOTHING, _NOTHING)

    def _point(self, x: Vector) -> Point:
        (values, chain), slopes = self._values(x), np.zeros(len(self.space.values))
        height = self.f(values, self.data, self.constants, slopes, _NOTHING)
        return Point(x, height, slopes[self.space.free] * chain)

    def _differences(self, x: Vector, steps: Vector, count: int, bends: bool) -> tuple[Point, Matrix, Matrix]:
        """The point, the scores of `count` observations, and with `bends` minus the Hessian."""
        (values, chain), space = self._values(x), self.space
        steps = np.where(x + steps < space.upper, steps, -steps)
        terms, slopes = np.zeros((len(x) + 1, count)), np.zeros((len(x) + 1, len(values)))
        height = self.f(values, self.data, self.constants, slopes[-1], terms[-1])
        for k, (i, step) in enumerate(zip(self.searched, (steps * chain).tolist(), strict=True)):
            moved = values.copy()
            moved[i] += step
            self.f(moved, self.data, self.constants, slopes[k] if bends else _NOTHING, terms[k])
        scores, slopes = terms[:-1], slopes[:, space.free] * chain
        _into_scores(terms, steps)
        turn = np.where(space.scales == int(Scale.ATANH), -2 * values[space.free], space.scales == int(Scale.LOG))
        curvature = (slopes[-1] - slopes[:-1]) / steps[:, None] - np.diag(turn * slopes[-1])
        return Point(x, height, slopes[-1].copy()), scores, curvature

    def _across(self, point: Point, moves: Matrix, kinked: list[int]) -> Matrix:
        """How far the gradient falls over each row of `moves`, which are in the kinked coordinates."""
        trials = np.tile(point.x, (len(moves), 1))
        trials[:, kinked] += moves
        inside = ((self.space.lower <= trials) & (trials <= self.space.upper)).all(axis=1)
        found = [self._point(trial) for trial in trials[inside]]
        if not (inside.all() and all(math.isfinite(there.height) for there in found)):
            return np.full(trials.shape, math.nan)
        return point.gradient - np.array([there.gradient for there in found])

    def _smoothed(self, point: Point, curvature: Matrix, moves: Matrix, kinked: list[int], always: bool) -> Matrix:
        """On or beside a kink the curvature on the spot says nothing, so that across the `moves` takes its place."""
        if kinked:
            wide = self._across(point, moves, kinked)
            near, far = (each[:, kinked] @ moves.T for each in (moves @ curvature[kinked], wide))
            if always or np.abs(near - far).max() > 0.2 * far.diagonal().min():
                wide = np.asarray(np.linalg.solve(moves, (wide - self._across(point, -moves, kinked)) / 2), float)
                if np.isfinite(wide).all():
                    curvature = curvature.copy()
                    curvature[:, kinked], curvature[kinked] = wide.T, wide
        return (curvature + curvature.T) / 2

    def _steps(self, point: Point, curvature: Matrix, space: Space) -> tuple[Point, float, int]:
        return secant_steps(self.f, self.data, self.constants, space, point, curvature)

    def _past_kinks(self, point: Point, curvature: Matrix, moves: Matrix, kinked: list[int]) -> tuple[Point, float]:
        """Try the kinked coordinates by their heights alone, and climb in the others, which are smooth."""
        lower, upper = self.space.lower.copy(), self.space.upper.copy()
        for move in moves:
            trials = np.tile(point.x, (4, 1))
            trials[:, kinked] += np.outer((-0.4, -0.05, 0.05, 0.4), move)
            if self._at(best := max(np.clip(trials, lower, upper), key=self._at)) > point.height:
                point = self._point(best)
        lower[kinked] = upper[kinked] = point.x[kinked]
        return self._steps(point, curvature, self.space._replace(lower=lower, upper=upper))[:2]

    def climb(self, start: Vector, count: int, kinks: Collection[int]) -> Peak:
        """`count` is the number of observations. The gradient may jump as the parameters at `kinks` move."""
        kinked, space = [k for k, i in enumerate(self.searched) if i in kinks], self.space
        with np.errstate(all="ignore"):
            point, scores, _ = self._differences(start, np.full(len(start), _FIRST_STEP), count, False)
            # The rounding of a long sum hides a smaller gain than this.
            space = space._replace(tolerance=max(space.tolerance, 2e-13 * count))
            for _ in range(_ROUNDS):
                outer = _outer(scores)
                point, _, left = self._steps(point, outer, space._replace(tolerance=max(_NEAR, space.tolerance)))
                near, scores, spot = self._differences(point.x, _NARROW / np.sqrt(outer.diagonal() + 1), count, True)
                moves = _axes(outer[kinked][:, kinked])
                curvature = self._smoothed(near, spot, moves, kinked, always=False)
                point, promised, left = self._steps(near, curvature, space._replace(iterations=left))
                if kinked and left and not promised < space.tolerance:
                    curvature = self._smoothed(near, spot, moves, kinked, always=True)
                    point, promised = self._past_kinks(point, curvature, moves, kinked)
                settled, space = point.height - near.height < _SETTLED, space._replace(iterations=left)
                if settled or not left:
                    break
        return Peak(point.x, point.height, settled and promised < _SETTLED, curvature, scores)


def _axes(information: Matrix) -> Matrix:
    """Each row is a move of one standard error, along an axis of the parameters' doubt."""
    sizes, axes = (
        np.linalg.eigh(information) if len(information) > 1 else (information.diagonal(), np.eye(len(information)))
    )
    return (axes / np.sqrt(np.abs(sizes) + 1)).T


@summing_kernel
def _outer(scores: Matrix) -> Matrix:
    """Not by BLAS, which is slower for so few rows. An entry that overflows is 0."""
    product = np.empty((len(scores), len(scores)))
    for i in range(len(scores)):
        for j in range(i + 1):
            total = 0.0
            for t in range(scores.shape[1]):
                total += scores[i, t] * scores[j, t]
            product[i, j] = product[j, i] = total if math.isfinite(total) else 0.0
    return product


@kernel
def _into_scores(terms: Matrix, steps: Vector) -> None:
    """Turn each row but the last into its difference from the last, over its step."""
    for k in range(len(steps)):
        moved, here, inverse = terms[k], terms[-1], 1 / steps[k]
        for t in range(len(moved)):
            moved[t] = (moved[t] - here[t]) * inverse
