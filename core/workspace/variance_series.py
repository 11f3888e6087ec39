"""The variance series that the Returns tab studies: where it comes from, and its conversion to a year."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Vector
from core.data.quoting import quoted
from core.data.selection import complete, to_series
from core.data.series import Series
from core.errors import InputError
from core.job import Job
from core.models.volatility.base import check_series
from core.wording import counted, number
from core.workspace.fits import FitCache, FitRequest
from core.workspace.project import Source

ESTIMATE = ""
"""In place of a column: the Volatility tab's estimate."""
_VARIANCE_NAME = re.compile(r"variance|(?<![a-z])(rv|bv|rk|vix|vol|volatility)(?![a-z])", re.IGNORECASE)
_VOLATILITY_NAME = re.compile(r"(?<![a-z])(vix|vol|volatility)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Unit:
    label: str
    per_period: bool
    root: bool = False
    percent: bool = False

    def annual(self, values: Vector, periods_per_year: float) -> Vector:
        """As annual variances of decimal returns."""
        variances = (values**2 if self.root else values) / (1e4 if self.percent else 1)
        return variances * periods_per_year if self.per_period else variances


UNITS = {
    "annual": Unit("variance a year", False),
    "period": Unit("variance a period", True),
    "period-percent": Unit("variance a period, in %²", True, percent=True),
    "annual-volatility": Unit("volatility a year", False, root=True),
    "annual-volatility-percent": Unit("volatility a year, in %", False, root=True, percent=True),
    "period-volatility": Unit("volatility a period", True, root=True),
}


@dataclass(frozen=True, eq=False)
class VarianceSeries:
    series: Series
    """Positive annual variances."""
    units: str
    """What the source was taken to hold."""
    assumed: str
    """The same, as a sentence."""
    annual: bool = True
    """False if nothing shows what the values are, so that they are used as they stand."""


def is_positive_levels(series: Series) -> bool:
    return series.meaning == "levels" and bool(series.values.min() >= 0)


def variance_columns(source: Source) -> tuple[str, ...]:
    """The table's number columns that could hold a variance. The open one comes first, if it is positive levels."""
    chosen = complete(source.table, source.selection)
    taken = {chosen.column, chosen.time_column, *(name for name, _ in chosen.where)}
    others = tuple(name for name, kind in source.table.kinds.items() if kind == "number" and name not in taken)
    return (chosen.column, *others) if chosen.column and is_positive_levels(source.series) else others


def guess_column(source: Source, columns: tuple[str, ...]) -> str:
    if is_positive_levels(source.series):
        return columns[0]
    # "Vol" alone is more often a traded volume.
    named = (name for name in columns if _VARIANCE_NAME.search(name) and name.lower().strip(". ") != "vol")
    return next(named, ESTIMATE)


def _guess_units(name: str, values: Vector, returns: Series, periods_per_year: float) -> tuple[str, float]:
    """The units in which the mean is nearest to the returns' variance, and its ratio to that variance.

    A variance and a volatility can be of the same size, so the reading that the name suggests has a head start.
    """
    target, root = float(returns.values.var()) * periods_per_year, bool(_VOLATILITY_NAME.search(name))
    ratios = {key: float(unit.annual(values, periods_per_year).mean()) / target for key, unit in UNITS.items()}
    best = min(ratios, key=lambda key: abs(math.log(ratios[key])) + 1.5 * (UNITS[key].root != root))
    return best, ratios[best]


def from_column(source: Source, column: str, units: str | None, periods_per_year: float) -> VarianceSeries:
    selection = replace(complete(source.table, source.selection), column=column, meaning="levels")
    series = to_series(source.table, selection)
    if negative := int((series.values < 0).sum()):
        raise InputError(
            f"Column {quoted(column)} has {counted(negative, 'negative value')}, so it is not a variance. "
            "Choose another column, or the Volatility tab's estimate."
        )
    check_series(series)
    known, why = True, "as you chose"
    if units is None and source.series.meaning == "levels":
        units, known = "annual", False
    elif units is None:
        units, ratio = _guess_units(column, series.values, source.series, periods_per_year)
        why = f"which makes its mean {number(ratio, 3)} times the returns' variance"
        if not 0.2 < ratio < 5:
            doubt = f"In no units is {quoted(column)} near the returns' variance. Check that it is a variance."
            series = replace(series, warnings=(*series.warnings, doubt))
    unit = UNITS[units]
    factor = f", at {periods_per_year:g} periods a year" if unit.per_period else ""
    assumed = f"Took {quoted(column)} as {unit.label}{factor}, {why}."
    if not known:
        assumed = f"{quoted(column)} is used as it stands, as a variance a year. Set its units if it is not."
    return VarianceSeries(_positive(series, unit.annual(series.values, periods_per_year)), units, assumed, known)


def from_estimate(request: FitRequest, label: str, periods_per_year: float, fits: FitCache, job: Job) -> VarianceSeries:
    fitted = fits.get(request, job)
    variances = fitted.model.run(fitted.fit.values, job).filtered.mean
    known = np.isfinite(variances)
    failed = fitted.fit.status == "not-converged"
    warnings = ("The Volatility tab's fit did not converge, so this series is not to be trusted.",) if failed else ()
    series = Series(
        "The estimated variance", request.series.times[known], variances[known], "levels", warnings=warnings
    )
    check_series(series)
    assumed = (
        f"This is the Volatility tab's filtered variance ({label}) times {periods_per_year:g} periods a year. "
        "An estimate is smoother than the truth."
    )
    annual = request.series.meaning != "levels"
    return VarianceSeries(_positive(series, series.values * periods_per_year), "period", assumed, annual)


def _positive(series: Series, variances: Vector) -> Series:
    keep, warnings = variances > 0, series.warnings
    if zeros := len(keep) - int(keep.sum()):
        warnings += (f"Left out {counted(zeros, 'zero')}, which no Gamma law can give.",)
    series = replace(series, times=series.times[keep], values=variances[keep], warnings=warnings)
    check_series(series)
    return series
