"""The regressors of the mean and of the variance: when each one enters, and what it is after the data."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Vector
from core.data.reading.quoting import quoted
from core.data.series.panel import Column, ColumnRole, Need, Offer, Panel
from core.errors import InputError
from core.messages import Message
from core.models.settings import Setting, Value, read_headings
from core.models.state_space.transforms import chosen_transforms
from core.wording import counted, number

MEAN_REGRESSORS = Setting(
    "mean_regressors",
    "Mean regressors",
    "Columns that explain the return, such as the market's. Each enters on its own row, and prices as log returns.",
    "",
    columns="several",
)
VARIANCE_REGRESSORS = Setting(
    "variance_regressors",
    "Variance regressors",
    "Columns that move the variance, such as VIX or a 0/1 event flag. Each enters a period later, except a flag, "
    "which is taken as known in advance.",
    "",
    columns="several",
)
REGRESSOR_LAGS = Setting(
    "regressor_lags",
    "Regressor timing",
    "Overrides when a regressor enters, as in VIX=0,Market=1: 0 is on its own row, and 1 is a period later.",
    "",
    advanced=True,
)
_SETTINGS: dict[ColumnRole, Setting] = {"regressor": MEAN_REGRESSORS, "variance-regressor": VARIANCE_REGRESSORS}
_LASTING = 0.5
"""A flag with a higher autocorrelation marks a regime, not events."""


def regressor_needs(settings: Mapping[str, Value], offer: Offer) -> list[Need]:
    named = [(role, name) for role, setting in _SETTINGS.items() for name in setting.headings(settings[setting.name])]
    chosen = chosen_transforms(settings, offer) if settings["transforms"] else {}
    if unused := chosen.keys() - {offer.find(name) for _, name in named}:
        raise InputError(f"The setting transforms names {quoted(min(unused))}, which is not one of the regressors.")
    return [
        Need(role, name, "log-difference" if role == "regressor" else "level", transform=chosen.get(offer.find(name)))
        for role, name in named
    ]


def _chosen_lags(text: str, headings: Sequence[str]) -> dict[str, int]:
    found = {}
    for entry in read_headings(text):
        name, _, lag = (part.strip() for part in entry.rpartition("="))
        if lag not in ("0", "1") or not name:
            raise InputError(
                f"The setting regressor_lags cannot be read at {quoted(entry)}. Write COLUMN=0 or COLUMN=1."
            )
        if name.casefold() not in map(str.casefold, headings):
            raise InputError(f"The setting regressor_lags names {quoted(name)}, which is not one of the regressors.")
        found[name.casefold()] = int(lag)
    return found


@dataclass(frozen=True, eq=False)
class Regressor:
    column: Column
    values: Vector
    """One for each step of the filter, and then those that the file has after the last return."""
    steps: int
    train: int
    chosen_lag: int | None

    @property
    def in_variance(self) -> bool:
        return self.column.role == "variance-regressor"

    @cached_property
    def is_flag(self) -> bool:
        return bool(np.isin(self.values[: self.train], (0, 1)).all())

    @cached_property
    def lag(self) -> int:
        if self.chosen_lag is not None:
            return self.chosen_lag
        return int(self.in_variance and not self.is_flag)

    @cached_property
    def mean(self) -> float:
        return float(self.values[: self.train].mean())

    @cached_property
    def spread(self) -> float:
        return float(self.values[: self.train].std())

    @cached_property
    def _fading(self) -> tuple[float, float]:
        """The level to which it returns where its values are unknown, and the share of the gap that a period keeps."""
        x = self.values[: self.train] - self.mean
        kept = max(float(x[1:] @ x[:-1] / (x @ x)), 0.0) if self.spread else 0.0
        return (0.0, float(kept > _LASTING)) if self.is_flag else (self.mean, kept)

    def entering(self, first: int, count: int) -> Vector:
        """What enters `count` steps from step `first`, as known just before it."""
        known = self.values[:first] if self.lag and first < self.steps else self.values
        return self._from(known, first - self.lag, count)

    def _from(self, known: Vector, first: int, count: int) -> Vector:
        if first < 0:
            return np.append(self.mean, self._from(known, 0, count - 1))
        (level, kept), given = self._fading, known[first : first + count]
        gap = known[-1] - level if len(known) else 0.0
        return np.append(given, level + gap * kept ** np.arange(1, count - len(given) + 1))

    @property
    def row(self) -> Vector:
        """What enters each step, and the one after the data."""
        return self._from(self.values, -self.lag, self.steps + 1)

    @property
    def timing(self) -> str:
        """A sentence for the results."""
        later = len(self.values) - self.steps
        if self.lag:
            when = "a period later, so nothing is used before it is known"
        elif self.chosen_lag is None and self.is_flag:
            when = "on its own row, since a 0/1 flag is taken as known in advance"
        else:
            when = "on its own row, so predictions and risk figures are conditional on its value in the same period"
        level, kept = self._fading
        if self.is_flag:
            rule = "keep its last value" if kept else "take it as 0"
        elif not kept:
            rule = f"take its mean of {number(level)}"
        else:
            rule = f"let it return to its mean of {number(level)}, closing {1 - kept:.1%} of the gap each period"
        given = f"use the file's {counted(later, 'later value')}, and then " if later else ""
        part = "variance" if self.in_variance else "mean"
        return f"{quoted(self.column.name)} enters the {part} {when}. Forecasts {given}{rule}."

    @property
    def warnings(self) -> list[Message]:
        """Predictions that use a value of their own period are sound only if it is known beforehand."""
        if self.lag or self.is_flag:
            return []
        finding = f"Predictions use {quoted(self.column.name)} of the same period"
        text = (
            f"{finding}, so they and the risk figures are conditional on it. If it is not known in advance, "
            f'set "{REGRESSOR_LAGS.label}" ({REGRESSOR_LAGS.name}) to {self.column.name}=1.'
        )
        return [Message("same-period-regressor", text, finding=finding)]


def regressors_of(
    panel: Panel, settings: Mapping[str, Value], at_steps: Callable[[Vector, float], Vector], train: int
) -> tuple[Regressor, ...]:
    """Those of the mean, and then those of the variance."""
    columns, found = [column for role in _SETTINGS for column in panel.columns if column.role == role], []
    text = str(settings[REGRESSOR_LAGS.name])
    lags = _chosen_lags(text, [column.name for column in columns]) if text else {}
    for column in columns:
        values = at_steps(column.series.values, 0.5 * (column.role == "regressor"))
        whole = np.append(values, column.ahead.values if column.ahead else [])
        found.append(Regressor(column, whole, len(values), train, lags.get(column.name.casefold())))
    return tuple(found)


def check_distinct(regressors: Sequence[Regressor], intercept: bool) -> None:
    """Refuse the regressors of one equation if the training sample cannot tell their coefficients apart."""
    basis: list[Vector] = []
    for regressor in regressors:
        x, name = regressor.row[: regressor.train], quoted(regressor.column.name)
        part = "variance" if regressor.in_variance else "mean"
        if np.ptp(x) <= 1e-12 * np.abs(x).max():
            raise InputError(
                f"Column {name} is constant where the model is fitted, so its effect on the {part} cannot be "
                "estimated. Leave it out."
            )
        x = x - intercept * x.mean()
        rest = x - sum((x @ unit) * unit for unit in basis)
        if rest @ rest < 1e-12 * (x @ x):
            raise InputError(
                f"Column {name} follows exactly from the other {part} regressors where the model is fitted, so their "
                "effects cannot be told apart. Leave one of them out."
            )
        basis.append(rest / math.sqrt(rest @ rest))
