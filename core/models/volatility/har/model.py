"""The heterogeneous autoregression of Corsi (2009), on a realised measure or on its logarithm y.

    y_t = const + daily y_{t-1} + weekly mean(y_{t-5..t-1}) + monthly mean(y_{t-22..t-1}) + v_t

Three averages imitate a long memory. The fit is by least squares, and the variance of the return is a multiple of
the expected measure.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from core.arrays import Vector
from core.data.series.panel import Need, Offer, Panel
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter
from core.estimation.search import Fit
from core.job import Job
from core.messages import Message
from core.models.base import Derived, Listing, short_sample, too_little
from core.models.settings import Setting, Value
from core.models.volatility.base import FEW, VolatilityModel, half_life, long_run_volatility
from core.models.volatility.columns import MEASURE, MEASURE_IS, measure_need
from core.models.volatility.har.record import HarRecord
from core.models.volatility.har.regression import MONTH, WEEK, HarRegression
from core.models.volatility.har.track import HarTrack
from core.models.volatility.measured import ended_warnings, measure_of, why_no_regression
from core.models.volatility.track import safe_exp
from core.models.volatility.trading import ZEROS
from core.models.volatility.units import Units
from core.wording import counted, decimals, number

_LOG = Setting(
    "log",
    "Logarithms",
    "Regress the log of the measure. That gives its spikes less weight, and usually forecasts better.",
    False,
)
_CONST = Parameter("const", "b₀", "Constant", "In the units of the measure, or of its logarithm.", (-2.0, 2.0))
_WEIGHTS = (
    Parameter("daily", "b₁", "Last day", "The weight of the latest measure.", (-0.2, 1.0)),
    Parameter("weekly", "b₅", "Last week", f"The weight of the mean of the last {WEEK} measures.", (-0.2, 1.0)),
    Parameter("monthly", "b₂₂", "Last month", f"The weight of the mean of the last {MONTH} measures.", (-0.2, 1.0)),
)
_FEWEST_ROWS = 8
"""Two for each coefficient."""


class Har(VolatilityModel):
    name = "har"
    title = "HAR (realised)"
    description = "A regression of the realised measure on its averages over the last day, week and month."
    likelihood_name = "log-likelihood of the measure"
    likelihood_of_returns = False
    innovation_note = (
        "Innovations are the regression's residuals over their standard deviation. They should be uncorrelated. "
        "Without logarithms they are far from normal, and larger when volatility is high."
    )
    declared_settings = (MEASURE, MEASURE_IS, _LOG, ZEROS)

    def __init__(self, panel: Panel, settings: Mapping[str, Value], train: int | None = None) -> None:
        super().__init__(panel, settings, train)
        measure = measure_of(self)
        self.regression = regression = HarRegression(measure, self.train, bool(self.settings[_LOG.name]))
        self.observations = regression.count
        if not self.refusal:
            self.refusal = why_no_regression(self, measure, MONTH + _FEWEST_ROWS)
            if not self.refusal and regression.collinear:
                self.refusal = (
                    "The daily, weekly and monthly averages of the measure move as one, so no fit parts them."
                )
            if self.refusal:
                self.warnings = (too_little(self.refusal), *panel.warnings)
            elif all(warning.code != "few-observations" for warning in self.warnings):
                self.warnings += tuple(short_sample(regression.count, FEW - MONTH))
        self.warnings += ended_warnings(measure, "the latest estimate is out of date")
        reach = 0.3 * abs(regression.mean) + 0.5 if regression.log else regression.size
        self.parameters = (replace(_CONST, span=(-reach, reach), size=regression.size), *_WEIGHTS)

    @classmethod
    def needs(cls, settings: Mapping[str, Value], offer: Offer) -> tuple[Need, ...]:
        return Need("return"), measure_need(settings)

    @classmethod
    def declared_parameters(cls, settings: Mapping[str, Value]) -> tuple[Parameter, ...]:
        return _CONST, *_WEIGHTS

    @classmethod
    def variations(cls) -> list[dict[str, Value]]:
        return [{}, {_LOG.name: True}]

    def _zero_treatment(self) -> str:
        return "Where such a period has a measure, that is still used."

    def likelihood(self, job: Job) -> Likelihood:
        return self.regression.likelihood(self.parameters)

    def _fit(self, fixed: Mapping[str, float], job: Job) -> Fit:
        return self.regression.fit(self.parameters, fixed)

    def _record(self, values: Vector) -> HarRecord:
        mean = self.training_mean(self.returns[: self.train]) if self.series.meaning == "levels" else 0.0
        return HarRecord(self.regression, np.array(values, float), self.returns, mean, self.train)

    def _filter(self, values: Vector, job: Job) -> HarTrack:
        return HarTrack(self._record(values))

    def derived(self, values: Vector, units: Units) -> tuple[Derived, ...]:
        record, subject = self._record(values), "the log measure" if self.regression.log else "the measure"
        decay, scale = _decay(record.weights), float(safe_exp(np.array(record.log_scale)))
        fitted = f"The share of the variance of {subject} that the regression explains in the training sample."
        ratio = "The variance of the return over the expected measure. It converts units, and adds the move overnight."
        tails = "The degrees of freedom of the Student-t return that value at risk and simulated paths use."
        return (
            Derived.of("r_squared", "R²", self.regression.r_squared(values), fitted),
            Derived.of("persistence", "Persistence", float(sum(values[1:])), "The three weights, added up."),
            half_life(decay, units, self.pace),
            long_run_volatility(_long_run_variance(record) if decay < 1 else None, units),
            Derived.of("scale", "Scale c", scale if scale < math.inf else None, ratio),
            Derived.of("nu", "Tails ν", getattr(record.errors, "nu", None), tails, "{:g}".format, "normal"),
        )

    def cautions(self, values: Vector) -> tuple[Message, ...]:
        if (total := float(sum(values[1:]))) < 1:
            return ()
        finding = f"Persistence is {number(total)}, not below 1"
        return (Message("not-stationary", f"{finding}, so forecasts have no level to return to.", finding=finding),)

    def method_facts(self) -> list[tuple[str, str]]:
        start = f"The first {MONTH} measures only feed the averages. Before them, the training average stands in."
        floor = "The mean of a lognormal." if self.regression.log else "At least a tenth of the monthly average."
        return [
            ("Start", start),
            (
                "Standard errors",
                f"Least squares, robust by Newey-West with {counted(self.regression.hac_lags, 'lag')}.",
            ),
            ("Expected measure", floor),
        ]

    def listing(self, fit: Fit) -> Listing:
        rows = []
        for i, parameter in enumerate(self.parameters):
            cells = "–", "–", "–"
            if spread := fit.spreads.get(i):
                robust, plain = (parameter.size * each for each in spread)
                cells = number(robust), number(plain), decimals(robust / plain)
            rows.append((f"{parameter.symbol}  {parameter.label}", number(fit.values[i]), *cells))
        note = "Ordinary errors hold only if the residuals are uncorrelated and of one size. Newey-West's need neither."
        return Listing("Standard errors", ("Parameter", "Estimate", "Newey-West", "Ordinary", "Ratio"), (*rows,), note)


def _decay(weights: Vector) -> float:
    """The rate at which a forecast nears its long-run level: the largest root of the autoregression."""
    return 1.0 if weights.sum() >= 1 else float(np.abs(np.roots([1, *-weights])).max())


def _long_run_variance(record: HarRecord) -> float | None:
    """With logs, it takes in the stationary variance of m."""
    from scipy.linalg import solve_discrete_lyapunov

    level = record.values[0] / (1 - record.weights.sum())
    if record.regression.log:
        transition = np.vstack([record.weights, np.eye(MONTH)[:-1]])
        level += record.noise * (solve_discrete_lyapunov(transition, np.diag(np.eye(MONTH)[0]))[0, 0] - 1) / 2
    elif level <= 0:
        return None
    variance = float(record.variance_at(np.array(level)))
    return variance if variance < math.inf else None
