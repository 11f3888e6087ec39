"""Du and Escanciano's tests of the expected shortfall.

A period's cumulative violation is the share of the predicted tail that its loss passed: 0 without a breach, and near 1
for a loss beyond nearly all of it. If the predictions are right, a breach's violation is uniform from 0 to 1.
"""

import math

import numpy as np

from core.analysis.significance import LEVEL, Check
from core.arrays import Vector

RUNS = "Shortfall in runs"
LAGS = 4
_MOST_SUMMED = 12
"""The sum of more uniform draws than this is taken to be normal."""


def cumulative_violations(losses: Vector, value_at_risk: Vector, shortfall: Vector) -> Vector:
    """Under the exponential tail that has this VaR and this shortfall, so that any source of the two can be tested."""
    violations, hit = np.zeros(len(losses)), losses > value_at_risk
    with np.errstate(divide="ignore", invalid="ignore"):
        depth = (losses[hit] - value_at_risk[hit]) / np.maximum(shortfall[hit] - value_at_risk[hit], 0)
    violations[hit] = -np.expm1(-np.nan_to_num(depth, nan=np.inf))
    return violations


def mean_violation(violations: Vector, level: float) -> Check:
    """The standardised mean. Its p-value is one-sided, so a worse loss never raises it.

    The p-value is exact, from a binomial number of uniform draws. The normal one is far too small in a short test.
    """
    count, tail, total = len(violations), 1 - level, float(violations.sum())
    statistic = (total - count * tail / 2) / math.sqrt(count * tail * (1 / 3 - tail / 4))
    p = _chance_of_at_least(total, count, tail)
    worse = "Breaches are deeper or more frequent than the expected shortfall allows."
    reading = worse if p < LEVEL else "Breaches are within the expected shortfall."
    return Check("Shortfall", statistic, p, reading)


def _chance_of_at_least(total: float, count: int, tail: float) -> float:
    from scipy.special import gammaln, ndtr

    if total <= 0:
        return 1.0
    k = np.arange(1, min(count, int(3 * (count * tail + total)) + 40) + 1)
    ways = gammaln(count + 1) - gammaln(k + 1) - gammaln(count - k + 1)
    chances = np.exp(ways + k * math.log(tail) + (count - k) * math.log1p(-tail))
    above = ndtr((k / 2 - total) / np.sqrt(k / 12))
    for n in range(1, min(len(k), _MOST_SUMMED) + 1):
        # The Irwin-Hall distribution is symmetric, so this is its CDF at n - total.
        terms = ((-1) ** j * math.comb(n, j) * (n - total - j) ** n for j in range(math.ceil(n - total)))
        above[n - 1] = sum(terms) / math.factorial(n)
    return min(max(float(chances @ above), 0.0), 1.0)


def violation_runs(violations: Vector, level: float) -> Check:
    """The Box-Pierce statistic of the violations, centred at their predicted mean."""
    from scipy.special import chdtrc

    centred = violations - (1 - level) / 2
    covariances = [centred[lag:] @ centred[: len(centred) - lag] / (len(centred) - lag) for lag in range(LAGS + 1)]
    statistic = len(centred) * float(np.sum(np.square(covariances[1:])) / covariances[0] ** 2)
    p = float(chdtrc(LAGS, statistic))
    reading = "Deep losses follow one another." if p < LEVEL else "A deep loss does not herald another."
    return Check(RUNS, statistic, p, reading)
