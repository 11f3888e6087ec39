"""The parameters and the likelihood of one day's quotes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from core.arrays import Vector
from core.data.options.quotes import Quotes
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter, Scale
from core.estimation.search import Fit, maximise, positions
from core.filters.density.kernel_mixture import TERM
from core.job import Job
from core.models.density.run import MassEstimate
from core.models.density.smooth.chain import Anchor, ChainSolver
from core.models.density.smooth.market import QuoteScale
from core.models.density.smooth.mixture import Mixture
from core.models.density.smooth.passes import MixtureFilter, MixturePass

PARAMETERS = (
    Parameter(
        "var_price",
        "σ²",
        "Price variance",
        "The variance of the noise in the price of an at-the-money option.",
        (1e-4, 100.0),
        1e-12,
        1e12,
        Scale.LOG,
    ),
    Parameter(
        "var_state",
        "δ²",
        "State variance",
        "How far the density's log weights move from one trade to the next. In a chain they do not move.",
        (1e-8, 1e-2),
        1e-12,
        1.0,
        Scale.LOG,
    ),
    Parameter(
        "noise_power",
        "γ",
        "Noise power",
        "The noise's variance grows as this power of a quote's spread or, without one, of its delta. At 0 it is even.",
        (-1.0, 4.0),
        -2.0,
        6.0,
    ),
)
_LEAST_NOISE, _MOST_NOISE = 3e-5, 3.0
"""The noise's standard deviation, as a share of the market's unit."""
_CLOSE_FIT = 2e-3
_DECISIVE = math.log(100)
_PILOT = 2000
"""The search on a day of more than twice so many trades starts from the fit to its first ones."""


class DayLikelihood:
    def __init__(self, quotes: Quotes, mixture: Mixture, start: MassEstimate) -> None:
        self.market = market = QuoteScale.of(quotes, mixture.scale)
        self._mixture, self._start, self._is_chain = mixture, start, quotes.is_chain
        price, state, power = PARAMETERS
        lower, upper = (float(f"{(share * market.unit) ** 2:.0e}") for share in (_LEAST_NOISE, _MOST_NOISE))
        price = replace(price, lower=lower, upper=upper, span=(lower, (0.1 * market.unit) ** 2))
        self._given = {"noise_power": 2.0} if market.spread else {}
        if quotes.is_chain:
            state = replace(state, lower=0.0, span=(0.0, state.span[1]), scale=Scale.LINEAR)
            self._given = {"var_state": 0.0, "noise_power": 1.0} | self._given
        self.parameters = price, state, power

    def filter(self, values: Vector, job: Job, anchor: Anchor | None = None) -> tuple[MixtureFilter, Vector]:
        """The filter at these values, and the damping that each quote has in it from the start."""
        var_price, var_state, power = map(float, values)
        noise = var_price * self.market.looseness**power
        if not self._is_chain:
            return MixtureFilter(self._mixture, self._start, self.market.rows(noise), var_state), np.ones(len(noise))
        state, damping = anchor or self._solver(power, job).anchor(var_price)
        return MixtureFilter(self._mixture, self._start, self.market.rows(noise * damping), anchor=state), damping

    def _solver(self, power: float, job: Job) -> ChainSolver:
        return ChainSolver(self._mixture, self._start, self.market, power, job)

    def suited_start(self, job: Job) -> MassEstimate:
        """A rougher prior, if a chain fits loosely under the usual one and speaks decisively for the other."""
        if not self._is_chain:
            return self._start
        power, limits = self._given["noise_power"], (self.parameters[0].lower, self.parameters[0].upper)
        variance, evidence = self._solver(power, job).likeliest(*limits)
        if math.sqrt(variance) < max(_CLOSE_FIT * self.market.unit, self.market.spread / 4):
            return self._start
        rough = self._mixture.roughened(self._start)
        _, rival = ChainSolver(self._mixture, rough, self.market, power, job).likeliest(*limits)
        return rough if rival - evidence > _DECISIVE else self._start

    def likelihood(self, fixed: Mapping[str, float], job: Job) -> Likelihood:
        """A chain's is that of its prices linearised at the best state, given the `fixed` values."""
        anchor, quiet = None, job.silent()
        if self._is_chain:
            held = positions(self.parameters, {**self._given, **fixed})
            solver, price = self._solver(held[2], job), self.parameters[0]
            variance = held.get(0) or solver.likeliest(price.lower, price.upper)[0]
            anchor, starts = solver.anchor(variance), [(variance, 0.0, held[2])]
        elif len(self.market.quotes) > 2 * _PILOT:
            pilot = DayLikelihood(self.market.quotes.take(np.arange(_PILOT)), self._mixture, self._start)
            starts = [tuple(pilot.fit(fixed, quiet).values)]
        else:
            variances = [(share * self.market.unit) ** 2 for share in (1e-3, 4e-3, 2e-2)]
            starts = list(product(variances, (1e-6, 1e-4), (1.0,)))

        def terms(values: Vector) -> Vector:
            return MixturePass(self.filter(values, job, anchor)[0], quiet).record[:, TERM]

        def objective(values: Vector, data: Vector, constants: Vector) -> float:
            return float(terms(values).sum())

        nothing = np.empty(0)
        found = Likelihood(self.parameters, objective, nothing, nothing, terms, [np.array(starts)], 50, 1e-4)
        return replace(found, profile_points=6, rough=self._is_chain)

    def fit(self, fixed: Mapping[str, float], job: Job) -> Fit:
        """What the quotes cannot tell is held: a chain's state variance, and the power of a spread."""
        return maximise(self.likelihood(fixed, job), {**self._given, **fixed}, job)
