"""The log-linear realised GARCH of Hansen, Huang and Shek (2012), with rugarch's names.

    ln h_t = omega + sum_i alpha_i ln x_{t-i} + sum_j beta_j ln h_{t-j}
    ln x_t = xi + delta ln h_t + eta1 z_t + eta2 (z_t^2 - 1) + u_t

The realised measure x drives the variance. The second line ties it back to the variance, which completes the model: it
gives the likelihood of the measure, fills its gaps, and carries forecasts beyond one period.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from core.arrays import Matrix, Stack, Vector
from core.data.series.panel import Need, Offer, Panel
from core.distributions.base import Distribution
from core.errors import InputError
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter, Scale
from core.filters.volatility.family import realised
from core.job import Job
from core.models.base import Derived, too_little
from core.models.settings import Setting, Value
from core.models.volatility.base import FEWEST
from core.models.volatility.columns import MEASURE, MEASURE_IS, measure_need
from core.models.volatility.garch.explain.realised import RealisedWalk
from core.models.volatility.garch.family import FAMILY_SETTINGS, FamilyModel
from core.models.volatility.garch.form import GarchForm
from core.models.volatility.garch.lags import MEMORY_LAGS, NEWS_LAGS, lag_weights, largest_root, spread
from core.models.volatility.garch.process import TrainingSample, VarianceDynamics, VarianceProcess
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.garch.recursion import Kernels
from core.models.volatility.measured import ended_warnings, measure_of, why_no_regression
from core.models.volatility.track import safe_exp
from core.models.volatility.units import Units
from core.wording import counted, decimals

_FIRST_VARIANCE = Setting(
    "first_variance",
    "First variance",
    "The mean squared shock of the training sample, or a parameter of its own.",
    "sample",
    choices=("sample", "estimated"),
    advanced=True,
)
_PRESAMPLE = Setting(
    "presample",
    "Presample",
    "How many first periods only feed the lags, and have no share in the likelihood.",
    0,
    lower=0,
    upper=100,
    needs=("errors", "normal"),
    advanced=True,
)
_OMEGA = Parameter("omega", "ω", "Base", "What is added to the log variance. It depends on the units.", (-1.0, 1.0))
_MEASUREMENT = (
    Parameter("xi", "ξ", "Measure's level", "The constant of the log measure. It depends on the units.", (-3.0, 3.0)),
    Parameter("delta", "δ", "Measure's slope", "How the log measure follows the log variance.", (0.5, 1.5), 0.0, 10.0),
    Parameter("eta1", "η₁", "Leverage", "Below 0, the measure is higher in a fall than in a rise.", (-0.4, 0.4), -5, 5),
    Parameter("eta2", "η₂", "Size effect", "How much higher the measure is in a large move.", (-0.1, 0.4), -5.0, 5.0),
    Parameter(
        "sigma_u", "σᵤ", "Noise", "Of the log measure, as a standard deviation.", (0.1, 2.0), 1e-3, 20.0, Scale.LOG
    ),
)
_LOG_H1 = Parameter("log_h1", "ln h₁", "First log variance", "Of the first period in the likelihood.", (-12.0, -6.0))
_USUAL, _UNUSUAL = ((0.4, 0.57), (0.2, 0.78), (0.6, 0.35)), ((0.7, 0.1), (0.1, 0.5), (0.05, 0.94))
"""Starts are (sum of alphas, sum of betas)."""
_Z = np.linspace(-realised.CAP, realised.CAP, 601)
_LONGEST_ECHO = 2000


@dataclass(frozen=True)
class RealisedProcess(VarianceProcess):
    p: int
    q: int
    estimates_first: bool
    presample: int

    kernels = Kernels(realised.begin, realised.advance, realised.begin_back, realised.retreat)
    rows, additive = 5, False
    forecast_rule = (
        f"The mean variance, by quadrature. A future shock beyond {realised.CAP:g} standard deviations moves the "
        f"measure as one of {realised.CAP:g} does, since with fat tails the mean would otherwise be infinite."
    )
    persistence_meaning = "The betas, plus delta times the alphas. Below 1, variance returns to a long-run level."

    @property
    def start_rule(self) -> str:  # type: ignore[override]
        first = "estimated" if self.estimates_first else "the mean of e² over the training sample"
        left_out = f" The likelihood begins after {counted(self.presample, 'period')}." * bool(self.presample)
        return (
            f"The first variance is {first}. Before the data, the measure is what that leads one to expect.{left_out}"
        )

    @property
    def title(self) -> str:
        return f"Realised GARCH({self.p},{self.q})"

    @property
    def lead(self) -> int:
        return max(self.p, self.q)

    @property
    def constants(self) -> tuple[float, ...]:
        return self.p, self.q, self.estimates_first, self.presample

    def parameters(self, variance: float | None) -> tuple[Parameter, ...]:
        one, several = ((0.0, 1.0), (0.0, 1.0)), ((-1.0, 1.5), (-3.0, 3.0))
        alphas = lag_weights("alpha", "α", "Measure", "log measure", self.p, *(one if self.p == 1 else several))
        betas = lag_weights("beta", "β", "Memory", "log variance", self.q, *(one if self.q == 1 else several))
        return _OMEGA, *alphas, *betas, *_MEASUREMENT, *[_LOG_H1] * self.estimates_first

    def _split(self, own: Vector) -> tuple[Vector, Vector, Vector]:
        """The alphas, the betas, and the values from xi to sigma_u."""
        k = 1 + self.p + self.q
        return own[1 : 1 + self.p], own[1 + self.p : k], own[k : k + 5]

    def starts(self, sample: TrainingSample, fixed: Mapping[str, float], wide: bool) -> list[Matrix]:
        """Their long-run levels are near the sample's."""
        logs, level = sample.inputs[0][~np.isnan(sample.inputs[0])], math.log(sample.variance) - 0.3
        mean, noise = (float(logs.mean()), float(np.diff(logs).std())) if len(logs) > 1 else (level, 1.0)
        delta, names = fixed.get("delta", 1.0), [parameter.name for parameter in self.parameters(None)]

        def row(news: float, memory: float) -> list[float]:
            usual = [*spread(news, self.p, 1), *spread(memory, self.q, 1)]
            weights = [fixed.get(name, weight) for name, weight in zip(names[1:], usual, strict=False)]
            omega = (1 - sum(weights[self.p :])) * level - sum(weights[: self.p]) * mean
            measurement = mean - delta * level, delta, 0.0, 0.0, min(max(0.8 * noise, 0.05), 10.0)
            return [omega, *weights, *measurement, *[level] * self.estimates_first]

        return [np.array([row(*start)]) for start in _UNUSUAL] if wide else [np.array([row(*s) for s in _USUAL])]

    def refined(self, likelihood: Likelihood, form: GarchForm, y: Vector) -> Likelihood:
        """The ranges of the parameters that depend on units lie about their starts."""
        parameters = list(likelihood.parameters)
        for i, start in enumerate(likelihood.starts[0][0].tolist()):
            if parameters[i] in (_OMEGA, _MEASUREMENT[0], _LOG_H1):
                parameters[i] = replace(parameters[i], span=(start - 3, start + 3))
        return replace(likelihood, parameters=tuple(parameters))

    def drive_size(self, variance: float) -> float:
        return 0.1

    def dynamics(self, own: Vector, errors: Distribution, drive: float) -> VarianceDynamics:
        alpha, beta, (xi, delta, eta1, eta2, _) = self._split(own)
        share, decay = float(beta.sum() + delta * alpha.sum()), largest_root(beta, delta * alpha)
        if decay >= 1:
            return VarianceDynamics(max(share, decay), decay, None)
        # The mean of ln h is exact. What doubt adds to it fades twice as fast as a shock.
        count, mean = (
            self.lead + min(int(8 / (1 - decay)), _LONGEST_ECHO),
            _chances(errors) @ (eta1 * _Z + eta2 * _Z**2),
        )
        echoes, factors = _log_factors(self, tuple(own.tolist()), errors, count)
        centre = (own[0] + drive + alpha.sum() * (xi - eta2 + mean)) / (1 - share)
        return VarianceDynamics(share, decay, float(safe_exp(centre + (factors - mean * echoes).sum())))

    def future_inputs(self, own: Vector, size: tuple[int, int], random: np.random.Generator) -> Stack:
        return np.array([np.full(size, np.nan), self._split(own)[2][4] * random.standard_normal(size)])

    def future_coefficients(self, c: Vector) -> Vector:
        return np.append(c[:-1], 0.0)

    def forecast(self, record: GarchRecord, horizon: int) -> Vector:
        """The path without shocks, times the mean factor that each future period's shocks bring."""
        still = np.zeros((horizon, 1))
        quiet = record.continued(len(record.returns), still, np.array([still + np.nan, still])).variances[:, 0]
        factors = _log_factors(self, tuple(record.own.tolist()), record.errors, horizon)[1]
        with np.errstate(over="ignore"):
            return quiet * np.exp(np.append(0.0, np.cumsum(factors[:-1])))

    def walk(self, record: GarchRecord, units: Units) -> RealisedWalk:
        return RealisedWalk(record, units, *self._split(record.own), self.presample)


@lru_cache(maxsize=8)
def _chances(errors: Distribution) -> Vector:
    """Of the values `_Z` of the capped shock."""
    return np.diff([0.0, *errors.cdf((_Z[1:] + _Z[:-1]) / 2), 1.0])


@lru_cache(maxsize=8)
def _log_factors(
    process: RealisedProcess, own: tuple[float, ...], errors: Distribution, count: int
) -> tuple[Vector, Vector]:
    """What a unit of ln x adds to each later ln h, and ln E exp of that times eta1 z + eta2 z^2 + u."""
    alpha, beta, (_, delta, eta1, eta2, sigma) = process._split(np.array(own))
    weights, echoes = np.zeros(process.lead), np.zeros(count + process.lead)
    weights[: process.p], echoes[: process.p] = delta * alpha, alpha
    weights[: process.q] += beta
    for k in range(count):
        echoes[k] = min(max(echoes[k], -1e9), 1e9)
        echoes[k + 1 : k + 1 + process.lead] += echoes[k] * weights
    exponents = np.clip(np.outer(echoes[:count], eta1 * _Z + eta2 * _Z**2), -600, 600)
    return echoes[:count], np.log(np.exp(exponents) @ _chances(errors)) + (sigma * echoes[:count]) ** 2 / 2


class RealisedGarch(FamilyModel):
    name = "realised-garch"
    title = "Realised GARCH"
    description = "GARCH in logs, fed by a realised measure, with a second equation that ties the measure to it."
    likelihood_name = "joint log-likelihood"
    likelihood_of_returns = False
    declared_settings = (
        MEASURE,
        MEASURE_IS,
        replace(NEWS_LAGS, label="Measure lags p", meaning="How many alphas: past measures."),
        MEMORY_LAGS,
        _FIRST_VARIANCE,
        _PRESAMPLE,
        *FAMILY_SETTINGS,
    )

    def __init__(self, panel: Panel, settings: Mapping[str, Value], train: int | None = None) -> None:
        super().__init__(panel, settings, train)
        measure, self._presample = measure_of(self), self.process_of(self.settings).presample
        if self._presample >= self.train:
            raise InputError(f"The presample must be shorter than the {self.train:,} periods of the training sample.")
        self.observations -= self._presample
        if not self.refusal and (refusal := why_no_regression(self, measure, FEWEST + self._presample)):
            self.refusal, self.warnings = refusal, (too_little(refusal), *panel.warnings)
        self.warnings += ended_warnings(measure, "the latest estimate rests on the returns alone")

    @classmethod
    def process_of(cls, settings: Mapping[str, Value]) -> RealisedProcess:
        presample = int(settings[_PRESAMPLE.name]) * _PRESAMPLE.applies(settings)
        return RealisedProcess(
            int(settings["p"]), int(settings["q"]), settings[_FIRST_VARIANCE.name] != "sample", presample
        )

    @classmethod
    def needs(cls, settings: Mapping[str, Value], offer: Offer) -> tuple[Need, ...]:
        return *super().needs(settings, offer), measure_need(settings)

    @classmethod
    def variations(cls) -> list[dict[str, Value]]:
        return [{}]

    def inputs(self) -> list[Vector]:
        return [np.log(measure_of(self)), np.zeros(len(self.returns))]

    def derived(self, values: Vector, units: Units) -> tuple[Derived, ...]:
        record, scored = self._filter(values, Job()).record, slice(self._presample, self.train)
        with np.errstate(all="ignore"):
            part = float(record.errors.log_likelihood(record.shocks[scored], record.variances[scored]).sum())
        meaning = "The part of the log-likelihood that is of the returns. It can be held against that of a GARCH."
        found = Derived.of(
            "returns_loglik", "Returns' log-lik.", part if math.isfinite(part) else None, meaning, decimals
        )
        return *super().derived(values, units), found
