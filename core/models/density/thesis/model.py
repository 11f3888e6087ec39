"""`spd-linear` and `spd-extended`: the thesis's filters, with variances re-estimated from run to run."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from core.arrays import Vector
from core.data.options.book import OptionBook
from core.data.options.quotes import Quotes
from core.errors import FitError, InputError
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Estimate, Parameter, Scale, Status
from core.estimation.search import Fit, positions
from core.job import Job
from core.messages import Message
from core.models.density.base import CARRY, MARKET_SETTINGS, DensityModel, use_setting
from core.models.density.thesis.grid import StrikeGrid
from core.models.density.thesis.passes import ThesisPass
from core.models.density.thesis.run import ThesisRun
from core.models.density.thesis.schedule import LEAST_VARIANCE, Outcome, holding, repeat
from core.models.settings import Setting, Value

_RUNS = Setting(
    "runs",
    "Runs",
    "Passes over the quotes. Each starts from the end of the one before, with the variances that it estimated.",
    2,
    lower=1,
    upper=100,
)
_PER_STRIKE = Setting(
    "per_strike", "Noise by strike", "From the second run on, give each strike a price variance of its own.", False
)
_INTERVAL = Setting(
    "interval",
    "Bands",
    "delta: symmetric about each mass. log: symmetric about its logarithm. Both stay between 0 and 1.",
    "delta",
    ("delta", "log"),
)
_SETTINGS = (use_setting("calls"), _RUNS, _PER_STRIKE, CARRY)


def _variance(name: str, symbol: str, label: str, meaning: str, span: tuple[float, float]) -> Parameter:
    return Parameter(name, symbol, label, meaning, span, LEAST_VARIANCE, 1e30, Scale.LOG)


_VAR_PRICE = _variance(
    "var_price", "σ²ε", "Price noise", "The variance of a quote about the price that the density gives.", (1e-4, 1e4)
)
_VAR_STATE = _variance(
    "var_state", "σ²η", "State noise", "The variance of each state's step from one trade to the next.", (1e-10, 1.0)
)


class ThesisModel(DensityModel):
    extended: ClassVar[bool]
    likelihood_name = "one-pass log-likelihood"

    def __init__(self, data: OptionBook, settings: Mapping[str, Value], train: int | None = None) -> None:
        super().__init__(data, settings, train)
        self._first = self._fresh(self.quotes)
        spread = float(self._first.var_price[0])
        var_price = replace(_VAR_PRICE, span=(1e-7 * spread, spread))
        self.parameters = (var_price,) if self.quotes.is_chain else (var_price, _VAR_STATE)
        self._latest: tuple[Mapping[str, float], Outcome] | None = None
        self._opened: ThesisPass | None = None

    @classmethod
    def declared_parameters(cls, settings: Mapping[str, Value]) -> tuple[Parameter, ...]:
        return _VAR_PRICE, _VAR_STATE

    def likelihood(self, job: Job) -> Likelihood:
        """Of a single pass from the start at the given variances, since a later run would count each quote twice."""
        first = self._opening(job)

        def terms(values: Vector) -> Vector:
            plan = holding(first, self._named(values))
            with np.errstate(all="ignore"):
                return plan.terms(plan.through(plan.start, 0, self.observations, job.silent()))

        def objective(values: Vector, data: Vector, constants: Vector) -> float:
            total = float(terms(values).sum())
            return total if math.isfinite(total) else -math.inf

        start = np.array([[first.var_price[0], first.var_state][: len(self.parameters)]])
        return Likelihood(self.parameters, objective, first.calls, np.empty(0), terms, [start])

    def fit(self, fixed: Mapping[str, float], job: Job) -> Fit:
        """No search: the estimates are the variances after the reported run."""
        held = {self.parameters[i].name: value for i, value in positions(self.parameters, fixed).items()}
        outcome = self._outcome(held, job)
        last = outcome.sweeps[outcome.reported]
        estimates = {
            p.name: Estimate(held.get(p.name, getattr(last, p.name)), fixed=p.name in held) for p in self.parameters
        }
        values = np.array([estimate.value for estimate in estimates.values()])
        status: Status = "diverged" if outcome.divergence else "fixed" if len(held) == len(values) else "converged"
        warnings = (outcome.divergence, *outcome.cautions) if outcome.divergence else outcome.cautions
        return Fit(values, self.likelihood(job)(values), status, estimates, {}, warnings)

    def run(self, values: Vector, held: Collection[str], job: Job) -> ThesisRun:
        chosen = {name: value for name, value in self._named(values).items() if name in held}
        outcome = self._outcome(chosen, job.part(0, 2))
        return ThesisRun(outcome, self.settings.get("interval") == "log", job.part(1, 2))

    def _named(self, values: Vector) -> dict[str, float]:
        return {parameter.name: float(value) for parameter, value in zip(self.parameters, values, strict=True)}

    def _outcome(self, held: Mapping[str, float], job: Job) -> Outcome:
        """The latest is remembered, because a study asks for the runs that its fit has just made."""
        latest = self._latest
        if latest is None or latest[0] != held:
            self._latest = latest = held, self._repeat(self._opening(job), held, self.observations, job)
        return latest[1]

    def _repeat(self, first: ThesisPass, held: Mapping[str, float], train: int, job: Job) -> Outcome:
        return repeat(first, int(self.settings["runs"]), held, bool(self.settings["per_strike"]), train, job)

    def _fresh(self, quotes: Quotes) -> ThesisPass:
        """The thesis's first run."""
        grid, calls = StrikeGrid(np.unique(quotes.strike).astype(float), self.extended), quotes.as_calls
        if not np.ptp(calls) > 0:
            raise InputError(f"{quotes.name} has the same price at every strike, so it implies no density.")
        start = grid.start(float(calls[quotes.strike == grid.strikes[-1]].mean()))
        return ThesisPass(grid, quotes, start, np.full(len(calls), calls.var(ddof=1)), 0.0 if quotes.is_chain else 1.0)

    def _opening(self, job: Job) -> ThesisPass:
        """The first run, from the date before if that is asked for and can be done."""
        if self._opened is None:
            try:
                self._opened = self._carried(job) if self.settings["carry"] else self._first
            except (InputError, FitError) as error:
                self.warnings, self._opened = (
                    (Message("not-carried", f"Nothing was carried over. {error}"),),
                    self._first,
                )
        return self._opened

    def _carried(self, job: Job) -> ThesisPass:
        first = self._first
        before = self._fresh(self.quotes_before())
        outcome = self._repeat(before, {}, len(before.quotes), job.silent())
        if outcome.sweeps[outcome.reported].diverged:
            raise FitError(f"No run on {before.quotes.date} was sound.")
        start = first.grid.carried(before.grid, outcome.end, first.start)
        # A chain's state does not move between quotes, so the night's step of the random walk is taken here.
        return replace(first, start=start.widened(1.0) if self.quotes.is_chain else start)


class SpdLinear(ThesisModel):
    name = "spd-linear"
    title = "Linear (thesis)"
    description = "A Kalman filter for the probability at each strike. Masses can be negative and need not sum to 1."
    colour = "spd-linear"
    extended = False
    declared_settings = (*_SETTINGS, *MARKET_SETTINGS)


class SpdExtended(ThesisModel):
    name = "spd-extended"
    title = "Extended (thesis)"
    description = "An extended Kalman filter whose masses at the strikes are positive and sum to 1. It can diverge."
    colour = "spd-extended"
    extended = True
    declared_settings = (*_SETTINGS, _INTERVAL, *MARKET_SETTINGS)
