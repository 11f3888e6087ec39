"""The tests of a state-space model's standardised innovations, which should also be normal."""

import math
from dataclasses import replace

import numpy as np

from core.analysis.diagnostics.innovations import Diagnostics, diagnose
from core.analysis.significance import LEVEL, Check
from core.arrays import Vector

FEWEST = 12


def check_innovations(innovations: Vector) -> Diagnostics | None:
    """The usual tests and one of normality. None if there are too few errors to test, or they do not vary."""
    z = innovations[np.isfinite(innovations)]
    if len(z) < FEWEST or not 0 < np.ptp(z) < 1e50:
        return None
    usual = diagnose(z)
    return replace(usual, checks=(*usual.checks, normality(z)))


def normality(z: Vector) -> Check:
    """Jarque and Bera's test, from the skewness and the kurtosis. It is chi-square with 2 degrees of freedom."""
    standard = (z - z.mean()) / z.std()
    skewness, excess = float(np.mean(standard**3)), float(np.mean(standard**4)) - 3
    statistic = len(z) / 6 * (skewness**2 + excess**2 / 4)
    p = math.exp(-statistic / 2)
    if p >= LEVEL:
        reading = "Errors look normal."
    elif skewness**2 > excess**2 / 4:
        reading = f"Errors are skewed to the {'right' if skewness > 0 else 'left'}, so the bands are approximate."
    else:
        reading = f"Errors have {'fat' if excess > 0 else 'thin'} tails, so the bands are approximate."
    return Check("Normality (Jarque-Bera)", statistic, p, reading)
