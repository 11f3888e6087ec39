"""The numbers of one GARCH run, which its track and its walk both read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Vector
from core.distributions.base import Distribution
from core.filters.volatility import garch
from core.models.volatility.garch.form import Form


@dataclass(frozen=True, eq=False)
class GarchRecord:
    """`squares`, `falls` and `variances` begin with `lead` start-up periods, and the last goes one period further."""

    returns: Vector
    form: Form
    coefficients: garch.GarchCoefficients
    squares: Vector
    falls: Vector
    variances: Vector
    largest_square: float
    """Of the innovations."""

    @classmethod
    def of(cls, returns: Vector, train: int, form: Form, values: Vector) -> "GarchRecord":
        return cls(returns, form, *garch.run(np.array(values, dtype=float), returns, train, form.shape()))

    @property
    def lead(self) -> int:
        return len(self.squares) - len(self.returns)

    @cached_property
    def errors(self) -> Distribution:
        return self.form.distribution(self.coefficients.theta)

    @cached_property
    def loglik(self) -> Vector:
        return self.errors.log_likelihood(self.returns - self.coefficients.mu, self.variances[self.lead : -1])

    @cached_property
    def innovations(self) -> Vector:
        return (self.returns - self.coefficients.mu) / np.sqrt(self.variances[self.lead : -1])

    def _weighted(self, weights: Vector, amounts: Vector) -> Vector:
        total, count = np.zeros(len(self.returns) + 1), len(self.returns) + 1
        for lag, weight in enumerate(weights, 1):
            if weight:
                total += weight * amounts[self.lead - lag :][:count]
        return total

    @cached_property
    def news(self) -> Vector:
        """The part of each of the T + 1 variances that comes from the squared shocks."""
        c = self.coefficients
        return self._weighted(c.alpha, self.squares) + self._weighted(np.array([c.gamma]), self.falls)

    @cached_property
    def memory(self) -> Vector:
        """The part that comes from the earlier variances."""
        return self._weighted(self.coefficients.beta, self.variances)
