"""The exponentially weighted moving average of squared returns, as in RiskMetrics.

v_t = decay v_{t-1} + (1 - decay) (r_t - mean)^2
"""

from collections.abc import Mapping

import numpy as np

from core.arrays import Matrix, Vector
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter, Scale
from core.filters.volatility import moving_variance
from core.job import Job
from core.models.base import Derived
from core.models.explain.walk import Walk
from core.models.settings import MAX_ITERATIONS, Setting, Value
from core.models.volatility.simple.base import MEAN, AverageTrack, SimpleTracker, weight_half_life
from core.models.volatility.simple.explain.average_walk import EwmaWalk
from core.models.volatility.track import Futures
from core.models.volatility.trading import ZEROS
from core.models.volatility.units import Units

DECAY = Parameter(
    "decay",
    "λ",
    "Decay",
    "The share of the last estimate that is kept. The newest squared return gets the rest.",
    span=(0.7, 0.998),
    lower=0.1,
    upper=0.9999,
    scale=Scale.ATANH,
)
_USUAL_DECAY = 0.94
_START_DECAYS = ((0.7, 0.85, 0.94, 0.98), (0.999,))
"""The likelihood can have a second peak where the variance is almost constant."""


class Ewma(SimpleTracker):
    name = "ewma"
    title = "EWMA (RiskMetrics)"
    description = "An average of squared returns whose weights fade with age."
    innovation_note = (
        "Innovations are the returns, less any mean, divided by their predicted volatility. "
        "They should be uncorrelated, with variance 1."
    )
    declared_settings = (
        Setting("fit_decay", "Fit the decay", f"Estimate the decay, instead of holding it at {_USUAL_DECAY}.", False),
        MEAN,
        ZEROS,
        MAX_ITERATIONS,
    )

    @classmethod
    def declared_parameters(cls, settings: Mapping[str, Value]) -> tuple[Parameter, ...]:
        return (DECAY,)

    def conventions(self) -> dict[str, float]:
        return {} if self.settings["fit_decay"] else {"decay": _USUAL_DECAY}

    def likelihood(self, job: Job) -> Likelihood:
        return Likelihood(
            self.parameters,
            moving_variance.exponential_objective,
            self.sample,
            np.array([self.start, self.floor, *self.errors.packed()]),
            terms=lambda values: self._filter(values, job).loglik_terms[: self.train],
            starts=[np.array(family)[:, None] for family in _START_DECAYS],
            iterations=int(self.settings["max_iterations"]),
        )

    def _filter(self, values: Vector, job: Job) -> "EwmaTrack":
        return EwmaTrack(self, float(values[0]))

    def derived(self, values: Vector, units: Units) -> tuple[Derived, ...]:
        decay = float(values[0])
        window = (1 + decay) / (1 - decay) / self.pace
        meaning = "The rolling window whose returns have the same average age."
        return (
            weight_half_life(decay, units, self.pace),
            Derived("equivalent_window", "Equivalent window", window, units.duration(window), meaning),
        )


class EwmaTrack(AverageTrack):
    def __init__(self, model: Ewma, decay: float) -> None:
        super().__init__(model, moving_variance.exponential(model.deviations, decay, model.start, model.floor))
        self.decay = decay

    def futures(
        self, seen: int, horizon: int, paths: int, random: np.random.Generator, shocks: Matrix | None = None
    ) -> Futures:
        """Each drawn return feeds the average, so the variance wanders while its mean stays where it is."""
        shocks = self.model.errors.draw((horizon, paths), random) if shocks is None else shocks
        variances = np.full((horizon, paths), self.variances[seen])
        variances[1:] *= np.cumprod(self.decay + (1 - self.decay) * shocks[:-1] ** 2, axis=0)
        return Futures(variances, self.model.mean + np.sqrt(variances) * shocks)

    def walk(self, units: Units) -> Walk:
        return EwmaWalk(self, units, self.decay)
