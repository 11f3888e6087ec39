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
_EVEN, _ROUGH = 0.05, 0.25
"""Below the first roughness no kink is near, and above the second one spoils the curvature."""
_ROUNDS = 12
_NOTHING = np.empty(0)


class Ascent(NamedTuple):
    f: Gradient
    data: Vector
    constants: Vector
    room: Vector
    space: Space
    searched: Mapping[int, Parameter]

    def _values(self, x: Vector) -> tuple[Vector, Vector]:
        """All the values, and the slope of each searched one in its coordinate."""
        found = [p.from_coordinate(at) for p, at in zip(self.searched.values(), x.tolist(), strict=True)]
        values = self.space.values.copy()
        values[self.space.free] = found
        return values, np.array([p.slope(value) for p, value in zip(self.searched.values(), found, strict=True)])

    def _at(self, x: Vector) -> float:
        return self.f(self._values(x)[0], self.data, self.constants, self.room, _NOTHING, _NOTHING)

    def _point(self, x: Vector) -> Point:
        (values, chain), slopes = self._values(x), np.zeros(len(self.space.values))
        height = self.f(values, self.data, self.constants, self.room, slopes, _NOTHING)
        return Point(x, height, slopes[self.space.free] * chain)

    def _differences(self, x: Vector, steps: Vector, count: int, bends: bool) -> tuple[Point, Matrix, Matrix]:
        """The point, the scores of `count` observations, and with `bends` minus the Hessian."""
        (values, chain), space = self._values(x), self.space
        steps = np.where(x + steps < space.upper, steps, -steps)
        terms, slopes = np.empty((len(x) + 1, count)), np.zeros((len(x) + 1, len(values)))
        height = self.f(values, self.data, self.constants, self.room, slopes[-1], terms[-1])
        for k, (i, step) in enumerate(zip(self.searched, (steps * chain).tolist(), strict=True)):
            moved = values.copy()
            moved[i] += step
            self.f(moved, self.data, self.constants, self.room, slopes[k] if bends else _NOTHING, terms[k])
        scores, slopes = terms[:-1], slopes[:, space.free] * chain
        _into_scores(terms, steps)
        turn = np.where(space.scales == int(Scale.ATANH), -2 * values[space.free], space.scales == int(Scale.LOG))
        curvature = (slopes[-1] - slopes[:-1]) / steps[:, None] - np.diag(turn * slopes[-1])
        return Point(x, height, slopes[-1].copy()), scores, curvature

    def _across(self, point: Point, moves: Matrix, which: list[int]) -> Matrix:
        """Minus the Hessian's rows `which`, from the gradients after each of the `moves` in those coordinates."""
        trials = np.tile(point.x, (len(moves), 1))
        trials[:, which] += moves
        found = [self._point(trial) for trial in trials]
        falls = [point.gradient - there.gradient if there.height > -math.inf else math.nan * point.x for there in found]
        return np.asarray(np.linalg.solve(moves, np.array(falls)), float)

    def _inside(self, x: Vector, which: list[int]) -> list[int]:
        return [k for k in which if self.space.lower[k] + _FIRST_STEP < x[k] < self.space.upper[k] - _FIRST_STEP]

    def _moves(self, x: Vector, outer: Matrix, which: list[int]) -> Matrix:
        """Each row is half a standard error along an axis of the doubt about `which`, or less near a limit."""
        sizes, axes = np.linalg.eigh(outer[which][:, which])
        moves = (axes / np.sqrt(4 * np.abs(sizes) + 25)).T
        room = np.minimum(x - self.space.lower, self.space.upper - x)[which]
        return moves * (room / np.abs(moves)).min(axis=1, initial=1.0)[:, None]

    def _beside(self, point: Point, steps: Vector, moves: Matrix, kinked: list[int], wide: Matrix) -> Matrix:
        """The curvature a little way off a kink. Failing that, the kinked block is the `wide` one."""
        found = []
        for share in (0.04, -0.04, 0.11, -0.11):
            x = point.x.copy()
            x[kinked] += share * moves.mean(axis=0)
            found.append(np.nan_to_num(self._differences(x, steps, 0, True)[2]))
            if _roughness(found[-1][kinked][:, kinked], wide, moves) < _ROUGH:
                return found[-1]
        curvature = min(found, key=lambda each: _roughness(each[kinked][:, kinked], wide, moves))
        if np.isfinite(wide).all():
            curvature[kinked] = curvature[:, kinked].T
            curvature[np.ix_(kinked, kinked)] = wide
        return curvature

    def _steps(self, point: Point, curvature: Matrix, space: Space) -> tuple[Point, float, int]:
        return secant_steps(self.f, self.data, self.constants, self.room, space, point, (curvature + curvature.T) / 2)

    def _past_kinks(self, point: Point, curvature: Matrix, moves: Matrix, kinked: list[int]) -> tuple[Point, float]:
        """Try the kinked coordinates by their heights alone, and climb in the others, which are smooth."""
        lower, upper = self.space.lower.copy(), self.space.upper.copy()
        for move in moves:
            trials = np.tile(point.x, (4, 1))
            trials[:, kinked] += np.outer((-0.8, -0.1, 0.1, 0.8), move)
            if self._at(best := max(np.clip(trials, lower, upper), key=self._at)) > point.height:
                point = self._point(best)
        lower[kinked] = upper[kinked] = point.x[kinked]
        return self._steps(point, curvature, self.space._replace(lower=lower, upper=upper))[:2]

    def climb(self, start: Vector, count: int, kinks: Collection[int]) -> Peak:
        """`count` is the number of observations. The gradient may jump as the parameters at `kinks` move."""
        # The rounding of a long sum hides a smaller gain.
        space = self.space._replace(tolerance=max(self.space.tolerance, 2e-13 * count))
        with np.errstate(all="ignore"):
            point, scores, _ = self._differences(start, np.full(len(start), _FIRST_STEP), count, False)
            outer = _outer(scores)
            for _ in range(_ROUNDS):
                del scores  # Those of a long series are large.
                point, _, left = self._steps(point, outer, space._replace(tolerance=max(_NEAR, space.tolerance)))
                steps = _NARROW / np.sqrt(outer.diagonal() + 1)
                near, scores, curvature = self._differences(point.x, steps, count, True)
                point, promised, left = self._steps(near, curvature, space._replace(iterations=left))
                outer = _outer(scores)
                kinked = self._inside(point.x, [k for k, i in enumerate(self.searched) if i in kinks])
                if kinked and left:
                    moves = self._moves(point.x, outer, kinked)
                    wide = self._across(point, moves, kinked)[:, kinked]
                    rough = _roughness(curvature[kinked][:, kinked], wide, moves)
                    if not rough < _EVEN:  # Beside a kink these rows change even over the last step.
                        rows = self._across(point, np.diag(steps[kinked]), kinked)
                        curvature[:, kinked], curvature[kinked] = rows.T, rows
                        rough = _roughness(rows[:, kinked], wide, moves)
                    if not (promised < space.tolerance and rough < _ROUGH):
                        wide = (wide + self._across(point, -moves, kinked)[:, kinked]) / 2
                        curvature = self._beside(point, steps, moves, kinked, wide)
                        point, promised = self._past_kinks(point, curvature, moves, kinked)
                settled, space = point.height - near.height < _SETTLED, space._replace(iterations=left)
                if settled or not left:
                    break
        return Peak(point.x, point.height, settled and promised < _SETTLED, (curvature + curvature.T) / 2, scores)


def _roughness(spot: Matrix, wide: Matrix, moves: Matrix) -> float:
    """By what share the curvature on the spot differs from that across the `moves`, which span many kinks."""
    near, far = moves @ spot @ moves.T, moves @ wide @ moves.T
    return float(np.abs(near - far).max() / np.abs(far.diagonal()).min())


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
