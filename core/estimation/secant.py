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

    def _at(self, x: Vector, slopes: Vector = _NOTHING, terms: Vector = _NOTHING) -> float:
        values = self.space.values.copy()
        for (i, p), at in zip(self.searched.items(), x.tolist(), strict=True):
            values[i] = p.from_coordinate(at)
        return self.f(values, self.data, self.constants, slopes, terms)

    def _point(self, x: Vector, terms: Vector = _NOTHING) -> Point:
        slopes = np.zeros(len(self.space.values))
        height = self._at(x, slopes, terms)
        chain = [
            p.size if p.scale is Scale.LINEAR else p.slope(p.from_coordinate(at))
            for p, at in zip(self.searched.values(), x.tolist(), strict=True)
        ]
        return Point(x, height, slopes[self.space.free] * chain)

    def _moved(self, x: Vector, k: int, step: float) -> Vector:
        moved = x.copy()
        moved[k] = min(max(x[k] + step, self.space.lower[k]), self.space.upper[k])
        return moved

    def _differences(self, x: Vector, steps: Vector, count: int, bends: bool) -> tuple[Point, Matrix, Matrix]:
        """The point, the scores of `count` observations, and with `bends` minus the Hessian."""
        here, scores, curvature = np.zeros(count), np.zeros((len(x), count)), np.zeros((len(x), len(x)))
        point = self._point(x, here)
        steps = np.where(x + steps < self.space.upper, steps, -steps)
        for k, step in enumerate(steps.tolist()):
            if bends:
                curvature[k] = (point.gradient - self._point(self._moved(x, k, step), scores[k]).gradient) / step
            else:
                self._at(self._moved(x, k, step), terms=scores[k])
        scores -= here
        scores /= steps[:, None]
        return point, scores, curvature

    def _smoothed(self, point: Point, curvature: Matrix, errors: Vector, kinked: list[int]) -> Matrix:
        """Beside a kink the curvature on the spot says nothing, so that across a standard error takes its place."""
        for k in kinked:
            there = self._point(self._moved(point.x, k, errors[k] if point.x[k] < self.space.upper[k] else -errors[k]))
            wide = (point.gradient - there.gradient) / (there.x[k] - point.x[k])
            if math.isfinite(there.height) and not abs(curvature[k, k] - wide[k]) < 0.2 * wide[k]:
                back = self._point(self._moved(point.x, k, -errors[k]))
                if math.isfinite(back.height):
                    wide = (back.gradient - there.gradient) / (there.x[k] - back.x[k])
                curvature[k] = curvature[:, k] = wide
        return (curvature + curvature.T) / 2

    def _steps(self, point: Point, curvature: Matrix, space: Space) -> tuple[Point, float, int]:
        return secant_steps(self.f, self.data, self.constants, space, point, curvature)

    def _past_kinks(self, point: Point, curvature: Matrix, errors: Vector, kinked: list[int]) -> tuple[Point, float]:
        """Try the kinked coordinates by their heights alone, and climb in the others, which are smooth."""
        for k in kinked:
            trials = [self._moved(point.x, k, share * errors[k]) for share in (-1, -0.3, -0.05, 0.05, 0.3, 1)]
            point = max(point, self._point(max(trials, key=self._at)), key=lambda found: found.height)
        lower, upper = self.space.lower.copy(), self.space.upper.copy()
        lower[kinked] = upper[kinked] = point.x[kinked]
        return self._steps(point, curvature, self.space._replace(lower=lower, upper=upper))[:2]

    def climb(self, start: Vector, count: int, kinks: Collection[int]) -> Peak:
        """`count` is the number of observations. The gradient may jump as the parameters at `kinks` move."""
        kinked, space = [k for k, i in enumerate(self.searched) if i in kinks], self.space
        with np.errstate(all="ignore"):
            for _ in range(_ROUNDS):
                point, scores, _ = self._differences(start, np.full(len(start), _FIRST_STEP), count, False)
                outer = np.nan_to_num(scores @ scores.T, posinf=0, neginf=0)
                errors = 1 / np.sqrt(outer.diagonal() + 1)
                point, _, left = self._steps(point, outer, space._replace(tolerance=_NEAR))
                near, scores, curvature = self._differences(point.x, _NARROW * errors, count, True)
                curvature = self._smoothed(near, curvature, errors, kinked)
                point, promised, left = self._steps(near, curvature, space._replace(iterations=left))
                if kinked and left and not promised < space.tolerance:
                    point, promised = self._past_kinks(point, curvature, errors, kinked)
                settled, start, space = point.height - near.height < _SETTLED, point.x, space._replace(iterations=left)
                if settled or not left:
                    break
        return Peak(point.x, point.height, settled and promised < _SETTLED, curvature, scores)
