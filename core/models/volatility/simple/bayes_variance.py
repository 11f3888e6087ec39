"""Bayesian updating of a variance (Habibi 2017, section 2.3), with a discount on old evidence.

    y_t = r_t - a r_{t-1} = sigma_t e_t        sigma_t = b sigma_{t-1}        1 / sigma_t^2 ~ Gamma(A, B)

The paper has no discount (d = 1), so its shape A grows for ever and it stops learning. With d < 1 the shape
settles at 1 / (2 (1 - d)), which alone sets the tails of the predictive distribution, while the weights on past squares
fade by d b^2. So b and d are both identified, but a b other than 1 compounds into an endless trend, which is
why only d is fitted by default.
"""

from collections.abc import Mapping

import numpy as np

from core.arrays import Matrix, Vector
from core.distributions.fat_tails import student_constant
from core.distributions.normal import NORMAL
from core.distributions.student_t import StudentT
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter, Scale
from core.filters.volatility import gamma_precision
from core.jit.pointers import scalar_address
from core.job import Job
from core.messages import Message
from core.models.base import Derived
from core.models.explain.walk import Walk
from core.models.settings import MAX_ITERATIONS, Setting, Value
from core.models.volatility.simple.base import MEAN, SimpleTracker, floor_findings, weight_half_life
from core.models.volatility.simple.explain.bayes_variance_walk import BayesRecord, BayesWalk
from core.models.volatility.track import Futures, InverseGamma, Predictive, Track, safe_exp
from core.models.volatility.trading import ZEROS
from core.models.volatility.units import Units
from core.wording import number, percent

AUTOREGRESSION = Parameter(
    "a",
    "a",
    "Autoregression",
    "The share of the last return that is expected to repeat.",
    span=(-0.5, 0.5),
    lower=-0.999,
    upper=0.999,
    scale=Scale.ATANH,
)
GROWTH = Parameter(
    "b",
    "b",
    "Growth",
    "The factor by which volatility is expected to change in each period. 1 means no trend.",
    span=(0.97, 1.03),
    lower=0.8,
    upper=1.2,
    size=0.02,
)
DISCOUNT = Parameter(
    "d",
    "d",
    "Discount",
    "The share of the evidence that is kept from one period to the next. 1 never forgets, as in the paper.",
    span=(0.8, 1.0),
    lower=0.7,  # At 2/3 the prior's shape settles at 1, where the variance no longer has a mean.
    upper=1.0,
    size=0.02,
)
_START_SHAPE = 3.0
"""The first estimate is worth six returns: vague, but with a mean and a variance."""
_START_DISCOUNTS = ((0.8, 0.9, 0.95, 0.98), (0.999,))


class BayesVariance(SimpleTracker):
    name = "bayes-variance"
    title = "Bayesian variance"
    description = "An inverse-gamma belief about the variance, updated by each return while old ones are discounted."
    innovation_note = (
        "Innovations are the unexpected returns divided by their predicted volatility. "
        "They should be uncorrelated, with variance 1 and the fat tails of a Student-t."
    )
    declared_settings = (
        Setting("fit_a", "Fit the autoregression", "Estimate a, instead of holding it at 0.", False),
        Setting("fit_b", "Fit the growth", "Estimate b, instead of holding it at 1.", False),
        MEAN,
        ZEROS,
        MAX_ITERATIONS,
    )

    @classmethod
    def declared_parameters(cls, settings: Mapping[str, Value]) -> tuple[Parameter, ...]:
        return AUTOREGRESSION, GROWTH, DISCOUNT

    def conventions(self) -> dict[str, float]:
        return {name: value for name, value in (("a", 0.0), ("b", 1.0)) if not self.settings[f"fit_{name}"]}

    def _constants(self) -> Vector:
        return np.array([_START_SHAPE, (_START_SHAPE - 1) * self.start, self.floor, scalar_address(student_constant)])

    def likelihood(self, job: Job) -> Likelihood:
        constants = self._constants()
        return Likelihood(
            self.parameters,
            gamma_precision.objective,
            self.sample,
            constants,
            terms=lambda values: gamma_precision.run_filter(self.sample, values, constants).loglik,
            starts=[np.array([(0.0, 1.0, d) for d in family]) for family in _START_DISCOUNTS],
            iterations=int(self.settings["max_iterations"]),
        )

    def _filter(self, values: Vector, job: Job) -> "BayesTrack":
        constants = self._constants()
        steps = gamma_precision.run_filter(self.deviations, values, constants)
        a, b, d = (float(value) for value in values)
        first = float(constants[0]), float(constants[1])
        return BayesTrack(BayesRecord(self.returns, self.mean, a, b, d, first, self.floor, steps))

    def derived(self, values: Vector, units: Units) -> tuple[Derived, ...]:
        _, b, d = (float(value) for value in values)
        memory, nu = (1 / (1 - d) / self.pace, d / (1 - d)) if d < 1 else (None, None)
        worth = "How many returns the belief is worth once it has settled: 1 / (1 − d)."
        tails = "Of the Student-t law of the next return, once settled: d / (1 − d). Fewer mean fatter tails."
        return (
            weight_half_life(d * b * b, units, self.pace),
            Derived.of("memory", "Memory", memory, worth, units.duration, "unlimited"),
            Derived.of("nu", "Degrees of freedom", nu, tails, lambda nu: number(nu, 3), "growing"),
        )

    def cautions(self, values: Vector) -> tuple[Message, ...]:
        _, b, d = values
        if d * b * b > 1:
            text = "With d b² above 1 old returns outweigh new ones, and the estimate grows without limit. Lower b."
            return (Message("explosive", text, finding="The estimate grows without limit"),)
        if b != 1:
            trend = f"{'rise' if b > 1 else 'fall'} by {percent(abs(b - 1))}"
            text = f"b is not 1, so forecasts of volatility {trend} every period. Distrust long ones."
            return (Message("trending", text, ["b"], "is not 1"),)
        if d == 1:
            text = "With d = 1 nothing is forgotten, so the estimate settles and stops following the market."
            return (Message("never-forgets", text, ["d"], "is 1"),)
        return ()


class BayesTrack(Track):
    """Beyond the next period no evidence arrives and none is discounted: volatility moves only by b."""

    def __init__(self, record: BayesRecord) -> None:
        self.record, steps = record, record.steps
        self._priors = InverseGamma(steps.prior_shape, steps.prior_rate)
        self.predicted = InverseGamma(steps.prior_shape[:-1], steps.prior_rate[:-1])
        self.filtered = InverseGamma(steps.shape, steps.rate)
        self.loglik_terms = steps.loglik

    def findings(self) -> tuple[Derived, ...]:
        return floor_findings(self.filtered.mean, self.record.floor)

    def innovations(self) -> Vector:
        return self.record.steps.shock / np.sqrt(self.predicted.mean)

    def predictive(self) -> Predictive:
        record = self.record
        location = record.mean_return + record.a * np.append(0.0, record.returns - record.mean_return)
        return Predictive(
            location, self._priors.mean[:, None], np.ones((1, 1)), StudentT(2 * self._priors.shape[:, None])
        )

    def _grown(self, log_variance: float | Vector, horizon: int) -> Vector:
        return safe_exp(np.add.outer(2 * np.log(self.record.b) * np.arange(horizon), log_variance))

    def forecast(self, horizon: int) -> Vector:
        return self._grown(np.log(self._priors.mean[-1]), horizon)

    def forecasts(self, horizon: int, start: int, stop: int) -> Vector:
        return self._priors.mean[start:stop] * float(self._grown(0.0, horizon).sum())

    def futures(
        self, seen: int, horizon: int, paths: int, random: np.random.Generator, shocks: Matrix | None = None
    ) -> Futures:
        record, priors = self.record, self._priors
        variances = self._grown(np.log(priors.rate[seen] / random.gamma(priors.shape[seen], size=paths)), horizon)
        moves = np.sqrt(variances) * (NORMAL.draw(variances.shape, random) if shocks is None else shocks)
        moves[0] += record.a * record.deviation_before(seen)
        for step in range(1, horizon):
            moves[step] += record.a * moves[step - 1]
        return Futures(variances, record.mean_return + moves)

    def walk(self, units: Units) -> Walk:
        return BayesWalk(self.record, units)
