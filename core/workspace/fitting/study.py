"""A fitted model run over its data: everything that the window, the command line and the exports show."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np

from core.analysis.summary import Summary
from core.errors import InputError
from core.estimation.parameters import Estimate
from core.estimation.posterior import Posterior, posterior_of
from core.estimation.search import positions
from core.job import Job
from core.messages import Message, at_limit
from core.models.base import Derived, Model
from core.models.catalogue import family_of
from core.models.explain.walk import Walk
from core.wording import decimals
from core.workspace.fitting.cache import Fitted

if TYPE_CHECKING:
    import pandas as pd

UNSOUND = ("not-converged", "diverged")
"""The statuses of a fit that is not to be relied on."""


class Study(ABC):
    """The run at the fitted values, or with `tuned` values laid over them. It does not change once made.

    Each family of models has a subclass, which runs the filter in its constructor.
    """

    main_table: ClassVar[str] = "Series"
    """The title of `series_table` in an export."""

    def __init__(
        self, fitted: Fitted, job: Job, *, tuned: Mapping[str, float] | None = None, coverage: float = 0.9
    ) -> None:
        self.fitted, self.model, self.fit = fitted, fitted.model, fitted.fit
        self.posterior = posterior_of(self.fit)
        self.series, self.coverage = self.model.series, coverage
        self.tuned = {name: value for name, value in (tuned or {}).items() if value != fitted.values.get(name)}
        self.values = self.fit.values.copy()
        for position, value in positions(self.model.parameters, self.tuned).items():
            self.values[position] = value
        self.loglik = self.model.likelihood(job)(self.values) if self.tuned else self.fit.loglik

    @property
    def status(self) -> str:
        """The fit's status, or "tuned" when values were moved away from it by hand."""
        return "tuned" if self.tuned else self.fit.status

    @property
    def status_in_words(self) -> str:
        return "converged at a limit" if self.status == "boundary" else self.status

    @property
    def failed(self) -> bool:
        """Whether the results are not to be relied on."""
        return self.status in UNSOUND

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
        if self.posterior:
            return "posterior"
        return "at its limit" if estimate.at_limit else "estimated"

    @property
    def warnings(self) -> tuple[Message, ...]:
        of_fit = filter(None, (_still_true(warning, self.tuned) for warning in self.fit.warnings))
        return (*of_fit, *self.model.cautions(self.values), *self.model.warnings, *self.series.warnings)

    @property
    def criteria(self) -> dict[str, float]:
        """AIC and BIC, counting the parameters that were estimated. They need a maximum, so a posterior has none."""
        if self.posterior:
            return {}
        count = sum(not estimate.fixed for estimate in self.fit.estimates.values())
        penalty = count * math.log(self.model.observations) if count else 0.0
        return {"aic": 2 * count - 2 * self.loglik, "bic": penalty - 2 * self.loglik}

    @cached_property
    @np.errstate(all="ignore")  # A typed value may be of any size.
    def derived(self) -> tuple[Derived, ...]:
        meaning = "An information criterion: lower is better, among models of the same observations."
        criteria = [Derived(key, key.upper(), value, decimals(value), meaning) for key, value in self.criteria.items()]
        return (*self._derive(), *criteria, *(_about(self.posterior, self.fit.loglik) if self.posterior else ()))

    @property
    def conventions(self) -> dict[str, float]:
        """Numbers besides the model's settings that the results depend on. JSON has a key for each."""
        return {}

    @property
    def key_figures(self) -> dict[str, float | None]:
        """Results that have a key of their own at the top of the JSON."""
        return {}

    @property
    def record_extras(self) -> dict[str, Any]:
        """Further keys of the JSON, with texts or rows of plain values."""
        return {}

    @property
    def tables(self) -> dict[str, Callable[[], "pd.DataFrame"]]:
        """What can be exported besides the series and the estimates, by title."""
        return {}

    def prepared(self) -> Self:
        """Compute now, on the calling thread, what a view always shows."""
        _ = self.summary, self.derived
        return self

    @abstractmethod
    def _derive(self) -> tuple[Derived, ...]: ...

    @property
    @abstractmethod
    def summary(self) -> Summary: ...

    @property
    @abstractmethod
    def walk(self) -> Walk: ...

    @abstractmethod
    def series_table(self) -> "pd.DataFrame":
        """The main table. That of a time series has a row an observation, and begins with the column "time"."""


def _still_true(warning: Message, tuned: Collection[str]) -> Message | None:
    """A warning of the fit about some parameters no longer speaks of those that were moved by hand."""
    left = [name for name in warning.subjects if name not in tuned]
    if len(left) == len(warning.subjects):
        return warning
    if left and warning.code == "at-limit":
        return at_limit(left, warning.finding.split(" ", 3)[-1])
    return warning if left else None


def _about(posterior: Posterior, loglik: float) -> tuple[Derived, ...]:
    """How well the posterior was sampled, and its own criteria. `loglik` is that at its means."""
    worth = "How many independent draws from the posterior the weighted draws are worth."
    tail = "How heavy the tail of the draws' weights is (Pareto k). Below 0.5 is good, and above 0.7 is doubtful."
    evidence = (
        "The log of the likelihood averaged over the priors: higher is better, among Bayesian fits to the same "
        "observations. A wider prior lowers it."
    )
    deviance = "The deviance information criterion, a posterior's counterpart of AIC: lower is better."
    of_all = f"{{:,.0f}} of {len(posterior.draws):,}".format
    return (
        Derived.of("effective_draws", "Effective draws", posterior.effective_draws, worth, of_all),
        Derived.of("tail_index", "Tail index of weights", posterior.tail_index, tail, decimals),
        Derived.of("log_evidence", "Log evidence", posterior.log_evidence, evidence, decimals),
        Derived.of("dic", "DIC", 2 * loglik - 4 * posterior.mean_loglik, deviance, decimals),
    )


Kind = TypeVar("Kind", bound=Study)


def check_periods(model: type[Model], periods_per_year: float | None) -> None:
    if periods_per_year is not None and family_of(model.name) != "volatility":
        raise InputError(f"The model {model.name} annualises nothing, so it takes no periods a year.")
