"""Whether a filter's standardised one-step errors look as its model says they should."""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from core.analysis.significance import LEVEL, Check
from core.arrays import Vector
from core.estimation.search import Z95

FEWEST = 12


@dataclass(frozen=True, eq=False)
class Diagnostics:
    autocorrelations: Vector
    """At lags 1, 2, and so on."""
    noise_bound: float
    """Autocorrelations of pure noise stay within this 95% of the time."""
    checks: tuple[Check, ...]


def _check(name: str, statistic: float, p: float, fine: str, wrong: str) -> Check:
    reading = "Cannot be computed for these errors." if math.isnan(p) else fine if p >= LEVEL else wrong
    return Check(name, float(statistic), float(p), reading)


def _two_sided(difference: float, stderr: float) -> float:
    return 2 * NormalDist().cdf(-abs(difference) / stderr) if stderr > 0 else math.nan


def diagnose(innovations: Vector) -> Diagnostics:
    """The tests of mean and spread use the errors' own fourth moments, so they do not assume normality."""
    # statsmodels has the first test too, but takes a second to import.
    from scipy.special import chdtrc

    z = innovations[np.isfinite(innovations)]
    n, lags = len(z), min(20, len(z) // 4)
    squares = z * z
    early, late = squares[: n // 3], squares[-(n // 3) :]
    with np.errstate(all="ignore"):
        centred = z - z.mean()
        correlations = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)]) / (centred @ centred)
        ljung_box = n * (n + 2) * float(np.sum(correlations**2 / (n - np.arange(1, lags + 1))))
    checks = (
        _check(
            f"Ljung-Box, {lags} lags",
            ljung_box,
            chdtrc(lags, ljung_box),
            "No pattern is left in the errors.",
            "Errors are correlated over time.",
        ),
        _check(
            "Mean (should be 0)",
            z.mean(),
            _two_sided(z.mean(), z.std() / math.sqrt(n)),
            "Predictions are unbiased.",
            f"Predictions are too {'low' if z.mean() > 0 else 'high'} on average.",
        ),
        _check(
            "Variance (should be 1)",
            squares.mean(),
            _two_sided(squares.mean() - 1, squares.std() / math.sqrt(n)),
            "Errors are as large as expected.",
            f"Errors are {'larger' if squares.mean() > 1 else 'smaller'} than expected.",
        ),
        _check(
            "Last third ÷ first third",
            late.mean() / early.mean() if early.any() else math.nan,
            _two_sided(late.mean() - early.mean(), math.sqrt((late.var() + early.var()) / len(late))),
            "The error variance is stable over time.",
            "The error variance changes over time.",
        ),
    )
    return Diagnostics(correlations, Z95 / math.sqrt(n), checks)


def why_untestable(innovations: Vector) -> str:
    """Empty if `diagnose` can test them."""
    z = innovations[np.isfinite(innovations)]
    if len(z) < FEWEST:
        return f"The tests need at least {FEWEST} one-step errors, and have {len(z)}."
    if np.abs(z).max() >= 1e50 or np.ptp(z) >= 1e50:
        return "The one-step errors are too large to test. Refit the model, or check its fixed values."
    return "" if np.ptp(z) else "The one-step errors do not vary, so they cannot be tested."


def check_innovations(innovations: Vector) -> Diagnostics | None:
    """A state-space model's should also be normal. None if they cannot be tested."""
    z = innovations[np.isfinite(innovations)]
    if why_untestable(z):
        return None
    usual = diagnose(z)
    return replace(usual, checks=(*usual.checks, normality(z)))


def normality(z: Vector) -> Check:
    """Jarque and Bera's test, from the skewness and the kurtosis. It is chi-square with 2 degrees of freedom."""
    standard = (z - z.mean()) / z.std()
    squares = standard * standard
    skewness, excess = float(np.mean(squares * standard)), float(np.mean(squares * squares)) - 3
    statistic = len(z) / 6 * (skewness**2 + excess**2 / 4)
    p = math.exp(-statistic / 2)
    if p >= LEVEL:
        reading = "Errors look normal."
    elif skewness**2 > excess**2 / 4:
        reading = f"{'Right' if skewness > 0 else 'Left'} skew makes the bands rough."
    else:
        reading = f"{'Fat' if excess > 0 else 'Thin'} tails make the bands rough."
    return Check("Normality (Jarque-Bera)", statistic, p, reading)
