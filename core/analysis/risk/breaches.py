"""Whether losses beyond a value at risk came as often and as randomly as promised."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.analysis.significance import LEVEL, Check
from core.arrays import Mask

BASEL_WINDOW = 250
FEW_BREACHES = 5
"""With fewer expected, a test has little power and its chi-square p-value is rough."""
_STEEPEST_SHAPE = 20
"""Equal waits have no best Weibull shape, so the search ends here."""

Zone = Literal["green", "yellow", "red"]
_ZONE_READINGS: dict[Zone, str] = {
    "green": "no sign that risk is understated",
    "yellow": "risk may be understated",
    "red": "risk is almost surely understated",
}


@dataclass(frozen=True)
class Light:
    zone: Zone
    breaches: int
    windows: int
    probability: float
    """Of this many breaches or fewer, if the model is right."""

    @property
    def reading(self) -> str:
        return f"{self.breaches:,} in {self.windows:,}: {_ZONE_READINGS[self.zone]}."


def traffic_light(breached: Mask, level: float) -> Light:
    """Basel's zones, which begin at the binomial probabilities 95% and 99.99%. No breach is always green."""
    from scipy.special import bdtr

    count = int(np.count_nonzero(breached))
    probability = float(bdtr(count, len(breached), 1 - level))
    zone: Zone = "green" if probability < 0.95 or not count else "yellow" if probability < 0.9999 else "red"
    return Light(zone, count, len(breached), probability)


def _loglik(hits: int, trials: int, chance: float | None = None) -> float:
    """Of a run of Bernoulli trials, at `chance` or else at their own rate."""
    chance = hits / max(trials, 1) if chance is None else chance
    return sum(count * math.log(p) for count, p in ((hits, chance), (trials - hits, 1 - chance)) if count)


def _one_degree(statistic: float) -> float:
    return math.erfc(math.sqrt(statistic / 2))


def kupiec(breached: Mask, level: float) -> Check:
    """The likelihood ratio of the breach rate against 1 - level."""
    count, windows = int(np.count_nonzero(breached)), len(breached)
    statistic = max(2 * (_loglik(count, windows) - _loglik(count, windows, 1 - level)), 0.0)
    p, expected = _one_degree(statistic), windows * (1 - level)
    if p < LEVEL:
        reading = "Too many breaches: VaR is too low." if count > expected else "Too few breaches: VaR is too high."
    elif expected < FEW_BREACHES:
        reading = "Not rejected, but the test is too short to say much."
    else:
        reading = "The number of breaches fits the level."
    return Check("Number (Kupiec)", statistic, p, reading)


def independence(breached: Mask) -> Check:
    """Christoffersen's likelihood ratio of a two-state Markov chain against independent breaches."""
    name = "Independence"
    after_breach, hits = int(np.count_nonzero(breached[:-1])), int(np.count_nonzero(breached[1:]))
    after_calm, repeats = len(breached) - 1 - after_breach, int(np.count_nonzero(breached[1:] & breached[:-1]))
    if after_calm <= 0 or not after_breach:
        return Check(name, math.nan, math.nan, "Cannot be tested without both breaches and calm.")
    apart = _loglik(hits - repeats, after_calm) + _loglik(repeats, after_breach)
    statistic = max(2 * (apart - _loglik(hits, len(breached) - 1)), 0.0)
    p = _one_degree(statistic)
    if p < LEVEL:
        clustered = repeats / after_breach > (hits - repeats) / after_calm
        reading = "Breaches cluster: VaR reacts too slowly." if clustered else "Breaches repeat less than by chance."
    elif breached.sum() < FEW_BREACHES:
        reading = "Not rejected, but there are too few breaches to say much."
    else:
        reading = "A breach does not make the next more likely."
    return Check(name, statistic, p, reading)


def conditional_coverage(breached: Mask, level: float) -> Check:
    """The sum of the two ratios, on two degrees of freedom. Independence adds 0 where it cannot be tested."""
    statistic = kupiec(breached, level).statistic + float(np.nan_to_num(independence(breached).statistic))
    p = math.exp(-statistic / 2)
    if p < LEVEL:
        reading = "Number and timing together reject the VaR."
    elif len(breached) * (1 - level) < FEW_BREACHES:
        reading = "Not rejected, but the test is too short to say much."
    else:
        reading = "Number and timing together fit the level."
    return Check("Conditional coverage", statistic, p, reading)


def duration(breached: Mask) -> Check:
    """Christoffersen and Pelletier's likelihood ratio of Weibull waits between breaches against memoryless ones.

    The waits before the first breach and after the last are censored. The p-value is one-sided, for a shape below 1,
    which is clustering: waits that are counted in whole periods look more regular than they are.
    """
    name, at = "Duration", np.flatnonzero(breached) + 1
    if len(at) < FEW_BREACHES:
        return Check(name, math.nan, math.nan, f"Cannot be tested with fewer than {FEW_BREACHES} breaches.")
    ends = [wait for wait in (at[0] * (not breached[0]), len(breached) - at[-1]) if wait]
    logs, whole = np.log(np.append(np.diff(at), ends)), len(at) - 1
    logs -= logs.max()
    total, shape = float(logs[:whole].sum()), 1.0

    def loglik(shape: float) -> float:
        """With the scale profiled out, and without its constant."""
        return whole * math.log(shape / np.exp(shape * logs).sum()) + shape * total

    for _ in range(50):
        weights = np.exp(shape * logs)
        mean = float(weights @ logs / weights.sum())
        spread = float(weights @ (logs - mean) ** 2 / weights.sum())
        step = (1 / shape + total / whole - mean) / (1 / shape**2 + spread)
        shape = max(shape + step, shape / 2)
        if abs(step) < 1e-6 or shape > _STEEPEST_SHAPE:
            break
    statistic = max(2 * (loglik(shape) - loglik(1.0)), 0.0)
    p = _one_degree(statistic) / 2 if shape < 1 else 1 - _one_degree(statistic) / 2
    bunched = "Breaches come in bunches, with long calms between."
    return Check(name, statistic, p, bunched if p < LEVEL else "Breaches do not come in bunches.")
