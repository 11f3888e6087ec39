"""What a model hands to the estimator."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Indices, Matrix, Vector
from core.estimation.newton import Derivatives, Gradient, Objective, Peak, Space, climb, heights, no_derivatives
from core.estimation.parameters import Parameter
from core.estimation.secant import Ascent


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A log-likelihood of the training sample, as a function of the values of `parameters` in their order."""

    parameters: tuple[Parameter, ...]
    objective: Objective
    data: Vector
    constants: Vector
    terms: Callable[[Vector], Vector]
    """Each observation's share, for the sandwich standard errors."""
    starts: Sequence[Matrix]
    """Families of candidate values, one candidate a row. The search climbs from the best of each family."""
    iterations: int = 200
    tolerance: float = 1e-9
    derivatives: Derivatives = no_derivatives
    scores: Callable[[Vector], Matrix] | None = None
    """Each observation's exact gradient, one row a parameter. Without it, `terms` is differenced."""
    sandwich: bool = True
    """Whether the reported errors are the sandwich ones, or those from the Hessian alone."""
    profile_points: int = 12
    """On each side of the estimate. A slow likelihood asks for fewer."""
    gradient: Gradient | None = None
    """With it the climb takes BFGS steps, and needs neither `derivatives` nor `scores`."""
    count: int = 0
    """How many terms `gradient` fills in."""
    room: int = 0
    """How many numbers of working memory `gradient` needs."""
    kinks: Collection[int] = ()
    """The positions of the parameters along which `gradient` may jump."""
    rough: bool = False
    """Whether rounding disturbs it so much that standard errors need wide differences."""

    def __call__(self, values: Vector) -> float:
        return float(self.objective(values, self.data, self.constants))

    def heights(self, candidates: Matrix) -> Vector:
        """The log-likelihood of each row."""
        return heights(self.objective, self.data, self.constants, candidates)

    def best(self, family: Matrix, held: Mapping[int, float]) -> Vector:
        """The likeliest row, once the `held` values are put in."""
        candidates = np.array(family, dtype=float)
        candidates[:, list(held)] = list(held.values())
        return max(candidates, key=self)

    def climb(self, start: Vector, held: Collection[int]) -> tuple[Vector, Peak]:
        """The nearest peak from the values `start`, with those at the positions `held` kept, and the values there."""
        searched = {i: p for i, p in enumerate(self.parameters) if i not in held}
        values = np.array(start, dtype=float)
        space = Space(values, *_box(searched), self.iterations, self.tolerance)
        x = np.array([p.to_coordinate(values[i]) for i, p in searched.items()], dtype=float)
        if self.gradient and searched:
            ascent = Ascent(self.gradient, self.data, self.constants, np.empty(self.room), space, searched)
            peak = ascent.climb(x, self.count, self.kinks)
        else:
            peak = climb(self.objective, self.derivatives, self.data, self.constants, space, x)
        for (i, p), at in zip(searched.items(), peak.x.tolist(), strict=True):
            values[i] = p.from_coordinate(at)
        return values, peak


def _box(searched: Mapping[int, Parameter]) -> tuple[Indices, Indices, Vector, Vector, Vector]:
    parameters = searched.values()
    return (
        np.array(list(searched), dtype=np.int64),
        np.array([int(p.scale) for p in parameters], dtype=np.int64),
        np.array([p.size for p in parameters], dtype=float),
        np.array([p.to_coordinate(p.lower) for p in parameters], dtype=float),
        np.array([p.to_coordinate(p.upper) for p in parameters], dtype=float),
    )
