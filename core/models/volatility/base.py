"""What the volatility models share: the checks on a series, the training sample, and the run."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from core.arrays import Vector
from core.data.series.calendar import TimeLabels
from core.data.series.panel import Panel
from core.data.series.series import Series
from core.errors import InputError
from core.job import Job
from core.messages import Message
from core.models.base import Derived, Model, short_sample
from core.models.settings import Value
from core.models.volatility.track import Track
from core.models.volatility.units import Units
from core.wording import counted, number

FEWEST = 20
"""Fewer observations than this are refused."""
FEW = 250
"""Fewer than this earn a warning."""
STALE_SHARE = 0.05
"""A larger share of exact zeros points to days without trading."""
_WILD = 35
"""A return of this many median sizes is suspect. In stock indices only the crash of 1987 comes near."""


def check_series(series: Series, train: int | None = None) -> None:
    """Refuse a series, or its first `train` values, if no volatility can be estimated from it."""
    noun = "value" if series.meaning == "levels" else "return"
    if train is not None and not 0 < train <= len(series):
        raise InputError(f"The training sample must have 1 to {len(series):,} {noun}s, not {train:,}.")
    values = series.values[:train]
    subject = series.name if len(values) == len(series) else f"The training sample of {series.name}"
    if len(values) < FEWEST:
        raise InputError(
            f"{subject} has only {counted(len(values), noun)}. Estimating volatility needs at least {FEWEST}."
        )
    lowest, highest, moves = float(values.min()), float(values.max()), np.count_nonzero(values != 0)
    largest = max(highest, -lowest)
    if highest - lowest <= 1e-9 * largest:
        raise InputError(
            f"{subject} is constant: all {len(values):,} {noun}s are {values[0]:.6g}, so it has no volatility."
        )
    overall = largest if train is None else float(np.abs(series.values).max())
    if not 1e-60 < largest <= overall < 1e60:
        raise InputError(f"The {noun}s of {series.name} are too large or too small to square. Rescale them.")
    if moves < FEWEST:
        raise InputError(
            f"{subject} is almost constant: only {moves} of its {len(values):,} {noun}s differ from zero. "
            f"Estimating volatility needs at least {FEWEST}."
        )


class VolatilityModel(Model):
    """Fitted on the first `train` returns, and run over all of them."""

    likelihood_of_returns: ClassVar[bool] = True
    """False if the likelihood is of something else, so that it cannot be compared with the others'."""
    innovation_note: ClassVar[str] = (
        "Innovations are the demeaned returns divided by their predicted volatility. "
        "They should be uncorrelated, with variance 1."
    )
    """What this model's innovations are, and what they should look like."""

    def __init__(self, panel: Panel, settings: Mapping[str, Value], train: int | None = None) -> None:
        super().__init__(panel, settings, train)
        self.series = series = panel.series
        check_series(series, train)
        self.train = self.observations = train or len(series)
        self.zeros = int(np.count_nonzero(series.values[:train] == 0))
        self.stale = self.zeros > STALE_SHARE * self.train
        self.warnings = tuple(self._series_warnings())

    def _series_warnings(self) -> list[Message]:
        warnings = short_sample(self.train, FEW)
        if self.stale:
            finding = f"{self.zeros:,} of {self.train:,} returns ({self.zeros / self.train:.0%}) are exactly zero"
            warnings.append(Message("stale", f"{finding}. {self._zero_treatment()}", finding=finding))
        warnings += self._outlier_warnings()
        if self.series.meaning == "levels":
            text = (
                "The values are levels, so this is their spread around the average, in their own units. "
                "The model is meant for prices or returns."
            )
            warnings.append(Message("levels", text, finding="The values are levels"))
        return warnings

    def _outlier_warnings(self) -> list[Message]:
        sizes = np.abs(self.series.values)
        if 2 * np.count_nonzero(sizes < sizes.max() / _WILD) < len(sizes):
            return []  # The median is too large for any move to be wild, which is known without sorting.
        typical = float(np.median(sizes[sizes > 0]))
        wild = np.flatnonzero(sizes > _WILD * typical)
        if not len(wild):
            return []
        worst = int(wild[np.argmax(sizes[wild])])
        others = f", and {len(wild) - 1:,} more are over {_WILD} times" if len(wild) > 1 else ""
        finding = (
            f"The move of {Units.of(self.series).amount(self.series.values[worst])} at "
            f"{TimeLabels(self.series.times)[worst]} is {number(sizes[worst] / typical, 2)} times the typical one"
        )
        text = f"{finding}{others}. If that is a split or a bad price, correct it: it distorts the whole fit."
        return [Message("outlier", text, finding=finding)]

    def _zero_treatment(self) -> str:
        return "If prices were stale, that drags the estimate down."

    @abstractmethod
    def run(self, values: Vector, job: Job) -> Track: ...

    @abstractmethod
    def derived(self, values: Vector, units: Units) -> tuple[Derived, ...]:
        """The summary looks for `half_life` and `long_run_volatility` among these."""


def half_life(persistence: float, units: Units) -> Derived:
    meaning = "The time in which half of a volatility shock fades."
    periods = math.log(0.5) / math.log(persistence) if 0 < persistence < 1 else None
    return Derived.of("half_life", "Half-life", periods, meaning, units.duration)


def long_run_volatility(variance: float | None, units: Units) -> Derived:
    volatility = None if variance is None else units.annual(variance)
    text = "none" if variance is None else f"{units.volatility(variance)} a year"
    meaning = "The annualised root of the long-run mean variance."
    return Derived("long_run_volatility", "Long-run volatility", volatility, text, meaning)
