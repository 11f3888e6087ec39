"""What every model of the GARCH family shares. A member names itself and makes its `VarianceProcess`.

The variance h_t is a function of the earlier data, so there is nothing to smooth and no band.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from core.arrays import Vector
from core.data.reading.quoting import quoted
from core.data.series.panel import Need, Offer, Panel
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter
from core.estimation.search import Fit
from core.job import Job
from core.messages import Message
from core.models.base import Derived, Listing
from core.models.settings import MAX_ITERATIONS, Setting, Value, resolve
from core.models.state_space.transforms import TRANSFORMS
from core.models.volatility.base import VolatilityModel, half_life, long_run_volatility
from core.models.volatility.errors import ERRORS, errors_setting
from core.models.volatility.garch.form import GarchForm
from core.models.volatility.garch.listings import list_standard_errors
from core.models.volatility.garch.mean import AR, IN_MEAN, MA, MEAN, MeanTerms
from core.models.volatility.garch.process import VarianceDynamics, VarianceProcess
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.garch.regressors import (
    MEAN_REGRESSORS,
    REGRESSOR_LAGS,
    VARIANCE_REGRESSORS,
    check_distinct,
    regressor_needs,
    regressors_of,
)
from core.models.volatility.garch.search import Search
from core.models.volatility.garch.track import GarchTrack
from core.models.volatility.trading import ZEROS
from core.models.volatility.units import Units
from core.wording import counted, number

FAMILY_SETTINGS = (
    errors_setting("The law of a return given its variance. All but the normal one allow for fat tails."),
    MEAN,
    *(replace(setting, advanced=True) for setting in (AR, MA, IN_MEAN, MEAN_REGRESSORS)),
    VARIANCE_REGRESSORS,
    replace(TRANSFORMS, meaning=TRANSFORMS.meaning.replace("single columns", "regressors"), advanced=True),
    REGRESSOR_LAGS,
    Setting(
        "standard_errors",
        "Standard errors",
        "Robust (sandwich) errors hold even if the law of the errors is wrong. Hessian errors need it to be right.",
        "robust",
        choices=("robust", "hessian"),
        advanced=True,
    ),
    ZEROS,
    MAX_ITERATIONS,
)
_STANDARD_ERRORS = {
    "robust": "Robust (sandwich), which hold even if the law of the errors is wrong.",
    "hessian": "From the inverse Hessian, which needs the law of the errors to be right.",
}


class FamilyModel(VolatilityModel):
    def __init__(self, panel: Panel, settings: Mapping[str, Value], train: int | None = None) -> None:
        super().__init__(panel, settings, train)
        form, self.regressors = (
            self._form(self.settings),
            regressors_of(panel, self.settings, self.at_steps, self.train),
        )
        if self.regressors:
            self.series = replace(self.series, notes=(*self.series.notes, *(each.timing for each in self.regressors)))
            self.warnings += tuple(warning for each in self.regressors for warning in each.warnings)
            if not self.refusal:
                check_distinct(self.regressors[: len(form.mean_regressors)], form.mean.constant)
                check_distinct(self.regressors[len(form.mean_regressors) :], True)
        rows = [self.returns, *(each.row for each in self.regressors), *self.inputs()]
        self._columns = np.empty((len(rows), len(self.returns) + 1))
        for row, values in zip(self._columns, rows, strict=True):
            row[-1], row[: len(values)] = np.nan, values
        self._search = Search(
            np.ascontiguousarray(self._columns[:, : self.train + 1]),
            self.regressors,
            form,
            int(self.settings["max_iterations"]),
            robust=self.settings["standard_errors"] == "robust",
            suited=not self.refusal,
        )

    @classmethod
    @abstractmethod
    def process_of(cls, settings: Mapping[str, Value]) -> VarianceProcess: ...

    def inputs(self) -> list[Vector]:
        """The rows that the process reads besides the shocks, laid out as `returns` is."""
        return []

    @classmethod
    def _form(cls, settings: Mapping[str, Value]) -> GarchForm[VarianceProcess]:
        headings = (setting.headings(settings[setting.name]) for setting in (MEAN_REGRESSORS, VARIANCE_REGRESSORS))
        return GarchForm(cls.process_of(settings), MeanTerms.of(settings), ERRORS[str(settings["errors"])], *headings)

    @classmethod
    def needs(cls, settings: Mapping[str, Value], offer: Offer) -> tuple[Need, ...]:
        return Need("return"), *regressor_needs(settings, offer)

    @classmethod
    def declared_parameters(cls, settings: Mapping[str, Value]) -> tuple[Parameter, ...]:
        return cls._form(resolve(cls.declared_settings, settings)).parameters()

    def _zero_treatment(self) -> str:
        if not (form := self._form(self.settings)).normal:
            title = form.errors.distribution.title
            return f"{title} errors mistake them for very fat tails, which distorts the fit. Use normal errors."
        return super()._zero_treatment()

    def _chosen(self, job: Job | None = None) -> Search:
        return self._search

    @property
    def form(self) -> GarchForm[VarianceProcess]:
        return self._chosen().form

    @property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        return self._chosen().likelihood.parameters

    def likelihood(self, job: Job) -> Likelihood:
        return self._chosen(job).likelihood

    def _fit(self, fixed: Mapping[str, float], job: Job) -> Fit:
        return self._chosen(job).fit(fixed, job)

    def _filter(self, values: Vector, job: Job) -> GarchTrack:
        search = self._chosen(job)
        if self.train == len(self.returns):
            return GarchTrack(search.record(values))
        return GarchTrack(GarchRecord.of(search.form, values, self._columns, self.regressors, self.train))

    @np.errstate(all="ignore")  # A typed value may be of any size.
    def _dynamics(self, values: Vector) -> VarianceDynamics:
        form, layout = self.form, self.form.layout
        drive = values[layout.variance_regressors] @ [each.mean for each in self.regressors if each.in_variance]
        return form.process.dynamics(values[layout.own], form.distribution(values), float(drive))

    def derived(self, values: Vector, units: Units) -> tuple[Derived, ...]:
        process, (persistence, decay, variance) = self.form.process, self._dynamics(np.asarray(values, float))
        variance = variance if variance is not None and 0 < variance < 1e250 else None
        return (
            Derived.of(
                "persistence", "Persistence", persistence if persistence < np.inf else None, process.persistence_meaning
            ),
            half_life(decay, units, self.pace),
            long_run_volatility(variance, units),
            Derived.of("long_run_variance", "Long-run variance", variance, process.long_run_meaning),
        )

    def cautions(self, values: Vector) -> tuple[Message, ...]:
        form, values, found = self.form, np.asarray(values, float), []
        if (share := self._dynamics(values).persistence) >= 1:
            finding = f"Persistence is {number(share) if share < np.inf else 'infinite'}, not below 1"
            text = (
                f"{finding}: shocks never fade, there is no long-run variance, and forecasts grow without limit. "
                "A break in the level of volatility often causes this."
            )
            found.append(Message("not-stationary", text, finding=finding))
        found += form.process.cautions(values[form.layout.own], form.distribution(values))
        return (*found, *form.mean.cautions(values), *self._negative_variance(values))

    def _negative_variance(self, values: Vector) -> list[Message]:
        """A warning if, within the regressors' range, they outweigh omega."""
        form = self.form
        if not (form.variance_regressors and form.process.additive):
            return []
        weights, columns = values[form.layout.variance_regressors], self.regressors[len(form.mean_regressors) :]
        worst = [float((weight * each.values).min()) for weight, each in zip(weights, columns, strict=True)]
        names = [parameter.name for parameter in self.parameters]
        if sum(worst) + (values[names.index("omega")] if "omega" in names else 0.0) >= 0:
            return []
        dropped = self._filter(values, Job()).record.dropped
        finding = f"{quoted(columns[int(np.argmin(worst))].column.name)} could make the variance negative"
        text = (
            f"{finding}, since it can take off more than omega adds. In such a period the variance regressors are left "
            f"out, which happens in {counted(dropped, 'period') if dropped else 'no period'} of the data. "
            "EGARCH has no such limit."
        )
        return [Message("negative-variance", text, finding=finding)]

    def method_facts(self) -> list[tuple[str, str]]:
        form, start = self.form, self.form.process.start_rule
        start += " Here e is the return less its training mean." * form.mean.in_mean
        start += " The ARMA terms start from 0." * bool(form.mean.ar + form.mean.ma)
        start += " A lagged regressor starts from its training mean." * any(each.lag for each in self.regressors)
        return [
            ("Start rule", start),
            ("Kind of standard error", _STANDARD_ERRORS[str(self.settings["standard_errors"])]),
            ("Variance forecasts", form.process.forecast_rule),
            *[("Regressors", self._timings)] * bool(self.regressors),
        ]

    def listing(self, fit: Fit) -> Listing:
        listing = list_standard_errors(self.parameters, fit)
        return replace(listing, note=f"{listing.note}\n\n{self._timings}".strip())

    @property
    def _timings(self) -> str:
        return " ".join(each.timing for each in self.regressors)
