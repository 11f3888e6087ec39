"""What the volatility models share: the checks on a series, the training sample, and the run."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from core.arrays import Vector
from core.data.series.calendar import TimeLabels
from core.data.series.panel import Panel
from core.data.series.series import Series
from core.data.series.stale import find_halts, halt_warnings, zeros_code
from core.errors import InputError
from core.estimation.search import Fit
from core.job import Job
from core.messages import Message
from core.models.base import Derived, Model, short_sample, too_little
from core.models.settings import Value
from core.models.volatility.track import Track
from core.models.volatility.trading import Trading
from core.models.volatility.trading_track import TradingTrack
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
    if refusal := why_no_estimate(series, train):
        raise InputError(refusal)


def why_no_estimate(series: Series, train: int | None = None) -> str:
    """Empty if there is no such reason. Raises `InputError` if the series cannot even be filtered."""
    noun = "value" if series.meaning == "levels" else "return"
    if not 0 < (len(series) if train is None else train) <= len(series):
        raise InputError(f"The training sample must have 1 to {len(series):,} {noun}s, not {train or 0:,}.")
    values = series.values[:train]
    subject = series.name if len(values) == len(series) else f"The training sample of {series.name}"
    lowest, highest, moves = float(values.min()), float(values.max()), np.count_nonzero(values != 0)
    largest = max(highest, -lowest)
    overall = largest if train is None else float(np.abs(series.values).max())
    if 0 < largest <= 1e-60 or not overall < 1e60:
        raise InputError(f"The {noun}s of {series.name} are too large or too small to square. Rescale them.")
    if len(values) < FEWEST:
        return f"{subject} has only {counted(len(values), noun)}. Estimating volatility needs at least {FEWEST}."
    if is_constant(lowest, highest):
        return f"{subject} is constant: all {len(values):,} {noun}s are {values[0]:.6g}, so it has no volatility."
    if moves < FEWEST:
        return (
            f"{subject} is almost constant: only {moves} of its {len(values):,} {noun}s differ from zero. "
            f"Estimating volatility needs at least {FEWEST}."
        )
    return ""


def is_constant(lowest: float, highest: float) -> bool:
    return highest - lowest <= 1e-9 * max(highest, -lowest)


class VolatilityModel(Model):
    """Fitted on the first `train` returns, and run over all of them."""

    likelihood_of_returns: ClassVar[bool] = True
    """False if the likelihood is of something else, so that it cannot be compared with the others'."""
    innovation_note: ClassVar[str] = (
        "Innovations are the demeaned returns divided by their predicted volatility. "
        "They should be uncorrelated, with variance 1."
    )
    """What this model's innovations are, and what they should look like."""
    thin_share: ClassVar[float] = 0.2
    """A larger share of zeros outside the halts is thin trading, in which every zero is left out."""
    bridges_gaps: ClassVar[bool] = False
    """Whether its filter can pass through a period without an observation. Otherwise such periods are cut out."""

    def __init__(self, panel: Panel, settings: Mapping[str, Value], train: int | None = None) -> None:
        super().__init__(panel, settings, train)
        self.panel, series = panel, panel.series
        if panel.notes:
            series = replace(series, notes=(*series.notes, *panel.notes))
        self.series = series
        self.refusal = why_no_estimate(series, train)
        self.returns, self.train = series.values, train or len(series)
        """What the filter sees, and how many of them the fit does. With `trading` they differ from the series."""
        self.halts = () if self.refusal else find_halts(self.returns, self.train)
        halted = sum(max(min(halt.stop, self.train) - halt.start, 0) for halt in self.halts)
        zeros, periods = int(np.count_nonzero(self.returns[: self.train] == 0)) - halted, self.train - halted
        treatment = "keep" if self.refusal else self.settings["zeros"]
        self._thin = treatment == "skip" or (treatment == "auto" and zeros > self.thin_share * periods)
        self.trading: Trading | None = None
        if (self._thin and not self.returns.all()) or (self.halts and treatment != "keep"):
            self.trading = trading = Trading.of(self.returns, self.train, self.halts, self._thin)
            self._kept = ~trading.idle | self.bridges_gaps
            self.returns = (self.returns / np.sqrt(trading.spans[:-1]))[self._kept]
            self.train = int(np.count_nonzero(self._kept[: self.train]))
        self.observations = self.train
        self.warnings = (*self._series_warnings(zeros, periods), *panel.warnings)

    def at_steps(self, values: Vector, power: float = 0.0) -> Vector:
        """Another column of the panel, laid out as `returns` is. It grows with this `power` of the time it spans."""
        if self.trading is None:
            return values
        return (values / self.trading.spans[:-1] ** power)[self._kept]

    def training_mean(self, sample: Vector) -> float:
        """0 if the sample is one number over and over, since taking that off would leave nothing to filter."""
        return 0.0 if self.refusal and is_constant(sample.min(), sample.max()) else float(sample.mean())

    def _series_warnings(self, zeros: int, periods: int) -> list[Message]:
        if self.refusal:
            return [too_little(self.refusal)]
        warnings = [*self._halt_warnings(), *short_sample(periods, FEW)]
        if zeros > STALE_SHARE * periods:
            others = "other " * bool(self.halts)
            finding = f"{zeros:,} of {periods:,} {others}returns ({zeros / periods:.0%}) are exactly zero"
            skipped = (
                "They are left out as periods without trading, and each move is spread over the time that it covers, "
                "so volatility and risk are for all periods, traded or not."
            )
            text = f"{finding}. {skipped if self._thin else self._zero_treatment()}"
            warnings.append(Message(zeros_code(self.series.values), text, finding=finding))
        warnings += self._outlier_warnings()
        if self.series.meaning == "levels":
            text = (
                "The values are levels, so this is their spread around the average, in their own units. "
                "The model is meant for prices or returns."
            )
            warnings.append(Message("levels", text, finding="The values are levels"))
        return warnings

    def _halt_warnings(self) -> list[Message]:
        if not self.halts:
            return []
        catch_up = number(math.sqrt(len(self.halts[-1]) + 1), 2)
        lasting = f"They are left out, not taken as calm. The next move may be {catch_up} times the usual one."
        ended = "They are left out, and the return that ends a halt is spread over its whole length."
        if self.trading is None:
            lasting = ended = "They are kept, as the setting zeros asks, which drags the estimate down."
        return halt_warnings(self.series, self.halts, "The price", lasting, ended)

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
            f"The move of {Units.of(self.series).move(self.series.values[worst])} at "
            f"{TimeLabels(self.series.times)[worst]} is {number(sizes[worst] / typical, 2)} times the typical one"
        )
        text = f"{finding}{others}. If that is a split or a bad price, correct it: it distorts the whole fit."
        return [Message("outlier", text, finding=finding)]

    def _zero_treatment(self) -> str:
        return "If prices were stale, that drags the estimate down."

    def conventions(self) -> dict[str, float]:
        """The parameters that are not fitted under these settings, at their usual values."""
        return {}

    def fit(self, fixed: Mapping[str, float], job: Job) -> Fit:
        self.check_estimable([*fixed, *self.conventions()] if fixed else ())
        return self._fit({**self.conventions(), **fixed}, job)

    def _fit(self, fixed: Mapping[str, float], job: Job) -> Fit:
        return super().fit(fixed, job)

    def run(self, values: Vector, job: Job) -> Track:
        track = self._filter(values, job)
        return track if self.trading is None else TradingTrack(track, self.trading, self._kept, self.series.values)

    @abstractmethod
    def _filter(self, values: Vector, job: Job) -> Track:
        """The run over `returns`."""

    @property
    def pace(self) -> float:
        """The filter's steps in an average period."""
        return 1.0 if self.trading is None or self.bridges_gaps else self.trading.chance

    @abstractmethod
    def derived(self, values: Vector, units: Units) -> tuple[Derived, ...]:
        """The summary looks for `half_life` and `long_run_volatility` among these."""


def half_life(persistence: float, units: Units, pace: float = 1.0) -> Derived:
    """`persistence` is that of a step, of which a period has `pace`."""
    meaning = "The time in which half of a volatility shock fades."
    periods = math.log(0.5) / math.log(persistence) / pace if 0 < persistence < 1 else None
    return Derived.of("half_life", "Half-life", periods, meaning, units.duration)


def long_run_volatility(variance: float | None, units: Units) -> Derived:
    volatility = None if variance is None else units.annual(variance)
    text = "none" if variance is None else f"{units.volatility(variance)} a year"
    meaning = "The annualised root of the long-run mean variance."
    return Derived("long_run_volatility", "Long-run volatility", volatility, text, meaning)
