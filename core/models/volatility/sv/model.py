"""Stochastic volatility by its exact likelihood, with Student-t errors and leverage as options.

The likelihood integrates over every path of log variance. Bayes' recursion on a grid does that one step at a time,
without random numbers, so it is smooth in the parameters. A particle filter can run the fitted model instead.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from core.arrays import Matrix, Vector
from core.data.series.panel import Panel
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter, Scale
from core.estimation.search import Fit, maximise
from core.job import Job
from core.models.settings import MAX_ITERATIONS, Setting, Value
from core.models.volatility.errors import ERRORS, NU, ErrorFamily, errors_setting
from core.models.volatility.log_variance import MU, PHI, SIGMA_ETA, LogVarianceModel
from core.models.volatility.sv.grid_engine import GridEngine, loglik_terms, sweeps
from core.models.volatility.sv.particle_engine import ParticleEngine
from core.models.volatility.sv.process import SvProcess
from core.models.volatility.sv.track import GridTrack, ParticleTrack
from core.models.volatility.sv_approach import approach
from core.models.volatility.sv_qml.model import SvQml
from core.models.volatility.trading import ZEROS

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


class Sv(LogVarianceModel):
    name = "sv"
    title = "Stochastic volatility (exact)"
    description = "The exact Bayes filter and smoother for a hidden log variance, with optional fat tails and leverage."
    declared_settings = (
        errors_setting(
            "The law of a return given its volatility. Student-t lets a lone large move pass as an outlier."
        ),
        Setting("leverage", "Leverage", "Whether falls and rises may move the next volatility differently.", False),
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
        Setting(
            "seed",
            "Seed",
            "The same seed gives the same particles.",
            1,
            lower=0,
            upper=999_999,
            needs=("engine", "particle"),
        ),
        ZEROS,
        MAX_ITERATIONS,
    )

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
        likelihood = self.likelihood(job)
        if not fixed and len(likelihood.starts) == 1:
            likelihood = replace(likelihood, starts=[approach(likelihood, likelihood.starts[0])[None]], tolerance=1e-9)
        return maximise(likelihood, fixed, job)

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

    def _filter(self, values: Vector, job: Job) -> GridTrack | ParticleTrack:
        process = self.process(values)
        if self.settings["engine"] == "grid":
            return GridTrack(GridEngine(self.deviations, process, job), self.returns, self.mean)
        engine = ParticleEngine(
            self.deviations, process, int(self.settings["particles"]), int(self.settings["seed"]), job
        )
        return ParticleTrack(engine, self.returns, self.mean, self.likelihood(job).terms(values))
