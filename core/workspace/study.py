"""A fitted model run over its series: everything that the window, the command line and the exports show."""

import math
from collections.abc import Mapping
from functools import cached_property

from core.analysis.summary import Summary, summarise
from core.arrays import Vector
from core.estimation.parameters import Estimate
from core.estimation.search import positions
from core.job import Job
from core.models.base import Derived
from core.models.volatility.track import Band
from core.models.volatility.units import Units
from core.models.walk import Walk
from core.wording import decimals
from core.workspace.fits import Fitted


class Study:
    """The run at the fitted values, or with `tuned` values laid over them. It does not change once made."""

    def __init__(
        self,
        fitted: Fitted,
        job: Job,
        *,
        tuned: Mapping[str, float] | None = None,
        periods_per_year: float | None = None,
        coverage: float = 0.9,
    ) -> None:
        self.fitted, self.model, self.fit = fitted, fitted.model, fitted.fit
        self.series, self.coverage = self.model.series, coverage
        self.units = Units.of(self.series, periods_per_year)
        self.tuned = {name: value for name, value in (tuned or {}).items() if value != fitted.values.get(name)}
        self.values = self.fit.values.copy()
        for position, value in positions(self.model.parameters, self.tuned).items():
            self.values[position] = value
        self.track = self.model.run(self.values, job)
        self.loglik = self.model.likelihood(job)(self.values) if self.tuned else self.fit.loglik

    @property
    def status(self) -> str:
        """The fit's status, or "tuned" when values were moved away from it by hand."""
        return "tuned" if self.tuned else self.fit.status

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {
            name: Estimate(self.tuned[name], fixed=True) if name in self.tuned else estimate
            for name, estimate in self.fit.estimates.items()
        }

    def origin(self, name: str) -> str:
        """Where a parameter's value comes from, in a word or two."""
        estimate = self.fit.estimates[name]
        if name in self.tuned:
            return "tuned"
        if estimate.fixed:
            return "fixed"
        if self.fit.status == "not-converged":
            return "not converged"
        return "at its limit" if estimate.at_limit else "estimated"

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.fit.warnings, *self.model.cautions(self.values), *self.model.warnings, *self.series.warnings)

    @cached_property
    def derived(self) -> tuple[Derived, ...]:
        meaning = "An information criterion: lower is better, among models of the same observations."
        criteria = (
            Derived(name, name.upper(), value, decimals(value), meaning) for name, value in self.criteria.items()
        )
        return (*self.model.derived(self.values, self.units), *self.track.findings(), *criteria)

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.series, self.track, self.derived, self.units, self.coverage)

    @cached_property
    def walk(self) -> Walk:
        return self.track.walk(self.units)

    @cached_property
    def volatilities(self) -> dict[str, tuple[Vector, Band | None]]:
        """For each class of estimate, the annualised root of the expected variance, and its band if it has one."""
        annual, found = self.units.annual, {}
        for name, belief in self.track.beliefs.items():
            band = belief.band(self.coverage)
            found[name] = annual(belief.mean), None if band is None else (annual(band[0]), annual(band[1]))
        return found

    @property
    def criteria(self) -> dict[str, float]:
        """AIC and BIC, if the likelihood is of the returns, counting the parameters that were estimated."""
        if not self.model.likelihood_of_returns:
            return {}
        count = sum(not estimate.fixed for estimate in self.fit.estimates.values())
        return {"aic": 2 * count - 2 * self.loglik, "bic": count * math.log(self.model.observations) - 2 * self.loglik}

    def prepared(self) -> "Study":
        """Compute now, on the calling thread, what a view always shows."""
        _ = self.summary, self.volatilities
        return self
