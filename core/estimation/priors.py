"""What is believed about one parameter before the data are seen."""

import math
from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

import numpy as np

from core.arrays import Vector
from core.errors import InputError
from core.estimation.parameters import Parameter

_LEAST_MASS = 1e-3


class Prior:
    """One of SciPy's frozen distributions, cut off at the parameter's limits. `text` states it for a report."""

    def __init__(self, parameter: Parameter, distribution: Any, text: str) -> None:
        self.parameter, self.text, self._distribution = parameter, text, distribution
        mass = float(distribution.cdf(parameter.upper) - distribution.cdf(parameter.lower))
        if not mass > _LEAST_MASS:
            raise InputError(
                f"{parameter.name} must be {parameter.describe_range()}, but its prior, {text}, lies almost wholly "
                "outside that range. Change the prior."
            )
        self._log_mass = math.log(mass)

    def log_density(self, values: Vector) -> Vector:
        inside = (self.parameter.lower <= values) & (values <= self.parameter.upper)
        with np.errstate(all="ignore"):
            return np.where(inside, self._distribution.logpdf(values) - self._log_mass, -np.inf)


@runtime_checkable
class HasPriors(Protocol):
    """A model that can be given a posterior."""

    def priors(self) -> Mapping[str, Prior]:
        """By the parameter's name."""
