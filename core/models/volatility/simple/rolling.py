"""The variance of a moving window of returns, about the window's own mean and with its length as the divisor."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from core.arrays import Matrix, Vector
from core.data.series.panel import Panel
from core.errors import InputError
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter, Scale
from core.estimation.search import Fit
from core.filters.volatility import moving_variance
from core.job import Job
from core.messages import Message
from core.models.base import Derived
from core.models.explain.walk import Walk
from core.models.settings import Value
from core.models.volatility.simple.base import AverageTrack, SimpleTracker
from core.models.volatility.simple.explain.average_walk import RollingWalk
from core.models.volatility.track import Futures
from core.models.volatility.trading import ZEROS
from core.models.volatility.units import Units
from core.wording import percent

WINDOW = Parameter(
    "window",
    "m",
    "Window",
    "How many of the latest returns are averaged. It is chosen, not fitted.",
    span=(2.0, 250.0),
    lower=2.0,
    upper=1e6,
    scale=Scale.LOG,
    unit="observations",
    whole=True,
)
_USUAL_WINDOW = 20
_FEWEST_SCORED = 10
"""The longest window leaves this many training returns to predict."""


class Rolling(SimpleTracker):
    name = "rolling"
    title = "Rolling window"
    description = "The variance of the latest returns, all weighted alike."
    declared_settings = (ZEROS,)

    def __init__(self, panel: Panel, settings: Mapping[str, Value], train: int | None = None) -> None:
        super().__init__(panel, settings, train)
        if self.train < WINDOW.lower:
            raise InputError(f"{self.series.name} has only 1 return, and the shortest window holds {WINDOW.lower:g}.")
        longest = float(self.train if self.refusal else self.train - _FEWEST_SCORED)
        self.parameters = (replace(WINDOW, span=(WINDOW.lower, min(WINDOW.span[1], max(longest, 3.0))), upper=longest),)
        self._usual = min(float(_USUAL_WINDOW), longest)
        self.observations = self.train - int(self._usual)

    @classmethod
    def declared_parameters(cls, settings: Mapping[str, Value]) -> tuple[Parameter, ...]:
        return (WINDOW,)

    def conventions(self) -> dict[str, float]:
        return {"window": self._usual}

    def fit(self, fixed: Mapping[str, float], job: Job) -> Fit:
        fit = super().fit(fixed, job)
        self.resume(fit, job)
        if "window" not in fixed and self._usual < _USUAL_WINDOW:
            shortened = f"The sample is too short for a window of {_USUAL_WINDOW}, so the window is {self._usual:g}."
            return replace(fit, warnings=(Message("window-shortened", shortened),))
        return fit

    def resume(self, fit: Fit, job: Job) -> None:
        self.observations = self.train - int(fit.values[0])

    def likelihood(self, job: Job) -> Likelihood:
        return Likelihood(
            self.parameters,
            moving_variance.rolling_objective,
            self.sample,
            np.array([self.floor, *self.errors.packed()]),
            terms=lambda values: self._filter(values, job).loglik_terms[: self.train],
            starts=[np.array([[self._usual]])],
        )

    def _filter(self, values: Vector, job: Job) -> "RollingTrack":
        return RollingTrack(self, int(values[0]))

    def derived(self, values: Vector, units: Units) -> tuple[Derived, ...]:
        window = float(values[0])
        age, error, scored = (window - 1) / 2 / self.pace, (2 * (window - 1)) ** -0.5, self.train - window
        return (
            Derived("mean_age", "Average age", age, units.duration(age), "How far the estimate lags behind events."),
            Derived(
                "sampling_error",
                "Sampling error",
                error,
                f"{percent(error)} of the estimate",
                "Roughly the standard error of the volatility, if it were constant and returns were normal.",
            ),
            Derived(
                "scored",
                "Returns scored",
                scored,
                f"{scored:,.0f}",
                "The likelihood leaves out the first window, so it cannot be compared between windows.",
            ),
        )


class RollingTrack(AverageTrack):
    def __init__(self, model: Rolling, window: int) -> None:
        super().__init__(model, moving_variance.rolling(model.deviations, window, model.floor))
        self.window = window

    def futures(
        self, seen: int, horizon: int, paths: int, random: np.random.Generator, shocks: Matrix | None = None
    ) -> Futures:
        """A window has no law of motion, so its variance is held: the square-root-of-time rule."""
        variances = np.full((horizon, paths), self.variances[seen])
        shocks = self.model.errors.draw(variances.shape, random) if shocks is None else shocks
        return Futures(variances, self.model.mean + np.sqrt(variances) * shocks)

    def walk(self, units: Units) -> Walk:
        return RollingWalk(self, units, self.window)
