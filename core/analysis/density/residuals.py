"""Whether the price errors are normal, and equally large at every strike."""

import math
from dataclasses import dataclass

import numpy as np

from core.analysis.density.market import Repricing
from core.analysis.significance import LEVEL, Check
from core.arrays import Indices, Vector
from core.models.density.run import DensityRun

_SETTLING = 100
_FEWEST, _MOST_FOR_SHAPIRO = 8, 5000
_FEWEST_IN_GROUP = 5


@dataclass(frozen=True, eq=False)
class Residuals:
    steps: Indices
    """The places of their quotes."""
    strike: Vector
    values: Vector
    label: str
    checks: tuple[Check, Check]


def residuals(run: DensityRun, repricing: Repricing) -> Residuals:
    """Of trades, the standardised surprises once the filter has settled. Of a chain, the errors of the final fit."""
    quotes = run.quotes
    if quotes.is_chain:
        values, label, start = repricing.errors, "Market minus fitted price", 0
    else:
        with np.errstate(all="ignore"):
            values = (quotes.price - run.predicted) / np.sqrt(run.surprise_variance)
        label, start = "One-step error, in standard deviations", _SETTLING if len(quotes) >= 2 * _SETTLING else 0
    steps = start + np.flatnonzero(np.isfinite(values[start:]))
    strike, values = quotes.strike[steps], values[steps]
    return Residuals(steps, strike, values, label, (shapiro_wilk(values), levene(values, strike)))


def shapiro_wilk(values: Vector) -> Check:
    """Its p-value holds for up to 5,000 values, so more are thinned evenly."""
    from scipy.stats import shapiro

    values = values[:: max(1, math.ceil(len(values) / _MOST_FOR_SHAPIRO))]
    if len(values) < _FEWEST or np.ptp(values) == 0:
        return Check("Shapiro-Wilk", math.nan, math.nan, "There are too few different errors to test.")
    statistic, p = map(float, shapiro(values / np.ptp(values)))
    reading = "The errors are not normal, so take the bands as a guide." if p < LEVEL else "The errors look normal."
    return Check("Shapiro-Wilk", statistic, p, reading)


def levene(values: Vector, strike: Vector) -> Check:
    """About the groups' medians, which keeps its level when the errors are not normal."""
    from scipy import stats

    groups = strike_groups(values, strike)
    if len(groups) < 2 or not any(np.ptp(np.abs(group - np.median(group))) for group in groups):
        return Check("Levene", math.nan, math.nan, "There are too few different errors to compare strikes.")
    statistic, p = map(float, stats.levene(*groups, center="median"))
    if p < LEVEL:
        return Check("Levene", statistic, p, "The errors are larger at some strikes than at others.")
    return Check("Levene", statistic, p, "The errors look equally large at all strikes.")


def strike_groups(values: Vector, strike: Vector) -> list[Vector]:
    """The values of each strike. A strike with fewer than five joins the next, or at the top the one before."""
    cuts, total = [0], 0
    for count in np.unique(strike, return_counts=True)[1]:
        total += int(count)
        if min(total - cuts[-1], len(values) - total) >= _FEWEST_IN_GROUP:
            cuts.append(total)
    return np.split(values[np.argsort(strike, kind="stable")], cuts[1:])
