"""Whether two forecasts differ in their average loss by more than chance (Diebold and Mariano 1995)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.significance import LEVEL
from core.arrays import Vector


@dataclass(frozen=True)
class Difference:
    """The first loss less the second, so a negative mean favours the first. NaN if there can be no test."""

    mean: float = math.nan
    stderr: float = math.nan
    statistic: float = math.nan
    p_value: float = math.nan
    """Two-sided."""
    lags: int = 0

    @property
    def significant(self) -> bool:
        return self.p_value < LEVEL

    def reversed(self) -> "Difference":
        return replace(self, mean=-self.mean, statistic=-self.statistic)


def diebold_mariano(first: Vector, second: Vector, horizon: int = 1) -> Difference:
    """Test two series of losses, at the same steps, for equal means. Each may overlap the next `horizon` - 1.

    The variance is Newey and West's. With L lags it is as noisy as a chi-square with 1.5 n / (L + 1) degrees of
    freedom, so the p-value comes from that Student-t distribution, which matters when the differences are persistent.
    """
    from scipy.special import stdtr

    if not (np.isfinite(first).all() and np.isfinite(second).all()):
        return Difference()
    gaps = first - second
    size = float(np.abs(gaps).max())
    if size <= 1e-12 * float(np.abs(first).max()):
        return Difference(0.0, 0.0, 0.0, 1.0)
    count, mean = len(gaps), float(np.mean(gaps / size))
    centred = gaps / size - mean
    lags = _lags(centred, horizon)
    stderr = math.sqrt(_long_run_variance(centred, lags) / count)
    statistic = mean / stderr if stderr else math.copysign(math.inf, mean)
    freedom = min(count - 1, 1.5 * count / (lags + 1))
    return Difference(mean * size, stderr * size, statistic, 2 * float(stdtr(freedom, -abs(statistic))), lags)


def _lags(d: Vector, horizon: int) -> int:
    """Andrews's (1991) AR(1) rule, 1.1447 (4 rho^2 n / (1 - rho^2)^2)^(1/3), from 4 (n / 100)^(2/9) up to n / 2.

    There are at least twice as many as overlap, because Bartlett's weights fall to zero at the last lag.
    """
    n = len(d)
    rho = min(max(float(d[1:] @ d[:-1]) / (float(d @ d) or 1.0), 0.0), 0.999)
    andrews = 1.1447 * (4 * rho**2 * n / (1 - rho**2) ** 2) ** (1 / 3)
    return int(min(max(andrews, 4 * (n / 100) ** (2 / 9), 2 * (horizon - 1)), n / 2))


def _long_run_variance(d: Vector, lags: int) -> float:
    """The sum over |k| <= L of (1 - |k| / (L + 1)) gamma_k, which is a mean square of moving sums of L + 1 terms."""
    width = lags + 1
    totals = np.cumsum(np.pad(d, (width, lags)))
    sums = totals[width:] - totals[:-width]
    return float(sums @ sums) / (len(d) * width)
