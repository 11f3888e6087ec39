"""What the rolling, EWMA and Bayesian trackers share: a mean, a start, a floor, and parameters held by convention."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from core.arrays import Mask, Vector
from core.data.series.panel import Panel
from core.distributions.base import Distribution
from core.distributions.normal import NORMAL
from core.filters.volatility import moving_variance
from core.models.base import Derived
from core.models.settings import Setting, Value
from core.models.volatility.base import VolatilityModel, half_life
from core.models.volatility.track import Certain, Predictive, Track
from core.models.volatility.units import Units

MEAN = Setting(
    "mean",
    "Mean return",
    "Whether returns are measured from zero or from their training average (constant). Levels always use the average.",
    "zero",
    choices=("zero", "constant"),
)
_OPENING = 30
"""The first variance is the mean square of this many moves. A whole sample's can be far from its beginning's."""
_FLOOR = 1e-6
"""The least variance, as a share of the typical squared move."""
_NOMINAL_MOVE = 0.01
"""Stands in for the typical move if every return is zero."""


class SimpleTracker(VolatilityModel):
    errors: Distribution = NORMAL
    """Of a return given its variance."""

    def __init__(self, panel: Panel, settings: Mapping[str, Value], train: int | None = None) -> None:
        super().__init__(panel, settings, train)
        self.parameters = self.declared_parameters(self.settings)
        sample = self.returns[: self.train]
        about_zero = self.settings.get("mean") == "zero" and self.series.meaning != "levels"
        self.mean = 0.0 if about_zero else self.training_mean(sample)
        self.deviations = self.returns - self.mean
        self.sample = self.deviations[: self.train]
        moves, opening = np.abs(sample - np.median(sample)), self.sample[sample != 0][:_OPENING]
        typical = float(np.median(moves[moves > 0])) if moves.any() else abs(float(sample[0])) or _NOMINAL_MOVE
        self.floor = _FLOOR * typical**2
        self.start = max(float(np.mean(opening**2)) if len(opening) else 0.0, self.floor)


def weight_half_life(decay: float, units: Units, pace: float) -> Derived:
    """Not the half-life of a shock: these trackers have no long-run level to return to."""
    meaning = "The age at which a return has half the weight of the newest."
    return replace(
        half_life(decay, units, pace), name="weight_half_life", label="Half-life of weights", meaning=meaning
    )


def is_floored(variance: float | Vector, floor: float) -> bool | Mask:
    return variance <= floor * (1 + 1e-9)


def floor_findings(variances: Vector, floor: float) -> tuple[Derived, ...]:
    count = int(np.count_nonzero(is_floored(variances, floor)))
    meaning = "Estimates that were raised to a thousandth of the typical move, because the returns barely varied."
    return (Derived("floored", "Estimates at the floor", count, f"{count:,}", meaning),) if count else ()


class AverageTrack(Track):
    """The estimate after one return is the prediction of the next, with a flat forecast."""

    def __init__(self, model: SimpleTracker, variances: Vector) -> None:
        self.model, self.variances = model, variances
        self.loglik_terms = moving_variance.terms(model.deviations, variances, model.errors.packed())
        self.predicted, self.filtered = Certain(variances[:-1]), Certain(variances[1:])

    def findings(self) -> tuple[Derived, ...]:
        return floor_findings(self.filtered.mean, self.model.floor)

    def innovations(self) -> Vector:
        return self.model.deviations / np.sqrt(self.predicted.mean)

    def predictive(self) -> Predictive:
        location = np.full(len(self.variances), self.model.mean)
        return Predictive(location, self.variances[:, None], np.ones((1, 1)), self.model.errors)

    def forecast(self, horizon: int) -> Vector:
        return np.full(horizon, self.variances[-1])

    def forecasts(self, horizon: int, start: int, stop: int) -> Vector:
        return horizon * self.variances[start:stop]
