"""Which terms a model of the family has, and the parameters that go with them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from core.arrays import Vector
from core.distributions.base import Distribution
from core.distributions.normal import Normal
from core.estimation.parameters import Parameter
from core.jit.pointers import backward_address, forward_address, log_density_address, partials_address
from core.models.volatility.errors import ErrorFamily
from core.models.volatility.garch.lags import subscript
from core.models.volatility.garch.mean import MeanTerms
from core.models.volatility.garch.recursion import Recursion

Kind = TypeVar("Kind", bound=Recursion)


class ParameterLayout(NamedTuple):
    """Where each group of values is, after those of the `MeanTerms`."""

    mean_regressors: slice
    own: slice
    variance_regressors: slice
    theta: slice


@dataclass(frozen=True)
class GarchForm(Generic[Kind]):
    process: Kind
    mean: MeanTerms
    errors: ErrorFamily
    mean_regressors: tuple[str, ...] = ()
    variance_regressors: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return self.process.title

    @property
    def normal(self) -> bool:
        return self.errors.distribution is Normal

    @property
    def is_plain(self) -> bool:
        """Whether the mean is a constant or zero, and there is no regressor."""
        return not (any(self.mean[1:]) or self.mean_regressors or self.variance_regressors)

    @cached_property
    def layout(self) -> ParameterLayout:
        return _layout(self.process, sum(self.mean), len(self.mean_regressors), len(self.variance_regressors))

    def distribution(self, values: Vector) -> Distribution:
        return self.errors.distribution(*values[self.layout.theta].tolist())

    def shape(self, rows: int) -> Vector:
        """The form as the kernels take it, for data of so many rows. The array is shared."""
        regressors = len(self.mean_regressors), len(self.variance_regressors)
        return _shape(self.process, self.mean, self.errors.distribution, *regressors, rows - 1 - sum(regressors))

    def parameters(
        self, moments: tuple[float, float] | None = None, spreads: Sequence[float] = ()
    ) -> tuple[Parameter, ...]:
        """With the returns' mean and variance and the regressors' spreads, the ranges follow the data's units."""
        mean, own = self.mean.parameters(moments), self.process.parameters(moments and moments[1])
        if not (self.mean_regressors or self.variance_regressors):
            return (*mean, *own, *self.errors.parameters)
        taken = {parameter.name for parameter in (*mean, *own, *self.errors.parameters)}
        variance, units = moments[1] if moments else 1e-4, iter(spreads)

        def coefficients(headings: Sequence[str], part: str, letter: str, size: float) -> list[Parameter]:
            found = []
            for k, heading in enumerate(headings, 1):
                reach, name = size / (next(units, 1.0) or 1.0), f"{heading}_{part}" if heading in taken else heading
                meaning = f"What a unit of {heading} adds to the equation of the {part}."
                plain = Parameter(name, letter + subscript(k), f"{heading} in {part}", meaning, (-reach, reach))
                found.append(replace(plain, size=reach))
                taken.add(name)
            return found

        mean += coefficients(self.mean_regressors, "mean", "b", math.sqrt(variance))
        drive = coefficients(self.variance_regressors, "variance", "d", 4 * self.process.drive_size(variance))
        return (*mean, *own, *drive, *self.errors.parameters)


@lru_cache(maxsize=256)
def _layout(process: Recursion, terms: int, in_mean: int, in_variance: int) -> ParameterLayout:
    own = terms + in_mean
    drive = own + len(process.parameters(None))
    return ParameterLayout(
        slice(terms, own), slice(own, drive), slice(drive, drive + in_variance), slice(drive + in_variance, None)
    )


@lru_cache(maxsize=256)
def _shape(
    process: Recursion, mean: MeanTerms, errors: type[Distribution], in_mean: int, in_variance: int, inputs: int
) -> Vector:
    counts = *mean, in_mean, len(process.parameters(None)), in_variance, inputs, process.rows, process.lead
    forward = map(forward_address, process.kernels[:2])
    backward = (backward_address(each) if each else 0 for each in process.kernels[2:])
    partials = partials_address(errors.partials_kernel) if errors.partials_kernel else 0
    density = log_density_address(errors.log_density_kernel), partials
    return np.array([*counts, *forward, *backward, *density, *process.constants], dtype=float)
