"""What a model hands to the estimator."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Matrix, Vector
from core.estimation.newton import Derivatives, Objective, Peak, Space, climb, no_derivatives
from core.estimation.parameters import Parameter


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

    def __call__(self, values: Vector) -> float:
        return float(self.objective(values, self.data, self.constants))

    def space(self, values: Vector, held: Collection[int]) -> Space:
        """The search over every parameter but those at the positions `held`, which keep their `values`."""
        free = [i for i in range(len(self.parameters)) if i not in held]
        searched = [self.parameters[i] for i in free]
        return Space(
            values=np.array(values, dtype=float),
            free=np.array(free, dtype=np.int64),
            scales=np.array([p.scale for p in searched], dtype=np.int64),
            sizes=np.array([p.size for p in searched], dtype=float),
            lower=np.array([p.to_coordinate(p.lower) for p in searched], dtype=float),
            upper=np.array([p.to_coordinate(p.upper) for p in searched], dtype=float),
            iterations=self.iterations,
            tolerance=self.tolerance,
        )

    def climb(self, start: Vector, held: Collection[int]) -> tuple[Vector, Peak]:
        """The nearest peak from the values `start`, and the values there."""
        space = self.space(start, held)
        x = np.array([self.parameters[i].to_coordinate(start[i]) for i in space.free], dtype=float)
        peak = climb(self.objective, self.derivatives, self.data, self.constants, space, x)
        values = space.values.copy()
        values[space.free] = [self.parameters[i].from_coordinate(at) for i, at in zip(space.free, peak.x, strict=True)]
        return values, peak
