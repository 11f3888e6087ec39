"""Templates that split a series into a level, a slope, a season and noise."""

import math
from collections.abc import Mapping

import numpy as np

from core.arrays import Indices, Matrix, Times, Vector
from core.data.series.calendar import TimeLabels, has_dates, rhythm
from core.data.series.panel import OPEN_SERIES, Panel
from core.data.series.series import Series
from core.errors import InputError
from core.estimation.parameters import Parameter
from core.messages import Message
from core.models.base import Derived
from core.models.settings import Setting, Value
from core.models.state_space.base import COMMON_SETTINGS, Example, Template
from core.models.state_space.language.limits import STATES
from core.models.state_space.parameters import step_variance, variance
from core.wording import counted, number, percent

LONGEST_SEASON = STATES - 1
_STEPS_A_WEEK = {252: 5, 302: 6, 365: 7}


def observation_variance(size: float) -> Parameter:
    meaning = "The variance of the noise that affects one observation and leaves no trace."
    return variance("var_obs", "σ²ε", "Observation noise", meaning, size)


class _Structural(Template):
    state_labels: Mapping[str, str] = {"level": "level"}

    def _data_warnings(self) -> list[Message]:
        warnings = super()._data_warnings()
        if self.series.meaning == "prices" and OPEN_SERIES not in self.sample.chosen:
            text = (
                f"{self.series.name} was read as prices, so this is a model of its log returns. "
                "To follow the prices themselves, choose Levels or Log levels (values=levels or log-levels)."
            )
            warnings.append(Message("returns-of-prices", text))
        return warnings


class LocalLevel(_Structural):
    name = "local-level"
    title = "Local level"
    description = "A level that wanders as a random walk, seen through noise."
    declared_settings = COMMON_SETTINGS
    example = Example({"var_obs": 4.0, "var_level": 0.25}, (100.0,))

    @classmethod
    def equations(cls, settings: Mapping[str, Value]) -> str:
        return "y = level + eps\nlevel = level[t-1] + eta\neps ~ normal(var_obs)\neta ~ normal(var_level)\n"

    @classmethod
    def _describe(cls, settings: Mapping[str, Value], y: Matrix, inputs: Matrix) -> tuple[Parameter, ...]:
        size = step_variance(y[:, 0])
        meaning = "The variance of the level's lasting change in one step. At 0 the level has no shocks of its own."
        return observation_variance(size), variance("var_level", "σ²η", "Level shocks", meaning, size)

    def derived(self, values: Vector) -> tuple[Derived, ...]:
        noise, shocks = (float(value) for value in values)
        ratio = shocks / noise if noise > 0 else None
        gain = 1.0 if ratio is None else 2 / (1 + math.sqrt(1 + 4 / ratio)) if ratio > 0 else 0.0
        weight = "The share of each surprise that the settled filter adds to the level, as in exponential smoothing."
        return (
            Derived("signal_to_noise", "Signal to noise", ratio, number(ratio), "var_level divided by var_obs."),
            Derived("steady_gain", "Weight of the latest value", gain, percent(gain), weight),
        )


class LocalTrend(_Structural):
    name = "local-trend"
    title = "Local linear trend"
    description = "A level that moves along a slope, both of which drift, seen through noise."
    declared_settings = COMMON_SETTINGS
    example = Example({"var_obs": 4.0, "var_level": 0.25, "var_slope": 0.004}, (100.0, 0.2))

    @classmethod
    def equations(cls, settings: Mapping[str, Value]) -> str:
        return (
            "y = level + eps\nlevel = level[t-1] + slope[t-1] + eta\nslope = slope[t-1] + zeta\n"
            "eps ~ normal(var_obs)\neta ~ normal(var_level)\nzeta ~ normal(var_slope)\n"
        )

    @classmethod
    def _describe(cls, settings: Mapping[str, Value], y: Matrix, inputs: Matrix) -> tuple[Parameter, ...]:
        meaning = "The variance of the slope's change in one step. At 0 the slope is constant."
        slope = variance("var_slope", "σ²ζ", "Slope shocks", meaning, step_variance(y[:, 0]) / 100)
        return *LocalLevel._describe(settings, y, inputs), slope


class Seasonal(_Structural):
    name = "seasonal"
    title = "Trend with seasonal"
    description = "A drifting trend and a repeating pattern that may change slowly, seen through noise."
    declared_settings = (
        Setting(
            "period",
            "Period",
            "The steps in one cycle. 0 takes it from the dates: a year, a week of daily data, or a day of bars.",
            0,
            lower=0,
            upper=LONGEST_SEASON,
        ),
        *COMMON_SETTINGS,
    )
    example = Example(
        {"var_obs": 1.0, "var_level": 0.25, "var_slope": 0.001, "var_season": 0.05},
        (100.0, 0.2, 6.0, 4.0, 1.0),
        settings={"period": 12},
    )

    @classmethod
    def equations(cls, settings: Mapping[str, Value]) -> str:
        period = int(cls.complete(settings)["period"])
        if period < 2:
            raise InputError("A season needs a period of at least 2 steps, or 0 to take it from the dates.")
        earlier = " - ".join(f"season[t-{lag}]" for lag in range(1, period))
        return (
            "y = level + season + eps\nlevel = level[t-1] + slope[t-1] + eta\nslope = slope[t-1] + zeta\n"
            f"season = -{earlier} + omega\n"
            "eps ~ normal(var_obs)\neta ~ normal(var_level)\nzeta ~ normal(var_slope)\nomega ~ normal(var_season)\n"
        )

    def _settle(self, panel: Panel) -> dict[str, Value]:
        return {} if self.settings["period"] else {"period": _calendar_period(panel.series)}

    @classmethod
    def _describe(cls, settings: Mapping[str, Value], y: Matrix, inputs: Matrix) -> tuple[Parameter, ...]:
        size = step_variance(y[:, 0]) / 10
        meaning = "The variance of the change in the seasonal pattern in one step. At 0 it repeats exactly."
        return *LocalTrend._describe(settings, y, inputs), variance(
            "var_season", "σ²ω", "Seasonal shocks", meaning, size
        )

    def _data_warnings(self) -> list[Message]:
        warnings, times = super()._data_warnings(), self.series.times
        if len(skips := _skips(times, int(self.settings["period"]))):
            text = (
                f"Rows are missing in {counted(len(skips), 'place')}, first after "
                f"{TimeLabels(times)[int(skips[0])]}. The season counts rows, so it slips against the calendar "
                f"there. Add those dates with empty cells to keep it in step."
            )
            warnings.append(Message("missing-rows", text))
        return warnings


def _skips(times: Times, period: int) -> Indices:
    """The steps after which the calendar has a place that the file has no row for."""
    gaps = np.diff(times)
    if not len(gaps):
        return np.empty(0, dtype=np.int64)
    if has_dates(times):
        beat, days = rhythm(times), times.astype("datetime64[D]")
        if beat.period == "bar":
            sizes = np.unique(days, return_counts=True)[1]
            return np.cumsum(sizes)[1:-1][sizes[1:-1] % period != 0] - 1 if np.median(sizes) == period else sizes[:0]
        if week := _STEPS_A_WEEK.get(int(beat.periods_per_year)):
            # Holidays matter only to a season of whole weeks.
            if period % week:
                return np.empty(0, dtype=np.int64)
            counts = np.bincount((days.astype(np.int64) + 3) % 7, minlength=7)
            open_days = np.isin(np.arange(7), np.argsort(counts)[-week:]).tolist()
            return np.flatnonzero(np.busday_count(days[:-1], days[1:], open_days) > 1)
    return np.flatnonzero(gaps > 1.6 * np.median(gaps))


def _calendar_period(series: Series) -> int:
    beat = rhythm(series.times)
    if beat.period in ("day", "trading day"):
        period = _STEPS_A_WEEK[int(beat.periods_per_year)]
    elif beat.period == "bar":
        period = next(int(beat.periods_per_year) // days for days in _STEPS_A_WEEK if beat.periods_per_year % days == 0)
    else:
        period = 0 if beat.period == "period" else int(beat.periods_per_year)
    if not 2 <= period <= LONGEST_SEASON:
        reason = (
            f"Its dates ({beat.basis}) suggest none" if has_dates(series.times) else "It has no dates to suggest one"
        )
        raise InputError(
            f"{series.name} needs a seasonal period. {reason}, so set the period to the number of steps in one "
            f"cycle, from 2 to {LONGEST_SEASON}."
        )
    return period
