"""Stochastic volatility by its exact likelihood, with Student-t errors and leverage as options.

The likelihood integrates over every path of log variance. Bayes' recursion on a grid does that one step at a time,
without random numbers, so it is smooth in the parameters. A particle filter can run the fitted model instead.
With the states integrated out, a posterior has only the parameters' few dimensions, and needs no Markov chain.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np

from core.arrays import Matrix, Vector
from core.data.series.panel import Panel
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter, Scale
from core.estimation.posterior import Posterior, PosteriorFit
from core.estimation.posterior_sampling import Funnel, sample_posterior
from core.estimation.priors import Prior
from core.estimation.search import Fit, maximise, positions
from core.job import Job
from core.messages import Message
from core.models.base import Derived
from core.models.settings import MAX_ITERATIONS, Setting, Value
from core.models.volatility.errors import ERRORS, NU, ErrorFamily, errors_setting
from core.models.volatility.log_variance import MU, PHI, SIGMA_ETA, LogVarianceModel
from core.models.volatility.sv.grid_engine import GridEngine, loglik_terms, sweeps
from core.models.volatility.sv.particle_engine import ParticleEngine
from core.models.volatility.sv.posterior_derived import credible_derived
from core.models.volatility.sv.posterior_track import PosteriorTrack
from core.models.volatility.sv.priors import BAYES, ESTIMATION, POSTERIOR_SETTINGS, TwofoldSetting, prior_of
from core.models.volatility.sv.process import SvProcess
from core.models.volatility.sv.track import GridTrack, ParticleTrack
from core.models.volatility.sv_approach import approach
from core.models.volatility.sv_qml.model import SvQml
from core.models.volatility.track import Track
from core.models.volatility.trading import ZEROS
from core.models.volatility.units import Units

_NU = replace(
    NU,
    meaning="How thin the tails of the errors are. Below 10 they are heavy, and above 50 nearly normal.",
    span=(3.0, 100.0),
    lower=2.1,
)
RHO = Parameter(
    "rho",
    "ρ",
    "Leverage",
    "The correlation of a return's error with the next shock to log variance. If negative, falls raise volatility.",
    span=(-0.95, 0.95),
    lower=-0.99,
    upper=0.99,
    scale=Scale.ATANH,
)
_OPTION_STARTS = {_NU: (15.0,), RHO: (-0.6, 0.0)}
"""A moving variance explains part of the tails, so nu starts higher than its family says."""
_CLEAR_CLUSTERING = 20.0
"""A quasi-likelihood this far above that of constant volatility leaves no doubt where the peak lies."""
_START_PERSISTENCES = ((0.9, 0.98), (0.1, 0.6), (-0.9, -0.5))
"""Otherwise local optima differ in phi, so each family of starts covers one region of it."""
_START_SPREADS = (0.3, 0.8)
"""Stationary standard deviations of h."""
_SAMPLING = (
    "Importance sampling on the exact likelihood. Estimates are posterior means, with posterior standard deviations "
    "and central credible intervals. Derived values are posterior medians."
)
_MIXING = (
    "Bands, forecasts and risk mix the filter over {} draws that represent the posterior, unless a value is "
    "tuned by hand. The lines, the stepper and the log-likelihood are those of the filter at the posterior means."
)


class Sv(LogVarianceModel):
    name = "sv"
    title = "Stochastic volatility (exact)"
    description = "The exact Bayes filter and smoother for a hidden log variance, with optional fat tails and leverage."
    declared_settings = (
        errors_setting(
            "The law of a return given its volatility. Student-t lets a lone large move pass as an outlier."
        ),
        Setting("leverage", "Leverage", "Whether falls and rises may move the next volatility differently.", False),
        ESTIMATION,
        *POSTERIOR_SETTINGS,
        Setting(
            "engine",
            "Engine",
            "The exact grid, or a cloud of random particles that approximates it. Fitting always uses the grid.",
            "grid",
            choices=("grid", "particle"),
        ),
        Setting(
            "particles",
            "Particles",
            "The size of the cloud. Four times as many halve the noise.",
            1000,
            lower=50,
            upper=100_000,
            needs=("engine", "particle"),
        ),
        TwofoldSetting(
            "seed",
            "Seed",
            "The same seed gives the same particles, and the same draws from the posterior.",
            1,
            lower=0,
            upper=999_999,
            needs=("engine", "particle"),
            second=BAYES,
            joined="or",
        ),
        ZEROS,
        MAX_ITERATIONS,
    )
    _sampled: PosteriorFit | None = None
    """The fit, if it has a posterior."""

    @classmethod
    def variations(cls) -> list[dict[str, Value]]:
        return [{**each, "draws": 160} if "estimation" in each else each for each in super().variations()]

    @classmethod
    def declared_parameters(cls, settings: Mapping[str, Value]) -> tuple[Parameter, ...]:
        theta = (_NU if parameter == NU else parameter for parameter in ERRORS[str(settings["errors"])].parameters)
        return (MU, PHI, SIGMA_ETA, *theta, *[RHO] * bool(settings["leverage"]))

    @property
    def _family(self) -> ErrorFamily:
        return ERRORS[str(self.settings["errors"])]

    def process(self, values: Vector) -> SvProcess:
        mu, phi, sigma, *theta = values.tolist()
        rho = theta.pop() if self.settings["leverage"] else 0.0
        return SvProcess(mu, phi, sigma, self._family.distribution(*theta), rho)

    def likelihood(self, job: Job) -> Likelihood:
        y = self.deviations[: self.train]

        @lru_cache(maxsize=1)
        def terms(process: SvProcess) -> Vector:
            return loglik_terms(sweeps(y, process, job))

        return Likelihood(
            self.parameters,
            lambda values, data, constants: float(terms(self.process(values)).sum()),
            y,
            np.empty(0),
            terms=lambda values: terms(self.process(values)),
            starts=self._starts,
            iterations=int(self.settings["max_iterations"]),
            tolerance=1e-7,
            profile_points=4,
        )

    def _fit(self, fixed: Mapping[str, float], job: Job) -> Fit:
        likelihood, self._sampled = self.likelihood(job), None
        if self.settings["estimation"] == "bayes" and len(positions(self.parameters, fixed)) < len(self.parameters):
            self._sampled = sample_posterior(
                likelihood,
                self.priors(),
                fixed,
                job,
                draws=int(self.settings["draws"]),
                seed=int(self.settings["seed"]),
                funnel=Funnel(0, self._doubt_about_mu),
            )
            return self._sampled
        if not fixed and len(likelihood.starts) == 1:
            likelihood = replace(likelihood, starts=[approach(likelihood, likelihood.starts[0])[None]], tolerance=1e-9)
        return maximise(likelihood, fixed, job)

    def resume(self, fit: Fit, job: Job) -> None:
        self._sampled = fit if isinstance(fit, PosteriorFit) else None

    def priors(self) -> dict[str, Prior]:
        level = math.log(np.nanmean(self.deviations[: self.train] ** 2))
        return {parameter.name: prior_of(parameter, self.settings, level) for parameter in self.parameters}

    def _doubt_about_mu(self, values: Matrix) -> Vector:
        """The standard error of the mean of an autoregression that is seen through noise. It soars as phi nears 1."""
        phi, sigma, count = values[:, 1], values[:, 2], self.observations
        variance = sigma**2 / ((count - 1) * (1 - phi) ** 2 + 1 - phi**2) + 2 / count
        return (1 / variance + float(self.settings["prior_mu_sd"]) ** -2) ** -0.5

    @property
    def _mixed(self) -> int:
        """At how many draws the filter is run. A short sample leaves more doubt, and its runs are quick."""
        return min(max(min(32_000 // self.train, int(self.settings["draws"]) // 16), 16), 64)

    def _posterior_at(self, values: Vector) -> Posterior | None:
        """The posterior, if these are its means. Values that were moved by hand stand for themselves alone."""
        fit = self._sampled
        return fit.posterior if fit is not None and np.array_equal(values, fit.values) else None

    def derived(self, values: Vector, units: Units) -> tuple[Derived, ...]:
        derive = partial(super().derived, units=units)
        posterior = self._posterior_at(values)
        return derive(values) if posterior is None else credible_derived(posterior.draws, derive)

    def cautions(self, values: Vector) -> tuple[Message, ...]:
        if self._sampled is None or self._posterior_at(values):
            return super().cautions(values)
        text = (
            "With a value moved by hand, bands and forecasts take all the parameters as known. "
            "Lock it and refit for the posterior of the others."
        )
        return (Message("no-parameter-doubt", text), *super().cautions(values))

    def method_facts(self) -> list[tuple[str, str]]:
        if (fit := self._sampled) is None:
            return []
        priors = [prior.text for name, prior in self.priors().items() if not fit.estimates[name].fixed]
        facts = [("Prior distributions", "; ".join(priors)), ("Posterior", _SAMPLING)]
        return [*facts, ("Parameter doubt", _MIXING.format(self._mixed))]

    @cached_property
    def _starts(self) -> list[Matrix]:
        """The quasi-likelihood estimate, and where the data leave room for doubt, starts all along phi."""
        if self.refusal:
            return [np.zeros((1, len(self.parameters)))]  # Every value is then fixed.
        quasi = SvQml(Panel.of(self.series), {"zeros": self.settings["zeros"]}, self.train)
        fit = quasi.fit({}, Job())
        mu, phi, sigma = fit.values
        constant = quasi.likelihood(Job())(np.array([mu, 0.0, SIGMA_ETA.lower]))
        families = [
            [(mu, start, spread * math.sqrt(1 - start**2)) for start in family for spread in _START_SPREADS]
            for family in _START_PERSISTENCES
        ]
        if fit.loglik - constant > _CLEAR_CLUSTERING:
            families = [[(mu, phi, sigma), (mu, math.copysign(phi**2, phi), min(1.4 * sigma, SIGMA_ETA.upper))]]
        starts = {p: (start,) for p, start in zip(self._family.parameters, self._family.starts, strict=True)}
        options = list(itertools.product(*((starts | _OPTION_STARTS)[p] for p in self.parameters[3:])))
        return [np.array([(*start, *option) for start in family for option in options]) for family in families]

    def _filter(self, values: Vector, job: Job) -> Track:
        track = self._filter_at(values, job)
        if (posterior := self._posterior_at(values)) is None:
            return track
        draws, typical = posterior.representatives(self._mixed), values.copy()
        if _NU in self.parameters:
            nu = self.parameters.index(_NU)
            typical[nu] = 1 / np.mean(1 / draws[:, nu])  # The weight of the tails is nearly linear in 1 / nu.
        return PosteriorTrack(track, [self.process(row) for row in draws], self.process(typical).errors, job)

    def _filter_at(self, values: Vector, job: Job) -> GridTrack | ParticleTrack:
        process = self.process(values)
        if self.settings["engine"] == "grid":
            return GridTrack(GridEngine(self.deviations, process, job), self.returns, self.mean)
        engine = ParticleEngine(
            self.deviations, process, int(self.settings["particles"]), int(self.settings["seed"]), job
        )
        return ParticleTrack(engine, self.returns, self.mean, self.likelihood(job).terms(values))
