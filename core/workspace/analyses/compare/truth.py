"""A column of true or realised variance: finding it, aligning it with the returns, and working out its units."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from core.arrays import Vector
from core.data.reading.parsing.vocabulary import (
    ADJUSTED,
    CLOSE,
    ESTIMATORS,
    PRICE,
    REALISED,
    SIDE_PRICE,
    VARIANCE,
    VOLATILITY,
    words,
)
from core.data.reading.quoting import quoted
from core.data.series.calendar import TimeLabels, rhythm
from core.data.series.companions.measures import names_measure
from core.data.series.companions.side_column import at_times
from core.data.series.edits import Edits, edited
from core.data.series.guessing import guess_meaning
from core.data.series.roles import other_columns
from core.data.series.selection import Origin
from core.errors import InputError
from core.messages import Message
from core.wording import counted
from core.workspace.analyses.volatility.holdout import FEWEST_TESTED
from core.workspace.project.choices import CompareChoices
from core.workspace.project.source import Source

_TRUE = frozenset({"true", "truth", "actual", "latent"})
_OF_VOLATILITY = VARIANCE | VOLATILITY | _TRUE | REALISED | ESTIMATORS | {"vix", "iv", "implied", "vstoxx", "vdax"}
_MOVES_WITH = 0.3
"""The changes of a volatility are less correlated with the returns than this, and mostly negatively."""
_FOLLOWS_SIZE = 0.1
"""The rank correlation of a volatility with the size of the returns is above this."""
_FARTHEST = 2.0
"""The mean of a column in the right units is within this factor of the variance of the returns."""


@dataclass(frozen=True)
class TruthUnits:
    key: str
    label: str
    annual: bool = False
    volatility: bool = False
    divisor: float = 1.0

    def variance(self, values: Vector, periods_per_year: float) -> Vector:
        """Per observation."""
        return (values / self.divisor) ** (2 if self.volatility else 1) / (periods_per_year if self.annual else 1)


PER_PERIOD = TruthUnits("variance", "Variance per period")
SCALED = TruthUnits("scaled", "Variance, scaled to returns")
_STATED = (
    PER_PERIOD,
    TruthUnits("annual-variance", "Annual variance", annual=True),
    TruthUnits("annual-volatility", "Annual volatility, decimal", annual=True, volatility=True),
    TruthUnits("annual-percent", "Annual volatility, percent", annual=True, volatility=True, divisor=100),
    TruthUnits("volatility", "Volatility per period", volatility=True),
)
TRUTH_UNITS = {units.key: units for units in (*_STATED, SCALED)}


@dataclass(frozen=True, eq=False)
class Truth:
    column: str
    units: TruthUnits
    variance: Vector
    """Per observation, at the times of the returns. NaN in the gaps."""
    factor: float
    """What the column was multiplied by to match the training returns, or 1."""
    warnings: tuple[Message, ...]


def truth_columns(source: Source) -> list[str]:
    """The table's other columns of numbers."""
    return other_columns(Origin(source.table, source.selection))


def truth_column(source: Source, choices: CompareChoices) -> str:
    """The column that was chosen, or else the one whose name suggests it. "" if there is none."""
    if choices.truth_column is not None:
        return choices.truth_column
    names = truth_columns(source)
    return next((name for suggests in (_is_true, names_measure) for name in names if suggests(name)), "")


def read_truth(source: Source, choices: CompareChoices, train: int, periods_per_year: float) -> Truth | None:
    """None if no column is meant. Raises `InputError` if the column cannot serve."""
    if not (column := truth_column(source, choices)):
        return None
    edits = source.selection.edits
    rows = source.edited(replace(edits, period=None)) if edits.period else source
    rows_a_year = rhythm(rows.series.times).periods_per_year if edits.period else periods_per_year
    values, returns, name = _aligned(rows, column), source.series.values, quoted(column)
    if (values < 0).any():
        when = TimeLabels(rows.series.times)[int((values < 0).argmax())]
        raise InputError(f"Column {name} is negative at {when}, so it is neither a variance nor a volatility.")
    zeros = int((values == 0).sum())
    gaps = f"Zero in column {name} is taken as a gap ({counted(zeros, 'value')})."
    warnings = [Message("truth-zeros", gaps)] if zeros else []
    values = np.where(values > 0, values, np.nan)
    units = TRUTH_UNITS.get(choices.truth_units or "")
    if sign := _sign_of_prices(rows, column, values, units_stated=units is not None):
        raise InputError(
            f"Column {name} holds prices, not a variance: {sign}. Choose a true or realised variance, or None."
        )
    if units is None:
        units = _guess_units(column, values, rows.series.values, rows_a_year) if np.isfinite(values).any() else SCALED
    variance, factor = units.variance(values, rows_a_year), 1.0
    if edits.period or edits.excluded_values:
        variance = _summed(source, column, units, rows_a_year)
    if (known := int(np.isfinite(variance[train:]).sum())) < FEWEST_TESTED:
        raise InputError(
            f"Column {name} has {counted(known, 'value')} in the test period, and scoring needs {FEWEST_TESTED}."
        )

    if units is SCALED:
        if np.isfinite(variance[:train]).sum() < FEWEST_TESTED:
            raise InputError(f"Column {name} has too few training values to be scaled. Choose its units.")
        factor = _shortfall(variance[:train], returns[:train])
    elif _mismatch(variance, returns) > math.log(_FARTHEST):
        warnings.append(
            Message(
                "truth-units",
                f"Read as {units.label.lower()}, column {name} averages {1 / _shortfall(variance, returns):.3g} times "
                "the variance of the returns. Check its units.",
            )
        )
    return Truth(column, units, factor * variance, factor, tuple(warnings))


def _is_true(column: str) -> bool:
    found = words(column)
    return found == {"truth"} or bool(found & _TRUE and found & (VARIANCE | VOLATILITY))


def _sign_of_prices(source: Source, column: str, values: Vector, units_stated: bool) -> str:
    """What shows that a column is a price, or "". An index of volatility also wanders as a price does."""
    found, known = words(column), np.isfinite(values)
    if found & _OF_VOLATILITY or known.sum() < FEWEST_TESTED or guess_meaning(source.table, column) != "prices":
        return ""
    if found & (CLOSE | PRICE | SIDE_PRICE | ADJUSTED):
        return "its heading says so"
    levels, returns = pd.Series(np.log(values[known])), pd.Series(source.series.values[known])
    with np.errstate(all="ignore"):
        if levels.diff().corr(returns) > _MOVES_WITH:
            return "it rises and falls with the series"
        if not units_stated and levels.rank().corr(returns.abs().rank()) < _FOLLOWS_SIZE:
            return "it wanders, and hardly follows the size of the returns (if it is a volatility, choose its units)"
    return ""


@lru_cache(maxsize=1)
def _aligned(source: Source, column: str) -> Vector:
    """The column at the times of the returns."""
    read = source.levels(column)
    return at_times(source.series.times, read.times, read.values)


def _summed(source: Source, column: str, units: TruthUnits, rows_a_year: float) -> Vector:
    """A return that spans several rows has the sum of their variances, or none if one of them is unknown."""
    rows = source.edited(Edits())
    values = _aligned(rows, column)
    variance = units.variance(np.where(values > 0, values, np.nan), rows_a_year)
    times, sums = edited(source.selection.edits, rows.series.times, variance, "returns", "sum")
    return at_times(source.series.times, times, np.where(sums > 0, sums, np.nan))


def _shortfall(variance: Vector, returns: Vector) -> float:
    """The variance of the returns over the mean of `variance`, at the times that have both."""
    known = np.isfinite(variance)
    return float(returns[known].var() / variance[known].mean()) or math.nan


def _mismatch(variance: Vector, returns: Vector) -> float:
    return abs(math.log(_shortfall(variance, returns)))


def _guess_units(column: str, values: Vector, returns: Vector, periods_per_year: float) -> TruthUnits:
    """The units that bring the column nearest to the variance of the returns, among those that its name allows.

    A realised variance misses the hours without trading and is biased by noise, so it is scaled.
    """
    found = words(column)
    allowed = [units for units in _STATED if not found & (VARIANCE if units.volatility else VOLATILITY)]
    distances = {units: _mismatch(units.variance(values, periods_per_year), returns) for units in allowed or _STATED}
    best = min(distances, key=distances.__getitem__)
    if best.volatility and (found & VOLATILITY or distances[best] <= math.log(_FARTHEST)):
        return best
    if _is_true(column) and distances[best] <= 2 * math.log(_FARTHEST):
        return best
    return SCALED if names_measure(column) or distances[best] > math.log(_FARTHEST) else best
